"""Which covariates matter, and what they do to parameters and to sizes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesgrowth.describe.description import GROWTH, RECRUITMENT
from bayesgrowth.errors import InputError
from bayesgrowth.graph.expect import flat_draws, parameter_arrays
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.inclusion import AMONG_FISH, inclusion_table
from bayesgrowth.posterior.regressions import CovariateSet, covariate_sets, yearly_series
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.estimates import MOST_NAMED
from bayesgrowth.present.plots.style import BLUE, GREY, OF_SEX, ORANGE
from bayesgrowth.present.summary import summary_table
from bayesgrowth.present.terminal import acted_on
from bayesgrowth.quantities.catch import year_classes
from bayesgrowth.quantities.covariate_effects import covariate_effects
from bayesgrowth.quantities.years import years_table
from bayesgrowth.text.plain import probability_text

DRAWS = 1000
OF_YEARS = {GROWTH: "Rate of growth", RECRUITMENT: "Year-class strength"}


@style.styled
def covariates(result: Result) -> Figure:
    plan, table = result.plan, _inclusion(result)
    pairs = [
        (covariate_set, i)
        for covariate_set in covariate_sets(plan)
        for i in range(len(covariate_set.regression.names))
    ]
    figure, axes = style.panels(len(pairs), 3, 2.8)
    handles: dict[str, object] = {}
    for axis, (covariate_set, index) in zip(axes, pairs, strict=True):
        regression, name = covariate_set.regression, covariate_set.regression.names[index]
        x, shape = regression.table[name], regression.shapes[index]
        levels = regression.categories(regression.sources[index])
        if shape is None:
            axis.set_xticks(
                range(len(levels)), map(style.short, levels), rotation=40 if len(levels) > 3 else 0
            )
            x = x.map(levels.index, na_action="ignore").astype(float) + np.linspace(
                -0.2, 0.2, len(x)
            )
        elif shape.form.logged:
            style.log_scale(axis)
        many = len(x) > MOST_NAMED
        for sex, rows in _estimates(result, covariate_set).groupby("sex"):
            at, colour = x.to_numpy()[rows["row"]], OF_SEX[str(sex)]
            axis.vlines(
                at, rows["lower"], rows["upper"], colour, lw=0.8, alpha=0.2 if many else 0.6
            )
            (handles[str(sex) or covariate_set.among.removesuffix("s")],) = axis.plot(
                at, rows["estimate"], "o", color=colour, ms=2 if many else 4
            )
        if shape or covariate_set.among == "fish":
            handles["trend, averaged over inclusion"] = _trend(axis, result, covariate_set, index)
        own = table[(table["parameter"] == covariate_set.parameter) & (table["covariate"] == name)]
        own = own[own["level"].str.endswith(AMONG_FISH) == (covariate_set.among == "fish")]
        column = style.short(regression.sources[index])
        if covariate_set.among == "years" and covariate_set.parameter == RECRUITMENT:
            style.log_y(axis)
        axis.set(
            xlabel=f"{column}, {AMONG_FISH}" if covariate_set.among == "fish" else column,
            ylabel=OF_YEARS[covariate_set.parameter]
            if covariate_set.among == "years"
            else style.label(plan, covariate_set.parameter),
            title=f"probability of an effect {probability_text(own['probability'].iloc[0])}",
        )
    style.legend(figure, handles)
    return figure


def _estimates(result: Result, covariate_set: CovariateSet) -> pd.DataFrame:
    """Of each population or year, with its `row` of the regression. Fish have none of their own."""
    plan, summary = result.plan, summary_table(result)
    names = pd.Index(plan.survey.populations)
    if covariate_set.among != "years":
        rows = summary[
            (summary["parameter"] == covariate_set.parameter) & (summary["population"] != "")
        ]
        rows = rows.assign(row=names.get_indexer(rows["population"]))
        return rows if covariate_set.among == "populations" else rows[:0]
    rates = yearly_series(plan)[covariate_set.parameter]
    assert rates is not None
    assert rates.covariates is not None
    place, year = np.nonzero(rates.covariates.lived)
    population = names[place] if rates.covariates.by_place else ""
    rows = pd.DataFrame({"year": rates.calendar.years[year], "population": population, "sex": ""})
    if covariate_set.parameter == RECRUITMENT:
        return rows.reset_index(names="row").merge(
            year_classes(result).rename(columns={"cohort": "year"})
        )
    rows = rows.reset_index(names="row").merge(years_table(result))
    if plan.degree_days:
        # A yearly covariate explains only what degree-days leave.
        rows[["estimate", "lower", "upper"]] /= rows[["degree_days"]].to_numpy() / plan.curve_year
    return rows


def _trend(axis: Axes, result: Result, covariate_set: CovariateSet, index: int) -> object:
    """With the other covariates at their means."""
    regression = covariate_set.regression
    seen, column = regression.table.iloc[:, index], regression.sources[index]
    values: Any = regression.categories(column)
    x = np.arange(len(values), dtype=float)
    if shape := regression.shapes[index]:
        low, high = shape.scaled(np.array([seen.min(), seen.max()]))
        x = values = shape.unscaled(np.linspace(low, high, 50))
    effects = flat_draws(result.draws, DRAWS)[f"{covariate_set.prefix}_effect"]
    shifts = effects @ regression.multipliers(pd.DataFrame({column: values})).T
    overall = parameter_arrays(result.plan, result.draws, DRAWS, overall=True)
    for centre in overall.get(covariate_set.parameter, np.ones((1, 1, 1))).mean(axis=2).T:
        lines = covariate_set.link.back(covariate_set.link.forward(centre)[:, None] + shifts)
        ends = np.quantile(lines, [0.025, 0.975], axis=0)
        band = axis.fill_between(x, *ends, color=ORANGE, alpha=0.25, lw=0)
        (line,) = axis.plot(x, lines.mean(axis=0), color=ORANGE)
    return band, line


@style.styled
def effects_on_size(result: Result) -> Figure:
    plan, table = result.plan, covariate_effects(result)
    if table.empty:
        _inclusion(result)
        raise InputError("No covariate of this fit acts on a size. Plot its 'covariates'.")
    groups = list(table.assign(sex=table.get("sex", "")).groupby("covariate", sort=False))
    figure, axes = style.panels(len(groups), 4, 2.6, share=True)
    handles, reach = {}, 1.1 * max(table[["lower", "upper"]].abs().max(axis=None), 1)
    averaged, step = (", averaged over inclusion", " per sd") if covariate_sets(plan) else ("", "")
    for axis, (name, own) in zip(axes, groups, strict=True):
        axis.axhline(0, color=GREY, lw=0.8)
        for sex, rows in own.groupby("sex"):
            colour = OF_SEX[str(sex)]
            band = axis.fill_between(
                rows["age"], rows["lower"], rows["upper"], color=colour, alpha=0.25, lw=0
            )
            (line,) = axis.plot(rows["age"], rows["estimate"], color=colour)
            handles[f"{sex or 'effect'}{averaged}, with its 95% interval"] = band, line
        axis.set(title=style.short(name), ylim=(-reach, reach))
    style.label_all(figure, style.age_label(plan), f"Change in {plan.survey.response}{step} (%)")
    style.legend(figure, handles)
    return figure


@style.styled
def inclusion(result: Result) -> Figure:
    table = _inclusion(result)
    table = table.assign(among_fish=table["level"].str.endswith(AMONG_FISH))
    table = table.drop_duplicates(["parameter", "covariate", "among_fish"])[::-1]
    figure, (axis,) = style.panels(1)
    style.resize(figure, height=1.3 + 0.35 * len(table))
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
        y, [f"{style.short(row.covariate)} on {acted_on(row)}" for row in table.itertuples()]
    )
    axis.set(xlim=(0, 1), xlabel="Probability that the covariate matters")
    style.legend(figure, handles)
    return figure


def _inclusion(result: Result) -> pd.DataFrame:
    """The rows that have a probability."""
    table = inclusion_table(result)
    if table.empty:
        raise InputError(f"This fit has no covariates to plot. Fit it with {option('covariates')}.")
    if table["probability"].isna().all():
        raise InputError(
            "The covariates of this fit only name its populations. Plot their 'covariate_effects', "
            "or the 'forest'."
        )
    return table.dropna(subset="probability")
