"""Whether effects survive, on simulated lakes and years."""

from dataclasses import replace

import known_flaws
import numpy as np
import pandas as pd
import pytest
import record_flaws
import reference
import verdicts
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp, softmax

import bayesgrowth as bg
from bayesgrowth.check.survival.linear import Linear
from bayesgrowth.fit import Fit
from bayesgrowth.posterior.own_estimates import own_estimates
from bayesgrowth.resolve import resolve

LAKES = 16
MODEL = bg.Model(vary="h", error="cv", covariates={"h": ["area"]})


def serious(fit):
    return {each.code: each for each in fit.check().findings if each.level != "note"}


def stated_probability(finding):
    return float(finding.observation.split("about ")[1].split(",")[0].lstrip("<>"))


@given(st.integers(0, 1000))
def test_the_evidence_is_that_of_a_multivariate_normal(seed):
    rng = np.random.default_rng(seed)
    y, always, added = rng.normal(size=7), rng.normal(size=(7, 2)), rng.normal(size=(7, 3))
    variance, log_prior = rng.uniform(0.1, 2, (4, 7)), np.log(softmax(rng.normal(size=4)))
    kept = np.arange(7) != 2
    covariances = [
        (np.diag(v) + always @ always.T + added @ added.T)[kept][:, kept] for v in variance
    ]
    expected = logsumexp(
        log_prior + [stats.multivariate_normal(cov=c).logpdf(y[kept]) for c in covariances]
    )
    found = Linear(y, 1 / variance, always[None], log_prior).without(~kept).log_evidence(added)
    assert found - 3 * np.log(2 * np.pi) == pytest.approx(expected)


@pytest.fixture(scope="module")
def confounded():
    """Growth follows the depth, which the model is not told of. The area only goes with it."""
    rng = np.random.default_rng(1)
    depth = known_flaws.standard(rng, LAKES)
    area = 0.85 * depth + 0.53 * known_flaws.standard(rng, LAKES)
    table, _ = known_flaws.lakes(rng, 0.15 * depth, area=area, depth=depth)
    return table, MODEL.fit(bg.read(table.drop(columns="depth"), population="lake"), seed=1)


def with_columns(confounded, environment=None, **columns):
    """The same draws, as if the file had had these unused columns."""
    table, fit = confounded
    fish = bg.read(
        table.drop(columns="depth").assign(**columns), population="lake", environment=environment
    )
    return Fit(MODEL, replace(fit._result, plan=resolve(MODEL, fish)))


def test_each_lakes_own_estimate_is_that_of_its_fish_alone(confounded):
    table, fit = confounded
    middle = fit.summary().query("population == ''").set_index("parameter")["estimate"]
    ratio = table["length"] / reference.length(table["age"], 1, *middle[["t1", "T", "g"]])
    alone = ratio.groupby(table["lake"]).mean().map(np.log)[fit.survey.populations]
    own = own_estimates(fit._result, fit._result.plan.terms["h"])
    np.testing.assert_allclose(own.estimate, alone, atol=0.006)
    assert np.sqrt(own.variance).mean() == pytest.approx(0.08 / np.sqrt(80), rel=0.9)


def test_with_nothing_else_on_record_the_effect_is_ready(confounded):
    row = confounded[1].inclusion().iloc[0]
    assert (row["probability"] > 0.95, row["trust"]) == (True, "ready")


@pytest.mark.slow
def test_a_rival_is_named_with_the_probability_that_a_new_fit_gives(confounded, tmp_path):
    table = confounded[0]
    fit = with_columns(confounded, zmax=table["depth"])
    finding = serious(fit)["rival_explanation"]
    assert "column 'zmax'" in finding.message
    assert finding.affects == ("h:area",)
    assert finding.remedies[0].sets == {"covariates": {"h": ["zmax"]}}
    both = MODEL.replace(covariates={"h": ["area", "depth"]})
    refit = both.fit(bg.read(table, population="lake"), seed=1).inclusion()
    assert stated_probability(finding) == pytest.approx(refit["probability"][0], abs=0.05)
    fit.save(tmp_path / "fit.nc")
    assert bg.load(tmp_path / "fit.nc").check().to_dict() == fit.check().to_dict()


def test_dates_mixtures_and_tables_of_the_environment_are_rivals_too(confounded):
    table, rng = confounded[0], np.random.default_rng(1)
    depth = table["depth"]
    dates = pd.Timestamp("2020-12-31") + pd.to_timedelta((25 * depth).round(), "D")
    beside = table.drop_duplicates("lake")[["lake", "depth"]]
    for fit, words in (
        (
            with_columns(confounded, out=dates.dt.strftime("%d/%m/%Y")),
            "time of year in column 'out'",
        ),
        (
            with_columns(
                confounded, kind=np.where(rng.random(len(table)) < 0.5 + 0.13 * depth, "p", "q")
            ),
            "share of 'p'",
        ),
        (with_columns(confounded, beside), "column 'depth'"),
    ):
        assert words in serious(fit)["rival_explanation"].message


