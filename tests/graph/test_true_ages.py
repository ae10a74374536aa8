"""Misread ages, plus groups and age given length, against sums written out in SciPy."""

import numpy as np
import pandas as pd
import pytest
import reference
from densities import log_likelihoods
from scipy import special, stats

import bayesgrowth as bg
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import run
from bayesgrowth.resolve import resolve

GROWTH = {"h": 60, "t1": -0.2, "T": 5, "g": 0.25, "cv": 0.12, "lag": 0.5, "ogive_width": 2}
SHAPE = {"abundance_decline": 0.3, "catch_rise": 0.8}
LAKE = {"populations": 1, "fish": 200, "ages": "1:10", "truth": GROWTH, "seed": 4}


def terms(table, ages, number, T=5, factor=1):
    """Fish by true ages: abundance times the density of size; and the chance of the maturity."""
    mean = reference.length(ages, 60, -0.2, T, 0.25) * factor
    size = number * stats.norm.pdf(table[["length"]], mean, 0.12 * mean)
    return size, stats.bernoulli.pmf(table[["mature"]], reference.mature(ages, T + 0.5, 2))


def chance_of(reads, ages, cv, plus=np.inf):
    reads = reads.to_numpy()[:, None]
    upper = np.where(reads >= plus, 1, stats.norm.cdf(reads + 0.5, ages, cv * ages))
    lower = np.where(reads <= 1, 0, stats.norm.cdf(reads - 0.5, ages, cv * ages))
    return np.where(np.isnan(reads), 1, upper - lower)


def ages_of(fish, fix, **options):
    plan = resolve(bg.Model(fix=fix, method="mle", **options), fish)
    return plan.age_groups.keys["age"].to_numpy(float)


@pytest.mark.parametrize("plus", [None, 7])
def test_misread_ages_are_summed_out_of_size_and_maturity_together(plus):
    table = bg.simulate(ageing_cv=0.15, second_reads=0.4, plus_group=plus, **LAKE).fish
    fish = bg.read(table, age="age", second_age="second_age", maturity="mature")
    options = {"ageing_cv": 0.15, "plus_group": plus}
    ages = ages_of(fish, GROWTH | SHAPE, **options)
    assert ages[-1] > table["age"].max()
    number = special.softmax(0.8 * np.log1p(ages) - 0.3 * ages)
    size, mature = terms(table, ages, number)
    reads = [chance_of(table[name], ages, 0.15, plus or np.inf) for name in ("age", "second_age")]
    expected = np.log((size * mature * reads[0] * reads[1]).sum(axis=1)).sum()
    found = log_likelihoods(fish, GROWTH | SHAPE, method="mle", **options)
    np.testing.assert_allclose(found, expected, atol=0.15)


def test_a_plus_in_the_file_makes_a_censored_age():
    table = bg.simulate(plus_group=7, **LAKE).fish
    written = table.assign(age=table["age"].astype(int).astype(str).replace("7", "7+"))
    fish = bg.read(written, age="age", maturity="mature")
    ages = ages_of(fish, GROWTH | SHAPE)
    size, mature = terms(table, ages, special.softmax(0.8 * np.log1p(ages) - 0.3 * ages))
    expected = np.log((size * mature * (ages.clip(0, 7) == table[["age"]].to_numpy())).sum(1)).sum()
    found = log_likelihoods(fish, GROWTH | SHAPE, method="mle")
    np.testing.assert_allclose(found, expected, atol=0.01)
    # A model that cannot sum over ages still runs, and says what it does.
    plan = resolve(bg.Model(error="student"), fish)
    assert any("exactly 7" in text for text in plan.warnings)


def test_misread_ages_combine_with_a_size_limit():
    table = bg.simulate(ageing_cv=0.1, **LAKE).fish.query("length > 200")
    fish, options = bg.read(table, age="age"), {"ageing_cv": 0.1, "min_size": 200}
    fix = {name: x for name, x in (GROWTH | SHAPE).items() if name not in ("lag", "ogive_width")}
    ages = ages_of(fish, fix, **options)
    number, mean = (
        (1 + ages) ** 0.8 * np.exp(-0.3 * ages),
        reference.length(ages, 60, -0.2, 5, 0.25),
    )
    reads = chance_of(table["age"].mask(table["age"] == ages[0], -1), ages, 0.1)
    reads[table["age"] == ages[0]] = stats.norm.cdf(ages[0] + 0.5, ages, 0.1 * ages)
    caught = number @ stats.norm.sf(200, mean, 0.12 * mean)
    expected = np.log((terms(table, ages, number)[0] * reads).sum(axis=1) / caught).sum()
    np.testing.assert_allclose(
        log_likelihoods(fish, fix, method="mle", **options), expected, atol=0.15
    )


