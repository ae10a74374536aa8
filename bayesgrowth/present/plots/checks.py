"""Plots that show whether to trust a fit."""

import textwrap
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from bayesgrowth.check.influence import stated_priors
from bayesgrowth.errors import InputError
from bayesgrowth.graph import expect
from bayesgrowth.graph.likelihood import measured_cells
from bayesgrowth.graph.plan import Plan, Scalar
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.known_ages import with_ages_known
from bayesgrowth.posterior.pointwise import all_individuals, with_sexes_guessed
from bayesgrowth.posterior.replicates import replicate
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.curves import dots
from bayesgrowth.present.plots.style import BLUE, GREY, ORANGE
from bayesgrowth.quantities.units import size_unit

MOST_FISH = 5000
REPLICATES = 200
MOST_CLASSES = 30
# In points, shared among the panels of a row.
BAR = 20


@style.styled
def priors(result: Result) -> Figure:
    _needs_priors(result)
    stated = stated_priors(result)
    figure, axes = style.panels(len(stated), 5, 1.5)
    plan = result.plan
    scalars = {scalar.label: scalar for scalar in plan.scalars}
    for axis, (name, draws, prior, _) in zip(axes, stated, strict=True):
        low, high = np.quantile(draws, [0.001, 0.995])
        wide = min(prior.frozen.ppf(0.025), low), max(prior.frozen.ppf(0.9), high)
        x, (counts, edges) = np.linspace(*wide, 200), np.histogram(draws, 40, (low, high))
        density = np.nan_to_num(prior.frozen.pdf(x), posinf=0)
        if scalar := scalars.get(name):
            label = style.scalar_label(plan, scalar).replace("correlation, ", "correlation,\n")
            x, edges = _as_reported(scalar, x), _as_reported(scalar, edges)
        else:
            parameter, _, population = name.partition(" in ")
            label = f"{style.label(plan, parameter)}\nin {style.short(population)}"
        handles = {
            "prior": axis.fill_between(x, density / density.max(), color=ORANGE, alpha=0.35, lw=0),
            "posterior": axis.fill_between(
                edges.repeat(2)[1:-1], counts.repeat(2) / counts.max(), color=BLUE, lw=0.6
            ),
        }
        axis.set(xlabel=label, ylim=(0, 1.05), yticks=[])
    style.label_all(figure, y="Density, scaled to its peak")
    style.legend(figure, handles)
    return figure


def _as_reported[T: (np.ndarray, xr.DataArray)](scalar: Scalar, values: T) -> T:
    """A partial correlation is sampled as (1 + r) / 2."""
    return 2 * values - 1 if scalar.kind == "partial" else values


def prior_predictive(result: Result) -> Figure:
    _needs_priors(result)
    return prior_check(result.plan, result.seed)


def prior_check(plan: Plan, seed: int) -> Figure:
    # It imports PyMC, which a report does not need.
    from bayesgrowth.posterior.prior import prior_draws

    rng = np.random.default_rng(seed)
    return _predictive(plan, prior_draws(plan, REPLICATES, rng), rng, "prior")


def posterior_predictive(result: Result) -> Figure:
    return _predictive(
        result.plan, result.draws, np.random.default_rng(result.seed), "fitted model"
    )


@style.styled
def _predictive(plan: Plan, draws: xr.Dataset, rng: np.random.Generator, source: str) -> Figure:
    """The real survey's statistics by age, against the range of replicate surveys'.

    Each age has a bar of its own. Its range depends on its number of fish, so a band that joined
    them would show ranges at ages that have none.
    """
    if plan.curve.needless == "age" or plan.aged is None:
        other = "maturity" if plan.aged else "increments"
        raise InputError(f"This fit has no ages to check by. Plot its {other!r}.")
    plan = plan.aged
    fish = plan.survey.fish
    # Where fish could belong to several age groups, the replicates rest on all the fish together.
    most = None if plan.mixes_age_groups else MOST_FISH
    fish = fish.iloc[expect.spaced(len(fish), most)].reset_index(drop=True)
    replicates = replicate(
        replace(plan, survey=replace(plan.survey, fish=fish)), draws, rng, REPLICATES
    )
    shown = [("Proportion mature", "mature", "mature", "mean")] if plan.models_maturity else []
    if plan.models_size:
        size, unit = plan.survey.response, size_unit(plan)
        shown[:0] = [
            (f"{s} {size} ({unit})", "size", size, f)
            for s, f in (("Mean", "mean"), ("SD of", "std"))
        ]
    figure, axes = style.panels(len(shown), 3, 2.9)
    margin = 0.04 * np.ptp(fish["age"]) or 0.5
    ends = fish["age"].min() - margin, fish["age"].max() + margin
    for axis, (label, column, variable, statistic) in zip(axes, shown, strict=True):
        own = fish.dropna(subset=column)
        classes = _classes(own["age"])
        # One fish has no sd.
        seen = own[column].groupby(classes).agg(statistic).dropna()
        age = own["age"].groupby(classes).mean()[seen.index]
        others = (
            pd.DataFrame(replicates[variable].to_numpy()[0].T.astype(float))
            .groupby(classes)
            .agg(statistic)
            .loc[seen.index]
        )
        handles: dict[str, object] = {
            f"{share:.0%} of surveys from the {source}": axis.vlines(
                age,
                *others.quantile([0.5 - share / 2, 0.5 + share / 2], axis=1).to_numpy(),
                color=BLUE,
                alpha=alpha,
                lw=BAR / (len(shown) + 1),
            )
            for share, alpha in ((0.95, 0.25), (0.5, 0.5))
        }
        (handles["this survey"],) = axis.plot(age, seen, "o", color="black", ms=3.5)
        axis.set(xlabel=style.age_label(plan), ylabel=label, xlim=ends)
    style.legend(figure, handles)
    return figure


