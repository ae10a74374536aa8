"""The chance of a fish's reads, given its true age (Punt et al. 2008).

A read is the true whole age plus a normal error, rounded. Reads are independent, and unbiased but
for any stated bias of the first. The youngest age that was read takes the lower tail, and a plus
group the upper one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.curves.ageing_error import sd_of_read
from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.describe.description import Description, mentioned
from bayesgrowth.graph.ages.bias import AS_READ, SHARE_MISREAD, Biases, has_shares
from bayesgrowth.graph.ages.candidates import Candidates
from bayesgrowth.graph.data import Data
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.reads import BIAS, later_reads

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


def whole_reads(
    fish: pd.DataFrame, year: float, plus: float | None, as_written: bool = True
) -> np.ndarray:
    """Fish by reads, in whole years, with NaN for a read that was not made. A biased read is
    `as_written`, or else corrected."""
    first = AS_READ if as_written and AS_READ in fish else "age"
    reads = whole_years(fish[[first, *later_reads(fish)]].to_numpy(), year)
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
    biases: Biases | None = None

    def pairs(
        self, fish: pd.DataFrame, candidates: Candidates, year: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row, with each cell that its reads allow: their two places."""
        row, cell = candidates.pairs(fish["stratum"])
        age = candidates.table["years"].to_numpy()[cell]
        kept = self._possible(
            whole_reads(fish, year, self.plus)[row], age, kinds_of(fish)[row], row
        )
        return row[kept], cell[kept]

    def _possible(
        self, reads: np.ndarray, age: np.ndarray, kind: np.ndarray, owner: np.ndarray
    ) -> np.ndarray:
        """For true ages, and the reads of their fish: which are worth summing over."""
        if not self.widest_cv:
            return np.minimum(age, np.inf if self.plus is None else self.plus) == reads[:, 0]
        near, far = self._ends(reads, age, kind)[0] / self.widest_cv
        log = np.log(special.ndtr(-near) - special.ndtr(-far) + LEAST_CHANCE).sum(axis=0)
        return log > pd.Series(log).groupby(owner).transform("max").to_numpy() - UNLIKELY

    def log_chance(
        self, reads: np.ndarray, age: np.ndarray, kind: np.ndarray, values: Values, data: Data
    ) -> Tensor:
        """Of all of each row's reads."""
        alike = np.column_stack([age, np.nan_to_num(reads, nan=-1), kind])
        _, first, place = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        ends, slopes = self._ends(reads[first], age[first], kind[first])
        ends, cv = data("read_ends", ends), pt.as_tensor(values[AGEING_CV.name])[..., None]
        near, far = ends[0], ends[1]
        if self.biases and self.biases.is_estimated.any():
            guess = data("bias_guess", self.biases.share[self.biases.is_estimated][0])
            moved = (pt.as_tensor(values[SHARE_MISREAD.name])[..., None] - guess) * data(
                "read_slopes", slopes
            )
            near, far = near + moved, far + moved
        near, far = (pt.erfc(end / cv / np.sqrt(2)) for end in (near, far))
        return pt.log((near - far) / 2 + LEAST_CHANCE).sum(axis=-2)[..., data("read", place)]

    def _ends(
        self, reads: np.ndarray, age: np.ndarray, kind: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Of the errors that give each read, over the sd at a CV of 1: 2 by reads by rows. Then
        their slopes in an estimated bias, as reads by rows.

        They are mirrored into the upper tail, where their difference keeps its precision.
        """
        reads, slopes = reads.T, np.zeros(reads.T.shape)
        error, pooled, youngest = reads - age, reads == self.plus, reads <= self.youngest
        if self.biases:
            years = self.biases.years_biased(kind, age)
            error[0] -= self.biases.share[kind] * years
            slopes[0] = -years * self.biases.is_estimated[kind]
        side = np.select([pooled, youngest | (error < 0)], [1, -1], 1)
        near = side * error - 0.5
        far = np.where(pooled | youngest, FAR, near + 1)
        unread, sd = np.isnan(reads), sd_of_read(age)
        return np.array(
            [np.where(unread, -FAR, near), np.where(unread, FAR, far)]
        ) / sd, side * slopes / sd


def kinds_of(fish: pd.DataFrame) -> np.ndarray:
    """Each fish's place among the `Biases`."""
    return fish[BIAS].to_numpy(np.int64) if BIAS in fish else np.full(len(fish), -1)


def is_misread(model: Description, fish: pd.DataFrame) -> bool:
    """Whether the model allows for errors in reading the ages."""
    return (
        AGEING_CV.name in mentioned(model)
        or bool(later_reads(fish))
        or has_shares(model.ageing_bias)
    )


def sums_out_ages(model: Description, fish: pd.DataFrame) -> bool:
    """Whether it takes the fish's true ages to be unknown."""
    # Given its length, an unsexed fish's sex must be summed out together with its age.
    unsexed = model.unaged and "sex" in fish and (fish["sex"] == "unknown").any()
    return bool(
        is_misread(model, fish) or model.given_length or model.plus_group is not None or unsexed
    )
