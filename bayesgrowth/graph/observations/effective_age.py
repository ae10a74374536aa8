"""A fish grows and matures by its effective age: the sum of the rates in the years that it lived.

A year's rate is its degree-days over the average, if those are given, times the random rate of
`years/rates.py`, if the years are known and the method has priors.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.tensors import Tensor, Values, library
from bayesgrowth.describe.description import (
    GROWTH,
    Description,
    base_temperature,
    yearly_covariates,
)
from bayesgrowth.describe.priors import Prior
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph import subsets
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.covariates import SLAB, collinearity_notes
from bayesgrowth.graph.data import Data, as_it_is, named_data
from bayesgrowth.graph.effects.effect import Variable
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.observation import Modifier, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.years import rates as random
from bayesgrowth.graph.years.calendar import Calendar
from bayesgrowth.graph.years.covariates import YearlyCovariates
from bayesgrowth.graph.years.degree_days import DegreeDays
from bayesgrowth.graph.years.information import information_and_score
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.text.plain import fold

RATES = "year_rates"
# A population needs fish from so many years to show departures of its own.
FEWEST_YEARS = 3
YEARS_PER_COVARIATE = 8
DRAWS_AT_ONCE = 250


@dataclass(frozen=True, eq=False)
class EffectiveAge(Modifier):
    calendar: Calendar | None
    """None where each population has one value of degree-days, for all its years."""
    degree_days: DegreeDays | None
    rates: random.Rates | None

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if not (model.year or model.degree_days):
            return None
        degree_days = DegreeDays.of(model, survey)
        if not model.year:
            return cls(None, degree_days, None)
        calendar = Calendar.of(survey, year_length(survey, model.age_unit)[1])
        if model.method != "bayes" or curve.size is None:
            return cls(calendar, degree_days, None)
        sampled = survey.fish.groupby("population", observed=True)["year"].nunique().to_numpy()
        if survey.fish["year"].nunique() < 2 and not degree_days:
            raise InputError(
                f"Every fish was caught in {survey.fish['year'].iloc[0]:.0f}, so its age and the "
                f"years that it lived cannot be told apart. Leave out {option('year')}."
            )
        covariates = YearlyCovariates.of(model, survey, calendar, GROWTH, SLAB)
        own = np.flatnonzero((sampled >= FEWEST_YEARS) | bool(covariates and covariates.by_place))
        structure = {fold(column): kind for column, kind in model.structure.items()}
        return cls(
            calendar,
            degree_days,
            random.Rates(
                calendar,
                structure[fold(model.year)],
                own if len(sampled) > 1 else own[:0],
                covariates,
            ),
        )

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return random.SIGMA, random.DEPARTURE, random.RHO

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        return self.rates.parameters if self.rates else ()

    def add_latent(self, plan: Plan, values: Values) -> Values:
        if self.rates is None:
            return {}

        def data(name: str, array: np.ndarray) -> Tensor:
            return named_data(f"year_{name}_data", array)

        series = self.rates.add_to_model(values, _axes(self, plan), data)
        return {RATES: self.all_rates(series, data).ravel()}

    def all_rates(self, series: Tensor, data: Data = as_it_is) -> Tensor:
        """In one row if the populations share them, and otherwise in one for each."""
        assert self.rates is not None
        rates = library(series).exp(self.rates.log_rates(series, data))
        if self.degree_days is None:
            return rates
        known = self.degree_days.rates
        return rates * (data("known", known) if len(known) > 1 else data("known", known[0]))

    @property
    def yearly(self) -> YearlyCovariates | None:
        return self.rates.covariates if self.rates else None

    @property
    def by_place(self) -> bool:
        return bool(self.rates and len(self.rates.own)) or bool(
            self.degree_days and len(self.degree_days.rates) > 1
        )

    def modify(self, given: Predictors) -> Predictors:
        cells = given.table
        if self.calendar is None or (cells.cohort < 0).all():
            return given
        if self.rates:
            rates = given.values[RATES]
        else:
            assert self.degree_days is not None
            rates = given.data("known_rates", self.degree_days.rates.ravel())
        series, age = cells.population * self.by_place, cells.age / given.plan.year
        found = self.calendar.effective_age(rates, series, cells.cohort, age, given.data)
        return replace(given, effective_years=found)

    def variables(self, plan: Plan, v: Values) -> Iterable[Variable]:
        if self.rates is None or not {random.SERIES, random.OF_GROWTH.shared} & set(v):
            return
        own, series = self.rates.scalars_of(plan, v), v.get(random.SERIES)
        if series is None:
            axes = _axes(self, plan)
            parts = [self.rates.placed(some, axes)[0] for some in in_parts(own)]
            series = np.concatenate(parts).reshape(len(v[random.OF_GROWTH.shared]), -1)
        yield from (
            Variable(name, v[name], f"{name}_element") for name in self.rates.latent if name in v
        )
        yield Variable(random.SERIES, series, f"{random.SERIES}_element")
        shared = series[:, : self.rates.shape[1]]
        rate = np.exp(shared - shared @ self.rates.weights[:1].T)
        yield Variable("year_rate", rate, "year_lived", list(map(str, self.rates.calendar.years)))

    def from_prior(self, plan: Plan, v: Values, rng: np.random.Generator) -> Values:
        return self.rates.from_prior(self.rates.scalars_of(plan, v), rng) if self.rates else {}

    def values(self, plan: Plan, v: Values) -> Values:
        if self.rates is None:
            return {}
        series = v[random.SERIES].reshape(-1, *self.rates.shape)
        return {RATES: self.all_rates(series).reshape(len(series), -1)}

    def work(self, plan: Plan, cells: Cells) -> float:
        if self.rates is None:
            return 0
        series, years = self.rates.shape
        covariates = self.rates.covariates
        weighing = subsets.work(covariates.regression) / 16 if covariates else 0
        return len(cells.age) + series * years * (1 + years / 16) + weighing

    def prior_rows(self, plan: Plan) -> Iterable[tuple[str, str, str, Prior]]:
        if self.rates and self.rates.covariates:
            yield from self.rates.covariates.regression.prior_rows(GROWTH, "the log rate of growth")

    def named(self, plan: Plan) -> str:
        return option("degree_days" if self.degree_days else "year")

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        model, named = plan.description, self.named(plan)
        method, curve = option("method", model.method), option("curve", plan.curve.name)
        needs_random = not self.degree_days or yearly_covariates(model, GROWTH)
        asked = (
            option("covariates", {GROWTH: yearly_covariates(model, GROWTH)})
            if self.degree_days
            else named
        )
        for applies, other, reason in (
            (
                model.method != "bayes",
                method,
                "the years' rates are random effects, which need priors",
            ),
            (not plan.models_size, curve, "the years' rates are read from sizes"),
        ):
            yield Conflict(applies and needs_random, asked, other, reason)
        yield Conflict(
            model.method == "two_stage", named, method, "it parts the fish by their age in years"
        )
        yield Conflict(
            self.rates and model.ogive == "external",
            option("year"),
            option("ogive", "external"),
            "the ogive follows the rates, which are not known before growth is fitted",
        )
        yield Conflict(
            self.calendar and model.fit_to != "fish",
            option("year"),
            option("fit_to", model.fit_to),
            "the mean at an age mixes the years",
        )
        yield Conflict(
            plan.curve.seasonal and not plan.curve.seasons,
            named,
            curve,
            "its season is tied to its own clock",
        )

    def notes(self, plan: Plan) -> Iterable[Finding]:
        fish = plan.survey.fish
        if self.calendar and (fish["age"] == 0).any() and not (fish["age"] % plan.year).any():
            yield note(
                "Fish of age 0 were caught, so some of the growth in the year of capture was done. "
                "Whole ages leave it out, and put it down to the years before.",
                Remedy(
                    "give its share, such as 0.8 for an autumn survey",
                    sets={"part_year": None},
                    needs="the share of the year's growth that was done at capture",
                ),
                Remedy(
                    "take it from each fish's date",
                    sets={"capture_date": None, "birth_date": None},
                    needs="the column of dates of capture, and the birthday",
                ),
            )
        if self.rates and self.rates.covariates:
            regression, years = (
                self.rates.covariates.regression,
                int(self.rates.covariates.lived.any(axis=0).sum()),
            )
            yield from collinearity_notes(GROWTH, regression)
            if years < (wanted := YEARS_PER_COVARIATE * len(regression.names)):
                yield note(
                    f"The fish lived through {years} years, and about {wanted} are wanted to judge "
                    "the yearly covariates well. Inclusion probabilities will lean on the prior."
                )

    def methods(self, plan: Plan) -> str:
        model, sentences = plan.description, []
        if self.degree_days:
            daily = plan.survey_as_read.temperatures is not None
            above = f" above {base_temperature(model):g}" if daily else ""
            sentences.append(
                f"Growth and maturity followed thermal age, the sum of degree-days{above} since "
                f"hatching, of which the average year had {self.degree_days.overall:,.0f}."
            )
        if self.rates:
            kinds = {
                "independent": "independent",
                "ar1": "a first-order autoregression",
                "walk": "a random walk",
            }
            own = ", each with its own departure from them" if len(self.rates.own) else ""
            several = len(plan.survey.populations) > 1
            shared = f" The populations shared the years{own}." if several else ""
            sentences.append(
                "Each year had its own rate of growth, and the curve and any ogive followed the "
                "sum of the rates over the years that a fish had lived. The log rates were "
                f"{kinds[self.rates.structure]}.{shared}"
            )
        if self.rates and self.rates.covariates:
            sentences.append(
                "Yearly covariates of the log rate were standardised and given spike-and-slab "
                "priors, with indicators that were summed out exactly."
            )
        return " ".join(sentences)


def effective_age_of(plan: Plan) -> EffectiveAge | None:
    return next((each for each in plan.modifiers if isinstance(each, EffectiveAge)), None)


def in_parts(v: Values) -> Iterable[Values]:
    """Some draws at a time, so that memory does not grow with their number."""
    for start in range(0, max(map(len, v.values())), DRAWS_AT_ONCE):
        yield {name: x[start : start + DRAWS_AT_ONCE] if len(x) > 1 else x for name, x in v.items()}


def _axes(own: EffectiveAge, plan: Plan) -> tuple[random.Axes, random.Axes]:
    assert own.rates is not None
    known = np.broadcast_to(
        own.degree_days.rates if own.degree_days else 1.0, own.rates.calendar.lived.shape
    )
    return own.rates.axes(*information_and_score(plan, known))
