"""Find the likelihood's highest maximum, from many starting values."""

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.infer.likelihood.surface import NOTHING, Point, Surface
from bayesgrowth.infer.starts import rough_fits, scan_grid
from bayesgrowth.options.spelling import option

STARTS = 12
# For one population, and for many.
MOST_GRID = {False: 90, True: 30}
MOST_RELEASED = 6
ROUGHLY = 1e-3


def search(
    surface: Surface, held: np.ndarray = NOTHING, at: np.ndarray | None = None
) -> list[Point]:
    """Distinct minima of the nll, the lowest first. `held` coordinates are taken from `at`."""
    plan, scanned = surface.plan, surface.layout.scanned

    def starts(fits: dict[str, np.ndarray]) -> np.ndarray:
        shape = next(iter(fits.values())).shape
        rows = np.array(
            [surface.position({n: f.item(i) for n, f in fits.items()}) for i in np.ndindex(shape)]
        )
        if at is not None:
            rows[:, held] = at[held]
        return rows.reshape(*shape, -1)

    if plan.description.start:
        values = {name: term.prior.median for name, term in surface.terms.items() if term.prior}
        values |= {name: t.start for name, t in surface.terms.items() if t.start is not None}
        values |= plan.description.start
        found = [surface.minimise(starts({n: np.full(1, v) for n, v in values.items()})[0], held)]
    else:
        everywhere = starts(rough_fits(plan, None, np.zeros(1), STARTS))[:, 0]
        found = [
            surface.minimise(x, held, tolerance=ROUGHLY) for x in np.unique(everywhere, axis=0)
        ]
        if scanned and not np.isin(surface.index[scanned.name], held).any():
            grid = scan_grid(plan, scanned, MOST_GRID[bool(surface.layout.varying)])
            for row in starts(rough_fits(plan, scanned, grid)):
                found += _along_scan(surface, row, held)
        if surface.layout.varying:
            found.append(surface.minimise(_best_of_each(surface, found), held))
    found = sorted((point for point in found if np.isfinite(point.nll)), key=lambda p: p.nll)
    if not found:
        raise InputError(
            f"No starting values give these fish a finite likelihood. Check that {option('fix')}, "
            f"{option('start')} and {option('priors')} are in the survey's units, and allow the "
            "sizes observed."
        )
    kept: list[Point] = []
    for point in found:
        if all(np.abs((point.x - other.x) / surface.step).max() > 0.05 for other in kept):
            kept.append(point)
    polished = [polish(surface, point, held) for point in kept[:MOST_RELEASED]]
    return sorted(polished, key=lambda point: point.nll)


def polish(surface: Surface, point: Point, held: np.ndarray) -> Point:
    """Restart until nothing is gained. A sharp transition puts a corner at each age, where the
    optimiser stalls, so each round also keeps the transition between the ages on either side."""
    for _ in range(5):
        before = point.nll
        point = surface.minimise(point.x, held)
        for side in (-1e-3, 1e-3) if surface.layout.scanned else ():
            limits = _between_ages(surface, point.x, side, held)
            point = min(point, surface.minimise(point.x, held, limits), key=lambda p: p.nll)
        if before - point.nll < 1e-5:
            break
    return point


def _between_ages(
    surface: Surface, x: np.ndarray, side: float, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    term, low, high = surface.layout.scanned, surface.low.copy(), surface.high.copy()
    assert term is not None
    where, ages = (
        np.setdiff1d(surface.index[term.name], held),
        surface.plan.curve_ages,
    )
    corners = np.concatenate([[-np.inf], term.link.forward(ages[ages > term.link.low]), [np.inf]])
    above = np.searchsorted(corners, x[where] + side * term.step)
    ends = corners[above - 1], corners[above]
    low[where], high[where] = (
        np.clip(end, surface.low[where], surface.high[where]) for end in ends
    )
    return low, high


def _along_scan(surface: Surface, starts: np.ndarray, held: np.ndarray) -> list[Point]:
    """Hold the scanned term at each value of a grid, then free it at the lowest minima."""
    assert surface.layout.scanned is not None
    where = surface.index[surface.layout.scanned.name]
    profile: list[Point] = []
    for start in starts:
        if profile:
            carried = profile[-1].x.copy()
            carried[where] = start[where]
            start = min(start, carried, key=surface.nll)
        profile.append(surface.minimise(start, np.concatenate([held, where]), tolerance=ROUGHLY))
    depth = np.pad([point.nll for point in profile], 1, constant_values=np.inf)
    minima = np.flatnonzero((depth[1:-1] <= depth[:-2]) & (depth[1:-1] <= depth[2:]))
    chosen = [profile[i].x for i in sorted(minima, key=lambda i: profile[i].nll)[:MOST_RELEASED]]
    if surface.layout.varying:
        chosen.append(_best_of_each(surface, profile))
    return [surface.minimise(x, held, tolerance=ROUGHLY) for x in chosen]


def _best_of_each(surface: Surface, points: list[Point]) -> np.ndarray:
    """The best point, with each population's values from the point that suits it best."""
    x = min(points, key=lambda point: point.nll).x.copy()
    best = np.argmin([surface.by_population(point.x) for point in points], axis=0)
    every = np.array([point.x for point in points])
    for term in surface.layout.varying:
        x[surface.index[term.name]] = every[best, surface.index[term.name]]
    return x
