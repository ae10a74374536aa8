"""The fish of one cohort, or of one year, who grew at the rates of the years that they lived."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgrowth.curves.spread import AGE_CV
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.weights import YEAR_SIGMA
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.observations import age_groups, maturity_groups
from bayesgrowth.graph.observations.effective_age import effective_age_of
from bayesgrowth.graph.observations.integrated import LEAST_FACTOR
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.years.rates import SIGMA
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.result import Result
from bayesgrowth.posterior.years import chronologies
from bayesgrowth.quantities.at_age import OwnDeviations
from bayesgrowth.quantities.condition import yearly_condition
from bayesgrowth.survey.checks.sampling import whole_years


def years_lived(plan: Plan) -> np.ndarray:
    """Those that the fit has rates for; none if it was not given the years."""
    found = effective_age_of(plan)
    return found.calendar.years if found and found.calendar else np.empty(0, int)


@dataclass(frozen=True, eq=False)
class History:
    """What a fit says of each year. Its parts are made when they are first needed."""

    result: Result
    most: int | None
    """The most draws."""

    @cached_property
    def values(self) -> Arrays:
        return expect.parameter_arrays(self.result.plan, self.result.draws, self.most)

    @cached_property
    def rates(self) -> dict[tuple[str, int], np.ndarray]:
        """Draws of the rate of growth, by population and year. That which all share is under ""."""
        found: dict[tuple[str, int], np.ndarray] = {}
        for labels, rates in chronologies(self.result.plan, self.result.draws):
            flat = rates.reshape(-1, len(labels))
            keys = zip(labels["population"], labels["year"], strict=True)
            found |= dict(zip(keys, flat[expect.spaced(len(flat), self.most)].T, strict=True))
        return found

    @cached_property
    def fitted(self) -> Arrays:
        """With the deviations of the age groups that were sampled."""
        result = self.result
        rng = np.random.default_rng(result.seed)
        return with_fitted_deviations(result.plan, result.draws, self.most, rng)

    @cached_property
    def condition(self) -> tuple[pd.DataFrame, np.ndarray]:
        return yearly_condition(self.result, self.most)

    def noise(self, *keys: int) -> np.ndarray:
        """Standard normal draws for something that was not seen, and the same whenever it is asked
        for. The first is zero, since a likelihood fit's first draw is its estimate."""
        rng = np.random.default_rng([self.result.seed, *(key + 10_000 for key in keys)])
        return np.append(0.0, rng.normal(size=expect.draw_count(self.values) - 1))

    def rate(self, place: int | None, year: int) -> np.ndarray:
        """Of a surveyed population, or with None of any other. A year that no fish of the survey
        lived through could have been any year."""
        plan, values = self.result.plan, self.values
        name = "" if place is None else plan.survey.populations[place]
        if (name, year) in self.rates:
            return self.rates[name, year]
        average = values.get(AVERAGE_RATE, np.ones((1, 1, 1)))[0, 0]
        level = 1.0 if place is None else average[place % len(average)]
        if ("", year) in self.rates:
            return level * self.rates["", year]
        sd = values[SIGMA.name][:, 0, 0] if SIGMA.name in values else 0.0
        return level * np.exp(sd * self.noise(year))


@dataclass(frozen=True, eq=False)
class GivenYear:
    history: History
    year: int
    is_cohort: bool
    """Whether the fish hatched in that year, or else were of each age in it."""

    def hatched(self, years: np.ndarray) -> np.ndarray:
        """For fish of these whole ages."""
        return np.full(len(years), self.year) - (0 if self.is_cohort else years.astype(int))

    def effective_ages(self, place: int | None, years: np.ndarray) -> np.ndarray:
        """Draws by these ages, which are in years: the sum of the rates that were lived through."""
        whole = whole_years(years, 1).astype(int)
        hatched = self.hatched(whole)
        span = np.arange(hatched.min(), (hatched + whole).max() + 1)
        rates = np.stack(np.broadcast_arrays(*(self.history.rate(place, y) for y in span)), axis=-1)
        before, start = rates.cumsum(axis=-1) - rates, hatched - span[0]
        end = start + whole
        return before[:, end] - before[:, start] + (years - whole) * rates[:, end]

    def was_seen(self, years: np.ndarray) -> np.ndarray:
        """Whether the survey's fish lived through all the years that fish of these ages did."""
        known = years_lived(self.history.result.plan)
        hatched = self.hatched(whole_years(years, 1))
        return (hatched >= known[0]) & (hatched + years <= known[-1] + 1 + 1e-6)

    def deviations(self, values: Arrays, cells: Cells) -> OwnDeviations:
        """Those of these cells' age groups, which are of surveyed populations."""
        plan = self.history.result.plan
        years = whole_years(cells.age, plan.year).astype(int)
        hatched = self.hatched(years)
        cells = replace(cells, cohort=hatched - plan.first_cohort)
        group = plan.age_groups.fish.index.get_indexer(
            pd.MultiIndex.from_arrays([cells.population, years, cells.cohort])
        )
        own = expect.own_values(values, cells)
        return OwnDeviations(
            self._of_size(own, cells, group),
            self._of_condition(own, cells.population, hatched + years),
            self._of_maturity(values, cells, group),
        )

    def _of_size(self, own: Arrays, cells: Cells, group: np.ndarray) -> np.ndarray | float:
        history, groups = self.history, self.history.result.plan.age_groups
        if AGE_CV.name not in own:
            return 1.0
        deviation = history.fitted[age_groups.DEVIATION][:, group]
        for cell in np.flatnonzero(group < 0):
            keys = cells.population[cell], cells.cohort[cell], cells.age[cell] // groups.year
            deviation[:, cell] = history.noise(*map(int, keys))
        fish = np.where(group < 0, groups.usual_fish(cells.age), groups.fish.to_numpy()[group])
        return np.maximum(1 + age_groups.cv_of_groups(own, fish.clip(1)) * deviation, LEAST_FACTOR)

    def _of_condition(
        self, own: Arrays, places: np.ndarray, years: np.ndarray
    ) -> np.ndarray | None:
        if YEAR_SIGMA.name not in own:
            return None
        samples, draws = self.history.condition
        sample = pd.MultiIndex.from_frame(samples).get_indexer(
            pd.MultiIndex.from_arrays([places, years])
        )
        found, sd = draws[:, sample], own[YEAR_SIGMA.name][:, 0]
        for cell in np.flatnonzero(sample < 0):
            found[:, cell] = sd * self.history.noise(int(places[cell]), int(years[cell]))
        return found

    def _of_maturity(self, values: Arrays, cells: Cells, group: np.ndarray) -> np.ndarray | None:
        plan, seen = self.history.result.plan, np.flatnonzero(group >= 0)
        if maturity_groups.OGIVE_SIGMA.name not in plan.terms or not len(seen):
            return None
        found = np.full((expect.draw_count(values), len(group)), np.nan)
        values = {**self.history.fitted, **values}
        found[:, seen] = expect.maturity(plan, values, cells.take(seen)).log_odds
        return found
