"""The tables and plots of the whole catch. Those that need no fit of their own use the saved one in
format_9: two simulated lakes in three years, with a quota aged and every fish weighed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.present.trusted import age_groups

SAMPLE = ["population", "year"]
LAKES = {
    "truth": {"Linf": 500, "k": 0.25, "t0": -0.3, "cv": 0.08, "Z": 0.5},
    "sd": {"Linf": 40, "Z": 0.1},
    "ages": "1:20",
    "selectivity_age": 1.8,
    "selectivity_slope": 3,
    "maturity": False,
    "seed": 1,
}
QUOTA = {"populations": 5, "fish": 600, "stratified": 25, "quota": 4}
WHOLE = bg.Model("von_bertalanffy", unaged=True, catch_curve=True)
RUN = {"seed": 1, "chains": 2, "draws": 400}


@pytest.fixture(scope="module")
def fit():
    return bg.load(Path(__file__).with_name("format_9") / "catch.nc")


def test_each_sample_s_shares_add_up_and_keep_the_fish_that_were_aged(fit):
    table, fish = fit.age_composition(), fit.survey.fish
    assert table.groupby(SAMPLE)["estimate"].sum().to_numpy() == pytest.approx(1, abs=1e-4)
    assert table["estimate"].between(table["lower"], table["upper"]).all()
    read = fish[~fish["unaged"]].astype({"population": str}).groupby([*SAMPLE, "age"]).size()
    assert table.query("aged > 0").set_index([*SAMPLE, "age"])["aged"].to_dict() == read.to_dict()
    caught = table.join(fish.groupby(SAMPLE, observed=True).size().rename("all"), SAMPLE)
    assert (caught["estimate"] * caught["all"] > caught["aged"] - 0.01).all()


def test_the_age_groups_means_add_up_to_the_mean_of_the_whole_catch(fit):
    groups = age_groups(fit._result).dropna(subset="estimate")
    total = (groups["caught"] * groups["estimate"]).groupby(groups["population"]).sum()
    wanted = fit.survey.fish.groupby("population", observed=True)["size"].sum()
    assert total.to_numpy() == pytest.approx(wanted.to_numpy(), rel=0.02)


def test_mortality_is_the_summary_s_z_beside_that_of_the_same_catch_at_age(fit):
    table = fit.mortality().set_index("population")
    summary = fit.summary().query("parameter == 'Z'").set_index("population")
    assert table["estimate"].to_dict() == pytest.approx(summary["estimate"].to_dict())
    assert table["annual"].to_numpy() == pytest.approx(1 - np.exp(-table["estimate"]))
    own = fit.age_composition().query("population == 'Lake 2' and age >= 3")
    measured = fit.survey.fish.query("population == 'Lake 2'")["year"].value_counts()
    fish = own["estimate"] * own["year"].map(measured)
    count, years = fish.sum(), fish @ (own["age"] - 3)
    wanted = -np.log(years / (count + years - 1))
    assert table.loc["Lake 2", "chapman_robson"] == pytest.approx(wanted, abs=0.01)


def test_year_classes_hold_the_whole_catch_and_centre_on_one(fit):
    shared = fit.year_classes().query("population == ''")
    assert shared["fish"].sum() == pytest.approx(fit.survey.n_used, abs=5)
    assert np.log(shared["estimate"]).mean() == pytest.approx(0, abs=0.1)


def test_the_interval_of_a_weight_is_as_wide_as_that_of_its_length_implies(fit):
    table = fit.predict([2, 3, 4])
    slope = fit.summary().query("parameter == 'weight_b'")["estimate"].iloc[0]
    implied = slope * np.log(table["upper"] / table["lower"])
    width = np.log(table["weight_upper"] / table["weight_lower"])
    assert (width / implied).mean() == pytest.approx(1, abs=0.1)


def test_relative_weight_and_psd_are_those_of_all_the_fish(fit):
    rows = fit.condition().query("population == 'Lake 2' and year == 2019").set_index("quantity")
    fish = fit.survey.fish.query("population == 'Lake 2' and year == 2019")
    relative = 100 * fish["weight"] / 10 ** (-5.3 + 3.1 * np.log10(fish["size"]))
    wanted = [relative.mean(), *stats.ttest_1samp(relative, 0).confidence_interval()]
    assert rows.loc["relative_weight", ["estimate", "lower", "upper"]].tolist() == pytest.approx(
        wanted
    )
    share = (fish["size"] >= 300).sum() / (fish["size"] >= 200).sum()
    assert rows.loc["psd_300", "estimate"] == pytest.approx(100 * share)


def test_a_covariate_of_year_classes_has_no_effect_on_size(fit):
    assert fit.inclusion()["parameter"].tolist() == ["recruitment"]
    assert fit.covariate_effects().empty
    with pytest.raises(bg.InputError, match="changes covariates of growth"):
        fit.predict([3], scenario={"temperature": 1})


def test_the_length_frequency_holds_every_fish_under_some_age(fit):
    (axis,) = fit.plot("length_frequency", population="Lake 1").axes
    width = float(axis.get_ylabel().split()[-1])
    bars = [patch.get_data() for patch in axis.patches]
    area = sum((bar.values - bar.baseline) @ np.diff(bar.edges) for bar in bars)
    assert area / width == pytest.approx((fit.survey.fish["population"] == "Lake 1").sum())


def test_the_other_plots_show_their_tables(fit):
    dots = fit.plot("year_classes").axes[0].lines[1]
    assert dots.get_ydata() == pytest.approx(
        fit.year_classes().query("population == ''")["estimate"]
    )
    lines = fit.plot("catch_curve", population="Lake 1").axes[0].lines
    assert sum(line.get_ydata().sum() for line in lines[1:]) == pytest.approx(600, abs=2)
    odd = fit.survey.fish.query("impossible_weight")
    cross = fit.plot("weight").axes[0].lines[-1]
    assert cross.get_xydata().tolist() == odd[["size", "weight"]].to_numpy().tolist()


def test_compare_says_why_it_cannot_leave_an_aged_fish_out(fit):
    with pytest.raises(bg.InputError, match=r"given the lengths of the whole catch.*stratified"):
        bg.compare({"one": fit, "other": fit})


@pytest.mark.slow
def test_a_simulated_catch_is_recovered_even_in_a_lake_with_no_ages():
    lakes = bg.simulate("von_bertalanffy", **LAKES, **QUOTA)
    fish = lakes.fish.assign(age=lakes.fish["age"].mask(lakes.fish["lake"] == "Lake 2"))
    found = WHOLE.fit(bg.read(fish, population="lake"), **RUN)
    rates = found.mortality().join(lakes.truth["Z"], "population", "inner")
    assert rates["Z"].between(rates["lower"], rates["upper"]).sum() >= 4
    table = found.age_composition().merge(
        lakes.catch.rename(columns={"lake": "population"}), on=["population", "age"]
    )
    assert (table["fish"] / 600).between(table["lower"], table["upper"]).mean() > 0.9
    young = table.query("age <= 4")
    widths = (young["upper"] - young["lower"]).groupby(young["population"]).mean()
    assert widths.idxmax() == "Lake 2"


@pytest.mark.slow
def test_a_table_that_was_cut_at_an_age_does_not_steepen_the_curve():
    lakes = bg.simulate("von_bertalanffy", **LAKES | {"ages": "1:6", "sd": {}}, **QUOTA)
    (row,) = WHOLE.fit(bg.read(lakes.fish, population="lake"), **RUN).mortality()[:1].itertuples()
    assert row.lower < 0.5 < row.upper < row.chapman_robson


@pytest.mark.slow
def test_covariates_of_mortality_and_condition_are_found_and_noise_is_not():
    truth = {"truth": LAKES["truth"] | {"weight_b": 3.1}, "sd": {"Z": 0.03, "condition": 0.02}}
    slopes = {"Z": 0.003, "condition": 0.001}
    lakes = bg.simulate("von_bertalanffy", **LAKES | truth, populations=20, fish=200, slope=slopes)
    model = bg.Model(
        "von_bertalanffy",
        catch_curve=True,
        covariates={name: ["gradient", "noise"] for name in slopes},
    )
    found = model.fit(
        bg.read(lakes.fish, population="lake", length="length", weight="weight"), **RUN
    )
    chances = found.inclusion().query("parameter != 'any'").groupby("covariate")["probability"]
    assert chances.min()["gradient"] > 0.9 > chances.max()["noise"]


@pytest.mark.slow
def test_a_rise_in_mortality_between_periods_is_found():
    parts = {}
    for period, years, rate in (("early", "2001:2003", 0.4), ("late", "2021:2023", 0.8)):
        own = LAKES | {"truth": LAKES["truth"] | {"Z": rate}, "sd": {}}
        parts[period] = bg.simulate(
            "von_bertalanffy", **own, populations=1, fish=1500, years=years
        ).fish
    fish = pd.concat(parts, names=["period"]).reset_index()[["period", "year", "age", "length"]]
    model = bg.Model("von_bertalanffy", catch_curve=True, fish_covariates={"Z": "period"})
    table = model.fit(bg.read(fish, year="year"), **RUN).mortality().dropna(subset="year")
    assert table["estimate"].to_numpy() == pytest.approx(
        np.where(table["year"] < 2010, 0.4, 0.8), abs=0.1
    )
