"""Bend each population's transition to its own posterior, which may be skewed or have two modes.

`conditionals` gives the transition a value x that is normal. This map takes x to the value with the
same quantile in that population's posterior. It passes quickly over a valley between two modes, so
the sampler finds little of one. The population's other values are moved along with it, to stay on
their ridge.

The map is a straight line plus a few logistic steps, each with its own middle and width.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls
from scipy.special import expit, ndtri, softmax

from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation, no_warp

STEPS = 10
# This share of each posterior is replaced by a normal one. A valley is then never quite empty, and
# the map never so steep that a step of the sampler would stumble on it.
NORMAL_SHARE = 0.3
# In normal scores: how far the map follows a posterior, and the least width of a step.
REACH, NARROWEST = 3.3, 0.1
# A step's width, over the distance to its neighbours.
OVERLAP = 0.55
# What an error in the log of the map's slope counts for, beside one in the normal score.
SLOPE_WEIGHT = 0.3
# A chain passes a value at a rate of its density, in sds, over the product of the masses on its two
# sides. That is 1.6 at the middle of a normal posterior.
SLOW_PASSAGE, LEAST_SIDE = 0.5, 0.02
FINER, BISECTIONS = 4, 60


def forward(reparam: Reparameterisation, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The transitions; what to add to the position of each varying term; and the log Jacobian."""
    steps = pt.sigmoid((x - reparam.warp_middles) * reparam.warp_steepness)
    slope = reparam.warp_slope + (
        reparam.warp_rises * reparam.warp_steepness * steps * (1 - steps)
    ).sum(axis=0)
    value = reparam.warp_level + reparam.warp_slope * x + (reparam.warp_rises * steps).sum(axis=0)
    shifts = reparam.warp_base + (reparam.warp_shifts * steps).sum(axis=1)
    return value, shifts, pt.log(slope)


def inverse(reparam: Reparameterisation, value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The x that gives these transitions, and what it adds to each varying term's position."""
    high = (value - reparam.warp_level) / reparam.warp_slope
    low = high - reparam.warp_rises.sum(axis=0) / reparam.warp_slope
    for _ in range(BISECTIONS if len(reparam.warp_rises) else 1):
        x = (low + high) / 2
        steps = expit((x - reparam.warp_middles) * reparam.warp_steepness)
        found = reparam.warp_level + reparam.warp_slope * x + (reparam.warp_rises * steps).sum(0)
        low, high = np.where(found < value, x, low), np.where(found < value, high, x)
    return x, reparam.warp_base + (reparam.warp_shifts * steps).sum(axis=1)


def without(reparam: Reparameterisation) -> Reparameterisation:
    return replace(reparam, **no_warp(*reparam.warp_base.shape))


def fitted(
    reparam: Reparameterisation,
    term: int,
    grid: np.ndarray,
    log_mass: np.ndarray,
    positions: np.ndarray,
) -> Reparameterisation:
    """With the map that suits these profiles, which are grid values by populations.

    `positions` are those of the best state at each: grid values by varying terms by populations.
    """
    fields = no_warp(positions.shape[1], positions.shape[2], STEPS)
    for place in range(grid.shape[1]):
        own = _of_population(term, grid[:, place], log_mass[:, place], positions[..., place])
        for name, values in own.items():
            fields[f"warp_{name}"][..., place] = values
    return replace(reparam, **fields)


def has_bottleneck(grid: np.ndarray, log_mass: np.ndarray) -> bool:
    """Whether chains would seldom pass some value of one population's transition."""
    if not (posterior := _interpolated(grid, log_mass)):
        return False
    value, mass, _, sd = posterior
    sides = mass.cumsum() * (1 - mass.cumsum())
    slow = mass / (value[1] - value[0]) * sd < SLOW_PASSAGE * sides
    return bool((slow & (sides > LEAST_SIDE)).any())


def _interpolated(
    grid: np.ndarray, log_mass: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float] | None:
    """A finer grid, its masses, and their mean and sd; unless the grid is too coarse for that."""
    value = np.linspace(grid[0], grid[-1], FINER * len(grid))
    mass = softmax(np.interp(value, grid, log_mass))
    mean = mass @ value
    sd = np.sqrt(mass @ (value - mean) ** 2)
    return (value, mass, mean, sd) if sd > grid[1] - grid[0] else None


def _of_population(
    term: int, grid: np.ndarray, log_mass: np.ndarray, positions: np.ndarray
) -> dict[str, np.ndarray]:
    if not (np.isfinite(positions).all() and (posterior := _interpolated(grid, log_mass))):
        return {}
    value, mass, mean, sd = posterior
    mass = (1 - NORMAL_SHARE) * mass + NORMAL_SHARE * softmax(-0.5 * ((value - mean) / sd) ** 2)
    score = ndtri(np.clip(mass.cumsum() - mass / 2, 1e-12, 1 - 1e-12))
    within = np.abs(score) < REACH
    value, score, mass = value[within], score[within], mass[within]
    scale, centre = np.polyfit(positions[:, term], grid, 1)

    # The steps are evenly spaced along the map's graph, so that a steep part has more of them.
    along = np.concatenate([[0], np.hypot(np.diff(score), np.diff(value) / sd).cumsum()])
    ends = np.interp(np.linspace(0, along[-1], STEPS + 1), along, score)
    middles, widths = (ends[1:] + ends[:-1]) / 2, np.maximum(OVERLAP * np.diff(ends), NARROWEST)
    steps = expit((score[:, None] - middles) / widths)
    columns = np.column_stack([score, steps, np.ones_like(score), -np.ones_like(score)])
    slopes = np.column_stack(
        [np.ones_like(score), steps * (1 - steps) / widths, 0 * columns[:, :2]]
    )

    # The errors are those of the normal score, and the relative ones of the slope.
    slope, weight = np.gradient(value, score), mass**0.25
    least = slope.min() / 2
    rows = np.vstack([columns, SLOPE_WEIGHT * slopes]) * np.tile(weight / slope, 2)[:, None]
    wanted = np.concatenate([value - least * score, SLOPE_WEIGHT * (slope - least)])
    line, *rises, up, down = nnls(rows, wanted * np.tile(weight / slope, 2))[0]

    fit = least * score + columns @ [line, *rises, up, down]
    others = np.column_stack([np.interp(fit, grid, each) for each in positions.T])
    others[:, term] = 0
    basis = columns[:, 1:-1] * weight[:, None]
    gram = basis.T @ basis + 1e-3 * (weight @ weight) * np.diag([1.0] * STEPS + [0])
    shifts = np.linalg.solve(gram, basis.T @ (others * weight[:, None]))
    return {
        "middles": centre + scale * middles,
        "steepness": 1 / (scale * widths),
        "rises": np.array(rises),
        "slope": (least + line) / scale,
        "level": up - down - (least + line) * centre / scale,
        "shifts": shifts[:-1].T,
        "base": shifts[-1],
    }
