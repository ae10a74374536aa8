"""The whole catch: how many fish it has of each age and, with unaged fish, of each length.

The numbers at age follow the catch curve of `graph/population/`. `density.py` has the likelihood,
and `allocation.py` shares the unaged fish among the ages.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe.description import RECRUITMENT, Description, fits_the_catch
from bayesgrowth.describe.priors import Prior
from bayesgrowth.findings import Finding
from bayesgrowth.graph import expect
from bayesgrowth.graph.ages.mixture import Mixture
from bayesgrowth.graph.ages.reading import Reading, sums_out_ages
from bayesgrowth.graph.cells import Cells, Individuals
from bayesgrowth.graph.components.component import Component, Observed, Pointwise
from bayesgrowth.graph.components.whole_catch import options
from bayesgrowth.graph.components.whole_catch.counts import Counts
from bayesgrowth.graph.components.whole_catch.density import EFFECTIVE_FISH, Density
from bayesgrowth.graph.covariates import collinearity_notes
from bayesgrowth.graph.data import Arrays, named_data, prefixed
from bayesgrowth.graph.effects.effect import Variable
from bayesgrowth.graph.groups import AGE_GROUP
from bayesgrowth.graph.likelihood import add_terms, as_data
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.deviations import Deviations
from bayesgrowth.graph.observations.effective_age import in_parts
from bayesgrowth.graph.observations.gear import Selectivity
from bayesgrowth.graph.observations.observation import AsPredictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.abundance import DECLINE, POPULATION_DECLINE
from bayesgrowth.graph.population.catch_curve import DEPARTURES, YOUNG_SIGMA, CatchCurve, Z
from bayesgrowth.graph.population.unaged import LengthBins, weighs_sizes
from bayesgrowth.graph.population.year_classes import NAMES, YearClasses
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.samples.kinds import aged, is_unaged


@dataclass(frozen=True, eq=False)
class WholeCatch(Component):
    """Its rows are the few unaged fish that stay among a plan's own."""

    curve: CatchCurve
    bins: LengthBins | None
    """None if there are no unaged fish."""
    year_classes: YearClasses | None
    counts_ages: bool
    """Whether the ages are exact. Otherwise the component that sums them out has their numbers."""
    weighs_sizes: bool
    is_beside_growth = True
    varying = (Z.name,)
    why_not_held_out = "the numbers at age in a population that is left out are not predicted"

    @classmethod
    def settle(
        cls, model: Description, curve: Curve, survey: Survey, year: float
    ) -> tuple[Description, Survey, list[Finding]]:
        return (
            options.with_defaults(model, survey, year) if fits_the_catch(model) else model,
            survey,
            [],
        )

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if not fits_the_catch(model):
            return None
        year, classes = year_length(survey, model.age_unit)[1], None
        own = options.catch_curve_of(model, survey, year)
        if "year" in survey.fish:
            first = int(hatched(survey.fish, year).min())
            classes = YearClasses.of(model, survey, own.groups, own.worth, own.full_age, first)
        exact = not sums_out_ages(model, aged(survey.fish))
        weighs = weighs_sizes(model, survey)
        return cls(own, options.bins_of(model, survey), classes, exact, weighs)

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        if not fits_the_catch(model):
            return ()
        every = (YOUNG_SIGMA, EFFECTIVE_FISH, NAMES.sigma, NAMES.departure, NAMES.rho)
        return (Z, *every) if model.catch_curve else every

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        yield from self.curve.own_parameters(model)
        yield from self.year_classes.rates.parameters if self.year_classes else ()
        if self.bins:
            yield EFFECTIVE_FISH

    def rows(self, fish: pd.DataFrame) -> np.ndarray:
        return is_unaged(fish)

    @property
    def mixes_age_groups(self) -> bool:
        return self.weighs_sizes

    @property
    def age_groups(self) -> pd.Series | None:
        mixed = self.weighs_sizes or not self.counts_ages
        return self.curve.groups.set_index(AGE_GROUP)["fish"] if mixed else None

    @property
    def why_no_pointwise(self) -> str | None:
        reason = "each aged fish is judged given the lengths of the whole catch, not by itself"
        return reason if self.bins else None

    # The latent variables.

    def deviations(self, plan: Plan) -> list[Deviations]:
        curve = self.curve
        return [
            Deviations(
                DEPARTURES,
                "abundance",
                curve.cells,
                curve.evidence,
                groups=curve.age_groups,
                dim="catch_group",
                kept_in_replicates=True,
                placed=curve.placed,
            )
        ]

    def add_latent(self, plan: Plan, as_given: AsPredictors) -> Values:
        found: dict[str, Tensor] = {}
        for name, size in self.curve.latent(plan, bool(self.bins)).items():
            pm.modelcontext(None).add_coord(f"{name}_element", range(size))
            found[name] = pm.Normal(name, dims=f"{name}_element")
        given = as_given("abundance_cell", self.curve.cells(plan))
        if classes := self.year_classes:
            count, sexes = len(plan.survey.populations), 1 + plan.sexed
            each = as_given("decline_cell", Cells.grid(count, sexes, np.zeros(1)))
            logs = pt.log(self.curve.decline(each) * each.year * pt.ones_like(each.cells.age))
            data = prefixed("cohort_data", named_data)
            trend = classes.trend(pt.exp(logs.reshape((-1, sexes)).mean(axis=1)), data)
            series = classes.rates.add_to_model(given.values, classes.axes, data, trend)
            found |= classes.flat(series, data)
        (kind,) = self.deviations(plan)
        return found | {
            kind.name: kind.add_to_model(replace(given, values={**given.values, **found}))
        }

    def variables(self, plan: Plan, v: Values) -> Iterable[Variable]:
        classes = self.year_classes
        for name in (
            *self.curve.latent(plan, bool(self.bins)),
            *(classes.rates.latent if classes else ()),
        ):
            if name in v:
                yield Variable(name, v[name], f"{name}_element")
        if classes is None:
            return
        if (series := v.get(NAMES.series)) is None:
            own = classes.rates.scalars_of(plan, v) | {"decline": _decline(plan, v)}
            parts = [
                classes.rates.placed(some, classes.axes, trend=classes.trend(some["decline"]))[0]
                for some in in_parts(own)
            ]
            series = np.concatenate(parts).reshape(len(v[NAMES.shared]), -1)
        yield Variable(NAMES.series, series, f"{NAMES.series}_element")

    def from_prior(self, plan: Plan, v: Values, rng: np.random.Generator) -> Values:
        count, sizes = max(map(len, v.values())), self.curve.latent(plan, bool(self.bins))
        found = {name: rng.normal(size=(count, size)) for name, size in sizes.items()}
        if classes := self.year_classes:
            found |= classes.rates.from_prior(classes.rates.scalars_of(plan, v), rng)
        return found

    def values(self, plan: Plan, v: Values) -> Values:
        found = {name: v[name] for name in self.curve.latent(plan, bool(self.bins))}
        if classes := self.year_classes:
            found |= classes.flat(v[NAMES.series].reshape(-1, *classes.rates.shape))
        return found

    def prior_rows(self, plan: Plan) -> Iterable[tuple[str, str, str, Prior]]:
        if self.year_classes and (covariates := self.year_classes.rates.covariates):
            yield from covariates.regression.prior_rows(RECRUITMENT, "log year-class strength")

    # The density.

    def density(self, counts: Counts, as_given: AsPredictors) -> Density:
        exact = Reading(0, None, 0)
        return Density(
            counts,
            Mixture(counts.plan, exact, self.curve, counts.candidates, as_given, "catch_cell"),
        )

    def observe(self, plan: Plan, values: Values, year: Tensor) -> Observed:
        counts = Counts(plan, self.curve, self.bins)
        density, cells = self.density(counts, as_data(plan, values, year)), counts.candidates.cells
        work = len(cells.age) + 2.0 * len(self.curve.groups)
        if self.counts_ages:
            add_terms("catch_ages", *density.log_ages())
        if self.weighs_sizes:
            work += plan.work(plan.response("size"), cells)
        if self.bins:
            add_terms("catch_lengths", *density.log_lengths())
            work += len(counts.points) / 4 + 2 * len(counts.lengths)
        return Observed(work)

    def rough_cells(self, plan: Plan, cells: Cells) -> Cells | None:
        """The aged fish's cells are moved and weighted to stand for their whole groups, and a group
        with no aged fish has a cell for each sex."""
        if not self.bins:
            return None
        groups, place = self.curve.groups, self.curve.age_groups(plan).place_of(cells)
        size, worth = groups["size"].to_numpy(), groups["size_worth"].to_numpy() + 1e-3
        count = np.bincount(place, cells.count, len(groups))
        mean = np.bincount(place, cells.count * cells.mean, len(groups)) / count.clip(1e-9)
        moved = replace(
            cells,
            count=cells.count * (worth / count.clip(1e-9))[place],
            mean=cells.mean + (size - mean)[place],
        )
        every, sexes = self.curve.cells(plan), 1 + plan.sexed
        age = every.age + np.tile(groups["part"], sexes) * plan.year
        every = replace(
            every, age=age, count=np.tile(worth / sexes, sexes), mean=np.tile(size, sexes)
        )
        if "gear" in plan.coded:
            every = replace(every, gear=0 * every.gear + cells.gear[0])
        return Cells.join([moved, every.take(np.flatnonzero(np.tile(count == 0, sexes)))])

    # What draws say of it.

    def pointwise(
        self, plan: Plan, values: Arrays, fish: Individuals, additive: bool
    ) -> Iterator[Pointwise]:
        """Its rows have no measurement that is used."""
        return expect.row_by_row(plan, values, fish, lambda rows, as_given: {}, 1)

    def replicate(
        self, plan: Plan, values: Arrays, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        return {}

    def as_read(self) -> None:
        return None

    def named(self, plan: Plan) -> str:
        return options.named(plan.description)

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        estimated = any(isinstance(x, Selectivity) and x.known is None for x in plan.adjustments)
        curve = option("curve", plan.curve.name)
        for applies, other, reason in (
            (self.weighs_sizes and not plan.models_size, curve, "sizes tell the ages apart"),
            (plan.curve.needless == "age", curve, "it counts the fish of each age"),
            (self.bins and estimated, option("selectivity"), "the selectivity must be known"),
        ):
            yield Conflict(applies, self.named(plan), other, reason)

    def notes(self, plan: Plan) -> Iterable[Finding]:
        model = plan.description
        if model.unaged and not self.bins:
            yield note("Every fish has an age, so the age composition is that of the aged fish.")
        if model.catch_curve and plan.stated.full_age is None:
            yield note(
                f"Fish were taken to be fully caught from age {model.full_age:g}, just past the "
                "peak of the catch. If the gear still misses some at that age, Z is too low.",
                Remedy("give that age", {"full_age": None}, needs="the first fully caught age"),
            )
        if model.catch_curve and self.curve.is_cut:
            oldest = self.curve.groups["age"].max() * plan.year
            yield note(
                f"The catch ends abruptly at age {oldest:g}, where a steady fall would leave "
                "older fish too. Those were taken to be left out of the table, and their absence "
                "does not count towards Z. If they did die or escape, Z is that of the younger "
                "ages.",
                Remedy(
                    "say that they were pooled at that age",
                    {"plus_group": float(oldest)},
                    needs="knowing that they were",
                ),
            )
        if self.year_classes and (covariates := self.year_classes.rates.covariates):
            yield from collinearity_notes(RECRUITMENT, covariates.regression)

    def methods(self, plan: Plan) -> str:
        text = (
            f"The numbers at age in each sample were multinomial. From age "
            f"{plan.description.full_age:g} their logs fell in a line"
            f"{', whose slope was Z' if plan.description.catch_curve else ''}, with a normal "
            "deviation for each age group (Millar 2015)"
        )
        if self.year_classes:
            text += " and for each year class, which was followed through the years"
        if self.bins:
            text += (
                ". The lengths of all the fish, aged or not, were Dirichlet-multinomial around the "
                "mixture of the ages, and the aged fish were fitted given their length bins"
            )
        return f"{text}."


def _decline(plan: Plan, v: Values) -> np.ndarray:
    """Per year, as draws by populations or by 1, from the model's random variables."""
    names = [Z.name] if plan.description.catch_curve else [POPULATION_DECLINE.name, DECLINE.name]
    term = next(plan.terms[name] for name in names if name in plan.terms)
    if term.role == "fixed":
        return np.full((1, 1), term.value) * plan.curve_year
    own = np.exp(v[f"{term.name}_link"]) if term.role == "varying" else v[plan.centre_name(term)]
    return own * plan.curve_year


def whole_catch_of(plan: Plan) -> WholeCatch | None:
    return next((each for each in plan.components if isinstance(each, WholeCatch)), None)
