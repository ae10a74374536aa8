import pandas as pd
import pytest

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read


@pytest.mark.parametrize(
    ("text", "age", "size", "unit"),
    [
        ("Consensus Age,Length of fish (mm)\n2,90", "Consensus Age", "Length of fish (mm)", "mm"),
        ("Reader 1 Age,Agreed age,Body length\n1,2,90", "Agreed age", "Body length", ""),
        ("age,Length.cmFL,Length.In\n2,90,", "age", "Length.cmFL", "cm"),
        ("age,tl,fl\n2,NA,90", "age", "fl", ""),
        ("age,final_age,tl\n-9,2,90", "final_age", "tl", ""),
        ("age,Age at capture,tl,Body length\n2,3,90,95", "age", "tl", ""),
        ("age,net length,weight\n2,50,90", "age", "weight", ""),
    ],
)
def test_longer_headers_and_empty_rivals(read_text, text, age, size, unit):
    survey = read_text(text)
    assert (survey.columns["age"], survey.columns["size"]) == ([age], [size])
    assert survey.fish[["age", "size"]].to_numpy().tolist() == [[2, 90]]
    assert survey.size_unit == unit


@pytest.mark.parametrize(
    ("other", "level"),
    [("Li", "caution"), ("BC.Len", "caution"), ("Talla", "caution"), ("x", "note")],
)
def test_falling_back_to_weight_is_said(read_text, other, level):
    text = f"age,{other},weight\n1,100,300\n2,180,300"
    finding = read_text(text).findings[0]
    assert (finding.level, "fell back" in finding.message) == (level, True)
    assert f"such as {other}." in finding.message
    assert not any("fell back" in warning for warning in read_text(text, weight="weight").warnings)


def test_annuli_are_noticed(read_text, warning):
    rows = "\n1,160,1.3,,,1.6\n2,230,1.3,2.1,,2.3\n3,290,1.4,2.2,2.8,2.9\n"
    survey = read_text("age,tl,anu1,anu2,anu3,radius" + rows)
    assert "`annuli='anu'` and `radius='radius'`" in warning(survey, "annuli")
    assert not any("annuli" in w for w in read_text("age,tl,read1,read2,read3,x" + rows).warnings)
    assert "annuli='anu'" in warning(
        read_text("agecap,lencap,anu1,anu2,anu3,radcap" + rows), "annuli"
    )
    with pytest.raises(InputError, match="annuli='anu'"):
        read_text("x,y,anu1,anu2,anu3,radcap" + rows)


def test_a_stated_unit_is_recorded_and_must_agree(read_text):
    assert read_text("age,tl\n1,90", unit="Millimetres").size_unit == "mm"
    assert read_text("age,tl\n1,90", unit="µm").size_unit == "µm"
    with pytest.raises(InputError, match="in cm, and `unit='mm'` does not convert"):
        read_text("age,tl_cm\n1,9", unit="mm")
    with pytest.raises(InputError, match="no unit of length"):
        read_text("age,tl\n1,9", unit="kg")


def test_a_true_999_can_be_kept(warning):
    fish = pd.DataFrame({"lake": ["NA", "b", "c"], "age": [1, 2, 9], "tl": [300, 400, 999]})
    assert "`not_missing='tl=999'`" in warning(read(fish), "is 999")
    for kept in ("tl=999", 999, {"tl": 999.0}):
        survey = read(fish, not_missing=kept)
        assert survey.n_used == 3
        assert not any("999" in text for text in survey.warnings)
    fish["depth"] = [3, 999, 5]
    survey = read(fish, population="lake", not_missing=["lake=NA", "999"])
    assert survey.with_covariates("depth").covariates["depth"].to_dict()["b"] == 999
    assert "NA" in survey.populations
    assert read(fish, missing=999, not_missing="tl=999").n_used == 3
    with pytest.raises(InputError, match="both"):
        read(fish, missing=999, not_missing=999)
    with pytest.raises(InputError, match="no column 'lt' for `not_missing=`"):
        read(fish, not_missing="lt=999")
