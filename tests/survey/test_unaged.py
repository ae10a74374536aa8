"""Unaged fish and weights, from the file to the plan. All the fish are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.graph.components.whole_catch import whole_catch_of
from bayesgrowth.graph.population.unaged import LengthBins
from bayesgrowth.resolve import resolve

WHOLE = bg.Model("von_bertalanffy", unaged=True)
CURVE = bg.Model("von_bertalanffy", catch_curve=True)


@pytest.fixture(scope="module")
def catch():
    """Three lakes, with four fish aged in each 25 mm. `true` is every fish's age."""
    rng = np.random.default_rng(1)
    age = rng.geometric(0.35, 1800).clip(max=14)
    length = (500 * -np.expm1(-0.3 * (age + 0.3)) * rng.normal(1, 0.07, len(age))).round()
    fish = pd.DataFrame({"lake": np.resize(list("abc"), len(age)), "length": length, "true": age})
    read = fish.groupby(["lake", length // 25]).cumcount() < 4
    return fish.assign(age=fish["true"].where(read))


def plan_of(table, model=WHOLE, **reading):
    return resolve(
        model, bg.read(table.drop(columns="true", errors="ignore"), population="lake", **reading)
    )


def totals_of(fish, *keys):
    bins = fish.assign(length=fish["length"] // 25 * 25)
    return bins[["lake", *keys, "length"]].astype({"lake": str}).value_counts().reset_index()


def test_the_account_calls_unaged_fish_used(catch):
    survey = plan_of(catch).survey_as_read
    assert (survey.n_used, survey.n_dropped) == (len(catch), 0)
    assert survey.account()["unaged"].sum() == catch["age"].isna().sum()
    assert not [text for text in survey.warnings if "cannot be used" in text]


def test_a_code_for_a_missing_age_is_an_unaged_fish_and_a_missing_length_is_not(catch):
    table = catch.assign(
        age=catch["age"].fillna(-99), length=catch["length"].mask(catch.index > 1794)
    )
    survey = plan_of(table).survey_as_read
    assert survey.dropped["reason"].tolist() == ["no length"] * 5
    assert survey.fish["unaged"].sum() == catch["age"][:1795].isna().sum()


def test_a_lake_with_no_ages_is_kept_with_its_covariate(catch):
    table = catch.assign(age=catch["age"].mask(catch["lake"] == "b"))
    depths = pd.DataFrame({"lake": list("abc"), "depth": [3, 9, 5]})
    plan = plan_of(table, WHOLE.replace(covariates={"k": "depth"}), environment=depths)
    assert plan.survey.covariates["depth"].to_dict() == {"a": 3, "b": 9, "c": 5}
    assert plan.uses(plan.response("size"), plan.coded).sum() == table["age"].count()
    rough = whole_catch_of(plan).curve.groups.groupby("population")["fish"].sum()
    assert rough.to_numpy() == pytest.approx(600)


def test_unaged_fish_take_their_part_of_a_year_from_their_own_dates(catch):
    table = catch.assign(date=np.where(catch["age"].isna(), "2021-10-01", "2021-04-01"))
    plan = plan_of(table, capture_date="date", birth_date="01-01")
    assert plan.survey.unaged["age"].to_numpy() == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize("width", [None, 25])
def test_totals_stand_for_the_same_fish_as_their_rows(catch, width):
    only_aged = catch.dropna().query("lake != 'c'")
    plan = plan_of(only_aged, WHOLE.replace(stratified=width), bin_totals=totals_of(catch))
    assert (plan.survey.populations, plan.survey.bin_width) == (list("abc"), 25)
    found = totals_of(
        plan.survey_as_read.fish.rename(columns={"population": "lake", "size": "length"})
    )
    assert sorted(found.to_numpy().tolist()) == sorted(totals_of(catch).to_numpy().tolist())
    # Lengths are whole numbers, so a bin from 100 holds the true lengths from 99.5.
    assert set(whole_catch_of(plan).bins.edges % 25) == {24.5}


def test_totals_that_are_too_small_or_lack_the_year_are_refused(catch):
    totals = totals_of(catch)
    with pytest.raises(bg.InputError, match="Totals must count every fish measured"):
        plan_of(catch.dropna(), bin_totals=totals.assign(count=totals["count"].clip(upper=3)))
    with pytest.raises(bg.InputError, match="no column 'year'"):
        plan_of(
            catch.dropna().assign(year=lambda t: 2020 + t.index % 2), bin_totals=totals, year="year"
        )


def test_a_lake_whose_totals_are_misspelt_is_not_taken_as_aged_whole_in_silence(catch):
    survey = plan_of(catch.dropna(), bin_totals=totals_of(catch).replace("b", "bb")).survey_as_read
    (finding,) = (each for each in survey.findings if "has no totals for" in each.message)
    assert (finding.level, finding.populations) == ("caution", ("b",))


@pytest.mark.parametrize("first", ["RecordType", "RECORDTYPE "])
def test_the_length_records_of_a_datras_file_are_its_unaged_fish(catch, write, first):
    fish = catch.query("lake == 'a'").assign(cm=lambda table: table["length"] // 10)
    text = f"{first},Year,Valid_Aphia,LngtCode,LngtClass,HLNoAtLngt,SubFactor\n"
    for cm, count in fish["cm"].value_counts().items():
        text += f"HL,2020,126436,1,{cm:g},{count},2\nHL,2020,127143,1,{cm:g},50,1\n"
    text += "HL,2020,126436,-9,-9,-9,1\n"
    text += "RecordType,Year,Valid_Aphia,LngtCode,LngtClass,AgeRings,CANoAtLngt\n"
    text += "".join(
        f"CA,2020,126436,1,{row.cm:g},{row.age:g},1\n" for row in fish.dropna().itertuples()
    )
    survey = resolve(WHOLE, bg.read(write(text), where={"Valid_Aphia": 126436})).survey_as_read
    assert (survey.n_used, survey.bin_width) == (2 * len(fish), 10)
    assert (
        survey.fish["size"].value_counts().to_dict()
        == (2 * (10 * fish["cm"] + 5).value_counts()).to_dict()
    )


def test_a_survey_with_no_ages_is_refused(catch):
    with pytest.raises(bg.InputError, match="has sizes but no ages"):
        plan_of(catch.assign(age=np.nan))


def test_a_quota_without_the_rest_cannot_give_z(catch):
    with pytest.raises(bg.InputError, match=r"quota.*Z would be too low.*bin_totals"):
        plan_of(catch.dropna(), CURVE)
    with pytest.raises(bg.InputError, match=r"quota.*add `unaged=True`"):
        plan_of(catch, CURVE)
    with pytest.raises(bg.InputError, match="quota"):
        plan_of(catch.dropna(), CURVE.replace(unaged=True))
    for more in ({"unaged": True}, {"stratified": 25}):
        assert plan_of(catch, CURVE.replace(**more)).survey_as_read.n_used == len(catch)
    with pytest.raises(bg.InputError, match="says that a quota was aged"):
        plan_of(catch.assign(age=catch["true"]), CURVE.replace(stratified=25))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"covariates": {"Z": "depth"}}, "needs `catch_curve=True`"),
        ({"covariates": {"recruitment": "warmth"}}, "Add `catch_curve=True`"),
        ({"catch_curve": True, "covariates": {"recruitment": "warmth"}}, "column of years"),
        ({"catch_curve": True, "full_age": 40}, "fewer than two ages"),
        ({"catch_curve": True, "given_length": True}, "cannot be combined"),
        ({"catch_curve": True, "method": "mle"}, "need priors"),
        ({"standard_weight": "-5,3"}, "needs each fish's length and weight"),
        ({"psd_lengths": (380, 250)}, "the stock length and then larger ones"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_mend(catch, options, words):
    with pytest.raises(bg.InputError, match=words):
        plan_of(catch.assign(age=catch["true"]), bg.Model("von_bertalanffy", **options))


def test_a_saved_survey_with_unaged_fish_serves_a_model_without_them(catch):
    saved = replace(plan_of(catch).survey_as_read, sources=None)
    assert resolve(bg.Model(), saved).survey_as_read.n_used == catch["age"].count()
    assert resolve(WHOLE, saved).survey_as_read.n_used == len(catch)


def test_an_equation_may_still_have_a_parameter_named_z(catch):
    model = bg.Model(equation="Z * age ^ condition", priors={"Z": (50, 300), "condition": (0.1, 1)})
    assert plan_of(catch, model).curve.names == ["Z", "condition"]


@given(st.sampled_from([0.1, 1, 5, 10]), st.floats(0, 1), st.integers(0, 100))
def test_no_bin_splits_a_class_of_rounded_lengths(step, offset, seed):
    rng = np.random.default_rng(seed)
    age = rng.integers(1, 6, 400).astype(float)
    length = ((100 * age * rng.normal(1, 0.08, 400) / step).round() + round(offset, 1)) * step
    fish = pd.DataFrame({"population": pd.Categorical([""] * 400), "age": age, "size": length})
    survey = bg.Survey(fish[:200], fish[:0], fish[:0], "", unaged=fish[200:].assign(unaged=True))
    edges = LengthBins.of(WHOLE, survey).edges
    assert edges[0] < length.min() < length.max() < edges[-1]
    assert np.abs(edges[:, None] - length).min() > 0.49 * step


def test_impossible_pairs_are_named_by_their_rows_and_ripe_fish_are_not(catch):
    rng = np.random.default_rng(2)
    weight = 1e-5 * catch["length"] ** 3 * rng.lognormal(0, 0.09, len(catch))
    weight[[4, 8, 12, 16]] *= [10, 0.1, 1.5, 0]
    table = catch.assign(age=catch["true"], grams=weight).drop(columns="true")
    survey = bg.read(table, length="length", weight="grams")
    assert (survey.response, survey.n_used) == ("length", len(catch))
    assert np.flatnonzero(survey.fish["impossible_weight"]).tolist() == [4, 8]
    assert np.flatnonzero(survey.fish["weight"].isna()).tolist() == [16]
    (finding,) = (each for each in survey.findings if each.code == "impossible_weight")
    lines = survey.fish["line"][[4, 8]]
    assert f"{lines[4]}, {lines[8]}" in finding.message


def test_the_fewer_of_the_large_fish_are_aged_the_older_the_catch_may_be(catch):
    at_random = catch.assign(age=catch["true"].where(catch.index < 75))
    assert at_random["age"].max() < catch["true"].max()
    curve = whole_catch_of(plan_of(at_random)).curve
    assert not curve.is_cut
    assert curve.groups["age"].max() >= catch["true"].max()


def test_a_catch_is_taken_as_cut_only_if_it_ends_abruptly(catch):
    fish = catch.assign(age=catch["true"]).query("age < 14")
    assert whole_catch_of(plan_of(fish.query("age <= 6"), CURVE)).curve.is_cut
    for count in (60, 200, 600):
        assert not whole_catch_of(plan_of(fish[:count], CURVE)).curve.is_cut
