"""Populations whose ages all seem to be a year off, as when one reader counts a false annulus."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from bayesgrowth.check.quantities import origins
from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.own_estimates import own_estimates
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.naming import Naming

# In years: nearer to a whole one than to none.
LEAST_SHIFT = 0.55
UNLIKELY, FEWEST_POPULATIONS = 0.01, 4


def shifted_ages(result: Result) -> Iterator[Finding]:
    """Such a shift moves the age at which size would be zero, and leaves the curve's shape alone.

    If that age is shared, the population's curve misses its fish instead.
    """
    plan = result.plan
    varying = [plan.terms[name] for name in origins(plan) if plan.terms[name].sd_prior]
    count = len(plan.survey.populations)
    if not varying or count < FEWEST_POPULATIONS:
        return
    own = own_estimates(result, varying[0])
    value, error = own.estimate / plan.curve_year, np.sqrt(own.variance) / plan.curve_year
    # The populations that say little would only add their noise to the spread among them.
    telling = error <= max(np.median(error), LEAST_SHIFT / 2)
    shift = value - np.median(value[telling])
    among = max(
        stats.median_abs_deviation(shift[telling], scale="normal") ** 2
        - np.median(error[telling]) ** 2,
        0,
    )
    limit = stats.norm.isf(UNLIKELY / 2 / count) * np.sqrt(among + error**2)
    places = np.flatnonzero(np.abs(shift) > np.maximum(LEAST_SHIFT, limit))
    if not len(places):
        return
    shifts = {plan.survey.populations[place]: f"{shift[place]:+.1f}" for place in places}
    text = (
        f"Growth starts at another age than in the other populations, by this many years, in "
        f"{Naming.of(plan.survey).in_finding(shifts, shifts)}. That is how it looks when all the "
        "ages of a population are a year off, or its fish were caught in another season."
    )
    remedy = Remedy(
        "correct those ages, if they are wrong", {"ageing_bias": None}, needs="their bias"
    )
    yield advise(Finding("ages_shifted", "caution", text, tuple(shifts)), remedy)
