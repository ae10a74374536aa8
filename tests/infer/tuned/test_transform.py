from dataclasses import replace

import numpy as np
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from pytensor.graph.traversal import graph_inputs

import bayesgrowth as bg
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import UNCOMPILED, run
from bayesgrowth.infer.tuned.auxiliary import slope_design
from bayesgrowth.infer.tuned.estimate import position_of
from bayesgrowth.infer.tuned.layout import Layout, unconstrained
from bayesgrowth.infer.tuned.modes import find_regions
from bayesgrowth.infer.tuned.reparameterisation import PREFIX, Reparameterisation
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.infer.tuned.transform import transform
from bayesgrowth.resolve import resolve


@pytest.fixture(scope="module", params=["single_fit", "lakes_fit"])
def reparameterised(request):
    fit = request.getfixturevalue(request.param)
    target = Target(fit._result.plan)
    mode = find_regions(target)[0].modes[0]
    limits = np.array([mode.place - mode.sd, mode.place + 2 * mode.sd, mode.sd / 2])
    return fit, target, replace(mode.reparam, limits=limits)


def test_the_sampled_density_is_the_per_fish_model_s_times_the_jacobian(reparameterised):
    fit, target, reparam = reparameterised
    layout, density = target.layout, target.density(reparam)
    model = fit.model.build(fit.survey)
    logp = model.compile_logp(jacobian=False, mode=UNCOMPILED)

    def state(x):
        point = target.points(density, x[None])
        slopes = point.globals[0, len(layout.scalars) :]
        return np.concatenate([point.scalars[0], slopes, point.links.ravel()])

    for x in np.random.default_rng(1).normal(size=(3, layout.size)):
        point = target.points(density, x[None])
        values = {
            model.rvs_to_values[model[scalar.name]].name: unconstrained(scalar, value)
            for scalar, value in zip(layout.scalars, point.scalars[0], strict=True)
        }
        values |= {f"{t.name}_link": v for t, v in zip(layout.varying, point.links[0], strict=True)}
        expected = logp(values)
        if layout.slopes:
            # The auxiliary slopes are normal around the least-squares slopes of log h.
            v, design = layout.variables(point), slope_design(regression_of(layout.varying[-1]))
            slopes = np.linalg.lstsq(design, (v["h_link"] - np.log(v["h_overall"]))[0])[0]
            miss, sd = design @ (point.globals[0, layout.slopes["h"]] - slopes), v["h_sd"].item()
            expected += -0.5 * miss @ miss / sd**2 - len(slopes) * np.log(sd)
        jacobian = [(state(x + step) - state(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
        expected += np.linalg.slogdet(jacobian)[1]
        assert density(x)[0] + reparam.log_volume == pytest.approx(expected, abs=1e-4)


def test_the_gradient_is_the_density_s(reparameterised):
    _, target, reparam = reparameterised
    density = target.density(reparam)
    x = np.random.default_rng(2).normal(size=density.size)
    slopes = [(density(x + s)[0] - density(x - s)[0]) / 2e-6 for s in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(density(x)[1], slopes, atol=1e-4, rtol=1e-5)


def test_locating_a_point_inverts_the_map_and_the_limits_hold(reparameterised):
    _, target, reparam = reparameterised
    positions = np.random.default_rng(3).normal(0, 2, (50, target.layout.size))
    points = target.points(target.density(reparam), positions)
    assert (points.globals[:, 0] > reparam.limits[0]).all()
    assert (points.globals[:, 0] < reparam.limits[1]).all()
    np.testing.assert_allclose(position_of(target, reparam, points[:1]), positions[0], atol=1e-5)


def test_the_density_is_exact_with_groups_and_correlated_traits(every_design):
    fish = bg.read(every_design, population="lake")
    model = bg.Model("von_bertalanffy", vary="Linf,k", correlate="all", groups={"k": ["region"]})
    plan, graph, rng = resolve(model, fish), model.build(fish), np.random.default_rng(4)
    collapsed, layout = collapsed_model(plan), Layout(plan)
    position, logp, point = transform(layout, collapsed, None)
    reparam = Reparameterisation.identity(layout)
    reparam.mean[: len(layout.scalars)] = [unconstrained(s, s.prior.median) for s in layout.scalars]
    reparam.sd_scale[: len(layout.scalars)] = [0.2 * scalar.is_sd for scalar in layout.scalars]
    reparam.size_estimate[:], reparam.size_precision[:] = np.log(400), 100
    cells = len(collapsed.model["size_cell_age"].get_value())
    data = {PREFIX + name: value for name, value in vars(reparam).items()}
    data["size_weights"] = rng.uniform(0, 15 / cells, cells)
    inputs = {x: data[x.name] for x in graph_inputs([logp, point]) if x.name in data}

    def variables(x):
        return layout.variables(layout.unpack(run([point], inputs | {position: x})[0][None]))

    def state(x):
        return np.hstack(list(variables(x).values()))[0]

    x = rng.normal(0, 0.3, layout.size)
    natural = remove_value_transforms(graph)
    values = {v.name: variables(x)[v.name].reshape((-1,) * v.ndim) for v in natural.value_vars}
    jacobian = [(state(x + step) - state(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    expected = natural.compile_logp(mode=UNCOMPILED)(values) + np.linalg.slogdet(jacobian)[1]
    assert run([logp], inputs | {position: x})[0] == pytest.approx(expected, abs=1e-4)
