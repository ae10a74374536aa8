"""Signs that fish were recorded, kept or pooled wrongly. All the fish are simulated."""

import known_flaws
import numpy as np
import pandas as pd
import pytest
import record_flaws
import reference
import traps
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.resolve import resolve


def rng():
    return np.random.default_rng(1)


def serious(table, model=None, **read):
    plan = resolve(bg.Model(**model or {}), bg.read(table, age="age", length="length", **read))
    return {each.code: each for each in survey_findings(plan) if each.level != "note"}


def lakes():
    return known_flaws.lakes(rng(), np.zeros(8), 150)[0]


def in_lakes(table):
    return serious(table, population="lake")


def test_many_stray_fish_are_a_caution_and_one_is_a_note():
    table = traps.caught(rng())
    table.loc[0, "length"] /= 10
    assert not serious(table)
    table.loc[:59, "age"] = table["age"].to_numpy()[60:120]
    assert serious(table)["outliers"].affects == ("all",)


def test_strays_in_one_lake_mark_that_lake():
    table = lakes()
    rows = table.index[table["lake"] == "L2"][:40]
    table.loc[rows, "age"] = table["age"].to_numpy()[:40]
    assert in_lakes(table)["outliers"].populations == ("L2",)


def test_ages_that_were_cut_from_lengths_are_suspect():
    table = lakes()
    edges = reference.length(known_flaws.AGES + 0.5, **known_flaws.GROWTH)
    cut = table["lake"] == "L1"
    table.loc[cut, "age"] = 1 + np.searchsorted(edges, table["length"][cut])
    assert in_lakes(table)["suspect_ages"].populations == ("L1",)


def test_ages_from_a_key_mark_the_lakes_that_have_them():
    finding = in_lakes(record_flaws.ages_from_a_regional_key(rng()).fish)["methods_differ"]
    assert set(finding.populations) == {"L8", "L9", "L10", "L11"}
    assert finding.remedies[0].sets == {"where": {"age_method": "otolith"}}


