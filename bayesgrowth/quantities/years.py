"""The growth chronology as a table, and the runs of years that predictions allow for."""

import numpy as np
import pandas as pd

from bayesgrowth.graph.expect import flat_draws, spaced
from bayesgrowth.graph.observations.effective_age import RATES, effective_age_of
from bayesgrowth.graph.plan import AVERAGE_RATE
from bayesgrowth.posterior.draws import describe_draws
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.posterior.years import chronologies

COLUMNS = ["year", "population", "estimate", "lower", "upper", "fish"]


@once
def years_table(result: Result) -> pd.DataFrame:
    """The rate of growth in each year lived, where that of the average year is 1."""
    tables = [
        labels.assign(**describe_draws(np.concatenate(rates))).drop(columns="sd")
        for labels, rates in chronologies(result.plan, result.draws)
    ]
    if not tables:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(tables, ignore_index=True)
    return table[[*COLUMNS, *table.columns.difference(COLUMNS)]]


def runs_of_years(result: Result, most: int | None, rows: list[int] | None) -> np.ndarray | None:
    """Draws by these populations by years: the rates that a cohort might meet, over the average.

    Each draw starts from a year that a random fish lived, and turns back at the last. Without
    `rows`, it is of one population, chosen at random too.
    """
    plan, years = result.plan, effective_age_of(result.plan)
    if years is None or years.calendar is None:
        return None
    count, rng = len(years.calendar.years), np.random.default_rng(result.seed)
    known = plan.degree_days.rates if plan.degree_days else np.ones((1, count))
    rates = years.values(plan, flat_draws(result.draws, most)).get(RATES, known.reshape(1, -1))
    rates = rates.reshape(len(rates), -1, count) / plan.average_rate.get(
        AVERAGE_RATE, np.ones(1)
    ).reshape(-1, 1)
    draws = len(spaced(result.draws.sizes["chain"] * result.draws.sizes["draw"], most))
    draw = np.arange(draws)[:, None, None]
    place = rng.integers(rates.shape[1], size=draw.shape) if rows is None else np.c_[rows]
    year = rng.choice(count, draw.shape, p=years.calendar.overall_weights) + np.arange(count)
    year = np.minimum(year, 2 * count - 1 - year)
    return rates[draw % len(rates), place[:1] * 0 if rates.shape[1] == 1 else place, year]


def mean_rates(runs: np.ndarray, population: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Draws by cells: the mean of the rates that were met by these ages, which are in years."""
    count, age = runs.shape[-1], age.clip(1e-9)
    place = population if runs.shape[1] > 1 else np.zeros_like(population)
    laps, left = np.divmod(age, count)
    used, place = np.unique(place, return_inverse=True)
    runs, year = runs[:, used], left.astype(int)
    before = runs.cumsum(axis=-1) - runs
    total = laps * runs.sum(axis=-1)[:, place] + before[:, place, year]
    return (total + (left - year) * runs[:, place, year]) / age
