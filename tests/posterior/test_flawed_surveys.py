"""Everything that follows a fit, for each flaw, with draws at the simulated truth."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.check.age_groups import age_group_table
from bayesgrowth.check.curve import curve_findings
from bayesgrowth.check.misses import GROUP, misses
from bayesgrowth.check.predictive import predictive_checks
from bayesgrowth.fit import result_of
from bayesgrowth.posterior.convergence import mixing
from bayesgrowth.posterior.prior import prior_draws
from bayesgrowth.posterior.record import Record
from bayesgrowth.posterior.result import Result
from bayesgrowth.resolve import resolve

TRUTH = {"h": 60, "t1": -0.2, "T": 5, "g": 0.25, "cv": 0.12}
OGIVE = {"lag": 0.5, "ogive_width": 2}
LAKES = {"populations": 2, "sd": {}, "slope": {}, "fish": 700, "ages": "1:12"}
LAKES |= {"mortality": 0.2, "selectivity_slope": 0}
NET = "logistic(L50=250, L95=324)"
ABUNDANCE = {"abundance_decline": 0.2, "abundance_sigma": 0.01}
TAGS = {"release_length": "release_length", "time_at_large": "years_at_large"}
OF_TAGS = {"tag_rho": 0.9, "tag_sigma": 4}
# What is simulated, read, modelled and fixed.
FLAWS = {
    "net": ({"selectivity": NET}, {}, {"selectivity": NET}, {"ogive_size_slope": 0}),
    "given length": (
        {"selectivity": NET},
        {},
        {"given_length": True},
        ABUNDANCE | {"ogive_size_slope": 0},
    ),
    "misread": (
        {"ageing_cv": 0.2, "second_reads": 0.3},
        {"age": "age", "second_age": "second_age"},
        {"ageing_cv": 0.2},
        ABUNDANCE | {"catch_rise": 0},
    ),
    "tags beside": ({"tagged": 0.3}, TAGS, {}, OF_TAGS | {"release_decline": 0.2}),
    "tags alone": ({"tagged": 1, "fish": 200}, TAGS, {}, OF_TAGS | {"release_decline": 0.2}),
}


def fit_at(flaw, h=60, corrected=True, seed=1):
    survey, read, options, fix = FLAWS[flaw]
    truth = TRUTH | (OF_TAGS if "tagged" in survey else {})
    table = bg.simulate(**LAKES | survey, truth=truth, seed=seed).fish
    staged = {"maturity": "mature"} if "mature" in table else {}
    if not corrected:
        read, options, fix = {"age": "age"}, {}, {}
    fix = {n: x for n, x in TRUTH.items() if n != "h"} | fix | (OGIVE if staged else {})
    model = bg.Model(error="cv", vary="none", fix=fix, priors={"h": (h - 0.1, h + 0.1)}, **options)
    plan = resolve(model, bg.read(table, population="lake", length="length", **staged, **read))
    draws = prior_draws(plan, 40, np.random.default_rng(1))
    return bg.Fit(model, Result(plan, draws, xr.Dataset(), mixing(plan, draws, 0, ()), Record(), 1))


@pytest.fixture(
    scope="module",
    params=[
        name
        if name in ("given length", "tags beside")
        else pytest.param(name, marks=pytest.mark.slow)
        for name in FLAWS
    ],
)
def flawed(request):
    return request.param, fit_at(request.param)


def test_the_checks_pass_at_the_truth_and_fail_away_from_it(flawed):
    flaw, fit = flawed
    assert all(p > 0.005 for name, p in fit.check().p_values.items() if name != "maturity")
    codes = {finding.code for finding in fit.check().findings}
    assert not codes & {"curve_misfit", "young_fish_missing", "misread_ages", "increment_misfit"}
    assert min(fit_at(flaw, h=75).check().p_values.values()) < 0.001


@pytest.mark.slow
def test_the_check_of_maturity_by_size_is_calibrated():
    fits = (fit_at("net", seed=seed) for seed in range(12))
    found = [predictive_checks(result_of(fit)).p_values["maturity"] for fit in fits]
    assert stats.kstest(found, "uniform").pvalue > 0.01


@pytest.mark.parametrize("flaw", ["net", "given length", "misread"])
def test_replicates_have_the_flaw(flaw):
    """Those of a model that ignores it miss the raw means at age."""
    errors = []
    for corrected in (True, False):
        fit = fit_at(flaw, corrected=corrected)
        fish, drawn = fit.survey.fish, fit.posterior_predictive(40)["posterior_predictive"]
        means = pd.DataFrame(drawn["length"].to_numpy()[0].T).groupby(fish["age"]).mean()
        seen = fish.groupby("age")["size"].mean()
        errors.append((((seen - means.mean(axis=1)) / means.std(axis=1)) ** 2).mean())
    assert errors[0] < 2.5 < 5 < errors[1]


def test_a_fit_is_written_whole_and_opens_again(flawed, tmp_path):
    flaw, fit = flawed
    assert fit.write(tmp_path) == []
    assert "plot failed" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "age_groups.csv").exists() == (flaw != "tags alone")
    again = bg.load(tmp_path)
    assert again.check().p_values == fit.check().p_values
    groups = again.to_arviz(draws=10)
    assert groups["log_likelihood"]["length"].shape == (1, 10, fit.survey.n_used)
    assert np.isfinite(groups["log_likelihood"]["length"]).all()


def test_no_fish_are_said_to_lie_more_than_their_own_size_below_the_curve():
    result = result_of(fit_at("given length", h=180))
    assert misses(result).by(GROUP)["miss"].min() < -1
    table = age_group_table(result)
    assert table["miss"].min() > -1
    assert table["observed"].notna().all()
    messages = " ".join(finding.message for finding in curve_findings(result))
    assert "far below" in messages
    assert not re.search(r"\d{3}\.\d% below", messages)
