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
MOST_TRIES, ARCS, INTERVALS = 4, 12, 48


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
        variance = _error_variance(target.density(_with_width(reparam, width)), positions)
        if not np.isfinite(variance):
            break
        # The variance goes as the cube of the width.
        width *= min(allowed / max(variance, 1e-300), 1) ** (1 / 3)
        if variance < 4 * allowed:
            return _with_width(reparam, width)
    return reparam


def _with_width(reparam: Reparameterisation, width: float) -> Reparameterisation:
    return replace(reparam, sharpness=np.array(1 / width))


def _error_variance(density: Density, positions: np.ndarray) -> float:
    """Of the change in log density less the force's work, along arcs between the positions."""
    centre, errors = positions.mean(axis=0), []
    angles = np.linspace(0, np.pi / 2, INTERVALS + 1)[:, None]
    simpson = np.array([1, *np.resize([4, 2], INTERVALS - 1), 1]) * angles[1] / 3
    for start, end in pairwise(positions[: ARCS + 1] - centre):
        path = centre + np.cos(angles) * start + np.sin(angles) * end
        logp, force = map(np.array, zip(*map(density, path), strict=True))
        if np.isfinite(logp).all():
            power = np.vecdot(force, np.cos(angles) * end - np.sin(angles) * start)
            errors.append(logp[-1] - logp[0] - simpson @ power)
    return float(np.mean(np.square(errors))) if 2 * len(errors) > ARCS else np.nan
