"""Fish whose true age is summed out: it was misread or pooled, or is fitted given their length.

With n the abundance at a true age, a fish's density is the sum over ages of n times the chances of
its reads, its size and its other responses (Cope and Punt 2007). That is divided by the sum of n.
Given its length, it is divided by the sum of n times the density of its size instead, and any
selection by length cancels (Piner, Lee and Maunder 2016).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.describe.description import Description, mentioned, spread_of
from bayesgrowth.errors import InputError
from bayesgrowth.graph.ages.candidates import Candidates, stratum_keys, with_strata
from bayesgrowth.graph.ages.mixture import Mixture
from bayesgrowth.graph.ages.reading import (
    AGEING_CV,
    Reading,
    is_misread,
    likely_cv,
    sums_out_ages,
    whole_reads,
)
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.condensed import class_width, condensed
from bayesgrowth.graph.observations.deviations import Deviations
from bayesgrowth.graph.observations.gear import Selectivity
from bayesgrowth.graph.observations.observation import AsPredictors, Joint
from bayesgrowth.graph.observations.selection import Selection
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population import abundance
from bayesgrowth.graph.population.abundance import Abundance
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.reads import later_reads
from bayesgrowth.survey.samples.tags import aged

FEWEST_AGES = 3
# A plus group's ages run on until abundance has fallen by about e to this power, within limits.
PLUS_FALL, PLUS_YEARS = 5.0, (8, 50)
# How much of a plain fit's information on an age group's size is left, roughly.
LEFT_BY_MISREADING, LEFT_GIVEN_LENGTH = 0.5, 0.15


@dataclass(frozen=True, eq=False)
class TrueAges(Joint):
    reading: Reading
    abundance: Abundance

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        fish, year = aged(survey.fish), year_length(survey, model.age_unit)[1]
        if not sums_out_ages(model, fish):
            return None
        for applies, other, reason in cls.obstacles(model, curve, survey):
            if applies:
                named = _named(model, survey)
                raise InputError(
                    f"{named} cannot be combined with {other}: {reason}. Leave one out."
                )
        plus = (
            None
            if model.plus_group is None
            else float(whole_years(np.array(model.plus_group), year))
        )
        reads = whole_reads(fish, year, plus)
        if plus is not None and not (reads == plus).any():
            raise InputError(
                f"No fish from {survey.source} is as old as "
                f"{option('plus_group', model.plus_group)}. Give the age at which "
                "older fish were pooled."
            )
        if len(np.unique(reads[:, 0])) < FEWEST_AGES:
            raise InputError(
                f"{_named(model, survey)} works with whole years of age, and needs fish of at "
                f"least {FEWEST_AGES}. Leave it out."
            )
        cv = widest = model.fix.get(AGEING_CV.name, 0.0)
        if is_misread(model, fish) and not cv:
            cv = likely_cv(reads)
            widest = 1.1 * cv + 0.03
        groups = _age_groups(fish, reads, year, plus, widest)
        return cls(
            Reading(np.nanmin(reads), plus, widest), Abundance(groups, model.given_length, cv)
        )

    @staticmethod
    def obstacles(
        model: Description, curve: Curve, survey: Survey
    ) -> list[tuple[object, str, str]]:
        """Whether each applies, the other option, and why."""
        needs_each = "it needs the size of each fish"
        return [
            (curve.size is None, option("curve", curve.name), "sizes tell the ages apart"),
            (not len(aged(survey.fish)), "recaptures alone", "they have no ages"),
            ("individual" in survey.fish, "repeated measures", "it takes one age for each fish"),
            (survey.columns.get("sd"), option("sd"), needs_each),
            (model.fit_to != "fish", option("fit_to", model.fit_to), needs_each),
            (model.ogive == "external", option("ogive", "external"), "ages are summed out once"),
            (spread_of(model).family == "student", option("error", "student"), "sizes are normal"),
            (
                model.plus_group is not None and model.year,
                option("year"),
                "the pooled fish hatched before the years that are known",
            ),
            *(
                (model.given_length and getattr(model, name), option(name), "it needs no selection")
                for name in ("stratified", "selectivity")
            ),
        ]

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        every = (AGEING_CV, abundance.DECLINE, abundance.RISE, abundance.SIGMA)
        return (*every, abundance.POPULATION_DECLINE)

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        yield from [AGEING_CV] * bool(self.reading.widest_cv)
        yield abundance.DECLINE
        yield from [abundance.RISE] * (not model.given_length)
        yield from [abundance.SIGMA] * (model.method == "bayes")

    @property
    def age_groups(self) -> pd.Series:
        """The number of fish in each age group, with those that no fish was read as."""
        return self.abundance.groups.set_index(["population", "age", "cohort"])["fish"]

    def size_evidence(self, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shares of a plain fit's score and information that each age's deviation keeps."""
        kept = (years != self.reading.plus) * (
            LEFT_BY_MISREADING if self.reading.widest_cv else 1.0
        )
        return (0 * kept, LEFT_GIVEN_LENGTH * kept) if self.abundance.given_length else (kept, kept)

    def deviations(self, plan: Plan) -> list[Deviations]:
        own = Deviations(
            abundance.DEVIATION, "abundance", self.abundance.cells, self.abundance.evidence
        )
        return [own] if abundance.SIGMA.name in plan.terms else []

    def add_latent(self, plan: Plan, as_given: AsPredictors) -> Values:
        return {
            kind.name: kind.add_to_model(as_given("abundance_cell", kind.cells(plan)))
            for kind in self.deviations(plan)
        }

    def mixture(self, plan: Plan, fish: pd.DataFrame, as_given: AsPredictors) -> Mixture:
        """For fish `with_strata`."""
        candidates = Candidates.of(fish, self.abundance.groups, plan.year)
        return Mixture(plan, self.reading, self.abundance, candidates, as_given)

    def selection(self, edges: np.ndarray, rate: np.ndarray) -> Selection:
        """A known selection, to stand for the unknown one in checks."""
        return Selection(edges, rate)

    def observe(self, plan: Plan, as_given: AsPredictors) -> float:
        fish = with_strata(plan.coded, plan.year)
        mixture, keys = self.mixture(plan, fish, as_given), ["stratum", *stratum_keys(fish)]
        others = [response.column for response in plan.responses if response.column != "size"]
        width = class_width(fish, plan.scales.dimension)
        seen = condensed(fish, [*keys, "age", *later_reads(fish), *others], width)
        row, cell = self.reading.pairs(seen, mixture.candidates, plan.year)
        terms = mixture.log_terms(seen, row, cell)
        joint = sum(
            terms[each.column]
            * mixture.given.data(f"{each.name}_weight", np.array(each.weight(plan)))
            for each in plan.responses
        )
        work = len(row) * len(terms) + plan.work(plan.response("size"), mixture.candidates.cells)
        if self.abundance.given_length:
            # At the same sizes, so that each term is the log of a true probability. Otherwise, as
            # the CV shrinks, the error of condensing grows without limit and makes a false mode.
            every = seen
            work += len(mixture.candidates.pairs(every["stratum"])[0]) / 4
        else:
            every = fish.groupby(keys).size().reset_index(name="count")
        for name, rows, density in (
            ("true_ages", seen, mixture.log_numerator(joint, row)),
            ("all_ages", every, -mixture.log_denominator(every)),
        ):
            pm.Data(f"{name}_population", rows["population"].to_numpy())
            pm.Potential(name, pm.Data(f"{name}_count", rows["count"].to_numpy(float)) * density)
        return work

    def log_densities(
        self, plan: Plan, fish: pd.DataFrame, as_given: AsPredictors
    ) -> dict[str, Tensor]:
        """That of size covers the reads too. Each other is given the responses before it."""
        fish = with_strata(fish, plan.year)
        mixture, found = self.mixture(plan, fish, as_given), {}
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

    def work(self, plan: Plan, cells: object) -> float:
        """For each fish."""
        return self.abundance.groups["age"].nunique()

    def named(self, plan: Plan) -> str:
        return _named(plan.description, plan.survey)

    def warnings(self, plan: Plan) -> Iterable[str]:
        if plan.description.method != "bayes":
            yield (
                "Without priors, abundance at age is taken to be smooth, so a strong cohort can "
                f"pass for growth. {option('method', 'bayes')} gives each its own strength."
            )
        if self.reading.plus is not None:
            yield (
                f"Fish of age {plan.description.plus_group:g} or more are pooled, so growth past "
                "that age rests on the curve, and on abundance falling as it did before."
            )

    def methods(self, plan: Plan) -> str:
        varies = ", with a normal deviation for each age group" * (
            abundance.SIGMA.name in plan.terms
        )
        source = "estimated from repeated reads" if later_reads(plan.coded) else "given a prior"
        source = "known" if AGEING_CV.name in plan.description.fix else source
        sentences = [
            f"Reads of the age were unbiased, with a normal error whose CV was {source}, and the "
            "true ages were summed out." * bool(self.reading.widest_cv),
            "The ages of the plus group were censored." * (self.reading.plus is not None),
            "Ages were fitted given lengths, which allows for any selection by length."
            * self.abundance.given_length,
            "Log abundance fell in a line with age"
            f"{', after a rise' * (not self.abundance.given_length)}{varies}.",
        ]
        return " ".join(filter(None, sentences))


