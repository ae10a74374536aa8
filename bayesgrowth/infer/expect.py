"""What draws of the parameters say of fish of given populations and ages."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from bayesgrowth.build.evaluate import evaluate
from bayesgrowth.build.values import log_odds_mature, mean_size, spread_scale
from bayesgrowth.curves.curve import Values
from bayesgrowth.describe.plan import Plan

NUMBERS_AT_ONCE = 1_000_000

type Arrays = Mapping[str, np.ndarray]
"""Each parameter as draws by populations, with length 1 along an axis where it does not differ."""


@dataclass(frozen=True, eq=False)
class Expected:
    """Draws by cells. What the plan does not model is None."""

    mean: Any
    """The mean size."""
    size: Any
    """The distribution of one fish's size, frozen in SciPy."""
    scale: Any
    """That distribution's scale, as `Spread.scale` defines it."""
    log_odds: Any
    """Of being mature."""


def parameter_arrays(
    plan: Plan, draws: xr.Dataset, most: int | None = None, overall: bool = False
) -> dict[str, np.ndarray]:
    """At `most` so many evenly spaced draws, of every population or of the `overall` one."""
    count = draws.sizes["chain"] * draws.sizes["draw"]
    kept = np.linspace(0, count - 1, min(count, most or count)).round().astype(int)
    arrays = {}
    for name, term in plan.terms.items():
        if term.role == "fixed":
            arrays[name] = np.asarray(term.value, float).reshape(1, -1)
        else:
            variable = f"{name}_overall" if overall and f"{name}_overall" in draws else name
            arrays[name] = draws[variable].to_numpy().reshape(count, -1)[kept]
    return arrays


def expect(plan: Plan, values: Arrays, population: np.ndarray, age: np.ndarray) -> Expected:
    """For cells with these population numbers and ages."""
    own = {name: v[:, population] if v.shape[1] > 1 else v for name, v in values.items()}

    def expressions(tensors: Values) -> Values:
        found = {}
        if plan.models_size:
            found["mean"] = mean_size(plan, tensors["age"], tensors, plan.year)
            found["scale"] = spread_scale(plan, found["mean"], tensors)
        if plan.models_maturity:
            found["log_odds"] = log_odds_mature(tensors["age"], tensors)
        return found

    shape = (max(len(value) for value in values.values()), len(age))
    found = evaluate(expressions, own | {"age": np.asarray(age, float)[None]})
    mean, scale, log_odds = (
        np.broadcast_to(found[name], shape) if name in found else None
        for name in ("mean", "scale", "log_odds")
    )
    size = None if mean is None else _size_distribution(plan, mean, scale, own)
    return Expected(mean, size, scale, log_odds)


def expect_in_parts(
    plan: Plan, values: Arrays, population: np.ndarray, age: np.ndarray
) -> Iterator[tuple[slice, Expected]]:
    """The same, some cells at a time, so that memory does not grow with their number."""
    step = max(1, NUMBERS_AT_ONCE // max(len(value) for value in values.values()))
    for start in range(0, len(age), step):
        cells = slice(start, start + step)
        yield cells, expect(plan, values, population[cells], age[cells])


def _size_distribution(plan: Plan, mean: np.ndarray, scale: Any, values: Arrays) -> Any:
    if plan.spread.family == "lognormal":
        return stats.lognorm(scale, scale=mean * np.exp(-(scale**2) / 2))
    if plan.spread.family == "student":
        return stats.t(values["nu"], mean, scale)
    return stats.norm(mean, scale)
