"""Rough ages for tagged fish, from a von Bertalanffy curve fitted by least squares.

They set the default priors, the starting values and the ages that are integrated over. They are
never fitted as data.
"""

import numpy as np
import pandas as pd

from bayesgrowth.graph.ages.rough_curve import ASYMPTOTES, RATES, rough_curve
from bayesgrowth.survey.samples.kinds import RELEASE, TIME, tagged

ORIGIN, RELEASE_AGE = "rough_origin", "rough_release_age"
"""Columns of a plan's fish, in years: the age at size zero, and the time from then to release."""
# A fish nearer the asymptote than this could be of any age.
NEAREST = 0.93


def with_rough_ages(fish: pd.DataFrame, year: float) -> pd.DataFrame:
    """With an `age` at recapture for the tagged fish, to two digits."""
    is_tag = tagged(fish)
    tags, read = fish[is_tag], fish[~is_tag]
    asymptotes = ASYMPTOTES * fish["size"].quantile(0.95)
    if read["age"].nunique() > 2:
        Linf, k, origin = rough_curve(read["age"] / year, read["size"], asymptotes)
    else:
        Linf, k, origin = *_from_increments(tags, asymptotes), 0.0
    since = -np.log1p(-(fish[RELEASE] / Linf).clip(upper=NEAREST)) / k
    age = (origin + since + fish[TIME]).clip(lower=0.1 / k)
    step = 10 ** np.floor(np.log10(age[is_tag].quantile(0.9) / 2))
    age = np.ceil(age / step) * step * year
    return fish.assign(age=fish["age"].mask(is_tag, age), **{ORIGIN: origin, RELEASE_AGE: since})


def _from_increments(tags: pd.DataFrame, asymptotes: np.ndarray) -> tuple[float, float]:
    release, increment = tags[RELEASE].to_numpy(), (tags["size"] - tags[RELEASE]).to_numpy()
    errors = [
        (
            (increment + (Linf - release) * np.expm1(-RATES[:, None] * tags[TIME].to_numpy())) ** 2
        ).sum(1)
        for Linf in asymptotes
    ]
    best, rate = np.unravel_index(np.argmin(errors), np.shape(errors))
    return asymptotes[best], RATES[rate]
