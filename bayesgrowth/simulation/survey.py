"""Draw a survey from any curve."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_expit, softmax

from bayesgrowth.curves import ogive
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.describe.description import GROWTH, Description
from bayesgrowth.describe.method import grid_values
from bayesgrowth.errors import InputError
from bayesgrowth.files import write_together
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.graph.observations.age_groups import DEVIATION
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.options.running import checked_seed
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior import expect
from bayesgrowth.posterior.draws import Arrays, derive
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.simulation import flaws, histories, maturation, years
from bayesgrowth.simulation.lakes import shared_effects
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import REDRAWS, differences, parameter_of, scatter, true_plan
from bayesgrowth.survey.checks.sampling import whole_years

GRADIENT = 50.0
# How many times the catch meets a selective gear, in each attempt to fill it.
TIMES_MET = (8, 64, 512)
MOST_MET = 4_000_000


@dataclass(frozen=True, eq=False)
class Simulated:
    """A simulated survey and the values that made it.

    Attributes
    ----------
    fish
        Columns `lake`, `age`, `length` or `weight`, `mature`, `sex` if the sexes differ, and two
        covariates: `gradient`, from -50 to 50, and `noise`, which acts on nothing. Some options add
        others.
    truth
        A row per lake, or per lake and sex, with every parameter and trait.
    seed
        The seed that repeats this survey.
    environment
        With `years`, each year's `temperature`, its `rain`, which acts on nothing, and any
        `degree_days`. Otherwise None.
    years
        With `years`, each one's true `rate` of growth: shared, with an empty `lake`, then in each.

    Examples
    --------
    >>> simulated.truth[["h", "T", "gradient"]].head(2).round(1)
               h    T  gradient
    lake
    Lake 1  42.7  8.0     -50.0
    Lake 2  48.3  7.8     -38.9
    """

    fish: pd.DataFrame
    truth: pd.DataFrame
    seed: int
    _mean: np.ndarray
    _acting: set[tuple[str, str]]
    """The parameters and columns that have a true effect."""
    environment: pd.DataFrame | None = None
    years: pd.DataFrame | None = None
    _age: np.ndarray = field(default_factory=lambda: np.empty(0))
    """Each fish's true age, at which `_mean` is the true curve."""

    def save(self, path: str | Path) -> Path:
        """Write the fish as CSV, and the other tables beside them.

        Parameters
        ----------
        path
            The file for the fish. The others add `_truth`, `_environment` and `_years` to its name.

        Returns
        -------
        Path
            The file that holds the truth.

        Examples
        --------
        >>> simulated.save("lakes.csv").name
        'lakes_truth.csv'
        """
        path = Path(path)
        write_together({path.parent / name: x for name, x in survey_files(self, path.name).items()})
        return path.with_name(f"{path.stem}_truth.csv")


