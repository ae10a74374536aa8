"""Fish that are measured more than once: by their annuli, or at tagging and at recapture."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.simulation.scenario import Scenario

USUAL = {"individual_cv": 0.08, "individual_rho": 0.5, "tag_rho": 0.9, "tag_sigma": 0.0}
# The size at which a scale forms, over the mean size at age 1; and a radius per unit of size.
FIRST_SCALE, RADIUS_PER_SIZE = 0.3, 0.02
# The sd of a fish's own log radius per unit of size.
SCALE_SD = 0.03
MEAN_YEARS_AT_LARGE = 1.5

type Sizes = Callable[[np.ndarray], Continuous]
"""The distribution of each fish's size, at an age for each."""


def annuli(
    scenario: Scenario, age: np.ndarray, sizes: Sizes, rng: np.random.Generator
) -> pd.DataFrame:
    """Each fish's length and the radius of each annulus. It is caught as its last one forms."""
    truth = USUAL | scenario.truth
    rho, (lasting, passing) = truth["individual_rho"], rng.normal(size=(2, len(age)))
    lengths = np.full((int(age.max()), len(age)), np.nan)
    for year, row in enumerate(lengths, start=1):
        found = sizes(np.full(len(age), float(year)))
        passing = rho * passing + np.sqrt(1 - rho**2) * rng.normal(size=len(age))
        length = _at_score(found, passing) + truth["individual_cv"] * lasting * found.mean[0]
        row[year <= age] = length[year <= age]
    # An annulus cannot lie inside the one before.
    lengths = np.maximum.accumulate(lengths)
    first = min(FIRST_SCALE * np.nanmean(lengths[0]), 0.9 * np.nanmin(lengths))
    radii = RADIUS_PER_SIZE * rng.lognormal(0, SCALE_SD, len(age)) * (lengths - first)
    columns = {f"radius{year}": row.round(4) for year, row in enumerate(radii, start=1)}
    length, radius = np.fmax.reduce(lengths).round(2), np.fmax.reduce(radii).round(4)
    return pd.DataFrame({"length": length, "radius_at_capture": radius, **columns})


def with_recaptures(
    scenario: Scenario, fish: pd.DataFrame, sizes: Sizes, rng: np.random.Generator
) -> pd.DataFrame:
    """With a share of the fish tagged at their present sizes, and recaptured without ages."""
    truth, age = USUAL | scenario.truth, fish["age"].to_numpy()
    chosen = rng.uniform(size=len(fish)) < scenario.tagged
    time = rng.exponential(MEAN_YEARS_AT_LARGE, len(fish)).round(3)
    now, size = sizes(age), fish["length"].to_numpy()
    carried = truth["tag_rho"] ** time
    score = carried * now.residual(np.log(size) if now.on_log_scale else size)[0]
    score += np.sqrt(1 - carried**2) * rng.normal(size=len(fish))
    both = np.array([size, _at_score(sizes(age + time), score)])
    first, second = np.abs(both + rng.normal(0, truth["tag_sigma"], both.shape)).round(2)
    fish = fish.assign(
        length=np.where(chosen, second, size),
        release_length=np.where(chosen, first, np.nan),
        years_at_large=np.where(chosen, time, np.nan),
    )
    unseen = fish.columns.intersection(["age", "second_age", "mature"])
    if chosen.all():
        return fish.drop(columns=unseen)
    return fish.assign(**{name: fish[name].mask(chosen) for name in unseen})


def _at_score(sizes: Continuous, score: np.ndarray) -> np.ndarray:
    value = (sizes.location + sizes.scale * score)[0]
    return np.exp(value) if sizes.on_log_scale else value
