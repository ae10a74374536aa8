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


def chapman_robson_error(catch: "pd.Series", rate: float, plus: int | None = None) -> float:
    """The standard error of that Z, widened where the catch scatters around its fall more than
    sampling explains (Smith et al. 2012)."""
    survival, last = math.exp(-rate), int(catch.index.max())
    ages, fish = np.arange(last + 1), float(catch.sum())
    # The last class takes all that are older too.
    expected = fish * survival**ages * np.where(ages < last, 1 - survival, 1)
    counted = expected >= 1
    misses = (catch.reindex(ages, fill_value=0).to_numpy() - expected)[counted]
    dispersion = max(
        1.0, float((misses**2 / expected[counted]).sum()) / max(int(counted.sum()) - 2, 1)
    )
    deaths = fish - (0 if plus is None else catch.get(plus, 0))
    return (1 - survival) * math.sqrt(dispersion / (survival * max(deaths, 1)))
