"""Named quantities, against their closed forms in each draw. All the fish are simulated."""

from pathlib import Path

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

import bayesgrowth as bg
from bayesgrowth.present import trusted
from bayesgrowth.quantities import predictions
from bayesgrowth.quantities.conditions import Conditions
from bayesgrowth.quantities.registry import crossing

SAMPLES = ("chain", "draw")


def lester(fit):
    posterior = fit.idata["posterior"]
    return [posterior[name].to_numpy() for name in ("h", "t1", "T", "g")]


def test_a_size_is_the_curve_in_each_draw(lakes_fit):
    found = lakes_fit.draws("size(3,12)")
    assert found.dims == (*SAMPLES, "population", "age")
    assert found.attrs == {"unit": "length units", "scope": "each sampled population"}
    for age in (3, 12):
        np.testing.assert_allclose(found.sel(age=age), reference.length(age, *lester(lakes_fit)))


@pytest.mark.parametrize("size", [100, 400, 700])
def test_the_age_at_a_size_inverts_the_curve(lakes_fit, size):
    ages, (h, t1, T, g) = lakes_fit.draws(f"age_at({size})"), lester(lakes_fit)
    is_reached = np.isfinite(ages.to_numpy())
    np.testing.assert_array_equal(is_reached, 3 * h / g > size)
    sizes = reference.length(ages.to_numpy(), h, t1, T, g)
    np.testing.assert_allclose(sizes[is_reached], size, atol=0.2)
    np.testing.assert_allclose(ages["never_reached"], 1 - is_reached.mean(axis=(0, 1)))


def test_a_size_beyond_the_asymptote_is_never_reached(eras):
    ages = eras.draws("age_at(46cm)", "lake=Green,era=early")
    assert ages["never_reached"].sel(sex="female") == 0
    assert ages["never_reached"].sel(sex="male") > 0.9


def test_parameters_traits_and_other_variables_are_the_posterior_s(lakes_fit):
    posterior = lakes_fit.idata["posterior"]
    for name in ("h", "Linf", "A50", "h_sd"):
        np.testing.assert_allclose(lakes_fit.draws(name), posterior[name])
    np.testing.assert_allclose(lakes_fit.draws("h", "typical"), posterior["h_overall"])
    np.testing.assert_allclose(lakes_fit.draws("h", "average"), posterior["h"].mean("population"))
    table = lakes_fit.life_history().set_index(["parameter", "population"])["estimate"]
    found = lakes_fit.draws("size_at_maturity", "Lake 2").median()
    assert found == pytest.approx(table["size_at_maturity", "Lake 2"])


def test_a_trait_can_be_drawn_from_a_fit_with_a_season():
    fit = bg.load(Path(__file__).parents[1] / "format_6" / "dates.nc")
    np.testing.assert_allclose(
        fit.draws("vb_k"), fit.draws("k").broadcast_like(fit.draws("vb_k")), rtol=1e-3
    )


def test_weight_and_maturity_are_those_that_predict_gives(eras):
    row = eras.predict([4], population="Green|late").query("sex == 'male'").iloc[0]
    for name in ("weight", "mature"):
        found = eras.draws(f"{name}(4)", {"lake": "Green", "era": "late", "sex": "M"})
        assert found.dims == SAMPLES
        # `predict` takes only some of the draws, so the medians differ by Monte Carlo error.
        error = 1.25 * found.std() * np.sqrt(1 / predictions.DRAWS - 1 / found.size)
        assert abs(found.median() - row[name]) < 4 * error


def test_a_new_population_is_less_sure_than_a_typical_one_and_that_than_the_average(lakes_fit):
    found = [lakes_fit.draws("size(5)", where) for where in ("average", "typical", "new")]
    assert found[0].std() < found[1].std() < found[2].std() / 2
    assert [each.attrs["scope"] for each in found] == [
        "the average of 10 sampled populations",
        "a typical population",
        "a new population",
    ]


def test_a_covariate_moves_a_typical_population_or_a_sampled_one_by_its_effect(lakes_fit):
    posterior, gradient = lakes_fit.idata["posterior"], lakes_fit.survey.covariates["gradient"]
    slope = posterior["h_effect"].sel(h_covariate="gradient") / gradient.std()
    np.testing.assert_allclose(
        lakes_fit.draws("h", "gradient=20"), posterior["h_overall"] * np.exp(20 * slope)
    )
    np.testing.assert_allclose(
        lakes_fit.draws("h", "Lake 1,gradient=20"),
        posterior["h"].sel(population="Lake 1") * np.exp(70 * slope),
    )
    np.testing.assert_allclose(
        lakes_fit.draws("h", "gradient=-60..-30"), posterior["h"][..., :2].mean("population")
    )


