"""Find the posterior's modes along the age of transition, and the basins that hold them.

With a sharp transition and whole-year ages there can be a mode between each pair of ages. The
transition is held at each value of a grid while everything else is optimised, which traces its
marginal posterior by Laplace's method, and each summit of that trace is climbed.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.infer.coordinates import NO_WALL
from bayesgrowth.infer.peaks import Peak, climb
from bayesgrowth.infer.start import starting_clouds
from bayesgrowth.infer.target import Target

OPEN = np.array([-NO_WALL, NO_WALL, 1.0])
# In log units. NUTS crosses a shallower valley by itself.
DEEP = 2.5
# A mode this far below the best holds about 1e-4 of the posterior.
NEGLIGIBLE = 9.0
# For one population, and for many, whose overall transition has only broad modes.
MOST_GRID = {False: 90, True: 12}


@dataclass(frozen=True, eq=False)
class Basin:
    """A range of the first global, with the peaks inside it, the highest first."""

    peaks: list[Peak]
    walls: np.ndarray


def find_basins(target: Target) -> list[Basin]:
    """Basins that together cover the whole posterior, in order."""
    grid = _grid(target)
    clouds = starting_clouds(target, grid)
    hold = len(grid) > 1
    trace = [peak for cloud in clouds if (peak := climb(target, cloud, OPEN, hold))]
    summits = _summits(target, trace) if hold else trace
    if not summits:
        raise InputError(
            "No values of the parameters give these fish a finite likelihood. Check that the "
            "fixed values and priors are in the survey's units, and allow the sizes observed."
        )

    # Laplace's error grows with the number of parameters.
    margin = NEGLIGIBLE + np.sqrt(target.layout.size - target.layout.global_size)
    best = max(peak.log_mass for peak in summits)
    kept = sorted((p for p in summits if p.log_mass > best - margin), key=lambda p: p.place)
    groups, cuts = [[kept[0]]], [-NO_WALL]
    for left, right in pairwise(kept):
        if (valley := _valley(target, trace, left, right)) is not None:
            groups.append([])
            cuts.append(valley)
        groups[-1].append(right)
    basins = []
    for group, (low, high) in zip(groups, pairwise([*cuts, NO_WALL]), strict=True):
        peaks = sorted(group, key=lambda peak: -peak.log_mass)
        soft = min(peaks[0].width, (high - low) / 4) if len(groups) > 1 else 1.0
        basins.append(Basin(peaks, np.array([low, high, soft])))
    return basins


def _grid(target: Target) -> np.ndarray:
    """Values of the scanned term that span its prior, with three between each pair of ages."""
    layout, plan = target.layout, target.plan
    if layout.scanned is None:
        return np.zeros(1)
    prior, pooled = layout.scalars[0].prior.frozen, bool(layout.varying)
    ages = np.unique(plan.survey.fish["age"])
    grid = prior.ppf(np.linspace(0.005, 0.995, 12))
    if layout.scanned.name == plan.curve.transition:
        between = np.interp(np.arange(0, len(ages) - 0.9, 1 / 3), np.arange(len(ages)), ages)
        low, high = prior.ppf([1e-12, 1 - 1e-12])
        grid = np.concatenate([grid, between[(between > low) & (between < high)]])
    elif not pooled:
        grid = prior.ppf(np.geomspace(1e-6, 0.5, 20))
        grid = np.concatenate([grid, prior.ppf(1 - np.geomspace(1e-6, 0.5, 20)[:-1])])
    grid = np.unique(grid)
    return grid[np.unique(np.linspace(0, len(grid) - 1, MOST_GRID[pooled]).round().astype(int))]


def _summits(target: Target, trace: list[Peak]) -> list[Peak]:
    """The peaks reached by letting go at each local maximum of the trace."""
    heights = np.array([-np.inf, *(peak.log_mass for peak in trace), -np.inf])
    summits = []
    for i in np.flatnonzero(
        (heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:])
    ).tolist():
        neighbours = [trace[max(i - 1, 0)].place, trace[min(i + 1, len(trace) - 1)].place]
        peak = climb(target, trace[i].cloud, OPEN, first_sd=max(np.ptp(neighbours) / 8, 1e-3))
        if peak:
            summits.append(peak)
    return summits


def _valley(target: Target, trace: list[Peak], left: Peak, right: Peak) -> float | None:
    """Where to put a wall between two peaks, if NUTS cannot be trusted to pass."""
    between = [peak for peak in trace if left.place < peak.place < right.place]
    apart = right.place - left.place > 2 * (left.width + right.width)
    if target.layout.varying and not apart:
        return None
    if not between:
        return (left.place + right.place) / 2 if apart else None
    lowest = min(between, key=lambda peak: peak.log_mass)
    return lowest.place if lowest.log_mass < min(left.height, right.height) - DEEP else None
