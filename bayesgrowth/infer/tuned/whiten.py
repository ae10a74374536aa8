"""Estimate the map of `blocks.py` from the mean curvature at some typical positions.

A move in a global shifts thousands of coordinates, each by too little for a regression on draws to
see, but together enough to hold the global still. Differences of the gradient show them exactly.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bayesgrowth.curves.spread import AGE_CV, SLOPE_CV, SMALL_GROUP
from bayesgrowth.graph.components.whole_catch.density import EFFECTIVE_FISH
from bayesgrowth.graph.population.abundance import DECLINE, SIGMA
from bayesgrowth.infer.tuned import blocks
from bayesgrowth.infer.tuned.kernel import Density
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target

# The length of a finite difference, in the position's units.
STEP = 0.01
MOST_POSITIONS = 8
TOLERANCE, MOST_ITERATIONS = 0.03, 20
# No curvature is taken to be less than the first in a block, or outside the rest among the globals.
LEAST_IN_BLOCK, LEAST, MOST = 0.1, 0.3, 1e3
# A larger block costs more than it saves, and is left as it is.
LARGEST_BLOCK = 100
# An entry of a root is left out if it is under this share of its row's diagonal.
NEGLIGIBLE = 0.04
# The most that one sd's move may change a root by, as a share of it.
LARGEST_CHANGE = 0.25
# Other globals that the curvature depends on as it does on an sd.
LIKE_SDS = (
    AGE_CV.name,
    SMALL_GROUP.name,
    SLOPE_CV.name,
    SIGMA.name,
    DECLINE.name,
    EFFECTIVE_FISH.name,
)

type Curvature = Callable[[np.ndarray], np.ndarray]
"""The mean curvature times a move."""


def whitened(
    target: Target, reparam: Reparameterisation, positions: np.ndarray
) -> tuple[Reparameterisation, np.ndarray]:
    """The reparameterisation with that map, if the model has one, and these positions under it."""
    layout, density = target.layout, target.density(reparam)
    if not layout.has_blocks:
        return reparam, positions
    usable = np.array([x for x in positions if np.isfinite(density(x)[0])][:MOST_POSITIONS])
    if not len(usable) or len(reparam.block_rows):
        return reparam, positions
    count, members = layout.global_size, _members(layout)
    curvature = _curvature(density, usable)
    matrices = _matrices(density, usable, members).mean(axis=0)
    root = _roots(matrices)
    shifts = _shifts(curvature, members, root, layout)

    # Each sd's distance from its mean, and moves that change just one of those by 1.
    is_sd = [s.is_sd or s.name in LIKE_SDS for s in layout.scalars]
    sds = reparam.cholesky[np.flatnonzero(is_sd)]
    sds = sds / np.linalg.norm(sds, axis=1, keepdims=True)
    moves = (np.vstack([np.eye(count), shifts]) @ np.linalg.pinv(sds)).T
    slopes = []
    for move in moves:
        up, down = (_matrices(density, usable + m, members) for m in (move, -move))
        # A median, since the curvature of an odd population can leap.
        change = np.median(up - down, axis=0) / 2
        slopes.append(_roots(matrices + change / 2) - _roots(matrices - change / 2))
    terms = np.concatenate([root[None], _gentle(np.array(slopes), root)])
    found = replace(
        reparam,
        block_sds=sds,
        block_mean=(usable[:, count:] - usable[:, :count] @ shifts.T).mean(axis=0),
        block_shifts=shifts,
        **_entries(terms, members, layout),
    )
    positions, usable = (
        np.array([blocks.inverse(found, x) for x in each]) for each in (positions, usable)
    )

    curvature = _curvature(target.density(found), usable)
    left = np.array([curvature(axis)[:count] for axis in np.eye(count, layout.size)])
    of_globals = _inverse_root(left, LEAST, MOST)
    turned = ("cholesky", "other_slopes", "block_shifts", "block_sds")
    positions[:, :count] = np.linalg.solve(of_globals, positions[:, :count].T).T
    return replace(found, **{n: getattr(found, n) @ of_globals for n in turned}), positions


def _curvature(density: Density, positions: np.ndarray) -> Curvature:
    def gradient(move: np.ndarray | float) -> np.ndarray:
        return np.mean([density(x + move)[1] for x in positions], axis=0)

    here = gradient(0)

    def times(move: np.ndarray) -> np.ndarray:
        step = STEP / max(np.abs(move).max(), 1e-300)
        return (here - gradient(step * move)) / step

    return times


def _members(layout: Layout) -> np.ndarray:
    """Populations by the places of their coordinates in the position, in order, padded with -1."""
    plan = layout.plan
    owners = [np.full(layout.global_size, -1), np.arange(layout.local_size) % layout.populations]
    own = {kind.standardised: kind.groups(plan).keys["population"] for kind in plan.deviations}
    owners += [np.asarray(own.get(o.name, np.full(o.start.size, -1))) for o in layout.others]
    owner = np.concatenate(owners)
    places = [np.flatnonzero(owner == i) for i in range(layout.populations)]
    places = [each if len(each) <= LARGEST_BLOCK else each[:0] for each in places]
    width = max(1, *map(len, places))
    return np.array([np.pad(each, (0, width - len(each)), constant_values=-1) for each in places])


def _matrices(density: Density, positions: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The curvature of each block at each position.

    Given the globals the populations are independent, so one move serves them all.
    """
    real, found = members >= 0, []
    moves = [STEP * np.isin(np.arange(density.size), each) for each in members.T]
    for x in positions:
        here = density(x)[1]
        found.append(np.stack([(here - density(x + move)[1])[members] for move in moves], axis=-1))
    return np.where(real[:, None] & real[:, :, None], np.array(found) / STEP, np.eye(len(moves)))


