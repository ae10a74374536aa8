"""The true parameters of a simulated survey, overall and in each lake."""

import json
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from bayesgrowth.curves import CURVES, ogive
from bayesgrowth.curves.curve import Parameter
from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.describe.description import GROWTH, curve_of, spread_of
from bayesgrowth.describe.method import grid_values
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.observations.maturity_by_size import SIZE_SLOPE
from bayesgrowth.graph.plan import Plan
from bayesgrowth.model import Model
from bayesgrowth.posterior import expect
from bayesgrowth.resolve import resolve
from bayesgrowth.simulation import histories, years
from bayesgrowth.simulation.maturation import NORM
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.survey import read

# Where a curve's own example has none. Those with a size unit are shares of the middle size.
USUAL = {"cv": 0.15, "sigma": 0.1, "sigma_log": 0.15, "sd_a": 0.03, "sd_b": 0.1, "nu": 5.0}
USUAL |= {"lag": 0.5, "A50": 6.0, "ogive_width": 2.0, "ogive_length_width": 0.2}
USUAL |= {"cv_power": 1.0, "age_cv": 0.03}
# As shares of the true value: for the curve's scale, for its transition, and per unit of gradient.
SCALE_SD, TRANSITION_SD, SLOPE = 0.15, 0.1, 0.003
REDRAWS = 200


@lru_cache(maxsize=64)
def true_plan(text: str) -> tuple[Plan, dict[str, float]]:
    """A plan with every parameter of growth fixed at its truth, and that truth with the ogive's."""
    scenario = Scenario(**json.loads(text))
    ages = np.array(grid_values(scenario.ages))
    stated = scenario.model_dump(include={"curve", "equation", "error"})
    model = Model(**stated, age_unit="years", fix=scenario.truth if scenario.equation else {})
    named = {*scenario.truth, *(scenario.sd or ()), *(scenario.slope or ()), *(scenario.male or ())}
    named |= {*scenario.bend, *scenario.fish_slope, *scenario.spatial, *scenario.serial}
    named -= {*histories.USUAL} if scenario.annuli or scenario.tagged else set()
    named -= {*years.USUAL, *NORM * ("Lp50" in scenario.truth), *[GROWTH] * bool(scenario.years)}
    if not scenario.error and spread_of(model) is FLEXIBLE and not named & {"age_cv", "cv_power"}:
        model = model.replace(error="cv")
    alone = curve_of(model).example if curve_of(model).size is None else {}
    # The fish of an ogive alone still need sizes.
    model = model.replace(curve=CURVES["von_bertalanffy"].name) if alone else model
    placeholder = read(pd.DataFrame({"age": ages, scenario.response: ages + 1}))
    curve = resolve(model, placeholder).curve
    given = {**curve.example, **alone, **scenario.truth}
    growth = {name: given[name] for name in curve.names}
    plan = resolve(model.replace(fix=growth), placeholder)
    arrays = {name: np.full((1, 1, 1), given.get(name, 1.0)) for name in plan.terms}
    middle = expect.sizes(plan, arrays, Cells.grid(1, 1, np.median(ages)[None])).mean

    def true(parameter: Parameter) -> float:
        name = parameter.name
        return given[name] if name in given else USUAL[name] * middle.item() ** parameter.unit.size

    growth |= {parameter.name: true(parameter) for parameter in spread_of(model).parameters}
    maturity = [ogive.LAG if curve.transition and "A50" not in given else ogive.A50, ogive.WIDTH]
    maturity = [ogive.L50, ogive.LENGTH_WIDTH] if "L50" in given else maturity
    maturity += [each for each in (ogive.CEILING, SIZE_SLOPE) if each.name in given]
    overall = growth | {
        parameter.name: true(parameter) for parameter in maturity if scenario.maturity
    }
    for name in sorted(named):
        if name not in overall:
            raise unknown("parameter", name, overall, "in this simulation")
    plan = resolve(model.replace(fix=growth), placeholder)
    return replace(plan, scales=plan.scales._replace(size=middle.item())), overall


def differences(
    scenario: Scenario, plan: Plan, overall: dict[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """The sds and the slopes."""
    if scenario.populations == 1:
        return {}, {name: x for name, x in (scenario.slope or {}).items() if name == GROWTH}
    scale, transition = plan.curve.scale or plan.curve.names[0], plan.curve.transition
    sds = {scale: SCALE_SD * abs(overall[scale])}
    sds |= {transition: TRANSITION_SD * overall[transition]} if transition else {}
    slopes = {scale: SLOPE * overall[scale]} if scenario.slope is None else scenario.slope
    return sds if scenario.sd is None else scenario.sd, slopes


def parameter_of(plan: Plan, name: str) -> Parameter:
    of_ogive = (ogive.A50, ogive.WIDTH, ogive.LAG, ogive.L50, ogive.LENGTH_WIDTH)
    every = (*(t.parameter for t in plan.terms.values()), *of_ogive, ogive.CEILING, SIZE_SLOPE)
    return next(p for p in every if p.name == name)


def scatter(
    parameter: Parameter, centre: np.ndarray, sd: float, rng: np.random.Generator
) -> np.ndarray:
    """Normal around `centre`, which is sexes by populations, but within the parameter's range."""
    link, deviation = parameter.link, np.zeros(centre.shape[1])
    if not ((link.low <= centre) & (centre <= link.high)).all():
        raise InputError(
            f"The true {parameter.name} reaches {centre.min():g} to {centre.max():g}, outside its "
            "range. Change its value or its slope."
        )
    wrong = np.full(len(deviation), sd > 0)
    for _ in range(REDRAWS):
        deviation[wrong] = rng.normal(0, sd, wrong.sum())
        wrong = ((centre + deviation < link.low) | (centre + deviation > link.high)).any(axis=0)
        if not wrong.any():
            return centre + deviation
    raise InputError(f"An sd of {sd:g} is too large for the range of {parameter.name}.")
