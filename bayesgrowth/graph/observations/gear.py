"""Gear that selects by size gradually, alone or with quotas and limits.

As in `selection.py`, a size's density is weighted by the chance of being caught and aged at it. The
selectivity is taken to be straight between knots, so that its integral over normal sizes is exact
however narrow they are.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy import special

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.selectivity import SHAPES
from bayesgrowth.curves.tensors import Tensor, Values, library, pm, pt
from bayesgrowth.describe.description import Description, spread_of
from bayesgrowth.describe.selectivity import EVERY_GEAR, TABLE, Stated, parse
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.data import prefixed
from bayesgrowth.graph.distributions import Continuous, Distribution
from bayesgrowth.graph.gears import Gear
from bayesgrowth.graph.meshes import Gang
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.observation import AsPredictors, Predictors
from bayesgrowth.graph.observations.selection import (
    LEAST_SELECTED,
    Selected,
    Selection,
    density,
    share_above,
    steps,
)
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import places
from bayesgrowth.survey import Survey
from bayesgrowth.survey.samples.kinds import aged

# Over a gear's highest selectivity. Under the first no fish is caught, and under the second few.
NOTHING, HARDLY = 1e-8, 1e-4
# Keeps the log of an estimated selectivity finite.
FLOOR = 1e-9
# Replicates and residuals take each straight piece as this many level ones.
LEVELS = 3


@dataclass(frozen=True, eq=False)
class Selectivity(Selection):
    """`edges` holds the knots too."""

    gears: tuple[Gear, ...]
    known: dict[str, float] | None
    """The values of all their parameters, unless some are estimated."""

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if not model.selectivity or model.given_length or (fish := aged(survey.fish)).empty:
            return None
        gears = tuple(_gears(model, survey))
        on_log_scale, knots = spread_of(model).family == "lognormal", []
        for gear in gears:
            own = fish if gear.name == EVERY_GEAR else fish[fish["gear"] == gear.name]
            sizes = own["size"].fillna(1).to_numpy()
            is_known = set(gear.names) <= set(model.fix)
            if is_known and (missed := _relative(gear, model.fix, sizes) < NOTHING).any():
                raise InputError(
                    f"{survey.source}, {places(own['line'][missed].unique(), 'row')}: a fish "
                    f"of size {sizes[missed][0]:g} was caught, but {option('selectivity')} is "
                    "zero there. Give it in the unit of the sizes, or correct it or the row."
                )
            knots.append(gear.knots(model.fix, sizes, on_log_scale))
        stepped, rate = steps(model, curve, survey)
        edges = np.union1d(stepped, np.concatenate(knots))
        edges = edges[np.isin(edges, stepped) | (_distance(edges, stepped) > 1e-6 * edges)]
        starts = np.concatenate([[0], edges])
        names = [name for gear in gears for name in gear.names]
        known = dict(model.fix) if set(names) <= set(model.fix) else None
        return cls(edges, rate[:, np.searchsorted(stepped, starts, side="right")], gears, known)

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        # With meshes, any gear may have a curve that was not named.
        shapes = [(name, shape) for name in (EVERY_GEAR, *model.selectivity) for shape in SHAPES]
        return [p for name, shape in shapes for p in Gear(name, Stated(shape)).parameters()]

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        return [parameter for gear in self.gears for parameter in gear.parameters()]

    def adjust(self, given: Predictors, distribution: Distribution) -> Distribution:
        if given.purpose == "prediction":
            return distribution
        assert isinstance(distribution, Continuous)
        curves, gear = self._at_edges(given), self._gear_of(given.plan, given.table)
        if len(curves) > 1:
            masks = [1.0 * (gear == i) for i in range(len(curves))]
            if self.known is None:
                masks = [given.data(f"gear_{i}", mask) for i, mask in enumerate(masks)]
            curves = [sum(mask[:, None] * curve for mask, curve in zip(masks, curves, strict=True))]
        stepped = np.ptp(self.rate) > 0
        return Netted(
            **vars(distribution),
            edges=np.log(self.edges) if distribution.on_log_scale else self.edges,
            rate=self.rate[given.table.population] if stepped else self.rate[:1],
            curve=curves[0],
            estimated=self.known is None,
        )

    def add_latent(self, plan: Plan, as_given: AsPredictors) -> Values:
        """What the fish's own sizes and meshes say of an estimated curve."""
        if self.known is not None:
            return {}
        each = Cells.of(plan.coded)
        given = as_given("gear_cell", each[0:1])
        on_scale, total = np.log if plan.spread.family == "lognormal" else np.asarray, 0
        for i, (gear, curve) in enumerate(zip(self.gears, self._at_edges(given), strict=True)):
            own = each.size[self._gear_of(plan, each) == i]
            sizes, count = np.unique(on_scale(own), return_counts=True)
            place, share = _between(on_scale(self.edges), sizes)
            place, share, count = (
                given.data(f"{i}_{name}", x)
                for name, x in (("place", place), ("share", share), ("count", 1.0 * count))
            )
            total += count @ pt.log(curve[0][place] * (1 - share) + curve[0][place + 1] * share)
            if gear.gang and gear.stated.shape != TABLE:
                total += gear.gang.log_likelihood(
                    partial(gear.log, given.values), prefixed(f"{i}_mesh", given.data)
                )
        pm.Data("gear_population", np.zeros(1, np.int64))
        pm.Potential("gear", total * pt.ones(1))
        return {}

    def log_at_own_sizes(self, given: Predictors) -> Tensor:
        """The log of an estimated selectivity, for cells of one fish each."""
        sizes = self.adjust(given, given.plan.response("size").distribution(given))
        assert isinstance(sizes, Netted)
        return sizes.log_at(np.log(given.table.size) if sizes.on_log_scale else given.table.size)

    def chance_at(self, plan: Plan, cells: Cells) -> np.ndarray:
        assert self.known is not None
        on_log_scale = plan.spread.family == "lognormal"
        size, edges = (np.log(x) if on_log_scale else x for x in (cells.size, self.edges))
        curves = (gear.straightened(self.known, self.edges, on_log_scale) for gear in self.gears)
        chances = np.array([np.interp(size, edges, curve) for curve in curves])
        own = chances[self._gear_of(plan, cells), np.arange(len(size))]
        return own * super().chance_at(plan, cells)

    def _at_edges(self, given: Predictors) -> list[Tensor]:
        """Each gear's selectivity, as 1 by edges, after any axis of draws."""
        found = []
        for i, gear in enumerate(self.gears):
            if self.known is not None:
                on_log_scale = given.plan.spread.family == "lognormal"
                found.append(gear.straightened(self.known, self.edges, on_log_scale)[None])
            elif gear.stated.shape == TABLE:
                found.append(given.data(f"gear_{i}_table", gear.at({}, self.edges) + FLOOR)[None])
            else:
                values = {n: pt.as_tensor(given.values[n])[..., None, None] for n in gear.names}
                sizes = given.data("gear_knots", self.edges)[None]
                found.append(FLOOR + gear.at(values, sizes, prefixed(f"gear_{i}", given.data)))
        return found

    def _gear_of(self, plan: Plan, cells: Cells) -> np.ndarray:
        if len(self.gears) == 1:
            return np.zeros(len(cells.age), int)
        names = [gear.name for gear in self.gears]
        labels = plan.survey.fish["gear"].cat.categories
        return np.array([names.index(x) if x in names else 0 for x in labels])[cells.gear]

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(self.edges) * len(cells.age) / 2

    def notes(self, plan: Plan) -> Iterable[Finding]:
        fish = plan.coded
        for i, gear in enumerate(self.gears if self.known is not None else ()):
            own = fish[self._gear_of(plan, Cells.of(fish)) == i]
            rare = own[_relative(gear, self.known or {}, own["size"].to_numpy()) < HARDLY]
            if len(rare):
                yield note(
                    f"The selectivity is under {HARDLY:g} at the sizes of {len(rare):,} fish "
                    f"({places(rare['line'].unique(), 'row')}). Such fish pull the curve far, so "
                    "check that the selectivity is right for them."
                )
        if "mesh" in fish and (lacking := fish["mesh"].isna().sum()) and "gear" not in fish:
            yield note(
                f"{lacking:,} fish have no mesh size. They are taken to be from the same nets."
            )

    def methods(self, plan: Plan) -> str:
        shapes = " or ".join(dict.fromkeys(gear.stated.shape for gear in self.gears))
        source = "known" if self.known is not None else "given priors"
        if any(gear.gang for gear in self.gears) and self.known is None:
            source = "estimated with growth from the catches by mesh, at equal fishing power"
        shapes = shapes.replace(TABLE, "tabulated").replace(
            "_scale", " (with a spread for each mesh)"
        )
        return f"{super().methods(plan)} The gear's selectivity was {shapes}, and {source}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Netted(Selected):
    """The chance of being aged is the step function `rate`, times a selectivity."""

    curve: Tensor
    """The selectivity at the edges, which are on its last axis. It is level beyond them."""
    estimated: bool

    def log_selected(self, given: Predictors) -> Tensor:
        found = super().log_selected(given)
        if given.whole or not self.estimated:
            return found
        # For a whole survey, the selectivity at each fish's own size is in the potential `gear`.
        return found - self.log_at(given.table.mean)

    def thinned(self, edges: np.ndarray, share: np.ndarray) -> Self:
        # An edge that nearly meets a knot would make a piece too short to have a slope.
        knots = self.edges[np.abs(edges[:, None] - self.edges).argmin(axis=1)]
        found = super().thinned(np.where(np.isclose(edges, knots), knots, edges), share)
        place, part = _between(self.edges, found.edges)
        return replace(
            found, curve=self.curve[:, place] * (1 - part) + self.curve[:, place + 1] * part
        )

    def log_at(self, measured: np.ndarray) -> Tensor:
        place, share = _between(self.edges, measured)
        weights = np.zeros((len(place), len(self.edges)))
        rows = np.arange(len(place))
        weights[rows, place], weights[rows, place + 1] = 1 - share, share
        return pt.log((self.curve * weights).sum(axis=-1))

    def _chance(self, given: Predictors) -> Tensor:
        chance = self._over_knots(given, share_above, lambda z: density(z) - z * share_above(z))
        return pt.maximum(self._pieces(given)[0] + chance, LEAST_SELECTED)

    def _slopes(self, given: Predictors) -> tuple[Tensor, Tensor]:
        return (
            self._over_knots(given, density, share_above),
            self._over_knots(given, lambda z: z * density(z), density),
        )

    def _over_knots(self, given: Predictors, of_jump: Callable, of_bend: Callable) -> Tensor:
        """The sum over the edges of each jump and each change of slope, times a term for it."""
        location, scale = (pt.as_tensor(x)[..., None] for x in (self.location, self.scale))
        z, (_, jump, bend) = (
            (given.data("gear_edges", self.edges) - location) / scale,
            self._pieces(given),
        )
        terms = bend * scale * of_bend(z)
        return (terms if jump is None else terms + jump * of_jump(z)).sum(axis=-1)

    def _pieces(self, given: Predictors) -> tuple[Tensor, Tensor | None, Tensor]:
        """The chance below the first edge, and its jumps and changes of slope at each."""

        def data(name: str, x: np.ndarray) -> Tensor:
            # A row that all cells share must be seen to broadcast.
            return (
                given.data(f"gear_{name}", x[0])[None]
                if len(x) == 1
                else given.data(f"gear_{name}", x)
            )

        rate, widths = self.rate, np.diff(self.edges)[None]
        if self.estimated:
            rate, widths = data("rate", rate), data("widths", widths)
        before, after = rate[:, :-1] * self.curve, rate[:, 1:] * self.curve
        xp, slope = library(before), (before[..., 1:] - after[..., :-1]) / widths
        level = xp.zeros_like(slope[..., :1])
        bend = xp.concatenate([slope, level], axis=-1) - xp.concatenate([level, slope], axis=-1)
        pieces = {"first": before[..., :1], "jump": after - before, "bend": bend}
        first, jump, bend = (x if self.estimated else data(n, x) for n, x in pieces.items())
        return first[..., 0], jump if np.diff(self.rate).any() else None, bend

    def _bins(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        def below(edge: float) -> np.ndarray:
            return special.ndtr((edge - self.location) / self.scale)

        low, curve = below(self.edges[0]), np.moveaxis(self.curve, -1, 0)
        yield self.rate[:, 0] * curve[0], np.zeros(self.mean.shape), low
        for k, width in enumerate(np.diff(self.edges)):
            for level in range(LEVELS):
                high = below(self.edges[k] + width * (level + 1) / LEVELS)
                middle = curve[k] + (curve[k + 1] - curve[k]) * (level + 0.5) / LEVELS
                yield self.rate[:, k + 1] * middle, low, high
                low = high
        yield self.rate[:, -1] * curve[-1], low, np.ones(self.mean.shape)


def _gears(model: Description, survey: Survey) -> Iterator[Gear]:
    for name, text in model.selectivity.items():
        stated, catches = parse(text), survey.catches
        if catches is not None and name != EVERY_GEAR:
            catches = catches[catches["gear"] == name]
        yield Gear(name, stated, None if catches is None or catches.empty else Gang(catches))


def _relative(gear: Gear, known: Values, sizes: np.ndarray) -> np.ndarray:
    """The selectivity at these sizes, over that of one mesh at its best."""
    return gear.at(known, sizes) * (len(gear.gang.ratios) if gear.gang else 1)


def _between(edges: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edge below each value, and how far it lies towards the next."""
    place = (np.searchsorted(edges, x) - 1).clip(0, len(edges) - 2)
    return place, ((x - edges[place]) / np.diff(edges)[place]).clip(0, 1)


def _distance(x: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(x[:, None] - others).min(axis=1, initial=np.inf)
