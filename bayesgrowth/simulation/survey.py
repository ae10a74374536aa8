"""Draw a survey from any curve."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit, softmax

from bayesgrowth.curves import CURVES, ogive
from bayesgrowth.curves.curve import Parameter
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.describe.description import Description, curve_of, spread_of
from bayesgrowth.describe.method import grid_values
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.files import write_together
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.plan import Plan
from bayesgrowth.model import Model
from bayesgrowth.options import option
from bayesgrowth.posterior import expect
from bayesgrowth.posterior.deviations import with_new_deviations
from bayesgrowth.posterior.draws import Arrays, derive
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.resolve import resolve
from bayesgrowth.settings import checked_seed
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.survey import read

# Where a curve's own example has none. Those with a size unit are shares of the middle size.
USUAL = {"cv": 0.15, "sigma": 0.1, "sigma_log": 0.15, "sd_a": 0.03, "sd_b": 0.1, "nu": 5.0}
USUAL |= {"lag": 0.5, "A50": 6.0, "ogive_width": 2.0, "ogive_length_width": 0.2}
USUAL |= {"cv_power": 1.0, "age_cv": 0.03}
# As shares of the true value: for the curve's scale, for its transition, and per unit of gradient.
SCALE_SD, TRANSITION_SD, SLOPE = 0.15, 0.1, 0.003
GRADIENT = 50.0
REDRAWS = 200


@dataclass(frozen=True, eq=False)
class Simulated:
    """A simulated survey and the values that made it.

    Attributes
    ----------
    fish
        Columns `lake`, `age`, `length` or `weight`, `mature`, `sex` if the sexes differ, and two
        covariates: `gradient`, from -50 to 50, and `noise`, which acts on nothing.
    truth
        A row per lake, or per lake and sex, with every parameter and trait.
    """

    fish: pd.DataFrame
    truth: pd.DataFrame
    seed: int
    _mean: np.ndarray
    _slopes: dict[str, float]

    def save(self, path: str | Path) -> Path:
        """Write the fish as CSV, and the truth beside them. Returns the truth's path."""
        path = Path(path)
        beside = path.with_name(f"{path.stem}_truth.csv")
        truth = self.truth.reset_index().assign(seed=self.seed)
        write_together({path: csv_text(self.fish).encode(), beside: csv_text(truth).encode()})
        return beside


def simulate(
    model: Description | str | None = None, *, seed: int | None = None, **options: Any
) -> Simulated:
    """Simulate a survey. Ages are in years.

    Parameters
    ----------
    model
        A curve's name, or a `Model`, whose curve, error model and fixed values are used.
    seed
        Makes the survey repeatable.
    truth
        True values, such as `{"h": 60}`. The rest are the curve's example. Giving L50 makes
        maturity depend on length. Giving `age_cv` makes each age group deviate from the curve.
    sd
        The sd of parameters among populations, in their own units. By default 15% of the curve's
        scale and 10% of its transition.
    slope
        The change in parameters per unit of `gradient`. By default 0.3% of the curve's scale.
    male
        The males' true values, where they differ. Half of the fish are then male.
    populations
        How many; 10 by default.
    fish
        The number caught in each, or the range that it is drawn from; (40, 200) by default.
    ages
        Those that can be caught, as a list or "LOW:HIGH:STEP"; "1:30" by default.
    mortality
        The yearly rate at which survivorship falls; 0.15 by default.
    selectivity_age, selectivity_slope
        The gear's logistic selectivity at age; by default centred on the curve's transition, or
        on age 0 if there is none, with slope 0.3.
    maturity
        Whether to record it; True by default.
    response
        "length" or "weight".
    """
    if isinstance(model, Description):
        stated = {"curve": model.curve, "equation": model.equation, "error": model.error}
        truth = {**model.fix, **options.get("truth", {})}
        options = {**stated, "maturity": model.ogive != "none", **options, "truth": truth}
    elif model is not None:
        options["curve"] = model
    return draw_survey(Scenario(**options), checked_seed(seed))


