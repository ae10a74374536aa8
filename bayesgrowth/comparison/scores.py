"""How well one fit predicts each fish: left out alone, or with its whole population."""

import io
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayesgrowth.errors import InputError
from bayesgrowth.graph.cells import Individuals
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.expect import draw_count, flat_draws
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.pointwise import all_individuals, pointwise
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.populations import conditions_of, new_population

DRAWS = 2000
# The Pareto tail is at most a fifth of the draws, and ArviZ needs five in it.
FEWEST_DRAWS = 25

type Scores = dict[str, np.ndarray]
"""For each fish, in the survey's order: `elpd`, and perhaps `pareto_k`, `p_loo` and `maturity`.
With `pareto_k` comes one number, `draws`: how many the scores rest on."""


def loo_scores(result: Result) -> Scores:
    """By ArviZ's PSIS-LOO. A fish measured several times is left out whole."""
    from arviz_stats.base import array_stats

    plan, fish = result.plan, all_individuals(result.plan)
    values = with_fitted_deviations(plan, result.draws, DRAWS, np.random.default_rng(result.seed))
    if (draws := draw_count(values)) < FEWEST_DRAWS:
        raise InputError(
            f"Leaving out each fish needs at least {FEWEST_DRAWS} draws, and a fit has {draws}. "
            f"Fit it again without {option('draws')}."
        )
    efficiency = min(1.0, np.nanmedian(result.mixing.table["ess_bulk"].fillna(draws)) / draws)

    def loo(log_likelihood: np.ndarray) -> np.ndarray:
        """Where no draw differs, as for a fish of unknown maturity, there is nothing to smooth."""
        found = np.stack([log_likelihood[0], *np.zeros((2, log_likelihood.shape[1]))])
        if (varies := np.ptp(log_likelihood, axis=0) > 1e-9).any():
            columns = np.ascontiguousarray(log_likelihood.T[varies, None])
            with warnings.catch_warnings(action="ignore"):
                found[:, varies] = array_stats.loo(columns, r_eff=efficiency)
        return found

    parts = []
    for part in pointwise(plan, values, fish):
        own = loo(part.log_density[_scored(plan)])
        if plan.models_size and plan.models_maturity:
            own = np.vstack([own, _of_maturity(part.log_density["mature"], loo)])
        parts.append(own)
    found = np.hstack(parts)[:, _in_survey_order(plan, fish)]
    scores = dict(zip(("elpd", "pareto_k", "p_loo", "maturity"), found, strict=False))
    return scores | {"draws": np.array(draws)}


def _of_maturity(log_likelihood: np.ndarray, loo: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Fish of one age and stage share a score whatever their size, so each is found once."""
    _, first, same = np.unique(log_likelihood.sum(axis=0), return_index=True, return_inverse=True)
    return loo(log_likelihood[:, first])[0, same]


def held_out_scores(result: Result, whole: Plan, population: str) -> np.ndarray:
    """For each fish of a population that was not fitted, given only its covariates and groups."""
    plan, rng = result.plan, np.random.default_rng(result.seed)
    values: Arrays = new_population(
        result, _usable(plan, conditions_of(whole, population)), DRAWS, rng
    )
    for modifier in plan.modifiers:
        values = {**values, **modifier.values(plan, flat_draws(result.draws, DRAWS))}
    fish = whole.survey.fish[whole.survey.fish["population"] == population]
    own = replace(plan, survey=replace(whole.survey, fish=fish), adjustments=whole.adjustments)
    values = {"female_share": np.full((1, 1, 1), 0.5), **values}
    each = all_individuals(own)
    parts = (part.log_density[_scored(plan)] for part in pointwise(own, values, each))
    found = np.concatenate([logsumexp(part, axis=0) - np.log(len(part)) for part in parts])
    return found[_in_survey_order(own, each)]


def _scored(plan: Plan) -> str:
    return "size" if plan.models_size else "mature"


def _usable(plan: Plan, conditions: dict[str, float | str]) -> dict[str, float | str]:
    """Less any that the other populations say nothing of, such as a category of its own."""
    return {
        name: value
        for name, value in conditions.items()
        if name == plan.description.degree_days
        or any(name in effect.columns and effect.knows(name, value) for _, effect in plan.effects)
    }


def _in_survey_order(plan: Plan, fish: Individuals) -> np.ndarray:
    """The individual that each of the survey's fish is, however often it was measured."""
    return pd.unique(fish.of_row) if plan.linked_by else fish.of_row


def to_bytes(scores: Scores) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **scores)
    return buffer.getvalue()


def from_bytes(content: bytes) -> Scores:
    return dict(np.load(io.BytesIO(content)))
