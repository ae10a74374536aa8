"""Corrections in combination have a gradient, by PyTensor's own strict rules of broadcasting."""

import numpy as np
import pandas as pd
import pytensor
import pytest

import bayesgrowth as bg
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import run
from bayesgrowth.resolve import resolve

NET, VAGUE = "logistic(L50=250, L95=324)", "logistic(L50=210..290, L95=324)"
TABLE = pd.DataFrame({"length": [100, 250, 400], "selectivity": [0.05, 0.5, 1]})
READS, GEARS = {"second_age": "second_age"}, {"gear": "gear"}
TAGS = {"release_length": "release_length", "time_at_large": "years_at_large"}
MISREAD = {"ageing_cv": 0.1, "second_reads": 0.5}
MESHES = {"selectivity": "lognormal(mode=260, sd=0.2)", "meshes": "50,64,76"}
QUOTA = {"stratified": 50, "quota": 5}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("survey", "read", "options"),
    [
        ({}, GEARS, {"selectivity": {"gill": TABLE, "trap": VAGUE}, "error": "cv"}),
        (
            MISREAD,
            GEARS | READS,
            {"selectivity": {"gill": TABLE, "trap": VAGUE}, "plus_group": 8, "ogive_ceiling": True},
        ),
        (QUOTA, GEARS, {"selectivity": {"gill": NET, "trap": "none"}, "stratified": 50}),
        (QUOTA, {}, {"selectivity": VAGUE, "stratified": 50}),
        (MESHES | MISREAD, READS | {"mesh": "mesh"}, {"min_size": 150}),
        (MESHES, GEARS | {"mesh": "mesh"}, {"selectivity": {"gill": "normal", "trap": TABLE}}),
        (MISREAD, READS | {"sex": "sex"}, {"given_length": True}),
        ({}, {}, {"given_length": True, "vary": "h,abundance_decline"}),
        ({"tagged": 0.4}, TAGS, {"selectivity": VAGUE, "ageing_cv": 0.1}),
        ({"tagged": 0.4}, TAGS | {"sex": "sex"}, {"given_length": True}),
    ],
)
def test_the_gradient_is_the_density_s(survey, read, options):
    table = bg.simulate(populations=2, fish=80, ages="1:12", seed=1, **survey).fish
    table["gear"] = np.resize(["gill", "trap"], len(table))
    table["sex"] = np.resize(["F", "M", "U"], len(table))
    fish = bg.read(table, population="lake", age="age", length="length", maturity="mature", **read)
    graph = collapsed_model(resolve(bg.Model(**{"vary": "h"} | options), fish)).model
    variables, logp = graph.value_vars, graph.logp()
    outputs = [logp, *pytensor.grad(logp, variables)]
    start, rng = graph.initial_point(1), np.random.default_rng(1)
    moves = [rng.normal(size=start[x.name].shape) for x in variables]

    def at(step):
        pairs = zip(variables, moves, strict=True)
        return run(outputs, {x: np.asarray(start[x.name] + step * m) for x, m in pairs})

    slope = sum((each * move).sum() for each, move in zip(at(0)[1:], moves, strict=True))
    assert slope == pytest.approx((at(1e-6)[0] - at(-1e-6)[0]) / 2e-6, rel=1e-4)
