from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayesgrowth as bg
from bayesgrowth.present.plots import KINDS
from bayesgrowth.present.plots.style import png

OF_YEARS_AND_PLACES = {"years": "year=", "map": "spatial="}
OF_SAMPLING = {"selectivity": "selectivity=", "age_bias": "second_age=", "increments": "release_"}


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.mark.parametrize(
    "kind", sorted(set(KINDS) - {"profile", "shrinkage", *OF_YEARS_AND_PLACES, *OF_SAMPLING})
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
    with pytest.raises(bg.InputError, match=OF_SAMPLING[kind]):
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
