"""The populations or the years, as the units among which a covariate's effect is judged."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgrowth.check.misses import misses
from bayesgrowth.check.survival import rivals
from bayesgrowth.check.survival.linear import Columns, Linear
from bayesgrowth.check.survival.rivals import Rival
from bayesgrowth.describe.description import GROWTH, RECRUITMENT
from bayesgrowth.graph import expect, hierarchy
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.whole_catch import whole_catch_of
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.effects.spatial import Spatial, sds
from bayesgrowth.graph.observations.effective_age import effective_age_of
from bayesgrowth.graph.plan import Term
from bayesgrowth.graph.years.calendar import shares
from bayesgrowth.graph.years.rates import SERIES, Rates
from bayesgrowth.posterior.own_estimates import own_estimates
from bayesgrowth.posterior.regressions import CovariateSet
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.covariates.groupings import groupings_of
from bayesgrowth.survey.covariates.other_columns import CAPTURE_YEARS, POPULATIONS, YEARS
from bayesgrowth.survey.naming import Naming

# In large steps of a parameter, or in log size: a prior sd that leaves a coefficient free.
FREE = 10.0
# A covariate with fewer distinct values is a code, or a class.
FEWEST_VALUES = 6
# Quantiles of the priors of the years' sd and autocorrelation, and points for the populations' sd.
SD_SHARES, RHO_SHARES, POINTS = (np.arange(6) + 0.5) / 6, (np.arange(3) + 0.5) / 3, 24


class Unit(NamedTuple):
    """Something that can be left out: a population, a year, or the populations of one year."""

    name: str
    rows: np.ndarray
    populations: tuple[str, ...] = ()
    freed: Columns | None = None
    """For a year, its effect on the fish that were caught later."""


@dataclass(frozen=True, eq=False)
class Level:
    """`model` has none of the covariates, whose `columns` are held apart by name."""

    model: Linear
    columns: dict[str, Columns]
    units: list[Unit]
    rivals: list[Rival]
    values: dict[str, np.ndarray] = field(default_factory=dict)
    """Of each covariate that is one number for each population or year, those numbers."""


def level_of(result: Result, offered: CovariateSet) -> Level:
    if offered.among == "years" and offered.parameter == RECRUITMENT:
        return _year_classes(result, offered)
    return (_populations if offered.among == "populations" else _years)(result, offered)


def _populations(result: Result, offered: CovariateSet) -> Level:
    plan, regression = result.plan, offered.regression
    term, survey = plan.terms[offered.parameter], plan.survey_as_read
    own, v = own_estimates(result, term), hierarchy.arrays(plan, result.draws)
    low, high = np.quantile(v[f"{term.name}_sd"], [0.02, 0.99])
    high = 1.5 * max(high, v[f"{term.name}_link"].mean(axis=0).std())
    grid = np.geomspace(max(low / 2, high / 300), high, POINTS)
    assert term.sd_prior is not None
    always = [np.full((len(own.estimate), 1), FREE * term.step), *_other_effects(term, v)]
    model = Linear(
        own.estimate - v[f"{term.name}_link"].mean(),
        1 / (own.variance + grid[:, None] ** 2),
        np.hstack(always)[None],
        term.sd_prior.frozen.logpdf(grid) + np.log(grid),
    )
    columns = {
        name: regression.slab * regression.design[:, regression.owner == place]
        for place, name in enumerate(regression.names)
    }
    names, naming = np.array(survey.populations, object), Naming.of(survey)
    units = [Unit(naming(name), names == name, (name,)) for name in names]
    for column, labels in groupings_of(survey):
        if column in survey.columns["population"] and labels.nunique() < len(labels):
            for label, members in labels.groupby(labels).groups.items():
                rows = np.isin(names, members)
                units.append(Unit(Naming([column])(str(label)), rows, tuple(names[rows])))
    table = rivals.table_of(survey, POPULATIONS, survey.populations)
    others = [*rivals.of_populations(table, plan, term, regression)]
    others += rivals.of_samples(survey, regression.slab)
    values = {name: x[:, 0] for name, x in columns.items() if x.shape[1] == 1}
    return Level(model, columns, units, others, values)


def measured_values(offered: CovariateSet, name: str) -> pd.Series | None:
    """A covariate as it was given, if it is a number for each population."""
    values = offered.regression.table.get(name)
    is_measured = (
        offered.among == "populations" and values is not None and values.dtype.kind in "fi"
    )
    return values if is_measured else None


def tied_at_an_end(result: Result, offered: CovariateSet, name: str) -> Iterator[Unit]:
    """Several populations with the very same lowest or highest value of a measured covariate. That
    is often a code for a missing value, or the limit of an instrument."""
    if (values := measured_values(offered, name)) is None or values.nunique() < FEWEST_VALUES:
        return
    names = np.array(result.plan.survey_as_read.populations, object)
    for end in (values.min(), values.max()):
        if (rows := (values == end).to_numpy()).sum() > 1:
            words = f"the {rows.sum()} populations where it is {end:g}"
            yield Unit(words, rows, tuple(names[rows]))


def _other_effects(term: Term, v: dict[str, np.ndarray]) -> Iterator[Columns]:
    """The term's groups and spatial field, at the medians of their sds."""
    for group in groups_of(term):
        yield group.design * np.median(v[group.sd])
    for each in term.effects:
        if isinstance(each, Spatial):
            reach = np.median(v[f"{each.name}_range"]).reshape(1, 1)
            waves = v["space_basis"] * sds(reach, v["space_frequencies"])
            yield rivals.largest_components(waves @ waves.T) * np.median(v[f"{each.name}_sd"])