def _roots(matrices: np.ndarray) -> np.ndarray:
    """Each block's lower triangular root, with the log of its diagonal on that."""
    root = _inverse_root(matrices, LEAST_IN_BLOCK, np.inf)
    logs = np.log(np.diagonal(root, axis1=1, axis2=2))
    return np.where(np.eye(root.shape[1]), logs[:, None], root)


def _gentle(slopes: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Scaled down in any block whose root they could make nearly singular."""
    eye = np.eye(root.shape[1])
    relative = np.linalg.solve(np.where(eye, np.exp(root), root), slopes * (1 - eye))
    size = np.sqrt((np.linalg.norm(relative, 2, axis=(2, 3)) ** 2).sum(axis=0))
    return slopes * (LARGEST_CHANGE / size.clip(LARGEST_CHANGE))[:, None, None]


def _inverse_root(matrices: np.ndarray, least: float, most: float) -> np.ndarray:
    values, vectors = np.linalg.eigh((matrices + matrices.mT) / 2)
    return np.linalg.cholesky(vectors / np.abs(values).clip(least, most)[..., None, :] @ vectors.mT)


def _shifts(
    curvature: Curvature, members: np.ndarray, root: np.ndarray, layout: Layout
) -> np.ndarray:
    """How the mean of everything else moves with each global, by conjugate gradients."""
    count, rest, real = layout.global_size, layout.size - layout.global_size, members >= 0
    root = np.where(np.eye(members.shape[1]), np.exp(root), root)
    covariance = root @ root.mT

    def roughly_solved(vector: np.ndarray) -> np.ndarray:
        found = vector.copy()
        found[members[real] - count] = np.matvec(
            covariance, real * vector[(members - count).clip(0)]
        )[real]
        return found

    system, guess = (
        LinearOperator((rest, rest), each, dtype=float)
        for each in (lambda v: curvature(np.pad(v, (count, 0)))[count:], roughly_solved)
    )
    shifts = np.zeros((rest, count))
    for i, axis in enumerate(np.eye(count, layout.size)):
        column = curvature(axis)
        shift = cg(system, -column[count:], rtol=TOLERANCE, maxiter=MOST_ITERATIONS, M=guess)[0]
        move = np.concatenate([axis[:count], shift])
        # Where the density is not concave, the solution may be worse than none.
        if abs(move @ curvature(move)) < column[i]:
            shifts[:, i] = shift
    return shifts


def _entries(terms: np.ndarray, members: np.ndarray, layout: Layout) -> dict[str, np.ndarray]:
    """From the roots and their slopes, the fields of the reparameterisation."""
    real, places = members >= 0, members - layout.global_size
    logs = np.diagonal(terms, axis1=2, axis2=3)
    diagonal = np.zeros((len(terms), layout.size - layout.global_size))
    diagonal[:, places[real]] = logs[:, real]
    large = np.abs(terms).max(axis=0) > NEGLIGIBLE * np.exp(logs[0])[..., None]
    block, row, column = np.nonzero(np.tril(large, -1) & real[..., None])
    return {
        "block_rows": places[block, row],
        "block_columns": places[block, column],
        "block_diagonal": diagonal,
        "block_below": terms[:, block, row, column],
    }
