"""Chronologies, effects on size and scenarios, against the draws worked through by hand."""

import numpy as np
import pandas as pd
import pytest
import reference

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.quantities.years import mean_rates

AGES = np.arange(1.0, 7)


def flat(fit, name):
    return fit.idata.posterior[name].stack(sample=("chain", "draw")).transpose("sample", ...)


def average_length(fit, rate=1, h=1):
    """Draws by ages, with the average population's rate of growth and h multiplied by these."""
    year = fit._result.plan.curve_year
    own = [flat(fit, name).to_numpy()[:, None] for name in ("h_overall", "t1", "T", "g_overall")]
    return reference.length(AGES * rate, own[0] * h * year, own[1] / year, own[2] / year, own[3])


def test_the_average_year_has_a_rate_of_one(years_fit):
    table = years_fit.years()
    assert list(table)[:5] == ["year", "population", "estimate", "lower", "upper"]
    assert list(table["population"].unique()) == ["", *years_fit.survey.populations]
    shared = table[table["population"] == ""]
    assert list(shared["year"]) == list(range(1997, 2006))
    assert np.average(np.log(shared["estimate"]), weights=shared["fish"]) == pytest.approx(
        0, abs=0.01
    )


def test_results_in_degree_days_are_given_in_years_too(years_fit):
    shared = years_fit.years().query("population == ''")
    year, rows = np.average(shared["degree_days"], weights=shared["fish"]), years_fit.summary()
    rows = rows[rows["population"] == ""].set_index("parameter")["estimate"]
    assert rows["T_years"] == pytest.approx(rows["T"] / year, rel=1e-3)
    assert rows["h_per_year"] == pytest.approx(rows["h"] * year, rel=1e-3)


@pytest.mark.parametrize(
    ("covariate", "draws", "changed"),
    [("temperature", "growth_effect", "rate"), ("condition", "h_fish_effect", "h")],
)
def test_an_effect_on_size_is_that_of_one_sd(years_fit, covariate, draws, changed):
    effect = flat(years_fit, draws).to_numpy()
    before, after = (
        average_length(years_fit, **{changed: np.exp(effect * x)}) for x in (-0.5, 0.5)
    )
    found = years_fit.covariate_effects().query("covariate == @covariate")
    np.testing.assert_allclose(
        found["estimate"], 100 * (after / before - 1).mean(axis=0), rtol=1e-3
    )
    np.testing.assert_array_equal(found["age"], AGES)


def test_a_scenario_speeds_every_year(years_fit):
    row = years_fit.inclusion().set_index("covariate").loc["temperature"]
    rate = np.exp(flat(years_fit, "growth_effect").to_numpy() * 0.2 / row["covariate_sd"])
    found = years_fit.predict(AGES, average=True, scenario={"temperature": 0.2})
    after, before = average_length(years_fit, rate), average_length(years_fit)
    np.testing.assert_allclose(found["estimate"], np.median(after, axis=0), rtol=1e-3)
    np.testing.assert_allclose(
        found["change"], np.median(100 * (after / before - 1), axis=0), rtol=1e-2
    )
    assert not found["extrapolated"].any()
    assert years_fit.predict(AGES, scenario={"temperature": 3})["extrapolated"].all()


def test_warming_adds_degree_days_only_on_days_above_the_base(years_fit):
    days = years_fit.survey.temperatures
    before, after = ((days["value"] - base).clip(lower=0) @ days["days"] for base in (5, 3))
    found = years_fit.predict(AGES, average=True, scenario={"water": 2})
    expected = np.median(average_length(years_fit, after / before), axis=0)
    np.testing.assert_allclose(found["estimate"], expected, rtol=1e-3)


def test_a_scenario_on_lakes_marks_those_that_it_takes_beyond_the_rest(years_fit):
    found = years_fit.predict(3, scenario={"gradient": 5}).set_index("population")
    known = years_fit.survey.covariates["gradient"].dropna()
    assert list(found["extrapolated"][known.index]) == list(known + 5 > known.max())
    unchanged = years_fit.predict(3, scenario={"gradient": 0})
    np.testing.assert_allclose(unchanged["estimate"], years_fit.predict(3)["estimate"])
    with pytest.raises(bg.InputError, match=r"'gradiant'.*Did you mean 'gradient'"):
        years_fit.predict(scenario={"gradiant": 1})


def test_a_real_age_group_lives_through_some_run_of_the_years():
    runs = np.array([[[1.0, 2, 6]]])
    found = mean_rates(runs, np.zeros(4, int), np.array([0, 1.5, 3, 4]))
    np.testing.assert_allclose(found, [[1, 2 / 1.5, 3, 2.5]])


def test_acting_on_any_parameter_is_likelier_than_on_each(years_fit):
    rows = years_fit.inclusion().query("covariate == 'quadratic(gradient)'").set_index("parameter")
    each = rows["probability"].drop("any")
    assert each.max() <= rows["probability"]["any"] + 1e-9 <= each.sum() + 2e-9
    assert rows["prior_probability"]["any"] == 0.5


def test_the_results_folder_and_the_commands_have_it_all(years_fit, tmp_path, capsys):
    assert years_fit.write(tmp_path) == []
    for name in (
        "years",
        "covariate_effects",
        "reaction_norm",
        "reaction_norm_by_cohort",
        "imputed",
    ):
        table = pd.read_csv(tmp_path / f"{name}.csv").dropna(subset=["estimate", "lower", "upper"])
        assert len(table) > 0
        assert (table["lower"] <= table["upper"]).all()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "plot failed" not in page
    for text in ("<h2>Years", "<h2>Places", "mean size, through", "half of the immature", "Matérn"):
        assert text in page
    main(["predict", str(tmp_path), "--average", "--scenario", "water=2"])
    assert "change_upper" in capsys.readouterr().out


@pytest.mark.slow
def test_arviz_and_compare_take_such_a_fit(years_fit):
    groups = years_fit.to_arviz(20)
    assert np.isfinite(groups.log_likelihood["length"]).all()
    assert {"prior", "posterior_predictive"} <= set(groups.children)
    table = bg.compare({"a": years_fit, "b": years_fit}, progress=False).table
    assert -6 < table["elpd"][0] / years_fit.survey.n_used < -3
    with pytest.raises(
        bg.InputError, match="`leave_out='population'` cannot be combined with `year"
    ):
        bg.compare({"a": years_fit, "b": years_fit}, leave_out="population")