def survey_files(simulated: Simulated, name: str) -> dict[str, bytes]:
    """The contents of the fish's file, which has this name, and of those that go beside it."""
    stem = Path(name).stem
    tables = {
        name: simulated.fish,
        f"{stem}_truth.csv": simulated.truth.reset_index().assign(seed=simulated.seed),
        f"{stem}_environment.csv": simulated.environment,
        f"{stem}_years.csv": simulated.years,
    }
    return {key: csv_text(table).encode() for key, table in tables.items() if table is not None}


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
        Giving `Lp50` makes fish mature by a reaction norm, of Lp50 + `Lp50_slope` age and
        `Lp50_width`. The years have `year_sigma` (0.1), and `year_rho`, `departure_sigma` and
        `ogive_sigma` (0); a `year_rho` of 1 is a random walk. The ogive takes `mature_max`, and
        `ogive_size_slope`, by which the larger fish of an age mature first.
    sd
        The sd of parameters among populations, in their own units. By default 15% of the curve's
        scale and 10% of its transition.
    slope
        The change in parameters per unit of `gradient`. By default 0.3% of the curve's scale.
        That of "growth" is in its log rate, per degree of `temperature`, whose sd is 1.
    bend
        The same, per unit squared. The optimum is at -slope / (2 bend), or so far from 15 degrees.
    fish_slope
        The change in a fish's own parameters per unit of its `condition`, whose sd is 1.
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
    years
        Those of capture, as a list or "LOW:HIGH". Each year lived then has its own rate of growth.
    trend
        The change in the log of that rate, per year.
    degree_days
        Whether growth follows the column `degree_days`. State the truth for years of 2,000; it is
        reported in degree-days.
    spatial, range_km
        The sd of parameters' spatial fields, in their own units, and the fields' range; 150 by
        default. The lakes get a `latitude` and `longitude`, in a region 400 km square.
    serial
        The sd of parameters among the lakes' `period`s, whose autocorrelation is `year_rho`.
    gaps
        The share of lakes that lack each of `gradient` and `noise`.
    recruitment_sd
        The sd of the log strength of each lake's cohorts.
    selectivity, meshes
        The gear's selectivity by size, as for `Model`. With mesh sizes it is that of the smallest,
        and each fish has a `mesh`.
    stratified, quota
        The width of the length bins, and how many fish are aged in each. The rest have no age.
    ageing_cv, second_reads, plus_group
        The CV of a read of the age; the share of the fish that have a `second_age`; and the age at
        which all older fish are recorded. The column `true_age` is added.
    tagged
        The share of the fish that are recaptures, with a `release_length` and `years_at_large` but
        no age. Their truth has `tag_rho` (0.9) and `tag_sigma` (0).
    annuli
        Whether to give each fish `radius1`, `radius2` and so on, and a `radius_at_capture`. Their
        truth has `individual_cv` (0.08) and `individual_rho` (0.5).

    Returns
    -------
    Simulated
        The fish, and the true values that made them.

    Examples
    --------
    >>> lakes = bg.simulate("lester", truth={"h": 60}, populations=3, fish=100, seed=1)
    >>> len(lakes.fish), list(lakes.fish.columns)
    (300, ['lake', 'age', 'length', 'mature', 'gradient', 'noise'])
    """
    if isinstance(model, Description):
        stated = {"curve": model.curve, "equation": model.equation, "error": model.error}
        truth = {**model.fix, **options.get("truth", {})}
        options = {**stated, "maturity": model.ogive != "none", **options, "truth": truth}
    elif model is not None:
        options["curve"] = model
    return draw_survey(Scenario(**options), checked_seed(seed))


def draw_survey(scenario: Scenario, seed: int) -> Simulated:
    for times in TIMES_MET if scenario.selectivity else (1,):
        affordable = times == 1 or times * scenario.fish[1] * scenario.populations <= MOST_MET
        if affordable and (found := _draw(scenario, seed, times)):
            return found
    raise InputError(
        f"The gear keeps too few of these fish to fill the catch. Give {option('selectivity')} in "
        "the unit of the sizes, or ask for fewer fish."
    )


def _draw(scenario: Scenario, seed: int, times: int) -> Simulated | None:
    """None if `times` the catch met the gear, and too few were kept."""
    rng, (plan, overall) = np.random.default_rng(seed), true_plan(scenario.model_dump_json())
    sds, slopes = differences(scenario, plan, overall)
    names = pd.Index([f"Lake {number + 1}" for number in range(scenario.populations)], name="lake")
    columns, values = _lakes(scenario, plan, overall, sds, slopes, rng)
    lake, sex, age = _catch(scenario, plan, values, times, rng)
    fish = pd.DataFrame({"lake": names[lake], "age": age})
    shape = (1, 1 + (scenario.male is not None), len(names))
    own = {name: np.broadcast_to(x, shape)[0, sex, lake] for name, x in values.items()}
    own[AVERAGE_RATE] = columns.get("degree_days", np.full(len(names), years.DEGREE_DAYS))[lake]
    own[AVERAGE_RATE] = own[AVERAGE_RATE] / years.DEGREE_DAYS
    usual, added = dict(own), {}
    if lives := years.draw_lives(scenario, names, lake, age, rng) if scenario.years else None:
        added["year"], own[AVERAGE_RATE] = lives.year, lives.rate
    if scenario.fish_slope:
        added["condition"] = rng.normal(size=len(age)).clip(-3, 3).round(3)
    for name, slope in scenario.fish_slope.items():
        centre = own[name] + slope * added["condition"]
        own[name] = scatter(parameter_of(plan, name), centre[None], 0, rng)[0]
    if ogive.LAG.name in own:
        own["A50"] = own[str(plan.curve.transition)] + own["lag"]

    keys = [lake, whole_years(age, 1), added.get("year", 0 * lake)]
    group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]
    size, annuli = _sizes(plan, own, age, group, rng), None
    if scenario.annuli and _size_matters(scenario):
        # The gear and maturity must meet the length that the annuli add up to.
        annuli = histories.annuli(scenario, age, partial(_all_sizes, plan, own), rng)
        size = annuli["length"].to_numpy()
    fish[scenario.response] = size
    if scenario.maturity and "Lp50" in scenario.truth:
        chance = maturation.by_reaction_norm(scenario.truth, age, size, partial(_curve, plan, own))
        fish["mature"] = rng.binomial(1, chance)
    elif scenario.maturity:
        spread = scenario.truth.get("ogive_sigma")
        deviation = rng.normal(0, spread, group.max() + 1)[group] if spread else 0
        score = _scores(plan, own, age, size) if "ogive_size_slope" in own else 0
        fish["mature"] = rng.binomial(
            1, maturation.by_ogive(own, age * own[AVERAGE_RATE], size, deviation, score)
        )
    if scenario.male is not None:
        fish["sex"] = np.array(SEXES)[sex]
    truth = _truth_table(scenario, plan, values, columns, names)
    for name in ("gradient", "noise") if scenario.gaps else ():
        lacking = rng.permutation(len(names)) < scenario.gaps * len(names)
        columns[name] = np.where(lacking, np.nan, columns[name])
    fish = fish.assign(**{name: value[lake] for name, value in columns.items()}, **added)
    environment, rates = (lives.environment, lives.truth) if lives else (None, None)
    kept = np.ones(len(fish), bool)
    if scenario.selectivity:
        kept, mesh = flaws.kept_by_gear(scenario, size, rng)
        wanted = np.bincount(lake) // times
        if (np.bincount(lake, kept) < wanted).any():
            return None
        kept[kept] = flaws.first_of_each(lake[kept], wanted[lake[kept]], rng)
        fish = (fish.assign(mesh=mesh) if scenario.meshes else fish)[kept].reset_index(drop=True)
    own, usual = ({name: x[kept] for name, x in each.items()} for each in (own, usual))
    if scenario.annuli:
        if annuli is None:
            annuli = histories.annuli(scenario, age, partial(_all_sizes, plan, own), rng)
        fish = fish.assign(**annuli[kept].dropna(axis=1, how="all").reset_index(drop=True))
    if scenario.tagged:
        fish = histories.with_recaptures(scenario, fish, partial(_all_sizes, plan, own), rng)
    if "age" in fish:
        fish = flaws.as_recorded(scenario, fish, rng)
    mean = _curve(plan, usual, age[kept])
    return Simulated(
        fish, truth, seed, mean, _acting(scenario, slopes), environment, rates, age[kept]
    )


def _size_matters(scenario: Scenario) -> bool:
    """Whether a fish's size decides if it is caught, or if it is mature."""
    by_size = {ogive.L50.name, "Lp50", "ogive_size_slope"} & set(scenario.truth)
    return bool(scenario.selectivity or by_size)


