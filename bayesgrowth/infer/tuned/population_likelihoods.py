"""A normal approximation to each population's likelihood, for `conditionals`."""

from dataclasses import replace

import numpy as np

from bayesgrowth.infer.tuned.layout import MANY_DIMENSIONS, Points
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target

# For draws; and for points that all lie near a mode, or a model whose every gradient is slow, or
# that has more than so many shared parameters, each of which needs its own pairs.
MOST_PAIRS, MANY_SHARED = {False: 40, True: 5}, 15


def approximate_likelihoods(
    target: Target, reparam: Reparameterisation, points: Points, near_mode: bool
) -> Reparameterisation:
    """This reparameterisation, with each population's precision and information filled in.

    Regressing the gradient on the values gives the curvature averaged over the points, which stays
    meaningful where a sharp transition puts kinks in the likelihood.
    """
    layout = target.layout
    n, count, terms = layout.shape_terms, layout.populations, len(layout.varying)
    shared = [i for i, scalar in enumerate(layout.scalars) if scalar.term.role == "shared"]
    # Populations by points by variables.
    own, responses = points.locals.transpose(2, 0, 1), _responses(target, points)
    on_shared = _shared_slopes(target, points, shared, near_mode)
    if layout.has_blocks:
        # These slopes hold the deviations still, and the regression lets them follow. Where they
        # can stand in for the locals, the two do not belong together.
        on_shared[:, :-1] = 0
    moved = points.globals[:, shared] - (shared_mean := points.globals[:, shared].mean(axis=0))
    slopes = np.concatenate([_regress(own, responses - moved @ on_shared.mT), on_shared], axis=-1)
    mean_value, mean_response = own.mean(axis=1), responses.mean(axis=1)

    def affine(at_mean: np.ndarray, shared_slopes: np.ndarray) -> np.ndarray:
        rows = np.zeros((*at_mean.shape, 1 + layout.global_size))
        rows[..., 0] = at_mean - shared_slopes @ shared_mean
        rows[..., [1 + index for index in shared]] = shared_slopes
        return rows

    steps = np.array([term.step for term in layout.varying[:n]])
    precision = positive_part(-slopes[:, :n, :n] * np.outer(steps, steps)) / np.outer(steps, steps)
    linear = mean_response[:, :n] + np.matvec(precision, mean_value[:, :n])
    reparam = replace(
        reparam,
        precision=precision.reshape(count, n * n).T,
        information=affine(linear, slopes[:, :n, terms:]).swapaxes(0, 1).reshape(n * count, -1)
        if n
        else reparam.information,
    )
    if not layout.scale_varies:
        return reparam
    # One fish fixes log size far better than this floor, which only guards a failed regression.
    size_precision = np.maximum(-slopes[:, n, n], 1)
    size_estimate = mean_value[:, n] + mean_response[:, n] / size_precision
    at_zero = size_estimate - mean_response[:, -1] + np.vecdot(slopes[:, -1, :n], mean_value[:, :n])
    return replace(
        reparam,
        size_precision=size_precision,
        size_estimate=size_estimate,
        scale_estimate=affine(at_zero, -slopes[:, -1, terms:]),
        scale_slopes=-slopes[:, -1, :n].T,
    )


def _responses(target: Target, points: Points) -> np.ndarray:
    """The log likelihood's gradient, then log typical size less log scale.

    As populations by points by those.
    """
    gradients, found = target.evaluate(points)
    offset = (found.locals - found.links)[:, -1:]
    return np.nan_to_num(np.concatenate([gradients, offset], axis=1).transpose(2, 0, 1))


def _shared_slopes(
    target: Target, points: Points, shared: list[int], near_mode: bool
) -> np.ndarray:
    """How those move with each shared parameter.

    By paired differences: a shared value moves so little that a regression on it would be mostly
    noise, and that noise adds up over the populations.
    """
    layout = target.layout
    slopes = np.zeros((layout.populations, len(layout.varying) + 1, len(shared)))
    slow = layout.size > MANY_DIMENSIONS or len(shared) > MANY_SHARED
    some = points[:: -(-len(points) // MOST_PAIRS[slow or near_mode])]
    for column, index in enumerate(shared):
        step = np.zeros(layout.global_size)
        step[index] = max(points.globals[:, index].std(), 1e-6 * layout.steps[index])
        up, down = (
            _responses(target, replace(some, globals=some.globals + s)) for s in (step, -step)
        )
        slopes[..., column] = (up - down).mean(axis=1) / (2 * step[index])
    return slopes


def _regress(predictors: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Least-squares slopes, responses by predictors, for each population."""
    centred = predictors - predictors.mean(axis=1, keepdims=True)
    scale = np.maximum(centred.std(axis=1, keepdims=True), 1e-12)
    standard = centred / scale
    gram = standard.mT @ standard + 1e-9 * predictors.shape[1] * np.eye(predictors.shape[2])
    cross = standard.mT @ (responses - responses.mean(axis=1, keepdims=True))
    return np.linalg.solve(gram, cross).mT / scale


def positive_part(matrices: np.ndarray) -> np.ndarray:
    """The nearest symmetric matrices with no negative eigenvalue."""
    values, vectors = np.linalg.eigh((matrices + matrices.mT) / 2)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.mT
