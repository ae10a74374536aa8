"""Draw a survey from any curve."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.curves import ogive
from bayesgrowth.curves.design import SEXES
from bayesgrowth.describe.description import GROWTH, Description
from bayesgrowth.errors import InputError
from bayesgrowth.files import write_together
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.running import checked_seed
from bayesgrowth.options.spelling import option
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.simulation import flaws, histories, sizes
from bayesgrowth.simulation.catch import Catch, draw_catch
from bayesgrowth.simulation.lakes import draw_lakes, truth_table
from bayesgrowth.simulation.maturation import draw_maturity
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import differences, true_plan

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
        found = _draw(scenario, seed, times) if affordable else None
        if found:
            return found
    raise InputError(
        f"The gear keeps too few of these fish to fill the catch. Give {option('selectivity')} in "
        "the unit of the sizes, or ask for fewer fish."
    )


def _draw(scenario: Scenario, seed: int, times: int) -> Simulated | None:
    """None if `times` the catch met the gear, and too few were kept."""
    rng = np.random.default_rng(seed)
    plan, overall = true_plan(scenario.model_dump_json())
    sds, slopes = differences(scenario, plan, overall)
    lakes = draw_lakes(scenario, plan, overall, sds, slopes, rng)
    catch = draw_catch(scenario, plan, lakes, times, rng)
    measured, annuli = _measure(scenario, plan, catch, rng)
    covariates = flaws.with_gaps(scenario, lakes.columns, rng)
    fish = pd.DataFrame({"lake": lakes.names[catch.lake], "age": catch.age, **measured})
    fish = fish.assign(**{name: x[catch.lake] for name, x in covariates.items()}, **catch.columns)
    if scenario.selectivity:
        kept = flaws.through_gear(scenario, fish, catch.lake, times, rng)
        if kept is None:
            return None
        rows = kept.index.to_numpy()
        fish, catch = kept.reset_index(drop=True), catch.only(rows)
        annuli = None if annuli is None else annuli.iloc[rows]
    fish = _with_histories(scenario, plan, catch, fish, annuli, rng)
    return Simulated(
        fish=flaws.as_recorded(scenario, fish, rng) if "age" in fish else fish,
        truth=truth_table(scenario, plan, lakes),
        seed=seed,
        environment=catch.environment,
        years=catch.yearly_rates,
        _mean=sizes.mean(plan, catch.lake_values, catch.age),
        _acting=_acting(scenario, slopes),
        _age=catch.age,
    )


def _measure(
    scenario: Scenario, plan: Plan, catch: Catch, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], pd.DataFrame | None]:
    """The columns of size, maturity and sex; and the annuli, if these depend on them."""
    size, annuli = sizes.draw(plan, catch, rng), None
    if scenario.annuli and _size_matters(scenario):
        # The gear and maturity must meet the length that the annuli add up to.
        at_age = partial(sizes.distribution, plan, catch.values)
        annuli = histories.annuli(scenario, catch.age, at_age, rng)
        size = annuli["length"].to_numpy()
    columns: dict[str, np.ndarray] = {scenario.response: size}
    if scenario.maturity:
        columns["mature"] = draw_maturity(scenario, plan, catch, size, rng)
    if scenario.male is not None:
        columns["sex"] = np.array(SEXES)[catch.sex]
    return columns, annuli


def _with_histories(
    scenario: Scenario,
    plan: Plan,
    catch: Catch,
    fish: pd.DataFrame,
    annuli: pd.DataFrame | None,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """With the columns of annuli, which are drawn unless they are given, or of recaptures."""
    at_age = partial(sizes.distribution, plan, catch.values)
    if scenario.annuli:
        if annuli is None:
            annuli = histories.annuli(scenario, catch.age, at_age, rng)
        return fish.assign(**annuli.dropna(axis=1, how="all").reset_index(drop=True))
    if scenario.tagged:
        return histories.with_recaptures(scenario, fish, at_age, rng)
    return fish


def _size_matters(scenario: Scenario) -> bool:
    """Whether a fish's size decides if it is caught, or if it is mature."""
    by_size = {ogive.L50.name, "Lp50", "ogive_size_slope"} & set(scenario.truth)
    return bool(scenario.selectivity or by_size)


def _acting(scenario: Scenario, slopes: dict[str, float]) -> set[tuple[str, str]]:
    moved = {name for name, x in (*slopes.items(), *scenario.bend.items()) if x}
    found = {(name, "temperature" if name == GROWTH else "gradient") for name in moved}
    found |= {(name, "condition") for name, x in scenario.fish_slope.items() if x}
    return found | ({(GROWTH, "year")} if scenario.trend else set())
