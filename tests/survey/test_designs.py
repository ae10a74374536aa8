import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.survey.reader import with_totals


def read(columns, **options):
    return bg.read(pd.DataFrame(columns), **options)


def test_ids_name_a_fish_only_within_its_population():
    columns = {"bay": list("aabb"), "id": ["7"] * 4, "age": [1, 2, 1, 2], "length": [5, 9, 6, 11]}
    assert list(read(columns, population="bay", individual="id").fish["individual"]) == [0, 0, 1, 1]
    with pytest.raises(bg.InputError, match=r"row 3.*`population=`"):
        read(columns, individual="id")


def test_a_fish_has_one_sex_and_its_last_maturity():
    columns = {
        "id": [1, 1, 2, 2],
        "age": [1, 2, 2, 1],
        "length": [5, 9, 11, 6],
        "mat": [1, 1, 0, 0],
    }
    fish = read(
        columns | {"sex": ["U", "F", "U", "U"]}, individual="id", sex="sex", maturity="mat"
    ).fish
    assert list(fish["sex"]) == ["female", "female", "unknown", "unknown"]
    np.testing.assert_array_equal(fish["mature"], [np.nan, 1, 0, np.nan])
    with pytest.raises(bg.InputError, match="both female and male"):
        read(columns | {"sex": list("MFMM")}, individual="id", sex="sex")


@pytest.mark.parametrize(
    "dates",
    [
        {"date": ["2021-04-01", "2021-09-30", "2022-03-31"]},
        {"date": ["4/1/21", "9/30/21", "3/31/22"]},
        {"date": ["01.04.2021", "30.09.2021", "31.03.2022"]},
        {"date": pd.to_datetime(["2021-04-01 08:30", "2021-09-30 00:00", "2022-03-31 23:00"])},
        {"year": [2021, 2021, 2022], "month": [4, 9, 3], "day": [1, 30, 31]},
    ],
)
def test_the_time_since_the_birthday_is_added(dates):
    survey = read(
        {"age": [0, 1, 1], "length": [5, 9, 11], **dates},
        capture_date=list(dates),
        birth_date="04-01",
    )
    np.testing.assert_allclose(survey.fish["age"], [0, 1 + 182 / 365, 1 + 364 / 365])


@pytest.mark.parametrize(
    ("changes", "birthday", "message"),
    [
        ({"date": ["4/1/21", "5/6/21"]}, "01-01", "day or the month first"),
        ({"date": ["2021-04-01", "2021-02-30"]}, "01-01", "row 2.*not a date"),
        ({"age": [1.5, 2]}, "01-01", "not whole"),
        ({}, "15-05", "MONTH-DAY"),
        ({}, None, "go together"),
    ],
)
def test_doubtful_dates_are_refused(changes, birthday, message):
    columns = {"age": [1, 2], "length": [5, 9], "date": ["2021-04-01"] * 2} | changes
    with pytest.raises(bg.InputError, match=message):
        read(columns, capture_date="date", birth_date=birthday)


@given(st.integers(2, 200), st.floats(0.01, 0.9))
def test_stand_ins_have_each_row_s_mean_and_sd(count, cv):
    columns = {
        "age": [1, 2, 3],
        "length": [50, 90, 120],
        "sd": [50 * cv, None, 1],
        "n": [count, 1, 0],
    }
    survey = read(columns, count="n", sd="sd")
    sizes = survey.fish.query("age == 1")["size"]
    np.testing.assert_allclose([len(sizes), sizes.mean(), sizes.std()], [count, 50, 50 * cv])
    assert sizes.min() > 0
    assert (survey.n_used, survey.n_dropped, survey.dropped["line"].tolist()) == (count + 1, 0, [3])


@pytest.mark.parametrize("count", [1.5, -1, None])
def test_a_count_must_be_whole(count):
    with pytest.raises(bg.InputError, match=r"row 2.*whole number"):
        read({"age": [1, 2], "length": [5, 9], "n": [3, count]}, count="n")


def test_words_are_categories_but_one_slip_does_not_make_numbers_so():
    columns = {"lake": list("abc"), "age": [1, 2, 3], "length": [5, 9, 11]}
    survey = read(
        columns | {"kind": ["Bay", "reef", "bay"], "depth": ["3", "deep", "4"]}, population="lake"
    )
    assert list(survey.with_covariates("kind").covariates["kind"]) == ["Bay", "reef", "Bay"]
    with pytest.raises(bg.InputError, match="'deep' in column 'depth' is not a number"):
        survey.with_covariates("depth")


def test_no_bin_total_is_lost_silently():
    def with_row(*row):
        rows = [("a", 5, 30), ("a", 15, 20), ("a", 25, 0), row]
        totals = pd.DataFrame(rows, columns=["lake", "length", "count"])
        fish = {"lake": "a", "age": [1, 2, 3], "length": [5, 11, 15]}
        return with_totals(read(fish, population="lake", bin_totals=totals))

    assert with_row("A", 35, 4).measured["count"].tolist() == [30, 20, 4]
    assert "no aged fish have their name: b." in with_row("b", 35, 4).warnings[-1]
    for row in (("a", None, 4), (None, 35, 4), ("a", 35, None), ("a", -99, 4)):
        with pytest.raises(bg.InputError, match="row 4"):
            with_row(*row)
