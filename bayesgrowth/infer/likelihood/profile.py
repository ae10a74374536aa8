"""Likelihood profiles, and the intervals, perhaps several, that they give."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.optimize import brentq

from bayesgrowth.describe.method import cutoff
from bayesgrowth.errors import InputError
from bayesgrowth.infer.likelihood.search import ROUGHLY, search
from bayesgrowth.infer.likelihood.surface import Point, Surface
from bayesgrowth.infer.starts import scan_grid
from bayesgrowth.options.fields import grid_values
from bayesgrowth.options.spelling import option

MOST_POPULATIONS = 50
# How far above the minimum a profile is followed, and other minima are used as starts.
FAR = 6.0
MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Profile:
    """One coordinate's profile. Values are natural, and an open end is infinite."""

    values: np.ndarray
    points: list[Point]
    intervals: list[tuple[float, float]]
    inside: np.ndarray

    @property
    def best(self) -> Point:
        return min(self.points, key=lambda point: point.nll)


def profiled(surface: Surface) -> str:
    """The name of the parameter to profile."""
    plan, scanned = surface.plan, surface.layout.scanned
    name = plan.description.profile or (scanned.name if scanned else None)
    if name not in surface.terms:
        raise InputError(
            f"Say what to profile with {option('profile')}: {', '.join(surface.terms)}."
        )
    if f"{name}_sex" in plan.terms:
        raise InputError(
            f"{option('method', 'profile')} cannot be combined with a {name} that differs by sex. "
            f"Choose one sex with {option('where')}, or use {option('profile', f'{name}_sex')}."
        )
    if len(surface.index[name]) > MOST_POPULATIONS:
        raise InputError(
            f"{option('method', 'profile')} takes up to {MOST_POPULATIONS} populations at once. "
            f"Fit each by itself with {option('by')}."
        )
    return name


def profile(surface: Surface, name: str, index: int, minima: list[Point], sd: float) -> Profile:
    """Over the model's grid, or else over one that covers every maximum. `sd` suggests its step."""
    model, term, held = surface.plan.description, surface.terms[name], np.array([index])
    best, low, high = minima[0], surface.low[index], surface.high[index]
    rivals = [point for point in minima if point.nll < best.nll + FAR]
    if term is surface.layout.scanned:
        rivals = rivals[:1]

    def at(value: float, *starts: Point) -> Point:
        moved = np.array([start.x for start in starts])
        moved[:, index] = value
        return min((surface.minimise(x, held, tolerance=ROUGHLY / 100) for x in moved), key=_nll)

    if model.grid:
        values = np.unique(grid_values(model.grid))
        if values[0] < term.link.low or values[-1] > term.link.high:
            raise InputError(f"{option('grid', model.grid)} holds values that {name} cannot take.")
        with np.errstate(divide="ignore"):
            grid = term.link.forward(values).clip(low, high)
    else:
        grid = np.array([point.x[index] for point in minima])
        if term is surface.layout.scanned:
            grid = np.concatenate([grid, term.link.forward(scan_grid(surface.plan, term, 120))])
        for sign in (-1, 1):
            point, step = best, np.clip(sd / 3, 1e-4 * term.step, 0.2 * term.step)
            for count in range(MOST_STEPS):
                value = np.clip(point.x[index] + sign * step * 1.3 ** max(count - 12, 0), low, high)
                point, grid = at(value, point), np.append(grid, value)
                if point.nll > best.nll + max(FAR, 1.5 * cutoff(model)) or value in (low, high):
                    break
        grid = np.unique(grid.clip(low, high))
        values = term.link.back(grid)

    # Outwards from the best, each point starting from its neighbour, and then back again.
    nearest = int(np.abs(grid - best.x[index]).argmin())
    points = {nearest: at(grid[nearest], *rivals)}
    for order in (range(nearest + 1, len(grid)), range(nearest - 1, -1, -1)):
        for i in order:
            near = [
                point for point in minima[1:] if abs(point.x[index] - grid[i]) < 0.05 * term.step
            ]
            points[i] = at(grid[i], points[i - order.step], *rivals[1:], *near[:1])
        for i in order[-2::-1]:
            if points[i + order.step].nll < points[i].nll + 0.5:
                points[i] = min(points[i], at(grid[i], points[i + order.step]), key=_nll)
    found = [points[i] for i in range(len(grid))]
    # An end of an interval may only be where the optimiser lost its way, so start afresh there.
    checked: set[int] = set()
    while True:
        level = min(map(_nll, found if model.grid else [best, *found])) + cutoff(model)
        inside = np.array([point.nll <= level for point in found])
        beside = set(np.flatnonzero(binary_dilation(inside) & ~inside).tolist()) - checked
        if not beside or model.start or surface.layout.varying:
            break
        for i in beside:
            found[i] = min(found[i], search(surface, held, found[i].x)[0], key=_nll)
        checked |= beside

    def end(last: int, sign: int) -> float:
        if model.grid:
            return float(values[last])
        if not 0 <= last + sign < len(grid):
            return float(
                np.clip(sign * np.inf, *np.clip(term.limits, term.link.low, term.link.high))
            )
        pair = (found[last], found[last + sign])
        known = {point.x[index]: point.nll for point in pair}

        def excess(value: float) -> float:
            return (
                min(known[value] if value in known else at(value, *pair).nll, level + 1e3) - level
            )

        return float(term.link.back(brentq(excess, *known, xtol=1e-4 * term.step)))

    runs = [list(run) for kept, run in groupby(range(len(grid)), inside.__getitem__) if kept]
    return Profile(values, found, [(end(run[0], -1), end(run[-1], 1)) for run in runs], inside)


def _nll(point: Point) -> float:
    return point.nll
