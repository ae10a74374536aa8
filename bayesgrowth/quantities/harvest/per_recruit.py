"""Follow one recruit through its life, at given rates of natural and fishing mortality.

In each step a fish keeps the size that it had at the start. One that may be kept dies at the rate
M + F, one that is caught and must be released at M + d F, and any other at M. The catch is by
Baranov's equation, and spawning is at the start of the step.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

YIELD, SPR, HARVESTED, MEAN_WEIGHT = "yield", "spr", "harvested", "mean_weight"
# Reference points are sought up to this F, from a spline through so many values of it.
HIGHEST_F, KNOTS, POINTS = 5.0, 28, 300


@dataclass(frozen=True, eq=False)
class Schedule:
    """A population under a rule. Each array is ages by sexes by draws, with any females first.

    The last age stands for all that follow it. Sums are made in the precision of the arrays.
    """

    step: float
    """From one age to the next, in years."""
    kept: np.ndarray
    """The share of the fish that are kept if they are caught."""
    kept_weight: np.ndarray
    """That share times their mean weight."""
    dying: np.ndarray | None = None
    """The share that are released if they are caught, where some of those die of it."""
    release_mortality: float = 0.0
    spawning: np.ndarray | None = None
    """Ages by draws: the females' mean weight, with the immature ones at zero."""


def per_recruit(schedule: Schedule, M: np.ndarray, F: np.ndarray) -> dict[str, np.ndarray]:
    """Each quantity as values of F by draws. M has a value for each draw, and F is shaped as the
    results are, or has one column. Recruits are of each sex in equal numbers."""
    step, F = schedule.step, np.vstack([np.zeros((1, F.shape[1])), F])
    natural, precision = np.exp(-M * step), schedule.kept.dtype
    caught, killed = (
        (natural * -np.expm1(-F * step * share))[:, None].astype(precision)
        for share in (1, schedule.release_mortality)
    )
    natural = natural.astype(precision)
    alive = np.ones((len(F), *schedule.kept.shape[1:]), precision)
    number, weight, spawning = (np.zeros_like(x) for x in (alive, alive, alive[:, 0]))
    for age, kept in enumerate(schedule.kept):
        survival = natural - caught * kept
        if schedule.dying is not None:
            survival -= killed * schedule.dying[age]
        if age == len(schedule.kept) - 1:
            alive /= 1 - survival
        number += alive * kept
        weight += alive * schedule.kept_weight[age]
        if schedule.spawning is not None:
            spawning += alive[:, 0] * schedule.spawning[age]
        alive *= survival
    share = F / (M + F) * -np.expm1(-(M + F) * step)
    found = {YIELD: share * weight.mean(axis=1)}
    with np.errstate(all="ignore"):
        if schedule.spawning is not None:
            found[SPR] = spawning / spawning[0]
        found[HARVESTED] = share * number.mean(axis=1)
        found[MEAN_WEIGHT] = weight.sum(axis=1) / number.sum(axis=1)
    return {name: values[1:].astype(float) for name, values in found.items()}


def reference_points(schedule: Schedule, M: np.ndarray) -> dict[str, np.ndarray]:
    """Draws of F0.1, of F40 if there is spawning, and of Fmax. Each is infinite in a draw that has
    none below `highest_f`."""
    knots, points = (_spaced(float(np.median(M)), count) for count in (KNOTS, POINTS))
    tiny = 1e-5 * knots[0]
    found = per_recruit(schedule, M, np.append(tiny, knots)[:, None])
    value, slope = _spline()
    # The spline's slope is in log F, over the span of that.
    gain = slope @ found[YIELD][1:] / (points * np.log(knots[-1] / knots[0]))[:, None]
    with np.errstate(all="ignore"):
        gain /= found[YIELD][0] / tiny
    crossings = {"F0.1": gain - 0.1}
    if SPR in found:
        crossings["F40"] = value @ found[SPR][1:] - 0.4
    # Yield can dip and then rise higher, so Fmax is the peak that is highest of all.
    highest = (value @ found[YIELD][1:]).argmax(axis=0)
    is_passed = (np.arange(POINTS)[:, None] >= highest) & (highest < POINTS - 1)
    crossings["Fmax"] = np.where(is_passed, gain, np.abs(gain))
    return {name: _first_zero(points, x) for name, x in crossings.items()}


def highest_f(M: float) -> float:
    """Short-lived fish bear a higher F."""
    return HIGHEST_F * max(M, 1.0)


def _spaced(M: float, count: int) -> np.ndarray:
    return np.geomspace(M / 30, highest_f(M), count)


@cache
def _spline() -> tuple[np.ndarray, np.ndarray]:
    """From values at the knots, the matrices that give a spline's values and slopes at the
    points."""
    spline, points = CubicSpline(np.linspace(0, 1, KNOTS), np.eye(KNOTS)), np.linspace(0, 1, POINTS)
    return spline(points), spline(points, 1)


def _first_zero(F: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where each column first falls to zero."""
    below = values <= 0
    after, draw = below.argmax(axis=0).clip(1), np.arange(values.shape[1])
    high, low = values[after - 1, draw], values[after, draw]
    with np.errstate(all="ignore"):
        found = F[after - 1] + np.diff(F)[after - 1] * (high / (high - low)).clip(0, 1)
    return np.where(below.any(axis=0), found, np.inf)
