"""The change of variables under which the posterior is close to independent standard normals.

The density is the collapsed PyMC model's own, times the Jacobian, so the numbers in a `Chart`
decide how fast sampling is and never what is sampled. docs/methods.md gives the reasoning.

Globals are an affine map of the position, bent so that an sd is logarithmic near zero and linear
above, and so that the first one can be kept between walls. Each population's values are then
drawn from their approximate distribution given the globals: the product of their normal prior
and a normal approximation to that population's likelihood. This is centred where the data are
strong and non-centred where they are weak, and it moves between the two as the sds move.
"""

from dataclasses import dataclass, fields

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace

from bayesgrowth.build.graph import Collapsed
from bayesgrowth.build.values import scale_power
from bayesgrowth.curves.curve import Tensor
from bayesgrowth.describe.plan import Term
from bayesgrowth.infer.layout import Layout

NO_WALL = 1e30


@dataclass(frozen=True, eq=False)
class Chart:
    """The numbers in the change of variables. n counts the varying terms other than a pivot."""

    centre: np.ndarray
    factor: np.ndarray
    """Lower triangular: the globals, before bending, are centre + factor @ position."""
    knee: np.ndarray
    """Per global: the sd at which it turns from logarithmic to linear, or 0 to leave it alone."""
    guide_floor: np.ndarray
    """Per global: within this of zero, a guide is not stretched."""
    walls: np.ndarray
    """The first global's lower and upper limits, and how softly it meets them."""
    precision: np.ndarray
    """(n * n, populations): the curvature of each population's log likelihood."""
    information: np.ndarray
    """(n * populations, 1 + globals): its linear term, as a constant and slopes."""
    size_precision: np.ndarray
    """Per population, the precision of log typical size..."""
    size_estimate: np.ndarray
    """...and its estimate."""
    scale_estimate: np.ndarray
    """(populations, 1 + globals): log scale at that size, linearised, with the n terms at 0..."""
    scale_slopes: np.ndarray
    """(n, populations): ...and its slopes in them."""
    prior_weight: np.ndarray
    """1; or 0 to probe the likelihood alone."""


def transform(layout: Layout, collapsed: Collapsed) -> tuple[Tensor, Tensor, Tensor]:
    """The position, the log density at it, and the vector that `Layout.unpack` reads."""
    model = collapsed.model
    dimensions = {"factor": 2, "precision": 2, "information": 2, "prior_weight": 0}
    dimensions |= {"scale_estimate": 2, "scale_slopes": 2}
    inputs: list[Tensor] = [
        pt.tensor(f"chart_{f.name}", dtype="float64", shape=(None,) * dimensions.get(f.name, 1))
        for f in fields(Chart)
    ]
    chart = Chart(*inputs)
    position = pt.dvector("position")
    count = pt.shape(chart.centre)[0]
    bent, log_jacobian = _bend(chart, chart.centre + chart.factor @ position[:count], layout)

    # Each of the model's value variables, as a function of the position.
    values = {model.rvs_to_values[model[s.name]]: bent[i] for i, s in enumerate(layout.scalars)}
    wanted = [model[scalar.name] for scalar in layout.scalars]
    *natural, log_unit_size = model.replace_rvs_by_values(
        [*wanted, pt.as_tensor(0.0) if collapsed.log_unit_size is None else collapsed.log_unit_size]
    )
    reported, extra_logp = [bent[: len(layout.scalars)]], 0

    if layout.global_pivot is not None:
        scale = model.rvs_to_values[wanted[layout.global_pivot]]
        offset = (pt.dvector("pivot_weights") * log_unit_size).sum() / scale_power(layout.plan)
        values[scale] -= graph_replace(offset, values, strict=False)
    elif layout.varying:
        hyper = graph_replace(natural, values, strict=False)
        pooling = _Pooling(layout, chart, bent, hyper)
        z = position[count:].reshape((len(layout.varying), -1))
        links, log_slope = pooling.unpivoted(z)
        variables = [model.rvs_to_values[model[f"{term.name}_link"]] for term in layout.varying]
        values |= dict(zip(variables, links, strict=False))
        reported += [*pooling.guides.values(), *links]
        if layout.pivots_locally:
            weighted = pt.dvector("pivot_weights") * log_unit_size / scale_power(layout.plan)
            offset = pt.zeros_like(chart.size_estimate)[model["size_cell_population"]].inc(weighted)
            offset = graph_replace(offset, values, strict=False)
            scale_link, scale_log_slope = pooling.pivoted(z[-1], offset)
            values[variables[-1]] = scale_link
            links, log_slope = [*links, scale_link], log_slope + scale_log_slope
            reported += [scale_link + offset, scale_link]
        log_jacobian += log_slope.sum()
        extra_logp = pooling.guide_logp(links)

    by_cell = graph_replace(model.logp(model.potentials, sum=False), values, strict=False)
    by_population = pt.zeros_like(chart.size_estimate)
    for potential, cells in zip(model.potentials, by_cell, strict=True):
        by_population = by_population[model[f"{potential.name}_population"]].inc(cells)
    log_prior: Tensor
    log_prior, *natural = graph_replace([model.logp(model.free_RVs), *natural], values)
    logp = chart.prior_weight * (log_prior + extra_logp + log_jacobian)
    logp += sum(cells.sum() for cells in by_cell)
    return position, logp, pt.concatenate([*reported, pt.stack(natural), by_population])