def test_given_length_an_unsexed_fish_has_its_age_and_sex_weighed_together():
    table = bg.simulate(**LAKE).fish
    table["sex"] = np.resize(["female", "male", "unknown"], len(table))
    ages, female = np.arange(1.0, 11), table["sex"].map({"female": 1, "male": 0, "unknown": 0.3})
    above, below = 0, 0
    for share, T in ((female, 5 * np.exp(0.1)), (1 - female, 5 * np.exp(-0.1))):
        size, mature = terms(table, ages, np.exp(-0.3 * ages), T)
        above += share * (size * mature * (ages == table[["age"]].to_numpy())).sum(axis=1)
        below += share * size.sum(axis=1)
    fix = GROWTH | {"abundance_decline": 0.3, "T_sex": -0.2, "female_share": 0.3}
    options = {"given_length": True, "maturity_correction": False, "by_sex": "T", "method": "mle"}
    found = log_likelihoods(bg.read(table, maturity="mature", sex="sex"), fix, **options)
    np.testing.assert_allclose(found, np.log(above / below).sum(), atol=0.02)


@pytest.mark.parametrize("length", [200, 900])
def test_given_length_a_lake_of_one_age_says_nothing_however_far_it_is_from_the_curve(length):
    table = bg.simulate(**LAKE).fish[["age", "length"]].assign(lake="many ages")
    lone = pd.DataFrame({"age": [3], "length": [length], "lake": "one age"})
    fix = {"h": 60, "t1": -0.2, "T": 5, "g": 0.25, "sigma": 15, "abundance_decline": 0.3}
    options = {"error": "constant", "given_length": True, "method": "mle", "vary": []}
    without = log_likelihoods(bg.read(table), fix, **options)
    both = bg.read(pd.concat([table, lone], ignore_index=True), population="lake")
    np.testing.assert_allclose(log_likelihoods(both, fix, **options), without, atol=0.05)


@pytest.mark.parametrize("sigma", [12, 4, 2])
def test_condensing_makes_no_false_mode_where_ages_were_assigned_by_length(sigma):
    """Such fish fit best with no spread at all, which is far narrower than a class of sizes."""
    length = np.random.default_rng(1).uniform(50, 300, 400)
    table = pd.DataFrame({"length": length, "age": np.round(length / 60 - 0.2).clip(1, 5)})
    fix = {"h": 60, "t1": -0.2, "T": 6, "g": 0.25, "sigma": sigma, "abundance_decline": 0.3}
    options = {"error": "constant", "given_length": True, "method": "mle"}
    _, condensed, exact = log_likelihoods(bg.read(table), fix, **options)
    assert condensed <= 0
    assert condensed == pytest.approx(exact, abs=2)


@pytest.mark.parametrize("options", [{"given_length": True}, {"ageing_cv": 0.001}])
def test_the_deviations_of_abundance_are_normal_however_they_are_sampled(options):
    """The sampled variables integrate to the model's own marginal."""
    table = pd.DataFrame({"age": [5, 5, 5, 6, 6, 7], "length": [300, 330, 350, 340, 370, 390.0]})
    fix = {n: GROWTH[n] for n in ("h", "t1", "T", "g", "cv")} | {"abundance_decline": 0.3}
    fix |= {"abundance_sigma": 0.7}
    fix |= {"catch_rise": 0} if "ageing_cv" in options else {}
    plan = resolve(bg.Model(fix=fix, error="cv", **options), bg.read(table))
    graph, ages = collapsed_model(plan).model, plan.age_groups.keys["age"].to_numpy(float)
    potentials = graph.logp(graph.potentials)
    z = np.random.default_rng(1).normal(size=(300, len(ages)))
    found = [run([potentials], {graph.value_vars[0]: each})[0] for each in z]
    many = np.random.default_rng(2).normal(size=(20_000, 1, len(ages)))
    number = special.softmax(0.7 * many - 0.3 * ages, axis=-1)
    size = terms(table.assign(mature=0), ages, number)[0]
    own = (size * (ages == table[["age"]].to_numpy())).sum(axis=-1)
    expected = (own / (size.sum(axis=-1) if "given_length" in options else 1)).prod(axis=1).mean()
    assert np.exp(found).mean() == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ageing_cv": 10}, "0.1 for 10%"),
        ({"ageing_cv": 0.1, "fix": {"ageing_cv": 0.2}}, "fixes ageing_cv"),
        ({"plus_group": 40}, "as old as"),
        ({"given_length": True, "ogive": "external"}, "cannot be combined"),
        ({"ageing_cv": 0.1, "curve": "ogive"}, "cannot be combined"),
        ({"given_length": True, "fit_to": "mean_mass"}, "size of each fish"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(bg.InputError, match=words):
        resolve(bg.Model(**options), bg.read(bg.simulate(**LAKE).fish, maturity="mature"))


def test_a_few_reads_that_agree_do_not_rule_out_ageing_error():
    table = bg.simulate(ageing_cv=0.1, **LAKE).fish
    table["again"] = table["age"].where(table.index % 20 == 0)
    plan = resolve(bg.Model(), bg.read(table, age="age", second_age="again"))
    assert plan.components[0].reading.widest_cv > 0.15