def true_sizes(scenario: Scenario, truth: pd.DataFrame, age: float) -> np.ndarray:
    """The mean size at this age for each row of `Simulated.truth`, in that table's unit of time."""
    plan, _ = true_plan(scenario.model_dump_json())
    values = {name: truth[name].to_numpy() for name in plan.terms}
    return _curve(plan, values, np.full(len(truth), age))


def _lakes(
    scenario: Scenario,
    plan: Plan,
    overall: dict[str, float],
    sds: dict[str, float],
    slopes: dict[str, float],
    rng: np.random.Generator,
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Their columns, and their parameters as 1 by sexes by lakes."""
    count, values = scenario.populations, {}
    gradient = np.linspace(-GRADIENT, GRADIENT, count) * (count > 1)
    columns = {"gradient": gradient, "noise": rng.normal(size=count)}
    shared, shifts = shared_effects(scenario, rng)
    if scenario.degree_days and not scenario.years:
        shared["degree_days"] = years.lasting_degree_days(rng, count)
    sexes = [overall] if scenario.male is None else [overall, overall | scenario.male]
    for name in overall:
        shift = (slopes.get(name, 0) + scenario.bend.get(name, 0) * gradient) * gradient
        centre = np.array([[sex[name]] for sex in sexes]) + shift + shifts.get(name, 0)
        values[name] = scatter(parameter_of(plan, name), centre, sds.get(name, 0), rng)[None]
    if ogive.LAG.name in values:
        values["A50"] = values[str(plan.curve.transition)] + values["lag"]
    return columns | shared, values


def _catch(
    scenario: Scenario, plan: Plan, values: Arrays, times: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each fish's lake, sex and age. The catch follows survivorship times a logistic
    selectivity."""
    ages, count = np.array(grid_values(scenario.ages)), scenario.populations
    sexes = 1 + (scenario.male is not None)
    middle = values.get(str(plan.curve.transition), np.zeros((1, sexes, count)))[0].T[..., None]
    if scenario.selectivity_age is not None:
        middle = np.full(middle.shape, scenario.selectivity_age)
    odds = log_expit(scenario.selectivity_slope * (ages - middle)) - scenario.mortality * ages
    if scenario.recruitment_sd:
        cohort = whole_years(ages, 1).astype(int)
        odds = (
            odds + rng.normal(0, scenario.recruitment_sd, (count, 1, cohort.max() + 1))[..., cohort]
        )
    totals = times * rng.integers(*scenario.fish, count, endpoint=True)
    counts = rng.multinomial(totals, softmax(odds, axis=-1).reshape(count, -1) / sexes)
    lake, sex, age = np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), odds.shape)
    return lake, sex, ages[age]


