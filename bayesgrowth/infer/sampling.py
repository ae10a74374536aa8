"""Sample a plan's posterior: find its basins, sample each, and join them by their mass."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import softmax

from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.adapt import Attempt, sample_basin
from bayesgrowth.infer.convergence import COLUMNS, Mixing, mixing
from bayesgrowth.infer.evidence import log_mass
from bayesgrowth.infer.modes import find_basins
from bayesgrowth.infer.posterior import size_stage
from bayesgrowth.infer.record import Mode, Record, Settings
from bayesgrowth.infer.target import Target

# A basin lighter than this need not converge: it cannot move a 95% interval far.
SLIGHT = 0.005


@dataclass(frozen=True, eq=False)
class Sampled:
    """Draws, and all that is known of their quality."""

    draws: xr.Dataset
    statistics: xr.Dataset
    mixing: Mixing
    record: Record


def sample(plan: Plan, settings: Settings, rng: np.random.Generator) -> Sampled:
    """The posterior, in two stages if the ogive is external."""
    if plan.description.ogive != "external":
        return _sample_stage(plan, settings, rng)
    first = _sample_stage(plan.maturity_stage(), settings, rng)
    if first.record.interrupted:
        raise KeyboardInterrupt
    second = _sample_stage(size_stage(plan, first.draws), settings, rng)
    table = pd.concat([second.mixing.table, first.mixing.table], ignore_index=True)
    kept = {dim: second.draws[dim] for dim in ("chain", "draw")}
    diverging = second.statistics["diverging"] | first.statistics["diverging"].sel(kept)
    history = [f"Ogive: {line}" for line in first.record.history]
    return Sampled(
        first.draws.sel(kept).merge(second.draws, compat="override"),
        second.statistics.assign(diverging=diverging),
        Mixing(table, first.mixing.divergences + second.mixing.divergences),
        replace(second.record, history=(*history, *second.record.history)),
    )


def _sample_stage(plan: Plan, settings: Settings, rng: np.random.Generator) -> Sampled:
    settings.progress("Compiling (slow only the first time for each model)", 0)
    target = Target(plan)
    settings.progress("Looking for modes", 0)
    basins = find_basins(target)
    attempts: list[Attempt] = []
    for number, basin in enumerate(basins, start=1):
        label = f", mode {number} of {len(basins)}" if len(basins) > 1 else ""
        attempts.append(sample_basin(target, basin, settings, rng, label))
        if attempts[-1].run.interrupted and len(basins) > 1:
            # Some of the modes are no posterior at all, not even a rough one.
            raise KeyboardInterrupt
    if len(attempts) > 1:
        return _join(target, attempts, rng)
    (only,) = attempts
    scanned = target.layout.scanned.name if target.layout.scanned else ""
    record = Record(scanned, (), (*only.local_modes,), (*only.history,), only.run.interrupted)
    record = replace(record, unvisited=(*only.unvisited,))
    return Sampled(only.draws, _statistics(only), only.mixing, record)


def _statistics(attempt: Attempt) -> xr.Dataset:
    variables = {name: (("chain", "draw"), v) for name, v in attempt.run.statistics.items()}
    return xr.Dataset(variables, {dim: attempt.draws[dim] for dim in ("chain", "draw")})


def _join(target: Target, attempts: list[Attempt], rng: np.random.Generator) -> Sampled:
    """Each draw comes from a basin chosen by its mass, never by how many chains were in it."""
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

    # Shuffling basins together would hide a basin's poor mixing, so each row takes its worst.
    weighty = [a for a, m, e in zip(attempts, masses, mass_errors, strict=True) if m + e > SLIGHT]
    table = mixing(target.plan, draws, 0).table
    for attempt in weighty:
        for column, worse in zip(COLUMNS, (np.fmax, np.fmin, np.fmin), strict=True):
            table[column] = worse(table[column], attempt.mixing.table[column])
    places = [float(np.median(attempt.run.points.scalars[:, 0])) for attempt in attempts]
    name = str(target.layout.scanned and target.layout.scanned.name)
    record = Record(
        scanned=name,
        modes=tuple(map(Mode, places, masses.tolist(), mass_errors.tolist())),
        local_modes=tuple({m.population: m for a in weighty for m in a.local_modes}.values()),
        unvisited=tuple(place for attempt in weighty for place in attempt.unvisited),
        history=tuple(
            f"Near {name} = {place:.3g}: {line}"
            for place, attempt in zip(places, attempts, strict=True)
            for line in attempt.history
        ),
    )
    return Sampled(
        draws, statistics, Mixing(table, sum(a.mixing.divergences for a in weighty)), record
    )
