"""Among many populations, those whose transition has two modes that NUTS seldom moves between.

One such population hardly moves the overall values, so its posterior has much the same shape in
every draw. The sampler's coordinates are bent to that shape. If that is not enough, each draw is
offered a jump in that population's transition.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.infer.tuned import population_modes, warp
from bayesgrowth.infer.tuned.estimate import position_of
from bayesgrowth.infer.tuned.layout import Points
from bayesgrowth.infer.tuned.nuts import Run
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.process.interrupts import stop_if_pressed

FEWEST_POPULATIONS = 30
# The most that the log of the transition's sd among populations may vary, as an sd. That is as if
# 35 populations each showed their own exactly.
STEADY = 0.12
# The sd of a proposal, in coordinates that are close to standard normal.
REACH = 1.2
# About two jumps in three are accepted, so each one offered triples the effective sample size.
GAIN, MOST_OFFERS = 3, 4


def are_many(target: Target, draws: Points) -> bool:
    """Whether the populations are so many that the prior of their transitions is nearly known."""
    layout = target.layout
    if not layout.scans_locals or layout.populations < FEWEST_POPULATIONS:
        return False
    own = [s.term is layout.scanned and s.kind == "sd" for s in layout.scalars]
    return bool((np.log(draws.scalars[:, own]).std(axis=0) < STEADY).all())


def bent(target: Target, reparam: Reparameterisation, draws: Points) -> Reparameterisation:
    """With the map of `warp.py`, if any of many populations needs it."""
    # A profile holds the deviations still, and in a block they can stand in for the transition.
    if target.layout.has_blocks:
        return reparam
    if not (are_many(target, draws) and (profiles := population_modes.profile(target, draws))):
        return reparam
    points, layout = profiles.points, target.layout
    grid = points.links[:, profiles.term]
    if not any(map(warp.has_bottleneck, grid.T, profiles.log_mass.T)):
        return reparam
    positions = [position_of(target, reparam, points[i : i + 1]) for i in range(len(points))]
    own = np.array(positions)[:, layout.local_span].reshape(points.locals.shape)
    return warp.fitted(reparam, profiles.term, grid, profiles.log_mass, own)


def offers(target: Target, run: Run, ess: pd.Series) -> dict[int, int]:
    """How many jumps to offer each draw, by population, given the ESS of those that mixed badly.

    None, if they would cost more than the run did.
    """
    if not are_many(target, run.points):
        return {}
    count = len(run.positions)
    wanted = np.ceil(np.log(count / 2 / ess.clip(lower=1)) / np.log(GAIN)).clip(1, MOST_OFFERS)
    if wanted.sum() * count > 2 * run.steps:
        return {}
    places = pd.Index(target.plan.survey.populations).get_indexer(wanted.index)
    return dict(zip(places.tolist(), map(int, wanted), strict=True))


def after_jumps(
    target: Target,
    run: Run,
    offered: dict[int, int],
    rng: np.random.Generator,
    progress: Callable[[float], None],
) -> Run:
    """Metropolis steps from each draw, which leave a draw from the posterior just that."""
    layout, density = target.layout, target.density(run.reparam)
    first = layout.local_span.start + (layout.shape_terms - 1) * layout.populations
    coordinates = first + np.repeat(list(offered), list(offered.values()))
    positions = run.positions.copy()
    for number, x in enumerate(positions):
        stop_if_pressed()
        progress(number / len(positions))
        logp = density(x)[0]
        for i in coordinates:
            old, x[i] = x[i], rng.normal(0, REACH)
            proposed = density(x)[0]
            if proposed - logp + (x[i] ** 2 - old**2) / (2 * REACH**2) > -rng.exponential():
                logp = proposed
            else:
                x[i] = old
    steps = run.steps + len(coordinates) * len(positions)
    return replace(run, positions=positions, points=target.points(density, positions), steps=steps)
