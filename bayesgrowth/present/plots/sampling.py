"""Plots of how the fish were caught, read and tagged."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import stdtrit

from bayesgrowth.check.components import component_checks
from bayesgrowth.errors import InputError
from bayesgrowth.graph.expect import parameter_arrays, spaced
from bayesgrowth.graph.observations.gear import Selectivity
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.style import BLUE, GREY, ORANGE
from bayesgrowth.quantities.units import size_unit
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.samples.kinds import RELEASE, TIME
from bayesgrowth.survey.samples.reads import all_reads, later_reads, precision

DRAWS, POINTS, MOST_DOTS, CLASSES = 300, 200, 3000, 8
# A mean of fewer fish gets no interval.
FEWEST = 3


def age_bias(result: Result) -> Figure:
    plan = result.plan
    return plot_age_bias(replace(plan.survey_as_read, age_unit=str(plan.description.age_unit)))


@style.styled
def plot_age_bias(fish: Survey) -> Figure:
    """Each later read of the age against the first, with its mean and 95% interval at each age.

    Parameters
    ----------
    fish
        A survey that was read with `second_age`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> reads = bg.simulate(seed=1, ageing_cv=0.1, second_reads=0.5).fish
    >>> bg.plot_age_bias(bg.read(reads, second_age="second_age")).savefig("bias.png")
    """
    if (agreement := precision(fish.fish)) is None:
        raise InputError(
            f"An age-bias plot needs a second read. Name it with {option('second_age')}."
        )
    reads, later = all_reads(fish.fish), later_reads(fish.fish)
    figure, axes = style.panels(len(later), 3, 3.4)
    unit = year_length(fish, None)[0]
    for axis, column, name in zip(axes, later, fish.columns["second_age"], strict=True):
        counts = reads[["age", column]].value_counts().reset_index()
        means = _means(reads[column], reads["age"])
        handles = {
            "agreement": axis.axline((0, 0), slope=1, color=GREY, lw=0.8, ls="--"),
            "fish, larger for more": axis.scatter(
                counts["age"],
                counts[column],
                8 + 90 * counts["count"] / counts["count"].max(),
                BLUE,
                alpha=0.35,
                lw=0,
            ),
            "mean, with 95% interval": _show(axis, means.index, means),
        }
        first, ends = fish.columns["age"][0], (-0.5, reads.max(axis=None) + 1)
        axis.set(
            xlabel=f"First read, {style.short(first)} ({unit})",
            ylabel=f"Later read, {style.short(name)} ({unit})",
            xlim=ends,
            ylim=ends,
        )
    style.label_all(figure, f"{agreement}.", fontsize=9)
    style.legend(figure, handles)
    return figure


def gear_of(plan: Plan) -> Selectivity | None:
    return next((each for each in plan.adjustments if isinstance(each, Selectivity)), None)


@style.styled
def selectivity(result: Result) -> Figure:
    plan = result.plan
    if (found := gear_of(plan)) is None or plan.aged is None:
        raise InputError(f"This fit has no selectivity. See {option('selectivity')}.")
    arrays, fish = parameter_arrays(plan, result.draws, DRAWS), plan.aged.survey.fish
    x = np.linspace(0.5 * fish["size"].min(), 1.1 * fish["size"].max(), POINTS)
    figure, axes = style.panels(len(found.gears), 3, 2.8)
    handles: dict[str, object] = {}
    for axis, gear in zip(axes, found.gears, strict=True):
        own = fish if len(axes) == 1 else fish[fish["gear"] == gear.name]
        counts, edges = np.histogram(own["size"], 30)
        handles["sizes of the aged fish"] = axis.stairs(
            counts / counts.max(), edges, fill=True, color=GREY, alpha=0.2
        )
        curves = np.atleast_2d(gear.at({name: arrays[name] for name in gear.names}, x))
        curves = curves / curves.max(axis=1, keepdims=True) if gear.gang else curves
        low, middle, high = np.quantile(curves, [0.025, 0.5, 0.975], axis=0)
        band = axis.fill_between(x, low, high, color=BLUE, alpha=0.3, lw=0)
        (line,) = axis.plot(x, curves[0] if result.optimum else middle, color=BLUE)
        label = (
            "selectivity, as given"
            if found.known is not None
            else "selectivity, with its 95% interval"
        )
        handles[label] = (band, line)
        axis.set(xlabel=style.size_label(plan), ylabel="Relative selectivity", ylim=(0, 1.05))
        axis.set_title(style.short(gear.name) if len(axes) > 1 else "")
    style.legend(figure, handles)
    return figure


@style.styled
def increments(result: Result) -> Figure:
    if (fish := component_checks(result).tables.get("increments")) is None:
        raise InputError(f"This fit has no recaptures. See {option('release_length')}.")
    unit = size_unit(result.plan)
    some, (figure, axes) = fish.iloc[spaced(len(fish), MOST_DOTS)], style.panels(3, 3, 2.9)
    expected, seen = (some[name] - some[RELEASE] for name in ("expected", "size"))
    handles: dict[str, object] = {
        "recaptures": axes[0].scatter(expected, seen, 8, GREY, alpha=0.5, lw=0)
    }
    axes[0].axline((0, 0), slope=1, color=GREY, lw=0.8)
    axes[0].set(xlabel=f"Expected growth ({unit})", ylabel=f"Growth seen ({unit})")
    labels = {RELEASE: f"Length at release ({unit})", TIME: "Years at large"}
    for axis, (column, label) in zip(axes[1:], labels.items(), strict=True):
        classes = np.ceil(fish[column].rank(pct=True) * CLASSES)
        means = _means(fish["residual"], classes)
        axis.scatter(some[column], some["residual"], 8, GREY, alpha=0.5, lw=0)
        axis.axhline(0, color=GREY, lw=0.8)
        handles["mean, with 95% interval"] = _show(
            axis, fish[column].groupby(classes).mean(), means
        )
        axis.set(xlabel=label, ylabel="Residual (standard deviations)")
    style.legend(figure, handles)
    return figure


def _means(values: pd.Series, groups: pd.Series) -> pd.DataFrame:
    found = values.groupby(groups).agg(["mean", "sem", "count"]).query("count > 0")
    reach = found["sem"] * stdtrit((found["count"] - 1).clip(lower=1), 0.975)
    return found.assign(reach=reach.where(found["count"] >= FEWEST))


def _show(axis: Axes, x: pd.Series | pd.Index, means: pd.DataFrame) -> object:
    return axis.errorbar(
        x, means["mean"], means["reach"], fmt="o", color=ORANGE, mec="black", mew=0.5, ms=4
    )
