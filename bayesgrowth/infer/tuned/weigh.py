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
from bayesgrowth.infer.tuned.nuts import Effort, Run, run_nuts
from bayesgrowth.infer.tuned.population_modes import profile
from bayesgrowth.infer.tuned.slow_populations import are_many
from bayesgrowth.infer.tuned.target import Target

FEWEST_DIMENSIONS = 150
MOST_WEIGHED = 5
SHORT = Effort(chains=1, tune=100, draws=120, target_accept=0.8, depth=6)
# In log units, beyond three standard errors.
NEGLIGIBLE = 12.0
# What is lost by taking the overall parameters at their medians in so short a run, and again by
# leaving out the prior of each covariate's slope.
ERROR_OF_SUM = 1.0


def without_light_modes(target: Target, modes: list[Mode], rng: np.random.Generator) -> list[Mode]:
    """Those that are left have the masses of their runs, on the scale of the first by Laplace."""
    if len(modes) < 2 or target.layout.size < FEWEST_DIMENSIONS:
        return modes
    modes, found = sorted(modes, key=lambda mode: -mode.log_mass), []
    layout = target.layout
    for index, mode in enumerate(modes[:MOST_WEIGHED]):
        start = position_of(target, mode.reparam, mode.points[:1])
        around = np.tile(start, (ARCS + 1, 1))
        around[:, layout.local_span] += rng.normal(size=(ARCS + 1, layout.local_size))
        reparam = rounded(target, mode.reparam, around, SHORT.target_accept)
        run = run_nuts(target, reparam, start[None], SHORT, rng, 1, lambda fraction: None)
        if run.interrupted:
            raise KeyboardInterrupt
        found.append((_with_transitions_summed(target, run), log_mass(target, run, rng)))
        modes[index] = replace(mode, settled=np.median(run.points.scalars, axis=0))
    summed, bridged = zip(*found, strict=True)
    masses, errors = np.array(summed if all(summed) else bridged).T
    if not np.isfinite(masses + errors).all():
        return modes
    gaps = masses.max() - masses
    kept = gaps < NEGLIGIBLE + 3 * np.hypot(errors, errors[masses.argmax()])
    return [
        replace(mode, log_mass=modes[0].log_mass - gap)
        for mode, gap, keep in zip(modes, gaps, kept, strict=False)
        if keep
    ] + modes[MOST_WEIGHED:]


def _with_transitions_summed(target: Target, run: Run) -> tuple[float, float] | None:
    """The log mass up to a constant, and its error, if the populations are many.

    Their own modes then make a short run's draws too unlike a normal sample for bridge sampling.
    """
    layout, later = target.layout, run.points[len(run.points) // 2 :]
    # Other latent variables are left out of the sum, and so would be their prior.
    if layout.others or layout.contrasts:
        return None
    if not (are_many(target, later) and (profiles := profile(target, later))):
        return None
    medians = zip(layout.scalars, np.median(later.scalars, axis=0), strict=True)
    log_prior = sum(scalar.prior.frozen.logpdf(value) for scalar, value in medians)
    slopes = layout.global_size - len(layout.scalars)
    return profiles.log_evidence + log_prior, ERROR_OF_SUM * np.sqrt(1 + slopes)