def test_the_fish_of_a_given_year_have_their_own_age_group_s_mean(yearly):
    fit = yearly[1]
    groups = trusted.age_groups(fit._result).query("population == 'Lake 2' and year == 2015")
    found = fit.draws("size(1:7)", "lake=Lake 2,year=2015").median(SAMPLES)
    np.testing.assert_allclose(
        found.sel(age=groups["age"].to_numpy()), groups["estimate"], rtol=0.01
    )
    np.testing.assert_allclose(
        fit.draws("size(3)", "Lake 2,cohort=2012"), fit.draws("size(3)", "Lake 2,year=2015")
    )
    years = [fit.draws("weight(3)", f"year={year}") for year in (2013, 2014)]
    np.testing.assert_allclose(fit.draws("weight(3)", "year=2013..2014"), sum(years) / 2)


def test_a_cohort_reaches_a_size_when_its_years_add_up_to_that_age(yearly):
    fit = yearly[1]
    rates = fit.years().query("population == 'Lake 1'").set_index("year")["estimate"]
    usual, own = (
        fit.draws("age_at(300)", f"Lake 1{x}").median().item() for x in ("", ",cohort=2010")
    )
    lived = np.interp(own, np.arange(8), np.append(0, rates.loc[2010:2016].cumsum()))
    assert lived == pytest.approx(usual, rel=0.01)


def test_an_ogive_at_length_keeps_its_ceiling_when_it_is_averaged_over_lengths(known):
    def mean(age):
        return 500 * (1 - np.exp(-0.3 * age))

    fix = {"Linf": 500, "k": 0.3, "t0": 0, "A50": 3, "ogive_length_width": 60, "mature_max": 0.8}
    reading = {"maturity": "mature"}
    fit = known("von_bertalanffy", fix, mean, range(1, 12), 0.1, reading, maturity_at="length")
    for age in (2, 3, 10):
        lengths = stats.norm(mean(age), 0.1 * mean(age))
        exact = lengths.expect(lambda x: 0.8 * expit(np.log(19) * (x - mean(3)) / 60), lb=0, ub=900)
        assert fit.predict([age])["mature"].item() == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize(
    ("quantity", "where", "words"),
    [
        ("sise(5)", None, r"Did you mean 'size\(AGE\)'"),
        ("size(-1)", None, "at least 0"),
        ("size(five)", None, "Cannot read 'five'"),
        ("size(450)", None, r"age_at\(SIZE\)"),
        ("age_at(3kg)", None, "no unit of length 'kg'"),
        ("size(5)", "lake=Gren", "no lake 'Gren' in this fit. Did you mean 'Green'"),
        ("size(5)", "pond=Green", "no column 'pond'.*lake, era, sex"),
        ("size(5)", "sex=both", "no sex 'both'"),
        ("size(5)", "year=2003", "Fit with `year=`"),
        ("size(5)", "typical,lake=Green", "none of those that were sampled"),
        ("size(5)", "typical,new", "only one of"),
        ("size(5)", "Green|early,era=late", "No population of this fit has"),
    ],
)
def test_a_quantity_or_fish_that_the_fit_lacks_is_refused(eras, quantity, where, words):
    with pytest.raises(bg.InputError, match=words):
        eras.draws(quantity, where)


@pytest.mark.parametrize(
    ("quantity", "where", "words"),
    [
        ("weight(5)", None, "`length=` and `weight=`"),
        ("mature(5)", None, "`maturity=`"),
        ("size(5)", "sex=female", "`sex=`"),
        ("size(5)", "new", "`population=`"),
        ("age_at(10in)", None, "does not state its unit"),
    ],
)
def test_what_is_missing_is_asked_for_by_its_option(single_fit, quantity, where, words):
    with pytest.raises(bg.InputError, match=words):
        single_fit.draws(quantity, where)


@pytest.mark.parametrize(
    ("quantity", "where", "words"),
    [
        ("size(3)", "year=1990", "Give one of 2004 to 2018"),
        ("size(3)", "year=2015..2012", "upside down"),
        ("size(3)", "year=2015,cohort=2012", "not both"),
        ("Linf", "year=2015", "the same in all years"),
    ],
)
def test_a_year_that_cannot_be_meant_is_refused(yearly, quantity, where, words):
    with pytest.raises(bg.InputError, match=words):
        yearly[1].draws(quantity, where)


def test_a_name_may_hold_a_comma(eras):
    plan = eras._result.plan
    found = Conditions.read(plan, "lake=Long, Upper,era=late, sex=F")
    assert found.values == {"lake": ("Long, Upper",), "era": ("late",), "sex": ("F",)}
    assert Conditions.read(plan, str(found)) == found
    np.testing.assert_allclose(
        eras.draws("k", found.values), eras.draws("k", "Long, Upper|late,sex=F")
    )


@given(st.lists(st.floats(0.01, 5), min_size=2, max_size=9), st.floats(0, 1))
def test_a_crossing_inverts_any_rising_line(steps, share):
    y, x = np.cumsum(steps), np.arange(len(steps)) ** 1.5
    level = y[0] + share * (y[-1] - y[0]) * 0.999
    assert crossing(x, y, level)[2].item() == pytest.approx(np.interp(level, y, x), abs=1e-9)
    assert crossing(x, y, y[-1] + 1)[2].item() == np.inf