def _years(result: Result, offered: CovariateSet) -> Level:
    """The rows are the mean log sizes of each sex, age and cohort, as a linear function of the log
    rates that all the populations share. Each age has a free level, in place of the curve."""
    plan, years = result.plan, effective_age_of(result.plan)
    assert years is not None
    assert years.rates is not None
    assert years.yearly is not None
    calendar, regression = years.rates.calendar.years, offered.regression
    cells = misses(result).by(["sex", "years", "cohort"])
    age = cells["age"].to_numpy()
    slope = _relative_growth(result, cells["sex"].to_numpy(), age)
    lived = slope[:, None] * shares(cells["cohort"].to_numpy(), age / plan.year, len(calendar))
    series = expect.flat_draws(result.draws[[SERIES]])[SERIES].mean(axis=0)[: len(calendar)]
    levels = pd.get_dummies(cells.groupby(["sex", "years"]).ngroup()).to_numpy(float)
    always = [np.hstack([levels, lived @ root]) for root in _roots_of_series(result, years.rates)]
    model = Linear(
        cells["miss"].to_numpy() + lived @ series,
        cells["total"].to_numpy()[None] ** -2,
        np.array(always),
        np.zeros(len(always)),
    )
    design = regression.slab * years.yearly.design(None)[0].T
    own = {name: design[:, regression.owner == i] for i, name in enumerate(regression.names)}
    caught = (calendar[0] + cells["cohort"] + cells["years"]).to_numpy(int)
    units = [
        Unit(str(year), caught == year, freed=FREE * lived[:, [place]])
        for place, year in enumerate(calendar)
    ]
    survey, labels = plan.survey_as_read, list(map(str, calendar))
    in_each_year = rivals.table_of(survey, YEARS, labels)
    at_capture = rivals.table_of(survey, CAPTURE_YEARS, list(map(str, caught)))
    # A change of gear, of season or of ageing moves all sizes, the young most, or the old most.
    shapes = np.column_stack([age**0, slope / slope.mean(), age / age.mean()])
    others = [
        *rivals.of_years(in_each_year, calendar, lived, regression, plan, GROWTH),
        *rivals.of_capture_years(at_capture, shapes * plan.scales.dimension, regression),
    ]
    columns = {name: lived @ x for name, x in own.items()}
    values = {name: x[:, 0] for name, x in own.items() if x.shape[1] == 1}
    return Level(model, columns, units, others, values)


def _year_classes(result: Result, offered: CovariateSet) -> Level:
    """The rows are the shared log strengths, each weighted by what the catch has told of it."""
    plan, catch = result.plan, whole_catch_of(result.plan)
    assert catch is not None
    assert catch.year_classes is not None
    rates, regression = catch.year_classes.rates, offered.regression
    assert rates.covariates is not None
    calendar, v = rates.calendar.years, expect.flat_draws(result.draws)
    series = v[rates.names.series][:, : len(calendar)]
    series = series - series @ rates.weights[:1].T
    spread = np.median(rates.scalars_of(plan, v)[rates.names.sigma.name])
    weight = (1 / series.var(axis=0) - 1 / spread**2).clip(1e-6)
    level = np.full((len(calendar), 1), FREE)
    always = [np.hstack([level, root]) for root in _roots_of_series(result, rates)]
    model = Linear(series.mean(axis=0), weight[None], np.array(always), np.zeros(len(always)))
    design = regression.slab * rates.covariates.design(None)[0].T
    columns = {name: design[:, regression.owner == i] for i, name in enumerate(regression.names)}
    units = [Unit(f"the year class of {year}", calendar == year) for year in calendar]
    recorded = rivals.table_of(plan.survey_as_read, YEARS, list(map(str, calendar)))
    others = rivals.of_years(
        recorded, calendar, np.eye(len(calendar)), regression, plan, RECRUITMENT
    )
    values = {name: x[:, 0] for name, x in columns.items() if x.shape[1] == 1}
    return Level(model, columns, units, list(others), values)


def _relative_growth(result: Result, sex: np.ndarray, age: np.ndarray) -> np.ndarray:
    """The slope of log size in years of age, on the average curve. The youngest fish's is capped,
    since the curve may be near zero there."""
    plan = result.plan
    values = expect.parameter_arrays(plan, result.draws, 100, overall=True)
    middle = {name: np.median(x, axis=0, keepdims=True) for name, x in values.items()}
    before, after = (
        np.log(expect.sizes(plan, middle, Cells.at(0 * sex, sex, age + step)).mean[0])
        for step in (0, 0.1 * plan.year)
    )
    return ((after - before) / 0.1).clip(0, 3 * plan.scales.dimension)


def _roots_of_series(result: Result, rates: Rates) -> Iterator[np.ndarray]:
    """Square roots of the covariance of the years' log rates, at quantiles of its priors."""
    structure, count = rates.structure, rates.shape[1]
    terms, lags = result.plan.terms, np.subtract.outer(np.arange(count), np.arange(count))

    def quantiles(name: str, at: np.ndarray) -> np.ndarray:
        term = terms[name]
        return term.prior.frozen.ppf(at) if term.prior else np.ravel(np.array(term.value))

    if structure == "ar1":
        runs = [rho ** np.abs(lags) for rho in quantiles(rates.names.rho.name, RHO_SHARES)]
        roots = [np.linalg.cholesky(each + 1e-9 * np.eye(count)) for each in runs]
    else:
        roots = [np.tri(count) if structure == "walk" else np.eye(count)]
    yield from (sd * root for sd in quantiles(rates.names.sigma.name, SD_SHARES) for root in roots)
