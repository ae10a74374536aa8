"""The densities of the whole catch and of weights, against SciPy's. All the fish are simulated."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesgrowth as bg
from bayesgrowth.curves.tensors import pt
from bayesgrowth.graph import expect, gears
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.whole_catch import counts, whole_catch_of
from bayesgrowth.graph.components.whole_catch.density import _log_gamma
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import run
from bayesgrowth.posterior.draws import derive, untied
from bayesgrowth.quantities.at_age import AtAge
from bayesgrowth.resolve import resolve

GROWTH = {"Linf": 500.0, "k": 0.3, "t0": -0.3, "cv": 0.08}
# With so small an sd, no age group deviates from the catch curve.
CATCH = GROWTH | {"Z": 0.5, "abundance_sigma": 1e-9, "effective_fish": 300.0}
MOVED = {"Linf": 512.0, "k": 0.28, "cv": 0.09, "Z": 0.42, "effective_fish": 900.0}


def mean_length(age, Linf, k, t0, **_):
    return Linf * -np.expm1(-k * (age - t0))


@pytest.fixture(scope="module")
def catch():
    rng = np.random.default_rng(1)
    age, male = rng.geometric(0.39, 900), rng.uniform(size=900) < 0.5
    length = mean_length(age, **GROWTH) * rng.normal(1, 0.08, 900)
    read = pd.Series(age).groupby(length // 25).cumcount() < 5
    return pd.DataFrame(
        {"age": pd.Series(age).where(read), "length": length, "true": age, "male": male}
    )


def likelihood(survey, fix, **options):
    """The plan, and its log likelihood with every latent variable at zero."""
    plan = resolve(bg.Model("von_bertalanffy", **{"error": "cv"} | options, fix=fix), survey)
    graph = collapsed_model(plan).model
    point = {
        v: np.zeros(len(graph.coords[graph.named_vars_to_dims[v.name][0]]))
        for v in graph.value_vars
    }
    terms = [each for each in graph.potentials if each.name != "abundance"]
    return plan, float(run([graph.logp(terms)], point)[0])


def by_hand(plan, fish, values, sexes=(0.0,), chance=np.ones_like):
    """Each sex has a share of the catch, and a log difference in Linf. `chance` is of capture."""
    own = whole_catch_of(plan)
    ages, edges = np.unique(own.curve.groups["age"]), own.bins.edges
    number = np.exp(-values["Z"] * ages)
    counted = np.append(number[:-1], number[-1] / -np.expm1(-values["Z"]))
    means = np.exp(sexes)[:, None] * mean_length(ages, **values)
    lengths = stats.norm(means[..., None], values["cv"] * means[..., None])
    grid = np.unique([*np.linspace(1, 900, 4000), *edges])
    below = np.cumsum(np.diff(lengths.cdf(grid)) * chance(grid[1:] / 2 + grid[:-1] / 2), axis=-1)
    total = (counted * below[..., -1]).sum()
    bins = counted @ np.diff(below[..., np.searchsorted(grid, edges).clip(1) - 1]) / total
    bins += 1e-4 / bins.size
    place = np.searchsorted(edges, fish["length"], "right") - 1
    sex = fish["sex"].map({"female": 0, "male": 1}).to_numpy() if "sex" in fish else 0 * place
    alpha, known = values["effective_fish"] * bins, np.isfinite(sex)
    every = np.bincount(place, minlength=bins.shape[1])
    # The last class is of the lengths outside all the bins.
    outside = max(values["effective_fish"] - alpha.sum(), 1e-9)
    found = stats.dirichlet_multinomial.logpmf(
        [*every, 0], [*alpha.sum(axis=0), outside], len(fish)
    )
    if len(sexes) > 1:
        females, sexed = (np.bincount(place[x], minlength=len(every)) for x in (sex == 0, known))
        found += stats.betabinom.logpmf(females, sexed, *alpha).sum()
    for row, own_bin, own_sex in zip(fish.itertuples(), place, sex, strict=True):
        if np.isfinite(row.age):
            which, age = [int(own_sex)] if np.isfinite(own_sex) else [0, 1], int(row.age - ages[0])
            density = stats.norm.pdf(
                row.length, means[which, age], values["cv"] * means[which, age]
            )
            found += np.log(number[age] * density.sum() / total / bins[which, own_bin].sum())
    return found


def changes(fish, reading, fix=CATCH, sexes=(0.0,), chance=np.ones_like, **options):
    """From one set of values to another, in our log likelihood and in that by hand."""
    survey, found = bg.read(fish.drop(columns=["true", "male"]), **reading), []
    for values in (fix, fix | MOVED):
        plan, own = likelihood(survey, values, unaged=True, catch_curve=True, full_age=1, **options)
        found.append([own, by_hand(plan, fish, values, sexes, chance)])
    return np.diff(found, axis=0)[0]


def assert_same_change(*arguments, **options):
    """With every age in every bin, and each bin integrated finely."""
    with mock.patch.multiple(counts, WIDEST_STEP=0.01, FAR=99):
        ours, theirs = changes(*arguments, **options)
    assert abs(theirs) > 2
    assert ours == pytest.approx(theirs, abs=0.05)


def test_a_point_in_each_bin_comes_close_to_the_integral(catch):
    ours, theirs = changes(catch, {})
    assert ours == pytest.approx(theirs, rel=0.02)


def test_lengths_are_dirichlet_multinomial_and_aged_fish_count_given_their_bins(catch):
    assert_same_change(catch, {})


@pytest.mark.parametrize("aged_unsexed", [False, True])
def test_unsexed_fish_are_a_mixture_of_the_sexes(catch, aged_unsexed):
    hidden = (catch.index % 3 == 0) & (catch["age"].isna() | aged_unsexed)
    fish = catch.assign(sex=catch["male"].map({True: "male", False: "female"}).mask(hidden))
    assert_same_change(
        fish, {"sex": "sex"}, CATCH | {"Linf_sex": -0.06}, (0.03, -0.03), by_sex="Linf"
    )


def test_a_known_gear_weighs_the_lengths(catch):
    def chance(length):
        return special.expit(np.log(19) * (length - 150) / 100)

    with mock.patch.multiple(gears, RELATIVE_ERROR=0.005, ABSOLUTE_ERROR=0.001, MOST_KNOTS=200):
        assert_same_change(catch, {}, chance=chance, selectivity="logistic(L50=150, L95=250)")


def test_the_catch_curve_of_aged_fish_is_the_geometric_distribution(catch):
    fish = pd.DataFrame({"age": catch["true"], "length": catch["length"]})
    fix = GROWTH | {"Z": 0.5, "abundance_sigma": 1e-9}
    survey = bg.read(fish)
    with_ages = (
        likelihood(survey, fix, catch_curve=True, full_age=1)[1] - likelihood(survey, GROWTH)[1]
    )
    assert with_ages == pytest.approx(stats.geom.logpmf(fish["age"], -np.expm1(-0.5)).sum())


def test_the_groups_deviations_are_standard_normal_whatever_their_coordinates(catch):
    fish = catch.assign(
        age=catch["true"], lake=catch.index % 2, sex=np.where(catch["male"], "M", "F")
    )
    fix = GROWTH | {"Z": 0.5, "abundance_sigma": 0.6, "young_sigma": 0.6, "Z_sex": 0.2}
    model = bg.Model(
        "von_bertalanffy", error="cv", catch_curve=True, full_age=2, fix=fix, by_sex="Z"
    )
    plan = resolve(
        model.replace(by_sex=()),
        bg.read(fish[["lake", "sex", "age", "length"]], population="lake", sex="sex"),
    )
    curve = whole_catch_of(plan).curve
    count = len(curve.groups)
    z = np.random.default_rng(1).normal(size=count) + np.vstack([np.zeros(count), np.eye(count)])
    values = derive(plan, untied(plan, {}, {})) | {"young_shortfall": np.full((len(z), 2), -0.1)}

    def placed(as_given):
        return dict(
            zip("dt", curve.placed(as_given("", curve.cells(plan)), pt.as_tensor(z)), strict=True)
        )

    found = expect.expressions(plan, values, placed)
    deviates = found["d"] / 0.6
    wanted = stats.norm.logpdf(deviates[0]).sum() + np.linalg.slogdet(deviates[1:] - deviates[0])[1]
    assert found["t"][0].sum() + stats.norm.logpdf(z[0]).sum() == pytest.approx(wanted)


def test_stirling_s_series_follows_the_log_of_the_gamma_function():
    x = np.geomspace(1e-9, 1e6, 200)
    assert np.ptp(run([_log_gamma(pt.as_tensor(x))], {})[0] - special.gammaln(x)) < 3e-5


def weighed(catch):
    rng = np.random.default_rng(2)
    fish = catch[:120].assign(age=catch["true"], year=2020 + catch.index[:120] % 3)
    fish["weight"] = 2e-6 * fish["length"] ** 3.2 * rng.lognormal(0.02 * (fish["year"] - 2021), 0.1)
    return fish[["age", "length", "weight", "year"]]


OF_WEIGHT = {"weight_b": 3.1, "condition": 1.03, "weight_sigma": 0.05}


def test_log_weights_are_jointly_normal_with_a_deviation_for_each_year(catch):
    fish, fix = weighed(catch), GROWTH | {"year_sigma": 0.1}
    own = OF_WEIGHT | {"condition_year_sigma": 0.04}
    both = likelihood(bg.read(fish, length="length", weight="weight", year="year"), fix | own)[1]
    x, y = np.log(fish["length"]), np.log(fish["weight"])
    same_year = fish[["year"]].to_numpy() == fish["year"].to_numpy()
    covariance = (0.05 * np.log(10)) ** 2 * np.eye(len(x)) + 0.04**2 * same_year
    wanted = stats.multivariate_normal.logpdf(
        y, y.mean() + np.log(1.03) + 3.1 * (x - x.mean()), covariance
    )
    assert both - likelihood(bg.read(fish, year="year"), fix)[1] == pytest.approx(wanted)


def test_weight_at_age_is_the_mean_over_the_lengths_and_the_weights_at_each(catch):
    survey = bg.read(weighed(catch), length="length", weight="weight")
    plan = resolve(bg.Model("von_bertalanffy", error="cv", fix=GROWTH | OF_WEIGHT), survey)
    values, cells = derive(plan, untied(plan, {}, {})), Cells.grid(1, 1, np.array([4.0]))
    mean, intercept = mean_length(4, **GROWTH), values["weight_a"].item()
    median = stats.norm(mean, 0.08 * mean).expect(lambda x: 10**intercept * x**3.1, lb=1, ub=900)
    found = AtAge(plan, values, cells).weight.item()
    assert found == pytest.approx(median * np.exp((0.05 * np.log(10)) ** 2 / 2), rel=1e-6)
    assert found > 1.02 * 10**intercept * mean**3.1
