"""A model made definite for one survey: every parameter with its role and its prior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from bayesgrowth.curves import design, ogive
from bayesgrowth.curves.curve import Bound, Curve, Parameter, Scales, Spread, Trait, Unit
from bayesgrowth.curves.links import Link
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.priors import Prior
from bayesgrowth.findings import Finding
from bayesgrowth.graph.cells import UNSEXED, Cells
from bayesgrowth.graph.groups import Groups
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.fish import OF_FISH
from bayesgrowth.survey.samples.kinds import is_unaged

if TYPE_CHECKING:
    from bayesgrowth.graph.components.component import Component
    from bayesgrowth.graph.distributions import Distribution
    from bayesgrowth.graph.earlier import EarlierFit
    from bayesgrowth.graph.effects.effect import Effect
    from bayesgrowth.graph.observations.deviations import Deviations
    from bayesgrowth.graph.observations.observation import (
        Adjustment,
        Modifier,
        Observation,
        Predictors,
        Response,
        WithLatent,
    )
    from bayesgrowth.graph.years.degree_days import DegreeDays

AVERAGE_RATE = "average_rate"
"""Among a model's values: how fast a population grows in its average year, if that is not 1."""

type Role = Literal["varying", "shared", "fixed", "tied"]


@dataclass(frozen=True, eq=False)
class Term:
    """One parameter's place in the model. All numbers are in the survey's units.

    A `tied` term follows from the other two in A50 = T + lag. Where the sexes differ, the term is
    their midpoint on the link scale, and the term `NAME_sex` is their difference.
    """

    parameter: Parameter
    role: Role
    prior: Prior | None = None
    """Of the shared value, of the typical population's, or of each population's if unpooled."""
    sd_prior: Prior | None = None
    """Of the sd among populations, on the link scale. None if they are not pooled."""
    effects: tuple["Effect", ...] = ()
    """Of a varying term: the ways in which populations differ in it."""
    value: float | np.ndarray | None = None
    """Of a fixed term: one for all populations, or one each."""
    step: float = 1.0
    """A large change on the link scale. Default slabs and sds are fractions of it."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    """Where a likelihood method may look."""
    start: float | None = None
    """Where its single climb begins, if not at the prior's median."""

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def link(self) -> Link:
        return self.parameter.link

    @property
    def estimated(self) -> bool:
        return self.role in ("varying", "shared")

    @property
    def unpooled(self) -> bool:
        return self.role == "varying" and self.sd_prior is None

    def with_effects(self, *effects: "Effect") -> "Term":
        return replace(self, effects=(*self.effects, *effects))


@dataclass(frozen=True, eq=False)
class Scalar:
    """A scalar random variable of the PyMC model."""

    name: str
    label: str
    """Its name in tables and in options."""
    kind: Literal["centre", "sd", "effect_sd", "effect_shape", "partial"]
    """A shared or overall value; the sd among populations; that of another effect; an effect's
    autocorrelation or range; or a partial correlation, held as (1 + r) / 2."""
    term: Term
    prior: Prior
    meaning: str = ""

    @property
    def is_sd(self) -> bool:
        return self.kind in ("sd", "effect_sd")

    @property
    def is_reported(self) -> bool:
        """Whether it has a row of its own, beside its term's."""
        return self.is_sd or self.kind == "effect_shape"


