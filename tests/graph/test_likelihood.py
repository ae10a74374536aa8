"""The likelihood of each study design, against SciPy."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import reference
from densities import log_likelihoods
from scipy import stats
from scipy.special import expit

import bayesgrowth as bg
from bayesgrowth.graph.likelihood import cells_of
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.resolve import resolve

GROWTH = {"h": 50, "t1": -0.2, "T": 5, "g": 0.2}
OGIVE = {"lag": 0.5, "ogive_width": 2}


@pytest.fixture
def table():
    rng = np.random.default_rng(1)
    age = rng.integers(1, 9, 120).astype(float)
    length = (reference.length(age, *GROWTH.values()) * rng.normal(1, 0.1, len(age))).round(-1)
    sex = rng.choice(["female", "male", "unknown"], len(age))
    return pd.DataFrame(
        {"age": age, "length": length, "sex": sex, "mature": rng.binomial(1, age / 9)}
    )


def test_unsexed_fish_are_a_mixture_that_their_maturity_informs(table):
    fix = GROWTH | OGIVE | {"cv": 0.1, "T_sex": -0.4, "female_share": 0.3}
    densities = []
    for T in 5 * np.exp([0.2, -0.2]):
        mean = reference.length(table["age"], 50, -0.2, T, 0.2)
        mature = stats.bernoulli.pmf(table["mature"], reference.mature(table["age"], T + 0.5, 2))
        densities.append(stats.norm.pdf(table["length"], mean, 0.1 * mean) * mature)
    female = table["sex"].map({"female": 1, "male": 0, "unknown": 0.3})
    expected = np.log(female * densities[0] + (1 - female) * densities[1]).sum()
    fish = bg.read(table, sex="sex", maturity="mature")
    np.testing.assert_allclose(log_likelihoods(fish, fix, by_sex="T"), expected, rtol=1e-7)


@pytest.mark.parametrize("error", ["cv", "lognormal", "constant"])
def test_repeated_measures_are_multivariate_normal(error):
    rng = np.random.default_rng(2)
    scale = {"cv": {"cv": 0.06}, "lognormal": {"sigma_log": 0.06}, "constant": {"sigma": 9}}[error]
    patterns, rows, expected = [[1.0], [1, 2, 3], [2, 2.5, 6]], [], 0
    for number in range(40):
        age = np.array(patterns[number % 3], float)
        mean = reference.length(age, *GROWTH.values())
        sizes = mean * rng.normal(1, 0.1, len(age))
        rows += [(f"fish {number}", *pair) for pair in zip(age, sizes, strict=True)]
        passing = 0.6 ** np.abs(age - age[:, None])
        if error == "lognormal":
            centre, covariance = np.log(mean) - (0.06**2 + 0.1**2) / 2, 0.06**2 * passing + 0.1**2
            expected += stats.multivariate_normal.logpdf(np.log(sizes), centre, covariance)
            expected -= np.log(sizes).sum()
        else:
            sd = 0.06 * mean if error == "cv" else np.full(len(age), 9)
            covariance = np.outer(sd, sd) * passing + 0.1**2 * np.outer(mean, mean)
            expected += stats.multivariate_normal.logpdf(sizes, mean, covariance)
    table = pd.DataFrame(rows, columns=["id", "age", "length"]).sample(frac=1, random_state=1)
    fish = bg.read(table, individual="id")
    fix = GROWTH | scale | {"individual_cv": 0.1, "individual_rho": 0.6}
    np.testing.assert_allclose(log_likelihoods(fish, fix, error=error), expected, rtol=1e-7)
    plan = resolve(bg.Model(error=error), fish)
    assert len(cells_of(plan, plan.response("size")).age) == 2 * 1 + 2 * 4 * 3 < len(table)


def test_size_limits_truncate(table):
    table = table[table["length"].between(101, 329)]
    mean = reference.length(table["age"], *GROWTH.values())
    ends = ((limit - mean) / (0.1 * mean) for limit in (100, 330))
    expected = stats.truncnorm.logpdf(table["length"], *ends, mean, 0.1 * mean).sum()
    found = log_likelihoods(bg.read(table), GROWTH | {"cv": 0.1}, min_size=100, max_size=330)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_a_quota_weighs_each_bin_by_its_fraction_aged(table):
    bins = table["length"] // 50
    aged = table.groupby(bins).cumcount() < 6
    rate = aged.groupby(bins).mean().reindex(range(-5, 30), fill_value=1)
    mean = reference.length(table["age"][aged].to_numpy(), *GROWTH.values())[:, None]
    chance = np.diff(stats.norm.cdf(50 * np.arange(-5, 31), mean, 0.1 * mean)) @ rate
    expected = (
        stats.norm.logpdf(table["length"][aged], mean[:, 0], 0.1 * mean[:, 0]) - np.log(chance)
    ).sum()
    totals = (
        bins.value_counts()
        .rename("count")
        .reset_index()
        .assign(length=lambda t: 50 * t["length"] + 25)
    )
    for fish in (
        bg.read(table.assign(age=table["age"].where(aged))),
        bg.read(table[aged], bin_totals=totals),
    ):
        np.testing.assert_allclose(
            log_likelihoods(fish, GROWTH | {"cv": 0.1}, stratified=50), expected, rtol=1e-7
        )


def test_maturity_at_length_and_its_weight(table):
    mean = reference.length(table["age"], *GROWTH.values())
    p = expit(np.log(19) * (table["length"] - reference.length(5.5, *GROWTH.values())) / 80)
    sizes = stats.norm.logpdf(table["length"], mean, 0.1 * mean).sum()
    expected = sizes + 0.3 * stats.bernoulli.logpmf(table["mature"], p).sum()
    fix = GROWTH | {"cv": 0.1, "lag": 0.5, "ogive_length_width": 80}
    found = log_likelihoods(
        bg.read(table, maturity="mature"), fix, maturity_at="length", maturity_weight=0.3
    )
    np.testing.assert_allclose(found[:2], expected, rtol=1e-7)


def test_a_table_of_means_is_its_fish(table):
    means = table.groupby("age", as_index=False)["length"].agg(length="mean", sd="std", n="size")
    whole, summarised = bg.read(table), bg.read(means, count="n", sd="sd")
    fix = GROWTH | {"cv": 0.1}
    np.testing.assert_allclose(log_likelihoods(summarised, fix), log_likelihoods(whole, fix))


@pytest.mark.parametrize(
    ("reading", "options"),
    [
        ({"sex": "sex"}, {"vary": "h,T,T_sex", "min_size": 20, "covariates": {"T": ["noise"]}}),
        (
            {"sex": "sex", "individual": "id"},
            {"vary": "g", "correlate": "h,T", "groups": ["region"]},
        ),
        (
            {"sex": "sex"},
            {
                "curve": "gompertz_linear",
                "pooling": "none",
                "maturity_at": "length",
                "priors": {"ti": (0, 2)},
            },
        ),
        ({"sex": "sex", "weight": "length", "gonad": "length"}, {"curve": "q_vb", "vary": "tau"}),
    ],
    ids=str,
)
def test_designs_combine_and_collapse_exactly(every_design, reading, options):
    fish, model = (
        bg.read(every_design, population="lake", maturity="mature", **reading),
        bg.Model(**options),
    )
    per_fish, collapsed = model.build(fish), collapsed_model(resolve(model, fish)).model
    draws = pm.draw(per_fish.free_RVs, random_seed=3, mode=UNCOMPILED)
    point = {
        per_fish.rvs_to_values[rv].name: x
        if (t := per_fish.rvs_to_transforms[rv]) is None
        else t.forward(x, *rv.owner.inputs).eval(mode=UNCOMPILED)
        for rv, x in zip(per_fish.free_RVs, draws, strict=True)
    }
    expected, found = (
        sum(map(np.sum, each.compile_logp(mode=UNCOMPILED, sum=False)(point)))
        for each in (per_fish, collapsed)
    )
    assert np.isfinite(expected)
    assert found == pytest.approx(expected, rel=1e-8)


def test_correlated_effects_are_multivariate_normal_with_an_lkj_prior(lakes):
    model = bg.Model(
        vary="h,t1,T", correlate="all", priors={f"{n}_sd": (0.1999, 0.2) for n in ("h", "t1", "T")}
    )
    prior = model.prior_predictive(
        bg.read(lakes.fish.iloc[::40], population="lake"), draws=3000, seed=1
    ).prior
    for a, b in (("h", "t1"), ("h", "T"), ("t1", "T")):
        correlation = prior[f"correlation_{a}_{b}"].to_numpy().ravel()
        # In three dimensions, each correlation is Beta(eta + 1/2, eta + 1/2) on -1 to 1.
        assert stats.kstest((1 + correlation) / 2, stats.beta(2.5, 2.5).cdf).pvalue > 0.001
        x, y = (prior[f"{n}_link"] - prior[f"{n}_link"].mean("population") for n in (a, b))
        covariance = (
            ((x * y).sum("population") / (prior.sizes["population"] - 1)).to_numpy().ravel()
        )
        assert np.polyfit(correlation, covariance / 0.2**2, 1)[0] == pytest.approx(1, abs=0.06)


def test_an_ogive_at_length_alone_needs_no_ages_even_of_unsexed_fish(table):
    fix = {"L50": 200, "ogive_length_width": 80, "L50_sex": -0.2}
    chances = [
        stats.bernoulli.pmf(table["mature"], expit(np.log(19) * (table["length"] - L50) / 80))
        for L50 in 200 * np.exp([0.1, -0.1])
    ]
    female = table["sex"].map({"female": 1, "male": 0, "unknown": 0.5})
    expected = np.log(female * chances[0] + (1 - female) * chances[1]).sum()
    fish = bg.read(table.drop(columns="age"), sex="sex", maturity="mature", optional="age")
    found = log_likelihoods(fish, fix, curve="ogive_length", by_sex="L50")
    np.testing.assert_allclose(found, expected, rtol=1e-7)
