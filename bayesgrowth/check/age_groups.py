"""Each age group's raw mean, beside the curve and its own fitted mean."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bayesgrowth.check.misses import GROUP, as_read, is_rough, misses, with_names
from bayesgrowth.graph import expect
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.draws import describe_draws
from bayesgrowth.posterior.result import Result, once

DRAWS = 400
OWN_MEAN = ["estimate", "lower", "upper"]


def age_group_table(result: Result) -> pd.DataFrame:
    """A row for each population, sex and whole age, and any `year`."""
    plan, table = result.plan, as_read(result).by(GROUP).join(own_means(result))
    if plan.mixes_age_groups:
        corrected = misses(result).by(GROUP)[[*GROUP, "miss", "sampling"]]
        table = table.drop(columns=["miss", "sampling"]).merge(corrected, "left", GROUP)
    table.loc[is_rough(plan, table), ["miss", "sampling"]] = np.nan
    table = with_names(plan, table).assign(
        fish=table["fish"].round().astype(int), miss_se=table["sampling"]
    )
    columns = ["population", "sex", "age", "fish", "observed", "curve", "miss", "miss_se"]
    if "cohort" in plan.coded:
        table["year"] = (plan.first_cohort + table["cohort"] + table["years"]).astype(int)
        columns.append("year")
    return table[[*columns, *OWN_MEAN]]


@once
def own_means(result: Result) -> pd.DataFrame:
    """The curve with each group's own deviation, for the rows of `as_read(result).by(GROUP)`."""
    found, rng = as_read(result), np.random.default_rng(result.seed)
    values = with_fitted_deviations(result.plan, result.draws, DRAWS, rng)
    groups = found.table.groupby(GROUP)
    share = (found.table["fish"] / groups["fish"].transform("sum")).to_numpy()
    member = csr_array((share, (np.arange(len(share)), groups.ngroup())))
    means = np.zeros((expect.draw_count(values), groups.ngroups))
    for rows in expect.parts(found.plan, values, found.cells):
        means += expect.sizes(found.plan, values, found.cells[rows]).mean @ member[rows]
    table = pd.DataFrame(describe_draws(np.vstack([means, means]) if len(means) == 1 else means))
    return table.assign(estimate=means[0])[OWN_MEAN] if result.optimum else table[OWN_MEAN]
