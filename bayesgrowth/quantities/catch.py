"""The tables of the whole catch: its age composition, mortality and year classes."""

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.mortality import chapman_robson
from bayesgrowth.curves.tensors import Values
from bayesgrowth.graph import expect
from bayesgrowth.graph.components.whole_catch import whole_catch_of
from bayesgrowth.graph.membership import membership
from bayesgrowth.graph.observations.observation import AsPredictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.graph.population.year_classes import NAMES
from bayesgrowth.posterior.catch import CatchAtAge, catch_at_age, plus_age
from bayesgrowth.posterior.draws import describe_draws, labelled
from bayesgrowth.posterior.result import Result, once

INTERVAL = ["estimate", "lower", "upper"]
COMPOSITION = ["population", "year", "sex", "age", *INTERVAL, "aged"]
MORTALITY = ["population", "year", "sex", "full_age", "fish", *INTERVAL, "annual", "chapman_robson"]
YEAR_CLASSES = ["population", "cohort", *INTERVAL, "fish"]
# Shares are given to so many decimals, so that an age which nothing points to can have none.
DECIMALS = 6


def with_labels(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    """With names and calendar years for the codes. Each is empty where there is only one."""
    names = plan.survey.populations if len(plan.survey.populations) > 1 else [""]
    year = table["year"] + plan.first_cohort if "year" in plan.coded else pd.NA
    return table.assign(
        population=np.array(names, object)[table["population"]],
        year=pd.Series(year, table.index, "Int64"),
        sex=np.array(SEXES if plan.sexed else [""], object)[table["sex"]],
    ).astype({"population": "str", "sex": "str"})


@once
def age_composition(result: Result) -> pd.DataFrame:
    """The shares of each population and year add up to 1, over its sexes and ages. The estimate is
    the posterior mean, and the interval allows for the chance in which fish were caught too."""
    plan = result.plan
    if whole_catch_of(plan) is None:
        return pd.DataFrame(columns=COMPOSITION)
    found, rng = catch_at_age(result).pooled(plus_age(plan)), np.random.default_rng(result.seed)
    sample = found.groups.groupby(["population", "year"]).ngroup().to_numpy()
    member = membership(sample)

    def shares(numbers: np.ndarray) -> np.ndarray:
        return numbers / (numbers @ member)[:, sample]

    # A Dirichlet draw, whose prior is one fish, spread as the model expects.
    drawn = shares(rng.gamma(found.fish + shares(found.expected)))
    table = found.groups.assign(**describe_draws(drawn))
    table["estimate"] = shares(found.fish).mean(axis=0)
    table[INTERVAL] = table[INTERVAL].round(DECIMALS)
    # A rare age may have fish in too few of the draws for its interval to reach their mean.
    table["upper"] = table[["estimate", "upper"]].max(axis=1)
    table["lower"] = table[["estimate", "lower"]].min(axis=1)
    table = table.assign(age=table["years"] * plan.year, aged=table["aged"].astype(int))
    return with_labels(plan, table)[COMPOSITION]


@once
def mortality(result: Result) -> pd.DataFrame:
    """Z as in the summary, beside the classical estimate from the same catch at age. Where it has
    covariates among the fish, each year has rows of its own too."""
    plan = result.plan
    if not plan.description.catch_curve:
        return pd.DataFrame(columns=MORTALITY)
    found, tables = catch_at_age(result).pooled(plus_age(plan)), []
    for name in result.draws.keys() & {Z.name, f"{Z.name}_overall"}:
        labels, draws = next(iter(labelled(Z.name, result.draws[name])))
        tables.append(labels.assign(**describe_draws(draws.reshape(-1, len(labels)))))
    if not tables:
        fixed = dict.fromkeys(INTERVAL, plan.terms[Z.name].value)
        tables.append(pd.DataFrame({"population": [""], "sex": "", **fixed}))
    tables.sort(key=lambda table: table["population"].iloc[0] != "")
    if Z.name in plan.description.fish_covariates and "year" in plan.coded:
        tables.append(_in_each_year(plan, catch_at_age(result)))
    table = pd.concat(tables, ignore_index=True).reindex(columns=MORTALITY)
    table["year"] = table["year"].astype("Int64")
    full_age, plus = found.catch.curve.full_age, plus_age(plan)
    counts = with_labels(plan, found.groups.assign(fish=found.fish.mean(axis=0)))
    counts = counts[counts["years"] >= full_age]
    for place, row in enumerate(table[["population", "sex", "year"]].to_dict("records")):
        own = counts
        for name, label in row.items():
            own = own if pd.isna(label) or label == "" else own[own[name] == label]
        by_age = own.groupby(own["years"] - full_age)["fish"].sum()
        classical = chapman_robson(by_age, None if plus is None else plus - full_age)
        table.loc[place, ["fish", "chapman_robson"]] = by_age.sum(), classical / plan.curve_year
    return table.assign(
        full_age=full_age * plan.year,
        fish=table["fish"].round().astype(int),
        annual=-np.expm1(-table["estimate"] * plan.curve_year),
    )


def _in_each_year(plan: Plan, found: CatchAtAge) -> pd.DataFrame:
    """The mean over the fish of each population, year and sex."""
    candidates = found.allocation.counts.candidates
    first = np.flatnonzero(~candidates.table.duplicated(["stratum", "sex"]))
    table, cells = candidates.table.iloc[first], candidates.cells.take(first)

    def rate(as_given: AsPredictors) -> Values:
        return {Z.name: found.catch.curve.decline(as_given("", cells))}

    draws = expect.expressions(plan, found.values, rate)[Z.name]
    groups = table.groupby(["population", "year", "sex"])
    fish = found.allocation.counts.strata["count"].to_numpy(float)[table["stratum"]]
    member = membership(groups.ngroup(), fish)
    means = draws @ member / member.sum(axis=0)
    return with_labels(plan, groups.size().reset_index().assign(**describe_draws(means)))


@once
def year_classes(result: Result) -> pd.DataFrame:
    """Each one's strength over the geometric mean of those that left fish in the catch."""
    plan, catch = result.plan, whole_catch_of(result.plan)
    if catch is None or catch.year_classes is None:
        return pd.DataFrame(columns=YEAR_CLASSES)
    rates, found = catch.year_classes.rates, catch_at_age(result)
    series = expect.flat_draws(result.draws[[NAMES.series]])[NAMES.series].reshape(-1, *rates.shape)
    fish = np.zeros(rates.calendar.lived.shape)
    np.add.at(fish, (found.groups["population"], found.groups["cohort"]), found.fish.mean(axis=0))
    every = {"": (series[:, 0], rates.calendar.lived.any(axis=0), fish.sum(axis=0))}
    for row, place in enumerate(rates.own, start=1):
        own = series[:, 0] + series[:, row], rates.calendar.lived[place] > 0, fish[place]
        every[plan.survey.populations[place]] = own
    tables = []
    for name, (logs, seen, count) in every.items():
        strengths = np.exp(logs[:, seen] - logs[:, seen].mean(axis=1, keepdims=True))
        labels = {"population": name, "cohort": rates.calendar.years[seen]}
        tables.append(
            pd.DataFrame(labels | describe_draws(strengths) | {"fish": count[seen].round()})
        )
    return pd.concat(tables, ignore_index=True).astype({"fish": int})[YEAR_CLASSES]
