"""Dividing a posterior where the chains seldom cross a transition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

from bayesgrowth.infer.settings import Settings
from bayesgrowth.infer.tuned import parts
from bayesgrowth.infer.tuned.attempts import sample_region
from bayesgrowth.infer.tuned.bridge import log_mass
from bayesgrowth.infer.tuned.modes import find_regions
from bayesgrowth.infer.tuned.nuts import Run
from bayesgrowth.infer.tuned.target import Target


@pytest.fixture(scope="module")
def mixed(lakes_fit):
    """A target, its region, and a run of independent draws."""
    target = Target(lakes_fit._result.plan)
    region = find_regions(target)[0]
    reparam = region.modes[0].reparam
    positions = np.random.default_rng(1).normal(size=(1000, target.layout.size))
    points = target.points(target.density(reparam), positions)
    statistics = {"diverging": np.zeros((4, 250), bool)}
    return target, region, Run(reparam, positions, points, statistics, 0, interrupted=False)


def test_chains_that_mix_are_not_divided(mixed):
    target, region, run = mixed
    assert parts.divide(target, region, run) == []


def test_the_densities_of_the_parts_add_up_to_the_whole(mixed):
    target, region, run = mixed
    order = parts.own_values(target.layout, run.points)[:, 3].argsort()
    rng = np.random.default_rng(2)
    order = np.concatenate([rng.permutation(order[:250]), rng.permutation(order[250:])])
    heavy, light = parts.divide(target, region, replace(run, points=run.points[order]))
    assert len(light.seen[1]) == pytest.approx(250, abs=20)
    assert np.flatnonzero((heavy.walls != light.walls).any(axis=0)) == [3]
    whole = target.density(run.reparam)
    each = [target.density(replace(run.reparam, walls=part.walls)) for part in (heavy, light)]
    for x in run.positions[:20]:
        assert logsumexp([density(x)[0] for density in each]) == pytest.approx(
            whole(x)[0], abs=1e-8
        )


@pytest.mark.slow
def test_a_shared_transition_is_divided_into_parts_with_their_shares_of_the_mass(single_fit):
    target, rng = Target(single_fit._result.plan), np.random.default_rng(1)
    settings = Settings(cores=1)
    region = max(find_regions(target), key=lambda each: each.modes[0].log_mass)
    run = sample_region(target, region, settings, rng).run
    # As if one of the four chains had been stuck in the lowest quarter.
    order = run.points.globals[:, 0].argsort()
    order = np.concatenate([rng.permutation(each) for each in np.split(order, [len(order) // 4])])
    heavy, light = parts.divide(target, region, replace(run, points=run.points[order]))
    assert (light.limits[0], light.limits[1], heavy.limits[1]) == (
        region.limits[0],
        heavy.limits[0],
        region.limits[1],
    )
    runs = [sample_region(target, part, settings, rng).run for part in (light, heavy)]
    masses = np.exp([log_mass(target, r, rng)[0] - log_mass(target, run, rng)[0] for r in runs])
    assert masses == pytest.approx([0.25, 0.75], abs=0.06)
