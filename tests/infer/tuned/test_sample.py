import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES

ERIE = {"length": "tl", "where": {"sex": "female"}, "population": ["loc", "year"]}


def coverage(fit, truth):
    rows = fit.summary().query("population != '' and parameter in ['h', 't1', 'T', 'g', 'A50']")
    true = [truth.loc[row.population, row.parameter] for row in rows.itertuples()]
    return ((rows["lower"] < true) & (true < rows["upper"])).mean()


def overall(fit):
    return fit.summary().query("population == ''").set_index("parameter")


def test_ten_lakes_converge_on_the_truth(lakes, lakes_fit):
    assert lakes_fit.check().converged
    assert coverage(lakes_fit, lakes.truth) >= 0.85
    rows = overall(lakes_fit)
    for name, true in {"h": 50, "T": 8, "g": 0.164, "cv": 0.15, "lag": 0.5}.items():
        assert abs(rows.loc[name, "estimate"] - true) < 3 * rows.loc[name, "sd"]


def test_a_seed_fixes_the_draws_whatever_the_cores(single_fit):
    model, fish = single_fit.model, single_fit.survey
    assert model.fit(fish, seed=1, cores=1).idata.posterior.equals(single_fit.idata.posterior)
    unseeded = model.fit(fish, draws=20)
    assert unseeded.idata.posterior.equals(
        model.fit(fish, draws=20, seed=unseeded.seed).idata.posterior
    )


@pytest.mark.slow
def test_changing_units_changes_nothing_else(lakes, lakes_fit):
    table = lakes.fish.assign(
        length=lakes.fish["length"] / 25.4,
        age=lakes.fish["age"] * 365,
        gradient=lakes.fish["gradient"] * 1.8 + 32,
    )
    fit = lakes_fit.model.fit(bg.read(table, population="lake", maturity="mature"), seed=1)
    ages = dict.fromkeys(("t1", "t1_sd", "T", "t0", "A50", "A95", "lag", "ogive_width"), 365)
    ages |= dict.fromkeys(("population_lag", "population_lag_sd"), 365)
    factors = ages | {"h": 1 / 25.4 / 365, "Linf": 1 / 25.4, "k": 1 / 365, "M": 1 / 365}

    def converted(table, columns):
        return table[columns].div(table["parameter"].map(factors).fillna(1), axis=0)

    ends = ["lower", "upper"]
    pd.testing.assert_frame_equal(
        converted(fit.model.prior_table(fit.survey), ends),
        fit.model.prior_table(lakes_fit.survey)[ends],
    )
    before = lakes_fit.summary()
    shift = (converted(fit.summary(), ["estimate"])["estimate"] - before["estimate"]) / before["sd"]
    assert shift.abs().max() < 0.15
    columns = ["probability", "effect"]
    np.testing.assert_allclose(fit.inclusion()[columns], lakes_fit.inclusion()[columns], atol=0.03)


@pytest.mark.slow
def test_a_hard_posterior_is_tried_harder_and_the_fit_says_so(lakes, monkeypatch):
    monkeypatch.setattr("bayesgrowth.infer.tuned.attempts.DRAWS", 250)
    fit = bg.Model().fit(bg.read(lakes.fish.query("age <= 6")), seed=1)
    assert fit.check().converged
    assert fit.idata.posterior.sizes["draw"] == 250
    assert "thinned by" in fit.check().to_dict()["adaptation"][-1]


def test_a_prior_at_odds_with_the_fish_is_flagged(single_fit):
    model = bg.Model(priors={"cv": (0.010, 0.0101)})
    findings = model.fit(single_fit.survey, seed=1).check().findings
    assert ("prior_conflict", "caution") in {(each.code, each.level) for each in findings}


@pytest.mark.slow
def test_ten_lakes_over_several_seeds():
    shares = []
    for seed in range(2, 8):
        simulated = bg.simulate(seed=seed, **TEN_LAKES)
        fish = bg.read(simulated.fish, population="lake", maturity="mature")
        fit = bg.Model(covariates={"h": ["gradient", "noise"]}).fit(fish, seed=seed)
        assert fit.check().converged
        shares.append(coverage(fit, simulated.truth))
    assert np.mean(shares) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("population", [None, "lake"])
def test_an_external_ogive_is_the_ogive_alone(lakes, population):
    fish = bg.read(lakes.fish, population=population, maturity="mature")
    fit = bg.Model(ogive="external", fix={"lag": 1}).fit(fish, seed=1)
    assert fit.check().converged
    rows = fit.summary().query("population != ''" if population else "population == ''")
    a50, transition = (rows.loc[rows["parameter"] == name, "estimate"] for name in ("A50", "T"))
    np.testing.assert_allclose(transition, a50 - 1)
    true = lakes.truth["A50"] if population else lakes.truth["A50"].mean()
    np.testing.assert_allclose(a50, true, atol=1)


@pytest.mark.slow
def test_erie_females_with_maturity(real_data):
    fit = bg.Model().fit(bg.read(real_data / "WalleyeErie2.csv", **ERIE, maturity="mat"), seed=1)
    assert fit.check().converged
    # An independent trial of the same model, with other priors.
    np.testing.assert_allclose(
        overall(fit)["estimate"][["h", "T", "g"]], [95, 2.4, 0.35], rtol=0.06
    )


@pytest.mark.slow
def test_erie_females_without_maturity_converge_when_smoothed(real_data):
    fit = bg.Model("lester_smooth").fit(bg.read(real_data / "WalleyeErie2.csv", **ERIE), seed=1)
    assert fit.check().converged
