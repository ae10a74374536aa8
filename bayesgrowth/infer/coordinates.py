"""The change of variables under which the posterior is close to independent standard normals.

The density is the collapsed PyMC model's own, times the Jacobian, so the numbers in a `Chart`
decide how fast sampling is and never what is sampled. docs/methods.md gives the reasoning.

Globals are an affine map of the position, bent so that an sd is logarithmic near zero and linear
above, and so that the first one can be kept between walls. Each population's values are then
drawn from their approximate distribution given the globals: the product of their normal prior
and a normal approximation to that population's likelihood. This is centred where the data are
strong and non-centred where they are weak, and it moves between the two as the sds move.
"""

from dataclasses import fields

import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace

from bayesgrowth.build.graph import Collapsed
from bayesgrowth.build.values import scale_power
from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.infer.chart import Chart, centre_stretch
from bayesgrowth.infer.layout import Layout
from bayesgrowth.infer.pooling import Pooling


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
        named = {scalar.name: value for scalar, value in zip(layout.scalars, hyper, strict=True)}
        pooling = Pooling(layout, chart, bent, model.named_vars | named)
        z = position[count:].reshape((len(layout.varying), -1))
        links, log_slope = pooling.unpivoted(z)
        variables = [model.rvs_to_values[model[f"{term.name}_link"]] for term in layout.varying]
        values |= dict(zip(variables, links, strict=False))
        values |= {model.rvs_to_values[model[n]]: x for n, x in pooling.contrasts.items()}
        reported += [*pooling.vectors, *links]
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
    first = straight[0]
    for centre, sd in layout.stretched.items():
        stretch = centre_stretch(pt.exp(bent[sd]), chart.tilt[centre], chart.knee[sd])
        bent = bent[centre].inc((stretch - 1) * (straight[centre] - chart.anchor[centre]))
        first, log_jacobian = bent[0], log_jacobian + pt.log(stretch)
    if layout.walled:
        low, high, soft = (chart.walls[i] for i in range(3))
        under, over = (
            pt.softplus((low - first) / soft),
            pt.softplus((first - high) / soft),
        )
        bent = bent[0].inc(soft * (under - over))
        log_jacobian += pt.log1mexp((low - high) / soft) - under - over
    return bent, log_jacobian
