"""Natural and fishing mortality, with their errors. Each is an instantaneous rate, per year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesgrowth.curves.links import LOG
from bayesgrowth.curves.mortality import LONGEVITY_SD, from_longevity
from bayesgrowth.describe import priors
from bayesgrowth.describe.priors import Prior
from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option

type StatedRate = float | str | Sequence[float]

LONGEVITY = "longevity"
# At an M of so many times that from longevity, none of the survey's older fish could be alive.
MOST_BEYOND_RULE = 5


@dataclass(frozen=True)
class Rate:
    """One value, or a distribution."""

    median: float
    prior: Prior | None = None
    source: str = ""
    """The rule that gave it, if one did."""

    @classmethod
    def read(cls, given: StatedRate, name: str) -> Self:
        try:
            value = float(given)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            try:
                prior = priors.parse(priors.spell(given), LOG)
            except InputError:
                raise InputError(
                    f"{option(name)} takes a rate such as 0.2, a range such as 0.15..0.3 with the "
                    f"lower end first, or a distribution of positive values; not {given!r}."
                ) from None
            return cls(prior.median, prior)
        if not 0 <= value < math.inf:
            raise InputError(f"{option(name)} is a rate per year of at least 0, not {value:g}.")
        return cls(value)

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """At evenly spread ranks. The first is the median, as a likelihood fit's first draw is its
        estimate."""
        if self.prior is None:
            return np.full(count, self.median)
        ranks = rng.permutation(np.linspace(0, 1, count - 1).clip(0.25 / count, 1 - 0.25 / count))
        return self.prior.frozen.ppf(np.append(0.5, ranks))

    def __str__(self) -> str:
        if self.prior is None:
            return f"{self.median:g}"
        low, high = self.prior.frozen.ppf([0.025, 0.975])
        return f"about {self.median:.2g} ({low:.2g} to {high:.2g})"


def natural_mortality(plan: Plan, given: StatedRate | None) -> Rate:
    """By default it is from the oldest fish of the whole survey, since a small sample has none that
    are old. "longevity=25" gives that age instead."""
    name, oldest = "natural_mortality", plan.survey.fish["age"][plan.has_age].max() / plan.year
    rule, _, age = str(LONGEVITY if given is None else given).casefold().partition("=")
    if rule.strip() == LONGEVITY:
        if not age and plan.description.plus_group is not None:
            raise InputError(
                "A plus group hides the oldest age, from which M would follow. Give "
                f"{option(name)}."
            )
        try:
            greatest = float(age or oldest)
            median = from_longevity(greatest)
            prior = Prior("LogNormal", (math.log(median), LONGEVITY_SD))
        except (ValueError, ZeroDivisionError):
            raise InputError(
                f"Give the greatest age in years, as in {option(name, 'longevity=25')}."
            ) from None
        found = Rate(median, prior, f"a greatest age of {greatest:.3g} years")
    else:
        assert given is not None
        found = Rate.read(given, name)
    if not found.median > 0:
        raise InputError(f"{option(name)} must be above zero, or no fish would ever die.")
    if found.median > MOST_BEYOND_RULE * from_longevity(oldest):
        raise InputError(
            f"At an M of {found.median:g}, no fish would live to {oldest:.3g} years, as some here "
            f"did. Give {option(name)} as an instantaneous rate per year, such as 0.2."
        )
    return found
