from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import optimize, stats

import bayesgrowth as bg
from bayesgrowth.posterior.prior import prior_draws
from bayesgrowth.quantities.populations import Choice, new_population
from bayesgrowth.quantities.predictions import predict
from bayesgrowth.resolve import resolve


def draws(fit, *names, **where):
    return [fit.idata.posterior[name].sel(where).to_numpy().reshape(-1, 1) for name in names]


def test_predictions_are_the_published_curve_s(lakes_fit):
    ages = np.array([1.0, 8, 15, 40])
    table = lakes_fit.predict(ages, population="Lake 4")
    own = draws(lakes_fit, "h", "t1", "T", "g", "A50", population="Lake 4")
    # Predictions use 2,000 evenly spaced draws, so with the same ones they are exact.
    used = np.linspace(0, len(own[0]) - 1, 2000).round().astype(int)
    h, t1, T, g, a50, width = (x[used] for x in [*own, *draws(lakes_fit, "ogive_width")])
    mean = reference.length(ages, h, t1, T, g)
    expected = np.quantile(mean, [0.5, 0.025, 0.975], axis=0).T
    np.testing.assert_allclose(
        table[["estimate", "curve_lower", "curve_upper"]], expected, rtol=1e-9
    )
    np.testing.assert_allclose(
        table["mature"], np.median(reference.mature(ages, a50, width), axis=0), atol=1e-9
    )
    assert list(table["extrapolated"]) == [False, False, False, True]


def test_the_ranges_hold_95_percent_of_fish_and_of_age_groups(lakes_fit):
    """Each draw gives one fish, so the ends have Monte Carlo error. Repeating the draws removes
    most of it, and leaves what is being estimated unchanged."""
    ages, result = np.array([1.0, 8, 15, 40]), lakes_fit._result
    repeated = result.draws.isel(draw=np.tile(np.arange(1000), 25))
    table = predict([(replace(result, draws=repeated), 1)], ages, Choice("Lake 4"), 100_000)
    mean = reference.length(ages, *draws(lakes_fit, "h", "t1", "T", "g", population="Lake 4"))
    (cv,) = draws(lakes_fit, "population_cv", population="Lake 4")
    power, large, small_group = draws(lakes_fit, "cv_power", "age_cv", "small_group")
    # The mean number of fish in a lake's group of that age, or of the oldest age.
    counts = lakes_fit.survey.fish.groupby(["age", "population"], observed=True).size()
    usual = counts.groupby("age").mean().reindex(ages, method="nearest").to_numpy()
    age_cv = large * np.sqrt(1 + small_group / usual)
    typical = lakes_fit.survey.fish["size"].mean()
    of_fish = np.hypot(cv * typical * (mean / typical) ** power, age_cv * mean)
    for prefix, sd in (("fish_", of_fish), ("", age_cv * mean)):
        for end, share in (("lower", 0.025), ("upper", 0.975)):
            below = stats.norm.cdf(table[prefix + end].to_numpy(), mean, sd).mean(axis=0)
            np.testing.assert_allclose(below, share, atol=0.002)


def test_without_deviations_an_age_group_s_interval_is_the_curve_s(cv_fit):
    table = cv_fit.predict()
    np.testing.assert_array_equal(table[["lower", "upper"]], table[["curve_lower", "curve_upper"]])


def test_every_population_by_default_and_no_size_is_negative(lakes_fit, single_fit):
    table = lakes_fit.predict("0:20")
    assert list(table)[:6] == ["population", "sex", "age", "estimate", "lower", "upper"]
    assert len(table) == 10 * 21
    assert set(single_fit.predict()["population"]) == {""}
    late = bg.read(single_fit.survey.fish.assign(age=lambda fish: fish["age"] + 3), length="size")
    early = bg.Model().fit(late, seed=1, draws=50).predict([0, 1])
    assert (early[["estimate", "lower", "fish_lower"]] == 0).all(axis=None)


def test_a_new_lake_adds_the_spread_among_lakes_and_the_averaged_effect(lakes_fit):
    def log_size(**choice):
        return np.log(lakes_fit.predict(5, **choice)[["estimate", "lower", "upper"]].to_numpy()[0])

    average, new = log_size(average=True), log_size(new={})
    assert new[0] == pytest.approx(average[0], abs=0.015)
    (sd,) = draws(lakes_fit, "h_sd")
    assert (new[2] - new[1]) / 3.92 == pytest.approx(
        np.hypot(np.sqrt(np.mean(sd**2)), (average[2] - average[1]) / 3.92), rel=0.2
    )
    row = lakes_fit.inclusion().iloc[0]
    shift = log_size(new={"gradient": row["covariate_sd"]})[0] - new[0]
    assert shift == pytest.approx(row["averaged_effect"], abs=0.012)
    assert lakes_fit.predict(5, new={"gradient": 500})["extrapolated"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": "Lak 4"}, "Did you mean 'Lake 4'"),
        ({"new": {"gradiant": 1}}, "Did you mean 'gradient'"),
        ({"new": {"gradient": "high"}}, "must be a number"),
        ({"average": True, "population": "Lake 4"}, "one of"),
        ({"ages": [-1]}, "at least 0"),
        ({"ages": "20:0"}, "LOW:HIGH"),
        ({"ages": "0:1e9"}, "up to 2,000"),
        ({"ages": []}, "one or more"),
    ],
)
def test_bad_requests(lakes_fit, options, message):
    with pytest.raises(bg.InputError, match=message):
        lakes_fit.predict(**options)


