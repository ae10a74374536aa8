"""Estimate a reparameterisation from points of the posterior, and invert it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.plan import Term
from bayesgrowth.infer.tuned import blocks, ridge, warp
from bayesgrowth.infer.tuned.layout import Layout, Points, on_log_scale
from bayesgrowth.infer.tuned.population_likelihoods import approximate_likelihoods
from bayesgrowth.infer.tuned.reparameterisation import (
    NO_LIMIT,
    Reparameterisation,
    funnel_width,
    prior_share,
)
from bayesgrowth.infer.tuned.target import Target

MOST_POINTS = 1000
MOST_TRIED = 500
# An auxiliary slope this many sds from zero never visits the spike, so its map can ignore that.
CLEAR_OF_ZERO = 4
# A correlation within this many standard errors of zero would only add noise to a regression.
CLEARLY_CORRELATED = 4
# Of the sigma points, in sds. Half of one keeps them out of the steep tail of a skewed posterior.
DISTANCE = 0.5


def sigma_inflation(points: Points) -> float:
    """The variance that sigma points stand for, over their own."""
    return len(points) / (2 * DISTANCE**2)


def estimate(
    target: Target,
    points: Points,
    limits: np.ndarray,
    inflate: float = 1,
    profile: Sequence[Points] | None = (),
) -> Reparameterisation:
    """The one under which `points`, with their variance times `inflate`, look standard normal.

    `profile` has the sigma points at each knot of a ridge to follow, in order. With None, the
    ridge is found from `points`.
    """
    layout = target.layout
    reparam = replace(Reparameterisation.identity(layout), limits=limits)
    if layout.varying:
        reparam = approximate_likelihoods(
            target, reparam, points[:: -(-len(points) // MOST_POINTS)], near_mode=inflate != 1
        )
        _fill_in_scales(layout, reparam, points, inflate)
    reparam.sd_scale[layout.near_zero] = np.median(points.scalars[:, layout.near_zero], axis=0) / 2
    if profile is None:
        linear = _invert_nonlinear_maps(layout, reparam, points)
        knots, table = ridge.from_draws(points.globals[:, 0], linear)
        reparam = replace(reparam, knots=knots, ridge=table)
    elif layout.follows_ridge and len(profile) > 1:
        rows = [
            ridge.row_of(_invert_nonlinear_maps(layout, reparam, each), sigma_inflation(each))
            for each in profile
        ]
        knots = np.array([each.globals[0, 0] for each in profile])
        reparam = replace(reparam, knots=knots, ridge=np.array(rows))
    linear = _invert_nonlinear_maps(layout, reparam, points)
    covariance = np.atleast_2d(np.cov(linear, rowvar=False, bias=True)) * inflate
    covariance += np.diag(1e-6 * np.diag(covariance) + (1e-6 * layout.steps) ** 2)
    reparam = replace(reparam, mean=linear.mean(axis=0), cholesky=np.linalg.cholesky(covariance))
    if layout.has_blocks:
        # They get their slopes from the curvature, which slow chains cannot mislead.
        linear = np.broadcast_to(reparam.mean, linear.shape)
    return _regress_others(reparam, linear, points.others, inflate) if layout.others else reparam


def from_draws(
    target: Target, draws: Points, limits: np.ndarray, profile: Sequence[Points]
) -> Reparameterisation:
    """Where there is a ridge to follow, by whichever way leaves the density least steep."""
    if len(profile) < 2 or np.ptp(draws.globals[:, 0]) == 0:
        return estimate(target, draws, limits)

    def steepness(reparam: Reparameterisation) -> float:
        density, some = target.density(reparam), range(0, len(draws), -(-len(draws) // MOST_TRIED))
        slopes = [density(position_of(target, reparam, draws[i : i + 1]))[1] for i in some]
        return float(np.square(slopes).mean())

    candidates = [estimate(target, draws, limits, profile=each) for each in (profile, None, ())]
    return min(candidates, key=steepness)


@np.errstate(all="ignore")
def position_of(target: Target, reparam: Reparameterisation, point: Points) -> np.ndarray:
    """The position that is mapped to one point; not finite if there is none."""
    layout, density = target.layout, target.density(warp.without(blocks.without(reparam)))
    x = np.zeros(layout.size)
    linear = _invert_nonlinear_maps(layout, reparam, point)[0]
    x[: layout.global_size] = whitened = np.linalg.solve(reparam.cholesky, linear - reparam.mean)
    expected = reparam.other_mean + reparam.other_slopes @ whitened
    x[layout.other_span] = (point.others[0] - expected) / reparam.other_sd
    z = x[layout.local_span].reshape(len(layout.varying), layout.populations)
    # Each block moves its own term linearly, and no term that is solved for before it.
    slopes = np.empty_like(z)
    for index in (*reversed(range(layout.shape_terms)), *range(layout.shape_terms, len(z))):
        at_zero = target.points(density, x[None]).locals[0, index]
        z[index] = 1
        slopes[index] = target.points(density, x[None]).locals[0, index] - at_zero
        z[index] = (point.locals[0, index] - at_zero) / slopes[index]
    if layout.scans_locals:
        index = layout.shape_terms - 1
        normal, shifts = warp.inverse(reparam, point.locals[0, index])
        z -= shifts
        z[index] += (normal - point.locals[0, index]) / slopes[index]
    return blocks.inverse(reparam, x)


def _fill_in_scales(
    layout: Layout, reparam: Reparameterisation, points: Points, inflate: float
) -> None:
    """Those of the nonlinear maps.

    None is much finer than what the likelihood alone can resolve. If one followed the points into
    a spike, the next optimisation would go deeper, and the sd would collapse to zero.
    """
    mean, sd = points.globals.mean(axis=0), points.globals.std(axis=0) * np.sqrt(inflate)
    n, v = layout.shape_terms, layout.variables(points)
    for index, term in enumerate(layout.varying):
        precision = reparam.precision[index * n + index] if index < n else reparam.size_precision
        # The sampling variance of one population's value.
        noise = 1 / (precision.mean() + term.step**-2)
        for place, scalar in enumerate(layout.scalars):
            if scalar.term is term and scalar.is_sd and on_log_scale(scalar):
                least = min(np.sqrt(noise), scalar.prior.median) / 2
                reparam.sd_scale[place] = max(np.median(points.scalars[:, place]), least)
        if term.sd_prior and (overall := layout.index(term)) in layout.funnels:
            own = points.links[:, index].var(axis=0).mean() * inflate
            reparam.funnel_centre[overall] = mean[overall]
            reparam.inverse_error[overall] = max(noise, own) ** -0.5
        if span := layout.slopes.get(term.name):
            # A covariate that groups can mimic is known no better than their levels allow.
            pairs = zip(groups_of(term), layout.overlaps[term.name].values(), strict=True)
            variance = noise + sum(
                np.mean(v[group.sd] ** 2)
                * ((group.design @ overlap) ** 2).sum(axis=0) ** 2
                / ((overlap**2).sum(axis=0) + 1e-12)
                for group, overlap in pairs
            )
            distance, width = np.abs(mean[span]), np.maximum(sd[span], np.sqrt(variance))
            reparam.spike_floor[span] = distance * (distance > CLEAR_OF_ZERO * width)
            reparam.data_scale[span] = np.maximum(2 * width, distance / 20)
        for group in groups_of(term):
            # A level is known no better than the mean of its populations is.
            variance = noise + np.mean(v[f"{term.name}_sd"] ** 2)
            span, members = layout.contrasts[group.contrasts], (group.design**2).sum(axis=0)
            total = points.globals[:, span] + _as_contrasts(layout, term, group.contrasts, points)
            spread = total.std(axis=0) * np.sqrt(inflate)
            reparam.data_scale[span] = np.maximum(2 * spread, np.sqrt(variance / members))


def _invert_nonlinear_maps(
    layout: Layout, reparam: Reparameterisation, points: Points
) -> np.ndarray:
    """The affine map's values at these points."""
    linear = points.globals.copy()
    for index in np.flatnonzero(reparam.sd_scale):
        linear[:, index] = _inverse_softplus(points.scalars[:, index] / reparam.sd_scale[index])
    v = layout.variables(points) | hierarchy.constants(layout.plan)
    for term in layout.varying:
        for group in groups_of(term):
            span = layout.contrasts[group.contrasts]
            share = prior_share(group.contrast_sd(v), 0, reparam.data_scale[span])
            mimicked = _as_contrasts(layout, term, group.contrasts, points)
            linear[:, span] = linear[:, span] / share + share * mimicked
    for name, span in layout.slopes.items():
        _, sd = hierarchy.conditional(layout.plan, layout.plan.terms[name], v)
        share = prior_share(sd, reparam.spike_floor[span], reparam.data_scale[span])
        linear[:, span] = np.arcsinh(np.sinh(linear[:, span] / reparam.data_scale[span]) / share)
    low, high, soft = reparam.limits
    for limit, sign in ((low, 1), (high, -1)):
        if abs(limit) < NO_LIMIT:
            distance = sign * (points.globals[:, 0] - limit) / soft
            linear[:, 0] += sign * soft * (_inverse_softplus(distance) - distance)
    for overall, place in layout.funnels.items():
        width = funnel_width(
            points.scalars[:, place], reparam.inverse_error[overall], reparam.sd_scale[place]
        )
        linear[:, overall] += (1 / width - 1) * (
            linear[:, overall] - reparam.funnel_centre[overall]
        )
    if layout.follows_ridge:
        return ridge.invert(reparam.knots, reparam.ridge, points.globals[:, 0], linear)
    return linear


