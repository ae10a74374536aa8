"""Simulated files in the layouts of agencies, and age-length keys."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read
from bayesgrowth.survey.checks.gear import Allowed
from bayesgrowth.survey.checks.sampling import sampling_findings
from bayesgrowth.survey.reader import reread, with_totals

HAULS = "RecordType,Quarter,Ship,HaulNo,Year,Month,Day,Depth,WindDir,Warplngt,Tickler,Buoyancy,X\n"
HAULS += "".join(f"HH,1,S,{n},2020,2,1,40,W,200,-9,-9,-9\n" for n in range(150))
CATCH = "RecordType,Quarter,HaulNo,Valid_Aphia,LngtCode,LngtClass,HLNoAtLngt\n"
CATCH += "".join(f"HL,1,{n},126436,1,{20 + n % 9},3\n" for n in range(150))
AGED = (
    "RecordType,Quarter,HaulNo,Valid_Aphia,LngtCode,LngtClass,Sex,Maturity,PlusGr,AgeRings,"
    "CANoAtLngt\n"
    "CA,1,1,126436,.,120,M,61,-9,1,2\n"
    "CA,1,1,126436,0,205,F,62,-9,2,1\n"
    "CA,1,2,126436,1,30,-9,-9,-9,3,3\n"
    "CA,1,2,126436,2,40,F,62,-9,4,1\n"
    "CA,1,2,126436,5,50,F,62,+,5,1\n"
    "CA,1,2,126436,1,33,F,62,-9,-9,4\n"
)
SIZES = [120.5, 120.5, 207.5, 305, 305, 305, 410, 525]
FN125 = (
    "PRJ_CD,SAM,EFF,SPC,GRP,FISH,FLEN,TLEN,RWT,SEX,MAT,GON,AGE\n"
    "LHA_IA19_001,1,038,081,00,1,200,220,80,1,1,10,2\n"
    "LHA_IA19_001,1,051,081,00,2,410,,700,2,2,20,5\n"
    "LHA_IA19_001,2,051,081,00,1,330,360,400,9,9,99,4\n"
    "LHA_IA19_001,2,051,334,00,1,300,320,300,3,2,20,3\n"
)
KEY = "length,age1,age2,age3,age4\n100,7,2,0,0\n150,3,5,1,0\n200,0,6,4,1\n250,0,0,5,8\n"


def codes(survey):
    return [finding.code for finding in survey.findings]


def test_a_zipped_exchange_file_gives_its_aged_fish_in_mm(read_text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("Exchange Data.csv", HAULS + CATCH + AGED)
        archive.writestr("Disclaimer.txt", "Simulated.\nNo survey made these.")
    survey = read_text(packed.getvalue(), sex="Sex", maturity="Maturity", immature=61, mature=62)
    assert survey.fish["size"].tolist() == SIZES
    assert survey.fish["line"].tolist() == [304, 304, 305, 306, 306, 306, 307, 308]
    assert survey.fish["mature"].fillna(-1).tolist() == [0, 0, 1, -1, -1, -1, 1, 1]
    assert (survey.size_unit, survey.plus_age) == ("mm", 5)
    assert survey.unaged["size"].tolist() == [335] * 4
    assert "tallied_rows" not in codes(survey)


def test_downloads_joined_end_to_end_are_all_read(read_text):
    survey = read_text((HAULS + CATCH + AGED) + (HAULS + CATCH + AGED.replace(",120,", ",130,")))
    assert survey.n_used == 16


@pytest.mark.parametrize("count", ["NoAtALK", "NoAtLngt", "NumberAtLength"])
def test_datras_fields_have_several_names_and_cm_can_be_asked_for(read_text, count):
    text = AGED.replace("CANoAtLngt", count).replace("LngtClass", "LngtClas")
    survey = read_text(text.replace("AgeRings", "Age"), unit="cm")
    assert survey.fish["size"].tolist() == pytest.approx(np.divide(SIZES, 10))


def test_datras_says_what_it_cannot_know(read_text, warning):
    assert "no unit" in warning(read_text(AGED.replace(",2,40", ",-9,40")), "line 5")
    assert "one fish" in warning(read_text(AGED.replace(",3,3\n", ",3,-9\n")), "line 4")
    assert "plus_group=2" in warning(read_text(AGED.replace("62,-9,2", "62,+,2")), "PlusGr")
    assert "where=" in warning(read_text(AGED.replace("CA,1,2", "CA,3,2")), "Quarter")
    assert "species_pooled" in codes(read_text(AGED.replace("2,126436", "2,126437")))
    with pytest.raises(InputError, match=r"line 5: '7'.*not a length code"):
        read_text(AGED.replace(",2,40", ",7,40"))
    with pytest.raises(InputError, match="no column AgeRings"):
        read_text(HAULS + CATCH, format="datras")


def test_datras_is_known_to_age_a_quota(read_text):
    survey = read_text(AGED)
    assert [finding.code for finding in sampling_findings(survey, 1, Allowed())] == ["quota"]
    assert not sampling_findings(survey, 1, Allowed(given_length=True))
    with pytest.raises(InputError, match="bin_totals"):
        with_totals(survey)


def test_a_plain_table_is_left_as_it_is(read_text):
    survey = read_text(AGED, format="plain")
    assert survey.fish["size"].tolist() == [120, 205, 30, 40, 50]
    with pytest.raises(InputError, match="Did you mean 'datras'"):
        read_text(AGED, format="datrass")


def test_fn125_has_its_own_codes_and_takes_the_fuller_length(read_text):
    survey = read_text(FN125, sex="sex", maturity="mat", population="SPC")
    assert survey.fish["size"].tolist() == [200, 410, 330, 300]
    assert survey.fish["sex"].tolist() == ["male", "female", "unknown", "unknown"]
    assert survey.fish["mature"].fillna(-1).tolist() == [0, 1, -1, 1]
    assert (survey.populations, survey.size_unit) == (["081", "334"], "mm")
    assert "TLEN has 3" in repr(survey)
    later = reread(read_text(FN125, length="TLEN"), sex="SEX")
    assert later.fish["sex"].tolist() == ["male", "unknown", "unknown"]
    assert "species_pooled" in codes(later)
    assert read_text(FN125, weight="RWT").size_unit == "g"
    with pytest.raises(InputError, match="stage of the gonad"):
        read_text(FN125, gonad="GON")


@pytest.mark.parametrize("text", [AGED, FN125, KEY, KEY.replace("length", "")])
def test_the_call_in_the_report_reads_the_same_fish(write, monkeypatch, text):
    monkeypatch.chdir(write(text).parent)
    survey = read("fish.csv", format="key" if text.startswith(",") else None)
    pd.testing.assert_frame_equal(eval(f"read({survey.reading})").fish, survey.fish)


@pytest.mark.parametrize(
    "text",
    [
        KEY,
        KEY.replace(",0", ",") + "Simulated\n",
        "\n".join(",".join(line.split(",")[::-1]) for line in KEY.splitlines()),
        KEY.replace("age", ""),
        "Age-length key, 2019\n" + KEY.replace("age", "").replace("length", "TL (mm)"),
        KEY.replace("age", "Age ") + "Total,10,13,10,9\n",
        "age,100,150,200,250\n1,7,3,0,0\n2,2,5,6,0\n3,0,1,4,5\n4,0,0,1,8\n",
        "length,X1,X2,X3,X4,n\n100,.78,.22,0,0,9\n150,.33,.56,.11,0,9\n200,0,.55,.36,.09,11\n"
        "250,0,0,.38,.62,13\n",
    ],
)
def test_keys_are_recognised(read_text, text):
    survey = read_text(text)
    table = pd.crosstab(survey.fish["size"], survey.fish["age"])
    assert table.to_numpy().tolist() == [[7, 2, 0, 0], [3, 5, 1, 0], [0, 6, 4, 1], [0, 0, 5, 8]]
    assert (list(table.index), list(table.columns)) == ([100, 150, 200, 250], [1, 2, 3, 4])
    assert survey.n_dropped == 0


def test_a_key_may_have_classes_lakes_and_a_plus_group(read_text):
    text = "lake,length,0,1,2+\na,100-110,2,0,0\na,110-120,0,1,1\nb,100-110,1,0,0\n"
    survey = read_text(text, format="key", population="lake")
    assert survey.fish["size"].tolist() == [105, 105, 115, 115, 105]
    assert (survey.account()["used"].tolist(), survey.plus_age) == ([4, 1], 2)


def test_percentages_are_not_fish_and_readers_are_not_a_key(read_text, three_lakes):
    with pytest.raises(InputError, match="percentages"):
        read_text("length,1,2,3\n100,100,0,0\n150,40,60,0\n200,0,33,66\n250,0,0,100\n")
    age = three_lakes["age"] // 3
    reads = pd.DataFrame(
        {"tl": three_lakes["tl"], "age1": age, "age2": age, "age3": age + (age > 2)}
    )
    with pytest.raises(InputError, match=r"which column.*is the age.*format='key'"):
        read(reads)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(st.lists(st.integers(0, 9), min_size=3, max_size=3), min_size=1, max_size=5))
def test_a_key_gives_back_its_counts(counts):
    counts = np.array([*counts, [1, 0, 0]])
    key = pd.DataFrame(counts, columns=["age0", "age1", "age2"])
    survey = read(key.assign(length=10 + 5 * key.index), format="key")
    found = np.zeros_like(counts)
    np.add.at(found, (survey.fish["line"] - 1, survey.fish["age"].astype(int)), 1)
    assert (found == counts).all()
    assert (survey.fish["size"] == 5 + 5 * survey.fish["line"]).all()


def test_fn125_takes_the_fuller_length_of_the_fish_that_are_fitted():
    species = np.repeat(["091", "334"], [300, 600])
    age = np.tile(np.arange(1, 11), 90)
    length = 50.0 * age + np.arange(900) % 37
    table = pd.DataFrame({"PRJ_CD": "P", "SAM": 1, "SPC": species, "AGE": age})
    table["FLEN"] = np.where(species == "091", length, np.nan)
    table["TLEN"] = np.where(table.index >= 260, 1.1 * length, np.nan)
    both = read(table)
    assert both.columns["size"] == ["TLEN"]
    for whitefish in (read(table, where={"SPC": "091"}), reread(both, where={"SPC": "091"})):
        assert (whitefish.columns["size"], whitefish.n_used) == (["FLEN"], 300)
    assert reread(read(table, length="TLEN"), where={"SPC": "091"}).n_used == 40
