"""The fish of each age: how their sizes spread, and their weight and maturity over that spread.

Weight and maturity are not straight lines in length, so their means over the fish of an age differ
from their values at the mean length. Every array here is draws by cells.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, ndtr

from bayesgrowth.curves.ogive import CEILING
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.weights import SIGMA, SLOPE, YEAR_SIGMA, weights_of
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.distributions import Continuous, flattening
from bayesgrowth.graph.observations.maturity_by_size import SIZE_SLOPE
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.quantities.supplied import Ogive, Supplied

# Gauss and Hermite's rule with so many points is exact for weight as the cube of a normal length.
HERMITE = np.polynomial.hermite_e.hermegauss(7)
# An ogive can be steep, and even steps follow that better.
_STEPS = np.linspace(-4.2, 4.2, 25)
EVEN = _STEPS, np.exp(-(_STEPS**2) / 2)
# For the fish between two sizes, which are followed this many sds from the mean.
LEGENDRE, REACH = np.polynomial.legendre.leggauss(8), 4.5

type OfScore = Callable[[float], np.ndarray]
"""Something of the fish that lie so many sds above the mean size of their age."""


@dataclass(frozen=True, eq=False)
class OwnDeviations:
    """What sets the age groups of given years apart from the curves."""

    size: np.ndarray | float = 1.0
    """What their sizes are multiplied by."""
    log_condition: np.ndarray | None = None
    log_odds: np.ndarray | None = None
    """Of being mature; NaN for a group that was not sampled."""


@dataclass(frozen=True, eq=False)
class AtAge:
    plan: Plan
    values: Arrays
    cells: Cells
    supplied: Supplied = field(default_factory=Supplied)
    deviations: OwnDeviations = field(default_factory=OwnDeviations)

    @cached_property
    def sizes(self) -> Continuous:
        return expect.sizes(self.plan, self.values, self.cells)

    @cached_property
    def own(self) -> Arrays:
        """Each cell's parameters."""
        return expect.own_values(self.values, self.cells)

    @cached_property
    def size(self) -> np.ndarray:
        """The mean. A curve below zero is held at a tiny size, which is better shown as none."""
        mean = self.sizes.mean
        return mean * (mean > 1e-7 * self.plan.scales.size) * self.deviations.size

    @cached_property
    def weight(self) -> np.ndarray:
        """The mean."""
        if self.plan.survey.response == "weight":
            return self.size
        return _mean(self._weight_at, HERMITE) * (self.size > 0)

    @cached_property
    def mature(self) -> np.ndarray:
        """The proportion."""
        ogive = self.supplied.ogive
        if ogive and ogive.of == "length" and not ogive.width:
            return self.between(ogive.midpoint, np.inf)[0]
        return _mean(self._mature_at, EVEN) if self._ogive_at_length else self._mature_at_age

    @cached_property
    def mature_weight(self) -> np.ndarray:
        """The mean over all the fish, with the immature ones at zero: their spawning biomass."""
        ogive = self.supplied.ogive
        if ogive and ogive.of == "length" and not ogive.width:
            return self.between(ogive.midpoint, np.inf)[1]
        if self._ogive_at_length or (SIZE_SLOPE.name in self.own and not ogive):
            return _mean(lambda z: self._weight_at(z) * self._mature_at(z), EVEN) * (self.size > 0)
        return self.weight * self._mature_at_age

    def share_between(self, low: float, high: float) -> np.ndarray:
        """The share of the fish from one size up to another."""
        return ndtr(self._score_of(high)) - ndtr(self._score_of(low))

    def between(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
        """That share, and the mean weight over all the fish, with the others at zero."""
        share = self.share_between(low, high)
        start, end = (self._score_of(x).clip(-2 * REACH, 2 * REACH) for x in (low, high))
        # Far in a tail, nearly all the fish lie close to the nearer size.
        start, end = (
            np.maximum(start, np.minimum(-REACH, end - 1)),
            np.minimum(end, np.maximum(REACH, start + 1)),
        )
        weights, total = np.zeros(share.shape), np.zeros(share.shape)
        for place, width in zip(*LEGENDRE, strict=True):
            score = start + (end - start) * (place + 1) / 2
            density = width * np.exp(-0.5 * score * score)
            weights += density * self._weight_at(score)
            total += density
        return share, share * weights / total

    @cached_property
    def _scale(self) -> np.ndarray:
        """A t distribution's far tails are outliers, and may give no mean weight at all. A normal
        distribution with the same middle two thirds stands for it."""
        sizes = self.sizes
        return sizes.scale if sizes.nu is None else sizes.quantile(ndtr(1)) - sizes.location

    def _size_at(self, score: np.ndarray | float) -> np.ndarray:
        value = self.sizes.location + self._scale * score
        size = np.exp(value) if self.sizes.on_log_scale else np.maximum(value, 1e-30)
        return size * self.deviations.size

    def _score_of(self, size: float) -> np.ndarray:
        if not 0 < size < np.inf:
            return np.full(self.sizes.mean.shape, np.inf if size > 0 else -np.inf)
        value = size / self.deviations.size
        value = np.log(value) if self.sizes.on_log_scale else value
        return (value - self.sizes.location) / self._scale

    @cached_property
    def line(self) -> tuple[np.ndarray | float, np.ndarray | float]:
        """The log of the mean weight at a length of 1, and the power of length that it follows."""
        if self.supplied.line:
            return math.log(10) * self.supplied.line[0], self.supplied.line[1]
        weights, own, known = weights_of(self.plan), self.own, self.deviations.log_condition
        if weights is None:
            return 0.0, 1.0
        of_year = own.get(YEAR_SIGMA.name, 0.0) ** 2 / 2 if known is None else known
        scatter = (math.log(10) * own[SIGMA.name]) ** 2 / 2
        return weights.log_median(own, 0.0) + scatter + of_year, own[SLOPE.name]

    def _weight_at(self, score: np.ndarray | float) -> np.ndarray:
        intercept, power = self.line
        return np.exp(intercept + power * np.log(self._size_at(score)))

    @property
    def _ogive_at_length(self) -> bool:
        if ogive := self.supplied.ogive:
            return ogive.of == "length"
        return self.plan.maturity_at_length and self.plan.models_size

    @cached_property
    def _mature_at_age(self) -> np.ndarray:
        if ogive := self.supplied.ogive:
            return np.broadcast_to(self._supplied_at_age(ogive), self.size.shape)
        log_odds, own = (
            expect.maturity(self.plan, self.values, self.cells).log_odds,
            self.deviations.log_odds,
        )
        return expit(log_odds if own is None else np.where(np.isnan(own), log_odds, own))

    def _supplied_at_age(self, ogive: Ogive) -> np.ndarray:
        plan, age = self.plan, self.cells.age
        if ogive.of != "age":
            lived = age / plan.year * plan.curve_year * self.own.get(AVERAGE_RATE, 1.0)
            return 1.0 * (lived > self.own[ogive.of])
        if not ogive.width:
            return 1.0 * (age >= ogive.midpoint)
        return expit(math.log(19) * (age - ogive.midpoint) / ogive.width)

    @cached_property
    def _log_odds_line(self) -> tuple[np.ndarray | float, np.ndarray | float]:
        """Of an ogive at length, but for any ceiling: the log odds at zero, and their slope."""
        if ogive := self.supplied.ogive:
            slope = math.log(19) / ogive.width
            return -slope * ogive.midpoint, slope
        values = {**self.values, CEILING.name: np.ones((1, 1, 1))}
        at_zero, at_one = (
            expect.maturity(self.plan, values, replace(self.cells, size=size)).log_odds
            for size in (np.zeros_like(self.cells.age), np.ones_like(self.cells.age))
        )
        return at_zero, at_one - at_zero

    def _mature_at(self, score: float) -> np.ndarray:
        ceiling = 1.0 if self.supplied.ogive else self.own.get(CEILING.name, 1.0)
        if self._ogive_at_length:
            at_zero, slope = self._log_odds_line
            return ceiling * expit(at_zero + slope * self._size_at(score))
        # The larger fish of an age mature first.
        share, slope = (
            (self._mature_at_age / ceiling).clip(1e-12, 1 - 1e-12),
            self.own[SIZE_SLOPE.name],
        )
        return ceiling * expit(np.log(share / (1 - share)) * flattening(slope) + slope * score)


def _mean(of_score: OfScore, rule: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """Over a standard normal score."""
    terms = (share * of_score(score) for score, share in zip(*rule, strict=True))
    return sum(terms, np.zeros(1)) / rule[1].sum()
