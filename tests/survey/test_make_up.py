"""Signs of unlike fish, and of a catch that follows sex or maturity. All the fish are simulated."""

import known_flaws
import numpy as np
import pandas as pd
import pytest
import traps
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.resolve import resolve


def rng():
    return np.random.default_rng(1)


def serious(table, model=None, **read):
    plan = resolve(bg.Model(**model or {}), bg.read(table, age="age", length="length", **read))
    return {each.code: each for each in survey_findings(plan) if each.level != "note"}


def two_sorts(labels, **columns):
    """The second sort is a fifth longer from age 4 on."""
    table = traps.caught(rng())
    second = np.arange(len(table)) % 2
    table["length"] *= 1 + 0.2 * second * (table["age"] >= 4)
    return table.assign(**{labels[0]: np.array(labels[1:])[second]}, **columns)


@pytest.mark.parametrize("labels", [("SEX_CODE", "01", "02"), ("kjonn", "M", "F"), ("Sex", 1, 2)])
def test_sexes_that_differ_are_a_caution_on_the_parameters(labels):
    (finding,) = serious(two_sorts(labels)).values()
    assert (finding.code, finding.affects) == ("sexes_pooled", ("growth parameters",))
    assert finding.remedies[0].sets["sex"] == labels[0]


def test_any_other_column_that_splits_the_fish_is_named_until_the_model_uses_it():
    table = two_sorts(("v9", "a", "b"))
    finding = serious(table)["column_splits_fish"]
    assert "'v9'" in finding.message
    assert "size" in finding.affects
    assert not serious(table, {"fish_covariates": {"h": ["v9"]}})


def test_results_of_growth_and_classes_of_size_split_nothing():
    table = traps.caught(rng())
    score = table["length"] / table.groupby("age")["length"].transform("mean")
    table = table.assign(
        stage=np.where(score > 1, "ripe", "resting"),
        kg=table["length"] ** 3,
        grade=pd.cut(table["length"], 4, labels=list("ABCD")),
    )
    assert not serious(table)


def test_two_scales_of_maturity_are_a_caution_on_maturity_alone():
    table = traps.with_maturity(rng()).assign(maturity_scale=["old", "new"] * 300)
    table.loc[(table["maturity_scale"] == "new") & (table["age"] > 3), "mature"] = 1
    assert serious(table, maturity="mature")["column_splits_fish"].affects == ("maturity",)


def test_ages_from_scales_beside_otoliths_mark_those_lakes_until_their_bias_is_given():
    table = traps.lakes(rng()).assign(part=lambda t: np.where(t["lake"] < 3, "Scale", "otolith"))
    finding = serious(table, population="lake")["methods_differ"]
    assert set(finding.populations) == {"0", "1", "2"}
    assert not serious(table, {"ageing_bias": {"part:Scale": "-20%"}}, population="lake")


def test_a_method_that_goes_with_the_lakes_sizes_is_a_caution():
    table = traps.lakes(rng()).assign(crew=lambda t: np.where(t["lake"] % 2, "east", "west"))
    assert not serious(table, population="lake")
    table["length"] *= np.where(table["crew"] == "east", 1.12, 1)
    assert (
        "'east' than where it is 'west'"
        in serious(table, population="lake")["methods_differ"].message
    )


@pytest.mark.parametrize(
    ("log_odds", "codes"),
    [(lambda a: 1.5 * (a - 4), {"sex_follows_age"}), (lambda a: -0.3 * a, set())],
)
def test_a_change_of_sex_is_told_from_males_that_die_sooner(log_odds, codes):
    table = traps.caught(rng())
    male = np.random.default_rng(2).random(len(table)) < expit(log_odds(table["age"]))
    assert serious(table.assign(sex=np.where(male, "M", "F")), sex="sex").keys() == codes


def test_a_spawning_run_is_a_caution_on_maturity():
    finding = serious(known_flaws.spawning_run(rng()).fish, maturity="mature")[
        "catch_follows_maturity"
    ]
    assert finding.affects == ("maturity",)


def test_a_pile_at_the_oldest_age_is_a_plus_group_and_not_missing_young_fish():
    table = known_flaws.unstated_plus_group(rng()).fish
    (finding,) = serious(table).values()
    assert finding.remedies[0].sets == {"plus_group": 10}
    assert not serious(table, {"plus_group": 10})


def test_a_smallest_size_is_advised_only_where_the_catch_starts_at_one():
    def advised(table):
        remedies = serious(table)["young_fish_missing"].remedies
        return [remedy.sets for remedy in remedies if not remedy.needs]

    assert advised(traps.netted(rng())) == []
    assert advised(traps.caught(rng(), 3000).query("length >= 200")) == [{"min_size": 200}]


def test_age_given_length_is_offered_only_where_the_catch_falls_steadily():
    def is_offered(table):
        return any(
            "given_length" in each.sets for each in serious(table)["young_fish_missing"].remedies
        )

    netted = traps.netted(rng())
    assert is_offered(netted)
    assert not is_offered(netted.query("age <= 7"))


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_columns_that_do_not_matter_raise_no_caution(seed):
    generator = np.random.default_rng(seed)
    table = known_flaws.bystanders(generator, traps.with_maturity(generator))
    assert not serious(table, maturity="mature").keys() - {"quota"}
