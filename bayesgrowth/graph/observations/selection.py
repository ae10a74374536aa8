"""Selection by size: limits on the sizes caught, and quotas of fish aged in each length bin.

The density of an aged fish's size is that of all fish, times the chance of being aged at that size,
over the chance of being aged at any (Taylor, Walters and Martell 2005).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.data import BLOCK, whole_blocks
from bayesgrowth.graph.distributions import Continuous, Distribution
from bayesgrowth.graph.observations.observation import Adjustment, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.kinds import aged

MOST_BINS = 500
# Rounding error swamps a smaller chance of being aged. The floor can only lower the density.
LEAST_SELECTED = 1e-12


@dataclass(frozen=True, eq=False)
class Selection(Adjustment):
    """The chance that a fish is aged, as a step function of its size in each population."""

    column = "size"
    linear_residuals = False

    edges: np.ndarray
    rate: np.ndarray
    """Populations by the intervals below, between and above the edges."""

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        stepped = model.min_size or model.max_size or _quota_bins(model, curve)
        if not stepped or model.selectivity or model.given_length:
            return None
        return cls(*steps(model, curve, survey))

    def adjust(self, given: Predictors, distribution: Distribution) -> Distribution:
        if given.purpose == "prediction":
            return distribution
        assert isinstance(distribution, Continuous)
        edges = np.log(self.edges) if distribution.on_log_scale else self.edges
        return Selected(**vars(distribution), edges=edges, rate=self.rate[given.table.population])

    def chance_at(self, plan: Plan, cells: Cells) -> np.ndarray:
        """At each cell's own size, if that is known without the parameters."""
        return self.rate[cells.population, np.searchsorted(self.edges, cells.size, "right")]

    def work(self, plan: Plan, cells: Cells) -> float:
        return np.count_nonzero(np.diff(self.rate), axis=1)[cells.population].sum()

    def named(self, plan: Plan) -> str:
        names = ("selectivity", "given_length", "stratified", "min_size", "max_size")
        return option(next(name for name in names if getattr(plan.description, name)))

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        for applies, other, reason in (
            (
                plan.linked_by,
                option("individual"),
                "a fish is selected by its size at capture alone",
            ),
            (
                plan.spread.family == "student",
                option("error", plan.spread.name),
                "the t distribution's tail has no usable gradient",
            ),
            (
                not plan.models_size,
                option("curve", plan.curve.name),
                "an ogive alone has no sizes to correct",
            ),
        ):
            yield Conflict(applies, self.named(plan), other, reason)

    def methods(self, plan: Plan) -> str:
        return "Each size was conditioned on the fish being caught and chosen for ageing."


