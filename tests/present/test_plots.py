import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayesgrowth as bg
from bayesgrowth.present.plots import KINDS
from bayesgrowth.present.plots.style import png

OF_YEARS_AND_PLACES = {"years": "year=", "map": "spatial="}
OF_SAMPLING = {"selectivity": "selectivity=", "age_bias": "second_age=", "increments": "release_"}
OF_THE_CATCH = {
    "length_frequency": "unaged=",
    "catch_curve": "catch_curve=",
    "year_classes": "year=",
    "weight": "weight=",
}


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.mark.parametrize(
    "kind",
    sorted(
        set(KINDS) - {"profile", "shrinkage", *OF_YEARS_AND_PLACES, *OF_SAMPLING, *OF_THE_CATCH}
    ),
)
def test_every_plot_draws_with_awkward_names(awkward_fit, kind):
    figure = awkward_fit.plot(kind)
    assert isinstance(figure, Figure)
    assert png(figure, dpi=30).startswith(b"\x89PNG")
    if kind in ("growth", "maturity", "forest"):
        assert {"$x_$", "=cmd()", "_a"} < texts(figure)


@pytest.mark.parametrize("kind", OF_YEARS_AND_PLACES)
def test_years_and_maps_are_drawn_or_name_the_option_that_they_need(years_fit, cv_fit, kind):
    assert png(years_fit.plot(kind), dpi=30).startswith(b"\x89PNG")
    with pytest.raises(bg.InputError, match=OF_YEARS_AND_PLACES[kind]):
        cv_fit.plot(kind)


@pytest.mark.parametrize("kind", OF_SAMPLING)
def test_gears_reads_and_tags_are_drawn_or_name_the_option_that_they_need(cv_fit, kind):
    saved = "tags.nc" if kind == "increments" else "gear.nc"
    figure = bg.load(Path(__file__).parents[1] / "format_5" / saved).plot(kind)
    assert png(figure, dpi=30).startswith(b"\x89PNG")
    assert re.search(r"\(.+\)$", figure.axes[0].get_xlabel())
    with pytest.raises(bg.InputError, match=OF_SAMPLING[kind]):
        cv_fit.plot(kind)


@pytest.mark.parametrize("kind", OF_THE_CATCH)
def test_the_whole_catch_is_drawn_or_names_the_option_that_it_needs(cv_fit, kind):
    figure = bg.load(Path(__file__).parents[1] / "format_9" / "catch.nc").plot(kind)
    assert png(figure, dpi=30).startswith(b"\x89PNG")
    with pytest.raises(bg.InputError, match=OF_THE_CATCH[kind]):
        cv_fit.plot(kind)


def test_the_drawn_curve_is_the_prediction_and_axes_carry_units(lakes):
    fish = bg.read(lakes.fish.rename(columns={"length": "TL (mm)"}), where={"lake": "Lake 3"})
    fit = bg.Model(method="mle").fit(fish, seed=1)
    (axis,) = fit.plot().axes
    x, y = axis.lines[0].get_data()
    np.testing.assert_allclose(y, fit.predict(x)["estimate"])
    assert (
        axis.lines[-1].get_xdata()[0] == fit.summary().set_index("parameter").loc["T", "estimate"]
    )
    assert (axis.get_xlabel(), axis.get_ylabel()) == ("Age (years)", "Length (mm)")


def test_populations_are_named_for_a_reader_in_a_reloaded_fit(lakes, tmp_path):
    table = lakes.fish.assign(site=lakes.fish["lake"].str[5:], year=2003)
    fish = bg.read(table, population=["site", "year"], where={"site": [1, 2]}, unit="mm")
    bg.Model(vary="h", method="profile").fit(fish, seed=1).save(tmp_path / "fit.nc")
    fit = bg.load(tmp_path / "fit.nc")
    for kind in ("growth", "forest"):
        assert {"site 1, 2003", "site 2, 2003"} < texts(fit.plot(kind))
    assert fit.plot(population="2|2003").axes[0].get_title() == "site 2, 2003"
    assert set(fit.summary()["population"]) == {"", "1|2003", "2|2003"}
    fit.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert " in site 1, 2003" in page
    assert re.findall(r".{6}\d\|2003", page) == ["<code>1|2003"]