def _truth_table(
    scenario: Scenario, plan: Plan, values: Arrays, columns: Arrays, names: pd.Index
) -> pd.DataFrame:
    found = dict(derive(plan, {name: values[name] for name in plan.terms})) | dict(values)
    for letter, width in (("A", "ogive_width"), ("L", "ogive_length_width")):
        if width in found:
            found[f"{letter}95"] = found[f"{letter}50"] + found[width]
    if "Lp50" in scenario.truth:
        found = {name: x for name, x in found.items() if name not in (*ogive.NAMES, "A95", "L95")}
    if scenario.degree_days:
        times = dict.fromkeys(("A50", "A95", "ogive_width", "lag"), 1)
        times |= {name: quantity.unit.age for name, quantity in plan.quantities.items()}
        found = {name: x * years.DEGREE_DAYS ** times.get(name, 0) for name, x in found.items()}
    sexes = 1 + (scenario.male is not None)
    shape = (1, sexes, len(names))
    table = {
        name: np.broadcast_to(x, shape)[0].T.ravel() for name, x in {**found, **columns}.items()
    }
    truth = pd.DataFrame(table, names.repeat(sexes))
    if sexes > 1:
        truth.insert(0, "sex", np.tile(SEXES, len(names)))
    return truth


def _acting(scenario: Scenario, slopes: dict[str, float]) -> set[tuple[str, str]]:
    moved = {name for name, x in (*slopes.items(), *scenario.bend.items()) if x}
    found = {(name, "temperature" if name == GROWTH else "gradient") for name in moved}
    found |= {(name, "condition") for name, x in scenario.fish_slope.items() if x}
    return found | ({(GROWTH, "year")} if scenario.trend else set())


def _one_by_one(own: Arrays, age: np.ndarray) -> tuple[Arrays, Cells]:
    """Each fish as a population of its own."""
    values = {name: x[None, None] for name, x in own.items()}
    return values, Cells.at(np.arange(len(age)), np.zeros(len(age), int), age)


def _all_sizes(plan: Plan, own: Arrays, age: np.ndarray) -> Continuous:
    return expect.sizes(plan, *_one_by_one(own, age))


def _scores(plan: Plan, own: Arrays, age: np.ndarray, size: np.ndarray) -> np.ndarray:
    sizes = _all_sizes(plan, own, age)
    return sizes.residual(np.log(size) if sizes.on_log_scale else size)[0]


def _curve(plan: Plan, own: Arrays, age: np.ndarray) -> np.ndarray:
    values, cells = _one_by_one(own, age)
    parts = expect.parts(plan, values, cells)
    return np.concatenate([expect.sizes(plan, values, cells[rows]).mean[0] for rows in parts])


def _sizes(
    plan: Plan, own: Arrays, age: np.ndarray, group: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each fish's size, which is above zero and has five significant digits."""
    (values, cells), means, sizes = _one_by_one(own, age), [], []
    if plan.spread is FLEXIBLE:
        # The plan's age groups must be these cells, which take their real groups' deviations.
        fish = pd.DataFrame({"population": pd.Categorical(cells.population), "age": age})
        plan = replace(plan, survey=replace(plan.survey, fish=fish.assign(size=1.0)))
        values = {**values, DEVIATION: rng.normal(size=(1, group.max() + 1))[:, group]}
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
    return np.round(size * unit) / unit
