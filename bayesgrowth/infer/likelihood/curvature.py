"""Standard errors from the Hessian, and the cases in which they fail."""

from dataclasses import dataclass, field

import numpy as np

from bayesgrowth.infer.likelihood.surface import NOTHING, Point, Surface

# In large steps.
DIFFERENCE, ASIDE = 1e-5, 1e-3
# A direction with less curvature has a standard error of over 30 large steps.
FLAT = 1e-3
SAME_NLL = 1e-3


@dataclass(frozen=True, eq=False)
class Curvature:
    """Directions are rows."""

    root: np.ndarray
    """Their outer products sum to the covariance."""
    flat: np.ndarray
    """Along which the likelihood does not change."""
    bounded: np.ndarray
    """The coordinates at a boundary, which the rest are conditional on."""
    unsettled: np.ndarray = field(default_factory=NOTHING.copy)
    """The coordinates that take part in the flat directions."""
    corners: np.ndarray = field(default_factory=NOTHING.copy)
    """The coordinates in which the gradient jumps at the minimum."""
    stopped_short: bool = False
    """Whether a Newton step from the minimum would still lower the nll."""


def curvature(surface: Surface, best: Point, held: np.ndarray) -> Curvature:
    """Around the minimum, in the coordinates that are not `held`."""
    x, step = best.x, surface.step
    unheld = np.setdiff1d(np.arange(len(x)), held)
    at_limits = np.array(
        [[_nll_at(surface, x, i, edge) for i in unheld] for edge in (surface.low, surface.high)]
    )
    # A value that fits as well at both of its limits is not at a boundary, but unidentified.
    bounded = unheld[(at_limits < best.nll + SAME_NLL).sum(axis=0) == 1]
    free = np.setdiff1d(unheld, bounded)

    # At a corner the curvature is infinite, so it is taken on either side of the transition.
    aside = np.zeros(len(x))
    if surface.layout.scanned:
        turning = np.intersect1d(surface.index[surface.layout.scanned.name], free)
        aside[turning] = ASIDE * step[turning]
    sides = (x - aside, x + aside) if aside.any() else (x,)
    hessian = np.mean([_hessian(surface, side, free) for side in sides], axis=0)
    jump = (surface.gradient(x + aside) - surface.gradient(x - aside))[free] * step[free]
    smooth = hessian @ (2 * aside / step)[free]
    corners = free[(aside[free] > 0) & (jump > 3 * np.abs(smooth) + 1e-3)]

    values, vectors = np.linalg.eigh(hessian)
    directions = np.zeros((len(free), len(x)))
    directions[:, free] = vectors.T * step[free]
    firm = values > FLAT
    root = directions[firm] / np.sqrt(values[firm])[:, None]
    unsettled = free[(vectors[:, ~firm] ** 2).sum(axis=1) > 0.01]
    newton = (x - root.T @ (root @ surface.gradient(x))).clip(surface.low, surface.high)
    stopped_short = bool(surface.nll(newton) < best.nll - 10 * SAME_NLL)
    return Curvature(root, directions[~firm], bounded, unsettled, corners, stopped_short)


def _nll_at(surface: Surface, x: np.ndarray, index: int, edge: np.ndarray) -> float:
    moved = x.copy()
    moved[index] = edge[index]
    return surface.nll(moved)


def _hessian(surface: Surface, x: np.ndarray, free: np.ndarray) -> np.ndarray:
    """In large steps, by central differences of the exact gradient."""
    moves = DIFFERENCE * np.diag(surface.step)[free]
    rows = [(surface.gradient(x + move) - surface.gradient(x - move))[free] for move in moves]
    hessian = np.reshape(rows, (len(free), len(free))) * surface.step[free] / (2 * DIFFERENCE)
    return (hessian + hessian.T) / 2
