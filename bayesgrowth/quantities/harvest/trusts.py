"""The trust of per-recruit results, which rest on many ages at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesgrowth.check import trust
from bayesgrowth.findings import LEVELS, MATURE, READY, WEIGHT, trust_of
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.quantities.harvest.per_recruit import HARVESTED, MEAN_WEIGHT, SPR, YIELD, Schedule
from bayesgrowth.quantities.harvest.question import Question

# A result has the trust of the ages that give more than this share of it.
MATERIAL = 0.25
# It has a caution if more than this share of it is from ages beyond all those of the survey, or if
# Z is below M in more than this share of the draws.
MOSTLY_UNSEEN, OFTEN_NO_FISHING = 0.5, 0.25
CAUTION = LEVELS[1]


@dataclass(frozen=True, eq=False)
class Trusts:
    """Those of one population's parts."""

    question: Question
    sizes: np.ndarray
    """At each of the ages that are followed."""
    weight: str
    maturity: str
    fishing: str

    @classmethod
    def of_each(cls, question: Question) -> Iterator[Self]:
        result, supplied, ages = (
            question.result,
            question.supplied,
            question.years * question.plan.year,
        )
        names = [subject.names[0] for subject in question.subjects]
        sizes = trust.of_sizes(result, np.repeat(names, len(ages)), np.tile(ages, len(names)))

        def of(name: str, is_used: object) -> np.ndarray:
            found = trust.of_quantities(result, [name] * len(names), names)
            return found if is_used else np.full(len(names), READY, object)

        ogive = supplied.ogive.of if supplied.ogive else MATURE
        others = zip(
            of(WEIGHT, not supplied.line),
            of(ogive, ogive not in ("age", "length")),
            of(Z.name, question.takes_f_from_z),
            strict=True,
        )
        for subject, own, more in zip(
            question.subjects, sizes.reshape(len(names), -1), others, strict=True
        ):
            assumed = [subject.covariates_trust] * len(own)
            yield cls(question, np.array(trust.worse_of(own, assumed)), *more)

    def under(self, schedule: Schedule, F: float) -> tuple[dict[str, str], list[float]]:
        """That of each quantity; and the shares of the yield at this F, and of the spawning without
        fishing, that are from ages beyond all those of the survey."""
        step, kept = schedule.step, schedule.kept.mean(axis=(1, 2))
        natural = self.question.natural.median * step
        deaths = natural + F * step * kept
        caught = np.exp(deaths - deaths.cumsum()) * schedule.kept_weight.mean(axis=(1, 2))
        of_numbers, unseen = self._over_ages(caught)
        of_yield = trust_of([of_numbers, self.weight])
        found, unseen_spawning = {YIELD: of_yield}, 0.0
        if schedule.spawning is not None:
            unfished = np.exp(-natural * np.arange(len(kept))) * schedule.spawning.mean(axis=1)
            of_spawning, unseen_spawning = self._over_ages(unfished)
            found[SPR] = trust_of([of_yield, of_spawning, self.maturity])
        return found | {HARVESTED: of_numbers, MEAN_WEIGHT: of_yield}, [unseen, unseen_spawning]

    def at_current(self, level: str, F: np.ndarray) -> str:
        """For a result at these draws of F. One from Z is no surer than that is."""
        is_unknown = self.question.takes_f_from_z and np.mean(F == 0) > OFTEN_NO_FISHING
        return trust_of([level, self.fishing, CAUTION if is_unknown else READY])

    def _over_ages(self, amounts: np.ndarray) -> tuple[str, float]:
        """The trust of a sum of these, and the share of it that is from unseen ages."""
        question, shares = self.question, amounts / max(amounts.sum(), 1e-300)
        years, step, scales = question.years, question.step, question.plan.scales
        unseen = shares[(years <= scales.youngest - step) | (years >= scales.oldest + step)].sum()
        levels = [
            level
            for place, level in enumerate(LEVELS[1:], start=1)
            if shares[np.isin(self.sizes, LEVELS[place:])].sum() > MATERIAL
        ]
        return trust_of([*levels, CAUTION if unseen > MOSTLY_UNSEEN else READY]), unseen
