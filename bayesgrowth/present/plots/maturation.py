"""Maturation reaction norms, against the growth that carries fish through them."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesgrowth.errors import InputError
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.plots.style import COLOURS, OF_SEX
from bayesgrowth.quantities.reaction_norm import reaction_norm

MOST_PANELS = 12


@style.styled
def reaction_norms(result: Result, by: str = "population") -> Figure:
    """By population, against age; or by cohort, with a line for each age."""
    plan = result.plan
    table = reaction_norm(result, by).dropna(subset="estimate")
    if table.empty:
        raise InputError(
            "Maturity does not clearly rise with size at any age, so there is no Lp50."
        )
    table = table.assign(sex=table.get("sex", ""))
    commonest = table.groupby("population", sort=False)["fish"].sum().nlargest(MOST_PANELS).index
    names = [name for name in table["population"].unique() if name in commonest]
    figure, axes = style.panels(len(names), share=True)
    ages = sorted(table.groupby("age")["fish"].sum().nlargest(4).index)
    x, largest, handles = "cohort" if by == "cohort" else "age", plan.survey.fish["size"].max(), {}
    # An end that lies far beyond any fish is as good as none, and runs off the top.
    top = 1.03 * max(largest, table["upper"][table["upper"] < 2 * largest].max())
    for axis, name in zip(axes, names, strict=True):
        own = table[table["population"] == name]
        if by == "cohort":
            lines = [
                (f"age {age:g} {sex}".strip(), COLOURS[ages.index(age)], sex == "male", rows)
                for (age, sex), rows in own[own["age"].isin(ages)].groupby(["age", "sex"])
            ]
        else:
            lines = [
                (f"Lp50 {s}".strip(), OF_SEX[s], False, rows) for s, rows in own.groupby("sex")
            ]
        for label, colour, dashed, rows in lines:
            axis.vlines(rows[x], rows["lower"], rows["upper"].fillna(2 * top), colour, alpha=0.4)
            (handles[label],) = axis.plot(
                rows[x], rows["estimate"], "o--" if dashed else "o-", color=colour, ms=3.5, lw=1
            )
        margin = max(0.05 * np.ptp(table[x]), 0.5)
        axis.set(title=style.population(plan, name), ylim=(0, top))
        axis.set_xlim(table[x].min() - margin, table[x].max() + margin)
        axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    style.label_all(
        figure,
        "Year of hatching" if by == "cohort" else style.age_label(plan),
        style.size_label(plan),
    )
    style.legend(figure, handles)
    return figure
