"""Each study design, fitted from end to end, recovers simulated truth.

Compiling is what takes the time, so designs share three small models, with parameters fixed where
that loses nothing. `test_designs.py` has the long checks, one design at a time. The designs that
are marked slow have quick tests of their densities, in `../graph` and `tuned/test_transform.py`.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bayesgrowth as bg

SHAPE = {"k": 0.15, "t0": -0.3}


def von_bertalanffy(age, Linf, k=0.15):
    return Linf * -np.expm1(-k * (age + 0.3))


def assert_recovers(fit, truth, sex="", population=""):
    assert fit.check().converged, fit.check().problems
    rows = fit.summary().query("population == @population and sex == @sex").set_index("parameter")
    z = ((rows["estimate"] - pd.Series(truth)) / rows["sd"])[list(truth)]
    assert (z.abs() < 3.5).all(), z


@pytest.fixture(scope="module")
def netted():
    """Two sexes, unsexed small fish, a size limit, a quota per bin, and maturity at length."""
    rng = np.random.default_rng(1)
    age, male = rng.geometric(0.3, 20_000), rng.uniform(size=20_000) < 0.5
    length = (
        von_bertalanffy(age, np.where(male, 600, 750)) * rng.normal(1, 0.12, len(age))
    ).round()
    table = pd.DataFrame({"age": age, "length": length, "sex": np.where(male, "M", "F")})
    table["mature"] = rng.binomial(1, expit(np.log(19) * (length - 330) / 80))
    table = table[length >= 120].assign(sex=table["sex"].mask(length < 200, "U"))
    table["age"] = table["age"].where(table.groupby(table["length"] // 40).cumcount() < 50)
    options = {"stratified": 40, "min_size": 119.5, "maturity_at": "length"}
    model = bg.Model("von_bertalanffy", fix=SHAPE, by_sex="Linf,A50", **options)
    return model.fit(bg.read(table, sex="sex", maturity="mature"), seed=1)


@pytest.mark.slow
def test_sexes_with_unsexed_fish(netted):
    assert_recovers(netted, {"Linf": 750}, "female")
    assert_recovers(netted, {"Linf": 600}, "male")
    assert netted.survey.fish["sex"].eq("unknown").sum() > 50


@pytest.mark.slow
def test_a_size_limit_and_a_quota(netted):
    assert_recovers(netted, {"cv": 0.12})
    assert min(netted.check().p_values.values()) > 0.001
    assert netted.posterior_predictive(20).posterior_predictive["length"].min() > 119.5


@pytest.mark.slow
def test_maturity_at_length(netted):
    assert_recovers(netted, {"ogive_length_width": 80})
    for sex in ("female", "male"):
        assert_recovers(netted, {"L50": 330}, sex)


@pytest.fixture(scope="module")
def followed():
    """Three unpooled populations whose fish are weighed at six ages, with gonads at the last."""
    rng, ages = np.random.default_rng(2), np.arange(2.0, 8)
    left = (1 - 0.2 * (ages + 0.3) / 6) ** 5
    unit = (6 * (1 - left)) ** 3.3
    lake = np.repeat([0, 1, 2], 30)
    mean = np.array([4, 5, 7])[lake, None] * unit
    covariance = 0.12**2 + 0.05**2 * 0.6 ** np.abs(ages - ages[:, None])
    weight = mean * (1 + rng.multivariate_normal(0 * ages, covariance, len(lake)))
    output = mean * 3.3 / 6 * (1 - left**0.8) / (1 - left)
    gonad = 0.3 * output * rng.lognormal(-(0.2**2) / 2, 0.2, mean.shape)
    fish, column = np.indices(mean.shape).reshape(2, -1)
    table = pd.DataFrame(
        {"lake": lake[fish], "id": fish, "age": ages[column], "weight": weight.ravel()}
    ).assign(gonad=np.where(column == 5, gonad.ravel(), np.nan))
    model = bg.Model("q_vb", fix={"tau": 6, "r": 3.3, "q": 0.8, "t0": -0.3}, pooling="none")
    return model.fit(bg.read(table, population="lake", individual="id", gonad="gonad"), seed=1)


@pytest.mark.slow
def test_repeated_measures(followed):
    assert_recovers(followed, {"cv": 0.05, "individual_cv": 0.12, "individual_rho": 0.6})
    assert min(followed.check().p_values.values()) > 0.001


@pytest.mark.slow
def test_gonad_weights(followed):
    assert_recovers(followed, {"c": 0.3, "gonad_sigma": 0.2})
    tree = followed.to_arviz(200)
    assert dict(tree.log_likelihood.sizes) == {
        "chain": 4,
        "draw": 50,
        "gonad_fish": 90,
        "individual": 90,
    }
    ratio = tree.posterior_predictive["gonad"].mean() / tree.observed_data["gonad"].mean()
    assert ratio == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_fixed_effects(followed):
    for population, true in zip("012", (4, 5, 7), strict=True):
        assert_recovers(followed, {"What": true}, population=population)


@pytest.fixture(scope="module")
def regions():
    """Forty lakes in five regions, whose Linf and k are correlated."""
    rng, region = np.random.default_rng(3), np.arange(40) % 5
    deviation = rng.multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], 40) * [0.1, 0.15]
    Linf = 700 * np.exp(0.1 * (region - 2) + deviation[:, 0])
    lake, age = np.repeat(np.arange(40), 40), rng.integers(1, 21, 1600)
    mean = von_bertalanffy(age, Linf[lake], 0.15 * np.exp(deviation[lake, 1]))
    table = pd.DataFrame({"lake": lake, "region": region[lake], "age": age})
    table["length"] = mean * rng.normal(1, 0.05, len(age))
    options = {"correlate": "Linf,k", "groups": {"Linf": ["region"]}}
    model = bg.Model("von_bertalanffy", fix={"t0": -0.3, "cv": 0.05}, **options)
    return model.fit(bg.read(table, population="lake"), seed=1)


@pytest.mark.slow
def test_correlated_traits(regions):
    assert_recovers(regions, {"correlation:Linf:k": -0.7, "Linf_sd": 0.1, "k_sd": 0.15})
    assert regions.summary().set_index("parameter").loc["correlation:Linf:k", "upper"] < -0.3


@pytest.mark.slow
def test_groups(regions):
    assert_recovers(regions, {f"Linf:region={i}": 0.1 * (i - 2) for i in range(5)})
    low, high = (regions.predict(10, new={"region": i})["estimate"].item() for i in (0, 4))
    assert np.log(high / low) == pytest.approx(0.4, abs=0.1)


@pytest.mark.slow
def test_dates_and_tables_of_means():
    table = bg.simulate(seed=1, populations=1, fish=1000, ages="1:20:0.5").fish
    truth = {"h": 50, "T": 8, "g": 0.164, "cv": 0.15}
    caught = np.where(table["age"] % 1, "2021-09-30", "2021-04-01")
    dated = table.assign(age=table["age"] // 1, caught=caught)
    means = table.groupby("age", as_index=False)["length"].agg(length="mean", sd="std", n="size")
    for fish in (
        bg.read(dated, capture_date="caught", birth_date="04-01"),
        bg.read(means, count="n", sd="sd"),
    ):
        assert_recovers(bg.Model().fit(fish, seed=1), truth)
