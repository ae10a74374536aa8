from dataclasses import replace

import numpy as np
import pytest

from bayesgrowth.build.evaluate import UNCOMPILED
from bayesgrowth.infer.charting import locate
from bayesgrowth.infer.guides import guide_design
from bayesgrowth.infer.layout import unconstrained
from bayesgrowth.infer.modes import find_basins
from bayesgrowth.infer.target import Target, log_volume


@pytest.fixture(scope="module", params=["single_fit", "lakes_fit"])
def charted(request):
    fit = request.getfixturevalue(request.param)
    target = Target(fit._result.plan)
    peak = find_basins(target)[0].peaks[0]
    walls = np.array([peak.place - peak.width, peak.place + 2 * peak.width, peak.width / 2])
    return fit, target, replace(peak.chart, walls=walls)


def test_the_sampled_density_is_the_per_fish_model_s_times_the_jacobian(charted):
    fit, target, chart = charted
    layout, density = target.layout, target.density(chart)
    model = fit.model.build(fit.survey)
    logp = model.compile_logp(jacobian=False, mode=UNCOMPILED)

    def state(x):
        point = target.points(density, x[None])
        guides = point.globals[0, len(layout.scalars) :]
        return np.concatenate([point.scalars[0], guides, point.links.ravel()])

    for x in np.random.default_rng(1).normal(size=(3, layout.size)):
        point = target.points(density, x[None])
        values = {
            model.rvs_to_values[model[scalar.name]].name: unconstrained(scalar, value)
            for scalar, value in zip(layout.scalars, point.scalars[0], strict=True)
        }
        values |= {f"{t.name}_link": v for t, v in zip(layout.varying, point.links[0], strict=True)}
        expected = logp(values)
        if layout.guides:
            # The guides are normal around the least-squares slopes of log h.
            v, design = layout.variables(point), guide_design(layout.varying[-1].regression)
            slopes = np.linalg.lstsq(design, (v["h_link"] - np.log(v["h_overall"]))[0])[0]
            miss, sd = design @ (point.globals[0, layout.guides["h"]] - slopes), v["h_sd"].item()
            expected += -0.5 * miss @ miss / sd**2 - len(slopes) * np.log(sd)
        jacobian = [(state(x + step) - state(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
        expected += np.linalg.slogdet(jacobian)[1]
        assert density(x)[0] + log_volume(chart) == pytest.approx(expected, abs=1e-4)


def test_the_gradient_is_the_density_s(charted):
    _, target, chart = charted
    density = target.density(chart)
    x = np.random.default_rng(2).normal(size=density.size)
    slopes = [(density(x + s)[0] - density(x - s)[0]) / 2e-6 for s in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(density(x)[1], slopes, atol=1e-4, rtol=1e-5)


def test_locating_a_point_inverts_the_chart_and_the_walls_hold(charted):
    _, target, chart = charted
    positions = np.random.default_rng(3).normal(0, 2, (50, target.layout.size))
    points = target.points(target.density(chart), positions)
    assert (points.globals[:, 0] > chart.walls[0]).all()
    assert (points.globals[:, 0] < chart.walls[1]).all()
    np.testing.assert_allclose(locate(target, chart, points[:1]), positions[0], atol=1e-5)
