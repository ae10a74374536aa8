"""Steer the sampler as if a sharp transition's corners were rounded. The density keeps them.

Whenever a population's transition passes one of its fish's ages, the gradient jumps, and the
leapfrog step makes an error of the first order. Those errors add up over the populations, and
with hundreds they alone limit the step size.

NUTS stays exact with any force that depends on the position alone, since its steps are still
reversible and keep volume, and its draws are still weighed by the true density. So the gradient is
taken as that of a rounded corner. What that gets wrong on the way into a corner it gets back on the
way out. Only a path that ends inside one is left with an error, which no smaller step removes.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bayesgrowth.infer.tuned.kernel import Density
from bayesgrowth.infer.tuned.layout import FEW
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target

# Of a corner, as a share of its age.
WIDEST = 0.1
# The part of a run's allowance for errors in energy, as a variance, that the rounding may use up.
SHARE_OF_ERROR = 0.2
# A run that aims higher than this has met something that needs the true gradient.
HIGHEST_ACCEPTANCE = 0.9
# The error is measured along arcs of this angle, which are a few corners long.
ARCS, ANGLE, INTERVALS = 12, np.pi / 6, 20
MOST_TRIES = 4
# The variance of a rounding's error, over that of its difference from one of half the width.
OVER_DIFFERENCE = 2.1


def rounded(
    target: Target, reparam: Reparameterisation, positions: np.ndarray, acceptance: float
) -> Reparameterisation:
    """With corners as wide as this acceptance rate allows, judged between typical positions."""
    layout = target.layout
    applies = target.has_corners and layout.scans_locals and layout.populations > FEW
    if not applies or acceptance > HIGHEST_ACCEPTANCE:
        return reparam
    # Small normal errors with an sd of s are accepted at a rate of 1 - s / sqrt(2 pi).
    allowed, width = SHARE_OF_ERROR * 2 * np.pi * (1 - acceptance) ** 2, WIDEST
    for _ in range(MOST_TRIES):
        wide, narrow = (target.density(_with_width(reparam, w)) for w in (width, width / 2))
        variance = OVER_DIFFERENCE * _variance_of_difference(wide, narrow, positions)
        # The variance goes as the cube of the width.
        width *= min(allowed / max(variance, 1e-300), 1) ** (1 / 3)
        if variance < 4 * allowed:
            return _with_width(reparam, width)
    return reparam


def _with_width(reparam: Reparameterisation, width: float) -> Reparameterisation:
    return replace(reparam, sharpness=np.array(1 / width))


def _variance_of_difference(first: Density, second: Density, positions: np.ndarray) -> float:
    """In the work that their forces do along arcs from each position towards the next."""
    centre, step, differences = positions.mean(axis=0), ANGLE / INTERVALS, []
    angles = step * (0.5 + np.arange(INTERVALS))[:, None]
    for start, end in pairwise(positions[: ARCS + 1] - centre):
        path = centre + np.cos(angles) * start + np.sin(angles) * end
        force = np.array([first(x)[1] - second(x)[1] for x in path])
        differences.append(step * (force * (np.cos(angles) * end - np.sin(angles) * start)).sum())
    return float(np.mean(np.square(differences)))
