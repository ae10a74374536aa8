"""The default curve and ogive stay on the fish, in the designs that could draw them away."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg

VB = bg.Model("von_bertalanffy")


def misses(fit):
    """Of the raw mean of each whole age that has 50 fish or more."""
    fish = fit.survey.fish
    curve = fit.predict(np.unique(fish["age"])).set_index("age")["estimate"]
    groups = fish.assign(curve=fish["age"].map(curve)).groupby(fish["age"] // 1)
    return (groups["curve"].mean() / groups["size"].mean() - 1)[groups.size() >= 50].abs()


def summer_survey(seed, first_summer=None):
    """Simulated fish that do all their growth from May to September, and are caught then."""
    rng = np.random.default_rng(seed)
    age, day = rng.choice(8, 700, p=np.arange(8, 0, -1) / 36), rng.integers(10, 150, 700)
    length = 400 * -np.expm1(-0.25 * (age + day / 153 + 0.6))
    if first_summer:
        length *= np.where(age == 0, first_summer ** (day / 153 - 0.5), 1)
    date = pd.Timestamp("2021-05-01") + pd.to_timedelta(day, "D")
    return pd.DataFrame({"age": age, "date": date, "length": length * rng.normal(1, 0.06, 700)})


@pytest.mark.parametrize(
    ("first_summer", "season"),
    [(None, None), (2, None), pytest.param(None, "05-01..09-30", marks=pytest.mark.slow)],
)
def test_growth_within_the_year_does_not_set_the_curve(first_summer, season):
    table = summer_survey(1, first_summer)
    fish = bg.read(table, capture_date="date", birth_date="05-01", growing_season=season)
    fit = VB.fit(fish, seed=1)
    rows = fit.summary().set_index("parameter")
    assert fit.check().converged
    assert ("season_cos" in rows.index) == (season is None)
    assert pickle.loads(pickle.dumps(fit)).survey.growing_season == season
    assert misses(fit).max() < 0.03
    equivalent = fit.life_history().set_index("parameter").loc["vb_k", "estimate"]
    assert equivalent == pytest.approx(rows.loc["k", "estimate"], rel=0.02)
    for name, true in {"Linf": 400, "k": 0.25}.items():
        assert rows.loc[name, "lower"] < true < rows.loc[name, "upper"]


def test_a_few_giants_do_not_draw_the_curve_from_the_catch():
    rng = np.random.default_rng(1)
    age = np.repeat([1, 2, 3, 4, 5, 6, 7, 8, 13, 14], [200, 200, 300, 300, 250, 150, 80, 50, 2, 2])
    length = 420 * -np.expm1(-0.2 * (age + 1)) * np.where(age > 10, 1.8, 1)
    table = pd.DataFrame({"age": age, "length": length * rng.normal(1, 0.08, len(age))})
    default, by_fish, by_group = (
        misses(VB.replace(**options).fit(bg.read(table), seed=1)).max()
        for options in ({}, {"error": "cv"}, {"fix": {"small_group": 0}})
    )
    assert default < by_fish + 0.02 < by_group


@pytest.mark.slow
def test_erie_walleye_mature_as_their_raw_shares_do(real_data):
    fish = bg.read(
        real_data / "WalleyeErie2.csv",
        **{"length": "tl", "population": "loc", "sex": "sex", "maturity": "mat"},
        **{"year": "year", "part_year": 0.9},
    )
    fit, keys = VB.fit(fish, seed=1), ["population", "sex", "age"]
    staged = fish.fish.dropna(subset="mature").astype({"population": str, "sex": str})
    both = staged.merge(fit.predict(np.unique(staged["age"])), on=keys, suffixes=("", "_fitted"))
    shares = both.groupby(keys[1:]).agg(
        fish=("mature", "size"), raw=("mature", "mean"), fitted=("mature_fitted", "mean")
    )
    assert fit.check().converged
    assert shares.query("fish > 500").eval("abs(raw - fitted)").max() < 0.05


@pytest.mark.slow
def test_resting_fish_leave_the_ogive_where_fish_mature():
    simulated = bg.simulate(seed=1, populations=1, fish=6000, years="2001:2012")
    table, rng = simulated.fish, np.random.default_rng(1)
    resting = rng.random(len(table)) < np.where(table["year"] % 3 == 0, 0.1, 0.005)
    fish = bg.read(table.assign(mature=table["mature"] * ~resting), maturity="mature", year="year")
    rows = bg.Model().fit(fish, seed=1).summary().set_index("parameter")
    assert rows.loc["ogive_width", "lower"] < 2 < rows.loc["ogive_width", "upper"]
    assert rows.loc["resting_share", "estimate"] == pytest.approx(0.037, abs=0.015)


@pytest.mark.slow
def test_a_season_is_not_taken_for_a_second_phase():
    fish = bg.read(summer_survey(1), capture_date="date", birth_date="05-01")
    assert "one_phase" in {each.code for each in bg.Model().fit(fish, seed=1).check().findings}


def test_the_spread_of_many_dates_does_not_set_the_curve():
    """The catches of young fish differ far more from day to day than those of old ones."""
    rng = np.random.default_rng(1)
    age, day = np.indices((8, 40)).reshape(2, -1).repeat(8, axis=1)
    of_day = rng.normal(size=(8, 40))[age, day] * 0.2 / (1 + age)
    age = 1.3 + age + day / 365
    length = 400 * -np.expm1(-0.2 * age) * (1 + of_day) * rng.normal(1, 0.06, len(age))
    fit = VB.fit(bg.read(pd.DataFrame({"age": age, "length": length})), seed=1)
    assert misses(fit).max() < 0.05
