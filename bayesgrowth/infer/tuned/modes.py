"""Find the posterior's modes along the age of transition, and divide it into regions around them.

With a sharp transition and whole-year ages there can be a mode between each pair of ages. The
transition is held at each value of a grid while everything else is optimised, which profiles its
marginal posterior by Laplace's method. A mode is then sought from each maximum of that profile.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.infer.starts import rough_fits, scan_grid
from bayesgrowth.infer.tuned.laplace import Mode, find_mode, sigma_points
from bayesgrowth.infer.tuned.layout import Points, unconstrained
from bayesgrowth.infer.tuned.reparameterisation import NO_LIMIT, Reparameterisation
from bayesgrowth.infer.tuned.target import Target

# In log units. NUTS crosses a shallower valley by itself.
DEEP = 2.5
# A mode this far below the best holds about 1e-4 of the posterior.
NEGLIGIBLE = 9.0
# No chain goes this far below the best.
FAR = 40.0
# How many times a ridge's grid is made finer, and in how many of its widest steps.
HALVINGS, MOST_HALVED = 2, 15
# For one population, and for many, whose overall transition has only broad modes.
MOST_GRID = {False: 90, True: 12}
# Of the modes in one region of a simpler model.
MOST_FOLLOWED = 2
# The first guess of every sd, in large steps.
FIRST_SD = 0.05


@dataclass(frozen=True, eq=False)
class Region:
    """A range of the first global, with the modes inside it, the heaviest first."""

    modes: list[Mode]
    limits: np.ndarray
    profile: Sequence[Points] = ()
    """Sigma points with the first global held at each value of a grid, where it has any mass."""
    walls: np.ndarray | None = None
    """For a part of a region, as `parts.py` divides one."""
    seen: tuple[Reparameterisation, Points] | None = None
    """The coordinates of the run that led to that, and its draws in this part."""


def find_regions(
    target: Target, weigh: Callable[[list[Mode]], list[Mode]] = list, coarse: bool = False
) -> list[Region]:
    """Regions that together cover the whole posterior, in order. `weigh` may discard some modes.

    If `coarse`, the grid of a model with several populations has half as many values.
    """
    layout, scans = target.layout, target.layout.scans_global
    grid = np.zeros(1)
    if layout.scanned and scans:
        costly = target.plan.curve.work > 1 or any(c.is_costly for c in target.plan.components)
        most = MOST_GRID[bool(layout.varying)] // (3 if costly else 1)
        most = max(most, min(MOST_GRID.values())) // (2 if coarse and layout.varying else 1)
        grid = scan_grid(target.plan, layout.scanned, most)
    modes: list[Mode] = []
    highest: dict[int, Mode] = {}
    # Laplace's error grows with the number of parameters.
    margin = NEGLIGIBLE + np.sqrt(layout.size - layout.global_size)
    hopeless = max(margin, FAR)
    for starts in _starts(target, grid):
        found: dict[int, Mode] = {}
        # From the lower middle outwards, so that the hopeless values come after a good one.
        for i in sorted(range(len(grid)), key=lambda i: abs(i - len(grid) / 3)):
            top = max((each.log_mass for each in highest.values()), default=-np.inf)
            known, floor = [highest[i]] if i in highest else [], top - hopeless
            if mode := find_mode(target, starts[i], scans, known=known, floor=floor):
                found[i] = mode
                highest[i] = max([mode, *known], key=lambda each: each.log_mass)
        held = [found[i] for i in sorted(found)]
        modes += _free_the_maxima(target, held, modes, hopeless) if scans else held
    profile, modes = [highest[i] for i in sorted(highest)], _distinct(modes)
    if not modes:
        added = (
            " Check too that what was added to the graph allows some." if target.extension else ""
        )
        raise InputError(
            "No values of the parameters give these fish a finite likelihood. Check that the "
            "fixed values and priors are in the survey's units, and allow the sizes "
            f"observed.{added}"
        )

    if any(layout.overlaps.values()):
        other = find_mode(target, _from_groups_to_covariates(target, modes[0].points))
        modes = _distinct([*modes, *filter(None, [other])])

    best = max(mode.log_mass for mode in modes)
    kept = sorted(weigh([m for m in modes if m.log_mass > best - margin]), key=lambda m: m.place)
    groups, cuts = [[kept[0]]], [-NO_LIMIT]
    for left, right in pairwise(kept):
        if scans and (valley := _valley(target, profile, left, right)) is not None:
            groups.append([])
            cuts.append(valley)
        groups[-1].append(right)
    regions, along = [], _ridge(target, profile) if layout.follows_ridge else []
    for group, (low, high) in zip(groups, pairwise([*cuts, NO_LIMIT]), strict=True):
        inside = sorted(group, key=lambda mode: -mode.log_mass)
        soft = min(inside[0].sd, (high - low) / 4) if len(groups) > 1 else 1.0
        regions.append(Region(inside, np.array([low, high, soft]), along))
    return regions


def guided_regions(target: Target, guide: Target, regions: list[Region]) -> list[Region]:
    """The `guide`'s regions, each with the target's modes that its own lead to. See `guide_of`."""
    usual = {term.name: term.prior.median for term in target.plan.terms.values() if term.prior}
    found, best = [], max(region.modes[0].log_mass for region in regions)
    for region in (each for each in regions if each.modes[0].log_mass > best - NEGLIGIBLE):
        modes: list[Mode] = []
        for mode in region.modes[:MOST_FOLLOWED]:
            known = dict(zip((s.name for s in guide.layout.scalars), mode.scalars, strict=True))
            modes += filter(None, [find_mode(target, _start(target, usual, known))])
        low, high, _ = region.limits
        inside = [mode for mode in modes if low < mode.place < high]
        found += [replace(region, modes=_distinct(inside))] if inside else []
    if not found:
        return []
    # A region that has lost its modes goes to its neighbours.
    cuts = [-NO_LIMIT, *(region.limits[0] for region in found[1:]), NO_LIMIT]
    return [
        replace(region, limits=np.array([low, high, region.limits[2] if len(found) > 1 else 1.0]))
        for region, (low, high) in zip(found, pairwise(cuts), strict=True)
    ]


def _ridge(target: Target, profile: list[Mode]) -> list[Points]:
    """The profile where it has any mass, on a grid that is made finer where it has much."""
    found, top = list(profile), max((mode.log_mass for mode in profile), default=0)
    for _ in range(HALVINGS):
        found.sort(key=lambda mode: mode.place)
        pairs = [p for p in pairwise(found) if max(m.log_mass for m in p) > top - NEGLIGIBLE]
        for left, right in sorted(pairs, key=lambda p: p[0].place - p[1].place)[:MOST_HALVED]:
            start = max(left, right, key=lambda mode: mode.log_mass).points
            move = (left.points.globals[0] + right.points.globals[0]) / 2 - start.globals[0]
            middle = find_mode(target, replace(start, globals=start.globals + move), hold=True)
            found += filter(None, [middle])
    return [m.points for m in sorted(found, key=lambda mode: mode.place) if m.log_mass > top - FAR]


def _starts(target: Target, grid: np.ndarray) -> list[list[Points]]:
    """For each attempt, sigma points around a rough fit at each value of the scanned term."""
    layout = target.layout
    fits = rough_fits(target.plan, layout.scanned if layout.scans_global else None, grid)
    attempts, _ = next(iter(fits.values())).shape
    return [
        [_start(target, {name: fit[i, j] for name, fit in fits.items()}) for j in range(len(grid))]
        for i in range(attempts)
    ]


def _start(target: Target, fit: dict[str, float], known: Mapping[str, float] = {}) -> Points:
    """Pooled populations start alike and non-centred; unpooled ones are pinned near the fit.

    `fit` is by term, and any `known` values, which take its place, are by scalar.
    """
    layout, plan, n = target.layout, target.plan, target.layout.shape_terms
    reparam = replace(
        Reparameterisation.identity(layout), cholesky=np.diag(FIRST_SD * layout.steps)
    )
    reparam.precision[:], reparam.size_precision[:] = 0, 1e-9
    reparam.other_mean[:] = [value for other in layout.others for value in other.start.flat]
    reparam.other_sd[:] = FIRST_SD * np.maximum(np.abs(reparam.other_mean), 1)
    for index, scalar in enumerate(layout.scalars):
        typical = scalar.prior.lower_quartile if scalar.is_sd else scalar.prior.median
        start = fit[scalar.term.name] if scalar.kind == "centre" else typical
        reparam.mean[index] = unconstrained(scalar, known.get(scalar.name, start))
    if layout.shared_scale is not None:
        reparam.mean[layout.shared_scale] = target.log_typical_size.mean()
    for index, term in enumerate(layout.varying):
        precision = (FIRST_SD * term.step) ** -2
        if term.unpooled and index < n:
            reparam.precision[index * n + index] = precision
            rows = slice(index * layout.populations, (index + 1) * layout.populations)
            reparam.information[rows, 0] = precision * term.link.forward(fit[term.name])
        elif term.unpooled and plan.models_size:
            reparam.size_precision[:], reparam.size_estimate[:] = precision, target.log_typical_size
    density = target.density(reparam)
    return sigma_points(target, density, np.zeros(layout.size), np.eye(layout.global_size))


def _from_groups_to_covariates(target: Target, points: Points) -> Points:
    """The same populations' values, explained by the covariates as far as they can be, and not by
    the groups. Which of the two explains a pattern can be a second mode."""
    layout, globals_ = target.layout, points.globals.copy()
    for name, overlaps in layout.overlaps.items():
        if overlaps:
            design = np.vstack(list(overlaps.values()))
            contrasts = np.concatenate([globals_[0, layout.contrasts[group]] for group in overlaps])
            # The ridge penalty leaves alone a covariate that the groups can hardly mimic.
            gram = design.T @ design
            slopes = np.linalg.solve(
                gram + 0.05 * (gram.max() + 1e-9) * np.eye(len(gram)), design.T @ contrasts
            )
            globals_[:, layout.slopes[name]] += slopes
            for group, overlap in overlaps.items():
                globals_[:, layout.contrasts[group]] -= overlap @ slopes
    return replace(points, globals=globals_)


def _distinct(modes: list[Mode]) -> list[Mode]:
    """Of modes that are near each other, the heaviest."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda each: -each.log_mass):
        if not any(other.is_near(mode) for other in kept):
            kept.append(mode)
    return kept


