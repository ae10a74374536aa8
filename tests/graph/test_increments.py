"""Tag recaptures, against SciPy and the published fits of the rig."""

import numpy as np
import pandas as pd
import pytest
import reference
from densities import log_likelihoods
from scipy import optimize, stats

import bayesgrowth as bg
from bayesgrowth.resolve import resolve

GROWTH = {"h": 60, "t1": -0.2, "T": 5, "g": 0.25, "cv": 0.12}
TAGS = {"tag_rho": 0.9, "tag_sigma": 4}
COLUMNS = {"release_length": "release_length", "time_at_large": "years_at_large"}
RIG = {"length": "L2", "release_length": "L1", "release_time": "T1", "recapture_time": "T2"}


def simulated(share):
    options = {"populations": 1, "fish": 150, "ages": "1:15", "maturity": False, "seed": 5}
    return bg.simulate(tagged=share, truth=GROWTH | TAGS, **options).fish


def by_quadrature(table, h):
    age, time = np.linspace(0, 60, 6000)[:, None], table["years_at_large"].to_numpy()
    first, second = (reference.length(x, h, -0.2, 5, 0.25) for x in (age, age + time))
    covariance, variance = 0.9**time * 0.12**2 * first * second, (0.12 * first) ** 2 + 16
    miss = table["release_length"].to_numpy() - first
    weight = np.exp(-0.2 * age) * stats.norm.pdf(miss, 0, np.sqrt(variance))
    sd = np.sqrt((0.12 * second) ** 2 + 16 - covariance**2 / variance)
    density = stats.norm.pdf(table["length"], second + covariance / variance * miss, sd)
    return np.log((weight * density).sum(axis=0) / weight.sum(axis=0)).sum()


@pytest.mark.parametrize("share", [1, 0.5])
def test_the_age_at_release_is_integrated_out(share):
    table, found, expected = simulated(share), [], []
    tags, aged = (table[table["release_length"].notna() == x] for x in (True, False))
    for h in (57, 63):
        fix = GROWTH | TAGS | {"h": h, "release_decline": 0.2}
        found.append(log_likelihoods(bg.read(table, **COLUMNS), fix))
        mean = reference.length(aged.get("age", aged["length"]), h, -0.2, 5, 0.25)
        expected.append(
            by_quadrature(tags, h) + stats.norm.logpdf(aged["length"], mean, 0.12 * mean).sum()
        )
    np.testing.assert_allclose(np.transpose(found), [expected] * 3, atol=1)
    np.testing.assert_allclose(np.diff(found, axis=0), np.diff(expected)[0], atol=0.4)


def test_a_file_of_tags_gives_the_same_likelihood_as_one_table():
    table = simulated(0.5)
    aged, tags = (table[table["age"].notna() == x].dropna(axis=1) for x in (True, False))
    fix = GROWTH | TAGS | {"release_decline": 0.2}
    apart = bg.read(aged, tags=tags.rename(columns={"length": "L2"}), length="L2", **COLUMNS)
    assert apart.n_used == apart.account()["used"].sum() == len(table)
    np.testing.assert_allclose(
        log_likelihoods(apart, fix), log_likelihoods(bg.read(table, **COLUMNS), fix)
    )


@pytest.mark.parametrize("errors", [{}, {"growth_cv": 0.4, "tag_bias": -1}])
def test_fabens_and_francis_with_fish_that_shrink_or_are_caught_at_once(errors):
    table = simulated(1)
    table.loc[:3, "years_at_large"], table.loc[:3, "length"] = 0, table["release_length"][:4] - 3
    mean = (700 - table["release_length"]) * -np.expm1(-0.15 * table["years_at_large"])
    sd = np.hypot(9, errors.get("growth_cv", 0) * mean)
    increment = table["length"] - table["release_length"] - errors.get("tag_bias", 0)
    options = {"curve": "von_bertalanffy", "error": "francis" if errors else "constant"}
    fix = {"Linf": 700, "k": 0.15, "sigma": 9} | errors
    found = log_likelihoods(bg.read(table, **COLUMNS), fix, **options)
    np.testing.assert_allclose(found, stats.norm.logpdf(increment, mean, sd).sum())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"error": "francis"}, "von_bertalanffy"),
        ({"error": "flexible"}, "need aged fish"),
        ({"given_length": True}, "they have no ages"),
        ({"selectivity": "logistic(20, 30)"}, "size at release is given"),
        ({"curve": "von_bertalanffy", "growth_at": "100,70"}, "smaller first"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(bg.InputError, match=words):
        resolve(bg.Model(**options), bg.read(simulated(1), **COLUMNS))


@pytest.mark.slow
def test_the_rig_values_of_francis_and_francis_are_reproduced(real_data):
    fish = bg.read(real_data / "rig.rda", sex="Sex", **RIG)
    model = bg.Model("von_bertalanffy", error="francis", method="mle", growth_at=(70, 100))
    fit = model.fit(fish, seed=1)
    found = fit.summary().set_index(["parameter", "sex"])["estimate"]
    rows = [(name, sex) for sex in ("female", "male") for name in ("g_alpha", "g_beta")]
    np.testing.assert_allclose(found[rows], [5.87, 2.52, 3.67, 1.73], atol=0.03)
    np.testing.assert_allclose(found[[("sigma", ""), ("growth_cv", "")]], [1.57, 0.58], atol=0.03)
    assert fit.check().details["nll"] == pytest.approx(256.059, abs=0.002)


@pytest.mark.slow
def test_fabens_is_least_squares(real_data):
    fish = bg.read(real_data / "rig.rda", **RIG)
    fit, table = bg.Model("von_bertalanffy", error="constant", method="mle").fit(fish), fish.fish
    expected = optimize.curve_fit(
        lambda _, Linf, k: (Linf - table["release_size"]) * -np.expm1(-k * table["time_at_large"]),
        None,
        table["size"] - table["release_size"],
        [130, 0.1],
    )[0]
    found = pd.Series(dict(fit.summary()[["parameter", "estimate"]].to_numpy()))
    np.testing.assert_allclose(found[["Linf", "k"]].astype(float), expected, rtol=1e-3)