def test_life_history_is_the_published_rules(single_fit):
    table = single_fit.life_history().set_index("parameter")
    h, t1, T, g = draws(single_fit, "h", "t1", "T", "g")
    expected = {
        "size_at_maturity": h * (T - t1),
        "M": -np.log(1 - g / 1.18),
        "M_from_T": np.log(1 + 1.95 / (T - t1)),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(
            table.loc[name, ["lower", "estimate", "upper"]].astype(float),
            np.quantile(values, [0.025, 0.5, 0.975]),
        )
    assert list(table.index[table["basis"] == "empirical rule"]) == [
        "M",
        "M_from_longevity",
        "M_from_T",
    ]
    oldest = single_fit.survey.fish["age"].max()
    np.testing.assert_allclose(
        table.loc["M_from_longevity", ["lower", "estimate", "upper"]].astype(float),
        stats.lognorm(0.31, scale=5.4 / oldest).ppf([0.025, 0.5, 0.975]),
    )
    assert "\nM " not in repr(single_fit)


def test_the_assessment_form_is_the_closest_von_bertalanffy_curve(single_fit):
    fit = bg.Model(method="mle").fit(single_fit.survey, seed=1)
    row, values = fit.assessment([2, 20]).iloc[0], fit.summary().set_index("parameter")["estimate"]
    ages = np.linspace(2, 20, 13)
    sizes = reference.length(ages, *values[["h", "t1", "T", "g"]])

    def schnute(age, k):
        return sizes[0] + (sizes[-1] - sizes[0]) * np.expm1(-k * (age - 2)) / np.expm1(-k * 18)

    (k,), _ = optimize.curve_fit(schnute, ages, sizes, [0.1])
    expected = pd.Series({"L1": sizes[0], "L2": sizes[-1], "k": k, "CV1": values["cv"]})
    np.testing.assert_allclose(row[expected.index].astype(float), expected, rtol=1e-4)
    assert row["k_lower"] < k < row["k_upper"]


@pytest.mark.slow
def test_a_cohort_s_distribution_has_the_fitted_mean_and_selection_raises_it():
    fish = bg.read(bg.simulate("irreversible_vb", seed=1, populations=1, fish=500).fish)
    fit = bg.Model("irreversible_vb", fix={"tau": 0.5}, method="mle").fit(fish, seed=1)
    plain, selected = (
        fit.size_distribution(6, mortality) for mortality in (0.2, lambda size: 90 / size)
    )
    assert plain["size"] @ plain["share"] == pytest.approx(fit.predict(6)["estimate"].item())
    assert plain["survival"].iloc[0] == pytest.approx(np.exp(-0.2 * 5))
    assert selected["size"] @ selected["share"] > plain["size"] @ plain["share"]


def prior_fit(model, fish, like, count=2000):
    """Draws from the prior serve to test what is done with any draws."""
    plan = resolve(model, fish)
    return replace(
        like._result, plan=plan, draws=prior_draws(plan, count, np.random.default_rng(1))
    )


def test_a_new_level_of_a_group_is_as_far_from_the_others_mean_as_a_new_draw(
    every_design, single_fit
):
    """With two levels, the variance of x less the mean of two others is 1.5 times that of x."""
    tight = {"h_sd:region": (0.1999, 0.2001), "h_sd": (1e-6, 2e-6), "h": (50, 50.001)}
    model = bg.Model(vary="h", groups=["region"], priors=tight)
    result = prior_fit(model, bg.read(every_design, population="lake"), single_fit)
    new = new_population(result, {}, 2000, np.random.default_rng(2))
    assert np.log(new["h"]).std() == pytest.approx(0.2 * np.sqrt(1.5), rel=0.05)


def test_a_shared_g_is_capped_again_for_a_new_lake(every_design, single_fit):
    model = bg.Model(vary="T", priors={"g": (0.3, 0.4), "T": (7, 8), "t1": (-0.3, -0.1)})
    result = prior_fit(model, bg.read(every_design, population="lake"), single_fit)
    new = new_population(result, {}, 2000, np.random.default_rng(2))
    assert (new["g"] * (new["T"] - new["t1"]) < 3).all()
