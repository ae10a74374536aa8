import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read

DAYS = st.dates(dt.date(2001, 1, 1), dt.date(2001, 12, 31))
CAUGHT = st.dates(dt.date(2015, 1, 1), dt.date(2025, 1, 1))


def aged(date, age=3, **options):
    table = pd.DataFrame({"age": [age], "length": 100, "date": str(date)})
    return read(table, capture_date="date", **options).fish.iloc[0]


def text(day):
    return day.strftime("%m-%d")


@pytest.mark.parametrize(
    ("date", "options", "age"),
    [
        ("2021-03-01", {}, 3),
        ("2021-05-01", {}, 3),
        ("2021-08-01", {}, 3.5),
        ("2021-12-01", {}, 3.999),
        ("2021-08-01", {"birth_date": "06-01"}, 3 + 61 / 184),
        ("2021-03-01", {"birth_date": "06-01"}, 3 + 153 / 184),
        ("2021-01-01", {"birth_date": "07-01", "growing_season": "11-01..03-31"}, 3 + 61 / 151),
    ],
)
def test_a_season_adds_the_share_of_its_days_that_have_passed(date, options, age):
    assert aged(date, **{"growing_season": "05-01..10-31"} | options)["age"] == pytest.approx(age)


@given(DAYS, DAYS, DAYS, CAUGHT)
def test_a_season_moves_no_fish_to_another_age_group_or_cohort(birthday, first, last, date):
    options = {"birth_date": text(birthday), "year": "date"}
    even = aged(date, **options)
    seasonal = aged(date, **options, growing_season=f"{text(first)}..{text(last)}")
    assert (seasonal["age"] // 1, seasonal["year"]) == (3, even["year"])


@given(DAYS, DAYS, CAUGHT, st.integers(1, 5))
def test_ages_that_go_up_on_any_day_give_the_time_since_hatching(birthday, goes_up, date, years):
    hatched = birthday.replace(year=date.year - years)
    lived = pd.date_range(hatched, date)[1:]
    count = (lived.strftime("%m-%d") == text(goes_up)).sum()
    fish = aged(date, count, birth_date=text(birthday), ages_go_up=text(goes_up), year="date")
    assert fish["age"] == pytest.approx(len(lived) / 365.25, abs=0.005)
    assert fish["year"] - fish["age"] // 1 == hatched.year


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"growing_season": "May to October"}, "first and last days"),
        ({"growing_season": "05-01..10-32"}, "first and last days"),
        ({"growing_season": "11-01..03-31"}, "needs the birthday too"),
        ({"growing_season": "05-01..10-31", "part_year": 0.5}, "cannot be combined"),
        ({"growing_season": "05-01..10-31", "ages_go_up": "01-01"}, "needs the birthday"),
        ({"birth_date": "07-01", "ages_go_up": "January"}, "ages_go_up=` as MONTH-DAY"),
        ({"birth_date": "07-01", "ages_go_up": "01-01", "age": 0}, "before its first birthday"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        aged("2021-06-01", **options)


def test_a_season_needs_dates():
    with pytest.raises(InputError, match="needs each fish's date"):
        read(pd.DataFrame({"age": [1], "length": 100}), growing_season="05-01..10-31")


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("stated", [None, "01-01"])
@pytest.mark.parametrize("winter_rings", [False, True])
def test_the_wrong_count_of_ages_is_noticed_and_the_right_one_is_not(
    winter_rings, stated, seasonal
):
    """Simulated fish hatch on 1 July, and are caught all through the year."""
    rng = np.random.default_rng(1)
    birthdays, day = rng.integers(1, 5, 200), rng.integers(0, 365, 200)
    date = pd.Timestamp("2021-07-01") + pd.to_timedelta(day, "D")
    grown = birthdays + (np.minimum(day / 120, 1) if seasonal else day / 365)
    length = 180 * -np.expm1(-0.4 * grown) * rng.normal(1, 0.07, 200)
    age = birthdays + winter_rings * (date.year == 2022)
    table = pd.DataFrame({"age": age, "length": length, "date": date})
    survey = read(table, capture_date="date", birth_date="07-01", ages_go_up=stated)
    found = [each.message for each in survey.findings if each.code == "age_convention"]
    if winter_rings == bool(stated):
        assert not found
    else:
        assert ("use `ages_go_up='01-01'`" if winter_rings else "leave out") in found[0]
