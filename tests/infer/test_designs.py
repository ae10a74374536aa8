"""Each study design recovers simulated truth, and removes the fault that it is there for."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import stats

import bayesgrowth as bg

pytestmark = pytest.mark.slow
VB = {"Linf": 700, "k": 0.15, "t0": -0.3}


def misses(fit, truth, sex=""):
    """In posterior sds, for the overall rows."""
    rows = fit.summary().query("population == '' and sex == @sex").set_index("parameter")
    return ((rows["estimate"] - pd.Series(truth)) / rows["sd"])[list(truth)].abs()


def assert_recovers(fit, truth, sex=""):
    assert fit.check().converged, fit.check().problems
    assert misses(fit, truth, sex).max() < 3.5, misses(fit, truth, sex)


def one_population(curve, fish, **options):
    return bg.simulate(curve, seed=1, populations=1, fish=fish, **options).fish


def lakes_of(h, T=8.0, fish=60, **columns):
    rng, lake = np.random.default_rng(2), np.repeat(np.arange(len(h)), fish)
    age = rng.integers(1, 21, len(lake))
    mean = reference.length(age, h[lake], -0.2, np.broadcast_to(T, len(h))[lake], 0.164)
    table = pd.DataFrame(
        {"lake": lake, "age": age, "length": mean * rng.normal(1, 0.06, len(lake))}
    )
    return table.assign(**{name: np.asarray(values)[lake] for name, values in columns.items()})


def test_unsexed_juveniles_are_kept_and_dropping_them_biases_growth():
    table = one_population("lester", 4000, male={"T": 5.5, "g": 0.25}, ages="1:20")
    table["sex"] = table["sex"].mask(table["length"] < 200, "unknown")
    fit = bg.Model().fit(bg.read(table, sex="sex", maturity="mature"), seed=1)
    assert_recovers(
        fit, {"h": 50, "t1": -0.2, "cv": 0.15, "T_difference": -2.5, "g_difference": 0.086}
    )
    assert_recovers(fit, {"T": 8, "g": 0.164, "A50": 8.5}, "female")
    assert_recovers(fit, {"T": 5.5, "g": 0.25, "A50": 6}, "male")
    assert min(fit.check().p_values.values()) > 0.001
    sexed = bg.read(table[table["sex"] != "unknown"], sex="sex", maturity="mature")
    assert misses(bg.Model(error="cv").fit(sexed, seed=1), {"h": 50, "t1": -0.2}).max() > 5


def test_fixed_effects_recover_each_lake_and_show_the_shrinkage():
    h = np.array([44.0, 47, 50, 53, 56, 49, 51, 50])
    table = lakes_of(h)
    fish = bg.read(table[(table["lake"] != 0) | (table.index < 2)], population="lake")
    pooled, unpooled = (
        bg.Model(vary="h", pooling=p).fit(fish, seed=1) for p in ("partial", "none")
    )
    assert unpooled.check().converged
    rows = unpooled.summary().query("parameter == 'h'")
    assert list(rows["population"]) == fish.populations
    assert (np.abs(rows["estimate"] - h) < 3.5 * rows["sd"]).all()
    shrinkage = pooled.shrinkage(unpooled).set_index("population")
    assert shrinkage.loc["0", "shrinkage"] > 0.1 > shrinkage.loc["4", "shrinkage"]
    assert len(pooled.plot("shrinkage", unpooled=unpooled).axes) == 1
    with pytest.raises(bg.InputError, match="not pooled"):
        unpooled.predict(average=True)
    # With one cv, each lake's maximum is close to its posterior median.
    maximum, rows = (
        bg.Model(vary="h", error="cv", **how).fit(fish, seed=1).summary().query("parameter == 'h'")
        for how in ({"method": "mle"}, {"pooling": "none"})
    )
    assert (np.abs(maximum["estimate"] - rows["estimate"]) < 0.5 * rows["sd"]).all()


def test_a_correlation_between_traits_beside_a_covariate():
    rng = np.random.default_rng(3)
    x, effects = rng.normal(size=50), rng.multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], 50)
    table = lakes_of(
        50 * np.exp(0.1 * x + 0.12 * effects[:, 0]), 8 * np.exp(0.2 * effects[:, 1]), x=x
    )
    model = bg.Model(vary="h,T", correlate="h,T", covariates={"h": ["x"]})
    fit = model.fit(bg.read(table, population="lake"), seed=1)
    assert_recovers(fit, {"correlation:T:h": -0.7, "h_sd": 0.12, "T_sd": 0.2})
    assert fit.summary().set_index("parameter").loc["correlation:T:h", "upper"] < -0.3
    assert fit.inclusion()["lower"].item() < 0.1 * x.std() < fit.inclusion()["upper"].item()


def crossed():
    rng, (site, year) = np.random.default_rng(4), np.divmod(np.arange(120), 12)
    of_site, of_year = rng.normal(0, 0.05, 10), rng.normal(0, 0.04, 12)
    # The habitat that was fished. One that never changed within a site would mix slowly.
    kind = np.array(["bay", "reef", "shore"])[(site + year) % 3]
    log_h = of_site[site] + of_year[year] + 0.025 * (year - 5.5) + 0.25 * (kind == "reef")
    noise = rng.normal(size=12)[year]
    columns = {"site": site, "year": 2000 + year, "kind": kind, "noise": noise}
    table = lakes_of(50 * np.exp(log_h + rng.normal(0, 0.03, 120)), fish=20, **columns)
    return table


def exact_inclusion(table):
    """Of year and noise, beside kind. Each population's log h is taken as measured, which makes the
    model linear and normal, so that all but the three sds integrate out."""
    ratio = table["length"] / reference.length(table["age"], 50, -0.2, 8, 0.164)
    rows = table.groupby("lake").first()
    y = np.log(ratio.groupby(table["lake"]).mean()).to_numpy()
    same = {n: np.equal.outer(*[rows[n].to_numpy(object)] * 2) for n in ("site", "year", "kind")}
    x = stats.zscore(rows[["year", "noise"]].to_numpy(float), ddof=1)
    subsets, evidence = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), np.zeros(4)
    grids = (np.linspace(0.018, 0.04, 7), *[np.geomspace(0.02, 0.3, 10)] * 2)
    for (i, subset), sd, of_site, of_year in product(enumerate(subsets), *grids):
        covariance = 1 + (sd**2 + 0.06**2 / 20) * np.eye(120) + 0.25**2 * (x * subset) @ x.T
        covariance += of_site**2 * same["site"] + of_year**2 * same["year"] + 0.1 * same["kind"]
        log_density = -0.5 * y @ np.linalg.solve(covariance, y)
        log_density -= 0.5 * (np.linalg.slogdet(covariance)[1] + (of_site**2 + of_year**2) / 0.3**2)
        evidence[i] += np.exp(log_density - 300) * of_site * of_year
    return evidence @ subsets / evidence.sum()


def test_lakes_crossed_with_years_with_a_trend_and_a_category():
    table = crossed()
    model = bg.Model(vary="h", groups=["site", "year"], covariates={"h": ["year", "kind", "noise"]})
    fit = model.fit(bg.read(table, population=["site", "year"]), seed=1)
    assert_recovers(fit, {"h_sd": 0.03, "h_sd:site": 0.05, "h_sd:year": 0.04})
    trend, reef, shore, nothing = fit.inclusion().itertuples()
    found = [trend.probability, nothing.probability]
    np.testing.assert_allclose(found, exact_inclusion(table), atol=0.05)
    assert reef.probability > 0.99
    assert (reef.level, shore.level) == ("reef against bay", "shore against bay")
    for row, true in ((trend, 0.025 * trend.covariate_sd), (reef, 0.25), (shore, 0)):
        assert abs(row.effect - true) < 0.9 * (row.upper - row.lower)
    bay, on_reef = (fit.predict(5, new={"kind": k})["estimate"].item() for k in ("bay", "reef"))
    assert np.log(on_reef / bay) == pytest.approx(reef.averaged_effect, abs=0.03)


def test_repeated_measures_remove_false_precision():
    rng, ages = np.random.default_rng(5), np.arange(1.0, 13)
    mean = 700 * -np.expm1(-0.15 * (ages + 0.3))
    covariance = 0.12**2 + 0.04**2 * 0.6 ** np.abs(ages - ages[:, None])
    sizes = mean * (1 + rng.multivariate_normal(0 * ages, covariance, 150))
    table = pd.DataFrame(sizes, columns=ages).melt(
        var_name="age", value_name="length", ignore_index=False
    )
    table = table.rename_axis("id").reset_index()
    fit = bg.Model("von_bertalanffy").fit(bg.read(table, individual="id"), seed=1)
    assert_recovers(fit, VB | {"cv": 0.04, "individual_cv": 0.12, "individual_rho": 0.6})
    assert min(fit.check().p_values.values()) > 0.001
    naive = bg.Model("von_bertalanffy", error="cv").fit(bg.read(table), seed=1)
    # The mean size at one age cannot be known much better than from 150 fish.
    honest = mean[5] * np.sqrt(covariance[5, 5] / 150)
    right, wrong = (
        np.ptp(each.predict(6)[["lower", "upper"]].to_numpy()) / 3.92 for each in (fit, naive)
    )
    assert right == pytest.approx(honest, rel=0.2)
    assert wrong < 0.5 * honest


def test_stratified_ageing_is_corrected_and_is_biased_otherwise():
    table = one_population("von_bertalanffy", 40_000, ages="1:15", mortality=0.45)
    table = table.sample(frac=1, random_state=1)
    table["age"] = table["age"].where(table.groupby(table["length"] // 20).cumcount() < 40)
    fish = bg.read(table)
    fit = bg.Model("von_bertalanffy", stratified=20).fit(fish, seed=1)
    assert_recovers(fit, VB | {"cv": 0.15})
    assert min(fit.check().p_values.values()) > 0.001
    assert misses(bg.Model("von_bertalanffy").fit(fish, seed=1), VB | {"cv": 0.15}).max() > 5


def test_size_limits_are_corrected_and_are_biased_otherwise():
    table = one_population("von_bertalanffy", 3000, ages="1:20")
    fish = bg.read(table[table["length"].between(220, 620)])
    assert_recovers(bg.Model("von_bertalanffy", min_size=220, max_size=620).fit(fish, seed=1), VB)
    assert misses(bg.Model("von_bertalanffy").fit(fish, seed=1), VB).max() > 5


def test_gonad_weights_sharpen_q_vb():
    truth = {"What": 5, "tau": 6, "r": 3.3, "q": 0.8, "t0": -0.3}
    table = one_population("q_vb", 500, response="weight", error="lognormal", ages="1:15")
    left = (1 - 0.2 * (table["age"] + 0.3) / 6) ** 5
    output = 5 * (6 * (1 - left)) ** 3.3 * 3.3 / 6 * (1 - left**0.8) / (1 - left)
    table["gonad"] = (
        0.3 * output * np.random.default_rng(6).lognormal(-(0.3**2) / 2, 0.3, len(table))
    )
    fit = bg.Model("q_vb", error="lognormal").fit(bg.read(table, gonad="gonad"), seed=1)
    assert_recovers(fit, truth | {"c": 0.3, "gonad_sigma": 0.3})


def test_maturity_at_length_joined_to_growth():
    size = float(reference.length(8.5, 50, -0.2, 8, 0.164))
    table = one_population("lester", 1000, truth={"L50": size, "ogive_length_width": 70})
    fit = bg.Model(maturity_at="length").fit(bg.read(table, maturity="mature"), seed=1)
    assert_recovers(fit, {"h": 50, "T": 8, "L50": size, "L95": size + 70, "A50": 8.5})
    observed = table.groupby("age")["mature"].mean()[[5, 8, 12]]
    np.testing.assert_allclose(fit.predict([5, 8, 12])["mature"], observed, atol=0.15)
    assert fit.plot("maturity").axes[0].get_xlabel().startswith("Length")


def test_fractional_ages_and_tables_of_means():
    table = one_population("von_bertalanffy", 1500, ages="1:12:0.25")
    dates = pd.Timestamp("2021-04-01") + pd.to_timedelta((table["age"] % 1 * 365).round(), "D")
    dated = table.assign(age=table["age"] // 1, caught=dates)
    fish = bg.read(dated, capture_date="caught", birth_date="04-01")
    assert_recovers(bg.Model("von_bertalanffy").fit(fish, seed=1), VB)
    means = table.groupby("age", as_index=False)["length"].agg(length="mean", sd="std", n="size")
    assert_recovers(
        bg.Model("von_bertalanffy").fit(bg.read(means, count="n", sd="sd"), seed=1),
        VB | {"cv": 0.15},
    )
