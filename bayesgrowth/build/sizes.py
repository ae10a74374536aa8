"""The distribution of a fish's size, on the scale on which it is normal or Student's t."""

import numpy as np
import pytensor.tensor as pt

from bayesgrowth.build.cells import Cells
from bayesgrowth.build.values import mean_size, spread_scale
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.plan import Plan


def location_and_scale(
    plan: Plan, cells: Cells, values: Values, year: Tensor, given_earlier: bool = True
) -> tuple[Tensor, Tensor, Tensor]:
    """Each cell's mean size, and its location and scale. `values` are the cells' own.

    With repeated measures, these are given the same fish's earlier sizes, so that the cells' log
    densities add up to the fish's; or else, those of a fish that has not been seen.
    """
    mean = mean_size(plan, cells.age, values, year)
    scale = spread_scale(plan, cells.age, mean, values, year)
    lasting = values["individual_cv"] if plan.repeated else 0
    if plan.spread.family == "lognormal":
        location = pt.log(mean) - (scale**2 + lasting**2) / 2
    else:
        location, lasting = mean, lasting * mean
    if not plan.repeated:
        return mean, location, scale
    if not given_earlier:
        return mean, location, pt.sqrt(scale**2 + lasting**2)
    standard = (cells.mean - location) / scale
    loading = lasting / scale * pt.ones_like(standard)
    shift, factor = _given_earlier(cells, standard, loading, values["individual_rho"], year)
    return mean, location + scale * shift, scale * factor


def _given_earlier(
    cells: Cells, standard: Tensor, loading: Tensor, rho: Tensor, year: Tensor
) -> tuple[Tensor, Tensor]:
    """The mean and sd of each `standard` deviation, given the same fish's earlier ones.

    A deviation is `loading` times the fish's own standard normal effect, plus a process of unit
    variance whose correlation is rho to the power of the years between. Taking out what the last
    deviation carries over leaves a regression on the fish's effect, which running sums solve.
    """
    first, age = pt.as_tensor(cells.first), pt.as_tensor(cells.age)
    index = pt.arange(first.shape[0])
    last = pt.maximum(index - 1, first)
    carried = pt.neq(index, first) * rho ** ((age - age[last]) / year)
    fresh = pt.sqrt(1 - carried**2)
    x, y = ((each - carried * each[..., last]) / fresh for each in (loading, standard))

    def earlier(terms: Tensor) -> Tensor:
        total = pt.cumsum(terms, axis=-1) - terms
        return total - total[..., first]

    precision = 1 + earlier(x**2)
    shift = carried * standard[..., last] + fresh * x * earlier(x * y) / precision
    return shift, fresh * pt.sqrt(1 + x**2 / precision)


def catch_edges(plan: Plan) -> np.ndarray:
    """The sizes at which the chance of being aged changes, on this scale."""
    assert plan.catch is not None
    return np.log(plan.catch.edges) if plan.spread.family == "lognormal" else plan.catch.edges
