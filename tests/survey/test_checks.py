import numpy as np
import pytest

from bayesgrowth.survey import read, too_few_ages


def checked(frame):
    return read(frame, population="lake", maturity="mat")


@pytest.mark.parametrize(("size", "age"), [(1, 1), (1 / 25.4, 1), (1, 365)])
def test_a_sound_survey_has_no_warnings_in_any_unit(three_lakes, size, age):
    assert (
        checked(
            three_lakes.assign(tl=three_lakes["tl"] * size, age=three_lakes["age"] * age)
        ).warnings
        == ()
    )


@pytest.mark.parametrize("factor", [10, 2.54])
@pytest.mark.parametrize("names", ["ab", "abc"])
def test_one_lake_in_another_unit(three_lakes, factor, names):
    three_lakes.loc[three_lakes["lake"] == "b", "tl"] /= factor
    (only,) = checked(three_lakes[three_lakes["lake"].isin(list(names))]).warnings
    assert "1 population: b (0." in only


def test_an_outlier_is_named_and_kept(three_lakes, warning):
    three_lakes.loc[50, "tl"] = 56
    survey = checked(three_lakes)
    assert "row 51 (56 at age 9)" in warning(survey, "1 fish is far")
    assert survey.n_dropped == 0


def test_weights_may_scatter_more_than_lengths(three_lakes):
    three_lakes.loc[50, "tl"] *= 1.4
    assert read(three_lakes.assign(w=three_lakes["tl"] ** 3), weight="w").warnings == ()


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("age > 4", "no young fish: the youngest is aged 5"),
        (
            "lake != 'b' or age > 6",
            "no young fish (none below the survey's median age, 6.5) in 1",
        ),
        ("lake != 'b' or age < 4", "no old fish (none above the survey's median age, 5) in 1 of 3"),
    ],
)
def test_missing_ends_of_the_age_range(three_lakes, warning, query, words):
    warning(checked(three_lakes.query(query)), words)


def test_growth_that_never_slows(three_lakes, warning):
    warning(checked(three_lakes.assign(tl=50 * three_lakes["age"])), "no old fish")


def test_zero_for_unaged(three_lakes, warning):
    three_lakes.loc[::7, "age"] = 0
    warning(checked(three_lakes), "as if 0 meant")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: 1, "Every fish of known maturity is mature"),
        (lambda d: np.nan, "unknown for every fish"),
        (lambda d: 1 - d["mat"], "Maturity falls with age:"),
        (lambda d: d["age"] > 3, "perfectly separated by age:"),
        (lambda d: d["mat"].mask(d["lake"] == "b", 0), "all one value in 1 of 3 populations (b)"),
        (lambda d: d["mat"].mask(d["lake"] == "c", 1 - d["mat"]), "falls with age in 1 of 3"),
        (lambda d: d["mat"].mask(d["lake"] == "a", 1 * (d["age"] > 3)), "by age in 1 of 3"),
    ],
)
def test_maturity(three_lakes, change, words):
    (only,) = checked(three_lakes.assign(mat=change)).warnings
    assert words in only


def test_pooled_sexes_and_species(three_lakes, warning):
    three_lakes = three_lakes.assign(Sex=["F", "M"] * 90, Species=["BLG"] * 179 + ["YEP"])
    warning(read(three_lakes), "'Sex' (F, M)")
    warning(read(three_lakes), "'Species' (BLG, YEP)")
    assert read(three_lakes, sex="sex", where={"species": "BLG"}).warnings == ()


def test_rows_that_are_tallies_and_ages_that_are_years(three_lakes, warning):
    assert read(three_lakes.assign(count=1)).warnings == ()
    warning(read(three_lakes.assign(count=10)), "looks like a count")
    warning(read(three_lakes.assign(age=2020 - three_lakes["age"])), "calendar years")


def test_too_few_ages(three_lakes):
    survey = checked(three_lakes.query("lake != 'b' or age < 4"))
    assert too_few_ages(survey, 3, "lester") == []
    assert "1 of 3 populations (b)" in too_few_ages(survey, 4, "lester")[0].message
    assert "only 10 distinct ages" in too_few_ages(survey, 11, "lester")[0].message
