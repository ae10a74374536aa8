"""Draws of the age groups' deviations, which are made when they are needed and never stored."""

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.graph.observations.age_groups import DEVIATION, STANDARDISED, evidence, plain_cells
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior import expect
from bayesgrowth.posterior.draws import Arrays


def with_fitted_deviations(
    plan: Plan, draws: xr.Dataset, most: int | None, rng: np.random.Generator
) -> Arrays:
    """`parameter_arrays`, with the deviations of the survey's own age groups."""
    values = expect.parameter_arrays(plan, draws, most)
    if plan.spread is not FLEXIBLE:
        return values
    cells, shape = plain_cells(plan), (expect.draw_count(values), len(plan.age_groups))
    score, precision = np.zeros(shape), np.ones(shape)
    for rows in expect.parts(plan, values, cells):
        groups, place = np.unique(plan.age_group_of(cells[rows]), return_inverse=True)
        member = csr_array((np.ones(len(place)), (np.arange(len(place)), place)))
        own = expect.evaluated(plan, values, cells[rows], evidence)
        score[:, groups] += own[0] @ member
        precision[:, groups] += own[1] @ member
    if STANDARDISED in draws:
        z = draws[STANDARDISED].to_numpy().reshape(-1, shape[1])
        z = z[expect.spaced(len(z), most)]
    else:
        z = rng.normal(size=shape)
    return {**values, DEVIATION: score / precision + z / np.sqrt(precision)}


def with_new_deviations(plan: Plan, values: Arrays, rng: np.random.Generator) -> Arrays:
    """These values, with deviations from the prior for the survey's age groups."""
    if plan.spread is not FLEXIBLE:
        return values
    return {**values, DEVIATION: rng.normal(size=(expect.draw_count(values), len(plan.age_groups)))}


def without_deviations(values: Arrays) -> Arrays:
    """These values, with every age group on the curve."""
    return {**values, DEVIATION: np.zeros(())}