def _as_contrasts(layout: Layout, term: Term, group: str, points: Points) -> np.ndarray | float:
    """The covariates' effects, as far as this group's contrasts can express them."""
    if term.name not in layout.slopes:
        return 0.0
    return points.globals[:, layout.slopes[term.name]] @ layout.overlaps[term.name][group].T


def _inverse_softplus(value: np.ndarray) -> np.ndarray:
    value = np.maximum(value, 1e-9)
    return value + np.log(-np.expm1(-value))


def _regress_others(
    reparam: Reparameterisation, linear: np.ndarray, others: np.ndarray, inflate: float
) -> Reparameterisation:
    """On the globals' positions, which are uncorrelated, so that each slope is a covariance."""
    whitened = np.linalg.solve(reparam.cholesky, (linear - reparam.mean).T).T
    centred = others - others.mean(axis=0)
    slopes = centred.T @ whitened * inflate / len(others)
    error = centred.std(axis=0)[:, None] * np.sqrt(inflate / len(others))
    slopes *= np.abs(slopes) > CLEARLY_CORRELATED * error
    sd = (centred - whitened @ slopes.T).std(axis=0) * np.sqrt(inflate)
    least = 1e-9 * (np.abs(others).mean(axis=0) + 1e-3)
    return replace(
        reparam, other_mean=others.mean(axis=0), other_slopes=slopes, other_sd=np.maximum(sd, least)
    )
