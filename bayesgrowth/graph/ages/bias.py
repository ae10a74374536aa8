"""Reads that are too high or too low on average, for all the fish or for some.

Each such fish's `age` becomes the whole age whose average read is nearest to its own. For a bias of
whole years, that is all. For a share of the annuli it is only a first guess: the read itself is
kept, and the true age is summed out as for any ageing error.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.describe.ageing_bias import ESTIMATE, Bias, parse
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import tagged
from bayesgrowth.survey.samples.reads import BIAS, later_reads

AS_READ = "age_as_read"
"""The column of `Plan.survey.fish` that keeps the first read, less any whole years of bias."""
SHARE_MISREAD = Parameter(
    "ageing_bias",
    "share by which the first reads are too high, of the years past the age where that begins",
    Unit(),
    lambda s: (-0.6, 0.6),
    IDENTITY,
    common=True,
)
FEWEST_READ_TWICE = 10


@dataclass(frozen=True, eq=False)
class Biases:
    """For each entry of the option, and last for the fish that none of them names."""

    years: np.ndarray
    share: np.ndarray
    """A first estimate, where it `is_estimated`."""
    after: np.ndarray
    is_estimated: np.ndarray

    @classmethod
    def of(cls, stated: Mapping[str, str], fish: pd.DataFrame, year: float) -> Self:
        each = [*map(parse, stated.values()), Bias()]
        estimated = np.array([bias.share is None for bias in each])
        if estimated.any():
            own = fish[estimated[fish[BIAS]]]
            each = [_from_second_reads(own, year) if x.share is None else x for x in each]
        years, share, after = np.array(each, float).T
        return cls(years, share, after, estimated)

    def years_biased(self, kind: np.ndarray, age: np.ndarray) -> np.ndarray:
        """How many of these true ages' years count towards their fish's bias."""
        return np.maximum(age - self.after[kind], 0)

    def corrected(self, survey: Survey, year: float) -> Survey:
        fish, kind = survey.fish, survey.fish[BIAS].to_numpy()
        kind = np.where(tagged(fish), -1, kind)
        read = fish["age"] - self.years[kind] * year
        if (below := read < 0).any():
            raise InputError(
                f"{option('ageing_bias')} would make the fish on line "
                f"{fish['line'][below].iloc[0]} of {survey.source} younger than 0. Give what the "
                "reads have over the true ages."
            )
        past = self.years_biased(kind, whole_years(read, year))
        gained = np.round(past / (1 + self.share[kind]) - past)
        fish = fish.assign(age=read + gained * year)
        return replace(survey, fish=fish.assign(**{AS_READ: read}) if self.has_shares else fish)

    @property
    def has_shares(self) -> bool:
        return bool(self.share.any() or self.is_estimated.any())


def without_bias(model: Description, survey: Survey) -> Survey:
    """With the fish at their corrected ages."""
    if not model.ageing_bias:
        return survey
    year = year_length(survey, model.age_unit)[1]
    return Biases.of(model.ageing_bias, survey.fish, year).corrected(survey, year)


def has_shares(stated: Mapping[str, str]) -> bool:
    """Whether some bias is a share of the annuli, so that true ages must be summed out."""
    return any(parse(text).share != 0 for text in stated.values())


def _from_second_reads(fish: pd.DataFrame, year: float) -> Bias:
    """The age past which the reads part, and a first estimate of the share, by least squares."""
    first = whole_years(fish[AS_READ if AS_READ in fish else "age"], year)
    others = (
        pd.DataFrame(whole_years(fish[later_reads(fish)].to_numpy(), year)).mean(axis=1).to_numpy()
    )
    twice = np.isfinite(others)
    if twice.sum() < FEWEST_READ_TWICE:
        raise InputError(
            f"{option('ageing_bias', ESTIMATE)} needs at least {FEWEST_READ_TWICE} of those fish "
            f"to have an unbiased read too, and {twice.sum()} have. Name its column with "
            f"{option('second_age')}, or give the bias as a share."
        )
    true, excess = others[twice], (first - others)[twice]
    fits = []
    for after in range(max(int(np.quantile(true, 0.75)), 1)):
        past = np.maximum(true - after, 0)
        share = past @ excess / max(past @ past, 1)
        fits.append((((excess - share * past) ** 2).sum(), after, share))
    _, after, share = min(fits)
    return Bias(share=float(np.clip(share, -0.8, 1)), after=after)
