"""How well a fit predicts the mean size of each age group, from all the other groups.

A fish that is left out alone says little of the curve, since the rest of its age group gives its
size away. So the whole group is left out, with its deviation, by ArviZ's PSIS-LOO. A group's mean
is taken to be normal around the curve, with the variance of that deviation and of its sampling.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from bayesgrowth.check.misses import misses
from bayesgrowth.curves.spread import DATE_CV
from bayesgrowth.graph import expect
from bayesgrowth.graph.groups import dates_of
from bayesgrowth.graph.membership import membership
from bayesgrowth.graph.observations.age_groups import cv_of_groups
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.deviations import without_deviations
from bayesgrowth.posterior.result import Result, once

DRAWS = 2000
# The sexes share their group's deviation, so they are left out together.
AGE_GROUP = ["population", "years", "cohort"]
GROUPS_AT_ONCE = 500


def has_age_groups(plan: Plan) -> bool:
    """Whether each fish that has an age is known to be in one group, which can be left out."""
    return plan.models_size and plan.aged is not None and not plan.mixes_age_groups


@once
def age_group_scores(result: Result) -> pd.DataFrame:
    """The `elpd`, `pareto_k` and `p_loo` of each `AGE_GROUP`, with the number of `draws`."""
    from arviz_stats.base import array_stats

    found = misses(result)
    plan, table = found.plan, found.table
    place = table.groupby(AGE_GROUP).ngroup().to_numpy()
    precision = 1 / table["variance"].to_numpy()
    sampling = 1 / np.bincount(place, precision)
    share = precision * sampling[place]
    miss, curve = (np.bincount(place, share * table[name]) for name in ("miss", "curve"))
    # The deviations of several dates partly cancel in the mean of their group.
    of_date = pd.Series(share).groupby([place, dates_of(found.cells.age, plan.year)])
    overlap = np.bincount(place, share * of_date.transform("sum"))
    values = without_deviations(expect.fish_arrays(plan, result.draws, DRAWS))
    scores = []
    for start in range(0, len(miss), GROUPS_AT_ONCE):
        own = slice(start, start + GROUPS_AT_ONCE)
        rows = np.flatnonzero((place >= own.start) & (place < own.stop))
        cells, member = found.cells.take(rows), membership(place[rows] - start, share[rows])
        shift, variance = np.zeros((2, expect.draw_count(values), len(miss[own])))
        for part in expect.parts(plan, values, cells):
            mean = expect.sizes(plan, values, cells[part], "replicate").mean
            at = expect.own_values(values, cells[part])
            of_cells = cv_of_groups(at, plan.age_groups.fish_with(cells[part])) ** 2
            of_cells = of_cells + at.get(DATE_CV.name, 0.0) ** 2 * overlap[place[rows[part]]]
            shift += (mean / table["curve"].to_numpy()[rows[part]] - 1) @ member[part]
            variance += np.broadcast_to(of_cells, mean.shape) @ member[part]
        sd = np.sqrt(variance + sampling[own])
        density = stats.norm.logpdf(miss[own], shift, sd) - np.log(curve[own])
        with warnings.catch_warnings(action="ignore"):
            scores.append(array_stats.loo(np.ascontiguousarray(density.T[:, None]), r_eff=1.0))
    columns = dict(zip(("elpd", "pareto_k", "p_loo"), np.hstack(scores), strict=True))
    index = table.groupby(AGE_GROUP).size().index
    return pd.DataFrame(columns, index).assign(draws=expect.draw_count(values))


def advantage(first: Result, second: Result) -> tuple[float, float]:
    """By how much the first predicts the age groups better, and the standard error of that."""
    gaps = (age_group_scores(first)["elpd"] - age_group_scores(second)["elpd"]).dropna()
    return float(gaps.sum()), float(gaps.std(ddof=0) * np.sqrt(len(gaps)))
