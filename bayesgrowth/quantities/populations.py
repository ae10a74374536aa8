"""Draws of the parameters of the populations to predict for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.covariates import number
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.effects.effect import Conditions, NewPopulation
from bayesgrowth.graph.expect import parameter_arrays
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.quantities.changes import Baseline
from bayesgrowth.quantities.scenario import outlook
from bayesgrowth.quantities.years import runs_of_years
from bayesgrowth.survey.covariates.populations import LABELS, POSITION
from bayesgrowth.survey.covariates.yearly import check_degree_days
from bayesgrowth.text.plain import as_list, tidy

NEW = "new"
# Good and bad years took the fish themselves about this far beyond the ages that were sampled.
SLACK = 1.1


@dataclass(frozen=True)
class Choice:
    """The arguments of `Fit.predict` that say which populations, which it documents."""

    population: str | Iterable[str] | None = None
    average: bool = False
    new: Conditions | None = None
    scenario: Conditions | None = None


@dataclass(frozen=True, eq=False)
class Populations:
    """Some populations' names and parameters."""

    names: list[str]
    values: Arrays
    sampled: np.ndarray
    """Populations by the least and greatest age seen; for an ogive at length alone, size."""
    unchanged: Arrays | None = None
    """Under a scenario, what the `values` would be without it."""
    years: np.ndarray | None = None
    """Where years differ, the `runs_of_years` that their cohorts might meet."""


def choose(result: Result, choice: Choice, most: int | None) -> Populations:
    """With at most so many draws."""
    chosen, rows = _as_they_are(result, choice, most), _rows(result.plan, choice)
    typical = {} if choice.average else choice.new
    chosen = replace(chosen, years=runs_of_years(result, most, rows if typical is None else None))
    if not choice.scenario:
        return chosen
    future = outlook(result, choice.scenario, typical)
    if choice.new is None:
        baseline, rate = Baseline.of(result, most, choice.average), 1.0
    else:
        baseline, rate = _new(result, choice.new, most, np.random.default_rng(result.seed))
    values = only(baseline.values(future.changes, rate * future.rate), rows)
    faster = np.ones((1, 1, 1)) * values.get(AVERAGE_RATE, 1) / chosen.values.get(AVERAGE_RATE, 1)
    faster = np.median(faster, axis=(0, 1))
    reach = np.column_stack([np.maximum(1 / SLACK / faster, 1), np.minimum(SLACK / faster, 1)])
    beyond = future.extrapolated[rows if typical is None else [0], None]
    sampled = np.where(beyond, np.nan, chosen.sampled * reach)
    return replace(chosen, values=values, sampled=sampled, unchanged=chosen.values)


@once
def sampled_ranges(result: Result) -> np.ndarray:
    """The youngest and oldest fish of each population, and last of them all. For an ogive at length
    alone, they are the smallest and largest."""
    fish = result.plan.survey.fish
    x = fish["size" if result.plan.curve.needless == "age" else "age"]
    each = x.groupby(fish["population"], observed=False).agg(["min", "max"]).to_numpy()
    return np.vstack([each, [x.min(), x.max()]])


def _as_they_are(result: Result, choice: Choice, most: int | None) -> Populations:
    plan, known = result.plan, result.plan.survey.populations
    ranges, whole = np.split(sampled_ranges(result), [-1])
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
        values: Arrays = new_population(
            result, choice.new, most, np.random.default_rng(result.seed)
        )
        return Populations([NEW], values, whole if _within(plan, choice.new) else whole * np.nan)
    if choice.average:
        return Populations([""], parameter_arrays(plan, result.draws, most, overall=True), whole)
    rows = _rows(plan, choice)
    values = only(parameter_arrays(plan, result.draws, most), rows)
    # As in the summary, a lone population goes unnamed.
    return Populations([known[row] if len(known) > 1 else "" for row in rows], values, ranges[rows])


def _rows(plan: Plan, choice: Choice) -> list[int]:
    known = plan.survey.populations
    return [position(known, name) for name in as_list(choice.population)] or [*range(len(known))]


def only(values: Arrays, rows: list[int]) -> Arrays:
    """Those of some populations. All of them in their own order need no copy."""
    return {
        name: v if v.shape[-1] == 1 or rows == [*range(v.shape[-1])] else v[..., rows]
        for name, v in values.items()
    }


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
    baseline, rate = _new(result, conditions, most, rng)
    return baseline.values({}, rate)


def _new(
    result: Result, conditions: Conditions, most: int | None, rng: np.random.Generator
) -> tuple[Baseline, float]:
    """With its degree-days over the average."""
    plan, baseline = result.plan, Baseline.of(result, most, typical=True)
    warm = plan.description.degree_days or ""
    known = [column for _, effect in plan.effects for column in effect.columns]
    if warm:
        known.append(warm)
    for name in conditions:
        if name not in known:
            raise unknown("covariate or group", name, dict.fromkeys(known), "in this fit")
    count = max(map(len, baseline.v.values()))
    deviates = {term.name: rng.normal(size=(count, 1)) for term in plan.named("varying")}
    new = NewPopulation(conditions, rng, deviates)
    links = hierarchy.new_population_values(plan, {**baseline.v, **hierarchy.constants(plan)}, new)
    degree_days = number(warm, conditions.get(warm, plan.curve_year))
    if warm in conditions:
        check_degree_days(pd.Series([degree_days]), f"The new population's {warm}")
    return replace(baseline, links=links), degree_days / plan.curve_year


def _within(plan: Plan, conditions: Conditions) -> bool:
    """Whether every number lies among the fitted populations' values."""
    numeric = plan.survey.covariates.select_dtypes("number")
    seen = {str(name).removesuffix(POSITION): column for name, column in numeric.items()}
    if plan.degree_days:
        seen[str(plan.description.degree_days)] = pd.Series(plan.degree_days.yearly.ravel())
    return all(
        seen[name].min() <= number(name, value) <= seen[name].max()
        for name, value in conditions.items()
        if name in seen
    )


def conditions_of(plan: Plan, population: str) -> dict[str, float | str]:
    """A surveyed population's covariates, groups and position."""
    row = plan.survey.covariates.loc[population]
    position = row.index.astype(str).str.endswith(POSITION)
    if row[position].isna().any():
        row = row[~position]
    return {
        str(name).removesuffix(LABELS).removesuffix(POSITION): value
        for name, value in sorted(row.dropna().items(), reverse=True)
    }