@style.styled
def residuals(result: Result) -> Figure:
    if not result.plan.models_size:
        raise InputError("An ogive alone has no sizes, and so no residuals. Plot its 'maturity'.")
    if (known := with_ages_known(result)) is None:
        raise InputError("Recaptures alone have no residuals by age. Plot their 'increments'.")
    result = known
    values = expect.fish_arrays(result.plan, result.draws, 1 if result.optimum else REPLICATES)
    plan = with_sexes_guessed(result.plan, values, np.random.default_rng(result.seed))
    each = all_individuals(plan)
    cells = measured_cells(plan, plan.response("size"), each)
    # Fewer draws for a large survey, whose posterior is narrow.
    most = max(5, 4_000_000 // len(each.rows))
    values = {name: value[expect.spaced(len(value), most)] for name, value in values.items()}
    scores = [
        expect.sizes(plan, values, cells[rows], "likelihood").residual(cells.mean[rows]).mean(0)
        for rows in expect.parts(plan, values, cells)
    ]
    fish = result.plan.survey.fish.assign(score=np.concatenate(scores)[each.cell_of_row])
    by_age = fish.groupby(_classes(fish["age"])).agg(
        age=("age", "mean"), mean=("score", "mean"), n=("age", "size")
    )
    figure, (axis,) = style.panels(1)
    handles = {"fish": dots(axis, fish, 8, "score")}
    handles["95% of fish should lie within"] = axis.hlines(
        [-1.96, 1.96], fish["age"].min(), fish["age"].max(), GREY, ls=":"
    )
    axis.axhline(0, color=GREY, lw=0.8)
    handles["mean, with 95% interval"] = axis.errorbar(
        by_age["age"],
        by_age["mean"],
        1.96 / np.sqrt(by_age["n"]),
        fmt="o",
        color=ORANGE,
        mec="black",
        mew=0.5,
        ms=4,
    )
    axis.set(xlabel=style.age_label(plan), ylabel="Residual (standard deviations)")
    style.legend(figure, handles)
    return figure


@style.styled
def trace(result: Result) -> Figure:
    """Each chain of the overall parameters, with a mark below each draw that diverged."""
    _needs_priors(result)
    scalars = [scalar for scalar in result.plan.scalars if scalar.name in result.draws]
    figure, axes = style.panels(len(scalars), across=3, height=2.1)
    diverged = np.flatnonzero(result.statistics["diverging"].any("chain"))
    for axis, scalar in zip(axes, scalars, strict=True):
        chains = _as_reported(scalar, result.draws[scalar.name]).transpose("chain", "draw")
        for chain, colour in zip(chains, cycle(style.COLOURS)):
            axis.plot(chain, color=colour, linewidth=0.5, alpha=0.8)
        axis.plot(
            diverged,
            np.zeros(len(diverged)),
            "k|",
            transform=axis.get_xaxis_transform(),
            clip_on=False,
        )
        axis.set_title(_trace_title(result.plan, scalar))
    style.label_all(figure, x="Draw")
    return figure


def _trace_title(plan: Plan, scalar: Scalar) -> str:
    """What is sampled is not always the value that is reported, so say how they differ."""
    term, title = scalar.term, style.scalar_label(plan, scalar)
    differences = {
        "average population": term.role == "varying",
        "mean of the sexes": f"{term.name}_sex" in plan.terms,
        "before its cap": any(bound.parameter == term.name for bound in plan.bounds),
    }
    how = ", ".join(words for words, applies in differences.items() if applies)
    return f"{title}\n{textwrap.fill(how, 40)}" if how and scalar.kind == "centre" else title


def _classes(ages: pd.Series) -> np.ndarray:
    distinct, codes = np.unique(ages, return_inverse=True)
    return codes * min(len(distinct), MOST_CLASSES) // len(distinct)


def _needs_priors(result: Result) -> None:
    if result.optimum:
        raise InputError(
            f"A likelihood fit has no priors or chains to plot. Use {option('method', 'bayes')}."
        )
