"""Simulated lakes: their covariates, and the true parameters of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.curves import ogive
from bayesgrowth.curves.design import SEXES
from bayesgrowth.graph.components.weights import CONDITION, INTERCEPT
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.positions import Positions
from bayesgrowth.posterior.draws import derive
from bayesgrowth.simulation import years
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import parameter_of, scatter, with_midpoint

GRADIENT = 50.0
# The corners of a region about 400 km square.
SOUTH_WEST, NORTH_EAST = (45.0, -95.0), (48.6, -89.7)
PERIODS = 20


@dataclass(frozen=True, eq=False)
class Lakes:
    names: pd.Index
    sexes: int
    columns: dict[str, np.ndarray]
    values: dict[str, np.ndarray]
    """Each parameter, as an array of this `shape`."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """One draw, by sexes, by lakes."""
        return 1, self.sexes, len(self.names)


def draw_lakes(
    scenario: Scenario,
    plan: Plan,
    overall: dict[str, float],
    sds: dict[str, float],
    slopes: dict[str, float],
    rng: np.random.Generator,
) -> Lakes:
    """Parameters follow the gradient and any shared effects, and scatter around those."""
    count, values = scenario.populations, {}
    gradient = np.linspace(-GRADIENT, GRADIENT, count) if count > 1 else np.zeros(1)
    columns = {"gradient": gradient, "noise": rng.normal(size=count)}
    shared, shifts = _shared_effects(scenario, rng)
    if scenario.degree_days and not scenario.years:
        shared["degree_days"] = years.lasting_degree_days(rng, count)
    sexes = [overall] if scenario.male is None else [overall, overall | scenario.male]
    for name in overall:
        shift = (slopes.get(name, 0) + scenario.bend.get(name, 0) * gradient) * gradient
        centre = np.array([[sex[name]] for sex in sexes]) + shift + shifts.get(name, 0)
        values[name] = scatter(parameter_of(plan, name), centre, sds.get(name, 0), rng)[None]
    names = pd.Index([f"Lake {number + 1}" for number in range(count)], name="lake")
    return Lakes(names, len(sexes), columns | shared, with_midpoint(plan, values))


def truth_table(scenario: Scenario, plan: Plan, lakes: Lakes) -> pd.DataFrame:
    """A row for each lake and sex, with its parameters, traits and covariates."""
    found = dict(derive(plan, {name: lakes.values[name] for name in plan.terms})) | lakes.values
    for letter, width in (("A", "ogive_width"), ("L", "ogive_length_width")):
        if width in found:
            found[f"{letter}95"] = found[f"{letter}50"] + found[width]
    if INTERCEPT in found:
        found[INTERCEPT] = found[INTERCEPT] + np.log10(found[CONDITION.name])
    if "Lp50" in scenario.truth:
        found = {name: x for name, x in found.items() if name not in (*ogive.NAMES, "A95", "L95")}
    if scenario.degree_days:
        times = dict.fromkeys(("A50", "A95", "ogive_width", "lag"), 1)
        times |= {name: quantity.unit.age for name, quantity in plan.quantities.items()}
        found = {name: x * years.DEGREE_DAYS ** times.get(name, 0) for name, x in found.items()}
    table = {
        name: np.broadcast_to(x, lakes.shape)[0].T.ravel()
        for name, x in (found | lakes.columns).items()
    }
    truth = pd.DataFrame(table, lakes.names.repeat(lakes.sexes))
    if lakes.sexes > 1:
        truth.insert(0, "sex", np.tile(SEXES, len(lakes.names)))
    return truth


def _shared_effects(
    scenario: Scenario, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """What neighbours in space or time share: its columns, and its shift of each parameter."""
    count = scenario.populations
    columns: dict[str, np.ndarray] = {}
    shifts = {name: np.zeros(count) for name in (*scenario.spatial, *scenario.serial)}
    if scenario.spatial:
        degrees = rng.uniform(SOUTH_WEST, NORTH_EAST, (count, 2)).round(4)
        columns |= {"latitude": degrees[:, 0], "longitude": degrees[:, 1]}
        km = Positions(tuple(columns), degrees).km
        # The exact Matérn 3/2 correlation, which a fit only approximates.
        far = np.sqrt(12) * np.linalg.norm(km - km[:, None], axis=-1) / scenario.range_km
        root = np.linalg.cholesky((1 + far) * np.exp(-far) + 1e-9 * np.eye(count))
        for name, sd in scenario.spatial.items():
            shifts[name] += sd * root @ rng.normal(size=count)
    if scenario.serial:
        periods = min(PERIODS, max(count // 2, 1))
        columns["period"] = 1 + np.arange(count) % periods
        for name, sd in scenario.serial.items():
            effects = years.series(rng, scenario.truth.get("year_rho", 0), periods)
            shifts[name] += sd * effects[columns["period"] - 1]
    return columns, {name: shift - shift.mean() for name, shift in shifts.items()}