def draw_survey(scenario: Scenario, seed: int) -> Simulated:
    rng, ages, count = (
        np.random.default_rng(seed),
        np.array(grid_values(scenario.ages)),
        scenario.populations,
    )
    plan, overall = _plan(scenario.model_dump_json())
    sds, slopes = _differences(scenario, plan, overall)
    covariates = {"gradient": np.linspace(-GRADIENT, GRADIENT, count) * (count > 1)}
    covariates["noise"] = rng.normal(size=count)
    sexes = [overall] if scenario.male is None else [overall, overall | scenario.male]
    values = {}
    for name in overall:
        centre = (
            np.array([[sex[name]] for sex in sexes]) + slopes.get(name, 0) * covariates["gradient"]
        )
        values[name] = _scatter(_parameter(plan, name), centre, sds.get(name, 0), rng)[None]
    if ogive.LAG.name in values:
        values["A50"] = values[str(plan.curve.transition)] + values["lag"]

    # The catch at age follows survivorship times a logistic selectivity.
    middle = values.get(str(plan.curve.transition), np.zeros((1, len(sexes), count)))[0].T[
        ..., None
    ]
    if scenario.selectivity_age is not None:
        middle = np.full(middle.shape, scenario.selectivity_age)
    odds = log_expit(scenario.selectivity_slope * (ages - middle)) - scenario.mortality * ages
    totals = rng.integers(*scenario.fish, count, endpoint=True)
    counts = rng.multinomial(totals, softmax(odds, axis=-1).reshape(count, -1) / len(sexes))
    lake, sex, age = np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), odds.shape)
    cells = Cells.at(lake, sex, ages[age])
    mean, size = _sizes(plan, values, cells, rng)

    names = pd.Index([f"Lake {number + 1}" for number in range(count)], name="lake")
    fish = pd.DataFrame({"lake": names[lake], "age": cells.age, scenario.response: size})
    if scenario.maturity:
        at = (
            (size, "L50", "ogive_length_width")
            if "L50" in values
            else (cells.age, "A50", "ogive_width")
        )
        own = (values[name][0, sex, lake] for name in at[1:])
        fish["mature"] = rng.binomial(1, expit(ogive.log_odds_mature(at[0], *own)))
    values = dict(derive(plan, {name: values[name] for name in plan.terms})) | values
    for letter, width in (("A", "ogive_width"), ("L", "ogive_length_width")):
        if width in values:
            values[f"{letter}95"] = values[f"{letter}50"] + values[width]
    shape = (1, len(sexes), count)
    truth = pd.DataFrame(
        {name: np.broadcast_to(x, shape)[0].T.ravel() for name, x in (values | covariates).items()},
        names.repeat(len(sexes)),
    )
    if len(sexes) > 1:
        fish["sex"] = np.array(SEXES)[sex]
        truth.insert(0, "sex", np.tile(SEXES, count))
    fish = fish.assign(**{name: value[lake] for name, value in covariates.items()})
    return Simulated(fish, truth, seed, mean, slopes)


@lru_cache(maxsize=64)
def _plan(text: str) -> tuple[Plan, dict[str, float]]:
    """A plan with every parameter of growth fixed at its truth, and that truth with the ogive's."""
    scenario = Scenario(**json.loads(text))
    ages = np.array(grid_values(scenario.ages))
    stated = scenario.model_dump(include={"curve", "equation", "error"})
    model = Model(**stated, age_unit="years", fix=scenario.truth if scenario.equation else {})
    named = {*scenario.truth, *(scenario.sd or ()), *(scenario.slope or ()), *(scenario.male or ())}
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
    overall = growth | {
        parameter.name: true(parameter) for parameter in maturity if scenario.maturity
    }
    for name in sorted(named):
        if name not in overall:
            raise unknown("parameter", name, overall, "in this simulation")
    plan = resolve(model.replace(fix=growth), placeholder)
    return replace(plan, scales=plan.scales._replace(size=middle.item())), overall


def _differences(
    scenario: Scenario, plan: Plan, overall: dict[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """The sds and the slopes."""
    if scenario.populations == 1:
        return {}, {}
    scale, transition = plan.curve.scale or plan.curve.names[0], plan.curve.transition
    sds = {scale: SCALE_SD * abs(overall[scale])}
    sds |= {transition: TRANSITION_SD * overall[transition]} if transition else {}
    slopes = {scale: SLOPE * overall[scale]} if scenario.slope is None else scenario.slope
    return sds if scenario.sd is None else scenario.sd, slopes


def _parameter(plan: Plan, name: str) -> Parameter:
    of_ogive = (ogive.A50, ogive.WIDTH, ogive.LAG, ogive.L50, ogive.LENGTH_WIDTH)
    return next(
        p for p in (*(t.parameter for t in plan.terms.values()), *of_ogive) if p.name == name
    )


def _scatter(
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


def _sizes(
    plan: Plan, values: Arrays, cells: Cells, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each fish's mean size and its own, which is above zero and has five significant digits."""
    means, sizes = [], []
    if plan.spread is FLEXIBLE:
        # The plan's age groups must be those of these fish.
        fish = pd.DataFrame({"population": pd.Categorical(cells.population), "age": cells.age})
        plan = replace(plan, survey=replace(plan.survey, fish=fish.assign(size=1.0)))
    values = with_new_deviations(plan, values, rng)
    for rows in expect.parts(plan, values, cells):
        found = expect.sizes(plan, values, cells[rows])
        size = found.draw(rng)
        for _ in range(REDRAWS):
            if (size > 0).all():
                break
            size = np.where(size > 0, size, found.draw(rng))
        means.append(found.mean[0])
        sizes.append(size[0])
    mean, size = np.concatenate(means), np.concatenate(sizes)
    if not (possible := (mean > 1e-9 * mean.max()) & (size > 0) & np.isfinite(size)).all():
        raise InputError(
            f"The true curve has no size at age {cells.age[~possible][0]:g}. Change its values, "
            f"or leave that age out of {option('ages')}."
        )
    unit = 10 ** (4 - np.floor(np.log10(size)))
    return mean, np.round(size * unit) / unit
