"""Plots of estimates: by population, against covariates, and along a profile."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgrowth.check.trust import is_withheld
from bayesgrowth.describe.method import cutoff
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.curves import Names
from bayesgrowth.present.plots.style import BLUE, GREY, OF_SEX, ORANGE
from bayesgrowth.present.shrinkage import shrinkage_table
from bayesgrowth.present.summary import summary_table
from bayesgrowth.text.plain import as_list

MOST_NAMED = 60


def _by_population(result: Result, parameter: Names) -> dict[str, pd.DataFrame]:
    summary, plan = summary_table(result), result.plan
    tables = dict(list(summary[summary["population"] != ""].groupby("parameter", sort=False)))
    if not tables:
        raise InputError("Nothing differs among populations in this fit, so there is no such plot.")
    varying = np.array(plan.chosen_to_vary, object)
    reportable = varying[~is_withheld(result, varying, [""] * len(varying))]
    names = as_list(parameter) or [*reportable] or [*varying]
    for name in names:
        if name not in tables:
            raise unknown("parameter", name, tables, "that differs among populations")
    return {name: tables[name] for name in names}


@style.styled
def forest(result: Result, parameter: Names = None) -> Figure:
    plan, tables = result.plan, _by_population(result, parameter)
    populations, summary = plan.survey.populations, summary_table(result)
    named = len(populations) <= MOST_NAMED
    height = max(2.0, 0.16 * len(populations) * (1.3 if plan.sexed else 1)) if named else 3.2
    figure, axes = style.panels(len(tables), 5 if named else 4, height)
    handles = {}
    for axis, (name, table) in zip(axes, tables.items(), strict=True):
        order = (
            populations[::-1]
            if named
            else table.groupby("population")["estimate"].mean().sort_values().index
        )
        for sex, rows in table.groupby("sex"):
            y = (
                pd.Index(order).get_indexer(rows["population"])
                + {"": 0, "female": 0.17, "male": -0.17}[sex]
            )
            axis.hlines(
                y,
                rows["lower"],
                rows["upper"],
                OF_SEX[sex],
                lw=1.2 if named else 0.5,
                alpha=1 if named else 0.35,
            )
            (dot,) = axis.plot(
                rows["estimate"], y, "o", color=OF_SEX[sex], ms=3.5 if named else 1.2
            )
            handles[f"{sex or 'population'}, with its 95% interval"] = dot
        for value in summary["estimate"][
            (summary["parameter"] == name) & (summary["population"] == "")
        ]:
            handles["average population"] = axis.axvline(value, color=GREY, ls="--", lw=1)
        axis.set(xlabel=style.label(plan, name), ylim=(-0.7, len(order) - 0.3))
        labelled = named and style.starts_row(axis)
        ticks = [style.population(plan, each) for each in order] if labelled else []
        axis.set_yticks(range(len(ticks)), ticks)
    if not named:
        style.label_all(figure, y=f"{len(populations):,} populations, ranked in each panel")
    style.legend(figure, handles)
    return figure


@style.styled
def shrinkage(result: Result, unpooled: Result | None) -> Figure:
    plan, tables = (
        result.plan,
        list(shrinkage_table(result, unpooled).groupby("parameter", sort=False)),
    )
    figure, axes = style.panels(len(tables), 4, 2.8)
    for axis, (name, rows) in zip(axes, tables, strict=True):
        axis.vlines(rows["fish"], rows["unpooled"], rows["pooled"], GREY, lw=0.7)
        handles = {
            "by itself": axis.plot(
                rows["fish"], rows["unpooled"], "o", color=ORANGE, mfc="white", ms=4
            )[0],
            "pooled": axis.plot(rows["fish"], rows["pooled"], "o", color=BLUE, ms=4)[0],
            "average population": axis.hlines(
                rows["overall"].unique(), 0, rows["fish"].max(), GREY, ls="--", lw=1
            ),
        }
        axis.set(xlabel="Fish in the population", ylabel=style.label(plan, str(name)))
    style.legend(figure, handles)
    return figure


@style.styled
def profile(result: Result) -> Figure:
    table, plan = result.profile, result.plan
    if table.empty:
        raise InputError(
            f"This fit has no profile to plot. Fit it with {option('method', 'profile')}."
        )
    groups, level = list(table.groupby("population", sort=False)), cutoff(plan.description)
    figure, axes = style.panels(len(groups), 5, 1.8)
    for axis, (name, rows) in zip(axes, groups, strict=True):
        excess = rows["nll"] - rows["nll"].min()
        (line,) = axis.plot(rows["value"], excess, color=BLUE)
        handles = {
            "profile": line,
            "values below this are in the interval": axis.axhline(level, color=ORANGE, ls="--"),
        }
        near = rows["value"][(excess < 4 * level).rolling(3, 1, center=True).max() > 0]
        axis.set(
            title=style.population(plan, str(name)),
            ylim=(0, 4 * level),
            xlim=(near.min(), near.max()),
        )
    style.label_all(
        figure,
        style.label(plan, table["parameter"].iloc[0]),
        "Negative log likelihood, less its minimum",
    )
    style.legend(figure, handles)
    return figure
