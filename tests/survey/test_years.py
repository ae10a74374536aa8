"""Years of capture, and tables of yearly, monthly and daily values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.resolve import resolve

FISH = pd.DataFrame(
    [(year, age, 60 * age + n) for year in (2003, 2004, 2005) for age in (1, 2, 3) for n in (0, 9)],
    columns=["year", "age", "length"],
)
DAYS = pd.date_range("1999-01-01", "2005-12-31")
DAILY = pd.DataFrame(
    {
        "date": DAYS.strftime("%Y-%m-%d"),
        "temp": (10 - 11 * np.cos(DAYS.day_of_year / 58) + DAYS.year % 3).to_numpy().round(1),
    }
)
MONTHLY = DAILY.groupby([DAYS.year.rename("Year"), DAYS.month.rename("Month")])["temp"].mean()
COVARIATE = {"covariates": {"growth": "temp"}}
WARMTH = {"degree_days": "temp"}


def survey_for(table, fish=FISH, **options):
    return resolve(
        bg.Model(**options), bg.read(fish, year="year", environment=table)
    ).survey_as_read


def yearly(table, **options):
    return survey_for(table, **options).yearly.set_index("year")["value"].loc[2000:2004]


@pytest.mark.parametrize("table", [DAILY, MONTHLY.reset_index()])
@pytest.mark.parametrize("months", ["6-8", "Jun-Aug", [6, 7, 8]])
def test_a_seasons_value_is_the_mean_of_its_months(table, months):
    expected = MONTHLY.loc[2000:2004, 6:8].groupby("Year").mean()
    np.testing.assert_allclose(yearly(table, months=months, **COVARIATE), expected)


def test_a_winter_belongs_to_the_year_in_which_it_ends():
    expected = MONTHLY.loc[[(2001, 12), (2002, 1), (2002, 2)]].mean()
    assert yearly(DAILY, months="12-2", **COVARIATE)[2002] == pytest.approx(expected)


@settings(max_examples=5)
@given(st.floats(0, 12), st.integers(0, 99))
def test_degree_days_count_each_day_once_in_any_order(base, seed):
    table = pd.concat([DAILY, DAILY.sample(50, random_state=seed)]).sample(
        frac=1, random_state=seed
    )
    expected = (DAILY["temp"] - base).clip(lower=0).groupby(DAYS.year).sum().loc[2000:2004]
    np.testing.assert_allclose(yearly(table, base_temperature=base, **WARMTH), expected)


def test_repeated_and_missing_days_are_named():
    table = pd.concat([DAILY.drop([900, 901]), DAILY[1000:1003]])
    warnings = " ".join(survey_for(table, **WARMTH).warnings)
    assert "3 rows repeat the day" in warnings
    assert "lacks 2 days in 2001, which were interpolated" in warnings
    with pytest.raises(bg.InputError, match="2001-09-27 has two values"):
        survey_for(pd.concat([DAILY, DAILY[1000:1001].assign(temp=3)]), **WARMTH)


@pytest.mark.parametrize("options", [COVARIATE, WARMTH])
def test_a_year_that_the_table_lacks_is_named_and_never_zero(options):
    table = DAILY[~DAILY["date"].between("2000-05", "2000-09")]
    survey = survey_for(table, **options)
    (finding,) = (each for each in survey.findings if each.code == "years_lacking")
    assert "in 2000" in finding.message
    assert (survey.n_dropped, (survey.fish["year"] - survey.fish["age"]).min()) == (2, 2001)
    assert survey_for(table, missing_covariates="mean", **options).n_dropped == 0
    with pytest.raises(bg.InputError, match="in 2000"):
        survey_for(table, missing_covariates="error", **options)


@pytest.mark.parametrize("of_capture", [True, False])
def test_each_back_calculated_row_belongs_to_its_own_year(of_capture):
    rows = [(n, age, 2003 + n % 3, 50 * age + n) for n in range(9) for age in (1, 2, 3)]
    fish = pd.DataFrame(rows, columns=["id", "age", "year", "length"])
    own = fish["year"] - 3 + fish["age"]
    survey = bg.read(fish if of_capture else fish.assign(year=own), year="year", individual="id")
    np.testing.assert_array_equal(survey.fish.sort_values("line")["year"], own)


@pytest.mark.parametrize(
    ("year", "message"), [(2003.5, "is not a year"), (3, "far from the others"), ("soon", "soon")]
)
def test_a_bad_year_names_its_row(year, message):
    fish = FISH.astype({"year": object})
    fish.loc[4, "year"] = year
    with pytest.raises(bg.InputError, match=message):
        bg.read(fish, year="year")


def test_the_degree_days_of_lake_michigan_whose_file_holds_every_day_twice(real_data):
    temperatures = real_data / "StJoeTemps_1960_2018.csv"
    fish = bg.read(
        real_data / "female_yep.csv", year="YEAR", part_year=0.5, environment=temperatures
    )
    survey = resolve(bg.Model(degree_days="TempC"), fish).survey_as_read
    found = survey.yearly.set_index("year")["value"][[1984, 2000, 2016]]
    np.testing.assert_allclose(found, [1861.9, 1974.1, 2239.4], atol=0.06)
    assert any("conflict markers" in text for text in survey.warnings)
