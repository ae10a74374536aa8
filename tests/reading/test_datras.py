"""Simulated DATRAS downloads of several species, hauls and countries."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.errors import InputError
from bayesgrowth.resolve import resolve
from bayesgrowth.survey.reader import reread, with_unaged

PLAICE, HERRING = 127143, 126417
NEW_NAMES = {
    "RecordType": "RecordHeader",
    "Ship": "Platform",
    "HaulNo": "HaulNumber",
    "SpecCodeType": "SpeciesCodeType",
    "SpecCode": "SpeciesCode",
    "LngtCode": "LengthCode",
    "LngtClass": "LengthClass",
    "PlusGr": "AgePlusGroup",
    "AgeRings": "IndividualAge",
    "HLNoAtLngt": "NumberAtLength",
    "ShootLat": "ShootLatitude",
}


def aged(species=PLAICE, ages=range(26), each=6, seed=1, **columns):
    """CA records, in classes of 1 cm. `true` is the length in mm before it was put in its class."""
    rng = np.random.default_rng(seed)
    age = np.repeat(list(ages), each)
    true = 500 * (1 - np.exp(-0.2 * (age + 1))) * rng.normal(1, 0.08, len(age))
    records = {
        "RecordType": "CA",
        "Quarter": 1,
        "Country": "XX",
        "Ship": "S1",
        "HaulNo": rng.integers(1, 4, len(age)),
        "Year": 2020,
        "SpecCodeType": "W",
        "SpecCode": species,
        "LngtCode": "1",
        "LngtClass": (true // 10).astype(int),
        "Sex": "F",
        "PlusGr": "-9",
        "AgeRings": age,
        "CANoAtLngt": 1,
        "ValidAphiaID": species,
    }
    table = pd.DataFrame(records | columns)
    table.attrs["true"] = true
    return table


def hauls():
    keys = {"RecordType": "HH", "Quarter": 1, "Country": "XX", "Ship": "S1", "HaulNo": [1, 2, 3]}
    place = {"ShootLat": [54.5, 55.5, 56.5], "ShootLong": 3.0, "StatRec": ["38F3", "40F3", "42F3"]}
    return pd.DataFrame(keys | {"Year": 2020, "Month": [1, 2, 3], "Day": [31, 1, 2]} | place)


def stacked(*tables):
    return "".join(table.to_csv(index=False) for table in tables)


def joined(*tables):
    return pd.concat([pd.DataFrame(table.to_dict("list")) for table in tables], ignore_index=True)


def advised(survey):
    return [remedy.sets for finding in survey.findings for remedy in finding.remedies]


@pytest.fixture
def two_species():
    herring = aged(HERRING, range(1, 6), 10)
    herring.loc[herring["AgeRings"] == 5, "PlusGr"] = "+"
    return joined(aged(), herring)


def test_a_plus_group_belongs_to_its_species(two_species):
    both = bg.read(two_species)
    assert not any("plus_group" in sets for sets in advised(both))
    for read in (lambda **where: bg.read(two_species, **where), lambda **x: reread(both, **x)):
        plaice = read(where={"ValidAphiaID": PLAICE})
        assert (plaice.plus_age, plaice.fish["age"].max()) == (None, 25)
        assert not any("PlusGr" in text for text in plaice.warnings)
        assert read(where={"ValidAphiaID": HERRING}).plus_age == 5


def test_a_plus_group_in_some_hauls_is_a_caution_until_it_is_allowed_for():
    table = aged(ages=range(12), each=12)
    pooled = (table["HaulNo"] == 1) & (table["AgeRings"] >= 6)
    table.loc[pooled, ["AgeRings", "PlusGr"]] = 6, "+"
    survey = bg.read(table)

    def levels(**options):
        plan = resolve(bg.Model("von_bertalanffy", **options), survey)
        return [each.level for each in survey_findings(plan) if each.code == "plus_group"]

    assert {"plus_group": 6} in advised(survey)
    assert (levels(), levels(plus_group=6)) == (["caution"], [])
    assert bg.read(table, where={"HaulNo": 1}).plus_age == 6
    assert not advised(bg.read(table, where={"HaulNo": [2, 3]}))


def test_rows_that_are_not_fitted_raise_nothing():
    other = aged(HERRING, LngtCode="7", Quarter=3, CANoAtLngt=-9, LngtClass="x")
    survey = bg.read(joined(aged(), other), where={"ValidAphiaID": PLAICE})
    assert (survey.n_used, survey.warnings) == (156, ())


@pytest.mark.parametrize("name", ["Valid_Aphia", "ValidAphiaID", "AphiaID"])
def test_a_species_is_not_split_between_two_systems_of_codes(name):
    older = aged(SpecCodeType="T", SpecCode=172902, seed=2)
    table = joined(aged(), older).rename(columns={"ValidAphiaID": name})
    assert bg.read(table).warnings == ()
    table = joined(table, aged(HERRING, seed=3).rename(columns={"ValidAphiaID": name}))
    assert [sets["by"] for sets in advised(bg.read(table)) if "by" in sets] == [name]
    assert not any(f.code == "species_pooled" for f in bg.read(table, population=name).findings)
    only_codes = bg.read(table.drop(columns=name))
    assert [finding.code for finding in only_codes.findings] == ["species_pooled"]
    assert not any("by" in sets for sets in advised(only_codes))


@pytest.mark.parametrize(("code", "per_cm"), [("1", 1), (".", 10)])
def test_a_plus_group_of_lengths_costs_only_its_own_rows(code, per_cm, warning):
    table = aged(LngtCode=code)
    longer = table["LngtClass"] >= 50
    table["LngtClass"] = table["LngtClass"].clip(upper=50) * per_cm
    table.loc[longer, "LngtCode"] = "9"
    survey = bg.read(table)
    assert (survey.n_dropped, survey.fish["size"].max()) == (longer.sum(), 495)
    assert "max_size=500" in warning(survey, "Length code 9")
    assert set(survey.dropped["reason"]) == {"length is only a lower limit"}
    for options, expected in (({}, ["caution"]), ({"max_size": 500}, [])):
        found = survey_findings(resolve(bg.Model("von_bertalanffy", **options), survey))
        assert [each.level for each in found if "code 9" in each.message] == expected


def test_every_code_of_sex_is_known():
    table = aged(ages=range(7), each=1, Sex=["F", "M", "U", "B", "N", "T", "-9"])
    expected = ["female", "male", "unknown", "female", "unknown", "unknown", "unknown"]
    for each in (table, table.rename(columns=NEW_NAMES | {"Sex": "IndividualSex"})):
        name = each.columns[10]
        assert bg.read(each, sex=name).fish["sex"].tolist() == expected
        assert reread(bg.read(each), sex=name).fish["sex"].tolist() == expected
    own = bg.read(table, sex="Sex", female=["F", "B"], male=["M", "T"])
    assert own.fish["sex"].tolist()[5] == "male"


@pytest.mark.parametrize(("code", "width"), [(".", 10), ("0", 10), (".", 5)])
def test_lengths_in_wider_classes_than_their_code_says(code, width, warning):
    table = aged(each=40, LngtCode=code)
    true = table.attrs["true"]
    table["LngtClass"] = (true // width * width).astype(int)
    survey = bg.read(table)
    assert survey.fish["size"].mean() == pytest.approx(true.mean(), abs=0.3)
    assert f"multiples of {width} mm" in warning(survey, "narrower classes")


def test_each_country_s_classes_are_its_own():
    coarse, fine = (aged(LngtCode=".", Country=name) for name in ("AA", "BB"))
    coarse["LngtClass"] *= 10
    fine["LngtClass"] = fine.attrs["true"].astype(int)
    table = joined(coarse, fine)
    added = bg.read(table).fish["size"] - table["LngtClass"]
    assert added.groupby(table["Country"]).unique().map(list).tolist() == [[5], [0.5]]
    few = aged(ages=[1, 2], each=1, LngtCode=".", LngtClass=[120, 200])
    assert bg.read(few).fish["size"].tolist() == [120.5, 200.5]


@pytest.mark.parametrize("names", [{}, NEW_NAMES])
@pytest.mark.parametrize("zipped", [False, True])
def test_hauls_give_dates_and_places(read_text, names, zipped):
    fish = aged()
    tables = [table.rename(columns=names) for table in (hauls(), fish)]
    content = stacked(*tables)
    if zipped:
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, table in zip(("HH.csv", "CA.csv"), tables, strict=True):
                archive.writestr(name, stacked(table))
        content = packed.getvalue()
    dated = {"capture_date": ["Year", "Month", "Day"], "birth_date": "01-01"}
    survey = read_text(content, population="StatRec", **dated)
    days = fish["HaulNo"].map({1: 30, 2: 31, 3: 61})
    assert (survey.fish["age"] - fish["AgeRings"]).tolist() == pytest.approx(days / 366, abs=1e-3)
    latitude = names.get("ShootLat", "ShootLat")
    assert survey.with_covariates([latitude]).covariates[latitude].tolist() == [54.5, 55.5, 56.5]
    assert read_text(content, where={"Month": 2}).n_used == (fish["HaulNo"] == 2).sum()


def test_hauls_match_whatever_their_leading_zeros(read_text):
    text = stacked(hauls().assign(StNo="0007"), aged(StNo=7))
    assert read_text(text, population="Month").populations == ["1", "2", "3"]


def test_a_fish_with_no_haul_or_with_two_has_no_date(read_text, warning):
    fish, twice = aged(), joined(hauls().iloc[:2], hauls().iloc[:2].assign(Day=[31, 9]))
    survey = read_text(stacked(twice, fish))
    assert survey.n_used == len(fish)
    assert f"{(fish['HaulNo'] > 1).sum()} rows" in warning(survey, "no date or place")
    assert read_text(stacked(twice, fish), population="Month").populations == ["1"]


def test_the_catch_has_the_hauls_and_the_names_of_the_aged_fish(read_text):
    fish = aged().rename(columns={"ValidAphiaID": "AphiaID"})
    catch = joined(aged(HLNoAtLngt=3), aged(HERRING, HLNoAtLngt=3)).assign(RecordType="HL")
    catch = catch.drop(columns=["PlusGr", "AgeRings", "CANoAtLngt"])
    catch.loc[0, "Sex"] = "T"
    options = {"where": {"AphiaID": PLAICE}, "population": "StatRec", "sex": "Sex"}
    survey = with_unaged(read_text(stacked(hauls(), catch, fish), **options), None)
    expected = 3 * fish["HaulNo"].value_counts().sort_index()
    assert survey.fish.groupby("population").size().tolist() == expected.tolist()
    assert all(finding.level == "note" for finding in survey.findings)
    dated = {"capture_date": ["Year", "Month", "Day"], "birth_date": "01-01"}
    survey = read_text(stacked(hauls(), catch, fish), where={"AphiaID": PLAICE}, **dated)
    unaged = with_unaged(survey, None).fish.query("unaged")
    days = (366 * unaged["past_birthday"]).round().value_counts().sort_index()
    assert days.to_dict() == dict(zip([30, 31, 61], 2 * expected // 3, strict=True))
    assert resolve(bg.Model("von_bertalanffy", unaged=True), survey)


@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from("uedu")), max_size=12))
def test_every_fish_is_counted_as_used_dropped_or_excluded(rows):
    counts, fates = map(np.array, zip(*[(1, "u"), (2, "u"), *rows], strict=True))
    table = aged(ages=range(len(counts)), each=1, CANoAtLngt=counts)
    table.loc[fates == "d", "AgeRings"], table.loc[fates == "e", "Country"] = -9, "YY"
    survey = bg.read(table, where={"Country": "XX"})
    expected = [counts[fates == fate].sum() for fate in "ude"]
    assert [survey.n_used, survey.n_dropped, survey.n_excluded] == expected
    assert survey.account()[["used", "dropped", "excluded"]].sum().tolist() == expected
    assert survey.without(survey.fish["age"].map({1: "a test"})).n_dropped == expected[1] + 2


def test_a_condition_that_no_row_meets_is_still_refused():
    with pytest.raises(InputError, match="127143"):
        bg.read(aged(), where={"ValidAphiaID": 127144})