@dataclass(frozen=True, eq=False, kw_only=True)
class Selected(Continuous):
    """The distribution among the aged fish. Its location, scale and quantiles are all fish's."""

    edges: np.ndarray
    """On the scale on which size is normal."""
    rate: np.ndarray
    """Cells by intervals."""

    def log_selected(self, given: Predictors) -> Tensor:
        """The chance at the fish's own size, which no parameter moves, is left out."""
        return pt.log(self._chance(given))

    def thinned(self, edges: np.ndarray, share: np.ndarray) -> Self:
        """Where only a share of these fish was aged, which is another such step function."""
        both = np.union1d(self.edges, edges)
        own, other = (np.searchsorted(x, [-np.inf, *both], "right") for x in (self.edges, edges))
        return replace(self, edges=both, rate=self.rate[:, own] * share[:, other])

    def score_and_information(self, given: Predictors) -> tuple[Tensor, Tensor]:
        """From the mean and the variance of the selected sizes."""
        shift, excess = (each / self._chance(given) for each in self._slopes(given))
        variance = 1 + excess - shift**2
        score, information = super().score_and_information(given)
        return score - shift / self.scale, information * pt.maximum(variance, 0)

    def _slopes(self, given: Predictors) -> tuple[Tensor, Tensor]:
        """The first two derivatives of the chance in the location, measured in sds."""
        return self._over_edges(given, density), self._over_edges(given, lambda z: z * density(z))

    def _chance(self, given: Predictors) -> Tensor:
        # Each change in the rate applies to the share of the fish that lie above its edge.
        changes = self._over_edges(given, share_above)
        return pt.maximum(given.data("selection_rate", self.rate[:, 0]) + changes, LEAST_SELECTED)

    def _over_edges(self, given: Predictors, term: Callable[[Tensor], Tensor]) -> Tensor:
        """Each cell's sum of the changes in its rate, times a `term` of their standard scores."""
        steps = np.pad(np.diff(self.rate, axis=1), ((0, 0), (0, BLOCK)))
        # Some changes of zero are kept, to fill each cell's last block.
        count = np.count_nonzero(steps, axis=1)[:, None]
        fills = (steps == 0).cumsum(axis=1) <= whole_blocks(count) - count
        rows, columns = np.nonzero((steps != 0) | fills)
        arrays = {
            "rate": self.rate[:, 0],
            "row": rows,
            "edge": self.edges.take(columns, mode="clip"),
        }
        arrays["step"] = steps[rows, columns]
        base, row, edge, step = (given.data(f"selection_{n}", a) for n, a in arrays.items())
        location, scale = (
            x if x.type.shape[-1:] in ((), (1,)) else x[..., row]
            for x in map(pt.as_tensor, (self.location, self.scale))
        )
        changes = step * term((edge - location) / scale)
        return pt.zeros((*tuple(changes.shape)[:-1], base.shape[0]))[..., row].inc(changes)

    def residual(self, value: np.ndarray) -> np.ndarray:
        below = special.ndtr((value - self.location) / self.scale)
        share = sum(rate * (below.clip(low, high) - low) for rate, low, high in self._bins())
        return special.ndtri(np.clip(share / self._total, 1e-15, 1 - 1e-15))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        left, share = rng.uniform(size=self.mean.shape) * self._total, np.zeros(self.mean.shape)
        for rate, low, high in self._bins():
            share += np.clip(left / np.maximum(rate, 1e-300), 0, high - low)
            left = left - rate * (high - low)
        return self.quantile(share.clip(1e-15, 1 - 1e-15))

    @cached_property
    def _total(self) -> np.ndarray:
        total = sum(rate * (high - low) for rate, low, high in self._bins())
        return np.maximum(total, LEAST_SELECTED)

    def _bins(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each bin's chance of being aged, and the shares of all fish below its two ends."""
        low = np.zeros(self.mean.shape)
        for rate, edge in zip(self.rate.T, [*self.edges, np.inf], strict=True):
            high = special.ndtr((edge - self.location) / self.scale)
            yield rate, low, high
            low = high


def density(z: Tensor) -> Tensor:
    """In a form that shares its exponential with `share_above`."""
    return pt.exp(-((z / math.sqrt(2)) ** 2)) / math.sqrt(2 * math.pi)


def share_above(z: Tensor) -> Tensor:
    return pt.erfc(z / math.sqrt(2)) / 2


def steps(model: Description, curve: Curve, survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """The edges and the rates of a model's quotas and limits."""
    low, high, width = model.min_size, model.max_size, _quota_bins(model, curve)
    edges, rate = np.empty(0), np.ones((len(survey.populations), 1))
    if width:
        edges, rate = _fractions_aged(survey, width)
    every = np.unique([*edges, *filter(None, (low, high))])
    starts = np.concatenate([[0], every])
    rate = rate[:, np.searchsorted(edges, starts, side="right")]
    return every, rate * (starts >= (low or 0)) * (starts < (high or np.inf))


def _quota_bins(model: Description, curve: Curve) -> float | None:
    """Their width, unless the unaged fish themselves are in the model."""
    return model.stratified if curve.size and not model.unaged else None


def _fractions_aged(survey: Survey, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Bins start at multiples of the width. In an empty one, a fish would have been aged."""
    measured = survey.measured
    assert measured is not None
    tables = [
        measured[measured["population"].isin(survey.populations)],
        aged(survey.fish).assign(count=1),
    ]
    # The nudge keeps a size that is on an edge, such as 0.3 in bins of 0.1, in the bin above.
    bins = [np.floor(table["size"].to_numpy() / width + 1e-9).astype(int) for table in tables]
    first, last = np.concatenate(bins).min(), np.concatenate(bins).max()
    if not 0 < last - first < MOST_BINS:
        raise InputError(
            f"{option('stratified', width)} makes {last - first + 1:,} bins of these sizes, and "
            f"from 2 to {MOST_BINS} can be used. Give the width of a bin in the unit of the sizes."
        )
    total, read = counts = np.zeros((2, len(survey.populations), last - first + 1))
    for count, table, found in zip(counts, tables, bins, strict=True):
        rows = pd.Index(survey.populations).get_indexer(table["population"])
        np.add.at(count, (rows, found - first), table["count"].to_numpy())
    for population, index in np.argwhere(read > total)[:1]:
        name = survey.populations[population]
        place = f" of {Naming.of(survey)(name)}" if name else ""
        raise InputError(
            f"The bin from {(first + index) * width:g}{place} has {read[population, index]:.0f} "
            f"aged fish, but a total of {total[population, index]:.0f}. Totals must count every "
            "fish measured, the aged ones too."
        )
    if (read == total).all():
        raise InputError(
            f"{option('stratified')} needs the fish that were measured but not aged, and "
            f"{survey.source} has none. Add them as rows with no age, or give their totals with "
            f"{option('bin_totals')}."
        )
    rate = np.where(total > 0, read / np.maximum(total, 1), 1)
    edges = np.arange(first, last + 2) * width * (1 - 1e-12)
    # No size is below zero, so an edge at zero is not needed.
    kept = slice(int(first == 0), None)
    return edges[kept], np.pad(rate, ((0, 0), (1, 1)), constant_values=1)[:, kept]
