"""The true parameters of a simulated survey, overall and in each lake."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.links import LOG
from bayesgrowth.curves.spread import FLEXIBLE, SMALL_GROUP
from bayesgrowth.describe.description import YEARLY, curve_of, spread_of
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components import weights
from bayesgrowth.graph.components.weights import INTERCEPT
from bayesgrowth.graph.observations.maturity_by_size import SIZE_SLOPE
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.model import Model
from bayesgrowth.options.fields import grid_values
from bayesgrowth.options.spelling import option
from bayesgrowth.resolve import resolve
from bayesgrowth.simulation import histories, years
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.survey import Survey, read

# Where a curve's own example has none. Those with a size unit are shares of the middle size.
USUAL = {"cv": 0.15, "sigma": 0.1, "sigma_log": 0.15, "sd_a": 0.03, "sd_b": 0.1, "nu": 5.0}
USUAL |= {"lag": 0.5, "A50": 6.0, "ogive_width": 2.0, "ogive_length_width": 0.2}
USUAL |= {"cv_power": 1.0, "age_cv": 0.03}
# As shares of the true value: for the curve's scale, for its transition, and per unit of gradient.
SCALE_SD, TRANSITION_SD, SLOPE = 0.15, 0.1, 0.003
REACTION_NORM = ("Lp50", "Lp50_slope", "Lp50_width")
OF_WEIGHT = (weights.SLOPE, weights.SIGMA, replace(weights.CONDITION, link=LOG))
REDRAWS = 200


@lru_cache(maxsize=64)
def true_plan(text: str) -> tuple[Plan, dict[str, float]]:
    """A plan with every parameter of growth fixed at its truth, and that truth with the ogive's.

    `text` is the scenario as JSON.
    """
    scenario = Scenario(**json.loads(text))
    model, ogive_example = _growth_model(scenario)
    placeholder = _placeholder(scenario)
    curve = resolve(model, placeholder).curve
    given = {**curve.example, **ogive_example, **scenario.truth}
    growth = {name: given[name] for name in curve.names}
    middle = _middle_size(scenario, resolve(model.replace(fix=growth), placeholder), given)

    def true(parameter: Parameter) -> float:
        name = parameter.name
        return given[name] if name in given else USUAL[name] * middle**parameter.unit.size

    growth |= {parameter.name: true(parameter) for parameter in spread_of(model).parameters}
    maturity = _ogive_parameters(curve, given) if scenario.maturity else []
    overall = growth | {parameter.name: true(parameter) for parameter in maturity}
    overall |= {n: x for n, x in _of_the_catch(scenario, middle).items() if n not in overall}
    for name in sorted(_named_parameters(scenario)):
        if name not in overall:
            raise unknown("parameter", name, overall, "in this simulation")
    plan = resolve(model.replace(fix=growth), placeholder)
    return replace(plan, scales=plan.scales._replace(size=middle)), overall


@lru_cache(maxsize=64)
def maturity_plan(text: str) -> Plan:
    """The plan of a fit that has the scenario's kind of ogive."""
    scenario = Scenario(**json.loads(text))
    growth, overall = true_plan(text)
    at_length = ogive.L50.name in overall
    model = _growth_model(scenario)[0].replace(
        ogive="joint",
        maturity_at="length" if at_length else "age",
        ogive_ceiling=ogive.CEILING.name in overall,
        maturity_correction=SIZE_SLOPE.name in overall and not at_length,
    )
    plan = resolve(model, _placeholder(scenario, staged=True))
    # A fit of decimal ages would estimate a season of growth, which is not simulated.
    return replace(plan, scales=growth.scales, modifiers=())


def _growth_model(scenario: Scenario) -> tuple[Model, Mapping[str, float]]:
    """The model of the sizes; and if the scenario's curve is an ogive alone, its example."""
    stated = scenario.model_dump(include={"curve", "equation", "error"})
    model = Model(**stated, age_unit="years", fix=scenario.truth if scenario.equation else {})
    needs_flexible = _named_parameters(scenario) & {"age_cv", "cv_power"}
    if not scenario.error and spread_of(model) is FLEXIBLE and not needs_flexible:
        model = model.replace(error="cv")
    curve = curve_of(model)
    if curve.size is None:
        # The fish of an ogive alone still need sizes.
        return model.replace(curve="von_bertalanffy"), curve.example
    return model, {}


