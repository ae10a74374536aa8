"""Plots of what is asked of a finished fit: contrasts, length limits and plans of sampling."""

from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.contrasts import clearest
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.style import BLUE, COLOURS, GREY, ORANGE
from bayesgrowth.quantities import contrasts
from bayesgrowth.quantities.conditions import Where
from bayesgrowth.quantities.harvest.per_recruit import HARVESTED, MEAN_WEIGHT, SPR, YIELD
from bayesgrowth.quantities.harvest.question import GRID_STEPS
from bayesgrowth.quantities.registry import Quantity
from bayesgrowth.quantities.subjects import Subject, Subjects
from bayesgrowth.quantities.units import weight_unit
from bayesgrowth.survey.checks.sampling import whole_years

MOST_ROWS = 6
POINTS = 40
DRAWS = 1000


@style.styled
def contrast(
    result: Result,
    of: str | None = None,
    first: Where = None,
    second: Where = None,
    *,
    pairs: str | None = None,
    by: str | None = None,
    ratio: bool = False,
) -> Figure:
    """For each pair, both curves over their raw means, and the difference between them by age."""
    plan, asked = result.plan, contrasts.Comparing(first, second, pairs, by)
    usual = f"{'size' if plan.models_size else 'mature'}({np.median(_abscissa(plan)):g})"
    quantity, every = (
        Quantity.read(plan, of or usual),
        contrasts.pairs_of(Subjects(result, DRAWS), asked),
    )
    chosen = every
    if len(every) > MOST_ROWS:
        table = contrasts.of_pairs(quantity, every, ratio).iloc[:: len(quantity.arguments)]
        chosen = [every[row] for row in clearest(table.reset_index(), MOST_ROWS).index]
    figure, axes = style.panels(2 * len(chosen), 2, 2.6)
    for pair, left, right in zip(chosen, axes[::2], axes[1::2], strict=True):
        _two_curves(left, right, quantity, pair, ratio)
    x = style.size_label(plan) if plan.curve.needless == "age" else style.age_label(plan)
    if any(axis.collections[2:] for axis in axes[::2]):
        x += ". Dots are raw means, and larger for more fish"
    if len(chosen) < len(every):
        x += f". These are the {len(chosen)} clearest of {len(every):,} pairs."
    style.label_all(figure, x)
    return figure


def _abscissa(plan: Plan) -> pd.Series:
    return plan.survey.fish["size" if plan.curve.needless == "age" else "age"]


def _two_curves(
    left: Axes, right: Axes, quantity: Quantity, pair: contrasts.Pair, ratio: bool
) -> None:
    result, plan = pair[0].result, pair[0].plan
    ranges = np.vstack([subject.sampled_ages() for subject in pair])
    marked = quantity.arguments if quantity.function.argument == "age" else np.empty(0)
    low, high = min([np.nanmin(ranges), *marked]), max([np.nanmax(ranges), *marked])
    ages = np.linspace(low, high, POINTS)
    if any(subject.years for subject in pair):
        # Each age group of a given year has its own mean, and there is none between them.
        ages = np.arange(low, high + 1e-9, plan.year) if high - low >= 2 * plan.year else ages
    curve = quantity.curve_at(ages)
    draws, name = [curve.of(subject)[:, 0] for subject in pair], curve.function.name
    for subject, own, colour, side in zip(
        pair, draws, (BLUE, ORANGE), ("First", "Second"), strict=True
    ):
        label = ", ".join(map(style.short, str(subject.conditions).split(",")[:4]))
        _band(left, ages, contrasts.summarised(result, own), colour, label=f"{side}: {label}")
        if len(means := _raw_means(subject, name)):
            area = 4 + 26 * np.sqrt(means["fish"].clip(upper=50) / 50)
            left.scatter(means["age"], means[name], area, colour, alpha=0.7, lw=0)
    _band(right, ages, contrasts.compared(result, draws[0], draws[1], ratio), GREY)
    right.axhline(1 if ratio else 0, color="black", lw=0.8)
    if ratio:
        right.set_ylim(*np.clip(right.get_ylim(), 0, 3))
    for age in marked if len(marked) <= MOST_ROWS else ():
        right.axvline(age, color=GREY, ls=":", lw=1)
    for size in quantity.arguments if quantity.function.argument == "size" else ():
        left.axhline(size, color=GREY, ls=":", lw=1)
    labels = {"size": style.size_label(plan), "weight": f"Weight ({weight_unit(plan)})"}
    label = labels.get(name, "Proportion mature")
    unit = label[label.find(" (") :] if " (" in label else ""
    left.set_ylabel(label)
    right.set_ylabel("Second over first" if ratio else f"Second less first{unit}")
    left.legend(fontsize=8, loc="upper left" if name == "weight" else "lower right")