@pytest.mark.parametrize("kind", ["trace", "priors"])
def test_sampled_variables_have_their_reported_names_and_units(years_fit, kind):
    shown = texts(years_fit.plot(kind))
    assert not [text for text in shown if re.search("_(unbounded|overall|both|group1)", text)]
    assert any(text.startswith("t1 (degree-days)") for text in shown)
    assert {"h_sd:period", "h_range_km"} < shown
    assert ("g\naverage population, before its cap" in shown) == (kind == "trace")


def test_replicates_have_a_range_at_each_age_with_a_statistic_and_nowhere_else(single_fit):
    counts = single_fit.survey.fish["age"].value_counts().sort_index()
    assert (counts == 1).any()
    for axis, least in zip(single_fit.plot("posterior_predictive").axes, (1, 2), strict=True):
        ages = counts.index[counts >= least].tolist()
        for bars in axis.collections:
            ends = np.array(bars.get_segments())
            assert np.isfinite(ends).all()
            assert ends[:, 0, 0].tolist() == ends[:, 1, 0].tolist() == ages


def test_raw_means_of_decimal_ages_are_by_sampling_date(single_fit):
    table = single_fit.survey.fish[["age", "size"]].query("age < 9")
    table = pd.concat([table, table.assign(age=table["age"] + 0.5, size=table["size"] + 20)])
    fit = bg.Model(method="mle").fit(bg.read(table, length="size"), seed=1)
    means = table.groupby("age")["size"].agg(["mean", "size"]).query("size >= 5")
    (marks,) = (line for line in fit.plot().axes[0].lines if line.get_marker() == "o")
    np.testing.assert_allclose(marks.get_data(), [means.index, means["mean"]])


def test_many_populations_share_one_panel_unless_some_are_chosen(lakes_fit, monkeypatch):
    monkeypatch.setattr("bayesgrowth.present.plots.curves.MOST_PANELS", 4)
    for kind in ("growth", "maturity"):
        assert "10 populations" in texts(lakes_fit.plot(kind))
    assert len(lakes_fit.plot(population=["Lake 2", "Lake 9"]).axes) == 2


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("maturity", "`maturity=`"),
        ("forest", "Nothing differs"),
        ("profile", "method='profile'"),
        ("grwth", "'growth'"),
    ],
)
def test_a_plot_that_does_not_apply_says_what_it_needs(single_fit, kind, message):
    with pytest.raises(bg.InputError, match=message):
        single_fit.plot(kind)


@pytest.mark.parametrize("kind", ["growth", "maturity", "inclusion", "residuals"])
def test_a_plot_goes_on_the_users_axes_and_leaves_the_others_alone(lakes_fit, kind):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert lakes_fit.plot(kind, ax=right) is figure
    assert (left.has_data(), right.has_data(), len(figure.axes)) == (False, True, 2)
    assert png(figure, dpi=30).startswith(b"\x89PNG")


def test_populations_are_overlaid_in_one_panel_or_drawn_one_to_each(lakes_fit):
    lakes = ["Lake 2", "Lake 3"]
    figure = lakes_fit.plot("growth", population=lakes, overlay=True)
    assert (len(figure.axes), set(lakes) < texts(figure)) == (1, True)
    panels = Figure().subplots(1, 3)
    with pytest.raises(bg.InputError, match="2"):
        lakes_fit.plot("growth", population=lakes, ax=panels)
    lakes_fit.plot("growth", population=lakes, ax=panels[:2])
    assert [panel.get_title().split(" (")[0] for panel in panels[:2]] == lakes


@pytest.mark.parametrize("overlay", [False, True])
def test_no_band_is_clipped(awkward_fit, overlay):
    bands = 0
    for panel in awkward_fit.plot(population=["_a", "007"], overlay=overlay).axes:
        for band in panel.findobj(PolyCollection):
            bands += 1
            assert (
                max(path.vertices[:, 1].max() for path in band.get_paths()) <= panel.get_ylim()[1]
            )
    assert bands
