"""Follow the curved ridge along which one population's parameters trade off with its transition.

Once age groups may deviate, the transition is seldom sharply placed, and the other parameters move
with it in ways that no straight line describes. The search for modes has found their mean and
covariance at each value of a grid. These are interpolated, and the globals are measured from them.

A ridge is a table with a row for each knot: a mean, then a flattened Cholesky factor. The first
global is left as it is, so the Jacobian is the product of the factor's diagonal.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bayesgrowth.curves.tensors import Tensor, pt

# In normal scores of the first global's draws.
KNOT_RANKS, BANDWIDTH = np.linspace(-2.8, 2.8, 29), 0.35


def straight(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The knots and the table of a ridge that changes nothing."""
    return np.arange(2.0), np.tile(np.concatenate([np.zeros(size), np.eye(size).ravel()]), (2, 1))


def row_of(linear: np.ndarray, inflate: float) -> np.ndarray:
    """From sigma points at which the first global is held."""
    return _row(linear.mean(axis=0), np.cov(linear[:, 1:], rowvar=False, bias=True) * inflate)


def from_draws(first: np.ndarray, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Knots and a table by local linear regression, which is smoother than the grid's, and sees the
    long tails that Laplace's method does not."""
    ranks = ndtri((first.argsort().argsort() + 0.5) / len(first))
    knots, rows = np.unique(np.quantile(first, ndtr(KNOT_RANKS))), []
    for knot in knots:
        centre = np.interp(knot, np.sort(first), np.sort(ranks))
        weights = np.exp(-0.5 * ((ranks - centre) / BANDWIDTH) ** 2)
        line = np.polyfit(first - knot, linear, 1, w=np.sqrt(weights))
        left = linear - np.outer(first - knot, line[0])
        rows.append(_row(line[1], np.cov(left[:, 1:], rowvar=False, aweights=weights)))
    return knots, np.array(rows)


def _row(mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    covariance, root = np.atleast_2d(covariance), np.eye(len(mean))
    root[1:, 1:] = np.linalg.cholesky(covariance + np.diag(1e-6 * np.diag(covariance) + 1e-14))
    return np.concatenate([[0], mean[1:], root.ravel()])


def follow(knots: Tensor, table: Tensor, first: Tensor, standard: Tensor) -> tuple[Tensor, Tensor]:
    """The values that lie so far from the ridge at this first global, and the log Jacobian."""
    size = standard.shape[0]
    passed = pt.clip((first - knots[:-1]) / (knots[1:] - knots[:-1]), 0, 1)
    row = table[0] + passed @ (table[1:] - table[:-1])
    values = row[:size] + (row[size:].reshape((size, size)) * standard).sum(axis=1)
    return values, pt.log(row[size :: size + 1]).sum()


def invert(
    knots: np.ndarray, table: np.ndarray, first: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """The inverse of `follow`, for points on the first axis."""
    size = values.shape[1]
    rows = np.column_stack([np.interp(first, knots, column) for column in table.T])
    roots = rows[:, size:].reshape(-1, size, size)
    return np.linalg.solve(roots, (values - rows[:, :size])[..., None])[..., 0]
