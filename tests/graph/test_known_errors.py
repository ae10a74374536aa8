"""A stated bias of the ages, and a covariate's stated error. All the fish are simulated."""

import known_flaws
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.describe.ageing_bias import Bias, parse
from bayesgrowth.graph.ages.bias import Biases
from bayesgrowth.graph.ages.reading import Reading
from bayesgrowth.graph.data import as_it_is
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.evaluate import evaluate
from bayesgrowth.resolve import resolve


@pytest.mark.parametrize(
    ("text", "bias"),
    [
        ("+1", Bias(1)),
        ("-20%", Bias(0, -0.2)),
        ("-40 % after 6", Bias(0, -0.4, 6)),
        ("Estimate", Bias(0, None)),
    ],
)
def test_each_way_to_write_a_bias(text, bias):
    assert parse(text) == bias


@pytest.mark.parametrize("bias", [-0.2, "0.8", "-95%", "high", {"scale": "-20%"}])
def test_a_bias_that_could_be_misread_is_refused(bias):
    with pytest.raises(bg.InputError, match="ageing_bias"):
        bg.Model(ageing_bias=bias)


@given(st.floats(-0.5, 0.3), st.integers(0, 5), st.booleans())
def test_the_chance_of_a_biased_read_is_that_of_a_rounded_normal(share, after, is_estimated):
    guess = share + 0.1 if is_estimated else share
    biases = Biases(
        np.zeros(2), np.array([guess, 0]), np.array([after, 0]), np.array([is_estimated, False])
    )
    reading, read, age = Reading(1, None, 0.2, biases), np.arange(1.0, 30), np.full(29, 9.0)

    def log_chance(values):
        reads, kind = read[:, None], np.zeros(29, int)
        return {"log": reading.log_chance(reads, age, kind, values, as_it_is)}

    values = {"ageing_cv": np.array([[0.15]]), "ageing_bias": np.array([[share]])}
    chance = np.exp(evaluate(log_chance, values)["log"]).ravel()
    below = stats.norm(9 + share * (9 - after), 0.15 * 9).cdf(read + 0.5)
    np.testing.assert_allclose(chance, np.diff(below, prepend=0), atol=1e-9)


def test_a_bias_is_for_the_fish_that_it_names(three_lakes):
    fish = bg.read(three_lakes, population="lake")
    plan = resolve(bg.Model(ageing_bias={"lake:b": "+1", "all": "-2"}), fish)
    change = plan.survey.fish["age"] - fish.fish["age"]
    assert change.groupby(fish.fish["population"]).unique().map(list).tolist() == [[2], [-1], [2]]
    assert plan.survey_as_read.fish["age"].equals(fish.fish["age"])
    for bias, words in (
        ("+2", "younger than 0"),
        ({"lake:z": "+1"}, "'z'"),
        ("estimate", "second_age"),
    ):
        with pytest.raises(bg.InputError, match=words):
            resolve(bg.Model(ageing_bias=bias), fish)


@pytest.mark.slow
def test_a_bias_is_estimated_from_the_fish_with_both_reads(tmp_path):
    rng = np.random.default_rng(1)
    table = known_flaws.caught(rng)
    table["otolith"] = table["age"].where(rng.random(600) < 0.3)
    table["age"] -= rng.binomial((table["age"] - 4).clip(0).astype(int), 0.3)
    fit = bg.Model(ageing_bias="estimate").fit(
        bg.read(table, age="age", second_age="otolith"), seed=1
    )
    rows = fit.summary().set_index("parameter")
    for name, truth in {"ageing_bias": -0.3, "Linf": 720, "T": 5}.items():
        assert rows.loc[name, "lower"] < truth < rows.loc[name, "upper"]
    assert fit.check().trust == "ready"
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(bg.load(tmp_path / "fit.nc").summary(), fit.summary())


def lakes_with_error(count, fish):
    rng = np.random.default_rng(1)
    true, sd = known_flaws.standard(rng, count), np.resize([0.3, 1.0], count)
    measured = true + rng.normal(0, sd)
    table, _ = known_flaws.lakes(rng, 0.12 * true, fish, warmth=measured, warmth_sd=sd)
    return bg.read(table, population="lake")


def test_a_covariate_with_error_is_shrunk_by_its_reliability():
    model = bg.Model(covariates={"h": ["warmth"]}, covariate_error={"warmth": "warmth_sd"})
    plan = resolve(model, lakes_with_error(400, 3))
    regression, table = regression_of(plan.terms["h"]), plan.survey.covariates
    calibrated = regression.design[:, 0] * regression.sd[0]
    for sd, rows in table.assign(calibrated=calibrated).groupby("warmth_sd"):
        slope = np.polyfit(rows["warmth"], rows["calibrated"], 1)[0]
        assert slope == pytest.approx(1 / (1 + sd**2), abs=0.04)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ({"warmth": 5}, "as large as"),
        ({"depth": 1}, "not a numeric covariate"),
        ({"warmth": 0}, "above zero"),
    ],
)
def test_an_error_that_cannot_be_meant_is_refused(error, words):
    with pytest.raises(bg.InputError, match=words):
        resolve(
            bg.Model(covariates={"h": ["warmth"]}, covariate_error=error), lakes_with_error(12, 10)
        )


@pytest.mark.slow
def test_the_slope_is_that_on_the_true_covariate():
    fish, model = lakes_with_error(120, 20), bg.Model(vary="h", covariates={"h": ["warmth"]})
    naive, corrected = (
        model.replace(covariate_error=error).fit(fish, seed=1).inclusion().iloc[0]
        for error in ({}, {"warmth": "warmth_sd"})
    )
    truth = 0.12 * naive["covariate_sd"]
    assert naive["upper"] < truth
    assert corrected["lower"] < truth < corrected["upper"]
