"""What is asked of a per-recruit analysis, checked against the fit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.conditions import Where
from bayesgrowth.quantities.harvest import rates
from bayesgrowth.quantities.harvest.rates import Rate, StatedRate
from bayesgrowth.quantities.harvest.rules import Rule, Size, Sizes, Slots, length_of, read_rules
from bayesgrowth.quantities.subjects import Subject, Subjects
from bayesgrowth.quantities.supplied import Line, Midpoints, Supplied, ask_for_weights
from bayesgrowth.text.plain import as_list

# Up to eighty populations have the most draws, and four hundred or more the fewest.
MOST_DRAWS, FEWEST_DRAWS, DRAWS_IN_ALL = 2000, 400, 160_000
# Fish that do not live so many years are followed month by month.
SHORT_LIFE = 4
# They are followed until this share would be left without fishing, but for no more steps than so.
LEFT, MOST_STEPS = 1e-4, 200
GRID_STEPS = 20


@dataclass(frozen=True, eq=False)
class Question:
    result: Result
    subjects: list[Subject]
    """Each is of one population."""
    rules: list[Rule]
    natural: Rate
    fishing: Rate | None
    """None where it was not stated."""
    release_mortality: float
    smallest_caught: float
    supplied: Supplied

    @classmethod
    def read(
        cls,
        result: Result,
        *,
        limit: Sizes,
        maximum: Sizes,
        slot: Slots,
        protected: Slots,
        natural_mortality: StatedRate | None,
        fishing_mortality: StatedRate | None,
        release_mortality: float,
        smallest_caught: Size,
        weight_length: Line | None,
        mature_at: Midpoints | None,
        population: Where | Iterable[Where],
    ) -> Self:
        """From the arguments of `Fit.harvest`, which documents them."""
        plan = result.plan
        refuse_without_lengths_at_age(plan, "A length limit")
        rules = read_rules(plan, limit, maximum, slot, protected)
        natural = rates.natural_mortality(plan, natural_mortality)
        fishing = None
        if fishing_mortality is not None:
            fishing = Rate.read(fishing_mortality, "fishing_mortality")
            if fishing.median > 10 * max(natural.median, 1):
                raise InputError(
                    f"Give {option('fishing_mortality')} as an instantaneous rate per year, such "
                    f"as 0.3, not {fishing.median:g}."
                )
        if not (isinstance(release_mortality, int | float) and 0 <= release_mortality <= 1):
            raise InputError(
                f"{option('release_mortality')} is the share of released fish that die, from 0 to "
                f"1, not {release_mortality!r}."
            )
        smallest = length_of(plan, smallest_caught, "smallest_caught")
        for rule in rules:
            if rule.kept[-1][1] <= smallest:
                raise InputError(
                    f"Under {rule.name}, no fish that is caught could be kept. Lower "
                    f"{option('smallest_caught')}, or change the rule."
                )
        supplied = Supplied.read(plan, weight_length, mature_at)
        if not supplied.has_weights(plan):
            raise InputError(f"Yield needs weights, and this fit has none. {ask_for_weights()}")
        subjects = _each_population(result, population)
        return cls(result, subjects, rules, natural, fishing, release_mortality, smallest, supplied)

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @property
    def has_maturity(self) -> bool:
        return self.supplied.has_maturity(self.plan)

    @property
    def takes_f_from_z(self) -> bool:
        return self.fishing is None and self.plan.description.catch_curve

    @property
    def step(self) -> float:
        """In years."""
        return 1.0 if self.plan.scales.oldest >= SHORT_LIFE else 1 / 12

    @property
    def years(self) -> np.ndarray:
        """The ages through which a recruit is followed. Fish of a long life recruit at 1, and the
        others in the month of the youngest that was sampled."""
        scales, step = self.plan.scales, self.step
        first = 1 if step == 1 else max(math.floor(scales.youngest / step + 1e-6), 1)
        last = min(-math.log(LEFT) / self.natural.median / step, MOST_STEPS)
        return step * np.arange(first, max(first + last, scales.oldest / step) + 1)

    def grid(self, current: float) -> np.ndarray:
        """Round values of F, from zero to well past M and this one."""
        reach = max(1.0, 2 * self.natural.median, 1.2 * current)
        top = min(
            x for x in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(reach)) if x >= reach
        )
        return np.linspace(0, top, GRID_STEPS + 1).round(10)


def refuse_without_lengths_at_age(plan: Plan, purpose: str) -> None:
    if not plan.models_size or plan.survey.response != "length":
        raise InputError(
            f"{purpose} needs a curve of length, which this fit lacks. Fit a growth "
            f"{option('curve')} with {option('length')}."
        )
    if not (plan.aged and plan.shows_spread_at_age):
        raise InputError(
            f"{purpose} needs the lengths of each age, which recaptures alone do not show. Fit "
            "some aged fish with them."
        )


def _each_population(result: Result, given: Where | Iterable[Where]) -> list[Subject]:
    wanted = [given] if isinstance(given, dict) else as_list(given) or [None]
    counting = Subjects(result, FEWEST_DRAWS)
    count = sum(len(counting.of(where).places) for where in wanted)
    subjects = Subjects(result, min(max(DRAWS_IN_ALL // count, FEWEST_DRAWS), MOST_DRAWS))
    found: dict[str, Subject] = {}
    for subject in map(subjects.of, wanted):
        if subject.years or len(subject.sexes) < 1 + result.plan.sexed:
            raise InputError(
                f"Yield per recruit is of both sexes, in average years. In {option('population')}, "
                f"name only populations, and not {str(subject.conditions)!r}."
            )
        for place in subject.places:
            one = replace(subject.without_season(), places=(place,))
            found.setdefault(name_of(one), one)
    return list(found.values())


def name_of(subject: Subject) -> str:
    """For a subject of one population: its name, with any covariates that it was given."""
    values = [
        f"{name}={x:g}" if isinstance(x, float) else f"{name}={x}"
        for name, x in subject.covariates.items()
    ]
    return ",".join(filter(None, [*subject.names, *values]))