def test_a_label_is_a_rival_where_growth_follows_it():
    rng, basin = np.random.default_rng(1), np.arange(LAKES) % 4
    level = np.array([-1.3, -0.5, 0.5, 1.3])[basin]
    area = 0.85 * level + 0.53 * known_flaws.standard(rng, LAKES)
    table, _ = known_flaws.lakes(rng, 0.15 * level, area=area, x7=np.array(list("dbca"))[basin])
    fit = MODEL.fit(bg.read(table, population="lake"), seed=1)
    assert "column 'x7'" in serious(fit)["rival_explanation"].message


def test_running_numbers_results_of_growth_and_the_covariate_again_are_no_rivals(confounded):
    table = confounded[0]
    order = table["depth"].rank(method="first").astype(int)
    fit = with_columns(
        confounded, fish_no=order, weight=np.exp(table["depth"]), area_acres=2.47 * table["area"]
    )
    assert not serious(fit)


def test_an_effect_that_rests_on_one_lake_names_it():
    trial = verdicts.simulated(known_flaws.one_huge_lake, 200)
    fit = MODEL.fit(bg.read(trial.fish, population="lake"), seed=1)
    finding = serious(fit)["rests_on_few"]
    assert finding.populations == ("L15",)
    refit = MODEL.fit(bg.read(trial.fish.query("lake != 'L15'"), population="lake"), seed=1)
    assert stated_probability(finding) == pytest.approx(
        refit.inclusion()["probability"][0], abs=0.05
    )
    assert set(fit.predict()["trust"]) == {"ready"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "code"),
    [
        (known_flaws.clusters_on_a_map, "alike_in_space"),
        (known_flaws.covariate_with_error, "covariates_alike"),
        (known_flaws.later_in_high_lakes, "rival_explanation"),
    ],
)
def test_a_false_effect_is_not_ready(case, code):
    trial = verdicts.simulated(case, 100)
    fit = verdicts.fitted(trial, 1)
    assert code in serious(fit)
    false = fit.inclusion().query("covariate in @trial.inert and probability > 0.9")
    assert set(false["trust"]) == {"caution"}


def in_years(log_rates, temperature, step=1.0):
    """Twenty years of catches. From 2011 on, a new boat's fish are `step` times as long."""
    rng, years, parts = np.random.default_rng(1), np.arange(1985, 2021), []
    rates = np.exp(log_rates + rng.normal(0, 0.02, len(years)))
    for year in range(2001, 2021):
        age = rng.choice(np.arange(1, 11), 60, p=softmax(-0.25 * np.arange(1, 11)))
        grown = np.array([rates[(years >= year - each) & (years < year)].sum() for each in age])
        length = reference.length(grown, **known_flaws.GROWTH) * rng.normal(1, 0.08, 60)
        boat, factor = ("new", step) if year > 2010 else ("old", 1)
        parts.append(
            pd.DataFrame({"year": year, "age": age, "length": factor * length, "boat": boat})
        )
    weather = pd.DataFrame({"year": years, "temperature": temperature})
    return bg.read(pd.concat(parts), year="year", environment=weather)


@pytest.mark.slow
def test_yearly_effects_are_tested_too():
    warmth, is_2012 = np.random.default_rng(2).normal(size=36), np.arange(1985, 2021) == 2012
    model = bg.Model(covariates={"growth": ["temperature"]})
    true = model.fit(in_years(0.08 * warmth, warmth), seed=1)
    assert list(true.inclusion()["trust"]) == ["ready"]
    one_year = model.fit(in_years(0.45 * is_2012, np.where(is_2012, 6, warmth)), seed=1)
    assert "rests on 2012:" in serious(one_year)["rests_on_few"].message
    trend = bg.Model(covariates={"growth": ["year"]}).fit(in_years(0, warmth, step=1.2), seed=1)
    assert "column 'boat'" in serious(trend)["rival_explanation"].message


@pytest.mark.slow
def test_an_effect_that_rests_on_a_code_for_missing_values_names_those_lakes():
    trial = verdicts.simulated(record_flaws.unmeasured_entered_as_zero, 100)
    finding = serious(verdicts.fitted(trial, 1))["rests_on_few"]
    assert set(finding.populations) == set(trial.fish.query("alkalinity == 0")["lake"])


@pytest.mark.slow
def test_the_ages_of_each_catch_are_a_rival_that_needs_no_column():
    """Readers in the larger lakes miss half of the annuli."""
    rng = np.random.default_rng(1)
    area = known_flaws.standard(rng, LAKES)
    large = area + rng.normal(0, 0.3, LAKES) > 0
    table, _ = known_flaws.lakes(rng, np.zeros(LAKES), 300, area=area, large=large)
    table["age"] = np.where(table.pop("large"), np.ceil(0.5 * table["age"]), table["age"])
    fit = MODEL.fit(bg.read(table, population="lake"), seed=1)
    assert fit.inclusion()["probability"].max() > 0.9
    assert "the mean age of each catch" in serious(fit)["rival_explanation"].message


def test_a_covariate_that_was_worked_out_from_the_fish_is_no_cause(confounded):
    table, fit = confounded
    weight = (table["length"] ** 3).groupby(table["lake"]).transform("sum")
    assert "rival_explanation" not in serious(fit)
    finding = serious(with_columns(confounded, area=weight))["rival_explanation"]
    assert "weight of each population's own fish" in finding.message
