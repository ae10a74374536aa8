"""The change of variables under which the posterior is close to independent standard normals.

The density is the collapsed PyMC model's own, times the Jacobian. So the numbers in a
`Reparameterisation` decide how fast sampling is, and never what is sampled.

The globals are an affine map of the position, followed by a few nonlinear maps. The others are
regressed on the globals. The locals are then placed by `conditionals`, given both.
"""

import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.graph.extension import Extension
from bayesgrowth.graph.models import Collapsed
from bayesgrowth.graph.values import scale_power
from bayesgrowth.infer.tuned import blocks, ridge
from bayesgrowth.infer.tuned.conditionals import Conditionals
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation, funnel_width

PREFIX = "reparameterisation_"


def transform(
    layout: Layout, collapsed: Collapsed, extension: Extension | None
) -> tuple[Tensor, Tensor, Tensor]:
    """The position, the log density at it, and the vector that `Layout.unpack` reads."""
    model, reparam, position = collapsed.model, _symbolic(layout), pt.dvector("position")
    count = pt.shape(reparam.mean)[0]
    linear = reparam.mean + reparam.cholesky @ position[:count]
    globals_, log_jacobian = _nonlinear_maps(reparam, linear, layout)

    # Each of the model's value variables, as a function of the position.
    scalars = [model[scalar.name] for scalar in layout.scalars]
    values = {model.rvs_to_values[scalar]: globals_[i] for i, scalar in enumerate(scalars)}
    local_position, others = position[count:], []
    if layout.has_blocks:
        local_position, log_slope = blocks.forward(reparam, position)
        log_jacobian += log_slope
    if layout.others:
        start = local_position.shape[0] - pt.shape(reparam.other_mean)[0]
        expected = reparam.other_mean + reparam.other_slopes @ position[:count]
        others = [expected + reparam.other_sd * local_position[start:]]
        local_position = local_position[:start]
        values |= _split(others[0], layout)
    *natural, log_unit_size = model.replace_rvs_by_values(
        [
            *scalars,
            pt.as_tensor(0.0) if collapsed.log_unit_size is None else collapsed.log_unit_size,
        ]
    )
    reported, auxiliary_logp = [globals_[: len(scalars)]], 0

    # The position holds log typical size, which is the log of the curve's scale plus an offset.
    if layout.shared_scale is not None:
        offset = (pt.dvector("size_weights") * log_unit_size).sum() / scale_power(layout.plan)
        scale = model.rvs_to_values[scalars[layout.shared_scale]]
        values[scale] -= graph_replace(offset, values, strict=False)
    elif layout.varying:
        above = dict(zip((scalar.name for scalar in scalars), natural, strict=True))
        above |= {o.name: o.natural for o in layout.others if o.unconstrained in model.value_vars}
        above = dict(
            zip(above, graph_replace([*above.values()], values, strict=False), strict=True)
        )
        given = Conditionals(layout, reparam, globals_, model.named_vars | above)
        z = local_position.reshape((len(layout.varying), -1))
        links, log_slope = given.shape_values(z)
        variables = [model.rvs_to_values[model[f"{term.name}_link"]] for term in layout.varying]
        values |= dict(zip(variables, links, strict=False))
        values |= {model.rvs_to_values[model[name]]: x for name, x in given.contrasts.items()}
        reported += [*given.vectors, *links]
        if layout.scale_varies:
            weighted = pt.dvector("size_weights") * log_unit_size / scale_power(layout.plan)
            offset = pt.zeros_like(reparam.size_estimate)[model["size_cell_population"]].inc(
                weighted
            )
            offset = graph_replace(offset, values, strict=False)
            scale_link, scale_log_slope = given.scale_value(z[-1], offset)
            values[variables[-1]] = scale_link
            links, log_slope = [*links, scale_link], log_slope + scale_log_slope
            reported += [scale_link + offset, scale_link]
        log_jacobian += log_slope.sum()
        if layout.scanned and layout.scans_locals:
            # The slope of a map into limits is also the smooth step that selects a part.
            own = links[layout.varying.index(layout.scanned)]
            log_jacobian += _within_limits(reparam.walls, own)[1].sum()
        auxiliary_logp = given.auxiliary_logp(links)

    by_cell = graph_replace(model.logp(model.potentials, sum=False), values, strict=False)
    by_population = pt.zeros_like(reparam.size_estimate)
    for potential, cells in zip(model.potentials, by_cell, strict=True):
        by_population = by_population[model[f"{potential.name}_population"]].inc(cells)
    log_prior: Tensor
    log_prior, *natural = graph_replace(
        [model.logp(model.free_RVs), *natural], values, strict=False
    )
    logp = reparam.prior_weight * (log_prior + auxiliary_logp + log_jacobian)
    logp += sum(cells.sum() for cells in by_cell)
    if extension:
        # The user's graph has value variables of its own, with the same names.
        by_name = {value.name: x for value, x in values.items()}
        values |= {v: v.type.filter_variable(by_name[v.name]) for v in extension.model.value_vars}
        logp += graph_replace(extension.log_density, values, strict=False)
    others += [pt.flatten(graph_replace(o.natural, values, strict=False)) for o in layout.others]
    return position, logp, pt.concatenate([*reported, pt.stack(natural), by_population, *others])


