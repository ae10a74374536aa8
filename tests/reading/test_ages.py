"""Simulated ages that are not decimal years, or whose column has an unusual name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.errors import InputError
from bayesgrowth.resolve import resolve


def grown(age, seed=1, k=0.3):
    noise = np.random.default_rng(seed).normal(1, 0.06, len(age))
    return (800 * (1 - np.exp(-k * (np.asarray(age) + 0.5))) * noise).round()


def doubts(survey):
    return [f for f in survey.findings if f.code == "suspect_ages" and f.level == "caution"]


@pytest.mark.parametrize(
    ("header", "year"),
    [
        *((name, 4) for name in ("age_quarters", "Age (qtr)", "quarters", "AGEQTRS")),
        *(
            (name, 12)
            for name in ("months", "agemonths", "months_old", "age_mon", "age in months at death")
        ),
        *((name, 365.25) for name in ("age_dph", "daily_increments", "AgeDays")),
        ("age_wks", 365.25 / 7),
        *(
            (name, 1)
            for name in (
                "ageyrs",
                "age_on_day_of_capture",
                "average",
                "stage",
                "age_yr_qtr_adj",
                "Age_years_from_quarter",
            )
        ),
    ],
)
def test_a_header_gives_the_unit_of_age(header, year):
    age = np.tile(np.arange(2, 40), 2)
    survey = bg.read(pd.DataFrame({header: age, "length": grown(age / 4)}), age=header)
    assert resolve(bg.Model("von_bertalanffy"), survey).year == year
    assert not doubts(survey)


def test_quarters_give_the_life_history_of_years():
    truth = {"h": 80, "t1": 0, "T": 3, "g": 0.5}
    fish = bg.simulate(seed=1, populations=1, fish=400, truth=truth).fish[["age", "length"]]
    quarters = fish.assign(age=4 * fish["age"]).rename(columns={"age": "age_quarters"})
    model = bg.Model(method="mle")
    years, found = (
        model.fit(bg.read(x)).summary().set_index("parameter") for x in (fish, quarters)
    )
    for name, factor in (("T", 4), ("g", 1), ("h", 1 / 4)):
        expected = factor * years.loc[name, "estimate"]
        assert found.loc[name, "estimate"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "header", ["age_halfyears", "Age (seasons)", "age_fortnights", "age_hours", "AgeQ", "age_m"]
)
def test_another_unit_of_age_is_asked_about(header):
    age = np.tile(np.arange(1, 15), 4)
    survey = bg.read(pd.DataFrame({header: age, "length": grown(age)}), age=header)
    for options, expected in (({}, 1), ({"age_unit": "years"}, 0)):
        found = survey_findings(resolve(bg.Model("von_bertalanffy", **options), survey))
        assert sum(each.code == "suspect_ages" for each in found) == expected


def salmon(rivers=(1, 2, 3), per_river_year=0.0, seed=1):
    rng = np.random.default_rng(seed)
    river, sea = rng.choice(rivers, 150), rng.integers(1, 5, 150)
    length = grown(sea + per_river_year * river, seed)
    return pd.DataFrame({"age": river + sea / 10, "length": length}), river, sea


@pytest.mark.parametrize("times", [1, 10])
@pytest.mark.parametrize("design", [{}, {"per_river_year": 1}, {"rivers": (0, 1)}])
def test_years_in_the_river_and_at_sea(design, times):
    table, river, sea = salmon(**design)
    table["age"] = (table["age"] * times).round(1)
    (finding,) = doubts(bg.read(table))
    expected = {"sea": sea, "total": river + sea, "river": river, "no": table["age"]}
    for remedy in finding.remedies:
        survey = bg.read(table, **remedy.sets)
        assert survey.fish["age"].tolist() == expected.pop(remedy.sets["river_sea"]).tolist()
        assert not any("river" in text for text in survey.warnings)
    assert not expected
    with pytest.raises(InputError, match="river_sea='sea'"):
        bg.analyse(bg.read(table))


def test_one_age_in_the_river_and_an_age_that_has_no_two_parts():
    table = salmon(rivers=(2,))[0]
    assert doubts(bg.read(table))
    table.loc[3, "age"] = 2.25
    assert doubts(bg.read(table))
    with pytest.raises(InputError, match=r"row 4: 2\.25 is not years in the river"):
        bg.read(table, river_sea="sea")


@given(st.integers(0, 999), st.sampled_from([3, 6, 8, 10]), st.booleans(), st.integers(2, 7))
def test_decimal_ages_are_left_alone(seed, tenths, in_summer, oldest):
    rng = np.random.default_rng(seed)
    years, part = rng.integers(1, oldest + 1, 120), rng.integers(0, tenths, 120)
    lived = years + (part / (tenths - 1) if in_summer else part / 10)
    table = pd.DataFrame({"age": years + part / 10, "length": grown(lived, seed)})
    assert not doubts(bg.read(table))


def test_years_and_months_are_not_decimals():
    months = np.arange(6, 90)
    text = [f"{month // 12}.{month % 12}" for month in months]
    (finding,) = doubts(bg.read(pd.DataFrame({"age": text, "length": grown(months / 12)})))
    assert "years and months" in finding.message


@pytest.mark.parametrize("header", ["agecap", "AGECAP", "age_cap", "CapAge", "ageatcapture"])
@pytest.mark.parametrize("size", ["length", "lencap"])
def test_the_age_at_capture_may_be_the_only_one(header, size):
    age = np.tile(np.arange(1, 11), 4)
    table = pd.DataFrame({header: age, size: grown(age)})
    assert bg.read(table).fish["age"].tolist() == age.tolist()
    with pytest.raises(InputError, match="age at each size"):
        bg.read(table.assign(annulus=1))
    rows = table.loc[table.index.repeat(age)]
    with pytest.raises(InputError, match="year_of_life"):
        bg.read(rows.assign(year_of_life=rows.groupby(level=0).cumcount() + 1))
    assert bg.read(table.assign(net=np.arange(40) % 7)).n_used == 40


def test_the_length_at_capture_is_not_taken_for_an_annulus_s():
    table = pd.DataFrame({"agecap": 3, "lencap": 300, "age": [1, 2, 3], "bc": [100, 200, 280]})
    with pytest.raises(InputError, match="no column with a usual name for length"):
        bg.read(table)


@pytest.mark.parametrize("name", ["second_age", "age2", "Second Age"])
def test_a_second_read_is_no_rival_of_the_age(name):
    age = np.tile(np.arange(1, 11), 4)
    table = pd.DataFrame({"age": age, name: age, "length": grown(age)})
    assert any("also has" in text for text in bg.read(table).warnings)
    for spelt in (name, name.upper(), [name]):
        assert not any("also has" in text for text in bg.read(table, second_age=spelt).warnings)


@pytest.mark.parametrize("truly_young", [0, 40])
def test_zero_for_an_age_that_could_not_be_read(truly_young):
    age = np.concatenate([np.zeros(truly_young), np.tile(np.arange(1, 11), 20)])
    table = pd.DataFrame({"age": age, "length": grown(age)})
    assert not doubts(bg.read(table))
    table.loc[truly_young::13, "age"] = 0
    assert doubts(bg.read(table))[0].remedies[0].sets == {"missing": "age=0"}


@pytest.mark.parametrize(("name", "marks"), [("PlusGr", ("+", "")), ("plus_group", ("Y", "N"))])
@pytest.mark.parametrize("oldest", [9, 30])
def test_a_column_marks_a_plus_group_with_or_without_a_pile(name, marks, oldest):
    age = np.tile(np.arange(1, oldest), 10)
    table = pd.DataFrame({"age": age.clip(max=8), "length": grown(age)})
    survey = bg.read(table.assign(**{name: np.where(age >= 8, *marks)}))
    for options, expected in (({}, [{"plus_group": 8}]), ({"plus_group": 8}, [])):
        found = survey_findings(resolve(bg.Model("von_bertalanffy", **options), survey))
        assert [each.remedies[0].sets for each in found if each.code == "plus_group"] == expected
