from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.curves.eager import Eager
from bayesgrowth.curves.tensors import standing_in
from bayesgrowth.infer.tuned import population_modes, slow_populations, warp
from bayesgrowth.infer.tuned.estimate import position_of
from bayesgrowth.infer.tuned.layout import Points
from bayesgrowth.infer.tuned.modes import find_regions
from bayesgrowth.infer.tuned.nuts import Run
from bayesgrowth.infer.tuned.reparameterisation import no_warp
from bayesgrowth.infer.tuned.target import Target

GRID = np.linspace(-4, 4, 61)


def two_modes(x, share=0.4):
    return np.logaddexp(
        np.log(share) + stats.norm.logpdf(x, -1, 0.3),
        np.log1p(-share) + stats.norm.logpdf(x, 1, 0.35),
    )


def random_warp(rng, terms, populations, steps=3):
    fields = {n: rng.normal(0, 0.1, x.shape) for n, x in no_warp(terms, populations, steps).items()}
    fields["warp_middles"] += 2
    return fields | {
        "warp_slope": np.exp(fields["warp_slope"]),
        "warp_rises": np.abs(fields["warp_rises"]),
        "warp_steepness": 8 * np.exp(fields["warp_steepness"]),
    }


def mapped(fields, x):
    with standing_in():
        tensors = SimpleNamespace(**{name: Eager(value) for name, value in fields.items()})
        return [each.value for each in warp.forward(tensors, Eager(x))]


@given(st.integers(0, 2**31))
def test_the_map_has_its_inverse_and_its_slope(seed):
    rng = np.random.default_rng(seed)
    fields, x = random_warp(rng, 2, 5), rng.normal(2, 0.5, 5)
    value, shifts, log_slope = mapped(fields, x)
    for found, right in zip(
        warp.inverse(SimpleNamespace(**fields), value), (x, shifts), strict=True
    ):
        np.testing.assert_allclose(found, right, atol=1e-12)
    slope = (mapped(fields, x + 1e-6)[0] - mapped(fields, x - 1e-6)[0]) / 2e-6
    np.testing.assert_allclose(np.exp(log_slope), slope, rtol=1e-6)


def test_a_valley_is_a_bottleneck_and_the_map_makes_it_shallower(monkeypatch):
    assert warp.has_bottleneck(GRID, two_modes(GRID))
    assert not warp.has_bottleneck(GRID, stats.skewnorm.logpdf(GRID, 3, -1, 1.3))
    monkeypatch.setattr(warp, "replace", lambda _, **fields: fields)
    fields = warp.fitted(None, 0, GRID[:, None], two_modes(GRID)[:, None], GRID[:, None, None])
    x = np.linspace(-5, 5, 2001)
    value, _, log_slope = np.array(
        [[y.item() for y in mapped(fields, np.array([each]))] for each in x]
    ).T
    density = np.exp(two_modes(value) + log_slope)
    assert np.trapezoid(density, x) == pytest.approx(1, abs=1e-4)
    assert np.trapezoid(density * x**2, x) == pytest.approx(1, abs=0.2)
    between = np.abs(value) < 1
    assert density[between].min() > 2 * np.exp(two_modes(value[between])).min()


def test_the_map_leaves_the_posterior_as_it_is(lakes_fit):
    """Between two sets of coordinates, the densities differ by the Jacobian alone."""
    target, rng = Target(lakes_fit._result.plan), np.random.default_rng(1)
    layout, plain = target.layout, find_regions(target)[0].modes[0].reparam
    fields = random_warp(rng, len(layout.varying), layout.populations)
    fields["warp_level"] = -(fields["warp_slope"] - 1) * 2 - fields["warp_rises"].sum(axis=0) / 2
    fields["warp_base"][layout.shape_terms - 1] = fields["warp_shifts"][layout.shape_terms - 1] = 0
    bent = replace(plain, **fields)
    density = target.density(bent)

    def in_plain(x):
        return position_of(target, plain, target.points(density, x[None]))

    x = rng.normal(size=layout.size)
    jacobian = [(in_plain(x + step) - in_plain(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    expected = target.density(plain)(in_plain(x))[0] + np.linalg.slogdet(jacobian)[1]
    assert density(x)[0] == pytest.approx(expected, abs=1e-4)
    back = position_of(target, bent, target.points(density, x[None]))
    np.testing.assert_allclose(back, x, atol=1e-6)


def test_jumps_take_stuck_chains_to_the_right_masses_and_move_nothing_else():
    layout = SimpleNamespace(local_span=slice(1, 3), shape_terms=1, populations=2)
    target = SimpleNamespace(
        layout=layout,
        density=lambda _: lambda x: (two_modes(x[2]) - x[:2] @ x[:2] / 2, None),
        points=lambda _, positions: positions,
    )
    rng = np.random.default_rng(1)
    stuck = rng.normal([0, 0, 1], [1, 1, 0.35], (4000, 3))
    run = Run(None, stuck, None, {}, 0, False)
    found = slow_populations.after_jumps(target, run, {1: 15}, rng, lambda done: None).positions
    np.testing.assert_array_equal(found[:, :2], stuck[:, :2])
    exact = lambda x: 0.4 * stats.norm.cdf(x, -1, 0.3) + 0.6 * stats.norm.cdf(x, 1, 0.35)  # noqa: E731
    assert stats.kstest(found[:, 2], exact).pvalue > 0.01


@pytest.mark.slow
def test_the_bluegill_converge_and_give_each_mode_the_mass_that_quadrature_does(real_data):
    fish = bg.read(
        real_data / "snt_blg_ages_2002_2020.csv", length="LENGTH_IN", population="New_Key"
    )
    profiles, profile = [], population_modes.profile
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            population_modes,
            "profile",
            lambda *given: profiles.append(profile(*given)) or profiles[-1],
        )
        fit = bg.Model().fit(fish, seed=2, progress=False)
    assert fit.check().converged
    grid = np.exp(profiles[-1].points.links[:, profiles[-1].term])
    mass = np.exp(profiles[-1].log_mass - profiles[-1].log_mass.max(axis=0))
    draws = fit.idata.posterior["T"].to_numpy().reshape(-1, len(fish.populations))
    for place in np.argsort(-np.log(draws).std(axis=0))[:10]:
        below = (mass[:, place].cumsum() - mass[:, place] / 2) / mass[:, place].sum()
        assert (draws[:, place] < 4.5).mean() == pytest.approx(
            np.interp(4.5, grid[:, place], below), abs=0.12
        )


def test_jumps_that_leave_a_mode_short_of_its_mass_do_not_count():
    def states(values):
        return Points(*[values[:, None, None]] * 7)

    profiles = population_modes.Profiles(states(GRID), two_modes(GRID)[:, None], 0, 0.0)
    for share, counts in ((0.09, False), (0.37, True)):
        draws = states(np.where(np.arange(1000) < 1000 * share, -1.0, 1.0))
        assert population_modes.have_their_masses(profiles, draws, [0]) == counts
