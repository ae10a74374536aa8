"""The sizes of simulated fish, from the model's own curve and error model.

`values` holds each parameter as an array, with an element for each fish.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.errors import InputError
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.weights import CONDITION, INTERCEPT, SIGMA, SLOPE
from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.graph.observations.age_groups import DEVIATION
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.draws import Arrays
from bayesgrowth.simulation.catch import Catch
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import REDRAWS, true_plan


def as_populations(values: Arrays, age: np.ndarray) -> tuple[Arrays, Cells]:
    """Each fish as a population of its own, with one cell."""
    arrays = {name: x[None, None] for name, x in values.items()}
    return arrays, Cells.at(np.arange(len(age)), np.zeros(len(age), int), age)


def distribution(plan: Plan, values: Arrays, age: np.ndarray) -> Continuous:
    return expect.sizes(plan, *as_populations(values, age))


def mean(plan: Plan, values: Arrays, age: np.ndarray) -> np.ndarray:
    arrays, cells = as_populations(values, age)
    parts = expect.parts(plan, arrays, cells)
    return np.concatenate([expect.sizes(plan, arrays, cells[rows]).mean[0] for rows in parts])


def true_sizes(scenario: Scenario, truth: pd.DataFrame, age: float) -> np.ndarray:
    """The mean size at this age for each row of `Simulated.truth`, in that table's unit of time."""
    plan, _ = true_plan(scenario.model_dump_json())
    values = {name: truth[name].to_numpy() for name in plan.terms}
    return mean(plan, values, np.full(len(truth), age))


def draw(plan: Plan, catch: Catch, rng: np.random.Generator, small_group: float = 0) -> np.ndarray:
    """Each fish's size, which is above zero and has five significant digits."""
    arrays, cells = as_populations(catch.values, catch.age)
    if plan.spread is FLEXIBLE:
        # The plan's age groups must be these cells, which take their real groups' deviations.
        fish = pd.DataFrame({"population": pd.Categorical(cells.population), "age": catch.age})
        plan = replace(plan, survey=replace(plan.survey, fish=fish.assign(size=1.0)))
        group = catch.age_group
        wider = np.sqrt(1 + small_group / np.bincount(group)[group])
        arrays = {**arrays, DEVIATION: rng.normal(size=(1, group.max() + 1))[:, group] * wider}
    means, drawn = [], []
    for rows in expect.parts(plan, arrays, cells):
        found = expect.sizes(plan, arrays, cells[rows])
        means.append(found.mean[0])
        drawn.append(_above_zero(found, rng)[0])
    curve, size = np.concatenate(means), np.concatenate(drawn)
    possible = (curve > 1e-9 * curve.max()) & (size > 0) & np.isfinite(size)
    if not possible.all():
        raise InputError(
            f"The true curve has no size at age {cells.age[~possible][0]:g}. Change its values, "
            f"or leave that age out of {option('ages')}."
        )
    return _to_five_digits(size)


def _above_zero(sizes: Continuous, rng: np.random.Generator) -> np.ndarray:
    size = sizes.draw(rng)
    for _ in range(REDRAWS):
        if (size > 0).all():
            break
        size = np.where(size > 0, size, sizes.draw(rng))
    return size


def weights(catch: Catch, length: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """At these lengths, to five significant digits."""
    values = catch.values
    log = (
        values[INTERCEPT]
        + values[SLOPE.name] * np.log10(length)
        + rng.normal(0, values[SIGMA.name])
    )
    return _to_five_digits(values[CONDITION.name] * 10**log)


def _to_five_digits(size: np.ndarray) -> np.ndarray:
    unit = 10 ** (4 - np.floor(np.log10(size)))
    return np.round(size * unit) / unit
