"""The years that simulated fish live through."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.describe.description import GROWTH, RECRUITMENT
from bayesgrowth.options.fields import grid_values
from bayesgrowth.simulation.scenario import Scenario

DEGREE_DAYS, TEMPERATURE = 2000.0, 15.0
# Of the log of degree-days.
AMONG_LAKES, AMONG_YEARS = 0.15, 0.1
USUAL = {"year_sigma": 0.1, "year_rho": 0.0, "departure_sigma": 0.0, "ogive_sigma": 0.0}
USUAL |= {"recruitment_sigma": 0.0}


@dataclass(frozen=True, eq=False)
class Lives:
    year: np.ndarray
    """Each fish's year of capture."""
    rate: np.ndarray
    """Each fish's effective age, over its age."""
    environment: pd.DataFrame
    truth: pd.DataFrame


def series(rng: np.random.Generator, rho: float, *shape: int) -> np.ndarray:
    """An autoregression of sd 1 along the last axis; or with `rho` 1, a walk with steps of sd 1."""
    found = rng.normal(size=shape)
    for step in range(1, shape[-1]):
        fresh = 1 if rho == 1 else np.sqrt(1 - rho**2)
        found[..., step] = rho * found[..., step - 1] + fresh * found[..., step]
    return found


def lasting_degree_days(rng: np.random.Generator, lakes: int) -> np.ndarray:
    return (DEGREE_DAYS * rng.lognormal(0, AMONG_LAKES if lakes > 1 else 0, lakes)).round(1)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The year classes, which must be drawn before the fish that are caught of them."""

    years: np.ndarray
    warmth: np.ndarray
    log_strength: np.ndarray
    """Lakes by years."""

    @staticmethod
    def draw(scenario: Scenario, rng: np.random.Generator) -> "Cohorts":
        assert scenario.years is not None
        true, caught = USUAL | scenario.truth, grid_values(scenario.years)
        years = np.arange(
            int(min(caught)) - int(max(grid_values(scenario.ages))), int(max(caught)) + 1
        )
        warmth = series(rng, min(true["year_rho"], 0.9), len(years)).round(3)
        shared = true["recruitment_sigma"] * rng.normal(size=len(years))
        shared += (scenario.slope or {}).get(RECRUITMENT, 0) * warmth
        shared += scenario.bend.get(RECRUITMENT, 0) * warmth**2
        own = scenario.recruitment_sd * rng.normal(size=(scenario.populations, len(years)))
        return Cohorts(years, warmth, shared + own)


def draw_lives(
    scenario: Scenario,
    names: pd.Index,
    lake: np.ndarray,
    age: np.ndarray,
    rng: np.random.Generator,
    caught: np.ndarray | None = None,
    cohorts: Cohorts | None = None,
) -> Lives:
    """Log rates are measured from their mean over the years that these fish lived, as a fit's
    are. The years in which they were `caught` are drawn here, unless there are `cohorts`."""
    assert scenario.years is not None
    true, count = USUAL | scenario.truth, len(names)
    if caught is None:
        caught = rng.choice(np.array(grid_values(scenario.years), int), len(age))
    hatched = caught - np.floor(age + 1e-6).astype(int)
    years = np.arange(hatched.min(), caught.max() + 1)
    kinds, kind, fish = np.unique(
        np.column_stack([lake, hatched, age]), axis=0, return_inverse=True, return_counts=True
    )
    since, own = years - kinds[:, [1]], kinds[:, 0].astype(int)
    lived = (kinds[:, [2]] - since).clip(0, 1) * (since >= 0)
    weights = np.full((count, len(years)), 1e-12)
    np.add.at(weights, own, lived * fish[:, None])

    warmth, rain = series(rng, min(true["year_rho"], 0.9), 2, len(years)).round(3)
    if cohorts:
        warmth = cohorts.warmth[years - cohorts.years[0]]
    noise = series(rng, true["year_rho"], 1 + count, len(years))
    shared = true["year_sigma"] * noise[0] + scenario.trend * years
    shared += (scenario.slope or {}).get(GROWTH, 0) * warmth
    shared += scenario.bend.get(GROWTH, 0) * warmth**2
    shared -= np.average(shared, weights=weights.sum(axis=0))
    departures = (true["departure_sigma"] if count > 1 else 0) * noise[1:]
    departures -= np.average(departures, 1, weights, keepdims=True)
    rates = np.exp(np.vstack([shared, shared + departures]))

    environment = pd.DataFrame(
        {"year": years, "temperature": TEMPERATURE + warmth, "rain": 10 + rain}
    )
    average = 1.0
    if scenario.degree_days:
        yearly = np.outer(lasting_degree_days(rng, count), np.exp(AMONG_YEARS * warmth)).round(1)
        rates *= np.vstack([yearly.mean(axis=0), yearly]) / DEGREE_DAYS
        average = np.average(yearly, 1, weights).mean() / DEGREE_DAYS
        environment = names.to_frame(index=False).merge(environment, "cross")
        environment["degree_days"] = yearly.ravel()
    rows = pd.MultiIndex.from_product([["", *names], years], names=["lake", "year"])
    truth = pd.DataFrame({"rate": rates.ravel() / average}, rows).reset_index()
    effective = np.vecdot(lived, rates[1 + own])[kind]
    return Lives(caught, effective / np.where(age > 0, age, 1), environment, truth)
