"""Draws of the age groups' deviations, which are made when they are needed and never stored."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.graph.ages import abundance
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.observations import age_groups, maturity_groups
from bayesgrowth.graph.observations.observation import Given
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior import expect
from bayesgrowth.posterior.draws import Arrays


class _Kind(NamedTuple):
    name: str
    standardised: str
    cells: Callable[[Plan], Cells]
    evidence: Callable[[Given], tuple[Tensor, Tensor]]


_KINDS: dict[type, _Kind] = {
    adjustment: _Kind(module.DEVIATION, module.STANDARDISED, module.plain_cells, module.evidence)
    for adjustment, module in (
        (age_groups.AgeGroups, age_groups),
        (maturity_groups.MaturityGroups, maturity_groups),
    )
}


def with_fitted_deviations(
    plan: Plan, draws: xr.Dataset, most: int | None, rng: np.random.Generator
) -> Arrays:
    """`fish_arrays`, with the deviations of the survey's own age groups."""
    values = expect.fish_arrays(plan, draws, most)
    found: dict[str, np.ndarray] = {}
    for kind in _kinds(plan):
        if kind.name in draws:
            found |= expect.flat_draws(draws[[kind.name]], most)
            continue
        plan = plan.aged or plan
        cells, shape = kind.cells(plan), (expect.draw_count(values), len(plan.age_groups))
        score, precision = np.zeros(shape), np.ones(shape)
        for rows in expect.parts(plan, values, cells):
            groups, place = np.unique(plan.age_group_of(cells[rows]), return_inverse=True)
            member = csr_array((np.ones(len(place)), (np.arange(len(place)), place)))
            own = expect.evaluated(plan, values, cells[rows], kind.evidence)
            score[:, groups] += own[0] @ member
            precision[:, groups] += own[1] @ member
        if kind.standardised in draws:
            z = expect.flat_draws(draws[[kind.standardised]], most)[kind.standardised]
        else:
            z = rng.normal(size=shape)
        found[kind.name] = score / precision + z / np.sqrt(precision)
    return {**values, **found}


def with_new_deviations(plan: Plan, values: Arrays, rng: np.random.Generator) -> Arrays:
    """These values, with deviations from the prior for the survey's age groups.

    Any of abundance are kept, as the ages themselves are.
    """
    shape = (expect.draw_count(values), len(plan.age_groups))
    names = (kind.name for kind in _kinds(plan) if kind.name != abundance.DEVIATION)
    return {**values, **{name: rng.normal(size=shape) for name in names}}


def deviation_names(plan: Plan) -> list[str]:
    return [kind.name for kind in _kinds(plan)]


def without_deviations(values: Arrays) -> Arrays:
    """These values, with every age group on the curve."""
    return {**values, age_groups.DEVIATION: np.zeros(())}


def _kinds(plan: Plan) -> list[_Kind]:
    found = [_KINDS[type(each)] for each in plan.adjustments if type(each) in _KINDS]
    if plan.true_ages and abundance.SIGMA.name in plan.terms:
        own = plan.true_ages.abundance
        found.append(_Kind(abundance.DEVIATION, abundance.STANDARDISED, own.cells, own.evidence))
    return found