def _of_the_catch(scenario: Scenario, middle: float) -> dict[str, float]:
    """The true mortality, and the relation of weight to length, if the scenario names them."""
    named, found = _named_parameters(scenario), {Z.name: scenario.mortality}
    if named & {INTERCEPT, *(each.name for each in OF_WEIGHT)}:
        if scenario.response == "weight":
            raise InputError(
                f"Weights at length need lengths. Leave out {option('response', 'weight')}."
            )
        slope = scenario.truth.get(weights.SLOPE.name, 3.0)
        # A fish of the middle length, in mm, has a usual weight in g.
        found |= {INTERCEPT: (3 - slope) * np.log10(middle) - 5, weights.SLOPE.name: slope}
        found |= {weights.SIGMA.name: 0.04, weights.CONDITION.name: 1.0}
    # Surveys in which nothing is said of the numbers at age keep their columns.
    if not (Z.name in named or shows_the_catch(scenario)):
        del found[Z.name]
    return {name: scenario.truth.get(name, float(value)) for name, value in found.items()}


def shows_the_catch(scenario: Scenario) -> bool:
    """Whether it has unaged fish, year classes or a stated mortality."""
    stated = Z.name in _named_parameters(scenario) or scenario.mortality != Scenario().mortality
    return bool(
        stated
        or scenario.quota
        or scenario.aged < 1
        or scenario.recruitment_sd
        or scenario.follows_cohorts
    )


def _named_parameters(scenario: Scenario) -> set[str]:
    """Those that the scenario mentions, other than the ones that only simulation has."""
    named = {*scenario.truth, *(scenario.sd or ()), *(scenario.slope or ()), *(scenario.male or ())}
    named |= {*scenario.bend, *scenario.fish_slope, *scenario.spatial, *scenario.serial}
    if scenario.annuli or scenario.tagged:
        named -= set(histories.USUAL)
    if "Lp50" in scenario.truth:
        named -= set(REACTION_NORM)
    if scenario.years:
        named -= set(YEARLY)
    if "age_cv" in named:
        named -= {SMALL_GROUP.name}
    return named - set(years.USUAL)


def _placeholder(scenario: Scenario, staged: bool = False) -> Survey:
    """A plan needs a survey. This one has a fish of each age, and its sizes mean nothing."""
    ages = np.array(grid_values(scenario.ages))
    table = pd.DataFrame({"age": ages, scenario.response: ages + 1})
    if staged:
        return read(table.assign(mature=(ages > ages.mean()).astype(int)), maturity="mature")
    return read(table)


def _middle_size(scenario: Scenario, plan: Plan, given: Mapping[str, float]) -> float:
    """The true mean size at the median of the ages that can be caught."""
    arrays = {name: np.full((1, 1, 1), given.get(name, 1.0)) for name in plan.terms}
    age = np.median(grid_values(scenario.ages))
    return float(expect.sizes(plan, arrays, Cells.grid(1, 1, age[None])).mean.item())


def _ogive_parameters(curve: Curve, given: Mapping[str, float]) -> list[Parameter]:
    if ogive.L50.name in given:
        shape = [ogive.L50, ogive.LENGTH_WIDTH]
    elif curve.transition and ogive.A50.name not in given:
        shape = [ogive.LAG, ogive.WIDTH]
    else:
        shape = [ogive.A50, ogive.WIDTH]
    return shape + [each for each in (ogive.CEILING, SIZE_SLOPE) if each.name in given]


def with_midpoint(plan: Plan, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """With A50, where that follows the curve's transition by a lag."""
    if ogive.LAG.name not in values:
        return values
    return values | {ogive.A50.name: values[str(plan.curve.transition)] + values[ogive.LAG.name]}


def differences(
    scenario: Scenario, plan: Plan, overall: dict[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """The sds and the slopes."""
    if scenario.populations == 1:
        return {}, {name: x for name, x in (scenario.slope or {}).items() if name in YEARLY}
    scale, transition = plan.curve.scale or plan.curve.names[0], plan.curve.transition
    sds = {scale: SCALE_SD * abs(overall[scale])}
    sds |= {transition: TRANSITION_SD * overall[transition]} if transition else {}
    slopes = {scale: SLOPE * overall[scale]} if scenario.slope is None else scenario.slope
    return sds if scenario.sd is None else scenario.sd, slopes


def parameter_of(plan: Plan, name: str) -> Parameter:
    of_ogive = (ogive.A50, ogive.WIDTH, ogive.LAG, ogive.L50, ogive.LENGTH_WIDTH)
    every = (*(t.parameter for t in plan.terms.values()), *of_ogive, ogive.CEILING, SIZE_SLOPE)
    every += (Z, *OF_WEIGHT, replace(weights.SLOPE, name=INTERCEPT))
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
