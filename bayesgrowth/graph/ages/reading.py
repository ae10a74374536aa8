"""The chance of a fish's reads, given its true age (Punt et al. 2008).

A read is the true whole age plus a normal error, rounded. Reads are unbiased and independent. The
youngest age that was read takes the lower tail, and a plus group the upper one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.curves.ageing_error import sd_of_read
from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.describe.description import Description, mentioned
from bayesgrowth.graph.ages.candidates import Candidates
from bayesgrowth.graph.data import Data
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.reads import later_reads

AGEING_CV = Parameter(
    "ageing_cv", "CV of a read of the age", Unit(), lambda s: (0.02, 0.3), common=True
)
# The CV that is planned for before any read is seen, and how many fish that is worth.
UNKNOWN_CV, DOUBT, TELLING_AGE = 0.18, 8, 3
# In years: an end of an interval that is open.
FAR = 1e3
# Keeps the log finite for a read that is wildly wrong.
LEAST_CHANCE = 1e-30
# A true age is left out of the sum if its reads are this much less likely, on the log scale, than
# those of the best age.
UNLIKELY = 7.0


def whole_reads(fish: pd.DataFrame, year: float, plus: float | None) -> np.ndarray:
    """Fish by reads, in whole years, with NaN for a read that was not made."""
    reads = whole_years(fish[["age", *later_reads(fish)]].to_numpy(), year)
    return np.minimum(reads, np.inf if plus is None else plus)


def likely_cv(reads: np.ndarray) -> float:
    """From the fish that were read more than once. It errs high where those are few or young."""
    several = reads[np.isfinite(reads).sum(axis=1) > 1]
    sd = np.nanstd(several, axis=1, ddof=1) / sd_of_read(np.nanmean(several, axis=1))
    # The reads of the youngest fish agree whatever the CV.
    telling = np.nanmean(several, axis=1) >= TELLING_AGE
    squares = np.sum(sd[telling] ** 2) + DOUBT * UNKNOWN_CV**2
    return float(np.sqrt(squares / (telling.sum() + DOUBT)))


@dataclass(frozen=True)
class Reading:
    """Ages are in whole years."""

    youngest: float
    plus: float | None
    widest_cv: float
    """As large as the CV could be, which decides the ages that are summed over; 0 if reads are
    exact."""

    def pairs(
        self, fish: pd.DataFrame, candidates: Candidates, year: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row, with each cell that its reads allow: their two places."""
        row, cell = candidates.pairs(fish["stratum"])
        age = candidates.table["years"].to_numpy()[cell]
        kept = self._possible(whole_reads(fish, year, self.plus)[row], age, row)
        return row[kept], cell[kept]

    def _possible(self, reads: np.ndarray, age: np.ndarray, owner: np.ndarray) -> np.ndarray:
        """For true ages, and the reads of their fish: which are worth summing over."""
        if not self.widest_cv:
            return np.minimum(age, np.inf if self.plus is None else self.plus) == reads[:, 0]
        near, far = self._ends(reads, age) / self.widest_cv
        log = np.log(special.ndtr(-near) - special.ndtr(-far) + LEAST_CHANCE).sum(axis=0)
        return log > pd.Series(log).groupby(owner).transform("max").to_numpy() - UNLIKELY

    def log_chance(self, reads: np.ndarray, age: np.ndarray, cv: Tensor, data: Data) -> Tensor:
        """Of all of each row's reads."""
        both = np.column_stack([age, np.nan_to_num(reads, nan=-1)])
        _, first, place = np.unique(both, axis=0, return_index=True, return_inverse=True)
        ends = data("read_ends", self._ends(reads[first], age[first]))
        near, far = (pt.erfc(ends[i] / pt.as_tensor(cv)[..., None] / np.sqrt(2)) for i in (0, 1))
        return pt.log((near - far) / 2 + LEAST_CHANCE).sum(axis=-2)[..., data("read", place)]

    def _ends(self, reads: np.ndarray, age: np.ndarray) -> np.ndarray:
        """Of the errors that give each read, over the sd at a CV of 1: 2 by reads by rows.

        They are mirrored into the upper tail, where their difference keeps its precision.
        """
        reads = reads.T
        error, pooled = reads - age, reads == self.plus
        near = np.where(pooled, error, np.abs(error)) - 0.5
        far = np.where(pooled | (reads <= self.youngest), FAR, near + 1)
        unread = np.isnan(reads)
        return np.array([np.where(unread, -FAR, near), np.where(unread, FAR, far)]) / sd_of_read(
            age
        )


def is_misread(model: Description, fish: pd.DataFrame) -> bool:
    """Whether the model allows for errors in reading the ages."""
    return AGEING_CV.name in mentioned(model) or bool(later_reads(fish))


def sums_out_ages(model: Description, fish: pd.DataFrame) -> bool:
    """Whether it takes the fish's true ages to be unknown."""
    return is_misread(model, fish) or model.given_length or model.plus_group is not None
