"""Draw a survey from any curve."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.curves import ogive
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.spread import SMALL_GROUP
from bayesgrowth.describe.description import GROWTH, YEARLY, Description
from bayesgrowth.errors import InputError
from bayesgrowth.files import write_together
from bayesgrowth.fit import Fit, result_of
from bayesgrowth.graph.components.weights import INTERCEPT
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.declaration import options_of
from bayesgrowth.options.help import documents
from bayesgrowth.options.running import checked_seed
from bayesgrowth.options.spelling import option
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.simulation import flaws, histories, sizes
from bayesgrowth.simulation.catch import Catch, draw_catch
from bayesgrowth.simulation.lakes import draw_lakes, truth_table
from bayesgrowth.simulation.like_fit import like_fit
from bayesgrowth.simulation.maturation import draw_maturity
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import differences, shows_the_catch, true_plan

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
    catch
        With unaged fish, year classes or a stated mortality, each true age group's `fish`, their
        `share` of their lake's catch in a year, their mean `size`, and their year class's
        `strength`. Otherwise None.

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
    catch: pd.DataFrame | None = None

    def save(self, path: str | Path) -> Path:
        """Write the fish as CSV, and the other tables beside them.

        Parameters
        ----------
        path
            The file for the fish. The others add `_truth`, `_environment`, `_years` and `_catch` to
            its name.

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
        f"{stem}_catch.csv": simulated.catch,
    }
    return {key: csv_text(table).encode() for key, table in tables.items() if table is not None}


@documents(options_of(Scenario).values())
def simulate(
    model: Description | Fit | str | None = None, *, seed: int | None = None, **options: Any
) -> Simulated:
    """Simulate a survey. Ages are in years.

    Parameters
    ----------
    model
        A curve's name, or a `Model`, whose curve, error model and fixed values are used; or a
        `Fit`, for a survey like its own, with its estimates for the truth.
    seed
        Makes the survey repeatable.
    {options}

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
    elif isinstance(model, Fit):
        options = like_fit(result_of(model), options)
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
    by_age = None
    if shows_the_catch(scenario):
        by_age = catch.by_age(scenario, lakes.names, fish[scenario.response].to_numpy())
    if INTERCEPT in catch.values and INTERCEPT not in plan.terms:
        fish["weight"] = sizes.weights(catch, fish["length"].to_numpy(), rng)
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
        catch=by_age,
    )


def _measure(
    scenario: Scenario, plan: Plan, catch: Catch, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], pd.DataFrame | None]:
    """The columns of size, maturity and sex; and the annuli, if these depend on them."""
    size, annuli = sizes.draw(plan, catch, rng, scenario.truth.get(SMALL_GROUP.name, 0)), None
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
    found = {(name, "temperature" if name in YEARLY else "gradient") for name in moved}
    found |= {(name, "condition") for name, x in scenario.fish_slope.items() if x}
    return found | ({(GROWTH, "year")} if scenario.trend else set())