def _free_the_maxima(
    target: Target, profile: list[Mode], known: list[Mode], hopeless: float
) -> list[Mode]:
    """The modes that are reached by freeing the first global at each maximum of its profile."""
    heights = np.array([-np.inf, *(each.log_mass for each in profile), -np.inf])
    maxima = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:])
    modes = []
    for i in np.flatnonzero(maxima).tolist():
        neighbours = [profile[max(i - 1, 0)].place, profile[min(i + 1, len(profile) - 1)].place]
        sd, floor = max(np.ptp(neighbours) / 8, 1e-3), heights.max() - hopeless
        if mode := find_mode(target, profile[i].points, first_sd=sd, known=known, floor=floor):
            modes.append(mode)
    return modes


def _valley(target: Target, profile: list[Mode], left: Mode, right: Mode) -> float | None:
    """Where to divide the posterior between two modes, if NUTS cannot be trusted to pass."""
    between = [each for each in profile if left.place < each.place < right.place]
    apart = right.place - left.place > 2 * (left.sd + right.sd)
    if target.layout.varying and not apart:
        return None
    if not between:
        return (left.place + right.place) / 2 if apart else None
    lowest = min(between, key=lambda each: each.log_mass)
    deep = lowest.log_mass < min(left.log_density, right.log_density) - DEEP
    return lowest.place if deep else None
