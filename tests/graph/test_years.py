"""The density of the year model, against sums over the years written out and SciPy."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from scipy.special import expit, logsumexp

import bayesgrowth as bg
from bayesgrowth.curves import CURVES
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.observations.effective_age import effective_age_of
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.graph.years.calendar import Calendar
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.draws import named_draws
from bayesgrowth.resolve import resolve

GROWTH = {"h": 50, "t1": -0.2, "T": 3.3, "g": 0.2}
RHO = {"independent": 0, "ar1": 0.6, "walk": 1}


@pytest.fixture(scope="module")
def simulated():
    options = {"populations": 3, "fish": 40, "ages": "1:5:0.5", "years": "2001:2005"}
    return bg.simulate(seed=1, truth=GROWTH, degree_days=True, fish_slope={"h": 3}, **options)


def survey(simulated, **options):
    tables = {"population": "lake", "year": "year", "environment": simulated.environment}
    return bg.read(simulated.fish, **tables | options)


def summed(rates, hatched, age):
    return sum(rates[hatched + i] * min(age - i, 1) for i in range(int(np.ceil(age))))


def effective_ages(fish, rates):
    """`rates` is lakes by years."""
    rows = fish[["lake", "year", "age"]].itertuples(index=False)
    return np.array([summed(rates.loc[lake], year - int(age), age) for lake, year, age in rows])


def jittered(graph, seed=0):
    rng = np.random.default_rng(seed)
    shapes = {graph.rvs_to_values[v].name: v.shape.eval(mode=UNCOMPILED) for v in graph.free_RVs}
    return {name: rng.normal(0, 0.3, shape) for name, shape in shapes.items()}


def named(plan, point):
    return named_draws(plan, {name: x.reshape(1, -1) for name, x in point.items()}, (1, 1))


@given(st.integers(0, 5), st.floats(0, 6), st.integers(0, 2), st.integers(0, 99))
def test_effective_age_is_the_sum_over_the_years_lived(cohort, age, series, seed):
    rates = np.random.default_rng(seed).lognormal(size=(3, 12))
    calendar = Calendar(np.arange(12), np.ones((3, 12)))
    found = calendar.effective_age(rates.ravel(), *(np.array([x]) for x in (series, cohort, age)))
    assert found == pytest.approx(summed(rates[series], cohort, age), abs=1e-4)


def test_simulated_thermal_rates_are_against_the_average_year_as_a_fit_s_are():
    options = {"populations": 3, "fish": 40, "ages": "1:5", "years": "2001:2005"}
    found = bg.simulate(seed=1, truth=GROWTH | {"year_sigma": 0}, degree_days=True, **options)
    plan = resolve(bg.Model(degree_days="degree_days"), survey(found))
    rates = found.years.query("lake != ''")["rate"].to_numpy().reshape(3, -1)
    calendar = effective_age_of(plan).calendar
    lived = calendar.lived > 0
    np.testing.assert_allclose(rates[:, : lived.shape[1]][lived], plan.degree_days.rates[lived])


@pytest.mark.parametrize("structure", RHO)
def test_the_density_is_that_of_the_series_with_every_subset_of_covariates(simulated, structure):
    fix = GROWTH | {"cv": 0.15, "year_sigma": 0.1, "departure_sigma": 0.05}
    model = bg.Model(
        error="cv",
        fix=fix | ({"year_rho": 0.6} if structure == "ar1" else {}),
        structure={"year": structure},
        covariates={"growth": ["temperature", "year"]},
    )
    plan, fish = resolve(model, survey(simulated)), simulated.fish
    graph, years = collapsed_model(plan).model, effective_age_of(plan).calendar.years
    point, count, rho = jittered(graph), len(years), RHO[structure]

    def series(point):
        return named(plan, point)["year_series"].to_numpy().reshape(4, count)

    jacobian = [
        (series(point | {name: point[name] + step}) - series(point)).ravel()
        for name in ("year_z", "year_departure_z")
        for step in np.eye(len(point[name]))
    ]
    shared, *own = series(point)
    steps = np.arange(count)
    among = 1 + np.minimum.outer(steps, steps) if rho == 1 else linalg.toeplitz(rho**steps)
    degree_days = simulated.environment.groupby("year")["temperature"].first()[years]
    design = stats.zscore(np.column_stack([degree_days, years]), ddof=1)
    subsets = [
        stats.multivariate_normal.logpdf(
            shared, cov=0.1**2 * among + 0.25**2 * design * on @ design.T
        )
        for on in product((0, 1), repeat=2)
    ]
    slopes = point["year_slope"]
    expected = np.linalg.slogdet(jacobian)[1] + logsumexp(subsets, b=0.25)
    # The slopes are coordinates, which have their conditional density with every covariate in.
    expected += stats.norm.logpdf(slopes, 0, 0.25).sum() - subsets[-1]
    expected += stats.multivariate_normal.logpdf(shared, design @ slopes, 0.1**2 * among)
    expected += stats.multivariate_normal.logpdf(own, cov=0.05**2 * among).sum()

    units = [pd.DataFrame([row] * 3, simulated.truth.index, years) for row in np.eye(count)]
    lived = (
        pd.DataFrame([effective_ages(fish, unit) for unit in units]).T.groupby(fish["lake"]).sum()
    )
    logs = shared - np.average(shared, weights=lived.sum())
    logs = logs + own - np.average(own, 1, lived, keepdims=True)
    ages = effective_ages(fish, pd.DataFrame(np.exp(logs), lived.index, years))
    mean = reference.length(ages, *GROWTH.values())
    expected += stats.norm.logpdf(fish["length"], mean, 0.15 * mean).sum()
    assert graph.compile_logp(mode=UNCOMPILED)(point) == pytest.approx(expected, abs=1e-5)


def test_each_age_group_deviates_from_the_ogive(simulated):
    ogive = {"lag": 0.5, "ogive_width": 2, "ogive_sigma": 0.7}
    model = bg.Model(error="cv", fix=GROWTH | ogive | {"cv": 0.15, "year_sigma": 0.1})
    fish = simulated.fish[simulated.fish["lake"] == "Lake 1"]
    plan = resolve(model, bg.read(fish, year="year", maturity="mature"))
    graph = collapsed_model(plan).model
    logp, point = graph.compile_logp(mode=UNCOMPILED), jittered(graph)
    group = fish.groupby([fish["age"] // 1, "year"]).ngroup()

    def by_hand(point):
        draws = named(plan, point)
        values = with_fitted_deviations(plan, draws, None, np.random.default_rng(0))
        years = draws["year_lived"].astype(int)
        rates = pd.DataFrame(draws["year_rate"][0].to_numpy(), ["Lake 1"], years)
        deviation = values["maturity_deviation"][0]
        log_odds = np.log(19) * (effective_ages(fish, rates) - 3.8) / 2 + 0.7 * deviation[group]
        return (
            stats.bernoulli.logpmf(fish["mature"], expit(log_odds)).sum()
            - deviation @ deviation / 2
        )

    other = point | {"maturity_deviation_z": 1 - 3 * point["maturity_deviation_z"]}
    assert logp(other) - logp(point) == pytest.approx(by_hand(other) - by_hand(point))


def test_thermal_age_is_the_sum_of_degree_days_and_h_is_per_degree_day(simulated):
    true = {"h": 0.025, "t1": -400, "T": 6600, "g": 0.2}
    model = bg.Model(method="mle", degree_days="degree_days", fix=true | {"cv": 0.15})
    graph = collapsed_model(resolve(model, survey(simulated))).model
    yearly = simulated.environment.pivot(index="lake", columns="year", values="degree_days")
    # The curve's steps are the average year, and g is the investment in one of those.
    year = resolve(model, survey(simulated)).curve_year
    ages = effective_ages(simulated.fish, yearly) / year
    mean = reference.length(ages, 0.025 * year, -400 / year, 6600 / year, 0.2)
    expected = stats.norm.logpdf(simulated.fish["length"], mean, 0.15 * mean).sum()
    assert graph.compile_logp(mode=UNCOMPILED)({}) == pytest.approx(expected)


def test_a_fish_covariate_moves_each_fishs_own_parameter(simulated):
    fish, fix = simulated.fish, {"t1": -0.2, "T": 3.3, "g": 0.2, "cv": 0.15}
    model = bg.Model(error="cv", fix=fix, fish_covariates={"h": "condition"})
    graph = collapsed_model(resolve(model, bg.read(fish))).model
    h = 50 * np.exp(0.1 * stats.zscore(fish["condition"], ddof=1))
    mean = h * reference.length(fish["age"], 1, -0.2, 3.3, 0.2)
    expected = stats.norm.logpdf(fish["length"], mean, 0.15 * mean).sum() + stats.norm.logpdf(
        0.1, 0, 0.25
    )
    logp = graph.compile_logp([graph["h_fish_slope"], *graph.potentials], mode=UNCOMPILED)
    assert logp({"h_fish_slope": [0.1], "h_log__": np.log(50)}) == pytest.approx(expected)


def test_the_two_graphs_have_one_density(simulated):
    model = bg.Model(
        fix={name: x for name, x in GROWTH.items() if name != "h"},
        covariates={"growth": ["quadratic(rain)", "degree_days"]},
        fish_covariates={"h": "condition"},
    )
    fish = survey(simulated, maturity="mature")
    graphs = (model.build(fish), collapsed_model(resolve(model, fish)).model)
    point = jittered(graphs[1])
    point["h_link"] += np.log(50)
    per_fish, collapsed = (graph.compile_logp(mode=UNCOMPILED)(point) for graph in graphs)
    assert np.isfinite(per_fish)
    assert per_fish == pytest.approx(collapsed)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, curve in CURVES.items() if curve.size])
def test_every_curve_has_the_right_gradient_in_the_rates(name):
    options = {"populations": 1, "fish": 60, "ages": "1:8:0.25", "years": "2001:2004"}
    fish = bg.read(bg.simulate(name, seed=1, **options).fish, year="year")
    model = bg.Model(
        name,
        error="cv",
        fix={
            **{p: CURVES[name].example[p] for p in CURVES[name].names},
            "cv": 0.2,
            "year_sigma": 0.1,
        },
    )
    if CURVES[name].seasonal and not CURVES[name].seasons:
        with pytest.raises(bg.InputError, match="cannot be combined"):
            resolve(model, fish)
        return
    graph = collapsed_model(resolve(model, fish)).model
    logp, (z,) = graph.compile_logp(mode=UNCOMPILED), jittered(graph).values()
    numeric = [
        (logp({"year_z": z + d}) - logp({"year_z": z - d})) / 2e-6 for d in 1e-6 * np.eye(len(z))
    ]
    found = graph.compile_dlogp(mode=UNCOMPILED)({"year_z": z})
    np.testing.assert_allclose(found, numeric, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"method": "mle"}, "`year=`.*`method='mle'`"),
        ({"fit_to": "mean_mass"}, "`year=`.*`fit_to='mean_mass'`"),
        ({"ogive": "external"}, "`year=`.*`ogive='external'`"),
        ({"curve": "ogive"}, "`year=`.*`curve='ogive'`"),
        ({"structure": {"noise": "ar1"}}, "needs noise to be the column of `year=`"),
        ({"spatial": "h"}, "`coordinates="),
        ({"base_temperature": 4}, "`degree_days=`"),
        ({"months": "6-8", "covariates": {"growth": "rain"}}, "`months=` is given"),
        ({"degree_days": "temperature"}, "too few for a year's degree-days"),
    ],
)
def test_options_that_cannot_combine_are_refused_by_name(simulated, options, named):
    with pytest.raises(bg.InputError, match=named):
        resolve(bg.Model(**options), survey(simulated, maturity="mature"))


def test_each_sex_of_an_age_group_deviates_from_its_ogive_and_some_of_it_rest(simulated):
    ogive = {"lag": 0.5, "ogive_width": 2, "ogive_sigma": 0.7, "ogive_sigma_sex": 0.4}
    ogive |= {"resting_share": 0.03, "resting_sigma": 1.5}
    fixed = GROWTH | ogive | {"cv": 0.15, "year_sigma": 0.1}
    fish = simulated.fish[simulated.fish["lake"] == "Lake 1"]
    male = np.arange(len(fish)) % 2
    table = fish.assign(sex=np.array(["F", "M"])[male])
    survey = bg.read(table, year="year", maturity="mature", sex="sex")
    plan = resolve(bg.Model(error="cv", fix=fixed), survey)
    graph = collapsed_model(plan).model
    logp, point = graph.compile_logp(mode=UNCOMPILED), jittered(graph)
    group = fish.groupby([fish["age"] // 1, "year"]).ngroup().to_numpy()

    def by_hand(point):
        draws = named(plan, point)
        values = with_fitted_deviations(plan, draws, None, np.random.default_rng(0))
        rates = pd.DataFrame(
            draws["year_rate"][0].to_numpy(), ["Lake 1"], draws["year_lived"].astype(int)
        )
        deviation = values["maturity_deviation"][0]
        own, sigma = deviation.reshape(2, -1)[male, group], 0.7 * np.exp(0.4 * (male - 0.5))
        matured = expit(np.log(19) * (effective_ages(fish, rates) - 3.8) / 2 + sigma * own)
        resting = expit(np.sqrt(1 + 0.346 * 1.5**2) * np.log(0.03 / 0.97) - 1.5 * own)
        density = stats.bernoulli.logpmf(fish["mature"], matured * (1 - resting)).sum()
        return density - deviation @ deviation / 2

    other = point | {"maturity_deviation_z": 1 - 3 * point["maturity_deviation_z"]}
    assert logp(other) - logp(point) == pytest.approx(by_hand(other) - by_hand(point))