def _symbolic(layout: Layout) -> Reparameterisation:
    """With an input of the compiled function for each field."""
    example = Reparameterisation.identity(layout)
    inputs: list[Tensor] = [
        pt.tensor(PREFIX + name, dtype=str(x.dtype), shape=(None,) * x.ndim)
        for name, x in vars(example).items()
    ]
    return Reparameterisation(*inputs)


def _split(block: Tensor, layout: Layout) -> dict[Tensor, Tensor]:
    """The others' value variables. Their shapes are inputs, so that one kernel serves any."""
    found, start = {}, 0
    for number, other in enumerate(layout.others):
        value = other.unconstrained
        shape = pt.lvector(f"other_{number}_shape")
        size = shape.prod() if value.ndim else 1
        part = (
            block[start : start + size].reshape(shape, ndim=value.ndim)
            if value.ndim
            else block[start]
        )
        found[value], start = value.type.filter_variable(part.astype(value.dtype)), start + size
    return found


def _nonlinear_maps(
    reparam: Reparameterisation, linear: Tensor, layout: Layout
) -> tuple[Tensor, Tensor]:
    """The globals, and the log Jacobian of these maps.

    An sd is a softplus of its coordinate. The overall value of a few populations is scaled by its
    standard error. The first global is kept within its limits.
    """
    log_jacobian = pt.zeros(())
    if layout.follows_ridge:
        first = linear[0] + _within_limits(reparam.limits, linear[0])[0]
        linear, log_jacobian = ridge.follow(reparam.knots, reparam.ridge, first, linear)
    globals_ = linear
    if layout.varying or layout.near_zero:
        is_sd = reparam.sd_scale > 0
        # The inner switch keeps the unused branch, and so the gradient, finite.
        x = pt.switch(is_sd, linear, 0)
        log_softplus = pt.log(pt.softplus(x))
        log_sd = log_softplus + pt.log(pt.switch(is_sd, reparam.sd_scale, 1))
        globals_ = pt.switch(is_sd, log_sd, linear)
        log_jacobian += (is_sd * (-pt.softplus(-x) - log_softplus)).sum()
    first = linear[0]
    for overall, sd in layout.funnels.items():
        width = funnel_width(
            pt.exp(globals_[sd]), reparam.inverse_error[overall], reparam.sd_scale[sd]
        )
        distance = linear[overall] - reparam.funnel_centre[overall]
        globals_ = globals_[overall].inc((width - 1) * distance)
        first, log_jacobian = globals_[0], log_jacobian + pt.log(width)
    if layout.scans_global:
        move, log_slope = _within_limits(reparam.limits, first)
        globals_, log_jacobian = globals_[0].inc(move), log_jacobian + log_slope
    return globals_, log_jacobian


def _within_limits(limits: Tensor, value: Tensor) -> tuple[Tensor, Tensor]:
    """What to add to the value to keep it within them, and the log Jacobian of that."""
    low, high, soft = (limits[i] for i in range(3))
    under, over = pt.softplus((low - value) / soft), pt.softplus((value - high) / soft)
    return soft * (under - over), pt.log1mexp((low - high) / soft) - under - over
