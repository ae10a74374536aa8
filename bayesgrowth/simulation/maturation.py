"""Whether each simulated fish is mature: by the model's own ogive, or by a reaction norm."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import log_expit

from bayesgrowth.curves import ogive
from bayesgrowth.graph import expect
from bayesgrowth.graph.distributions import Bernoulli, Continuous
from bayesgrowth.graph.observations.maturity_by_size import SIZE_SLOPE
from bayesgrowth.graph.observations.observation import Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.simulation import sizes
from bayesgrowth.simulation.catch import Catch
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import maturity_plan

# As a share of Lp50.
USUAL_WIDTH = 0.2


def draw_maturity(
    scenario: Scenario, plan: Plan, catch: Catch, size: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """1 for each mature fish, and 0 for the rest."""
    if "Lp50" in scenario.truth:
        curve = partial(sizes.mean, plan, catch.values)
        return rng.binomial(1, _by_reaction_norm(scenario.truth, catch.age, size, curve))
    values = dict(catch.values)
    if sd := scenario.truth.get("ogive_sigma"):
        group = catch.age_group
        deviation = rng.normal(0, sd, group.max() + 1)[group]
        if ogive.WIDTH.name in values:
            # To add to the log odds at every age is to move the midpoint.
            slope = ogive.log_odds_mature(1, 0, values[ogive.WIDTH.name])
            values[ogive.A50.name] = values[ogive.A50.name] - deviation / slope
    if SIZE_SLOPE.name in values and ogive.L50.name not in values:
        size = _at_same_score(plan, catch, values, size)
    return _by_ogive(scenario, values, catch.age, size).draw(rng).astype(int)


def _by_ogive(
    scenario: Scenario, values: Mapping[str, np.ndarray], age: np.ndarray, size: np.ndarray
) -> Bernoulli:
    plan = maturity_plan(scenario.model_dump_json())
    arrays, cells = sizes.as_populations(values, age)
    cells = replace(cells, size=size)
    parts = expect.parts(plan, arrays, cells)
    found = [expect.maturity(plan, arrays, cells[rows], "replicate") for rows in parts]
    return Bernoulli(np.concatenate([part.log_odds[0] for part in found]))


def _at_same_score(
    plan: Plan, catch: Catch, values: Mapping[str, np.ndarray], size: np.ndarray
) -> np.ndarray:
    """The sizes that lie as many of the error model's scales from the curve as these lie in sds.

    The true `ogive_size_slope` is per normal score among all the fish of an age, and the model's
    ogive counts in scales. The two differ for Student's t, and where age groups deviate.
    """

    def location_and_scale(given: Predictors) -> tuple[np.ndarray, np.ndarray]:
        own = plan.response("size").distribution(given)
        assert isinstance(own, Continuous)
        return own.location, own.scale

    every = sizes.distribution(plan, catch.values, catch.age)
    score = every.residual(np.log(size) if every.on_log_scale else size)
    arrays, cells = sizes.as_populations(values, catch.age)
    location, scale = expect.evaluated(plan, arrays, cells, location_and_scale)
    found = (location + scale * score)[0]
    return np.exp(found) if every.on_log_scale else found


def _by_reaction_norm(
    truth: Mapping[str, float],
    age: np.ndarray,
    size: np.ndarray,
    curve: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """The probability of having matured in any year, at the size that the fish had then.

    Lp50 is a line in age. Every fish grew as much in each year as its `curve` did.
    """
    width = truth.get("Lp50_width", USUAL_WIDTH * truth["Lp50"])
    above, immature = size - curve(age), np.zeros(len(age))
    for ago in range(int(age.max())):
        then = (age - ago).clip(0)
        midpoint = truth["Lp50"] + truth.get("Lp50_slope", 0) * then
        log_odds = ogive.log_odds_mature(curve(then) + above, midpoint, width)
        immature += log_expit(-log_odds) * (then >= 1)
    return -np.expm1(immature)
