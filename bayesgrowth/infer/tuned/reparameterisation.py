"""The numbers that define the sampler's change of variables.

`estimate` finds them, and `transform` applies them. They are inputs of the compiled density, so
changing them needs no compilation.
"""

from dataclasses import dataclass

import numpy as np

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.infer.tuned import ridge
from bayesgrowth.infer.tuned.layout import Layout

# Of the names of its fields, as inputs of the compiled density.
PREFIX = "reparameterisation_"
NO_LIMIT = 1e30
UNLIMITED = np.array([-NO_LIMIT, NO_LIMIT, 1.0])


def no_walls(populations: int) -> np.ndarray:
    return np.tile(UNLIMITED[:, None], populations)


def no_blocks(rest: int, globals_: int) -> dict[str, np.ndarray]:
    return {
        "block_sds": np.zeros((0, globals_)),
        "block_diagonal": np.zeros((1, rest)),
        "block_below": np.zeros((1, 0)),
        "block_rows": np.zeros(0, np.int64),
        "block_columns": np.zeros(0, np.int64),
        "block_mean": np.zeros(rest),
        "block_shifts": np.zeros((rest, globals_)),
    }


def no_warp(terms: int, populations: int, steps: int = 0) -> dict[str, np.ndarray]:
    return {
        "warp_level": np.zeros(populations),
        "warp_slope": np.ones(populations),
        "warp_middles": np.zeros((steps, populations)),
        "warp_steepness": np.ones((steps, populations)),
        "warp_rises": np.zeros((steps, populations)),
        "warp_base": np.zeros((terms, populations)),
        "warp_shifts": np.zeros((terms, steps, populations)),
    }


@dataclass(frozen=True, eq=False)
class Reparameterisation:
    """n counts the varying terms other than the curve's scale."""

    mean: np.ndarray
    cholesky: np.ndarray
    """The globals, before their nonlinear maps, are mean + cholesky @ position."""
    sd_scale: np.ndarray
    """Per global: for an sd, where its map turns from exponential to linear. Otherwise 0."""
    data_scale: np.ndarray
    """Per global: about how far the data let an auxiliary slope or a contrast move."""
    spike_floor: np.ndarray
    """Per global: the least width that is assumed for an auxiliary slope's spike."""
    funnel_centre: np.ndarray
    """Per global: for the overall value of a few populations, what it is scaled around."""
    inverse_error: np.ndarray
    """Per global: for the same, 1 over the standard error of one population's value. Else 0."""
    limits: np.ndarray
    """The first global's lower and upper limits, and the width over which it nears them."""
    walls: np.ndarray
    """(3, populations): the same for each population's scanned value. See `parts.py`."""
    knots: np.ndarray
    ridge: np.ndarray
    """The table that `ridge.py` describes, at these values of the first global."""
    precision: np.ndarray
    """(n * n, populations): the curvature of each population's log likelihood."""
    information: np.ndarray
    """(n * populations, 1 + globals): its linear term, as a constant and slopes in the globals."""
    size_precision: np.ndarray
    """Per population, the precision of its log typical size in the likelihood."""
    size_estimate: np.ndarray
    """Per population, the likelihood's estimate of that."""
    scale_estimate: np.ndarray
    """(populations, 1 + globals): log scale at that size, linearised, with the n terms at 0."""
    scale_slopes: np.ndarray
    """(n, populations): its slopes in the n terms."""
    warp_level: np.ndarray
    warp_slope: np.ndarray
    """Per population, the straight line of the map in `warp.py`."""
    warp_middles: np.ndarray
    warp_steepness: np.ndarray
    warp_rises: np.ndarray
    """(steps, populations): its logistic steps."""
    warp_base: np.ndarray
    """(varying terms, populations): what it adds to each term's position, below all the steps."""
    warp_shifts: np.ndarray
    """(varying terms, steps, populations): what each step adds to that."""
    block_sds: np.ndarray
    """(sds, globals): how far each sd is from its mean. This and the next are for `blocks.py`."""
    block_diagonal: np.ndarray
    """(1 + sds, locals and others): the log of the root's diagonal, and its slopes in those."""
    block_below: np.ndarray
    """The same for the root's other entries, which are at these rows and columns."""
    block_rows: np.ndarray
    block_columns: np.ndarray
    block_mean: np.ndarray
    block_shifts: np.ndarray
    """(locals and others, globals): the slopes of their means."""
    other_mean: np.ndarray
    other_slopes: np.ndarray
    """(others, globals): the regression of the other latent variables on the globals' position."""
    other_sd: np.ndarray
    """What that regression leaves."""
    sharpness: np.ndarray
    """An age over the span of ages across which `corners.py` rounds the gradient there."""
    prior_weight: np.ndarray
    """1; or 0 for the likelihood alone."""

    @staticmethod
    def identity(layout: Layout, prior_weight: float = 1) -> "Reparameterisation":
        """With no weight on the prior, its positions are a state's globals, locals and others."""
        size, n, count = layout.global_size, layout.shape_terms, layout.populations
        knots, table = ridge.straight(size * layout.follows_ridge)
        return Reparameterisation(
            knots=knots,
            ridge=table,
            mean=np.zeros(size),
            cholesky=np.eye(size),
            sd_scale=np.zeros(size),
            data_scale=np.ones(size),
            spike_floor=np.zeros(size),
            funnel_centre=np.zeros(size),
            inverse_error=np.zeros(size),
            limits=UNLIMITED,
            walls=no_walls(count),
            precision=np.tile(np.eye(n).reshape(-1, 1), count),
            information=np.zeros((n * count, 1 + size)),
            size_precision=np.ones(count),
            size_estimate=np.zeros(count),
            scale_estimate=np.zeros((count, 1 + size)),
            scale_slopes=np.zeros((n, count)),
            **no_warp(len(layout.varying), count),
            **no_blocks((layout.size - size) * layout.has_blocks, size),
            other_mean=np.zeros(layout.other_size),
            other_slopes=np.zeros((layout.other_size, size)),
            other_sd=np.ones(layout.other_size),
            sharpness=np.array(NO_LIMIT),
            prior_weight=np.array(prior_weight, float),
        )

    @property
    def log_volume(self) -> float:
        """The constant part of the log Jacobian, which the compiled density leaves out."""
        return float(np.log(np.diag(self.cholesky)).sum() + np.log(self.other_sd).sum())


def prior_share(sd: Tensor, floor: Tensor, data_scale: Tensor) -> Tensor:
    """A variable's posterior sd over `data_scale`, if its prior has this sd, or at least `floor`.

    Scaling by it is non-centred while the sd is small, and centred beyond. Serves arrays and
    tensors alike.
    """
    return (1 + data_scale**2 / (sd**2 + floor**2)) ** -0.5


def funnel_width(sd: Tensor, inverse_error: Tensor, typical_sd: Tensor) -> Tensor:
    """An overall value's standard error at this sd among populations, over that at a typical sd."""
    return ((1 + (inverse_error * sd) ** 2) / (1 + (inverse_error * typical_sd) ** 2)) ** 0.5
