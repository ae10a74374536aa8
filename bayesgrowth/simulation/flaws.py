"""What a real survey does to its fish: gaps, gear, quotas and misread ages."""

import numpy as np
import pandas as pd

from bayesgrowth.curves.ageing_error import sd_of_read
from bayesgrowth.describe.selectivity import EVERY_GEAR, TABLE, by_gear, parse
from bayesgrowth.errors import InputError
from bayesgrowth.graph.gears import Gear
from bayesgrowth.options.spelling import option
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.survey.checks.sampling import whole_years


def with_gaps(
    scenario: Scenario, columns: dict[str, np.ndarray], rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The lakes' columns, with covariates missing from some."""
    found, count = dict(columns), scenario.populations
    if scenario.gaps:
        for name in ("gradient", "noise"):
            lacking = rng.permutation(count) < scenario.gaps * count
            found[name] = np.where(lacking, np.nan, columns[name])
    return found


def through_gear(
    scenario: Scenario, fish: pd.DataFrame, lake: np.ndarray, times: int, rng: np.random.Generator
) -> pd.DataFrame | None:
    """One in `times` of each lake's fish, from those that the gear keeps.

    None if it keeps fewer than that in any lake.
    """
    kept, mesh = _kept_by_gear(scenario, fish[scenario.response].to_numpy(), rng)
    wanted = np.bincount(lake) // times
    if (np.bincount(lake, kept) < wanted).any():
        return None
    kept[kept] = _first_of_each(lake[kept], wanted[lake[kept]], rng)
    return (fish.assign(mesh=mesh) if scenario.meshes else fish)[kept]


def _kept_by_gear(
    scenario: Scenario, size: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each fish is caught, and the mesh that it met."""
    text, *others = by_gear(scenario.selectivity).values()
    if others:
        raise InputError(f"Simulate one gear at a time: {scenario.selectivity} has several.")
    stated = parse(text)
    gear, meshes = Gear(EVERY_GEAR, stated), np.array(scenario.meshes or [1.0])
    mesh = rng.choice(meshes, len(size))
    if stated.shape == TABLE:
        chance = stated.at(size * meshes.min() / mesh)
    else:
        values = [stated.arguments.get(name) for name in gear.arguments]
        if not all(isinstance(value, float) for value in values):
            raise InputError(f"To simulate, {option('selectivity', text)} needs all its values.")
        known = dict(zip(gear.names, values, strict=True))
        chance = np.exp(gear.log(known, size, mesh / meshes.min()))
    return rng.uniform(size=len(size)) < chance, mesh


def _first_of_each(
    group: np.ndarray, most: np.ndarray | int, rng: np.random.Generator
) -> np.ndarray:
    """Whether each fish is among a random `most` of its group."""
    return pd.Series(rng.uniform(size=len(group))).groupby(group).rank().to_numpy() <= most


def as_recorded(scenario: Scenario, fish: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """With ages as they were read, and none for the fish beyond a quota. Recaptures have none."""
    true = fish["age"].to_numpy()
    years = whole_years(true, 1)

    def read() -> np.ndarray:
        error = rng.normal(0, sd_of_read(years, scenario.ageing_cv)).round()
        highest = scenario.plus_group or np.inf
        return true - years + (years + error).clip(np.nanmin(years), highest)

    if scenario.ageing_cv or scenario.plus_group:
        fish = fish.assign(age=read(), true_age=true)
    if scenario.second_reads:
        again = rng.uniform(size=len(fish)) < scenario.second_reads
        fish = fish.assign(second_age=np.where(again, read(), np.nan))
    unaged = np.zeros(len(fish), bool)
    if scenario.aged < 1:
        unaged = rng.uniform(size=len(fish)) >= scenario.aged
    if scenario.quota:
        bins = np.floor(fish[scenario.response] / scenario.stratified + 1e-9)
        group = (
            fish.groupby([*fish.columns.intersection(["lake", "year"]), bins]).ngroup().to_numpy()
        )
        unaged |= ~_first_of_each(group, scenario.quota, rng)
    if unaged.any():
        fish = fish.assign(
            **{
                name: fish[name].mask(unaged)
                for name in fish.columns.intersection(["age", "second_age", "mature"])
            }
        )
    return fish
