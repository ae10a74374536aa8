"""Weigh the modes of a large model by a short run from each.

With hundreds of parameters Laplace's method can be wrong by tens of log units, and favours a mode
in which the populations hardly differ. Chains that start in such a mode may never leave it.
Other modes are artefacts of the method, which a chain leaves at once, so each run's place is kept.
"""

from dataclasses import replace

import numpy as np

from bayesgrowth.infer.tuned.bridge import log_mass
from bayesgrowth.infer.tuned.corners import ARCS, rounded
from bayesgrowth.infer.tuned.estimate import position_of
from bayesgrowth.infer.tuned.laplace import Mode
from bayesgrowth.infer.tuned.nuts import Effort, run_nuts
from bayesgrowth.infer.tuned.target import Target

FEWEST_DIMENSIONS = 150
MOST_WEIGHED = 5
SHORT = Effort(chains=1, tune=100, draws=120, target_accept=0.8)
# In log units, beyond three standard errors.
NEGLIGIBLE = 12.0


def without_light_modes(target: Target, modes: list[Mode], rng: np.random.Generator) -> list[Mode]:
    """Those that are left have the masses of their runs, on the scale of the first by Laplace."""
    if len(modes) < 2 or target.layout.size < FEWEST_DIMENSIONS:
        return modes
    modes, found = sorted(modes, key=lambda mode: -mode.log_mass), []
    for index, mode in enumerate(modes[:MOST_WEIGHED]):
        start = position_of(target, mode.reparam, mode.points[:1])
        around = start + rng.normal(size=(ARCS + 1, len(start)))
        reparam = rounded(target, mode.reparam, around, SHORT.target_accept)
        run = run_nuts(target, reparam, start[None], SHORT, rng, 1, lambda fraction: None)
        if run.interrupted:
            raise KeyboardInterrupt
        found.append(log_mass(target, run, rng))
        modes[index] = replace(mode, settled=np.median(run.points.scalars, axis=0))
    masses, errors = np.array(found).T
    if not np.isfinite(masses + errors).all():
        return modes
    gaps = masses.max() - masses
    kept = gaps < NEGLIGIBLE + 3 * np.hypot(errors, errors[masses.argmax()])
    return [
        replace(mode, log_mass=modes[0].log_mass - gap)
        for mode, gap, keep in zip(modes, gaps, kept, strict=False)
        if keep
    ] + modes[MOST_WEIGHED:]
