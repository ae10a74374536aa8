"""One gear of a survey, with its selectivity as a function of size and of its parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesgrowth.curves.curve import Parameter, Scales, Unit, around
from bayesgrowth.curves.selectivity import SHAPES
from bayesgrowth.curves.tensors import Tensor, Values, library
from bayesgrowth.describe.selectivity import EVERY_GEAR, TABLE, Stated, parameter_name
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.graph.meshes import Gang

# Straight lines between knots follow a known curve to within these errors, with so many at most.
RELATIVE_ERROR, ABSOLUTE_ERROR, MOST_KNOTS = 0.05, 0.01, 60
# A curve is followed down to this share of its value at the smallest fish, and at the largest.
DEPTH = 1e-2
# For a curve that is estimated: knots among the fish, and multiples of their least and greatest.
EVEN_KNOTS, BELOW, ABOVE = 24, (0.4, 0.6, 0.75, 0.88), (1.1, 1.25, 1.5)


@dataclass(frozen=True, eq=False)
class Gear:
    name: str
    stated: Stated
    gang: Gang | None = None

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters()]

    @property
    def arguments(self) -> dict[str, tuple[str, str, Unit]]:
        return {} if self.stated.shape == TABLE else SHAPES[self.stated.shape].arguments

    def parameters(self) -> Iterator[Parameter]:
        for argument, (name, meaning, unit) in self.arguments.items():
            yield Parameter(
                parameter_name(name, self.name),
                meaning if self.name == EVERY_GEAR else f"{meaning} ({self.name})",
                unit,
                partial(self._range, argument, bool(unit.size)),
                common=True,
            )

    def _range(self, argument: str, has_unit: bool, scales: Scales) -> tuple[float, float]:
        mean, sd = self.gang.in_smallest_mesh if self.gang else (scales.size, scales.size / 4)
        if argument == "sd":
            return around(sd if has_unit else sd / mean, 4)
        return around({"L50": mean - min(sd, mean / 2)}.get(argument, mean), 1.6)

    def log(self, values: Values, size: Tensor, ratio: Tensor) -> Tensor:
        """Of one mesh of a curve that is not a table."""
        return SHAPES[self.stated.shape].log(size, ratio, *(values[name] for name in self.names))

    def at(self, values: Values, size: Tensor, data: Data = as_it_is) -> Tensor:
        """Of all its meshes together. Each value must broadcast against sizes by meshes."""
        ratios = data("ratios", self.gang.ratios if self.gang else np.ones(1))
        if self.stated.shape == TABLE:
            return self.stated.at(size[..., None] / ratios).mean(axis=-1)
        return library(size).exp(self.log(values, size[..., None], ratios)).mean(axis=-1)

    def straightened(
        self, known: Mapping[str, float], knots: np.ndarray, on_log_scale: bool
    ) -> np.ndarray:
        """Values at the knots whose straight lines have the same areas as the curve, nearly."""
        value = self.at(known, knots)
        middles = np.sqrt(knots[1:] * knots[:-1]) if on_log_scale else (knots[1:] + knots[:-1]) / 2
        # By Simpson's rule, a chord's mean error is two thirds of that at its middle.
        short = np.pad(self.at(known, middles) - (value[1:] + value[:-1]) / 2, 1) * 2 / 3
        return np.maximum(value + (short[1:] + short[:-1]) / 2, value / 2)

    def knots(
        self, known: Mapping[str, float], sizes: np.ndarray, on_log_scale: bool
    ) -> np.ndarray:
        """The sizes between which it is taken to be straight, given those of its fish."""
        low, high = sizes.min(), sizes.max()
        if not set(self.names) <= set(known):
            among = np.geomspace(low, high, EVEN_KNOTS)
            return np.concatenate([low * np.array(BELOW), among, high * np.array(ABOVE)])
        own = [size for size, _ in self.stated.points if size > 0]
        grid = np.union1d(np.geomspace(low / 20, 3 * high, 2000), own)
        x, value = np.log(grid) if on_log_scale else grid, self.at(known, grid)
        floor = DEPTH * self.at(known, np.where(grid < np.median(sizes), low, high))
        allowed = np.minimum(RELATIVE_ERROR * value + floor + 1e-12, ABSOLUTE_ERROR * value.max())
        chosen = np.isin(grid, [grid[0], grid[-1], *(own if len(own) < MOST_KNOTS else ())])
        while chosen.sum() < MOST_KNOTS:
            error = np.abs(np.interp(x, x[chosen], value[chosen]) - value)
            if not (error > allowed).any():
                break
            chosen[np.argmax(error * (error > allowed))] = True
        return grid[chosen]