def _bend(chart: Chart, straight: Tensor, layout: Layout) -> tuple[Tensor, Tensor]:
    """The globals, and the log Jacobian but for the factor's, which is a constant."""
    bent, log_jacobian = straight, pt.zeros(())
    if layout.varying:
        is_sd = chart.knee > 0
        # The inner switch keeps the unused branch, and so the gradient, finite.
        x = pt.switch(is_sd, straight, 0)
        log_softplus = pt.log(pt.softplus(x))
        bent = pt.switch(is_sd, log_softplus + pt.log(pt.switch(is_sd, chart.knee, 1)), straight)
        log_jacobian += (is_sd * (-pt.softplus(-x) - log_softplus)).sum()
    if layout.scanned:
        low, high, soft = (chart.walls[i] for i in range(3))
        under, over = (
            pt.softplus((low - straight[0]) / soft),
            pt.softplus((straight[0] - high) / soft),
        )
        bent = bent[0].inc(soft * (under - over))
        log_jacobian += pt.log1mexp((low - high) / soft) - under - over
    return bent, log_jacobian


class _Pooling:
    """The populations' values given the globals."""

    def __init__(self, layout: Layout, chart: Chart, bent: Tensor, hyper: list[Tensor]) -> None:
        self.layout, self.chart = layout, chart
        self.one_and_globals = pt.concatenate([pt.ones(1), bent])
        self.overall, self.sd, self.mean = [], [], []
        self.guides: dict[str, Tensor] = {}
        self._bases: dict[str, Tensor] = {}
        self._log_stretch = pt.zeros(())
        start = len(layout.scalars)
        for term in layout.varying:
            centre, sd = hyper[layout.index(term)], hyper[layout.index(term, sd=True)]
            mean = overall = pt.log(centre) if term.parameter.link == "log" else centre
            if term.regression:
                basis = self._bases[term.name] = pt.dmatrix(f"{term.name}_guide_basis")
                span = slice(start, start := start + basis.shape[1])
                mean = overall + basis @ self._guide(term, bent[span], chart.guide_floor[span], sd)
            self.overall.append(overall)
            self.sd.append(sd)
            self.mean.append(mean)
        self.precision = [chart.prior_weight / sd**2 for sd in self.sd]

    def _guide(self, term: Term, straight: Tensor, floor: Tensor, sd: Tensor) -> Tensor:
        # With the slopes summed out, nothing in the model says where the covariates put a
        # population. A guide does: an extra variable, near the values' projection on the
        # covariates, whose density integrates to one. It has a spike as narrow as the sd, so it
        # is stretched around zero.
        width = pt.sqrt(sd**2 + floor**2)
        self.guides[term.name] = width * pt.sinh(straight)
        self._log_stretch += pt.log(width * pt.cosh(straight)).sum()
        return self.guides[term.name]

    def guide_logp(self, links: list[Tensor]) -> Tensor:
        """The guides' log density given the values, with their Jacobian."""
        total = self._log_stretch
        for term, link, overall, sd in zip(
            self.layout.varying, links, self.overall, self.sd, strict=True
        ):
            if term.name in self.guides:
                miss = self.guides[term.name] - (link - overall) @ self._bases[term.name]
                total += (-0.5 * (miss / sd) ** 2 - pt.log(sd)).sum()
        return total

    def unpivoted(self, z: Tensor) -> tuple[list[Tensor], Tensor]:
        """The first n terms' values, and the log Jacobian by population.

        The Cholesky factorisation is written out, so that each step is one operation on all
        populations.
        """
        n, chart = self.layout.unpivoted, self.chart
        if n == 0:
            return [], pt.zeros(())
        information = (chart.information @ self.one_and_globals).reshape((n, -1))
        if self.layout.pivots_locally:
            # The prior of the scale, at the observed size, also speaks of the other terms.
            slopes = [chart.scale_slopes[i] for i in range(n)]
            weight = chart.prior_weight / (self.sd[-1] ** 2 + 1 / chart.size_precision)
            miss = self.mean[-1] - chart.scale_estimate @ self.one_and_globals
        else:
            slopes, weight, miss = [0] * n, 0, 0

        lower: dict[tuple[int, int], Tensor] = {}
        solved: list[Tensor] = []
        for i in range(n):
            for j in range(i + 1):
                entry = chart.precision[i * n + j] + weight * slopes[i] * slopes[j]
                entry -= sum(lower[i, k] * lower[j, k] for k in range(j))
                lower[i, j] = pt.sqrt(entry + self.precision[i]) if i == j else entry / lower[j, j]
            entry = information[i] + self.precision[i] * self.mean[i] + weight * slopes[i] * miss
            solved.append((entry - sum(lower[i, k] * solved[k] for k in range(i))) / lower[i, i])
        links: dict[int, Tensor] = {}
        for i in reversed(range(n)):
            later = sum(lower[k, i] * links[k] for k in range(i + 1, n))
            links[i] = (solved[i] + z[i] - later) / lower[i, i]
        return [links[i] for i in range(n)], -pt.log(pt.mul(*(lower[i, i] for i in range(n)), 1))

    def pivoted(self, z: Tensor, offset: Tensor) -> tuple[Tensor, Tensor]:
        """The log scale, given that log typical size is log scale + `offset`; and its Jacobian."""
        chart = self.chart
        precision = chart.size_precision + self.precision[-1]
        from_data = chart.size_precision * (chart.size_estimate - offset)
        mean = (from_data + self.precision[-1] * self.mean[-1]) / precision
        return mean + z / pt.sqrt(precision), -0.5 * pt.log(precision)