def _raw_means(subject: Subject, name: str) -> pd.DataFrame:
    """Of each whole age, averaged over the subject's populations. Where it is not of fish that were
    sampled, there are none."""
    plan = subject.plan
    column = "size" if name == "weight" and plan.survey.response == "weight" else name
    fish = plan.coded[plan.has_age]
    if (
        subject.places == (None,)
        or subject.covariates
        or column not in fish
        or plan.curve.needless == "age"
    ):
        return pd.DataFrame()
    own = fish["population"].isin(subject.indices) & fish["sex"].isin(
        subject.cells(np.zeros(1)).sex
    )
    if subject.years:
        times = hatched(fish, plan.year) if subject.years[0].is_cohort else fish["year"]
        own &= np.isin(times, [each.year for each in subject.years])
    fish = fish[own].assign(
        years=lambda rows: whole_years(rows["age"], plan.year), value=fish[column]
    )
    means = fish.groupby(["years", "population"])[["age", "value"]].mean().groupby("years").mean()
    return means.rename(columns={"value": name}).assign(fish=fish.groupby("years")["value"].count())


def _band(axis: Axes, x: Any, values: Any, colour: str, **line: Any) -> Any:
    axis.fill_between(x, values["lower"], values["upper"], color=colour, alpha=0.18, lw=0)
    return axis.plot(x, values["estimate"], color=colour, **line)[0]


@style.styled
def harvest(plan: Plan, table: pd.DataFrame) -> Figure:
    """A row of panels for each population. A dot marks the F at which the rules are compared."""
    every, quantities = table["population"].unique(), list(table["quantity"].unique())
    labels = {
        YIELD: f"Yield per recruit ({weight_unit(plan)})",
        SPR: "Spawning potential ratio",
        HARVESTED: "Fish kept per recruit",
        MEAN_WEIGHT: f"Mean weight kept ({weight_unit(plan)})",
    }
    names, handles = every[:MOST_ROWS], {}
    across = 2 if len(names) == 1 and len(quantities) == 4 else len(quantities)
    figure, axes = style.panels(
        len(names) * len(quantities), across, 2.6 if len(names) == 1 else 2.1
    )
    panels = ((name, quantity) for name in names for quantity in quantities)
    for axis, (name, quantity) in zip(axes, panels, strict=True):
        own = table[(table["population"] == name) & (table["quantity"] == quantity)]
        looks = zip(cycle(COLOURS), cycle(["-", "--", "-.", ":"]))
        for (rule, rows), (colour, dashes) in zip(
            own.groupby("rule", sort=False), looks, strict=False
        ):
            steps = rows["F"] / rows["F"].max() * GRID_STEPS
            current, grid = (
                rows[rows["current"]],
                rows[~rows["current"] | np.isclose(steps, steps.round())],
            )
            handles[str(rule)] = _band(axis, grid["F"], grid, colour, ls=dashes)
            axis.plot(current["F"], current["estimate"], "o", color=colour, ms=4)
        if quantity == SPR:
            axis.axhline(0.4, color=GREY, ls=":", lw=1)
        axis.set(ylabel=labels[quantity], ylim=(0, None), xlim=(0, None))
        if name and quantity == quantities[0]:
            axis.set_title(style.population(plan, name))
    more = (
        f". These are the first {len(names)} of {len(every):,} populations."
        if len(every) > len(names)
        else ""
    )
    style.label_all(figure, f"Fishing mortality, F (per year){more}")
    style.legend(figure, handles)
    return figure


@style.styled
def sampling_plan(table: pd.DataFrame, factors: tuple[str, ...]) -> Figure:
    """A row of panels for each measure, and a column for each number that differs. A line joins
    designs that differ in nothing else."""
    table = table.assign(measured=table["measured"].mask(table["measured"] == table["aged"], 0))
    words = {"aged": "Fish aged in each sample", "measured": "Fish measured in each sample"}
    columns = {}
    for name in factors:
        others = [other for other in factors if other != name and table[other].nunique() > 1]
        own = table.assign(x=table[name].mask(table[name] == 0, table["aged"]), line="")
        for other in others:
            own["line"] += (own[other].astype(str) + f" {other}, ").replace("0 measured, ", "")
        if len(own := own[own.groupby("line")["x"].transform("nunique") > 1]):
            columns[name] = own
    columns = columns or {"aged": table.assign(x=table["aged"], line="")}
    measures = table[["measure", "quantity", "scope", "unit"]].drop_duplicates().to_dict("records")
    figure, axes = style.panels(len(measures) * len(columns), len(columns), 2.5)
    for axis, (about, name) in zip(axes, product(measures, columns), strict=True):
        rows = columns[name].merge(pd.DataFrame([about])).sort_values("x")
        for (line, own), colour in zip(rows.groupby("line", sort=False), cycle(COLOURS)):
            label = str(line).removesuffix(", ")
            axis.plot(own["x"], own["estimate"], "o-", color=colour, ms=4, label=label)
            axis.vlines(own["x"], own["lower"], own["upper"], colour, lw=1)
        if 1 < rows["line"].nunique() <= len(COLOURS):
            axis.legend(fontsize=7)
        if about["measure"] == "power":
            axis.axhline(0.8, color=GREY, ls=":", lw=1)
            axis.set(ylim=(0, 1.03), ylabel="Power", title=about["quantity"])
        else:
            top = table.merge(pd.DataFrame([about]))["estimate"].max()
            axis.set(
                ylim=(0, 1.3 * top if top > 0 else 1),
                title=f"{about['quantity']} of {about['scope']}",
            )
            axis.set_ylabel(
                "Half the 95% interval" + (f" ({about['unit']})" if about["unit"] else "")
            )
        axis.set(
            xlabel=words.get(name, name.capitalize()), xticks=rows["x"].unique(), xlim=(0, None)
        )
    return figure
