"""What each population's own fish say of a parameter, with the pooling taken out again.

Let a population's likelihood for its link-scale value x be normal, with mean y and precision b, and
let its prior have the mean m and the sd s, which differ among the draws. The slope of the log
posterior is then b (y - x) - r, with r = (x - m) / s^2. Over the draws, that slope has mean 0 and a
covariance of -1 with x (Stein's identity), and those two equations give b and y.
"""

from typing import NamedTuple

import numpy as np

from bayesgrowth.graph import hierarchy, imputation
from bayesgrowth.graph.effects.imputed import imputed_effect
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.posterior.result import Result

# Of the prior's precision: less than this cannot be told from none, in a few thousand draws.
LEAST_PRECISION = 0.02


class OwnEstimates(NamedTuple):
    """One for each population, on the link scale."""

    estimate: np.ndarray
    variance: np.ndarray


def own_estimates(result: Result, term: Term) -> OwnEstimates:
    v = hierarchy.arrays(result.plan, result.draws)
    value, (mean, sd) = v[f"{term.name}_link"], prior_moments(result.plan, term, v)
    variance = np.broadcast_to(sd**2, value.shape)
    # Any weights that depend only on the prior will do. These mute draws whose sd is near zero.
    usual = np.median(variance, axis=0)
    weight = np.minimum(variance, usual)

    def average(x: np.ndarray) -> np.ndarray:
        return np.average(x, axis=0, weights=weight)

    pull, apart = (value - mean) / variance, value - average(value)
    precision = (1 - average(apart * pull)) / average(apart**2)
    precision = np.maximum(precision, LEAST_PRECISION / usual)
    return OwnEstimates(average(value) + average(pull) / precision, 1 / precision)


def prior_moments(
    plan: Plan, term: Term, v: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Of the populations' values in each draw, given all that the model explains."""
    mean, sd = hierarchy.conditional(plan, term, v)
    if regression := regression_of(term):
        slopes = np.linalg.solve(regression.to_effects, v[f"{term.name}_effect"].T).T
        imputed = imputed_effect(term)
        design = imputed.design(imputation.completed(v)) if imputed else regression.design
        mean = mean + np.matvec(design, slopes)
    return mean, sd
