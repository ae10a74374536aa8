"""The fish that meet the gear: the lake, sex, age and parameters of each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_expit, softmax

from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.population import abundance
from bayesgrowth.options.fields import grid_values
from bayesgrowth.simulation import years
from bayesgrowth.simulation.lakes import Lakes
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import parameter_of, scatter, with_midpoint
from bayesgrowth.survey.checks.sampling import whole_years


@dataclass(frozen=True, eq=False)
class Catch:
    """Each array has an element for each fish."""

    lake: np.ndarray
    sex: np.ndarray
    age: np.ndarray
    lake_values: dict[str, np.ndarray]
    """The parameters of its lake and sex."""
    values: dict[str, np.ndarray]
    """Its own, which also follow its condition and the years that it lived."""
    columns: dict[str, np.ndarray]
    """Any `year` of capture and `condition`."""
    environment: pd.DataFrame | None
    yearly_rates: pd.DataFrame | None

    @property
    def age_group(self) -> np.ndarray:
        """A number that the fish of one lake, whole age and year share."""
        keys = [self.lake, whole_years(self.age, 1), self.columns.get("year", 0 * self.lake)]
        return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]

    def only(self, rows: np.ndarray) -> Self:
        def of(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
            return {name: x[rows] for name, x in arrays.items()}

        return replace(
            self,
            lake=self.lake[rows],
            sex=self.sex[rows],
            age=self.age[rows],
            lake_values=of(self.lake_values),
            values=of(self.values),
            columns=of(self.columns),
        )


def draw_catch(
    scenario: Scenario, plan: Plan, lakes: Lakes, times: int, rng: np.random.Generator
) -> Catch:
    """`times` as many fish as the scenario asks for, since a selective gear keeps only some."""
    lake, sex, age = _draw_ages(scenario, plan, lakes, times, rng)
    lake_values = {
        n: np.broadcast_to(x, lakes.shape)[0, sex, lake] for n, x in lakes.values.items()
    }
    degree_days = lakes.columns.get("degree_days", np.full(len(lakes.names), years.DEGREE_DAYS))
    lake_values[AVERAGE_RATE] = degree_days[lake] / years.DEGREE_DAYS

    values, columns, environment, rates = dict(lake_values), {}, None, None
    if scenario.years:
        lives = years.draw_lives(scenario, lakes.names, lake, age, rng)
        columns["year"], values[AVERAGE_RATE] = lives.year, lives.rate
        environment, rates = lives.environment, lives.truth
    if scenario.fish_slope:
        columns["condition"] = rng.normal(size=len(age)).clip(-3, 3).round(3)
    for name, slope in scenario.fish_slope.items():
        centre = values[name] + slope * columns["condition"]
        values[name] = scatter(parameter_of(plan, name), centre[None], 0, rng)[0]
    values = with_midpoint(plan, values)
    return Catch(lake, sex, age, lake_values, values, columns, environment, rates)


def _draw_ages(
    scenario: Scenario, plan: Plan, lakes: Lakes, times: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each fish's lake, sex and age, from abundance at age times a logistic selectivity."""
    ages, (_, sexes, count) = np.array(grid_values(scenario.ages)), lakes.shape
    # From here on, arrays are lakes by sexes by ages.
    midpoint = lakes.values.get(str(plan.curve.transition), np.zeros(lakes.shape))[0].T[..., None]
    if scenario.selectivity_age is not None:
        midpoint = np.full(midpoint.shape, scenario.selectivity_age)
    deviation = None
    if scenario.recruitment_sd:
        cohort = whole_years(ages, 1).astype(int)
        deviation = rng.normal(size=(count, 1, cohort.max() + 1))[..., cohort]
    log_number = abundance.log_catch(
        {abundance.DECLINE.name: scenario.mortality, abundance.SIGMA.name: scenario.recruitment_sd},
        ages,
        log_selectivity=log_expit(scenario.selectivity_slope * (ages - midpoint)),
        deviation=deviation,
    )
    totals = times * rng.integers(*scenario.fish, count, endpoint=True)
    counts = rng.multinomial(totals, softmax(log_number, axis=-1).reshape(count, -1) / sexes)
    cell = np.repeat(np.arange(counts.size), counts.ravel())
    lake, sex, age = np.unravel_index(cell, log_number.shape)
    return lake, sex, ages[age]
