"""Lp50, against the root of the equation of Barot et al. (2004) and against simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit

import bayesgrowth as bg
from bayesgrowth.quantities.reaction_norm import _midpoints

JUVENILE = {"h": 60, "t1": 0, "T": 20, "g": 0.1}


def fitted(table):
    """With growth of 60 a year, so that one kernel serves."""
    model = bg.Model(method="mle", ogive="none", fix=JUVENILE)
    return model.fit(bg.read(table, maturity="mature"), seed=1)


def fish(log_odds):
    rng = np.random.default_rng(1)
    age = rng.integers(2, 8, 40000)
    length = rng.normal(60 * age, 6 * age)
    mature = rng.binomial(1, expit(log_odds(age, length)))
    return pd.DataFrame({"age": age, "length": length, "mature": mature})


def test_lp50_is_where_half_of_the_immature_fish_mature():
    def log_odds(age, length):
        return -13 + 0.5 * age + 0.04 * length

    def maturing(length, age):
        now, before = expit(log_odds(age, length)), expit(log_odds(age - 1, length - 60))
        return (now - before) / (1 - before) - 0.5

    found = fitted(fish(log_odds)).reaction_norm().set_index("age")
    for age in (4, 5, 6):
        assert found["estimate"][age] == pytest.approx(brentq(maturing, 0, 600, (age,)), rel=0.015)


def test_a_simulated_reaction_norm_is_recovered():
    truth = JUVENILE | {"Lp50": 320, "Lp50_slope": -10, "cv": 0.1}
    simulated = bg.simulate(seed=1, truth=truth, populations=1, fish=20000, ages="2:7")
    found = fitted(simulated.fish).reaction_norm().set_index("age")["estimate"]
    np.testing.assert_allclose(found[[4, 5]], [280, 270], rtol=0.02)


def test_there_is_no_lp50_where_size_does_not_matter():
    fit = fitted(fish(lambda age, length: age - 4.0))
    assert len(fit.reaction_norm()) == 6
    assert fit.reaction_norm()["estimate"].isna().all()
    with pytest.raises(bg.InputError, match="year of capture"):
        fit.reaction_norm("cohort")


def test_an_interval_with_no_upper_end_is_left_open():
    """With a few fish, some draws have maturity fall with size, and so have no Lp50 at all."""
    table, ends = fish(lambda age, length: -4 + 0.5 * age + 0.006 * length), []
    for start in range(0, 6000, 60):
        few = table[start : start + 60].rename(columns={"length": "size"})
        growth, rng = np.full((1000, 3), 60.0), np.random.default_rng(start)
        ends.append(_midpoints(few.assign(years=few["age"]), np.array([3, 4, 5]), growth, rng))
    assert np.isinf(ends).any()
    assert np.abs(np.array(ends)[np.isfinite(ends)]).max() < 1e9
