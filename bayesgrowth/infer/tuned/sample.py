"""Sample a plan's posterior: divide it into regions, sample each, and join them by their mass."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.special import softmax

from bayesgrowth.graph.components.guide import guide_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.sampled import Sampled
from bayesgrowth.infer.settings import Settings
from bayesgrowth.infer.tuned.attempts import Attempt, sample_region
from bayesgrowth.infer.tuned.bridge import log_mass
from bayesgrowth.infer.tuned.modes import Region, find_regions, guided_regions
from bayesgrowth.infer.tuned.nuts import Run
from bayesgrowth.infer.tuned.parts import own_values
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.infer.tuned.weigh import without_light_modes
from bayesgrowth.posterior.convergence import COLUMNS, Mixing, mixing
from bayesgrowth.posterior.record import MOST_MASS_ERROR, ModeMass, PopulationModes, Record

if TYPE_CHECKING:
    from bayesgrowth.graph.extension import Extension

# A region lighter than this need not converge: it cannot move a 95% interval far.
SLIGHT = 0.005
MOST_DIVISIONS = 3
# The standard error to aim for in the log of a region's mass.
PRECISION = 0.03


def sample(
    plan: Plan, settings: Settings, extension: "Extension | None", rng: np.random.Generator
) -> Sampled:
    settings.progress("Preparing the model", 0)
    target = Target(plan, extension, progress=settings.progress)
    settings.progress("Looking for modes", 0)
    regions = _regions(target, settings, rng)
    sampled: dict[Region, Attempt] = {}

    def share(run: Run) -> float:
        """The most that the log of its mass may be, less that of the heaviest so far."""
        if not sampled:
            return 0
        (own, error), *others = (
            log_mass(target, each, rng) for each in (run, *(a.run for a in sampled.values()))
        )
        # The proposal is fitted to the draws, which lowers the estimate from a short run.
        own += 3 * error + target.layout.size / len(run.positions)
        return own - max(mass for mass, _ in others)

    def matters(region: Region, run: Run) -> bool:
        # A run that has not converged gives a rough mass, so the margin is wide, unless the search
        # for modes found the region as light.
        best = max(each.modes[0].log_mass for each in regions)
        is_light = region.seen is None and region.modes[0].log_mass < best + np.log(SLIGHT)
        return share(run) > np.log(SLIGHT if is_light else SLIGHT / 50)

    waiting = sorted(regions, key=lambda region: -region.modes[0].log_mass)
    divisions: list[str] = []
    while waiting:
        region, count = waiting.pop(0), len(sampled) + len(waiting) + 1
        label = f", mode {len(sampled) + 1} of {count}" if count > 1 else ""
        divisible = len(divisions) < MOST_DIVISIONS
        own = partial(matters, region)
        attempt = sample_region(target, region, settings, rng, label, own, divisible)
        # The other regions are lighter, and a review of one would not be of the fit.
        settings = replace(settings, review=None)
        if attempt.run.interrupted and count > 1:
            # Draws from only some of the regions would not be even a rough posterior.
            raise KeyboardInterrupt
        if attempt.parts:
            waiting[:0] = attempt.parts
            divisions.append(" ".join(attempt.history))
        else:
            sampled[region] = attempt
    if len(sampled) > 1:
        return _join(target, dict(sorted(sampled.items(), key=_lower_limit)), divisions, rng)
    (only,) = sampled.values()
    scanned = target.layout.scanned.name if target.layout.scanned else ""
    record = Record(
        scanned=scanned,
        population_modes=tuple(only.population_modes),
        history=tuple(only.history),
        interrupted=only.run.interrupted,
        unvisited=tuple(only.unvisited),
    )
    return Sampled(only.draws, _statistics(only), only.mixing, record)


def _regions(target: Target, settings: Settings, rng: np.random.Generator) -> list[Region]:
    def of(searched: Target) -> list[Region]:
        weigh = partial(without_light_modes, searched, rng=rng)
        return find_regions(searched, weigh, coarse=searched is not target)

    if target.extension or not (simpler := guide_of(target.plan)):
        return of(target)
    guide = Target(simpler, progress=settings.progress)
    settings.progress("Looking for modes", 0)
    return guided_regions(target, guide, of(guide)) or of(target)


def _lower_limit(item: tuple[Region, Attempt]) -> float:
    return float(item[0].limits[0])


def _statistics(attempt: Attempt) -> xr.Dataset:
    variables = {name: (("chain", "draw"), v) for name, v in attempt.run.statistics.items()}
    return xr.Dataset(variables, {dim: attempt.draws[dim] for dim in ("chain", "draw")})


def _join(
    target: Target, sampled: dict[Region, Attempt], divisions: list[str], rng: np.random.Generator
) -> Sampled:
    """Each draw comes from a region chosen by its mass, never by how many chains were in it."""
    attempts = list(sampled.values())
    precision = PRECISION if sum(not a.is_pilot for a in attempts) > 1 else np.inf
    estimates, errors = np.array(
        [log_mass(target, a.run, rng, np.inf if a.is_pilot else precision) for a in attempts]
    ).T
    masses = softmax(estimates)
    possible = softmax(rng.normal(estimates, errors, (1000, len(masses))), axis=1)
    mass_errors = possible.std(axis=0)
    shape = next(a.run.shape for a in attempts if not a.is_pilot)
    count = int(np.prod(shape))
    choice = rng.permutation(
        np.searchsorted(masses.cumsum()[:-1], (np.arange(count) + 0.5) / count)
    )
    chosen = xr.DataArray(choice.reshape(shape), dims=("chain", "draw"))
    draws, *more_draws = (_repeated_to(shape, a.draws) for a in attempts)
    statistics, *more_statistics = (_repeated_to(shape, _statistics(a)) for a in attempts)
    for index, pair in enumerate(zip(more_draws, more_statistics, strict=True), start=1):
        draws = draws.where(chosen != index, pair[0])
        statistics = statistics.where(chosen != index, pair[1])

    # Shuffling regions together would hide a region's poor mixing, so each row takes its worst.
    heavy = [a for a, m, e in zip(attempts, masses, mass_errors, strict=True) if m + e > SLIGHT]
    table = mixing(target.plan, draws, 0, target.added).table
    for attempt in heavy:
        for column, worse in zip(COLUMNS, (np.fmax, np.fmin, np.fmin), strict=True):
            table[column] = worse(table[column], attempt.mixing.table[column])
    places = [float(np.median(attempt.run.points.scalars[:, 0])) for attempt in attempts]
    name = str(target.layout.scanned and target.layout.scanned.name)
    overall = _by_place([region.limits[0] for region in sampled], places, masses, possible)
    # A mode that was missed in any region must be the one on record.
    own = [modes for attempt in heavy for modes in attempt.population_modes]
    own = sorted([*own, *_divided(target, sampled, masses, possible)], key=lambda m: m.missed)
    record = Record(
        scanned=name,
        modes=overall if len(overall) > 1 else (),
        population_modes=tuple({modes.population: modes for modes in own}.values()),
        unvisited=tuple(place for attempt in heavy for place in attempt.unvisited),
        history=tuple(divisions)
        + tuple(
            f"Near {name} = {place:.3g}: {line}"
            for place, attempt in zip(places, attempts, strict=True)
            for line in attempt.history
        ),
    )
    return Sampled(
        draws, statistics, Mixing(table, sum(a.mixing.divergences for a in heavy)), record
    )


def _repeated_to(shape: tuple[int, ...], draws: xr.Dataset) -> xr.Dataset:
    """A region that had only a pilot run is too light for more than a few of these to be chosen."""
    places = dict(zip(("chain", "draw"), map(np.arange, shape), strict=True))
    return draws.isel({dim: x % draws.sizes[dim] for dim, x in places.items()}).assign_coords(
        places
    )


def _by_place(
    keys: list[float], places: list[float], masses: np.ndarray, possible: np.ndarray
) -> tuple[ModeMass, ...]:
    """Regions with one key taken together. `possible` has draws of the masses, for their errors."""
    return tuple(
        ModeMass(
            float(np.average(np.array(places)[same], weights=masses[same] + 1e-300)),
            float(masses[same].sum()),
            float(possible[:, same].sum(axis=1).std()),
        )
        for same in np.unique(keys)[:, None] == keys
    )


def _divided(
    target: Target, sampled: dict[Region, Attempt], masses: np.ndarray, possible: np.ndarray
) -> Iterator[PopulationModes]:
    """The modes of the populations by which a region was divided, within that region."""
    layout, walls = target.layout, [r.walls for r in sampled if r.walls is not None]
    if not (walls and layout.scanned):
        return
    within = np.array([region.walls is not None for region in sampled])
    medians = [np.median(own_values(layout, a.run.points), axis=0) for a in sampled.values()]
    places = layout.scanned.link.back(np.array(medians)[within])
    for index, name in enumerate(target.plan.survey.populations):
        lows = [each[0, index] for each in walls]
        modes = _by_place(lows, list(places[:, index]), masses[within], possible[:, within])
        uncertain = any(mode.error > MOST_MASS_ERROR for mode in modes)
        named = [mode for mode in modes if mode.mass > SLIGHT or uncertain]
        if len(named) > 1:
            yield PopulationModes(
                name, tuple(m.place for m in named), tuple(m.mass for m in named), uncertain
            )
