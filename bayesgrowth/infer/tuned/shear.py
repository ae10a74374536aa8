"""Take out of a reparameterisation what still ties the globals to everything else.

Where true ages are summed out, a population's values and the deviations of its sizes and abundance
can stand in for each other. A move in a global then shifts thousands of coordinates, each by too
little for a regression on draws to see, but together enough to hold the global still. The mean
curvature shows those shifts exactly: they solve a linear system, by conjugate gradients.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target

# The length of a finite difference, in the position's units.
STEP = 0.01
TOLERANCE, MOST_ITERATIONS = 0.02, 25
# The curvature of the globals is kept within this factor of what their coordinates assumed.
LARGEST_FACTOR = 1e3


def sheared(
    target: Target, reparam: Reparameterisation, positions: np.ndarray
) -> tuple[Reparameterisation, np.ndarray]:
    """The better reparameterisation, and these typical positions in it."""
    layout, density = target.layout, target.density(reparam)
    if not layout.is_sheared or not (
        usable := [x for x in positions if np.isfinite(density(x)[0])]
    ):
        return reparam, positions
    count, rest = layout.global_size, layout.size - layout.global_size
    gradient = np.mean([density(x)[1] for x in usable], axis=0)

    def curvature_times(move: np.ndarray) -> np.ndarray:
        step = STEP / max(np.linalg.norm(move), 1e-300)
        return (gradient - np.mean([density(x + step * move)[1] for x in usable], axis=0)) / step

    of_rest = LinearOperator(
        (rest, rest), lambda v: curvature_times(np.pad(v, (count, 0)))[count:], dtype=float
    )
    shifts, left = np.zeros((rest, count)), np.empty((count, count))
    for i, axis in enumerate(np.eye(count, layout.size)):
        column = curvature_times(axis)
        shift = cg(of_rest, -column[count:], rtol=TOLERANCE, maxiter=MOST_ITERATIONS)[0]
        move = np.concatenate([axis[:count], shift])
        along = curvature_times(move)
        # Where the density is not concave, the solution may be worse than none.
        better = 0 < move @ along < column[i]
        shifts[:, i], left[i] = (shift, along[:count]) if better else (0, column[:count])
    values, vectors = np.linalg.eigh((left + left.T) / 2)
    variances = 1 / np.abs(values).clip(0.3, LARGEST_FACTOR)
    root = np.linalg.cholesky(vectors * variances @ vectors.T)

    of_locals, of_others = np.split(shifts, [layout.local_size])
    found = replace(
        reparam,
        cholesky=reparam.cholesky @ root,
        local_slopes=(reparam.local_slopes + of_locals) @ root,
        other_slopes=(reparam.other_slopes + reparam.other_sd[:, None] * of_others) @ root,
    )
    globals_, others = positions[:, :count], positions[:, count:]
    return found, np.hstack([np.linalg.solve(root, globals_.T).T, others - globals_ @ shifts.T])
