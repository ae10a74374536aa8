from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats

import bayesgrowth as bg
from bayesgrowth.infer.tuned.corners import rounded
from bayesgrowth.infer.tuned.estimate import from_draws, position_of
from bayesgrowth.infer.tuned.modes import find_regions
from bayesgrowth.infer.tuned.nuts import Effort, run_nuts
from bayesgrowth.infer.tuned.reparameterisation import NO_LIMIT, UNLIMITED
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.resolve import resolve
from bayesgrowth.simulation.scenario import TEN_LAKES


def sampled(target, reparam, starts, effort, seed=1):
    return run_nuts(target, reparam, starts, effort, np.random.default_rng(seed), 1, print)


def tuned(lakes):
    fish = bg.read(bg.simulate(seed=1, populations=lakes, **TEN_LAKES).fish, population="lake")
    target = Target(resolve(bg.Model(error="cv"), fish))
    mode = find_regions(target)[0].modes[0]
    start = position_of(target, mode.reparam, mode.points[:1])
    points = sampled(target, mode.reparam, start[None], Effort(1, 100, 300, 0.8)).points
    reparam = from_draws(target, points, UNLIMITED, ())
    starts = [position_of(target, reparam, points[i : i + 1]) for i in range(0, 300, 19)]
    return target, reparam, np.array(starts)


@pytest.fixture(scope="module")
def ten_lakes():
    return tuned(10)


def test_rounding_changes_the_gradient_near_a_corner_and_nothing_else(ten_lakes):
    target, reparam, starts = ten_lakes
    sharp, wide = (
        target.density(replace(reparam, sharpness=np.array(x))) for x in (NO_LIMIT, 40.0)
    )
    own, is_near, differs = target.layout.shape_terms - 1, [], []
    for x in starts:
        assert wide(x)[0] == sharp(x)[0]
        transition = np.exp(target.points(sharp, x[None]).links[0, own])
        ages = target.plan.survey.fish.groupby("population", observed=True)["age"].unique()
        is_near += [
            (np.abs(T / a - 1) < 1 / 80).any() for T, a in zip(transition, ages, strict=True)
        ]
        change = (wide(x)[1] - sharp(x)[1])[target.layout.local_span].reshape(-1, 10)
        differs += list(np.abs(change[own]) > 1e-9)
    assert 0 < sum(is_near) < len(is_near)
    assert differs == is_near


def test_the_posterior_is_the_same_with_corners_rounded_far_too_widely(ten_lakes):
    target, reparam, starts = ten_lakes
    runs = [
        sampled(target, replace(reparam, sharpness=np.array(x)), starts, Effort(4, 100, 2000, 0.8))
        for x in (NO_LIMIT, 4.0)
    ]
    draws = [run.points.links.reshape(4, 2000, -1).transpose(2, 0, 1) for run in runs]
    for name, statistic in (("mean", np.mean), ("sd", np.std)):
        error = np.hypot(*(array_stats.mcse(x, method=name) for x in draws))
        z = np.subtract(*(statistic(x, axis=(1, 2)) for x in draws)) / error
        assert np.sqrt(np.mean(z**2)) < 1.5


def test_a_run_that_needs_small_steps_has_the_true_gradient(ten_lakes):
    assert rounded(*ten_lakes, acceptance=0.8).sharpness < 100
    assert rounded(*ten_lakes, acceptance=0.97).sharpness == NO_LIMIT


@pytest.mark.slow
def test_many_lakes_take_much_longer_steps():
    target, reparam, starts = tuned(400)
    sharp, wide = (
        sampled(target, each, starts, Effort(2, 100, 20, 0.8)).statistics["step_size"].mean()
        for each in (reparam, rounded(target, reparam, starts, 0.8))
    )
    assert wide > 1.3 * sharp
