"""Find the posterior's modes along the age of transition, and the basins that hold them.

With a sharp transition and whole-year ages there can be a mode between each pair of ages. The
transition is held at each value of a grid while everything else is optimised, which traces its
marginal posterior by Laplace's method, and each summit of that trace is climbed.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.infer.chart import NO_WALL
from bayesgrowth.infer.layout import Points
from bayesgrowth.infer.peaks import Peak, climb
from bayesgrowth.infer.start import scan_grid, starting_clouds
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
    layout = target.layout
    grid = np.zeros(1)
    if layout.scanned and layout.walled:
        most = MOST_GRID[bool(layout.varying)] // (3 if target.plan.curve.work > 1 else 1)
        grid = scan_grid(target.plan, layout.scanned, max(most, min(MOST_GRID.values())))
    summits: list[Peak] = []
    highest: dict[int, Peak] = {}
    for clouds in starting_clouds(target, grid):
        found = {i: p for i, c in enumerate(clouds) if (p := climb(target, c, OPEN, layout.walled))}
        summits += _summits(target, [*found.values()]) if layout.walled else found.values()
        for i, peak in found.items():
            highest[i] = max(peak, highest.get(i, peak), key=lambda each: each.log_mass)
    trace, summits = list(highest.values()), _distinct(summits)
    if not summits:
        raise InputError(
            "No values of the parameters give these fish a finite likelihood. Check that the "
            "fixed values and priors are in the survey's units, and allow the sizes observed."
        )

    if any(layout.overlaps.values()):
        other = climb(target, _credit_covariates(target, summits[0].cloud), OPEN)
        summits = _distinct([*summits, *filter(None, [other])])

    # Laplace's error grows with the number of parameters.
    margin = NEGLIGIBLE + np.sqrt(target.layout.size - target.layout.global_size)
    best = max(peak.log_mass for peak in summits)
    kept = sorted((p for p in summits if p.log_mass > best - margin), key=lambda p: p.place)
    groups, cuts = [[kept[0]]], [-NO_WALL]
    for left, right in pairwise(kept):
        if layout.walled and (valley := _valley(target, trace, left, right)) is not None:
            groups.append([])
            cuts.append(valley)
        groups[-1].append(right)
    basins = []
    for group, (low, high) in zip(groups, pairwise([*cuts, NO_WALL]), strict=True):
        peaks = sorted(group, key=lambda peak: -peak.log_mass)
        soft = min(peaks[0].width, (high - low) / 4) if len(groups) > 1 else 1.0
        basins.append(Basin(peaks, np.array([low, high, soft])))
    return basins


def _credit_covariates(target: Target, cloud: Points) -> Points:
    """The same populations' values, with the covariates given all that they can take from the
    groups. Which of the two explains a pattern can be a second mode."""
    layout, globals_ = target.layout, cloud.globals.copy()
    for name, overlaps in layout.overlaps.items():
        if overlaps:
            taken = np.vstack(list(overlaps.values()))
            held = np.concatenate([globals_[0, layout.contrasts[group]] for group in overlaps])
            # The ridge leaves alone a covariate that the groups can hardly mimic.
            gram = taken.T @ taken
            slopes = np.linalg.solve(
                gram + 0.05 * (gram.max() + 1e-9) * np.eye(len(gram)), taken.T @ held
            )
            globals_[:, layout.guides[name]] += slopes
            for group, overlap in overlaps.items():
                globals_[:, layout.contrasts[group]] -= overlap @ slopes
    return replace(cloud, globals=globals_)


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """Of peaks within one sd of each other in every global, the heaviest."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda each: -each.log_mass):
        if not any(other.reaches(peak) for other in kept):
            kept.append(peak)
    return kept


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
