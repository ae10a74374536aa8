"""The growth chronology, above the sizes that it was read from."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesgrowth.check.age_groups import age_group_table
from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.curves import LEAST_IN_MEAN
from bayesgrowth.present.plots.style import COLOURS, GREY
from bayesgrowth.quantities.years import years_table
from bayesgrowth.survey.checks.sampling import whole_years

MOST_AGES = 6


@style.styled
def years(result: Result) -> Figure:
    plan, table = result.plan, years_table(result)
    if table.empty:
        raise InputError(f"This fit has no years to plot. Fit it with {option('year')}.")
    figure, axes = style.panels(2 if plan.models_size else 1, 1, 3.2)
    style.resize(figure, width=9)
    _rates(axes[0], plan, table)
    if plan.models_size:
        axes[1].sharex(axes[0])
        _sizes(axes[1], result)
    axes[0].xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    return figure


def own_lines(
    axis: Axes, plan: Plan, table: pd.DataFrame, x: str, alpha: float = 1
) -> dict[str, Any]:
    """Each population's estimates, with their entries for a legend: in a colour each at this
    `alpha` if they are few enough to name, and otherwise faint and alike."""
    handles, named = {}, table["population"].nunique() < len(COLOURS)
    for index, (name, rows) in enumerate(table.groupby("population", sort=False)):
        (handles[style.population(plan, str(name)) if named else "each population"],) = axis.plot(
            rows[x],
            rows["estimate"],
            color=COLOURS[index if named else 0],
            lw=1,
            alpha=alpha if named else 0.3,
        )
    return handles


def _rates(axis: Axes, plan: Plan, table: pd.DataFrame) -> None:
    shared, own = table[table["population"] == ""], table[table["population"] != ""]
    axis.axhline(1, color=GREY, lw=0.8, ls="--")
    band = axis.fill_between(
        shared["year"], shared["lower"], shared["upper"], color=GREY, alpha=0.2, lw=0
    )
    (line,) = axis.plot(shared["year"], shared["estimate"], "o-", color="black", ms=3, zorder=3)
    handles: dict[str, Any] = {"all, with its 95% interval": (band, line)}
    handles |= own_lines(axis, plan, own, "year")
    axis.set(xlabel="Year lived", ylabel="Rate of growth (average year = 1)")
    _key(axis, handles)


def _sizes(axis: Axes, result: Result) -> None:
    """Of the commonest ages. Each mean, raw or fitted, is over the same fish."""
    plan, table, handles = result.plan, age_group_table(result), {}
    if "caught" in table:
        table = table.assign(fish=table["caught"], observed=table["estimate"])
    table = table.assign(
        age=whole_years(table["age"], plan.year),
        **{name: table[name] * table["fish"] for name in ("observed", "curve")},
    )
    ages = sorted(table.groupby("age")["fish"].sum().nlargest(MOST_AGES).index)
    for age, colour in zip(ages, COLOURS, strict=False):
        sums = table[table["age"] == age].groupby("year")[["fish", "observed", "curve"]].sum()
        means = sums.div(sums["fish"].where(sums["fish"] >= LEAST_IN_MEAN), axis=0)
        means = means.reindex(range(sums.index.min(), sums.index.max() + 1))
        (line,) = axis.plot(means["curve"], "_-", color=colour, lw=1.2)
        (dots,) = axis.plot(means["observed"], "o", color=colour, ms=3.5)
        handles[f"age {age:g}"] = line, dots
    axis.set(xlabel="Year of measurement", ylabel=style.size_label(plan))
    axis.set_title(
        f"{'Means of the catch' if 'caught' in table else 'Raw means'} (dots) and the fit (lines)"
    )
    _key(axis, dict(reversed(handles.items())))


def _key(axis: Axes, handles: dict[str, Any]) -> None:
    axis.legend(handles.values(), handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
