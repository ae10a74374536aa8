"""Likelihoods and information criteria."""

import math
from dataclasses import replace

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.infer.expect import parameter_arrays
from bayesgrowth.infer.pointwise import all_items, pointwise
from bayesgrowth.infer.result import Result

DRAWS = 200


def criteria(result: Result) -> dict[str, float]:
    """Those that apply to this fit, by their names in diagnostics.json."""
    plan, optimum, found = result.plan, result.optimum, {}
    if optimum:
        fish = plan.survey.fish
        n, k = fish["individual"].nunique() if plan.repeated else len(fish), optimum.parameters
        found["nll"], found["n_parameters"] = optimum.nll, k
        found["aicc"] = 2 * optimum.nll + 2 * k * n / (n - k - 1) if n > k + 1 else math.nan
        found["bic"] = 2 * optimum.nll + k * math.log(n)
        if plan.models_maturity and plan.models_size:
            found["nll_size"], found["nll_maturity"] = _nll(result)
    staged = "mature" in plan.survey.fish and plan.survey.fish["mature"].notna().any()
    if staged and not plan.models_maturity and ogive.WIDTH.name in plan.terms:
        # Minte-Vera et al. (2016): how well the ogive that the sizes imply fits the maturity.
        implied = replace(plan, models_maturity=True, models_size=False)
        found["implied_maturity_nll"] = _nll(replace(result, plan=implied))[1]
    return found


def _nll(result: Result) -> tuple[float, float]:
    """Of sizes and of maturity, unweighted: at the estimate, or the posterior median."""
    plan, items = result.plan, all_items(result.plan)
    values = parameter_arrays(plan, result.draws, 1 if result.optimum else DRAWS)
    counts, start, total = items.cells.count[items.heads], 0, np.zeros((2, 1))
    for part in pointwise(plan, values, items):
        end = start + part.size.shape[1]
        total, start = total - np.stack([part.size, part.maturity]) @ counts[start:end], end
    size, maturity = np.median(total, axis=1)
    return float(size), float(maturity)
