import json
from dataclasses import replace

import arviz as az
import numpy as np
import pytest

import bayesgrowth as bg
from bayesgrowth.posterior.record import ModeMass, PopulationModes


def checked(fit, mixing=None, **record):
    result = fit._result
    changes = {"record": replace(result.record, **record), "mixing": mixing or result.mixing}
    return bg.Fit(fit.model, replace(result, **changes)).check()


def test_the_diagnostics_are_arviz_s(lakes_fit):
    rows = lakes_fit.summary().query("parameter == 'Linf' and population != ''")
    np.testing.assert_allclose(rows["r_hat"], az.rhat(lakes_fit.idata, var_names="Linf")["Linf"])
    np.testing.assert_allclose(rows["ess_bulk"], az.ess(lakes_fit.idata, var_names="Linf")["Linf"])
    assert lakes_fit.check().max_r_hat >= lakes_fit.summary()["r_hat"].max()


@pytest.mark.parametrize(
    ("column", "passing", "failing"),
    [("r_hat", 1.01, 1.0101), ("ess_bulk", 400, 399), ("ess_tail", 400, 399)],
)
def test_one_row_past_a_threshold_fails_the_fit(lakes_fit, column, passing, failing):
    mixing = lakes_fit._result.mixing
    row = (mixing.table["parameter"] == "t0") & (mixing.table["population"] == "Lake 7")
    for value in (passing, failing):
        table = mixing.table.assign(**{column: mixing.table[column].mask(row, value)})
        check = checked(lakes_fit, replace(mixing, table=table))
        assert check.converged == (value == passing)
    assert "t0 in Lake 7" in check.problems[0]
    assert check.verdict.startswith("Do not trust")
    assert check.trust == "unreliable"


def test_so_does_one_divergence(lakes_fit):
    assert not checked(lakes_fit, replace(lakes_fit._result.mixing, divergences=1)).converged


def test_a_missed_mode_is_named_with_its_population_and_remedy(lakes_fit):
    check = checked(
        lakes_fit, population_modes=(PopulationModes("Lake 2", (1.4, 2.4), (0.3, 0.7), True),)
    )
    assert not check.converged
    assert "Lake 2 (near 1.4 and 2.4)" in check.problems[0]
    assert "lester_smooth" in check.verdict


def test_modes_of_uncertain_weight_fail_the_fit(single_fit):
    assert not checked(
        single_fit, modes=(ModeMass(1.4, 0.6, 0.1), ModeMass(2.4, 0.4, 0.1))
    ).converged


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"draws": 30}, "`draws=`"), ({"draws": 4}, "`draws=`"), ({"chains": 1}, "`chains=`")],
)
def test_too_short_a_run_is_not_trusted(single_fit, options, remedy):
    check = single_fit.model.fit(single_fit.survey, seed=1, **options).check()
    assert not check.converged
    assert remedy in check.verdict
    assert json.loads(json.dumps(check.to_dict(), allow_nan=False))["converged"] is False


def test_without_adults_g_is_said_to_be_mostly_prior(lakes):
    check = bg.Model().fit(bg.read(lakes.fish.query("age <= 5")), seed=1).check()
    contraction = check.prior_influence.set_index("parameter")["contraction"]
    assert contraction["g"] < 0.5 < 0.99 < contraction["cv"]
    assert any("g is mostly prior" in warning for warning in check.warnings)
    assert any("after the oldest age, 5" in warning for warning in check.warnings)
    assert check.trust == "caution"


def test_contraction_is_the_fall_in_variance(cv_fit):
    prior_sd = np.log(0.6 / 0.025) / 2 / 1.959964
    # For n normal fish, log cv has a variance near (1 + 2 cv^2) / 2n.
    variance = (1 + 2 * 0.15**2) / (2 * cv_fit.survey.n_used)
    found = cv_fit.check().prior_influence.set_index("parameter").loc["cv", "contraction"]
    assert 1 - found == pytest.approx(variance / prior_sd**2, rel=0.2)
