"""Classical estimates of mortality: natural, from the greatest age; and total, from the catch."""

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

# Of log M around the rule, among stocks whose mortality has been measured.
LONGEVITY_SD = 0.31


def from_longevity[T: (float, np.ndarray)](oldest: T) -> T:
    """Per unit of that age, by the rule of Hamel and Cope (2022)."""
    return 5.4 / oldest


def chapman_robson(catch: "pd.Series", plus: int | None = None) -> float:
    """Z a year, from the numbers caught by years past the first fully caught age (Chapman and
    Robson 1960), with the correction for bias of Hoenig, Lawing and Hoenig (1983).

    If the age `plus` pools all older fish, it is their maximum likelihood estimate for that case.
    It is NaN where the catch shows no fall.
    """
    fish, years = float(catch.sum()), float(catch @ catch.index)
    if fish < 2 or years <= 0:
        return math.nan
    if plus is not None:
        return -math.log(years / (fish - catch.get(plus, 0) + years))
    total = fish + years - 1
    return -math.log(years / total) - (fish - 1) * (fish - 2) / (fish * (years + 1) * total)
