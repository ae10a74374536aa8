"""What draws of the parameters say of fish of given populations, sexes and ages."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import special, stats

from bayesgrowth.build.cells import Cells
from bayesgrowth.build.evaluate import evaluate
from bayesgrowth.build.sizes import catch_edges, location_and_scale
from bayesgrowth.build.values import log_odds_mature
from bayesgrowth.curves.tensors import Values
from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.posterior import Arrays

NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Sizes:
    """Distributions of size, as draws by cells. Their values are log sizes, for the lognormal."""

    plan: Plan
    population: np.ndarray
    mean: np.ndarray
    """In the survey's own unit."""
    location: np.ndarray
    scale: np.ndarray
    nu: np.ndarray | None

    @property
    def on_log_scale(self) -> bool:
        return self.plan.spread.family == "lognormal"

    @property
    def cv(self) -> np.ndarray:
        """The sd over the mean; infinite for a t distribution without a variance."""
        if self.on_log_scale:
            return np.sqrt(np.expm1(self.scale**2))
        return self.scale / self.mean * (1 if self.nu is None else stats.t.std(self.nu))

    def log_density(self, value: np.ndarray) -> np.ndarray:
        """Per unit of size, among all fish: selection is allowed for by `log_caught`."""
        z = (value - self.location) / self.scale
        standard = (
            -0.5 * (z**2 + np.log(2 * np.pi)) if self.nu is None else stats.t.logpdf(z, self.nu)
        )
        return standard - np.log(self.scale) - value * self.on_log_scale

    def quantile(self, share: np.ndarray | float) -> np.ndarray:
        """The size below which this share of all fish lies."""
        z = special.ndtri(share) if self.nu is None else special.stdtrit(self.nu, share)
        value = self.location + self.scale * z
        return np.exp(value) if self.on_log_scale else value

    def score(self, value: np.ndarray) -> np.ndarray:
        """The standard normal deviate with the same rank as `value` among the aged fish."""
        z = (value - self.location) / self.scale
        if self.nu is not None:
            tail = special.stdtr(self.nu, -np.abs(z))
            return -np.sign(z) * special.ndtri(np.maximum(tail, 1e-300))
        if self.plan.catch is None:
            return z
        below = special.ndtr(z)
        share = sum(rate * (below.clip(low, high) - low) for rate, low, high in self._bins())
        return special.ndtri(np.clip(share / self._caught, 1e-15, 1 - 1e-15))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """The size of an aged fish."""
        share = rng.uniform(size=self.mean.shape)
        if self.plan.catch:
            left, share = share * self._caught, np.zeros(share.shape)
            for rate, low, high in self._bins():
                share += np.clip(left / np.maximum(rate, 1e-300), 0, high - low)
                left = left - rate * (high - low)
        return self.quantile(share.clip(1e-15, 1 - 1e-15))

    @property
    def log_caught(self) -> np.ndarray:
        """The log of the chance of being among the aged fish."""
        return np.log(self._caught) if self.plan.catch else np.zeros(self.mean.shape)

    @cached_property
    def _caught(self) -> np.ndarray:
        return np.maximum(sum(rate * (high - low) for rate, low, high in self._bins()), 1e-12)

    def _bins(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each bin's chance of being aged, and the shares of fish below its two ends."""
        assert self.plan.catch is not None
        rates, low = self.plan.catch.rate[self.population].T, np.zeros(self.mean.shape)
        for rate, edge in zip(rates, [*catch_edges(self.plan), np.inf], strict=True):
            high = special.ndtr((edge - self.location) / self.scale)
            yield rate, low, high
            low = high


def parameter_arrays(
    plan: Plan, draws: xr.Dataset, most: int | None = None, overall: bool = False
) -> dict[str, np.ndarray]:
    """At `most` so many evenly spaced draws, of every population or of the `overall` one."""
    count = draws.sizes["chain"] * draws.sizes["draw"]
    arrays = {}
    for name, term in plan.terms.items():
        if name in draws:
            value = draws[f"{name}_overall" if overall and f"{name}_overall" in draws else name]
            shape = (count, value.sizes.get("sex", 1), value.sizes.get("population", 1))
            arrays[name] = value.to_numpy().reshape(shape)[spaced(count, most)]
        else:
            arrays[name] = np.asarray(term.value, float).reshape(1, 1, -1)
    return arrays


def spaced(count: int, most: int | None) -> np.ndarray:
    """Evenly spaced positions among `count`, starting with the first."""
    return np.linspace(0, count - 1, min(count, most or count)).round().astype(int)


def draw_count(values: Arrays) -> int:
    return max(len(value) for value in values.values())


def parts(plan: Plan, values: Arrays, cells: Cells) -> Iterator[slice]:
    """Some cells at a time, so that memory does not grow with their number."""
    return cells.parts(
        NUMBERS_AT_ONCE * min(plan.curve.work, 4) // plan.curve.work // draw_count(values)
    )


def own_values(values: Arrays, cells: Cells) -> dict[str, np.ndarray]:
    """As draws by cells, or by 1 where all are alike."""

    def own(value: np.ndarray) -> np.ndarray:
        _, sexes, populations = value.shape
        if sexes == populations == 1:
            return value[:, 0]
        return value[:, cells.sex * (sexes > 1), cells.population * (populations > 1)]

    return {name: own(value) for name, value in values.items()}


def sizes(plan: Plan, values: Arrays, cells: Cells, given_earlier: bool = False) -> Sizes:
    """The size of a fish in each cell: a new one, or the one observed, given its earlier sizes."""
    own = own_values(values, cells)

    def expressions(tensors: Values) -> Values:
        found = location_and_scale(plan, cells, tensors, plan.year, given_earlier)
        return dict(zip(("mean", "location", "scale"), found, strict=True))

    shape = (draw_count(values), len(cells.age))
    found = {name: np.broadcast_to(x, shape) for name, x in evaluate(expressions, own).items()}
    nu = own["nu"] if plan.spread.family == "student" else None
    return Sizes(plan, cells.population, **found, nu=nu)


def log_odds(plan: Plan, values: Arrays, cells: Cells, x: np.ndarray | None = None) -> np.ndarray:
    """Of being mature, at each cell's age, or at these sizes for an ogive at length."""
    x = cells.age if x is None else x
    found = evaluate(
        lambda v: {"log_odds": log_odds_mature(plan, v[" x"], v, plan.year)},
        own_values(values, cells) | {" x": x},
    )
    return np.broadcast_to(found["log_odds"], (*x.shape[:-2], draw_count(values), len(cells.age)))
