"""Plots of estimates: by population, against covariates, and along a profile."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgrowth.describe.method import cutoff
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Term
from bayesgrowth.options import option
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.curves import Names
from bayesgrowth.present.plots.style import BLUE, GREY, OF_SEX, ORANGE
from bayesgrowth.present.shrinkage import shrinkage_table
from bayesgrowth.present.summary import summary_table
from bayesgrowth.present.terminal import probability
from bayesgrowth.survey.covariates import LABELS
from bayesgrowth.text import as_list

MOST_NAMED = 60


def _by_population(result: Result, parameter: Names) -> dict[str, pd.DataFrame]:
    summary, plan = summary_table(result), result.plan
    tables = dict(list(summary[summary["population"] != ""].groupby("parameter", sort=False)))
    if not tables:
        raise InputError("Nothing differs among populations in this fit, so there is no such plot.")
    names = as_list(parameter) or plan.chosen_to_vary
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
    for index, (axis, (name, table)) in enumerate(zip(axes, tables.items(), strict=True)):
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
        labelled = named and index % 5 == 0
        axis.set_yticks(range(len(order) * labelled), map(style.short, order) if labelled else [])
    if not named:
        figure.supylabel(f"{len(populations):,} populations, ranked in each panel")
    style.legend(figure, handles)
    return figure


@style.styled
def covariates(result: Result) -> Figure:
    plan, table = result.plan, _inclusion(result).drop_duplicates(["parameter", "covariate"])
    figure, axes = style.panels(len(table), 3, 2.8)
    estimates = _by_population(result, list(table["parameter"]))
    handles: dict[str, object] = {}
    for axis, row in zip(axes, table.itertuples(), strict=True):
        key = row.covariate + LABELS * (row.covariate in plan.description.categorical)
        x, many = plan.survey.covariates[key], len(plan.survey.populations) > MOST_NAMED
        if row.level:
            levels = sorted(x.dropna().unique())
            axis.set_xticks(
                range(len(levels)), map(style.short, levels), rotation=40 * (len(levels) > 3)
            )
            x = x.map(levels.index, na_action="ignore").astype(float) + np.linspace(
                -0.2, 0.2, len(x)
            )
        for sex, rows in estimates[row.parameter].groupby("sex"):
            at = x[rows["population"]].to_numpy()
            axis.vlines(
                at, rows["lower"], rows["upper"], OF_SEX[sex], lw=0.8, alpha=0.2 if many else 0.6
            )
            (handles[sex or "population"],) = axis.plot(
                at, rows["estimate"], "o", color=OF_SEX[sex], ms=2 if many else 4
            )
        if not row.level:
            handles["trend, averaged over inclusion"] = _trend(
                axis, result, plan.terms[row.parameter], row.covariate
            )
        axis.set(xlabel=style.short(row.covariate), ylabel=style.label(plan, row.parameter))
        axis.set_title(f"probability of an effect {probability(row.probability)}")
    style.legend(figure, handles)
    return figure


def _trend(axis: Axes, result: Result, term: Term, covariate: str) -> object:
    """With the other covariates at their means."""
    regression, draws = regression_of(term), result.draws
    assert regression is not None
    column = regression.labels.index(covariate)
    seen = result.plan.survey.covariates[covariate]
    x = np.linspace(seen.min(), seen.max(), 30)
    slopes = draws[f"{term.name}_effect"].to_numpy()[..., column].reshape(-1, 1)
    overall = term.link.forward(draws[f"{term.name}_overall"].to_numpy().reshape(len(slopes), -1))
    for centre in overall.T:
        lines = term.link.back(
            centre[:, None] + slopes * (x - regression.mean[column]) / regression.sd[column]
        )
        band = axis.fill_between(
            x, *np.quantile(lines, [0.025, 0.975], axis=0), color=ORANGE, alpha=0.25, lw=0
        )
        (line,) = axis.plot(x, lines.mean(axis=0), color=ORANGE)
    return band, line


@style.styled
def inclusion(result: Result) -> Figure:
    table = _inclusion(result).drop_duplicates(["parameter", "covariate"])[::-1]
    figure, (axis,) = style.panels(1)
    figure.set_figheight(1.3 + 0.35 * len(table))
    y = np.arange(len(table))
    handles: dict[str, object] = {"posterior": axis.barh(y, table["probability"], 0.6, color=BLUE)}
    for text, column, marker in (
        ("half the slab", "probability_half_slab", "v"),
        ("twice the slab", "probability_twice_slab", "^"),
    ):
        (handles[text],) = axis.plot(
            table[column], y, marker, color=ORANGE, mec="black", mew=0.5, clip_on=False
        )
    handles["prior"] = axis.vlines(table["prior_probability"], y - 0.42, y + 0.42, "black", ls=":")
    axis.set_yticks(
        y, [f"{style.short(row.covariate)} on {row.parameter}" for row in table.itertuples()]
    )
    axis.set(xlim=(0, 1), xlabel="Probability that the covariate matters")
    style.legend(figure, handles)
    return figure


def _inclusion(result: Result) -> pd.DataFrame:
    if inclusion_table(result).empty:
        raise InputError(f"This fit has no covariates to plot. Fit it with {option('covariates')}.")
    return inclusion_table(result)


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
        axis.set(title=style.short(name), ylim=(0, 4 * level), xlim=(near.min(), near.max()))
    figure.supxlabel(style.label(plan, table["parameter"].iloc[0]))
    figure.supylabel("Negative log likelihood, less its minimum")
    style.legend(figure, handles)
    return figure
