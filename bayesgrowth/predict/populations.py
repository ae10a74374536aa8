"""Draws of the parameters of the populations to predict for."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.covariates import number
from bayesgrowth.graph.effects.effect import Conditions, NewPopulation
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options import option
from bayesgrowth.posterior.draws import Arrays, like_these, untied
from bayesgrowth.posterior.expect import parameter_arrays, spaced
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.covariates import LABELS
from bayesgrowth.text import as_list, tidy

NEW = "new"


@dataclass(frozen=True)
class Choice:
    """The arguments of `Fit.predict` that say which populations, which it documents."""

    population: str | Iterable[str] | None = None
    average: bool = False
    new: Conditions | None = None


@dataclass(frozen=True, eq=False)
class Populations:
    """Some populations' names and parameters."""

    names: list[str]
    values: Arrays
    sampled: np.ndarray
    """Populations by the least and greatest age seen; for an ogive at length alone, size."""


def choose(result: Result, choice: Choice, most: int | None) -> Populations:
    """With at most so many draws."""
    plan, known = result.plan, result.plan.survey.populations
    fish = plan.survey.fish
    x = fish["size" if plan.curve.needless == "age" else "age"]
    ranges = x.groupby(fish["population"], observed=False).agg(["min", "max"]).to_numpy()
    whole = np.array([[x.min(), x.max()]])
    if (choice.population is not None) + choice.average + (choice.new is not None) > 1:
        raise InputError(
            f"Predict for one of {option('population')}, {option('average')} and {option('new')} "
            "at a time."
        )
    if (choice.average or choice.new is not None) and not has_average(plan):
        raise InputError(
            "This fit has no average population, or new ones: its populations are not pooled. "
            f"Fit with {option('method', 'bayes')} and without {option('pooling', 'none')}."
        )
    if choice.new is not None:
        if not any(term.sd_prior for term in plan.terms.values()):
            raise InputError(
                "Nothing varies among populations in this fit, so it cannot say how a new one "
                f"might differ. Fit several with {option('population')}."
            )
        values = new_population(result, choice.new, most, np.random.default_rng(result.seed))
        return Populations([NEW], values, whole if _within(plan, choice.new) else whole * np.nan)
    if choice.average:
        return Populations([""], parameter_arrays(plan, result.draws, most, overall=True), whole)
    rows = [position(known, name) for name in as_list(choice.population)] or [*range(len(known))]
    values = parameter_arrays(plan, result.draws, most)
    values = {name: v[..., rows] if v.shape[-1] > 1 else v for name, v in values.items()}
    # As in the summary, a lone population goes unnamed.
    return Populations([known[row] if len(known) > 1 else "" for row in rows], values, ranges[rows])


def has_average(plan: Plan) -> bool:
    return not any(term.unpooled for term in plan.terms.values())


def position(known: list[str], name: object) -> int:
    if tidy(name) not in known:
        raise unknown("population", tidy(name), known, "in this fit")
    return known.index(tidy(name))


def new_population(
    result: Result, conditions: Conditions, most: int | None, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """One that was not surveyed. A covariate that is not given is at its mean, and a group that is
    not given, or has a level that was not fitted, gets a new level's effect."""
    plan, draws = result.plan, result.draws
    known = [column for _, effect in plan.effects for column in effect.columns]
    for name in conditions:
        if name not in known:
            raise unknown("covariate or group", name, dict.fromkeys(known), "in this fit")
    kept = spaced(draws.sizes["chain"] * draws.sizes["draw"], most)
    constants = hierarchy.constants(plan)
    v = {
        name: x[kept] for name, x in hierarchy.arrays(plan, draws).items() if name not in constants
    }

    deviates = {term.name: rng.normal(size=(len(kept), 1)) for term in plan.named("varying")}
    new = NewPopulation(conditions, rng, deviates)
    links = hierarchy.new_population_values(plan, v | constants, new)
    fitted = parameter_arrays(plan, draws, most)
    return like_these(plan, fitted, untied(plan, v, links, typical=True))


def _within(plan: Plan, conditions: Conditions) -> bool:
    """Whether every numeric covariate lies among the fitted populations' values."""
    numeric = plan.survey.covariates.select_dtypes("number")
    return all(
        numeric[name].min() <= number(name, value) <= numeric[name].max()
        for name, value in conditions.items()
        if name in numeric
    )


def conditions_of(plan: Plan, population: str) -> dict[str, float | str]:
    """A surveyed population's covariates and groups."""
    row = plan.survey.covariates.loc[population].dropna()
    return {
        str(name).removesuffix(LABELS): value for name, value in sorted(row.items(), reverse=True)
    }
