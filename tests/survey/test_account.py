from dataclasses import replace

from bayesgrowth import Model
from bayesgrowth.survey import read

TEXT = "lake,age,tl,mat,g\na,1,90,0,x\na,3,150,,x\na,3,170,1,x\na,,99,1,x\na,2,9,1,y\nb,,80,0,x\n"


def test_counts_and_ranges(read_text):
    survey = read_text(TEXT, population="lake", maturity="mat", where={"g": "x"})
    assert survey.account().fillna(-1).to_dict("list") == {
        "population": ["a", "b"],
        "used": [3, 0],
        "dropped": [1, 1],
        "excluded": [1, 0],
        "ages": [2, 0],
        "min_age": [1, -1],
        "max_age": [3, -1],
        "min_size": [90, -1],
        "max_size": [170, -1],
        "maturity_known": [2, 0],
        "mature": [1, 0],
    }
    assert str(survey).startswith("fish.csv: 3 fish used, 2 dropped, 1 excluded; 1 population\n")


def test_a_rebuilt_survey_with_untyped_empty_columns(three_lakes):
    survey = read(three_lakes)
    rebuilt = replace(survey, dropped=survey.dropped.astype(float), sources=None)
    assert repr(rebuilt) == repr(survey)


def test_repr_is_short(three_lakes):
    assert "... and 170 more" in repr(read(three_lakes.assign(lake=range(180)), population="lake"))


def test_a_model_says_how_many_rows_it_drops(three_lakes):
    assert "\n  0 rows dropped\n" in Model().describe(read(three_lakes))
    survey = read(
        three_lakes.assign(age=three_lakes["age"].where(three_lakes.index > 1)), where={"lake": "a"}
    )
    assert "\n  2 rows dropped (no age: 2), 120 excluded\n" in Model().describe(survey)
