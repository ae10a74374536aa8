"""One stock's biology as an assessment takes it: in cm, kg and years, averaged over any
populations. Every array has draws on its first axis, and sexes on its second."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import logit

from bayesgrowth.curves import ogive
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities import life_history
from bayesgrowth.quantities.at_age import AtAge
from bayesgrowth.quantities.conditions import YEAR, Where
from bayesgrowth.quantities.contrasts import summarised
from bayesgrowth.quantities.given_years import years_lived
from bayesgrowth.quantities.registry import Quantity, crossing
from bayesgrowth.quantities.subjects import NoPopulationError, Subject, Subjects
from bayesgrowth.quantities.supplied import Supplied
from bayesgrowth.quantities.units import SIZES, known_unit
from bayesgrowth.reading.columns.names import is_usual
from bayesgrowth.text.plain import as_list

MOST_DRAWS, FEWEST_DRAWS, DRAWS_IN_ALL = 2000, 200, 50_000
TARGETS = {"length": "cm", "weight": "kg"}


@dataclass(frozen=True, eq=False)
class Stock:
    subjects: Subjects
    subject: Subject
    supplied: Supplied
    units: dict[str, str]
    """The survey's, of length and of weight. One that is not known is empty."""

    @classmethod
    def of(cls, result: Result, where: Where, supplied: Supplied, unit: str | None) -> Self:
        plan = result.plan
        draws = min(max(DRAWS_IN_ALL // len(plan.survey.populations), FEWEST_DRAWS), MOST_DRAWS)
        subjects = Subjects(result, draws)
        subject = subjects.of(where).without_season()
        if subject.years:
            raise InputError(
                f"All the years are exported. Leave them out of {option('population')}."
            )
        units = _units(plan, unit)
        supplied.refuse_other_units(plan, units["length"], units["weight"])
        return cls(subjects, subject, supplied, units)

    @property
    def plan(self) -> Plan:
        return self.subject.plan

    @property
    def has_weights(self) -> bool:
        return self.supplied.has_weights(self.plan)

    @property
    def has_maturity(self) -> bool:
        return self.supplied.has_maturity(self.plan)

    def factor(self, kind: str) -> float:
        """From the survey's unit of length to cm, or from that of weight to kg."""
        if not self.units[kind]:
            raise InputError(
                f"An assessment needs {kind}s in {TARGETS[kind]}, and the survey does not state "
                f"its own unit of {kind}. Give it, as in {option('unit', 'mm,g')}."
            )
        return SIZES[kind][self.units[kind]] / SIZES[kind][TARGETS[kind]]

    def estimate(self, draws: np.ndarray) -> np.ndarray:
        return summarised(self.subject.result, draws)["estimate"]

    def mean(self, years: np.ndarray, of: Callable[[AtAge], np.ndarray | float]) -> np.ndarray:
        """Of the fish of these ages, which are on the last axis."""
        subject, total = self.subject, np.zeros(1)
        for some in subject.in_parts(len(years) * self.plan.curve.work):
            fish = some.at_age(years * self.plan.year, self.supplied)
            total = total + some.shaped(of(fish) + np.zeros(len(fish.cells.age))).sum(axis=1)
        return total / len(subject.places)

    def length(self, years: np.ndarray) -> np.ndarray:
        return self.mean(years, lambda fish: fish.size) * self.factor("length")

    def weight(self, years: np.ndarray) -> np.ndarray:
        return self.mean(years, lambda fish: fish.weight) * self.factor("weight")

    def mature_weight(self, years: np.ndarray) -> np.ndarray:
        return self.mean(years, lambda fish: fish.mature_weight) * self.factor("weight")

    def mature(self, years: np.ndarray) -> np.ndarray:
        return self.mean(years, lambda fish: fish.mature)

    @cached_property
    def reference_ages(self) -> np.ndarray:
        """The youngest and oldest, as in assessment.csv; but not one at which fish have no size."""
        scales = self.plan.scales
        ages = np.unique(self.plan.survey.fish["age"]) / self.plan.year
        young = ages[: np.searchsorted(ages, scales.age) + 1]
        young = young[np.unique(np.linspace(0, len(young) - 1, 20).astype(int))]
        cv = self.estimate(self.mean(young, lambda fish: fish.sizes.cv)).max(axis=0)
        return np.array([young[np.argmax(cv < 1)], scales.oldest])

    def von_bertalanffy(self) -> dict[str, np.ndarray]:
        """L1, L2 and k of the closest such curve, and the CVs at its `reference_ages`."""
        ends = self.reference_ages
        lengths = self.length(np.linspace(ends[0], ends[1], life_history.AGES))
        cv = self.mean(ends, lambda fish: fish.sizes.cv)
        k = life_history.closest_von_bertalanffy(lengths, ends)["k"]
        found = {"L1": lengths[..., 0], "L2": lengths[..., -1], "k": k}
        return found | {"CV1": cv[..., 0], "CV2": cv[..., 1]}

    def weight_at_length(self) -> tuple[np.ndarray, np.ndarray]:
        """a and b, where the mean weight is a times length to the power b."""
        log_a = self.mean(np.ones(1), lambda fish: fish.line[0])[..., 0]
        b = self.mean(np.ones(1), lambda fish: fish.line[1])[..., 0]
        # The medians of a and b need not lie on one line, so b is held at its estimate.
        middle, usual = math.log(self.plan.scales.size), self.estimate(b)
        log_a = log_a + (b - usual) * middle
        return np.exp(log_a) * self.factor("weight") / self.factor("length") ** usual, b

    def ogive(self) -> tuple[str, np.ndarray, np.ndarray, np.ndarray]:
        """The females': "length" or "age", then its midpoint, the slope of its log odds, and the
        share at which it levels off. These have no axis of sexes."""
        plan, given, females = self.plan, self.supplied.ogive, self.subject.sexes[:1]
        subject, years = (
            replace(self.subject, sexes=females),
            np.linspace(0, 4, 200) * plan.scales.oldest,
        )
        zeros = np.zeros(subject.draw_count)
        if given.of == "length" if given else plan.maturity_at_length:
            names = ogive.L50.name, ogive.LENGTH_WIDTH.name
            own = (
                given[1:] if given else (Quantity.read(plan, x).of(subject)[:, 0, 0] for x in names)
            )
            midpoint, width = (x * self.factor("length") + zeros for x in own)
            ceiling = (
                1.0
                if given
                else subject.values.get(ogive.CEILING.name, np.ones((1, 1, 1)))[:, 0, 0]
            )
            slope = math.log(19) / np.maximum(width, midpoint / 1000)
            return "length", midpoint, slope, ceiling + zeros
        shares = replace(self, subject=subject).mature(years)[:, 0]
        log_odds = logit((shares / shares[:, -1:]).clip(1e-6, 1 - 1e-6))
        early, midpoint, late = (crossing(years, log_odds, x)[2][:, 0] for x in (-1, 0, 1))
        return "age", midpoint, 2 / np.maximum(late - early, 1e-3), shares[:, -1]

    def by_year(self) -> dict[int, Self | None]:
        """From the first year of capture to the last, with None for one that the fit does not know.
        It is empty if the fit has no years."""
        subjects, plan = self.subjects, self.plan
        parts = [name for name in subjects.parts if is_usual(name, "year")]
        if not (len(years_lived(plan)) or parts):
            return {}
        column = YEAR if len(years_lived(plan)) else parts[0]
        levels = subjects.levels(column)
        if not all(level.isdecimal() for level in levels) or self.subject.conditions.names(column):
            return {}
        found: dict[int, Self | None] = dict.fromkeys(range(int(levels[0]), int(levels[-1]) + 1))
        for year in found if len(years_lived(plan)) else map(int, levels):
            try:
                subject = subjects.of(self.subject.conditions.including(column, str(year)))
            except NoPopulationError:
                continue
            found[year] = replace(self, subject=subject.without_season())
        return found


def _units(plan: Plan, stated: str | None) -> dict[str, str]:
    survey = plan.survey
    own = {"length": "", "weight": survey.weight_unit, survey.response: survey.size_unit}
    found = {kind: known_unit(kind, text) for kind, text in own.items()}
    for word in ",".join(as_list(stated)).replace(",", " ").split():
        kind = next((kind for kind in SIZES if known_unit(kind, word)), None)
        if kind is None:
            raise unknown("unit", word, [name for known in SIZES.values() for name in known])
        if found[kind] not in ("", known_unit(kind, word)):
            raise InputError(
                f"The survey's {kind}s are in {found[kind]}, not {word}. {option('unit')} only "
                "states a unit that is missing. Correct it, or leave it out."
            )
        found[kind] = known_unit(kind, word)
    return found
