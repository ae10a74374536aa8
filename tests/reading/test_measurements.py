import pytest

from bayesgrowth.survey import read


@pytest.mark.parametrize(
    "cell", ["", " ", "NA", "n/a", "NaN", ".", "-", "?", "NULL", "#N/A", "unk"]
)
def test_spellings_of_missing(read_text, cell):
    survey = read_text(f"age,tl,w\n1,90,{cell}\n{cell},120,1\n2,{cell},1\n")
    assert survey.fish["line"].tolist() == [2]
    assert survey.dropped["reason"].tolist() == ["no age", "no length"]


def test_ages_with_a_plus(read_text, warning):
    survey = read_text("age,tl\nYOY,40\n0+,50\n1+,90\n3 +,150\n")
    assert survey.fish["age"].tolist() == [0, 0, 1, 3]
    assert not any("plus" in text for text in survey.warnings)
    assert "'age=8+'" in warning(read_text("age,tl\n1,50\n7,90\n8+,150\n"), "pool all older")


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("tl", -99, "length is the code -99"),
        ("tl", 999, "length is the code 999"),
        ("age", 99, "age is the code 99"),
        ("age", -999, "age is the code -999"),
        ("tl", 0, "length is zero or negative"),
        ("age", -1, "age is negative"),
    ],
)
def test_codes_and_impossible_values_are_dropped_aloud(three_lakes, warning, column, value, reason):
    three_lakes.loc[4, column] = value
    survey = read(three_lakes)
    assert survey.dropped[["line", "reason"]].to_numpy().tolist() == [[5, reason]]
    assert "dropped" in warning(survey, "row 5")
    assert read(three_lakes, missing={column: value}).warnings == ()


def test_a_999_that_could_be_real_is_kept_aloud(three_lakes, warning):
    three_lakes["tl"] *= 1.8
    three_lakes.loc[59, "tl"] = 999
    survey = read(three_lakes)
    assert survey.n_dropped == 0
    assert "missing='tl=999'" in warning(survey, "used as a real length")


def test_99_millimetres_is_ordinary(three_lakes):
    three_lakes.loc[0, "tl"] = 99
    assert read(three_lakes).warnings == ()


def test_totals_are_not_fish_but_lake_max_is(read_text):
    text = "lake,age,tl\nMax,1,90\nTotal,1,90\nMax,2,150\nMean,1.5,120\n"
    assert read_text(text).fish["line"].tolist() == [2, 4]