@pytest.mark.parametrize("width", [25, 25.4])
def test_coarse_classes_mark_the_ages_at_which_half_a_class_is_over_three_per_cent(width):
    table = lakes()
    coarse = table["lake"].isin(["L0", "L5"])
    table.loc[coarse, "length"] = (table["length"] // width * width).round()
    finding = in_lakes(table)["coarse_lengths"]
    assert set(finding.populations) == {"L0", "L5"}
    # Half a class is 3% of about 420 mm, which these fish pass at age 8 or 9.
    assert finding.ages[0] == 0
    assert 7 <= finding.ages[-1] <= 10


@pytest.mark.parametrize("cut", [lambda x: x.where(x <= 480), lambda x: x.clip(upper=480)])
def test_a_catch_that_ends_abruptly_marks_the_ages_near_that_size(cut):
    table = traps.caught(rng(), 1500)
    table = table.assign(length=cut(table["length"])).dropna()
    finding = serious(table)["large_fish_missing"]
    assert 10 in finding.ages
    assert 5 not in finding.ages
    assert not serious(table, {"max_size": 480})


def test_a_gear_that_misses_small_fish_is_found_in_the_lakes_that_used_it():
    table = lakes()
    netted = table["lake"].isin(["L1", "L4"])
    finding = in_lakes(table[~netted | (table["length"] > 265)])["young_fish_missing"]
    assert set(finding.populations) == {"L1", "L4"}
    assert 4 in finding.ages
    assert 7 not in finding.ages
    assert not in_lakes(table[~netted | (table["age"] > 3)])


def test_a_weak_year_class_is_not_a_gear_that_misses_small_fish():
    table = traps.caught(rng(), 3000)
    kept = table["age"].map({4: 0.05, 6: 1.0}).fillna(0.25)
    assert not serious(table[np.random.default_rng(2).random(len(table)) < kept])


def test_weights_show_two_types_of_length_that_no_column_names():
    table = record_flaws.fork_length_in_farm_country(rng()).fish.drop(columns="agency")
    finding = in_lakes(table)["length_types"]
    apart = float(finding.observation.split("length, ")[1].split("%")[0])
    assert apart == pytest.approx(100 / 0.88 - 100, abs=1.5)
    assert "L10" in finding.message


def test_an_unused_read_of_the_age_is_a_caution_only_if_it_is_biased():
    table, random = traps.caught(rng()), np.random.default_rng(2)
    noisy = (table["age"] * random.normal(1, 0.1, len(table))).round()
    assert not serious(table.assign(age_2=noisy))
    biased = (table["age"] + random.binomial((table["age"] - 4).clip(0).astype(int), 0.5))[:120]
    assert "above" in serious(table.assign(age_2=biased))["reader_bias"].message


def test_blanks_that_stand_for_immature_fish_are_a_caution_on_maturity():
    table = traps.with_maturity(rng())
    blank = np.random.default_rng(2).random(len(table)) < 0.6
    assert not serious(table.assign(mature=table["mature"].mask(blank)), maturity="mature")
    table["mature"] = table["mature"].mask(blank & (table["mature"] == 0))
    assert serious(table, maturity="mature")["maturity_data"].affects == ("maturity",)


def test_lakes_with_unlike_shares_of_the_sexes_have_their_sizes_marked():
    table = record_flaws.more_males_in_shallow_lakes(rng()).fish
    assert "size" in in_lakes(table)["sexes_pooled"].affects


def test_a_method_that_goes_with_the_lakes_maturity_is_a_caution():
    table = known_flaws.staged(rng(), lakes())
    table["staged_on"] = np.where(table["lake"] < "L4", "fresh", "frozen")
    assert not serious(table, population="lake", maturity="mature")
    table.loc[(table["staged_on"] == "frozen") & (table["age"] < 7), "mature"] = 0
    finding = serious(table, population="lake", maturity="mature")["methods_differ"]
    assert finding.affects == ("maturity",)


def splits(table):
    plan = resolve(bg.Model(), bg.read(table, age="age", length="length"))
    found = (each for each in survey_findings(plan) if each.code == "column_splits_fish")
    return {each.column: each for each in found}


def two_eras():
    table = traps.caught(rng(), 1200).assign(yrcap=np.repeat([1980, 2010], 600))
    return table.assign(length=table["length"] * np.where(table["yrcap"] > 2000, 1.3, 1))


def test_years_are_known_by_their_values_and_leave_the_sizes_ready():
    ((name, finding),) = splits(two_eras().assign(boat=np.repeat(list("ab"), 600))).items()
    assert (name, finding.affects) == ("yrcap", ("growth parameters",))


def test_a_wider_split_by_year_hides_no_split_by_method():
    table = two_eras().assign(v9=["a", "b"] * 600)
    table["length"] *= np.where(table["v9"] == "a", 1.12, 1)
    assert "size" in splits(table)["v9"].affects
    assert "gear" in splits(two_eras().assign(gear=np.repeat(list("ab"), 600)))


def test_a_split_spares_the_ages_at_which_its_sorts_are_alike():
    table = traps.caught(rng(), 3000).assign(v9=["a", "b"] * 1500)
    table["length"] *= np.where((table["v9"] == "a") & (table["age"] <= 3), 1.2, 1)
    ages = splits(table)["v9"].ages
    assert {1, 2, 3} <= {*ages}
    assert 10 not in ages


def test_back_calculated_rows_mark_the_ages_that_differ_from_the_last_annulus():
    finding = serious(record_flaws.back_calculated_by_proportion(rng()).fish)["repeated_fish"]
    assert {1, 2, 3} <= {*finding.ages}
    assert 8 not in finding.ages


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from([["length"], ["age", "length"], ["part", "length"]]))
def test_a_sound_file_raises_no_caution_however_it_is_sorted(seed, order):
    generator = np.random.default_rng(seed)
    table = known_flaws.caught(generator).assign(part=generator.integers(0, 2, 600))
    table = table.sort_values(order).drop(columns="part").assign(fish_id=range(600))
    assert not serious(pd.DataFrame(table)).keys() - {"quota"}


@pytest.mark.parametrize("count", [30, 50, 80])
def test_hundreds_of_small_sound_lakes_raise_no_caution(count):
    assert not in_lakes(known_flaws.lakes(rng(), np.zeros(300), count)[0])


