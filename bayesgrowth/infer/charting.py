"""Fit a chart to a cloud of points from, or near, the posterior."""

from dataclasses import replace

import numpy as np

from bayesgrowth.infer.coordinates import NO_WALL, Chart
from bayesgrowth.infer.layout import Layout, Points
from bayesgrowth.infer.target import Target

MOST_PROBES = 1000
# A guide this many sds from zero never visits the spike, so is better left unstretched.
CLEAR_OF_ZERO = 4


def fit_chart(target: Target, points: Points, walls: np.ndarray, inflate: float = 1) -> Chart:
    """The chart under which `points`, their variance times `inflate`, look standard normal."""
    layout = target.layout
    chart = replace(target.plain_chart(), walls=walls)
    mean, sd = points.globals.mean(axis=0), points.globals.std(axis=0) * np.sqrt(inflate)
    for index, scalar in enumerate(layout.scalars):
        if scalar.is_sd and scalar.on_log_scale:
            chart.knee[index] = np.median(points.scalars[:, index])
    for span in layout.guides.values():
        chart.guide_floor[span] = np.abs(mean[span]) * (
            np.abs(mean[span]) > CLEAR_OF_ZERO * sd[span]
        )

    straight = straighten(layout, chart, points)
    covariance = np.atleast_2d(np.cov(straight, rowvar=False, bias=True)) * inflate
    covariance += np.diag(1e-6 * np.diag(covariance) + (1e-6 * layout.steps) ** 2)
    chart = replace(chart, centre=straight.mean(axis=0), factor=np.linalg.cholesky(covariance))
    if not layout.varying:
        return chart
    return _fit_likelihoods(target, chart, points[:: -(-len(points) // MOST_PROBES)])


def straighten(layout: Layout, chart: Chart, points: Points) -> np.ndarray:
    """Undo the bends of the globals."""
    straight = points.globals.copy()
    for index in np.flatnonzero(chart.knee):
        straight[:, index] = _inverse_softplus(points.scalars[:, index] / chart.knee[index])
    for name, span in layout.guides.items():
        sd = points.scalars[:, [layout.index(layout.plan.terms[name], sd=True)]]
        straight[:, span] = np.arcsinh(straight[:, span] / np.hypot(sd, chart.guide_floor[span]))
    low, high, soft = chart.walls
    for wall, sign in ((low, 1), (high, -1)):
        if abs(wall) < NO_WALL:
            distance = sign * (points.globals[:, 0] - wall) / soft
            straight[:, 0] += sign * soft * (_inverse_softplus(distance) - distance)
    return straight


def _inverse_softplus(value: np.ndarray) -> np.ndarray:
    value = np.maximum(value, 1e-9)
    return value + np.log(-np.expm1(-value))


def _fit_likelihoods(target: Target, chart: Chart, points: Points) -> Chart:
    """Approximate each population's likelihood by a normal.

    Regressing the gradient on the values gives the curvature averaged over the cloud, which stays
    meaningful where a sharp transition puts kinks in the likelihood.
    """
    layout = target.layout
    n, count, terms = layout.unpivoted, layout.populations, len(layout.varying)
    shared = [i for i, scalar in enumerate(layout.scalars) if scalar.term.role == "shared"]
    gradients = np.empty_like(points.locals)
    position = np.zeros(layout.size)
    for i, gradient in enumerate(gradients):
        position[: len(layout.scalars)] = points.globals[i, : len(layout.scalars)]
        position[layout.global_size :] = points.locals[i].ravel()
        gradient[:] = target.likelihood(position)[1][layout.global_size :].reshape(terms, count)

    # Populations by points by variables.
    everywhere = np.broadcast_to(points.globals[:, shared, None], (len(points), len(shared), count))
    causes = np.concatenate([points.locals, everywhere], axis=1).transpose(2, 0, 1)
    offset = (points.locals - points.links)[:, -1:]
    effects = np.concatenate([gradients, offset], axis=1).transpose(2, 0, 1)
    slopes = _regress(causes, effects)
    cause, effect = causes.mean(axis=1), effects.mean(axis=1)

    def affine(at_mean: np.ndarray, shared_slopes: np.ndarray) -> np.ndarray:
        rows = np.zeros((*at_mean.shape, 1 + layout.global_size))
        rows[..., 0] = at_mean - shared_slopes @ cause[0, terms:]
        rows[..., [1 + index for index in shared]] = shared_slopes
        return rows

    steps = np.array([term.step for term in layout.varying[:n]])
    precision = _positive_part(-slopes[:, :n, :n] * np.outer(steps, steps)) / np.outer(steps, steps)
    linear = effect[:, :n] + np.matvec(precision, cause[:, :n])
    chart = replace(
        chart,
        precision=precision.reshape(count, n * n).T,
        information=affine(linear, slopes[:, :n, terms:]).swapaxes(0, 1).reshape(n * count, -1)
        if n
        else chart.information,
    )
    if not layout.pivots_locally:
        return chart
    # One fish fixes log size far better than this floor, which only guards a failed regression.
    size_precision = np.maximum(-slopes[:, n, n], 1)
    size_estimate = cause[:, n] + effect[:, n] / size_precision
    at_zero = size_estimate - effect[:, -1] + np.vecdot(slopes[:, -1, :n], cause[:, :n])
    return replace(
        chart,
        size_precision=size_precision,
        size_estimate=size_estimate,
        scale_estimate=affine(at_zero, -slopes[:, -1, terms:]),
        scale_slopes=-slopes[:, -1, :n].T,
    )


def _regress(causes: np.ndarray, effects: np.ndarray) -> np.ndarray:
    """Least-squares slopes, effects by causes, for each population."""
    centred = causes - causes.mean(axis=1, keepdims=True)
    scale = np.maximum(centred.std(axis=1, keepdims=True), 1e-12)
    standard = centred / scale
    gram = standard.mT @ standard + 1e-9 * causes.shape[1] * np.eye(causes.shape[2])
    cross = standard.mT @ (effects - effects.mean(axis=1, keepdims=True))
    return np.linalg.solve(gram, cross).mT / scale


def _positive_part(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh((matrices + matrices.mT) / 2)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.mT