def _named(model: Description, survey: Survey) -> str:
    if model.given_length:
        return option("given_length", True)
    if later_reads(survey.fish):
        return option("second_age")
    return option("ageing_cv" if AGEING_CV.name in mentioned(model) else "plus_group")


def _age_groups(
    fish: pd.DataFrame, reads: np.ndarray, year: float, plus: float | None, cv: float
) -> pd.DataFrame:
    """Every whole age that the fish of each population and year could have."""
    first = hatched(fish, year).min() if "year" in fish else 0
    table = pd.DataFrame(
        {
            "population": fish["population"].cat.codes.to_numpy(np.int64),
            "year": (fish["year"].to_numpy(np.int64) - first) if "year" in fish else 0,
            "age": reads[:, 0],
            "low": np.nanmin(reads, axis=1),
            "high": np.nanmax(reads, axis=1),
        }
    )
    ends = table.groupby(["population", "year"]).agg(low=("low", "min"), high=("high", "max"))
    low = np.maximum(ends["low"] - (cv > 0), np.nanmin(reads))
    high = ends["high"] + np.ceil(cv * ends["high"])
    if plus is not None:
        # With a steady decline, this is the rate.
        recent = table["age"].between(plus - 3, plus - 1).sum() + 0.5
        rate = np.log1p(recent / ((table["age"] == plus).sum() + 0.5)) / 3
        high = high.mask(ends["high"] == plus, plus + np.clip(PLUS_FALL // rate, *PLUS_YEARS))
    ends["age"] = [np.arange(*pair) for pair in zip(low, high + 1, strict=True)]
    groups = ends["age"].explode().astype(np.int64).reset_index()
    groups["cohort"] = groups["year"] - groups["age"] if "year" in fish else -1
    # The years' rates begin with the first cohort that was read.
    groups = groups[groups["cohort"] >= 0] if "year" in fish else groups
    counts = table[["population", "year", "age"]].astype(np.int64).value_counts().rename("fish")
    groups = groups.join(counts, on=["population", "year", "age"]).fillna({"fish": 0})
    if plus is not None:
        pooled = groups["age"] >= plus
        share = np.exp(-rate * (groups["age"] - plus)) * -np.expm1(-rate)
        total = (groups["fish"] * pooled).groupby(groups["population"]).transform("sum")
        groups["fish"] = groups["fish"].mask(pooled, total * share)
    groups["is_read"] = groups["age"] < (np.inf if plus is None else plus)
    return groups.sort_values(["population", "age", "cohort"], ignore_index=True)
