"""Likelihoods and information criteria."""

import math
from dataclasses import replace

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.graph.expect import fish_arrays
from bayesgrowth.graph.observations.maturity import Maturity
from bayesgrowth.posterior.pointwise import all_individuals, pointwise
from bayesgrowth.posterior.result import Result

DRAWS = 200


def criteria(result: Result) -> dict[str, float]:
    """Those that apply to this fit, by their names in diagnostics.json."""
    plan, optimum, found = result.plan, result.optimum, {}
    if optimum:
        fish, k = plan.survey.fish, optimum.parameters
        n = fish[plan.linked_by].nunique() if plan.linked_by else len(fish)
        found["nll"], found["n_parameters"] = optimum.nll, k
        found["aicc"] = 2 * optimum.nll + 2 * k * n / (n - k - 1) if n > k + 1 else math.nan
        found["bic"] = 2 * optimum.nll + k * math.log(n)
        if plan.models_maturity and plan.models_size:
            nll = _nll(result)
            found["nll_size"], found["nll_maturity"] = nll["size"], nll["mature"]
    staged = "mature" in plan.survey.fish and plan.survey.fish["mature"].notna().any()
    if staged and not plan.models_maturity and ogive.WIDTH.name in plan.terms:
        # Minte-Vera et al. (2016): how well the ogive that the sizes imply fits the maturity.
        implied = replace(plan, responses=(Maturity(),))
        found["implied_maturity_nll"] = _nll(replace(result, plan=implied))["mature"]
    return found


def _nll(result: Result) -> dict[str, float]:
    """Of each response, unweighted: at the estimate, or the posterior median."""
    plan, fish = result.plan, all_individuals(result.plan)
    values = fish_arrays(plan, result.draws, 1 if result.optimum else DRAWS)
    counts, start, total = fish.cells.count[fish.firsts], 0, np.zeros((len(plan.responses), 1))
    for part in pointwise(plan, values, fish):
        densities = np.stack(list(part.log_density.values()))
        end = start + densities.shape[-1]
        total, start = total - densities @ counts[start:end], end
    columns = (response.column for response in plan.responses)
    return dict(zip(columns, np.median(total, axis=1).tolist(), strict=True))
