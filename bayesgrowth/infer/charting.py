"""Fit a chart to a cloud of points from, or near, the posterior."""

from dataclasses import replace

import numpy as np

from bayesgrowth.build import hierarchy
from bayesgrowth.describe.plan import Term
from bayesgrowth.infer.chart import NO_WALL, Chart, centre_stretch, spike_ratio
from bayesgrowth.infer.layout import Layout, Points, on_log_scale
from bayesgrowth.infer.target import Target

MOST_PROBES = 1000
MOST_PAIRS = 40
# A guide this many sds from zero never visits the spike, so is better left unstretched.
CLEAR_OF_ZERO = 4


def fit_chart(target: Target, points: Points, walls: np.ndarray, inflate: float = 1) -> Chart:
    """The chart under which `points`, their variance times `inflate`, look standard normal."""
    layout = target.layout
    chart = replace(target.plain_chart(), walls=walls)
    if layout.varying:
        chart = _fit_likelihoods(target, chart, points[:: -(-len(points) // MOST_PROBES)])
        _fit_bends(layout, chart, points, inflate)
    straight = _straighten(layout, chart, points)
    covariance = np.atleast_2d(np.cov(straight, rowvar=False, bias=True)) * inflate
    covariance += np.diag(1e-6 * np.diag(covariance) + (1e-6 * layout.steps) ** 2)
    return replace(chart, centre=straight.mean(axis=0), factor=np.linalg.cholesky(covariance))


def _fit_bends(layout: Layout, chart: Chart, points: Points, inflate: float) -> None:
    """Fill in the knees, floors and reaches.

    None is much finer than what the likelihood alone can resolve. If one followed the cloud into a
    spike, the next climb would go deeper, and the sd would collapse to zero.
    """
    mean, sd = points.globals.mean(axis=0), points.globals.std(axis=0) * np.sqrt(inflate)
    n = layout.unpivoted
    for index, term in enumerate(layout.varying):
        precision = chart.precision[index * n + index] if index < n else chart.size_precision
        noise = 1 / (precision.mean() + term.step**-2)
        for place, scalar in enumerate(layout.scalars):
            if scalar.term is term and scalar.kind in ("sd", "group") and on_log_scale(scalar):
                least = min(np.sqrt(noise), scalar.prior.median) / 2
                chart.knee[place] = max(np.median(points.scalars[:, place]), least)
        if term.sd_prior and (centre := layout.index(term)) in layout.stretched:
            own = points.links[:, index].var(axis=0).mean() * inflate
            chart.anchor[centre], chart.tilt[centre] = mean[centre], max(noise, own) ** -0.5
        if span := layout.guides.get(term.name):
            # A covariate that groups can mimic is known no better than their levels allow.
            blur = noise + sum(
                np.mean(layout.variables(points)[f"{group.variable}_sd"] ** 2)
                * ((group.design @ overlap) ** 2).sum(axis=0) ** 2
                / ((overlap**2).sum(axis=0) + 1e-12)
                for group, overlap in zip(
                    term.groups, layout.overlaps[term.name].values(), strict=True
                )
            )
            far, width = np.abs(mean[span]), np.maximum(sd[span], np.sqrt(blur))
            chart.guide_floor[span] = far * (far > CLEAR_OF_ZERO * width)
            chart.reach[span] = np.maximum(2 * width, far / 20)
        for group in term.groups:
            # A level is known no better than the mean of its populations is.
            variance = noise + np.mean(layout.variables(points)[f"{term.name}_sd"] ** 2)
            span, members = layout.contrasts[group.variable], (group.design**2).sum(axis=0)
            total = points.globals[:, span] + _mimicked(layout, term, group.variable, points)
            spread = total.std(axis=0) * np.sqrt(inflate)
            chart.reach[span] = np.maximum(2 * spread, np.sqrt(variance / members))


@np.errstate(all="ignore")
def locate(target: Target, chart: Chart, point: Points) -> np.ndarray:
    """The position that this chart maps to one point; not finite if there is none."""
    layout, density = target.layout, target.density(chart)
    x = np.zeros(layout.size)
    straight = _straighten(layout, chart, point)[0]
    x[: layout.global_size] = np.linalg.solve(chart.factor, straight - chart.centre)
    z = x[layout.global_size :].reshape(len(layout.varying), layout.populations)
    # Each block moves its own term linearly, and no term that is solved for before it.
    for index in (*reversed(range(layout.unpivoted)), *range(layout.unpivoted, len(z))):
        at_zero = target.points(density, x[None]).locals[0, index]
        z[index] = 1
        slope = target.points(density, x[None]).locals[0, index] - at_zero
        z[index] = (point.locals[0, index] - at_zero) / slope
    return x


def _straighten(layout: Layout, chart: Chart, points: Points) -> np.ndarray:
    """Undo the bends of the globals."""
    straight = points.globals.copy()
    for index in np.flatnonzero(chart.knee):
        straight[:, index] = _inverse_softplus(points.scalars[:, index] / chart.knee[index])
    variables = layout.variables(points)
    for term in layout.varying:
        for name in (group.variable for group in term.groups):
            span = layout.contrasts[name]
            ratio = spike_ratio(variables[f"{name}_sd"], 0, chart.reach[span])
            straight[:, span] = straight[:, span] / ratio + ratio * _mimicked(
                layout, term, name, points
            )
    for name, span in layout.guides.items():
        sd = hierarchy.residual_sd(layout.plan, layout.plan.terms[name], variables)
        ratio = spike_ratio(sd, chart.guide_floor[span], chart.reach[span])
        straight[:, span] = np.arcsinh(np.sinh(straight[:, span] / chart.reach[span]) / ratio)
    low, high, soft = chart.walls
    for wall, sign in ((low, 1), (high, -1)):
        if abs(wall) < NO_WALL:
            distance = sign * (points.globals[:, 0] - wall) / soft
            straight[:, 0] += sign * soft * (_inverse_softplus(distance) - distance)
    for centre, place in layout.stretched.items():
        stretch = centre_stretch(points.scalars[:, place], chart.tilt[centre], chart.knee[place])
        straight[:, centre] += (1 / stretch - 1) * (straight[:, centre] - chart.anchor[centre])
    return straight


def _mimicked(layout: Layout, term: Term, group: str, points: Points) -> np.ndarray | float:
    """The covariates' effects, as this group's contrasts."""
    if term.name not in layout.guides:
        return 0.0
    return points.globals[:, layout.guides[term.name]] @ layout.overlaps[term.name][group].T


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
    # Populations by points by variables.
    own, effects = points.locals.transpose(2, 0, 1), _effects(target, points)
    on_shared = _shared_slopes(target, points, shared)
    moved = points.globals[:, shared] - (shared_mean := points.globals[:, shared].mean(axis=0))
    slopes = np.concatenate([_regress(own, effects - moved @ on_shared.mT), on_shared], axis=-1)
    cause, effect = own.mean(axis=1), effects.mean(axis=1)

    def affine(at_mean: np.ndarray, shared_slopes: np.ndarray) -> np.ndarray:
        rows = np.zeros((*at_mean.shape, 1 + layout.global_size))
        rows[..., 0] = at_mean - shared_slopes @ shared_mean
        rows[..., [1 + index for index in shared]] = shared_slopes
        return rows

    steps = np.array([term.step for term in layout.varying[:n]])
    precision = positive_part(-slopes[:, :n, :n] * np.outer(steps, steps)) / np.outer(steps, steps)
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


def _effects(target: Target, points: Points) -> np.ndarray:
    """The log likelihood's gradient and then the pivot's offset: populations by points by those."""
    gradients, found = target.probe(points.globals, points.locals)
    offset = (found.locals - found.links)[:, -1:]
    return np.nan_to_num(np.concatenate([gradients, offset], axis=1).transpose(2, 0, 1))


def _shared_slopes(target: Target, points: Points, shared: list[int]) -> np.ndarray:
    """How the effects move with each shared parameter.

    By paired differences: a shared value moves so little that a regression on it would be mostly
    noise, and that noise adds up over the populations.
    """
    layout = target.layout
    slopes = np.zeros((layout.populations, len(layout.varying) + 1, len(shared)))
    some = points[:: -(-len(points) // MOST_PAIRS)]
    for column, index in enumerate(shared):
        step = np.zeros(layout.global_size)
        step[index] = max(points.globals[:, index].std(), 1e-6 * layout.steps[index])
        up, down = (
            _effects(target, replace(some, globals=some.globals + s)) for s in (step, -step)
        )
        slopes[..., column] = (up - down).mean(axis=1) / (2 * step[index])
    return slopes


def _regress(causes: np.ndarray, effects: np.ndarray) -> np.ndarray:
    """Least-squares slopes, effects by causes, for each population."""
    centred = causes - causes.mean(axis=1, keepdims=True)
    scale = np.maximum(centred.std(axis=1, keepdims=True), 1e-12)
    standard = centred / scale
    gram = standard.mT @ standard + 1e-9 * causes.shape[1] * np.eye(causes.shape[2])
    cross = standard.mT @ (effects - effects.mean(axis=1, keepdims=True))
    return np.linalg.solve(gram, cross).mT / scale


def positive_part(matrices: np.ndarray) -> np.ndarray:
    """The nearest symmetric matrices with no negative eigenvalue."""
    values, vectors = np.linalg.eigh((matrices + matrices.mT) / 2)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.mT
