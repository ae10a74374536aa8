"""Condition, relative weight and proportional size distribution, and mean weight at age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from bayesgrowth.findings import PSD, RELATIVE_WEIGHT
from bayesgrowth.graph import expect
from bayesgrowth.graph.components.weights import SAMPLE, Weights, all_weighed, weights_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.draws import describe_draws
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.samples.kinds import UNAGED, tagged
from bayesgrowth.survey.samples.weights import IMPOSSIBLE, WEIGHT, log_misses, relative_weights

COLUMNS = ["population", "year", "quantity", "fish", "estimate", "lower", "upper"]
DRAWS = 1000


@once
def condition_table(result: Result) -> pd.DataFrame:
    """A row for each population, any year, and quantity."""
    plan, weights = result.plan, weights_of(result.plan)
    tables = [*_relative_weights(plan), *_size_distributions(plan)]
    if weights:
        tables.insert(0, _conditions(result, weights))
    if not tables:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS)
    if len(plan.survey.populations) == 1:
        table["population"] = ""
    return table.astype({"population": "str", "year": "Int64", "fish": int})


def _log_conditions(
    result: Result, weights: Weights, most: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """As draws by samples: the log of their condition but for the year, and the year's part."""
    plan, cells = result.plan, weights.cells(result.plan)
    values = expect.fish_arrays(plan, result.draws, most)
    found = expect.expressions(plan, values, lambda given: weights.of_samples(plan, cells, given))
    noise = np.random.default_rng(result.seed).normal(size=found["log_condition"].shape)
    return found["log_condition"], found["mean"] + found["sd"] * noise


def yearly_condition(result: Result, most: int | None) -> tuple[pd.DataFrame, np.ndarray]:
    """Each sample's `population`, by number, and `year`; and draws of that year's deviation."""
    weights = weights_of(result.plan)
    assert weights is not None
    samples = weights.cells(result.plan).groupby("sample")[SAMPLE].first().astype(int)
    return samples, _log_conditions(result, weights, most)[1]


def _conditions(result: Result, weights: Weights) -> pd.DataFrame:
    plan, cells = result.plan, weights.cells(result.plan)
    draws = np.exp(np.add(*_log_conditions(result, weights, DRAWS)))
    samples = cells.groupby("sample")
    table = samples[list(cells.columns.intersection(["population", "year"]))].first()
    if len(table) < len(cells[table.columns].drop_duplicates()):
        table = table.drop(columns="year")
    table = table.assign(
        population=np.array(plan.survey.populations)[table["population"]],
        quantity="condition",
        fish=samples["count"].sum().round(),
        **describe_draws(np.vstack([draws, draws]) if len(draws) == 1 else draws),
    )
    return table.assign(estimate=draws[0]) if result.optimum else table


def _by_sample(fish: pd.DataFrame) -> list[pd.Series]:
    return [fish[name] for name in fish.columns.intersection(["population", "year"])]


def _relative_weights(plan: Plan) -> Iterator[pd.DataFrame]:
    """The plain mean of the fish, with Student's interval."""
    if not plan.description.standard_weight:
        return
    fish = all_weighed(plan.survey)
    relative = relative_weights(fish, *plan.description.standard_weight)
    groups = relative.groupby(_by_sample(fish), observed=True)
    table = groups.agg(fish="size", estimate="mean", error="sem")
    reach = stats.t.ppf(0.975, table["fish"] - 1) * table["error"]
    ends = {"lower": table["estimate"] - reach, "upper": table["estimate"] + reach}
    yield table.assign(quantity=RELATIVE_WEIGHT, **ends).reset_index()


def _size_distributions(plan: Plan) -> Iterator[pd.DataFrame]:
    """Of all the fish that were measured, with Jeffreys's interval."""
    if not plan.description.psd_lengths:
        return
    (stock, *larger), fish = plan.description.psd_lengths, measured_fish(plan)
    for length in larger:
        counts = pd.DataFrame({"fish": fish["size"] >= stock, "over": fish["size"] >= length})
        table = counts.mul(fish["count"], axis=0).groupby(_by_sample(fish), observed=True).sum()
        over, count = table["over"], table["fish"].where(table["fish"] > 0)
        lower, upper = (
            100 * stats.beta.ppf(p, over + 0.5, count - over + 0.5) for p in (0.025, 0.975)
        )
        ends = {
            "lower": lower * (over > 0),
            "upper": np.where(over < count, upper, 100 * over / count),
        }
        yield table.assign(
            quantity=f"{PSD}_{length:g}", estimate=100 * over / count, **ends
        ).reset_index()


def measured_fish(plan: Plan) -> pd.DataFrame:
    """The `count` of the catch at each `size`, aged or not. Fish that were dropped for want of an
    age have no year, so where there are any, all the years are pooled."""
    survey = plan.survey_as_read
    fish = survey.fish[~tagged(survey.fish)].assign(count=1)
    if survey.measured is not None and UNAGED not in fish:
        fish = survey.measured
    elif survey.unaged is not None and len(survey.unaged):
        fish = pd.concat([fish[["population", "size"]], survey.unaged]).assign(count=1)
    own = pd.Categorical(
        fish["population"].where(fish["population"].isin(survey.populations)), survey.populations
    )
    return fish.assign(population=own).dropna(subset="population")


def impossible_weights(plan: Plan) -> pd.DataFrame:
    """The pairs that were left out, with the weight that is usual at each length."""
    fish = plan.survey_as_read.fish
    usual = fish[WEIGHT] / np.exp(log_misses(fish)[0])
    table = fish.assign(length=fish["size"], usual_weight=usual)[fish[IMPOSSIBLE].astype(bool)]
    return table[["line", "population", "length", WEIGHT, "usual_weight"]].drop_duplicates()
