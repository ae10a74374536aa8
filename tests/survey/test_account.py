from dataclasses import replace

from bayesgrowth import Model
from bayesgrowth.options.spelling import spelt_for
from bayesgrowth.resolve import resolve
from bayesgrowth.survey import read
from bayesgrowth.survey.data import drop_fish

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


def test_a_limit_of_size_is_spelt_for_the_reader_but_not_in_the_data(three_lakes):
    survey = resolve(Model(min_size=200), read(three_lakes)).survey_as_read
    assert set(survey.dropped["reason"]) == {"below --min-size"}
    assert "  below `min_size=`\n" in str(survey)
    with spelt_for("command line"):
        assert "  below --min-size\n" in str(survey)


def test_an_option_that_was_given_is_not_advised(read_text):
    text = "age,second_age,tl,n,freq\n1,1,90,2,2\n2,2,150,3,3\n3,4,170,1,1\n"
    assert "also has second_age" in str(read_text(text))
    assert "`count=" in str(read_text(text))
    account = str(read_text(text, second_age="second_age", count="n"))
    assert "also has" not in account
    assert "as tallies" not in account


def test_no_command_repeats_a_survey_that_the_user_has_cut_down(read_text):
    survey = read_text(TEXT, population="lake")
    reasons = (survey.fish["age"] > 2).map({True: "too old"})
    assert survey.options["source"]
    assert survey.without(reasons).options == {**survey.options, "source": None}
    assert drop_fish(survey, reasons).options == survey.options
