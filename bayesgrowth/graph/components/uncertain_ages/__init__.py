"""Fish whose true age is summed out: it was misread or pooled, or is fitted given their length.

With n the abundance at a true age, a fish's density is the sum over ages of n times the chances of
its reads, its size and its other responses (Cope and Punt 2007). That is divided by the sum of n.
Given its length, it is divided by the sum of n times the density of its size instead, and any
selection by length cancels (Piner, Lee and Maunder 2016).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.describe.description import Description, fits_the_catch
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph import expect
from bayesgrowth.graph.ages.bias import AS_READ, SHARE_MISREAD
from bayesgrowth.graph.ages.candidates import Candidates, stratum_keys, with_strata
from bayesgrowth.graph.ages.mixture import Mixture
from bayesgrowth.graph.ages.possible_groups import aged_groups
from bayesgrowth.graph.ages.reading import (
    AGEING_CV,
    Reading,
    sums_out_ages,
    whole_reads,
)
from bayesgrowth.graph.cells import Cells, Individuals
from bayesgrowth.graph.components.aged_fish import AgedFish
from bayesgrowth.graph.components.component import Component, Observed, Pointwise, Prediction
from bayesgrowth.graph.components.uncertain_ages.draws import (
    Possibilities,
    new_responses,
    with_true_ages,
)
from bayesgrowth.graph.components.uncertain_ages.options import (
    FEWEST_AGES,
    first_obstacle,
    option_in_use,
    pooled_from,
    with_ageing_cv_fixed,
    with_marked_plus_group,
)
from bayesgrowth.graph.components.whole_catch.options import catch_curve_of
from bayesgrowth.graph.condensed import class_width, condensed
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.likelihood import add_terms, as_data
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.deviations import Deviations
from bayesgrowth.graph.observations.gear import Selectivity
from bayesgrowth.graph.observations.observation import AsPredictors, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population import abundance
from bayesgrowth.graph.population.abundance import Abundance
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import aged, is_aged
from bayesgrowth.survey.samples.reads import BIAS, later_reads

# How much of a plain fit's information on an age group's size is left, roughly.
LEFT_BY_MISREADING, LEFT_GIVEN_LENGTH = 0.5, 0.15


@dataclass(frozen=True, eq=False)
class UncertainAges(Component):
    reading: Reading
    abundance: Abundance
    has_ages = True
    why_not_held_out = "the true ages in a population that is left out are unknown"

    @classmethod
    def settle(
        cls, model: Description, curve: Curve, survey: Survey, year: float
    ) -> tuple[Description, Survey, list[Finding]]:
        settled, notes = with_marked_plus_group(with_ageing_cv_fixed(model), curve, survey)
        return settled, pooled_from(settled.plus_group, survey, year), notes

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        fish, year = aged(survey.fish), year_length(survey, model.age_unit)[1]
        if not sums_out_ages(model, fish):
            return None
        if obstacle := first_obstacle(model, curve, survey):
            raise InputError(
                f"{option_in_use(model, survey)} cannot be combined with {obstacle.name}: "
                f"{obstacle.reason}. Leave one out."
            )
        groups, reading, cv = aged_groups(model, fish, year)
        reads = whole_reads(fish, year, reading.plus, as_written=False)
        if reading.plus is not None and not (reads == reading.plus).any():
            raise InputError(
                f"No fish from {survey.source} is as old as "
                f"{option('plus_group', model.plus_group)}. Give the age at which "
                "older fish were pooled."
            )
        if len(np.unique(reads[:, 0])) < FEWEST_AGES:
            raise InputError(
                f"{option_in_use(model, survey)} works with whole years of age, and needs fish "
                f"of at least {FEWEST_AGES}. Leave it out."
            )
        if fits_the_catch(model):
            return cls(reading, catch_curve_of(model, survey, year))
        return cls(reading, Abundance(groups, model.given_length, cv))

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        every = (AGEING_CV, SHARE_MISREAD, abundance.DECLINE, abundance.RISE, abundance.SIGMA)
        return (*every, abundance.POPULATION_DECLINE)

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        if self.reading.widest_cv:
            yield AGEING_CV
        if self.reading.biases and self.reading.biases.is_estimated.any():
            yield SHARE_MISREAD
        if fits_the_catch(model):
            return
        yield abundance.DECLINE
        if not model.given_length:
            yield abundance.RISE
        if model.method == "bayes":
            yield abundance.SIGMA

    def rows(self, fish: pd.DataFrame) -> np.ndarray:
        return is_aged(fish)

    @property
    def mixes_age_groups(self) -> bool:
        return True

    @property
    def age_groups(self) -> pd.Series:
        return self.abundance.groups.set_index(["population", "age", "cohort"])["fish"]

    def size_evidence(
        self, given: Predictors, score: Tensor, information: Tensor
    ) -> tuple[Tensor, Tensor]:
        is_read = whole_years(given.table.age, given.plan.year) != self.reading.plus
        of_score = of_information = is_read * (
            LEFT_BY_MISREADING if self.reading.widest_cv else 1.0
        )
        if self.abundance.given_length:
            of_score, of_information = 0 * of_score, LEFT_GIVEN_LENGTH * of_information
        return (
            given.data("kept_0", of_score) * score,
            given.data("kept_1", of_information) * information,
        )

    def deviations(self, plan: Plan) -> list[Deviations]:
        own = Deviations(
            abundance.DEVIATION,
            "abundance",
            self.abundance.cells,
            self.abundance.evidence,
            kept_in_replicates=True,
        )
        is_own = abundance.SIGMA.name in plan.terms and not fits_the_catch(plan.description)
        return [own] if is_own else []

    def add_latent(self, plan: Plan, as_given: AsPredictors) -> Values:
        return {
            kind.name: kind.add_to_model(as_given("abundance_cell", kind.cells(plan)))
            for kind in self.deviations(plan)
        }

    def _mixture(self, plan: Plan, fish: pd.DataFrame, as_given: AsPredictors) -> Mixture:
        """For fish `with_strata`."""
        candidates = Candidates.of(fish, self.abundance.groups, plan.year)
        return Mixture(plan, self.reading, self.abundance, candidates, as_given)

    def observe(self, plan: Plan, values: Values, year: Tensor) -> Observed:
        fish, as_given = with_strata(plan.coded, plan.year), as_data(plan, values, year)
        mixture, keys = self._mixture(plan, fish, as_given), ["stratum", *stratum_keys(fish)]
        others = [response.column for response in plan.responses if response.column != "size"]
        width = class_width(fish, plan.scales.dimension)
        reads = ["age", *later_reads(fish), *fish.columns.intersection([AS_READ, BIAS])]
        seen = condensed(fish, [*keys, *reads, *others], width)
        row, cell = self.reading.pairs(seen, mixture.candidates, plan.year)
        terms = mixture.log_terms(seen, row, cell)
        joint = sum(
            terms[each.column]
            * mixture.given.data(f"{each.name}_weight", np.array(each.weight(plan)))
            for each in plan.responses
        )
        work = len(row) * len(terms) + plan.work(plan.response("size"), mixture.candidates.cells)
        numerator = mixture.log_numerator(joint, row)
        if self.abundance.given_length:
            # At the same sizes, so that each term is the log of a true probability. Otherwise, as
            # the CV shrinks, the error of condensing grows without limit and makes a false mode.
            sums = {"true_ages": (seen, numerator - mixture.log_denominator(seen))}
            work += len(mixture.candidates.pairs(seen["stratum"])[0]) / 4
        else:
            every = fish.groupby(keys).size().reset_index(name="count")
            sums = {"true_ages": (seen, numerator)}
            sums["all_ages"] = every, -mixture.log_denominator(every)
        for name, (rows, density) in sums.items():
            count = pm.Data(f"{name}_count", rows["count"].to_numpy(float))
            add_terms(name, rows["population"].to_numpy(), count * density)
        return Observed(work)

    def _of_rows(self, plan: Plan, rows: pd.DataFrame, as_given: AsPredictors) -> dict[str, Tensor]:
        """The log densities by response, which add up.

        That of size covers the reads too. Each other is given the responses before it.
        """
        fish = with_strata(rows, plan.year)
        mixture, found = self._mixture(plan, fish, as_given), {}
        row, cell = self.reading.pairs(fish, mixture.candidates, plan.year)
        joint, before = 0.0, mixture.log_denominator(fish)
        for each in plan.adjustments:
            if isinstance(each, Selectivity) and each.known is None:
                before -= each.log_at_own_sizes(as_given("fish", Cells.of(fish)))
        for column, term in mixture.log_terms(fish, row, cell).items():
            joint = joint + term
            total = mixture.log_numerator(joint, row)
            found[column], before = total - before, total
        return found

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age) * self.abundance.groups["age"].nunique()

    def pointwise(
        self, plan: Plan, values: Arrays, fish: Individuals, additive: bool
    ) -> Iterator[Pointwise]:
        work = 2 * self.work(plan, fish.cells[0:1])
        return expect.row_by_row(plan, values, fish, partial(self._of_rows, plan), work)

    def replicate(
        self, plan: Plan, values: Arrays, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        return new_responses(Possibilities(plan, self.reading, self.abundance), values, rng)

    def as_read(self) -> AgedFish:
        return AgedFish()

    def with_ages_drawn(self, plan: Plan, values: Arrays, rng: np.random.Generator) -> Plan:
        return with_true_ages(Possibilities(plan, self.reading, self.abundance), values, rng)

    def predictions(self, plan: Plan) -> Iterable[Prediction]:
        yield Prediction(
            "only one allows for misread or pooled ages, and so predicts ages too",
            (bool(self.reading.widest_cv), self.reading.plus),
        )

    def named(self, plan: Plan) -> str:
        return option_in_use(plan.description, plan.survey)

    def notes(self, plan: Plan) -> Iterable[Finding]:
        if plan.description.method != "bayes":
            yield note(
                "Without priors, abundance at age is taken to be smooth, so a strong cohort can "
                "pass for growth.",
                Remedy("give each cohort its own strength", sets={"method": "bayes"}),
            )
        if self.reading.plus is not None:
            yield note(
                f"Fish of age {plan.description.plus_group:g} or more are pooled, so growth past "
                "that age rests on the curve, and on abundance falling as it did before."
            )

    def methods(self, plan: Plan) -> str:
        sentences = []
        if self.reading.widest_cv:
            source = "estimated from repeated reads" if later_reads(plan.coded) else "given a prior"
            if AGEING_CV.name in plan.description.fix:
                source = "known"
            sentences.append(
                "Reads of the age "
                f"{'were biased as stated' if self.reading.biases else 'were unbiased'}, with a "
                f"normal error whose CV was {source}, and the true ages were summed out."
            )
        if self.reading.plus is not None:
            sentences.append("The ages of the plus group were censored.")
        if fits_the_catch(plan.description):
            return " ".join(sentences)
        trend = "Log abundance fell in a line with age"
        if self.abundance.given_length:
            sentences.append(
                "Ages were fitted given lengths, which allows for any selection by length."
            )
        else:
            trend += ", after a rise"
        if abundance.SIGMA.name in plan.terms:
            trend += ", with a normal deviation for each age group"
        return " ".join([*sentences, f"{trend}."])
