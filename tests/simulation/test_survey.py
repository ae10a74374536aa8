import itertools

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import special, stats

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.curves import CURVES


def test_the_fish_follow_the_stated_truth():
    simulated = bg.simulate(
        seed=1, populations=3, fish=20_000, mortality=0.2, selectivity_slope=0.5, male={"T": 5}
    )
    fish = simulated.fish.merge(simulated.truth.reset_index(), on=["lake", "sex"])
    scores = (
        fish["length"] / reference.length(*(fish[n] for n in ("age", "h", "t1", "T", "g"))) - 1
    ) / 0.15
    assert stats.kstest(scores, "norm").pvalue > 0.001
    p = reference.mature(fish["age"], fish["T"] + 0.5, 2)
    assert abs((fish["mature"] - p).sum()) < 3.5 * np.sqrt((p * (1 - p)).sum())
    for _, own in fish.groupby(["lake", "sex"]):
        ages = np.arange(1, 31)
        catch = np.exp(-0.2 * ages) * special.expit(0.5 * (ages - own["T"].iloc[0]))
        assert (
            stats.chisquare(
                np.bincount(own["age"].astype(int), minlength=31)[1:],
                len(own) * catch / catch.sum(),
            ).pvalue
            > 0.001
        )


def test_lakes_differ_as_stated():
    simulated = bg.simulate(seed=2, populations=2000, fish=(1, 3), sd={"h": 5}, slope={"h": 0.2})
    line = stats.linregress(simulated.truth["gradient"], simulated.truth["h"])
    np.testing.assert_allclose(
        [line.slope, line.intercept, line.stderr * 2000**0.5 * 28.9], [0.2, 50, 5], rtol=0.06
    )
    assert simulated.truth["T"].nunique() == 1
    assert set(simulated.fish["lake"].value_counts()) == {1, 2, 3}


@pytest.mark.parametrize("name", CURVES)
def test_every_curve_can_be_simulated(name):
    simulated = bg.simulate(bg.Model(name), seed=1, populations=2, fish=20)
    assert (simulated.fish["length"] > 0).all()
    assert set(CURVES[name].names) < set(simulated.truth)


@pytest.mark.parametrize("error", ["constant", "linear", "lognormal", "student"])
def test_every_error_model_has_the_curve_as_its_mean(error):
    fish = bg.simulate(seed=1, error=error, populations=1, fish=20_000, ages="10,11").fish.query(
        "age == 10"
    )
    assert (
        stats.ttest_1samp(fish["length"], reference.length(10, 50, -0.2, 8, 0.164)).pvalue > 0.001
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": {"hh": 3}}, "Did you mean 'h'"),
        ({"population": 3}, "Did you mean 'populations'"),
        ({"truth": {"g": 0.9}}, "break the rule"),
        ({"truth": {"t1": 2}}, "no size at age 1"),
        ({"slope": {"h": 5}}, "outside its range"),
        ({"fish": (9, 3)}, "LOW..HIGH"),
    ],
)
def test_an_impossible_survey_is_refused(options, message):
    with pytest.raises(bg.InputError, match=message):
        bg.simulate(seed=1, **options)


def test_the_command_writes_the_same_fish_with_the_truth_beside_them(tmp_path):
    assert (
        main(
            [
                "simulate",
                "--seed=4",
                "--truth=h=60",
                "--fish=5..9",
                "--out",
                str(tmp_path / "s.csv"),
            ]
        )
        == 0
    )
    expected = bg.simulate(seed=4, truth={"h": 60}, fish=(5, 9))
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "s.csv"), expected.fish)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "s_truth.csv")["h"], expected.truth["h"])


def test_each_fish_follows_the_sum_of_its_years_true_rates(tmp_path):
    truth = {"Linf": 600, "k": 0.2, "t0": 0, "cv": 1e-6, "departure_sigma": 0.1}
    options = {"populations": 2, "fish": 50, "ages": "1:6", "sd": {}, "slope": {"growth": 0.1}}
    found = bg.simulate("von_bertalanffy", seed=1, truth=truth, years="2001:2004", **options)
    rates = found.years.set_index(["lake", "year"])["rate"].sort_index()
    for row in found.fish.itertuples():
        lived = rates[row.lake].loc[row.year - row.age : row.year - 1].sum()
        assert row.length == pytest.approx(-600 * np.expm1(-0.2 * lived), rel=1e-4)
    found.save(tmp_path / "s.csv")
    assert {path.stem for path in tmp_path.glob("*.csv")} == {
        "s",
        "s_truth",
        "s_environment",
        "s_years",
    }


@pytest.mark.parametrize(
    "options", [{"trend": 0.1}, {"slope": {"growth": 1}}, {"truth": {"year_sigma": 0.1}}]
)
def test_what_concerns_the_years_needs_them(options):
    with pytest.raises(bg.InputError, match="concerns the years"):
        bg.simulate(**options)


FLAWS = {
    "tagged": {"tagged": 0.25},
    "misread": {"ageing_cv": 0.08, "second_reads": 0.5},
    "plus group": {"plus_group": 8},
    "quota": {"stratified": 25, "quota": 3},
    "gear": {"selectivity": "normal(mode=300, sd=80)", "meshes": "50,64"},
    "annuli": {"annuli": True},
    "years": {"years": "2011:2015"},
}


@pytest.mark.parametrize("pair", list(itertools.combinations(FLAWS, 2)), ids=" and ".join)
def test_two_flaws_are_refused_or_leave_no_column_blank(pair):
    try:
        fish = bg.simulate(seed=1, populations=2, fish=80, **FLAWS[pair[0]] | FLAWS[pair[1]]).fish
    except bg.InputError as error:
        outcome = str(error)
    else:
        outcome = f"{len(fish)} fish, blank: {list(fish.columns[fish.isna().all()])}"
    assert outcome == "160 fish, blank: []" or "cannot be combined" in outcome


def test_only_the_recaptures_lack_a_misread_age():
    fish = bg.simulate(seed=1, tagged=0.25, ageing_cv=0.08).fish
    assert fish["age"].isna().equals(fish["release_length"].notna())
    assert 0.2 < (fish["age"] != fish["true_age"])[fish["age"].notna()].mean() < 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tagged": 1, "ageing_cv": 0.1}, "no fish would have an age"),
        ({"plus_group": 1}, "one age"),
    ],
)
def test_flaws_that_leave_no_ages_to_speak_of_are_refused(options, message):
    with pytest.raises(bg.InputError, match=message):
        bg.simulate(**options)


def test_the_gear_and_maturity_meet_the_length_that_the_annuli_give():
    sharp = {"truth": {"L50": 350, "ogive_length_width": 0.01}, "sd": {}, "slope": {}}
    fish = bg.simulate(
        seed=1, annuli=True, selectivity="logistic(L50=300, L95=300.1)", **sharp
    ).fish
    assert fish["length"].min() > 299
    assert (fish["mature"] == (fish["length"] > 350)).all()


def test_weights_follow_the_cube_of_a_curve_that_has_bounds():
    options = {"populations": 1, "fish": 3000, "truth": {"cv": 0.01}, "maturity": False}
    simulated = bg.simulate(seed=1, response="weight", **options)
    true, young = simulated.truth.iloc[0], simulated.fish.query("age == 2")
    assert young["weight"].mean() == pytest.approx((true["h"] * (2 - true["t1"])) ** 3, rel=0.01)


def test_a_single_number_for_a_range_is_refused_by_name():
    with pytest.raises(bg.InputError, match="years"):
        bg.simulate(years=12)
