"""Whether each simulated fish is mature."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import expit, log_expit

from bayesgrowth.curves import ogive
from bayesgrowth.graph.distributions import flattening

NORM = ("Lp50", "Lp50_slope", "Lp50_width")
# As a share of Lp50.
USUAL_WIDTH = 0.2


def by_ogive(
    own: Mapping[str, np.ndarray],
    age: np.ndarray,
    size: np.ndarray,
    deviation: np.ndarray | float,
    score: np.ndarray | float = 0,
) -> np.ndarray:
    """The probability, from each fish's own parameters, and its size's normal `score` at age."""
    if "L50" in own:
        log_odds = ogive.log_odds_mature(size, own["L50"], own["ogive_length_width"])
    else:
        slope = own.get("ogive_size_slope", 0)
        log_odds = ogive.log_odds_mature(age, own["A50"], own["ogive_width"]) + deviation
        log_odds = log_odds * flattening(slope) + slope * score
    return own.get(ogive.CEILING.name, 1) * expit(log_odds)


def by_reaction_norm(
    truth: Mapping[str, float],
    age: np.ndarray,
    size: np.ndarray,
    curve: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """The probability of having matured in any year, at the size that the fish had then.

    Lp50 is a line in age. Every fish grew as much in each year as its `curve` did.
    """
    width = truth.get("Lp50_width", USUAL_WIDTH * truth["Lp50"])
    above, immature = size - curve(age), np.zeros(len(age))
    for ago in range(int(age.max())):
        then = (age - ago).clip(0)
        midpoint = truth["Lp50"] + truth.get("Lp50_slope", 0) * then
        log_odds = ogive.log_odds_mature(curve(then) + above, midpoint, width)
        immature += log_expit(-log_odds) * (then >= 1)
    return -np.expm1(immature)
