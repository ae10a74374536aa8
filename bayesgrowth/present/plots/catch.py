"""The whole catch: its lengths and ages, its fall with age, its year classes and its weights."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesgrowth.check.weights import fitted_weights
from bayesgrowth.errors import InputError
from bayesgrowth.graph.components.weights import weights_of
from bayesgrowth.graph.components.whole_catch import whole_catch_of
from bayesgrowth.graph.expect import spaced
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.catch import catch_at_age, plus_age
from bayesgrowth.posterior.draws import quantiles
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.curves import MOST_DOTS, Names, chosen_names, finish, panels_of
from bayesgrowth.present.plots.style import BLUE, GREY, RED
from bayesgrowth.present.plots.years import own_lines
from bayesgrowth.quantities import catch as tables
from bayesgrowth.quantities.condition import impossible_weights

MOST_PANELS = 12
# So many ages have a colour of their own, and the older ones share the last.
MOST_AGES = 10
# A catch curve is drawn down to this many fish.
LEAST_FISH = 0.3


@style.styled
def length_frequency(result: Result, population: Names = None) -> Figure:
    plan, catch = result.plan, whole_catch_of(result.plan)
    if catch is None or catch.bins is None:
        raise InputError(
            f"This fit has no unaged fish to plot. Fit them with {option('unaged', True)}."
        )
    found, edges, names = (
        catch_at_age(result).allocation,
        catch.bins.edges,
        _largest(plan, population),
    )
    lengths, table = found.counts.lengths, found.counts.candidates.table
    cell = np.searchsorted(table["stratum"], lengths["stratum"])[:, None] + np.arange(
        found.by_length.shape[1]
    )
    years = table["years"].to_numpy()[cell.clip(max=len(table) - 1)]
    first = years.min()
    last = int(
        min(
            first + MOST_AGES - 1,
            plus_age(plan) or np.inf,
            years[found.by_length > 0.5].max(initial=first),
        )
    )
    # The bins widen with length, so the bars are of fish in a bin of one width.
    unit = float(f"{np.median(np.diff(edges)):.1g}")
    scale, colours = (
        unit / np.diff(edges),
        colormaps["turbo"](np.linspace(0.08, 0.95, last - first + 1)),
    )
    figure, axes = panels_of(plan, names, share=False)
    handles: dict[str, Any] = {}
    for axis, name in zip(axes, names, strict=True):
        own = (lengths["population"] == plan.survey.populations.index(name)).to_numpy()
        place, fish = lengths["bin"].to_numpy()[own], np.zeros((len(colours), len(scale)))
        np.add.at(fish, (years[own].clip(max=last) - first, place[:, None]), found.by_length[own])
        tops = fish.cumsum(axis=0) * scale
        for age, (top, colour) in enumerate(zip(tops, colours, strict=True), start=first):
            label = f"age {age * plan.year:g}{'+' if age == last else ''}"
            base = top - fish[age - first] * scale
            handles[label] = axis.stairs(top, edges, baseline=base, fill=True, color=colour)
        expected = np.bincount(place, found.expected_by_length[own], len(scale)) * scale
        (handles["expected"],) = axis.plot(
            catch.bins.middles[np.unique(place)], expected[np.unique(place)], color="black", lw=1
        )
        axis.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
    return finish(
        figure,
        handles,
        style.size_label(plan),
        f"Fish in a bin of {unit:g} {plan.survey.size_unit}".strip(),
        columns=6,
    )


@style.styled
def catch_curve(result: Result, population: Names = None) -> Figure:
    plan = result.plan
    if not plan.description.catch_curve:
        raise InputError(
            f"This fit has no catch curve. Fit one with {option('catch_curve', True)}."
        )
    found, names = catch_at_age(result).pooled(plus_age(plan)), _largest(plan, population)
    figure, axes = panels_of(plan, names, share=False)
    full_age, handles = found.catch.curve.full_age * plan.year, dict[str, Any]()
    for axis, name in zip(axes, names, strict=True):
        own = (found.groups["population"] == plan.survey.populations.index(name)).to_numpy()
        years, place = np.unique(found.groups["years"][own], return_inverse=True)
        member, age = np.eye(len(years))[place], years * plan.year
        fish = found.fish[:, own].mean(axis=0) @ member
        middle, lower, upper = quantiles(found.smooth[:, own] @ member, [0.5, 0.025, 0.975])
        is_pooled = (age == age.max()) & (not found.catch.curve.is_cut)
        line = (age >= full_age) & ~is_pooled
        band = axis.fill_between(age[line], lower[line], upper[line], color=BLUE, alpha=0.25, lw=0)
        (curve,) = axis.plot(age[line], middle[line], color=BLUE, lw=1.3)
        handles["fit, with its 95% interval"] = band, curve
        for label, rows, marker, face in (
            ("fully caught", line, "o", "black"),
            ("too young", age < full_age, "o", "white"),
            ("this age and older", is_pooled, ">", GREY),
        ):
            if (shown := rows & (fish >= LEAST_FISH)).any():
                (handles[label],) = axis.plot(
                    age[shown], fish[shown], marker, ms=4, mfc=face, color="black"
                )
        style.log_y(axis)
        oldest = age[fish >= LEAST_FISH].max(initial=age[0])
        axis.set(
            ylim=(
                max(LEAST_FISH, min(fish.min(), lower[line].min(initial=np.inf)) / 2),
                max(2 * fish.max() + 1, 1.1 * upper[line].max(initial=0)),
            ),
            xlim=(age[0] - plan.year, oldest + plan.year),
        )
        axis.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return finish(figure, handles, style.age_label(plan), "Fish caught")


@style.styled
def year_classes(result: Result) -> Figure:
    plan, table = result.plan, tables.year_classes(result)
    if table.empty:
        raise InputError(
            f"This fit has no year classes. Fit it with {option('catch_curve', True)} and "
            f"{option('year')}."
        )
    figure, (axis,) = style.panels(1)
    style.resize(figure, width=9)
    shared, own = table[table["population"] == ""], table[table["population"] != ""]
    axis.axhline(1, color=GREY, lw=0.8, ls="--")
    bars = axis.vlines(shared["cohort"], shared["lower"], shared["upper"], "black", lw=1.2)
    (dots,) = axis.plot(shared["cohort"], shared["estimate"], "o", color="black", ms=4, zorder=3)
    handles: dict[str, Any] = {"all, with its 95% interval": (bars, dots)}
    handles |= own_lines(axis, plan, own, "cohort", alpha=0.9)
    style.log_y(axis)
    axis.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    return finish(
        figure, handles, "Year of hatching", "Strength (average year class = 1)", columns=4
    )


@style.styled
def weight(result: Result) -> Figure:
    plan = result.plan
    if weights_of(plan) is None:
        raise InputError(
            f"This fit has no weights at length. Give both {option('length')} and "
            f"{option('weight')}."
        )
    fish, odd = fitted_weights(result), impossible_weights(plan)
    figure, (left, right) = style.panels(2, height=3.4)
    some = fish.iloc[spaced(len(fish), MOST_DOTS)]
    alpha = float(np.clip(8 / np.sqrt(len(some)), 0.15, 0.6))
    handles: dict[str, Any] = {
        "fish": left.scatter(some["size"], some["weight"], 7, GREY, alpha=alpha, lw=0)
    }
    lines = fish.drop_duplicates(["population", "sex", "size"]).sort_values("size")
    for _, rows in lines.groupby(["population", "sex"]):
        (handles["fit of each population"],) = left.plot(
            rows["size"], rows["fitted"], color=BLUE, lw=0.8
        )
    if len(odd):
        (handles["impossible, and left out"],) = left.plot(
            odd["length"], odd["weight"], "x", color=RED, ms=5
        )
    style.log_y(left)
    unit = (
        plan.survey.weight_unit
        or f"units of column {style.short(plan.survey.columns['weight'][0])}"
    )
    left.set(xlabel=style.size_label(plan), ylabel=f"Weight ({unit})")

    ratio = fish["weight"] / fish["fitted"]
    right.scatter(
        some["size"], ratio.iloc[spaced(len(fish), MOST_DOTS)], 7, GREY, alpha=alpha, lw=0
    )
    classes = pd.cut(fish["size"], 20)
    means = (
        pd.DataFrame({"size": fish["size"], "log": np.log(ratio)})
        .groupby(classes, observed=True)
        .mean()
    )
    right.axhline(1, color=BLUE, lw=0.8)
    (handles["mean of a length class"],) = right.plot(
        means["size"], np.exp(means["log"]), "o", color="black", ms=3.5
    )
    right.set(xlabel=style.size_label(plan), ylabel="Weight over the fitted weight")
    style.legend(figure, handles)
    return figure


def _largest(plan: Plan, population: Names) -> list[str]:
    """Those that were asked for, or else those with the most fish."""
    if population is not None:
        return chosen_names(plan, population) or []
    largest = plan.survey_as_read.fish["population"].value_counts().index[:MOST_PANELS]
    return [name for name in plan.survey.populations if name in largest]
