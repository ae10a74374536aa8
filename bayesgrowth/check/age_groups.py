"""Each age group's raw mean, beside the curve and its own fitted mean."""

import numpy as np
import pandas as pd

from bayesgrowth.check.misses import GROUP, as_read, is_rough, misses, with_names
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.membership import membership
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import unaged_of
from bayesgrowth.posterior.catch import catch_at_age, plus_age
from bayesgrowth.posterior.deviations import with_fitted_deviations, without_deviations
from bayesgrowth.posterior.draws import describe_draws
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.checks.sampling import raising, whole_years

DRAWS = 400
OWN_MEAN = ["estimate", "lower", "upper"]


def age_group_table(result: Result) -> pd.DataFrame:
    """A row for each population, sex and whole age, and any `year`."""
    plan, table = result.plan, as_read(result).by(GROUP).join(own_means(result))
    if plan.mixes_age_groups:
        corrected = misses(result).by(GROUP)[[*GROUP, "miss", "sampling"]]
        table = table.drop(columns=["miss", "sampling"]).merge(corrected, "left", GROUP)
    table.loc[is_rough(plan, table), ["miss", "sampling"]] = np.nan
    if has_unaged := len(unaged_of(plan.survey)):
        # Groups with no aged fish have rows too.
        whole = _of_the_catch(result).set_index(GROUP)
        whole = whole[(whole["caught"] >= 0.5) | whole.index.isin(table.set_index(GROUP).index)]
        table = (
            table.set_index(GROUP)
            .combine_first(whole)
            .fillna({"fish": 0, "caught": 0})
            .reset_index()
        )
    table = with_names(plan, table).assign(
        fish=table["fish"].round().astype(int), miss_se=table["sampling"]
    )
    columns = ["population", "sex", "age", "fish", "observed", "curve", "miss", "miss_se"]
    if "cohort" in plan.coded:
        table["year"] = (plan.first_cohort + table["cohort"] + table["years"]).astype(int)
        columns.append("year")
    return table[[*columns, *OWN_MEAN, *(["caught"] if has_unaged else [])]]


@once
def _of_the_catch(result: Result) -> pd.DataFrame:
    """For each `GROUP`, its `age`, the `curve`, the number `caught` and their mean size."""
    plan = result.plan
    found = catch_at_age(result).pooled(plus_age(plan))
    table = found.groups.assign(caught=found.fish.mean(axis=0).round(1), size=plan.scales.size)
    values = without_deviations(expect.fish_arrays(plan, result.draws, DRAWS // 4))
    cells = Cells.of(table)
    curve = [
        expect.sizes(plan, values, cells[rows]).mean.mean(axis=0)
        for rows in expect.parts(plan, values, cells)
    ]
    table = table.assign(curve=np.concatenate(curve), **describe_draws(found.size))
    return table[[*GROUP, "age", "curve", "caught", *OWN_MEAN]]


def has_whole_catch(plan: Plan) -> bool:
    """Whether only some of the measured fish were aged, and the fit knows the sizes of the rest."""
    has_totals = plan.description.stratified and plan.survey.measured is not None
    return bool(plan.aged and (has_totals or len(unaged_of(plan.survey))))


def catch_means(result: Result) -> pd.DataFrame:
    """For such a fit, the `fish` of each population, sex and whole age in the whole catch, with
    their mean `age` and size, as `observed`. With totals alone, they are those of a plain key."""
    plan = result.plan
    if len(unaged_of(plan.survey)):
        table = _of_the_catch(result).rename(columns={"caught": "fish", "estimate": "size"})
    else:
        own = as_read(result).plan
        table = own.coded.assign(fish=raising(own.survey, float(plan.description.stratified or 0)))
        table["years"] = whole_years(table["age"], plan.year)
    weighted = table[["age", "size"]].mul(table["fish"], axis=0).assign(fish=table["fish"])
    sums = weighted.groupby([table[key] for key in GROUP[:3]]).sum().query("fish > 0")
    return sums.assign(
        age=sums["age"] / sums["fish"], observed=sums["size"] / sums["fish"]
    ).reset_index()


@once
def own_means(result: Result) -> pd.DataFrame:
    """The curve with each group's own deviation, for the rows of `as_read(result).by(GROUP)`.

    With unaged fish, it is the mean of all the fish of the catch that the fit puts in the group.
    """
    found, rng = as_read(result), np.random.default_rng(result.seed)
    if len(unaged_of(result.plan.survey)):
        return found.by(GROUP)[GROUP].merge(_of_the_catch(result), "left")[OWN_MEAN]
    values = with_fitted_deviations(result.plan, result.draws, DRAWS, rng)
    groups = found.table.groupby(GROUP)
    share = (found.table["fish"] / groups["fish"].transform("sum")).to_numpy()
    member = membership(groups.ngroup(), share)
    means = np.zeros((expect.draw_count(values), groups.ngroups))
    for rows in expect.parts(found.plan, values, found.cells):
        means += expect.sizes(found.plan, values, found.cells[rows]).mean @ member[rows]
    table = pd.DataFrame(describe_draws(np.vstack([means, means]) if len(means) == 1 else means))
    return table.assign(estimate=means[0])[OWN_MEAN] if result.optimum else table[OWN_MEAN]
