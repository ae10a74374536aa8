"""The fish that meet the gear: the lake, sex, age and parameters of each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_expit, softmax

from bayesgrowth.curves.design import SEXES
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.population import abundance
from bayesgrowth.graph.population.catch_curve import Z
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
    strength: np.ndarray
    """Of its year class, where that of the average one is 1."""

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
            strength=self.strength[rows],
        )

    def by_age(self, scenario: Scenario, names: pd.Index, size: np.ndarray) -> pd.DataFrame:
        """Each age group's `fish`, their `share` of their lake's catch in that year, their mean
        `size` and their year class's `strength`."""
        fish = pd.DataFrame({"lake": self.lake, "year": self.columns.get("year", 0)})
        fish = fish.assign(sex=np.array(SEXES)[self.sex], age=whole_years(self.age, 1), size=size)
        groups = fish.assign(strength=self.strength).groupby(
            ["lake", "year", "sex", "age"], as_index=False
        )
        table = groups.agg(
            fish=("size", "size"), size=("size", "mean"), strength=("strength", "first")
        )
        table.insert(
            5, "share", table["fish"] / table.groupby(["lake", "year"])["fish"].transform("sum")
        )
        unused = [
            name
            for name, used in (("year", scenario.years), ("sex", scenario.male is not None))
            if not used
        ]
        return table.assign(lake=names[table["lake"]]).drop(columns=unused)


def draw_catch(
    scenario: Scenario, plan: Plan, lakes: Lakes, times: int, rng: np.random.Generator
) -> Catch:
    """`times` as many fish as the scenario asks for, since a selective gear keeps only some."""
    cohorts = years.Cohorts.draw(scenario, rng) if scenario.follows_cohorts else None
    lake, sex, age, caught, strength = _draw_ages(scenario, plan, lakes, cohorts, times, rng)
    lake_values = {
        n: np.broadcast_to(x, lakes.shape)[0, sex, lake] for n, x in lakes.values.items()
    }
    degree_days = lakes.columns.get("degree_days", np.full(len(lakes.names), years.DEGREE_DAYS))
    lake_values[AVERAGE_RATE] = degree_days[lake] / years.DEGREE_DAYS

    values, columns, environment, rates = dict(lake_values), {}, None, None
    if scenario.years:
        lives = years.draw_lives(scenario, lakes.names, lake, age, rng, caught, cohorts)
        columns["year"], values[AVERAGE_RATE] = lives.year, lives.rate
        environment, rates = lives.environment, lives.truth
    if scenario.fish_slope:
        columns["condition"] = rng.normal(size=len(age)).clip(-3, 3).round(3)
    for name, slope in scenario.fish_slope.items():
        centre = values[name] + slope * columns["condition"]
        values[name] = scatter(parameter_of(plan, name), centre[None], 0, rng)[0]
    values = with_midpoint(plan, values)
    return Catch(lake, sex, age, lake_values, values, columns, environment, rates, strength)


def _draw_ages(
    scenario: Scenario,
    plan: Plan,
    lakes: Lakes,
    cohorts: years.Cohorts | None,
    times: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]:
    """Each fish's lake, sex and age, from abundance at age times a logistic selectivity; its year
    of capture, if there are `cohorts`; and the strength of its year class."""
    ages, (_, sexes, count) = np.array(grid_values(scenario.ages)), lakes.shape
    whole, caught = whole_years(ages, 1).astype(int), np.zeros(1, int)

    # From here on, arrays are lakes by sexes by years of capture by ages.
    def of_lakes(name: str, otherwise: float) -> np.ndarray:
        return lakes.values.get(name, np.full(lakes.shape, otherwise))[0].T[..., None, None]

    midpoint = of_lakes(str(plan.curve.transition), 0)
    if scenario.selectivity_age is not None:
        midpoint = np.full(midpoint.shape, scenario.selectivity_age)
    log_strength = np.zeros(1)
    if cohorts:
        caught = np.array(grid_values(str(scenario.years)), int)
        log_strength = cohorts.log_strength[:, None, caught[:, None] - whole - cohorts.years[0]]
    elif scenario.recruitment_sd:
        log_strength = (
            scenario.recruitment_sd * rng.normal(size=(count, 1, 1, whole.max() + 1))[..., whole]
        )
    rate = scenario.mortality if Z.name in plan.terms else of_lakes(Z.name, scenario.mortality)
    log_number = log_strength + abundance.log_catch(
        {abundance.DECLINE.name: rate},
        ages,
        log_selectivity=log_expit(scenario.selectivity_slope * (ages - midpoint)),
    )
    totals = times * rng.integers(*scenario.fish, count, endpoint=True)
    chances = softmax(log_number, axis=-1).reshape(count, -1) / sexes / len(caught)
    counts = rng.multinomial(totals, chances)
    cell = np.repeat(np.arange(counts.size), counts.ravel())
    lake, sex, year, age = np.unravel_index(cell, log_number.shape)
    strength = np.exp(np.broadcast_to(log_strength, log_number.shape).ravel()[cell])
    return lake, sex, ages[age], caught[year] if cohorts else None, strength
