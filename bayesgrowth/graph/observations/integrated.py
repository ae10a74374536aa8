"""The joint distribution of all the sizes, with the deviations of `age_groups.py` integrated out.

With one date for each age group, the integral is exact if the sd of a size does not depend on its
mean. Otherwise the sds of fish, slopes and dates are those that go with the deviations' conditional
mean.

No square is subtracted from another, since rounding could then make a false mode far from the fish.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesgrowth.curves.tensors import Tensor, pm, pt
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.distributions import LOG_ROOT_TWO_PI, Continuous

# Keeps a group's mean above zero.
LEAST_FACTOR = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class Integrated(Continuous):
    """A group's density is shared out among its fish."""

    power: Tensor
    group_cv: Tensor
    group: Tensor
    within_year: tuple[Tensor, ...] = ()
    """Where an age group has several dates: the sd of each cell's deviation by the slope, with the
    sign of its side of the year; the sd of its date's deviation; and the place of its date."""

    def log_density(self, cells: Cells) -> Tensor:
        return _log_density(cells.count, cells.mean, cells.variance, *self._parameters)

    def observe(self, name: str, observed: np.ndarray, dim: str) -> None:
        pm.CustomDist(
            name, *self._parameters, random=_random, logp=_logp, observed=observed, dims=dim
        )

    @property
    def _parameters(self) -> tuple[Tensor, ...]:
        return self.mean, self.scale, self.power, self.group_cv, self.group, *self.within_year


def _log_density(count: Tensor, mean: Tensor, variance: Tensor, *parameters: Tensor) -> Tensor:
    curve, scale, power, group_cv, group, *within_year = parameters

    def total(terms: Tensor, place: Tensor) -> Tensor:
        # There are no more groups than cells.
        return pt.zeros(place.shape)[place].inc(count * terms)[place]

    # From here on, sizes and their deviations are shares of the curve.
    miss, variance, precision = mean / curve - 1, variance / curve**2, (curve / scale) ** 2
    if within_year:
        slope_cv, date_cv, date = within_year
        regress = partial(_with_dates, total, miss, group_cv, group, date)
        level, fitted, _ = regress(precision, slope_cv, date_cv)
        log_factor, own_mean = _log_factor(fitted, power), pt.maximum(1 + level, LEAST_FACTOR)
        precision *= pt.exp(-2 * log_factor)
        _, fitted, cost = regress(precision, slope_cv * own_mean, date_cv * own_mean)
        squares = precision * (variance + (miss - fitted) ** 2) + cost
    else:
        # The group's weighted mean is normal around the curve, and its fish scatter around that.
        information = total(precision, group)
        seen, gain = total(precision * miss, group) / information, group_cv**2 * information
        log_factor = _log_factor(seen * gain / (1 + gain), power)
        of_mean = information * seen**2 / (1 + gain) + pt.log1p(gain) - 2 * log_factor
        squares = precision * (variance + (miss - seen) ** 2) * pt.exp(-2 * log_factor)
        squares += of_mean / total(1.0, group)
    return -squares / 2 - log_factor - pt.log(scale) - LOG_ROOT_TWO_PI


def _log_factor(deviation: Tensor, power: Tensor) -> Tensor:
    """What a deviation adds to the log of a fish's sd."""
    return power * pt.log(pt.maximum(1 + deviation, LEAST_FACTOR))


def _with_dates(
    total: Callable[[Tensor, Tensor], Tensor],
    miss: Tensor,
    group_cv: Tensor,
    group: Tensor,
    date: Tensor,
    precision: Tensor,
    slope_cv: Tensor,
    date_cv: Tensor,
) -> tuple[Tensor, Tensor, Tensor]:
    """At the conditional mean: the deviation of each cell's age group; the sum of all its
    deviations; and one fish's share of what they cost, which is their squared standard scores and
    the log determinant of their conditional precision."""
    information = total(precision, date)
    gain = date_cv**2 * information

    def date_mean(x: Tensor) -> Tensor:
        return total(precision * x, date) / information

    def product(x: Tensor, y: Tensor) -> Tensor:
        """Over an age group, with its dates' deviations integrated out."""
        within = (x - date_mean(x)) * (y - date_mean(y))
        return total(precision * (within + date_mean(x) * date_mean(y) / (1 + gain)), group)

    # A regression on the group's level and slope, in which the slope is given the level.
    of_level, shared = 1 + product(group_cv, group_cv), product(group_cv, slope_cv)
    moved = shared / of_level
    rest = slope_cv - moved * group_cv
    of_slope = 1 + moved**2 + product(rest, rest)
    slope = product(rest, miss) / of_slope
    level = product(group_cv, miss) / of_level - moved * slope
    fitted = group_cv * level + slope_cv * slope
    own = date_cv * information * date_mean(miss - fitted) / (1 + gain)
    cost = (level**2 + slope**2 + pt.log(of_level * of_slope)) / total(1.0, group)
    cost += (own**2 + pt.log1p(gain)) / total(1.0, date)
    return group_cv * level, fitted + date_cv * own, cost


def _logp(value: Tensor, *parameters: Tensor) -> Tensor:
    return _log_density(1.0, value, 0.0, *parameters)


def _random(*parameters: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
    curve, scale, power, group_cv, group, *within_year = parameters

    def shared(sd: np.ndarray, place: np.ndarray) -> np.ndarray:
        return sd * rng.normal(size=size)[..., place.ravel()]

    factor = np.maximum(1 + shared(group_cv, group), LEAST_FACTOR)
    if within_year:
        slope_cv, date_cv, date = within_year
        factor *= np.maximum(1 + shared(slope_cv, group) + shared(date_cv, date), LEAST_FACTOR)
    return rng.normal(curve * factor, scale * factor**power, size)
