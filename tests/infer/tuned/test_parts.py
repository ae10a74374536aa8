"""Dividing a posterior by one population's transition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

from bayesgrowth.infer.tuned import parts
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
    assert parts.divide(target.layout, region, run) == []


def test_the_densities_of_the_parts_add_up_to_the_whole(mixed):
    target, region, run = mixed
    order = parts.own_values(target.layout, run.points)[:, 3].argsort()
    rng = np.random.default_rng(2)
    order = np.concatenate([rng.permutation(order[:250]), rng.permutation(order[250:])])
    heavy, light = parts.divide(target.layout, region, replace(run, points=run.points[order]))
    assert len(light.seen[1]) == pytest.approx(250, abs=20)
    assert np.flatnonzero((heavy.walls != light.walls).any(axis=0)) == [3]
    whole = target.density(run.reparam)
    each = [target.density(replace(run.reparam, walls=part.walls)) for part in (heavy, light)]
    for x in run.positions[:20]:
        assert logsumexp([density(x)[0] for density in each]) == pytest.approx(
            whole(x)[0], abs=1e-8
        )
