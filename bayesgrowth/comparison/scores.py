"""How well one fit predicts each fish: left out alone, or with its whole population."""

import io
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.expect import parameter_arrays
from bayesgrowth.infer.pointwise import all_items, pointwise
from bayesgrowth.infer.posterior import Arrays
from bayesgrowth.infer.result import Result
from bayesgrowth.predict.populations import conditions_of, new_population

DRAWS = 2000

type Scores = dict[str, np.ndarray]
"""For each fish, in the survey's order: `elpd`, and perhaps `pareto_k`, `p_loo` and `maturity`."""


def loo_scores(result: Result) -> Scores:
    """By ArviZ's PSIS-LOO. A fish measured several times is left out whole."""
    from arviz_stats.base import array_stats

    plan, items = result.plan, all_items(result.plan)
    values = parameter_arrays(plan, result.draws, DRAWS)
    efficiency = min(1.0, np.nanmedian(result.mixing.table["ess_bulk"].fillna(DRAWS)) / DRAWS)

    def loo(log_likelihood: np.ndarray) -> np.ndarray:
        """Where no draw differs, as for a fish of unknown maturity, there is nothing to smooth."""
        found = np.stack([log_likelihood[0], *np.zeros((2, log_likelihood.shape[1]))])
        if (varies := np.ptp(log_likelihood, axis=0) > 1e-9).any():
            columns = np.ascontiguousarray(log_likelihood.T[varies, None])
            with warnings.catch_warnings(action="ignore"):
                found[:, varies] = array_stats.loo(columns, r_eff=efficiency)
        return found

    parts = []
    for part in pointwise(plan, values, items):
        own = loo(part.size if plan.models_size else part.maturity)
        apart = plan.models_size and plan.models_maturity
        parts.append(np.vstack([own, _of_maturity(part.maturity, loo)]) if apart else own)
    found = np.hstack(parts)[:, _item_of_each(plan, items.item[items.of_fish])]
    return dict(zip(("elpd", "pareto_k", "p_loo", "maturity"), found, strict=False))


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
    fish = whole.survey.fish[whole.survey.fish["population"] == population]
    own = replace(plan, survey=replace(whole.survey, fish=fish), catch=whole.catch)
    values = {"female_share": np.full((1, 1, 1), 0.5), **values}
    items = all_items(own)
    parts = [
        part.size if plan.models_size else part.maturity for part in pointwise(own, values, items)
    ]
    found = np.concatenate([logsumexp(part, axis=0) - np.log(len(part)) for part in parts])
    return found[_item_of_each(own, items.item[items.of_fish])]


def _usable(plan: Plan, conditions: dict[str, float | str]) -> dict[str, float | str]:
    """Less any that the other populations say nothing of, such as a category of its own."""
    known = {group.name for term in plan.terms.values() for group in term.groups}
    for regression in filter(None, (term.regression for term in plan.terms.values())):
        for index, name in enumerate(regression.names):
            levels = {
                regression.first[index],
                *np.compress(regression.owner == index, regression.levels),
            }
            known |= {name} if levels == {""} or conditions.get(name) in levels else set()
    return {name: value for name, value in conditions.items() if name in known}


def _item_of_each(plan: Plan, of_rows: np.ndarray) -> np.ndarray:
    """One entry for each fish, however often it was measured."""
    return pd.unique(of_rows) if plan.repeated else of_rows


def to_bytes(scores: Scores) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **scores)
    return buffer.getvalue()


def from_bytes(content: bytes) -> Scores:
    return dict(np.load(io.BytesIO(content)))
