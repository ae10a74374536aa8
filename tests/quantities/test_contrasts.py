"""Contrasts of simulated fish, against differences of the draws and against the truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.files import write_whole
from bayesgrowth.findings import SIZE, Finding
from bayesgrowth.present.contrasts import in_words

FIRST = ["quantity", "first", "second", "estimate", "lower", "upper", "probability"]
AT_5 = 500 * (1 - np.exp(-1.5))


def test_a_contrast_is_the_second_less_the_first_within_each_draw(eras):
    first, second = "lake=Green,era=early,sex=female", "lake=Green,era=late,sex=male"
    one, other = (eras.draws("size(5)", where) for where in (first, second))
    for ratio, change in ((False, other - one), (True, other / one)):
        table = eras.contrast("size(5)", first, second, ratio=ratio)
        assert list(table)[:7] == FIRST
        assert list(table.iloc[0][:3]) == ["size(5)", first, second]
        np.testing.assert_allclose(
            table.iloc[0][3:6].astype(float), change.quantile([0.5, 0.025, 0.975])
        )
        assert table["probability"].item() == (other > one).mean()


def test_one_lake_s_change_shows_where_the_average_dilutes_it(eras):
    each = eras.contrast("size(5)", "era=early,sex=F", "era=late,sex=F", by="lake")
    green, long = each.itertuples()
    assert green.lower < -0.2 * AT_5 < green.upper < 0
    assert long.lower < 0 < long.upper
    assert set(each["first_scope"]) == {"a sampled population"}
    both = eras.contrast("size(5)", "era=early,sex=F", "era=late,sex=F").iloc[0]
    assert both["estimate"] == pytest.approx(each["estimate"].mean(), abs=1)
    assert both["first_scope"] == "the average of 2 sampled populations"


def test_each_sex_has_a_row_unless_one_is_named(eras):
    table = eras.contrast("size(2,5)", "era=early", "era=late")
    assert table["second"].tolist() == ["era=late,sex=female"] * 2 + ["era=late,sex=male"] * 2
    assert table["quantity"].tolist() == ["size(2)", "size(5)"] * 2
    assert eras.contrast("k", "era=early,sex=M", "era=late")["second"].item() == "era=late,sex=male"
    assert eras.contrast("A50", pairs="sex")[["estimate"]].iloc[0].item() == pytest.approx(
        -2, abs=0.6
    )


def test_all_pairs_of_populations_cover_their_true_differences(lakes, lakes_fit):
    table, truth = lakes_fit.contrast("h"), lakes.truth["h"]
    assert len(table) == 45
    true = truth[table["second"]].to_numpy() - truth[table["first"]].to_numpy()
    assert ((table["lower"] < true) & (true < table["upper"])).mean() > 0.85
    assert np.corrcoef(true, table["estimate"])[0, 1] > 0.9


def test_periods_differ_as_their_years_truly_did(yearly):
    simulated, fit = yearly
    means = simulated.catch.query("age == 2").groupby(["year", "lake"])["size"].mean().unstack()
    means = means.mean(axis=1)
    row = fit.contrast("size(2)", "year=2011..2014", "year=2015..2018").iloc[0]
    assert row["lower"] < means.loc[2015:].mean() - means.loc[:2014].mean() < row["upper"]
    assert len(fit.contrast("size(2)", pairs="year")) == 28


def test_what_the_model_holds_the_same_has_no_probability(lakes_fit):
    row = lakes_fit.contrast("ogive_width", "Lake 1", "Lake 2")
    assert np.isnan(row["probability"].item())
    assert "the same ogive_width" in in_words(row)
    row = lakes_fit.contrast("h", "noise=-1", "noise=1").iloc[0]
    included = lakes_fit.idata["posterior"]["h_included"].sel(h_covariate="noise").mean()
    assert row["same"] == pytest.approx(1 - included)


def test_a_size_that_may_never_be_reached_leaves_its_interval_open(eras):
    row = eras.contrast("age_at(460)", "Green|early,sex=F", "Green|early,sex=M").iloc[0]
    assert row["second_never_reached"] > 0.9 > row["first_never_reached"]
    assert np.isnan(row[["estimate", "upper"]].astype(float)).all()
    assert row["probability"] > 0.99
    assert "neither" in in_words(eras.contrast("age_at(900)", "era=early", "era=late"))


def test_a_row_has_the_trust_of_its_own_fish_and_age(eras):
    doubt = Finding("made_up", "caution", "Doubt.", ("Green|late",), affects=(SIZE,), ages=(2,))
    plan = eras._result.plan
    doubted = bg.Fit(eras.model, replace(eras._result, plan=replace(plan, findings=(doubt,))))
    table = doubted.contrast("size(2,5,30)", "era=early,sex=F", "era=late", by="lake")
    # Beyond the ages sampled, a size rests on all the parameters that the doubted age has moved.
    assert table["trust"].tolist() == ["caution", "ready", "caution", *["ready"] * 3]
    assert table["extrapolated"].tolist() == [False, False, True] * 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"first": "era=early"}, "both `first=` and `second=`"),
        ({"first": "era=early", "second": "era=early"}, "are both era=early"),
        ({"first": "era=early", "second": "era=late", "by": "era"}, "already compared"),
        ({"pairs": "depth"}, "no column 'depth'"),
    ],
)
def test_a_contrast_that_is_not_stated_in_full_is_refused(eras, options, words):
    with pytest.raises(bg.InputError, match=words):
        eras.contrast("size(5)", **options)


def test_the_plot_has_both_curves_and_their_difference(eras):
    pair = {"first": "Green|early,sex=F", "second": "Green|late,sex=F"}
    left, right = eras.plot("contrast", of="size(5)", **pair).axes
    first, second = (line for line in left.get_lines() if line.get_linestyle() == "-")
    np.testing.assert_allclose(
        right.get_lines()[0].get_ydata(), second.get_ydata() - first.get_ydata(), atol=1
    )
    assert len(eras.plot("contrast", of="mature(4)").axes) == 12


def test_the_command_writes_the_table_and_its_plot_and_spares_other_files(eras, tmp_path, capsys):
    eras.save(tmp_path / "fit.nc")
    command = ["contrast", str(tmp_path), "--of", "size(5)", "--first", "lake=Green,era=early"]
    command += ["--second", "lake=Green,era=late", "--out", str(tmp_path / "change.csv")]
    assert main(command) == main(command) == 0
    assert "lower in over 99% of draws" in " ".join(capsys.readouterr().out.split())
    assert list(pd.read_csv(tmp_path / "change.csv"))[:7] == FIRST
    (tmp_path / "change.png").write_bytes(b"the user's own")
    assert main(command) == 2
    assert (tmp_path / "change.png").read_bytes() == b"the user's own"


def test_the_command_spares_the_fit_s_own_tables_and_writes_only_csv(eras, tmp_path):
    write_whole(tmp_path / "summary.csv", b"the fit's own")
    eras.save(tmp_path / "fit.nc")
    for name in ("summary.csv", "change.xlsx"):
        assert main(["contrast", str(tmp_path), "--of", "k", "--out", str(tmp_path / name)]) == 2
    assert (tmp_path / "summary.csv").read_bytes() == b"the fit's own"


def test_a_covariate_far_beyond_those_sampled_has_a_caution_and_both_sides_are_told(lakes_fit):
    table = lakes_fit.contrast("h", "gradient=10", "gradient=3000")
    assert table["trust"].item() != "ready"
    assert f"against {table['first_estimate'].item():.0f} for" in " ".join(in_words(table).split())
