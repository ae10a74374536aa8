"""About how much the sizes say of each year's rate, from a linear model of their logs.

This decides only the coordinates in which the rates are sampled, and never what is sampled.
"""

import numpy as np
import pandas as pd

from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.years.calendar import shares
from bayesgrowth.survey.checks.sampling import whole_years

# Typical values, for lengths: of the CV of fish, of age groups, and of populations' curves.
CV, AGE_CV, POPULATION_CV = 0.1, 0.02, 0.15


def information_and_score(plan: Plan, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each population, of the logs of its rates beyond the `known` ones, which are populations
    by years. What its own curve could explain is left out."""
    fish = plan.coded.assign(
        size=np.log(plan.coded["size"]) / plan.scales.dimension, age=plan.coded["age"] / plan.year
    )
    groups = fish.assign(years=whole_years(fish["age"], 1)).groupby(
        ["population", "sex", "cohort", "years"], as_index=False
    )
    cells = groups.agg(age=("age", "mean"), size=("size", "mean"), count=("size", "size"))
    scatter = ((fish["size"] - groups["size"].transform("mean")) ** 2).sum()
    variance = (scatter + 10 * CV**2) / (len(fish) - len(cells) + 10)
    shared = AGE_CV**2 if "age_cv" in plan.terms else 0
    weight = 1 / (variance / cells["count"].to_numpy() + shared)

    age, population = cells["age"].to_numpy(), cells["population"].to_numpy()
    slope = _relative_growth(age, np.exp(cells["size"].to_numpy()), weight)
    design = slope[:, None] * shares(cells["cohort"].to_numpy(), age, known.shape[1])
    response = cells["size"].to_numpy() - np.vecdot(design, np.log(known)[population])
    columns = pd.DataFrame(np.column_stack([design, response]))
    classes = [cells["sex"], cells["years"]]
    totals = pd.Series(weight).groupby(classes).transform("sum").to_numpy()
    means = columns.mul(weight / totals, axis=0).groupby(classes).transform("sum")
    centred = (columns - means).to_numpy() * np.sqrt(weight)[:, None]

    own = POPULATION_CV * np.column_stack([age**0, slope, slope * age]) * np.sqrt(weight)[:, None]
    own *= bool(plan.chosen_to_vary)
    products = np.empty((len(known), known.shape[1] + 1, known.shape[1] + 1))
    for place in range(len(known)):
        x, curve = centred[population == place], own[population == place]
        explained = x.T @ curve @ np.linalg.solve(curve.T @ curve + np.eye(3), curve.T @ x)
        products[place] = x.T @ x - explained
    return products[:, :-1, :-1], products[:, :-1, -1]


def _relative_growth(age: np.ndarray, size: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The slope of log size in age, on the closest von Bertalanffy curve."""
    root, fits = np.sqrt(weight) / size, []
    for k in np.geomspace(0.05, 20, 30) / np.ptp(age):
        left = np.exp(-k * (age - age.min()))
        columns = np.column_stack([left**0, -left]) * root[:, None]
        level, rise = np.linalg.lstsq(columns, size * root)[0]
        error = (level - rise * left - size) * root
        fits.append((error @ error, k * max(rise, 0) * left / size))
    return min(fits, key=lambda fit: fit[0])[1]
