"""Sample a plan's posterior: divide it into regions, sample each, and join them by their mass."""

import numpy as np
import xarray as xr
from scipy.special import softmax

from bayesgrowth.graph.extension import Extension
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.sampled import Sampled
from bayesgrowth.infer.settings import Settings
from bayesgrowth.infer.tuned.attempts import Attempt, sample_region
from bayesgrowth.infer.tuned.bridge import log_mass
from bayesgrowth.infer.tuned.modes import Region, find_regions
from bayesgrowth.infer.tuned.nuts import Run
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.posterior.convergence import COLUMNS, Mixing, mixing
from bayesgrowth.posterior.record import ModeMass, Record

# A region lighter than this need not converge: it cannot move a 95% interval far.
SLIGHT = 0.005


def sample(
    plan: Plan, settings: Settings, extension: Extension | None, rng: np.random.Generator
) -> Sampled:
    settings.progress("Compiling (slow only the first time for each model)", 0)
    target = Target(plan, extension)
    settings.progress("Looking for modes", 0)
    regions = find_regions(target)
    sampled: dict[Region, Attempt] = {}

    def matters(run: Run) -> bool:
        if not sampled:
            return True
        (own, error), *others = (
            log_mass(target, each, rng) for each in (run, *(a.run for a in sampled.values()))
        )
        # A run that has not converged gives a rough mass, so the margin is wide.
        return own + 3 * error > max(mass for mass, _ in others) + np.log(SLIGHT / 50)

    heaviest_first = sorted(regions, key=lambda region: -region.modes[0].log_mass)
    for number, region in enumerate(heaviest_first, start=1):
        label = f", mode {number} of {len(regions)}" if len(regions) > 1 else ""
        sampled[region] = sample_region(target, region, settings, rng, label, matters)
        if sampled[region].run.interrupted and len(regions) > 1:
            # Draws from only some of the regions would not be even a rough posterior.
            raise KeyboardInterrupt
    attempts = [sampled[region] for region in regions]
    if len(attempts) > 1:
        return _join(target, attempts, rng)
    (only,) = attempts
    scanned = target.layout.scanned.name if target.layout.scanned else ""
    record = Record(
        scanned=scanned,
        population_modes=tuple(only.population_modes),
        history=tuple(only.history),
        interrupted=only.run.interrupted,
        unvisited=tuple(only.unvisited),
    )
    return Sampled(only.draws, _statistics(only), only.mixing, record)


def _statistics(attempt: Attempt) -> xr.Dataset:
    variables = {name: (("chain", "draw"), v) for name, v in attempt.run.statistics.items()}
    return xr.Dataset(variables, {dim: attempt.draws[dim] for dim in ("chain", "draw")})


def _join(target: Target, attempts: list[Attempt], rng: np.random.Generator) -> Sampled:
    """Each draw comes from a region chosen by its mass, never by how many chains were in it."""
    estimates, errors = np.array([log_mass(target, a.run, rng) for a in attempts]).T
    masses = softmax(estimates)
    mass_errors = softmax(rng.normal(estimates, errors, (1000, len(masses))), axis=1).std(axis=0)
    shape = attempts[0].run.shape
    count = int(np.prod(shape))
    choice = rng.permutation(
        np.searchsorted(masses.cumsum()[:-1], (np.arange(count) + 0.5) / count)
    )
    chosen = xr.DataArray(choice.reshape(shape), dims=("chain", "draw"))
    draws, statistics = attempts[0].draws, _statistics(attempts[0])
    for index, attempt in enumerate(attempts[1:], start=1):
        draws = draws.where(chosen != index, attempt.draws)
        statistics = statistics.where(chosen != index, _statistics(attempt))

    # Shuffling regions together would hide a region's poor mixing, so each row takes its worst.
    heavy = [a for a, m, e in zip(attempts, masses, mass_errors, strict=True) if m + e > SLIGHT]
    table = mixing(target.plan, draws, 0, target.added).table
    for attempt in heavy:
        for column, worse in zip(COLUMNS, (np.fmax, np.fmin, np.fmin), strict=True):
            table[column] = worse(table[column], attempt.mixing.table[column])
    places = [float(np.median(attempt.run.points.scalars[:, 0])) for attempt in attempts]
    name = str(target.layout.scanned and target.layout.scanned.name)
    record = Record(
        scanned=name,
        modes=tuple(map(ModeMass, places, masses.tolist(), mass_errors.tolist())),
        population_modes=tuple(
            {m.population: m for a in heavy for m in a.population_modes}.values()
        ),
        unvisited=tuple(place for attempt in heavy for place in attempt.unvisited),
        history=tuple(
            f"Near {name} = {place:.3g}: {line}"
            for place, attempt in zip(places, attempts, strict=True)
            for line in attempt.history
        ),
    )
    return Sampled(
        draws, statistics, Mixing(table, sum(a.mixing.divergences for a in heavy)), record
    )
