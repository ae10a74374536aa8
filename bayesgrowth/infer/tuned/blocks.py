"""A last, triangular map of each population's locals and deviations together.

Where true ages are summed out, a population's values and the deviations of its sizes and abundance
can stand in for each other, so no map of one kind at a time makes them independent. This one takes
each population's block of the position through the root of its inverse curvature. The root follows
the sds among the globals, and the block's mean follows all the globals. `whiten.py` estimates it.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from bayesgrowth.curves.tensors import Tensor, library, pt
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation, no_blocks

# In posterior sds: how far the root follows an sd before it levels off.
REACH = 2.5


def forward(reparam: Reparameterisation, position: Tensor) -> tuple[Tensor, Tensor]:
    """The position beyond the globals, mapped; and the log Jacobian."""
    count = pt.shape(reparam.mean)[0]
    log_diagonal, below = _root(reparam, position[:count])
    rest, rows, columns = position[count:], reparam.block_rows, reparam.block_columns
    found = pt.exp(log_diagonal) * rest + _mean(reparam, position[:count])
    return found + pt.zeros_like(rest)[rows].inc(below * rest[columns]), log_diagonal.sum()


def inverse(reparam: Reparameterisation, mapped: np.ndarray) -> np.ndarray:
    """The whole position that is mapped to this one."""
    globals_, rest = np.split(mapped, [len(reparam.mean)])
    if not len(reparam.block_diagonal[0]) or not np.isfinite(mapped).all():
        return mapped
    log_diagonal, below = _root(reparam, globals_)
    places = (reparam.block_rows, reparam.block_columns)
    root = sparse.csr_array((below, places), (len(rest),) * 2) + sparse.diags_array(
        np.exp(log_diagonal)
    )
    return np.concatenate([globals_, spsolve_triangular(root, rest - _mean(reparam, globals_))])


def without(reparam: Reparameterisation) -> Reparameterisation:
    return replace(reparam, **no_blocks(*reparam.block_shifts.shape))


def _mean(reparam: Reparameterisation, globals_: Tensor) -> Tensor:
    return reparam.block_mean + reparam.block_shifts @ globals_


def _root(reparam: Reparameterisation, globals_: Tensor) -> tuple[Tensor, Tensor]:
    """The log of its diagonal, and its entries below that."""
    xp = library(globals_)
    terms = xp.concatenate([np.ones(1), REACH * xp.tanh(reparam.block_sds @ globals_ / REACH)])
    return terms @ reparam.block_diagonal, terms @ reparam.block_below