@dataclass(frozen=True, eq=False)
class Plan:
    """All that the later layers need to know."""

    description: Description
    """With every default written out, so that it gives this plan in any release."""
    stated: Description
    """The model as the user stated it."""
    survey_as_read: Survey
    """The fish that are used and those that are not."""
    survey: Survey
    """What the likelihood sees: those fish, or their means. A row that has no age has a rough
    one here, which is never data."""
    scales: Scales
    curve: Curve
    spread: Spread
    terms: dict[str, Term]
    bounds: tuple[Bound, ...]
    responses: tuple["Response", ...]
    adjustments: tuple["Adjustment", ...]
    components: tuple["Component", ...]
    """The shares of the likelihood."""
    year: float
    """One year, in the survey's age unit."""
    findings: tuple[Finding, ...] = ()
    """The notes on the model. Those on the survey are the survey's."""
    warnings: tuple[str, ...] = ()
    """The messages of both."""
    modifiers: tuple["Modifier", ...] = ()
    degree_days: "DegreeDays | None" = None
    first_cohort: int = 0
    """The calendar year from which cohorts are counted."""
    every_age_group: pd.Series | None = None
    """The number of fish in each of the `age_groups`, if some of them need have none."""
    earlier: "EarlierFit | None" = None
    """What is taken from the fit that `prior_from` names."""

    @property
    def observations(self) -> tuple["Observation", ...]:
        """Those of every kind."""
        return (*self.responses, *self.adjustments, *self.modifiers, *self.components)

    @property
    def with_latent(self) -> tuple["WithLatent", ...]:
        """Those that may have random vectors."""
        return (*self.modifiers, *self.components)

    @cached_property
    def has_age(self) -> np.ndarray:
        """Which of the fish have an age that was read."""
        found = np.zeros(len(self.survey.fish), bool)
        for component in self.components:
            if component.has_ages:
                found |= component.rows(self.survey.fish)
        return found

    @cached_property
    def aged(self) -> "Plan | None":
        """The plan of those fish, with all the populations; None if there are none."""
        if self.has_age.all():
            return self
        if not self.has_age.any():
            return None
        fish = self.survey.fish
        kept = tuple(
            each
            for each in self.components
            if each.has_ages or each.mixes_age_groups or not each.rows(fish).any()
        )
        return replace(self, survey=replace(self.survey, fish=fish[self.has_age]), components=kept)

    def seen_by(self, component: "Component") -> "Plan":
        """The plan from which a component makes its density and its replicates."""
        return self.aged if component.has_ages and self.aged else self

    @property
    def mixes_age_groups(self) -> bool:
        """Whether some fish could each belong to several age groups."""
        return any(component.mixes_age_groups for component in self.components)

    @property
    def shows_spread_at_age(self) -> bool:
        """Whether the error model is the spread of sizes at an age."""
        return all(component.shows_spread_at_age for component in self.components)

    def as_read(self) -> "Plan":
        """With each age taken to be as it was read."""
        found = (each.as_read() for each in self.components)
        return replace(self, components=tuple(filter(None, found)))

    @property
    def curve_year(self) -> float:
        """One year in the parameters' unit of time: that of the ages, or else degree-days."""
        return self.degree_days.overall if self.degree_days else self.year

    @property
    def curve_ages(self) -> np.ndarray:
        """The distinct ages in that unit, at the average rate of growth."""
        return np.unique(self.survey.fish["age"]) * (self.curve_year / self.year)

    @property
    def average_rate(self) -> dict[str, np.ndarray]:
        """`AVERAGE_RATE`, if the model has it: one for all the populations, or one each."""
        if self.degree_days is None:
            return {}
        rates = self.degree_days.usual / self.degree_days.overall
        return {AVERAGE_RATE: rates if len(self.degree_days.yearly) > 1 else np.array(1.0)}

    @property
    def borrowed(self) -> list[str]:
        """The labels of the priors that are from an earlier fit."""
        return self.earlier.borrowed if self.earlier else []

    def named(self, *roles: Role) -> list[Term]:
        """The terms that have one of these roles."""
        return [term for term in self.terms.values() if term.role in roles]

    @property
    def chosen_to_vary(self) -> list[str]:
        """The varying terms that the option `vary` names."""
        return [term.name for term in self.named("varying") if not term.parameter.centred_on]

    @property
    def sexed(self) -> bool:
        return any(f"{name}_sex" in self.terms for name in self.terms)

    @property
    def mixes_sexes(self) -> bool:
        """Whether there are fish of unknown sex in a model of two sexes."""
        return self.sexed and design.FEMALE_SHARE.name in self.terms

    @cached_property
    def coded(self) -> pd.DataFrame:
        """The fish, with numbers for their populations and sexes, as in `Cells`."""
        return self.code(self.survey.fish)

    def code(self, fish: pd.DataFrame) -> pd.DataFrame:
        """Likewise for other rows, whose circumstances some of the fish share."""
        sexes = {sex: code for code, sex in enumerate((*design.SEXES, "unknown"))}
        fish = fish.assign(
            population=fish["population"].cat.codes.astype(np.int64),
            sex=fish["sex"].map(sexes).astype(np.int64) if self.sexed else 0,
        )
        if "year" in fish:
            fish["cohort"] = hatched(fish, self.year) - self.first_cohort
        if "gear" in fish:
            fish["gear"] = fish["gear"].cat.codes.astype(np.int64)
        if own := self._of_fish:
            kinds = self.fish_kinds.assign(kind=np.arange(len(self.fish_kinds)))
            fish["kind"] = fish[own].merge(kinds, "left")["kind"].fillna(0).to_numpy(np.int64)
        return fish

    @cached_property
    def fish_kinds(self) -> pd.DataFrame:
        """Each distinct set of values of the fish's own covariates."""
        return self.survey.fish[self._of_fish].drop_duplicates()

    @property
    def _of_fish(self) -> list[str]:
        return [name for name in self.survey.fish if name.endswith(OF_FISH)]

    @cached_property
    def age_groups(self) -> Groups:
        """The fish of one `population`, whole `age` and `cohort`."""
        found = Groups.of(self.coded[self.has_age], self.year)
        return found if self.every_age_group is None else replace(found, fish=self.every_age_group)

    @cached_property
    def dated_groups(self) -> Groups:
        """The fish of one age group that were caught on one `date`."""
        return Groups.of(self.coded[self.has_age], self.year, by_date=True)

    @property
    def deviations(self) -> list["Deviations"]:
        """Each kind that groups of fish have, whether it is sampled or integrated out."""
        return [
            kind for each in (*self.adjustments, *self.components) for kind in each.deviations(self)
        ]

    def response(self, column: str) -> "Response":
        return next(response for response in self.responses if response.column == column)

    @property
    def models_size(self) -> bool:
        return any(response.column == "size" for response in self.responses)

    @property
    def models_maturity(self) -> bool:
        return any(response.column == "mature" for response in self.responses)

    @property
    def maturity_at_length(self) -> bool:
        return ogive.LENGTH_WIDTH.name in self.terms

    @property
    def linked_by(self) -> str | None:
        """The column that names the fish, where one fish has several rows."""
        return next((each.linked_by for each in self.adjustments if each.linked_by), None)

    @property
    def row_noun(self) -> str:
        """What one row of the survey is, for messages."""
        return "measurement" if self.linked_by else "fish"

    def uses(self, response: "Response", fish: pd.DataFrame) -> np.ndarray:
        """Which of these rows of `coded` have a measurement of the response that is used."""
        usable = response.informs_sex | (fish["sex"] != UNSEXED)
        return (fish[response.column].notna() & usable).to_numpy() & ~is_unaged(fish)

    def adjustments_of(self, response: "Response") -> list["Adjustment"]:
        return [each for each in self.adjustments if each.column == response.column]

    def modified(self, response: "Response", given: "Predictors") -> "Predictors":
        """With each cell's own effective age and parameters."""
        # The responses' cells differ, and so must the names of their data.
        data, own = given.data, given
        for modifier in self.modifiers:
            own = modifier.modify(replace(own, data=lambda n, x: data(f"{response.name}_{n}", x)))
        return replace(own, data=data)

    def distribution(self, response: "Response", given: "Predictors") -> "Distribution":
        """That of a response in the sample: its own, with every adjustment made."""
        given = self.modified(response, given)
        found = response.distribution(given)
        for adjustment in self.adjustments_of(response):
            found = adjustment.adjust(given, found)
        return found

    def work(self, response: "Response", cells: Cells) -> float:
        """About how many numbers that distribution's density computes for these cells."""
        return sum(
            each.work(self, cells)
            for each in (response, *self.adjustments_of(response), *self.modifiers)
        )

    @property
    def effects(self) -> list[tuple[Term, "Effect"]]:
        """Each effect after its term. Those that span several terms come last."""
        pairs = [(term, effect) for term in self.terms.values() for effect in term.effects]
        return sorted(pairs, key=lambda pair: pair[1].spans_terms)

    def centre_name(self, term: Term) -> str:
        """The random variable that carries a term's prior."""
        term = self.terms[term.parameter.centred_on or term.name]
        name = f"{term.name}_overall" if term.role == "varying" else term.name
        if any(bound.parameter == term.name for bound in self.bounds):
            return f"{name}_unbounded"
        return f"{name}_both" if f"{term.name}_sex" in self.terms else name

    @cached_property
    def scalars(self) -> list[Scalar]:
        found = [
            Scalar(self.centre_name(term), term.name, "centre", term, term.prior)
            for term in self.terms.values()
            if term.prior and not term.unpooled
        ]
        return found + [scalar for term, effect in self.effects for scalar in effect.scalars(term)]

    @property
    def traits(self) -> tuple[Trait, ...]:
        """The derived quantities that are reported."""
        found = list(self.curve.traits if self.models_size else ())
        found += [ogive.A95] if ogive.WIDTH.name in self.terms else []
        if self.maturity_at_length:
            found += [ogive.L95] if ogive.L50.name in self.terms else [ogive.L50_AT_A50, ogive.L95]
        found += [trait for each in self.components for trait in each.traits(self)]
        if self.degree_days:
            fitted = (
                self.terms[n].parameter for n in (*self.curve.names, "A50") if n in self.terms
            )
            every: list[Parameter | Trait] = [*fitted, *found]
            timed = {each.name: each for each in every if abs(each.unit.age) == 1}
            found += map(_in_years, timed.values())
        return tuple(found)

    @property
    def quantities(self) -> dict[str, Parameter | Trait]:
        """Everything reported on the natural scale, growth first, then maturity, then spread."""
        found = {name: term.parameter for name, term in self.terms.items()}
        everything: dict[str, Parameter | Trait] = {**found, **{t.name: t for t in self.traits}}
        growth = [name for name in self.curve.names if name not in ogive.NAMES]
        growth += [trait.name for trait in self.curve.traits]
        order = dict.fromkeys([*growth, "A50", "A95", "L50", "L95", *everything])
        return {name: everything[name] for name in order if name in everything}

    def maturity_stage(self) -> "Plan":
        """The first stage of an external fit: the ogive alone."""
        kept = (ogive.A50.name, ogive.WIDTH.name, ogive.CEILING.name, design.FEMALE_SHARE.name)
        terms = {n: term for n, term in self.terms.items() if n.removesuffix("_sex") in kept}
        return replace(self, terms=terms, bounds=(), responses=(self.response("mature"),))

    def size_stage(self, known: Mapping[str, float | np.ndarray]) -> "Plan":
        """The second stage of an external fit: sizes alone, given the first stage's values."""
        fixed = {
            name: Term(self.terms[name].parameter, "fixed", value=value)
            for name, value in known.items()
        }
        responses = tuple(each for each in self.responses if each.column != "mature")
        return replace(self, terms=self.terms | fixed, responses=responses)


def _in_years(quantity: Parameter | Trait) -> Trait:
    """A time in degree-days, or a rate per degree-day, in a population's own average years."""
    power = quantity.unit.age

    def value(v: Values) -> Tensor:
        own = quantity.value(v) if isinstance(quantity, Trait) else v[quantity.name]
        return own * v[AVERAGE_RATE] ** -power

    suffix, words = ("years", "in average years") if power > 0 else ("per_year", "per average year")
    empirical = isinstance(quantity, Trait) and quantity.empirical
    meaning = f"{quantity.meaning}, {words}"
    return Trait(f"{quantity.name}_{suffix}", meaning, Unit(quantity.unit.size), value, empirical)
