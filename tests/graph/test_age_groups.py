"""The flexible error model's density, against SciPy and against quadrature."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

import bayesgrowth as bg
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.draws import named_draws
from bayesgrowth.resolve import resolve

GROWTH = {"h": 50, "t1": -0.2, "T": 5, "g": 0.2, "cv": 0.1}
DEVIATIONS = np.linspace(-8, 8, 4001)


def survey(ages=range(1, 9), count=200, seed=1):
    rng = np.random.default_rng(seed)
    age = rng.choice(np.array(ages, float), count)
    curve = reference.length(age, 50, -0.2, 5, 0.2)
    length = curve * rng.normal(1, 0.04, 20)[age.astype(int)] * rng.normal(1, 0.1, count)
    return pd.DataFrame({"age": age, "length": length, "curve": curve})


def densities(table, **spread):
    """Compiled, per fish and collapsed."""
    fish, model = bg.read(table), bg.Model(fix=GROWTH | spread, age_unit="years")
    graphs = model.build(fish), collapsed_model(resolve(model, fish)).model
    return [graph.compile_logp(mode=UNCOMPILED)({}) for graph in graphs]


def given_deviations(group, typical, age_cv, power, least=None):
    """The log density of one group's fish and its deviation, on the grid."""
    mean = group["curve"].to_numpy() * (1 + age_cv * DEVIATIONS[:, None])
    sizes = stats.norm(mean, 0.1 * typical * (mean / typical) ** power)
    each = sizes.logpdf(group["length"].to_numpy()) - (sizes.logsf(least) if least else 0)
    return each.sum(axis=1) + stats.norm.logpdf(DEVIATIONS)


