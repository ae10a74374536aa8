"""Plots of many fits: a comparison, and a simulation study."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.curves import DRAWS, POINTS, dots
from bayesgrowth.present.plots.style import BLUE, COLOURS, GREY
from bayesgrowth.quantities.populations import Choice, has_average
from bayesgrowth.quantities.predictions import predict

MOST_CURVES = 6
MOST_PARAMETERS = 4
MARKERS = "osD^vP<X>"


@style.styled
def comparison(table: pd.DataFrame, results: Mapping[str, Result]) -> Figure:
    table = table[table["error"] == ""]
    plan = results[table["model"].iloc[0]].plan
    with_curves = plan.models_size and has_average(plan)
    figure, axes = style.panels(2 if with_curves else 1, 2, max(3.2, 0.22 * len(table)))
    y = -np.arange(len(table))
    if "elpd_diff" in table:
        axes[0].errorbar(table["elpd_diff"], y, xerr=2 * table["diff_se"], fmt="o", color=BLUE)
        axes[0].set_xlabel("elpd less the best, with two standard errors")
    else:
        axes[0].plot(table["aicc_diff"], y, "o", color=BLUE)
        axes[0].set_xlabel("AICc less the best")
    axes[0].axvline(0, color=GREY, ls="--", lw=1)
    axes[0].set_yticks(
        y,
        [
            f"{style.short(r.model)} ({r.weight:.2f}{'' if r.converged else ', not converged'})"
            for r in table.itertuples()
        ],
    )
    axes[0].set_ylabel("Model (weight)")
    if not with_curves:
        return figure
    fish, lines = plan.survey.fish, {}
    dots(axes[1], fish, 8)
    ages = np.linspace(fish["age"].min(), fish["age"].max(), 2 * POINTS)
    for name, colour, dashes in zip(
        table["model"][:MOST_CURVES], COLOURS, cycle(["-", "--", "-."]), strict=False
    ):
        for _, rows in predict([(results[name], 1)], ages, Choice(average=True), DRAWS).groupby(
            "sex"
        ):
            (lines[name],) = axes[1].plot(rows["age"], rows["estimate"], color=colour, ls=dashes)
    axes[1].set(xlabel=style.age_label(plan), ylabel=style.size_label(plan), ylim=(0, None))
    axes[1].legend(lines.values(), map(style.short, lines), loc="lower right")
    return figure


@style.styled
def study(methods: pd.DataFrame, performance: pd.DataFrame, power: pd.DataFrame) -> Figure:
    shown: list[tuple[str, pd.DataFrame, str, float | None]] = [
        ("RMSE of the curve (size units)", methods, "curve_rmse", None),
        ("Failure rate", methods, "failure_rate", None),
    ]
    for (parameter, covariate, acts), rows in power.groupby(
        ["parameter", "covariate", "acts"], sort=False
    ):
        what = "Power" if acts else "False positives"
        shown.append((f"{what}: {covariate} on {parameter}", rows, "above_half", None))
    for name, rows in list(performance.groupby("parameter", sort=False))[:MOST_PARAMETERS]:
        shown += [
            (f"Median bias of {name}", rows, "median_bias", 0),
            (f"Coverage of {name}", rows, "coverage", 0.95),
        ]
    scenarios, names = pd.Index(methods["scenario"].unique()), list(methods["method"].unique())
    figure, axes = style.panels(len(shown), 4, max(1.6, 0.34 * len(scenarios)))
    handles = {}
    for axis, (label, table, column, ideal) in zip(axes, shown, strict=True):
        for method, rows in table.groupby("method", sort=False):
            place = names.index(method)
            y = scenarios.get_indexer(rows["scenario"]) + 0.7 * ((place + 0.5) / len(names) - 0.5)
            marker, colour = MARKERS[place % len(MARKERS)], COLOURS[place % len(COLOURS)]
            (handles[style.short(method)],) = axis.plot(
                rows[column], y, marker, color=colour, ms=3.5
            )
        if ideal is not None:
            axis.axvline(ideal, color=GREY, ls="--", lw=1)
        for row in range(0, len(scenarios), 2):
            axis.axhspan(row - 0.5, row + 0.5, color="#f0f0f0", zorder=0)
        ticks = [style.short(name) if style.starts_row(axis) else "" for name in scenarios]
        axis.set_yticks(range(len(scenarios)), ticks)
        axis.set(xlabel=label, ylim=(len(scenarios) - 0.5, -0.5))
    if handles:
        style.legend(figure, handles)
    return figure