def test_two_lakes_of_one_name_have_their_sizes_marked():
    table = lakes().assign(county="home")
    other = traps.caught(rng(), 150, h=75).assign(lake="L3", county="away")
    finding = in_lakes(pd.concat([table, other]))["column_splits_fish"]
    assert finding.populations == ("L3",)
    assert "size" in finding.affects


def test_a_trend_over_the_years_marks_the_sizes_and_good_and_bad_years_do_not():
    table = traps.caught(rng(), 1200).assign(year=np.repeat([2001, 2011, 2021], 400))
    for factors, is_marked in (([1.2, 1.1, 1], True), ([1.2, 1, 1.15], False)):
        changed = table.assign(length=table["length"] * np.repeat(factors, 400))
        assert ("size" in splits(changed)["year"].affects) == is_marked


def test_fish_that_a_join_repeated_are_found_and_coarse_sizes_are_not():
    table = traps.caught(rng(), 200).round()
    joined = table.merge(pd.DataFrame({"month": [5, 6, 7]}), how="cross")
    assert "600 rows" in serious(joined)["repeated_rows"].message
    coarse = traps.caught(rng(), 20_000).eval("length = length // 10 * 10 + 5")
    assert "repeated_rows" not in serious(coarse)


def test_fish_left_over_from_another_lake_mark_both():
    table = lakes()
    table = pd.concat([table, table[table["lake"] == "L2"].tail(20).assign(lake="L5")])
    assert set(in_lakes(table)["repeated_rows"].populations) == {"L2", "L5"}


def test_sizes_that_were_filled_in_with_means_mark_their_lakes():
    table = lakes()
    lost = table["lake"].isin(["L1", "L4", "L6"]) & (table.index % 3 > 0)
    table.loc[lost, "length"] = table.groupby("age")["length"].transform("mean").round()
    assert set(in_lakes(table)["filled_sizes"].populations) == {"L1", "L4", "L6"}


def test_ages_that_their_year_classes_contradict_mark_their_lakes():
    table = lakes().assign(year=lambda t: np.where(t["lake"] == "L3", 2021, 2023))
    table["year_class"] = table["year"] - table["age"] - table.index % 2
    assert not in_lakes(table)
    table["age"] += 2023 - table["year"]
    assert in_lakes(table)["suspect_ages"].populations == ("L3",)


def test_a_quota_marks_the_oldest_ages_though_all_their_fish_were_aged():
    table = traps.caught(rng(), 6000)
    table["age"] = table["age"].where(table.groupby(table["length"] // 25).cumcount() < 10)
    ages = serious(table)["quota"].ages
    assert {*table["age"][table["age"] >= 14]} <= {*ages}


def staged(name="maturity_scale", scales=("A", "B"), shift=0):
    """Stage 2 is mature on the first scale, and immature on the second."""
    generator = rng()
    age, later = np.tile(np.arange(1, 11), 30), np.arange(300) >= 150
    mature = generator.random(300) < 1 / (1 + np.exp(5 - age))
    stage = np.where(mature, generator.integers(2 + later, 5), generator.integers(1, 2 + later))
    length = 500 * (1 - np.exp(-0.3 * age)) * generator.normal(1, 0.06, 300)
    columns = {"stage": stage + shift * later, name: np.where(later, *scales[::-1])}
    return pd.DataFrame({"age": age, "length": length, "mature": mature} | columns)


def of_scales(table, **options):
    codes = {"maturity": "stage", "immature": [1, 61, 62], "mature": [2, 3, 4, 63, 64]}
    findings = bg.read(table, **(options if "maturity" in options else codes | options)).findings
    return [each.level for each in findings if each.code == "maturity_scales"]


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"name": "MatKey"},
        {"name": "staging_protocol"},
        {"name": "x", "scales": ("4-pt", "5-pt")},
    ],
)
def test_stages_from_two_scales(design):
    table = staged(**design)
    column = table.columns[-1]
    assert of_scales(table) == ["caution"]
    assert of_scales(table, where={column: table[column][0]}) == []
    assert of_scales(table, maturity="mature") == ["note"]


def test_scales_that_share_no_code_are_no_trouble():
    assert of_scales(staged(shift=60)) == []


@pytest.mark.parametrize("name", ["System", "protocol", "scale"])
def test_a_bare_word_does_not_name_a_scale_of_maturity(name):
    assert of_scales(staged(name, ("Y", "N"))) == []
