"""The fish that a question is about: some populations and a sex, perhaps in given years.

Three answers are easily confused, so each subject says which it is. The *average of those sampled*
is the plain mean of the surveyed populations' own results. A *typical* population has no deviation
of its own, and its interval is that of the region's centre. A *new* one has a deviation that is not
known, and so has the widest interval.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.check.trust import of_covariates
from bayesgrowth.curves.design import SEXES
from bayesgrowth.describe.description import RECRUITMENT
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.findings import trust_of
from bayesgrowth.graph import expect, hierarchy
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.covariates import number
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.effects.effect import NewPopulation
from bayesgrowth.graph.effects.groups import Group
from bayesgrowth.graph.effects.series import Walk
from bayesgrowth.graph.observations.season import without_season
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.regressions import CovariateSet, covariate_sets
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.quantities import conditions as words
from bayesgrowth.quantities.at_age import AtAge, OwnDeviations
from bayesgrowth.quantities.changes import Baseline
from bayesgrowth.quantities.conditions import COHORT, SEX, YEAR, Conditions, Where
from bayesgrowth.quantities.given_years import GivenYear, History, years_lived
from bayesgrowth.quantities.populations import has_average, sampled_ranges
from bayesgrowth.quantities.supplied import Supplied
from bayesgrowth.reading.values.labels import SEX_WORDS
from bayesgrowth.survey.covariates.yearly import check_degree_days
from bayesgrowth.text.plain import fold, spans


@dataclass(frozen=True, eq=False)
class Subject:
    result: Result
    conditions: Conditions
    values: Arrays
    """Draws by sexes by populations. Those of surveyed populations are of them all."""
    places: tuple[int | None, ...]
    """Its members: each a surveyed population, or None for a typical or a new one."""
    sexes: tuple[str, ...]
    years: tuple[GivenYear, ...] = ()
    """Those to average over. With none, every year is an average one."""
    covariates: dict[str, float | str] = field(default_factory=dict)
    """Those that were set to a value."""
    is_beyond: bool = False
    """Whether one of those lies outside what was sampled."""

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @property
    def names(self) -> list[str]:
        """The members'. As in the summary, a lone population goes unnamed."""
        known = self.plan.survey.populations
        if self.places == (None,):
            return [self.conditions.kind or words.TYPICAL]
        return [known[place] if len(known) > 1 else "" for place in self.indices]

    @property
    def indices(self) -> np.ndarray:
        """The members' places in `values`."""
        return np.array([place or 0 for place in self.places])

    @property
    def scope(self) -> str:
        if self.places == (None,):
            return f"a {self.names[0]} population"
        count = len(self.places)
        return (
            f"the average of {count:,} sampled populations" if count > 1 else "a sampled population"
        )

    @property
    def draw_count(self) -> int:
        return expect.draw_count(self.values)

    @property
    def covariates_trust(self) -> str:
        """That of the effects of the covariates that were set. No lake has shown what a value
        beyond those sampled would do, so that has a caution."""
        own = of_covariates(self.result, self.covariates) if self.covariates else ()
        return trust_of([*own, *(["caution"] if self.is_beyond else [])])

    def in_parts(self, numbers: int) -> Iterator[Self]:
        """Some members at a time, for work on so many `numbers` for each draw and sex of each."""
        step = max(expect.NUMBERS_AT_ONCE // (numbers * self.draw_count * len(self.sexes)), 1)
        for start in range(0, len(self.places), step):
            yield replace(self, places=self.places[start : start + step])

    def in_each_year(self) -> list[Self]:
        return [replace(self, years=(year,)) for year in self.years] or [self]

    def without_season(self) -> Self:
        return replace(self, values=without_season(self.values))

    def cells(self, ages: np.ndarray) -> Cells:
        """Every age, within each sex, within each member."""
        grid = Cells.grid(len(self.places), len(self.sexes), ages)
        codes = np.array([SEXES.index(sex) if sex else 0 for sex in self.sexes])
        return replace(grid, population=self.indices[grid.population], sex=codes[grid.sex])

    def shaped(self, by_cell: np.ndarray) -> np.ndarray:
        """From draws by those cells, to draws by members by sexes by ages."""
        whole = np.broadcast_to(by_cell, (self.draw_count, by_cell.shape[-1]))
        return whole.reshape(self.draw_count, len(self.places), len(self.sexes), -1)

    def own(self, value: np.ndarray) -> np.ndarray:
        """The same for an array that is shaped like those in `values`."""
        cells = self.cells(np.zeros(1))
        own = expect.own_values({"": value}, cells)[""]
        return self.shaped(np.broadcast_to(own, (len(own), len(cells.age))))

    def at_age(self, ages: np.ndarray, supplied: Supplied | None = None) -> AtAge:
        """For a subject of no more than one year."""
        cells, values, deviations = self.cells(ages), self.values, OwnDeviations()
        for year in self.years:
            if self.places != (None,):
                deviations = year.deviations(values, cells)
            years = (ages / self.plan.year).clip(1e-9)
            rates = np.stack(
                [year.effective_ages(place, years) / years for place in self.places], 1
            )
            by_cell = np.repeat(rates[:, :, None], len(self.sexes), axis=2)
            values = {**values, AVERAGE_RATE: by_cell.reshape(len(rates), -1)}
        return AtAge(self.plan, values, cells, supplied or Supplied(), deviations)

    def sampled_ages(self) -> np.ndarray:
        """Members by the youngest and oldest of their fish; for an ogive at length alone, sizes."""
        ranges = sampled_ranges(self.result)
        return ranges[[-1] if self.places == (None,) else self.indices]

    def extrapolates(self, age: float) -> bool:
        """For an average, if it does in half of the members."""
        low, high = self.sampled_ages().T
        unseen = not all(year.was_seen(np.array([age / self.plan.year]))[0] for year in self.years)
        return bool(self.is_beyond or unseen or np.mean((low <= age) & (age <= high)) <= 0.5)


@once
def _history(result: Result) -> History:
    return History(result, None)


class NoPopulationError(InputError):
    """Each condition is met by some population, but all of them by none."""


@dataclass(eq=False)
class Subjects:
    """Makes the subjects of one fit, which share their draws."""

    result: Result
    most: int | None = None
    """The most draws."""

    def __post_init__(self) -> None:
        plan = self.plan = self.result.plan
        self.history = History(self.result, self.most) if self.most else _history(self.result)
        self.parts, self.table = words.name_parts(plan), words.population_table(plan)
        self.regressions = [s for s in covariate_sets(plan) if s.parameter != RECRUITMENT]
        self.settable = [name for each in self.regressions for name in each.regression.sources]
        self.settable += [name for _, effect in plan.effects for name in effect.columns]
        self.settable += filter(None, [plan.description.degree_days])

    def of(self, where: Where | Conditions) -> Subject:
        plan = self.plan
        said = where if isinstance(where, Conditions) else Conditions.read(plan, where)
        chosen = np.ones(len(self.table), bool)
        sexes: tuple[str, ...] = SEXES if plan.sexed else ("",)
        years: tuple[GivenYear, ...] = ()
        covariates: dict[str, float | str] = {}
        is_chosen = False
        for key, values in said.values.items():
            role, column = self._role(key, values, said.kind)
            if role == "choose":
                chosen, is_chosen = chosen & words.matching(self.table[column], values), True
            elif role == "set":
                covariates[column] = self._value(column, values)
            elif role == SEX:
                sexes = self._sexes(values)
            elif years:
                raise InputError(f"In {str(said)!r}, give a year or a cohort, not both.")
            else:
                years = self._years(values, is_cohort=role == COHORT)
        if not chosen.any():
            raise NoPopulationError(f"No population of this fit has {said}. Leave out a condition.")
        if years and (yearly := [c for c in covariates if self._is_yearly(c)]):
            raise InputError(f"Each year had its own {yearly[0]}. In {str(said)!r}, give only one.")
        is_one = len(self.table) == 1 and said.kind != words.NEW
        kind = said.kind or (words.TYPICAL if covariates and not is_chosen else words.AVERAGE)
        if kind == words.AVERAGE or is_one or not (said.kind or has_average(plan)):
            places: tuple[int | None, ...] = tuple(np.flatnonzero(chosen).tolist())
            found = self._of_surveyed(covariates)
        else:
            places, found = (None,), self._of_another(said, covariates)
        beyond = any(self._is_beyond(column, value) for column, value in covariates.items())
        return Subject(self.result, said, found, places, sexes, years, covariates, beyond)

    def levels(self, key: str) -> list[str]:
        """The values that a column has in the survey."""
        role, column = self._role(key, ("..",), "")
        if role == "choose":
            return words.levels_of(self.table[column])
        if role == SEX:
            return list(self._sexes(SEXES))
        if role == "set":
            sets = [each.regression for each in self._acted_on_by(column)]
            if not (categories := sets[0].categories(column) if sets else []):
                raise InputError(f"{column} is a number. Give two values, as in {column}=10.")
            return categories
        self._years((), is_cohort=False)
        fish = self.plan.survey.fish
        years = hatched(fish, self.plan.year) if role == COHORT else fish["year"].to_numpy(int)
        return [str(year) for year in np.unique(years) if year <= years_lived(self.plan)[-1] + 1]

    def _role(self, key: str, values: tuple[str, ...], kind: str) -> tuple[str, str]:
        """What a condition does, and its column's proper name. It may "choose" among the surveyed
        populations, "set" a covariate, or give the sex, the year or the cohort."""
        plan, is_surveyed = self.plan, kind in ("", words.AVERAGE)
        settable = words.column_named(key, self.settable)
        column = words.column_named(key, self.table)
        if column in self.parts and (is_surveyed or not settable):
            role = "choose"
        elif words.column_named(key, [SEX, *plan.survey.columns.get("sex", ())]):
            return SEX, SEX
        elif fold(key) == COHORT and not (column or settable):
            return COHORT, COHORT
        elif words.column_named(key, [YEAR, plan.description.year or YEAR]) and (
            len(years_lived(plan)) or not (column or settable)
        ):
            return YEAR, YEAR
        elif settable and not (is_surveyed and column and self._chooses(column, values)):
            return "set", settable
        else:
            role = "choose"
        if column is None:
            times = [YEAR, COHORT] if len(years_lived(plan)) else []
            known = [*self.table, *([SEX] if plan.sexed else []), *times, *self.settable]
            raise unknown("column", key, dict.fromkeys(known), "in this fit")
        if not is_surveyed:
            raise InputError(
                f"A {kind} population is none of those that were sampled, and the model has no "
                f"effect of {column}. Leave out {kind!r} or {column}."
            )
        return role, column

    def _chooses(self, column: str, values: tuple[str, ...]) -> bool:
        """Labels and ranges choose among the populations, and one number sets a covariate."""
        is_label = not pd.api.types.is_numeric_dtype(self.table[column])
        return is_label or any(".." in value for value in values)

    def _value(self, column: str, values: tuple[str, ...]) -> float | str:
        if len(values) != 1:
            raise InputError(f"Give {column} one value, not {len(values)}.")
        labels = [
            x for each in self._acted_on_by(column) for x in each.regression.categories(column)
        ]
        groups = [e for _, e in self.plan.effects if isinstance(e, Group) and e.name == column]
        labels += [level for group in groups for level in group.levels]
        if not labels:
            return number(column, values[0])
        return words.column_named(values[0], labels) or values[0]

    def _sexes(self, values: tuple[str, ...]) -> tuple[str, ...]:
        if not self.plan.sexed:
            raise InputError(f"This fit does not tell the sexes apart. Fit with {option('sex')}.")
        for value in values:
            if SEX_WORDS.get(fold(value)) not in SEXES:
                raise unknown("sex", value, SEXES, "in this fit")
        return tuple(sex for sex in SEXES if sex in {SEX_WORDS[fold(value)] for value in values})

    def _years(self, values: tuple[str, ...], is_cohort: bool) -> tuple[GivenYear, ...]:
        lived = years_lived(self.plan)
        if not len(lived):
            raise InputError(
                f"This fit does not tell years or cohorts apart. Fit with {option('year')}."
            )
        known = pd.Series(lived if is_cohort else [*lived, lived[-1] + 1])
        years: set[int] = set()
        for value in values:
            ends = words.ends_of(value) or words.ends_of(f"{value}..{value}")
            if not ends or not set(ends) <= set(known):
                raise InputError(
                    f"There is no {COHORT if is_cohort else YEAR} {value!r} in this fit. Give one "
                    f"of {spans(known)}, or a range such as {known.iloc[-2]}..{known.iloc[-1]}."
                )
            years |= set(known[known.between(*ends)])
        return tuple(GivenYear(self.history, year, is_cohort) for year in sorted(years))

    def _acted_on_by(self, column: str) -> list[CovariateSet]:
        return [each for each in self.regressions if column in each.regression.sources]

    def _is_yearly(self, column: str) -> bool:
        among = [each.among for each in self._acted_on_by(column)]
        return "years" in among or column == self.plan.description.degree_days

    def _is_beyond(self, column: str, value: float | str) -> bool:
        seen = [each.regression.by_column[column] for each in self._acted_on_by(column)]
        if self.plan.degree_days and column == self.plan.description.degree_days:
            seen.append(pd.Series(self.plan.degree_days.yearly.ravel()))
        return not isinstance(value, str) and any(not x.min() <= value <= x.max() for x in seen)

    def _of_surveyed(self, covariates: dict[str, float | str]) -> Arrays:
        """As they would be if they had these covariates."""
        if not covariates:
            return self.history.values
        for name in covariates:
            if not (self._acted_on_by(name) or self._is_yearly(name)):
                raise InputError(
                    f"A sampled population keeps its {name}. Put 'typical,' before it."
                )
        return self._moved(Baseline.of(self.result, self.most, typical=False), covariates)

    def _of_another(self, said: Conditions, covariates: dict[str, float | str]) -> Arrays:
        plan, is_new = self.plan, said.kind == words.NEW
        if not has_average(plan) or not any(term.sd_prior for term in plan.terms.values()):
            raise InputError(
                "This fit cannot speak of a population that was not sampled. That takes several "
                f"in {option('population')}, which are pooled and fitted by Bayes's method."
            )
        baseline = Baseline.of(self.result, self.most, typical=True)
        v = {**baseline.v, **hierarchy.constants(plan)}
        # The sexes and years of one new population share its deviations, and no other's.
        rng = np.random.default_rng([self.result.seed, zlib.crc32(repr(covariates).encode())])
        shape = expect.draw_count(baseline.v), 1
        new = NewPopulation(
            covariates, rng, {name: rng.normal(size=shape) for name in baseline.links}
        )
        links = dict(baseline.links)
        for term, effect in plan.effects:
            level = covariates.get(effect.name) if isinstance(effect, Group) else None
            is_fitted = not isinstance(effect, Group) or level in (None, *effect.levels)
            if not (is_new or is_fitted or isinstance(effect, Walk)):
                assert isinstance(effect, Group)
                raise unknown(effect.name, str(level), effect.levels, "in this fit")
            if is_new or covariates.keys() & set(effect.columns):
                links[term.name] = links[term.name] + effect.new_shift(plan, term, v, new)
        return self._moved(replace(baseline, links=links), covariates)

    def _moved(self, baseline: Baseline, covariates: dict[str, float | str]) -> Arrays:
        plan, changes = self.plan, {}
        for each in self.regressions:
            regression = each.regression
            own = {name: x for name, x in covariates.items() if name in regression.sources}
            if own and each.among != "populations":
                changes[each] = regression.standardised(own)[None]
            elif own and not baseline.typical:
                regression.standardised(own)
                before = regression.by_column
                changes[each] = regression.multipliers(before.assign(**own))
                changes[each] -= regression.multipliers(before)
        rate: np.ndarray | float = 1.0
        if (name := plan.description.degree_days or "") in covariates:
            check_degree_days(pd.Series([covariates[name]]), name)
            usual = 1.0 if baseline.typical else plan.average_rate[AVERAGE_RATE]
            rate = float(covariates[name]) / plan.curve_year / usual
        return baseline.values(changes, rate)