def by_quadrature(table, *spread):
    return sum(
        logsumexp(
            given_deviations(group, table["length"].mean(), *spread), b=np.ptp(DEVIATIONS[:2])
        )
        for _, group in table.groupby(table["age"] // 1)
    )


@settings(max_examples=15)
@given(age_cv=st.floats(0, 0.2), step=st.sampled_from([1, 0.25]), seed=st.integers(0, 99))
def test_with_a_constant_sd_each_whole_age_is_multivariate_normal(age_cv, step, seed):
    table = survey(np.arange(1, 7, step), 30, seed)
    same = np.equal.outer(*[table["age"].to_numpy() // 1] * 2)
    covariance = same * age_cv**2 * np.outer(table["curve"], table["curve"])
    covariance += (0.1 * table["length"].mean()) ** 2 * np.eye(len(table))
    expected = stats.multivariate_normal.logpdf(table["length"], table["curve"], covariance)
    np.testing.assert_allclose(densities(table, age_cv=age_cv, cv_power=0), expected, rtol=1e-7)


def test_with_no_deviations_and_a_power_of_one_it_is_the_cv_model():
    table = survey()
    expected = stats.norm.logpdf(table["length"], table["curve"], 0.1 * table["curve"]).sum()
    np.testing.assert_allclose(densities(table, age_cv=0, cv_power=1), expected, rtol=1e-8)


@pytest.mark.parametrize("power", [0.5, 1, 1.5])
def test_otherwise_it_is_close_to_the_integral(power):
    """Within 0.1 for each of the eight age groups, where leaving them out costs several units."""
    table = survey()
    expected = by_quadrature(table, 0.04, power)
    np.testing.assert_allclose(densities(table, age_cv=0.04, cv_power=power), expected, atol=0.8)
    assert by_quadrature(table, 0, power) < expected - 3


def test_with_a_size_limit_the_sampled_deviations_integrate_exactly():
    table = survey([3, 4], 60).query("length > 150")
    model = bg.Model(fix=GROWTH | {"age_cv": 0.04, "cv_power": 0.8}, min_size=150)
    logp = model.build(bg.read(table)).compile_logp(mode=UNCOMPILED)
    z = np.linspace(-7, 7, 57)
    # The two groups are independent, so each can be integrated with the other held at zero.
    found = sum(
        logsumexp([logp({"age_deviation_z": each * axis}) for each in z], b=z[1] - z[0])
        for axis in np.eye(2)
    )
    found -= logp({"age_deviation_z": np.zeros(2)})
    assert found == pytest.approx(by_quadrature(table, 0.04, 0.8, 150), abs=1e-5)


def test_the_graph_s_replicates_share_a_deviation_within_an_age():
    fish = bg.read(survey([3, 4], 400))
    graph = bg.Model(fix=GROWTH | {"age_cv": 0.05, "cv_power": 1}).build(fish)
    sizes = pm.draw(graph["length"], 2000, random_seed=1, mode=UNCOMPILED)
    means = pd.DataFrame(sizes.T).groupby(fish.fish["age"]).mean().T
    np.testing.assert_allclose(
        means.std() / means.mean(), np.hypot(0.05, 0.1 / 200**0.5), rtol=0.06
    )
    assert abs(means.corr().iloc[0, 1]) < 0.08


def test_simulated_deviations_and_a_power_are_recovered():
    truth = {"age_cv": 0.05, "cv_power": 0.5, "h": 50, "T": 8}
    table = bg.simulate(seed=1, populations=1, fish=3000, maturity=False, truth=truth).fish
    rows = bg.Model().fit(bg.read(table), seed=1).summary().set_index("parameter").loc[list(truth)]
    assert ((rows["estimate"] - pd.Series(truth)).abs() < 3.5 * rows["sd"]).all()
    assert rows.loc["age_cv", "lower"] > 0.02


def covariance_of_deviations(table, age_cv, small_group, slope_cv, date_cv):
    """As shares of the curve, from the equations of the manual."""
    age, whole = table["age"].to_numpy(), table["age"].to_numpy() // 1
    groups = table.groupby(whole)["age"]
    fish, usual = (groups.transform(how).to_numpy() for how in ("size", "mean"))
    through = np.log((age + 0.25) / (usual + 0.25))
    same_group, same_date = (np.equal.outer(x, x) for x in (whole, age))
    of_groups = age_cv**2 * (1 + small_group / fish) + slope_cv**2 * np.outer(through, through)
    return same_group * of_groups + same_date * date_cv**2


DATED = np.array([1.1, 1.11, 1.3, 1.7, 2.1, 2.12, 2.7, 3.3, 4.1, 4.7])
ALLOWED = {"age_cv": 0.04, "small_group": 10, "slope_cv": 0.4, "date_cv": 0.03}


@settings(max_examples=15)
@given(
    spread=st.fixed_dictionaries({name: st.floats(0, 3 * x) for name, x in ALLOWED.items()}),
    left_out=st.sampled_from([["age_cv"], ["slope_cv", "date_cv"]]),
    seed=st.integers(0, 99),
)
@pytest.mark.slow
def test_with_one_of_its_two_factors_it_is_multivariate_normal(spread, left_out, seed):
    table, spread = survey(DATED, 30, seed), spread | dict.fromkeys(left_out, 0.0)
    covariance = covariance_of_deviations(table, **spread) * np.outer(*[table["curve"]] * 2)
    covariance += (0.1 * table["length"].mean()) ** 2 * np.eye(len(table))
    expected = stats.multivariate_normal.logpdf(table["length"], table["curve"], covariance)
    np.testing.assert_allclose(densities(table, **spread, cv_power=0), expected, rtol=1e-7)


def given_dated_deviations(table, power, level, slope, day):
    """Each fish's log density, given its three standard normal deviations."""
    groups, typical = table.groupby(table["age"] // 1)["age"], table["length"].mean()
    fish, usual = (groups.transform(how).to_numpy() for how in ("size", "mean"))
    through = np.log((table["age"].to_numpy() + 0.25) / (usual + 0.25))
    mean = table["curve"].to_numpy() * (1 + 0.04 * np.sqrt(1 + 10 / fish) * level)
    mean = mean * (1 + 0.4 * through * slope + 0.03 * day)
    sd = 0.1 * typical * np.abs(mean / typical) ** power
    return stats.norm.logpdf(table["length"].to_numpy(), mean, sd)


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_with_both_it_is_close_to_the_integral(power):
    """By Monte Carlo over each age group's deviations: within 0.1 for each of the four."""
    table, rng = survey(DATED, 60), np.random.default_rng(1)
    whole, day = table["age"].to_numpy() // 1, np.searchsorted(DATED, table["age"])
    z = rng.normal(size=(100_000, 2 + len(DATED)))
    each = given_dated_deviations(table, power, z[:, :1], z[:, 1:2], z[:, 2 + day])
    expected = sum(
        logsumexp(each[:, whole == age].sum(axis=1), b=1 / len(z)) for age in np.unique(whole)
    )
    np.testing.assert_allclose(densities(table, **ALLOWED, cv_power=power), expected, atol=0.4)


def test_the_sampled_deviations_of_dates_have_the_stated_density():
    """A limit far below every fish changes nothing, but has the deviations sampled. Each is a
    shifted and scaled coordinate, given those before it, so the Jacobian is a product of slopes."""
    table = survey(DATED + 3, 40)
    model = bg.Model(fix=GROWTH | ALLOWED | {"cv_power": 0.8}, min_size=1, age_unit="years")
    plan = resolve(model, bg.read(table))
    graph, rng = collapsed_model(plan).model, np.random.default_rng(1)
    point = {name: rng.normal(size=z.shape) for name, z in graph.initial_point().items()}
    assert list(point) == ["age_deviation_z", "slope_deviation_z", "date_deviation_z"]

    def deviations(point):
        draws = named_draws(plan, {name: z[None] for name, z in point.items()}, (1, 1))
        values = with_fitted_deviations(plan, draws, None, rng)
        return {name: values[name.removesuffix("_z")][0] for name in point}

    found = deviations(point)
    slopes = [deviations(point | {name: z + 1})[name] - found[name] for name, z in point.items()]
    whole, day = (np.unique(x, return_inverse=True)[1] for x in (table["age"] // 1, table["age"]))
    level, slope, own = found.values()
    expected = given_dated_deviations(table, 0.8, level[whole], slope[whole], own[day]).sum()
    expected += stats.norm.logpdf(np.hstack([level, slope, own])).sum()
    expected += np.log(np.hstack(slopes)).sum()
    assert graph.compile_logp(mode=UNCOMPILED)(point) == pytest.approx(expected)


def test_the_graph_s_replicates_have_the_covariance_of_dates():
    table = survey(DATED, 30)
    fixed = GROWTH | ALLOWED | {"cv": 0.001, "cv_power": 1}
    graph = bg.Model(fix=fixed, age_unit="years").build(bg.read(table))
    sizes = pm.draw(graph["length"], 4000, random_seed=1, mode=UNCOMPILED)
    expected = covariance_of_deviations(table, **ALLOWED)
    found = np.cov((sizes / table["curve"].to_numpy()).T)
    np.testing.assert_allclose(found, expected, atol=0.08 * expected.max())
