"""The strength of each year class, which its fish carry through every year that they are caught.

The log strengths are a series as in `years/rates.py`: covariates, a part that all the populations
share, and each one's own departure from it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, Values, library
from bayesgrowth.describe.description import RECRUITMENT, Description, yearly_covariates
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.graph.effects.series import RHO_RANGE
from bayesgrowth.graph.observations.observation import Predictors
from bayesgrowth.graph.population.rough_catch import SAMPLE
from bayesgrowth.graph.years.calendar import Calendar
from bayesgrowth.graph.years.covariates import YearlyCovariates
from bayesgrowth.graph.years.rates import Axes, Names, Rates
from bayesgrowth.survey import Survey

NAMES = Names(
    "cohort",
    Parameter(
        "recruitment_sigma",
        "sd of log strength among year classes",
        Unit(),
        lambda s: (0.15, 1.8),
        common=True,
    ),
    Parameter(
        "recruitment_departure",
        "sd of a population's own departure from that",
        Unit(),
        lambda s: (0.08, 1.3),
        common=True,
    ),
    Parameter(
        "recruitment_rho",
        "correlation from one year class to the next",
        Unit(),
        lambda s: RHO_RANGE,
        LOGIT,
        common=True,
    ),
    typical_departure=0.35,
)
LOG_STRENGTHS = "cohort_log_strength"
# Year classes often differ several times over, so a covariate may do much.
SLAB = 0.5
# Typical sds of a group's own deviation, when it is fully caught and when it is not.
TYPICAL, TYPICAL_IF_YOUNG = 0.35, 0.9


def followed(model: Description, groups: pd.DataFrame) -> np.ndarray:
    """The populations whose own year classes can be told from their age groups' deviations."""
    years = groups.groupby("population")["year"].nunique().to_numpy()
    own = (years > 1) | bool(yearly_covariates(model, RECRUITMENT))
    return np.flatnonzero(own & (len(years) > 1))


def log_strength(given: Predictors) -> Tensor:
    """Of each cell's year class; 0 if the years are not known."""
    if LOG_STRENGTHS not in given.values:
        return 0.0
    strengths, table = given.values[LOG_STRENGTHS], given.table
    rows = len(given.plan.survey.populations) if NAMES.departure.name in given.values else 1
    return strengths[..., given.data("year_class", table.cohort * rows + table.population % rows)]


@dataclass(frozen=True, eq=False)
class YearClasses:
    rates: Rates
    axes: tuple[Axes, Axes]
    slope: float
    """The rough yearly decline at which the axes' scores hold."""

    @classmethod
    def of(
        cls,
        model: Description,
        survey: Survey,
        groups: pd.DataFrame,
        worth: np.ndarray,
        full_age: int,
        first_cohort: int,
    ) -> Self:
        count, years = len(survey.populations), groups["cohort"].max() + 1
        # A population has the year classes from the first to the last that left fish in its catch.
        fish = groups.groupby(["population", "cohort"])["fish"].sum()
        ends = fish[fish >= 0.5].reset_index().groupby("population")["cohort"].agg(["min", "max"])
        low, high = ends.reindex(range(count), fill_value=0).to_numpy().T[..., None]
        seen = 1.0 * ((low <= np.arange(years)) & (np.arange(years) <= high))
        calendar = Calendar(first_cohort + np.arange(years), seen)
        covariates = YearlyCovariates.of(model, survey, calendar, RECRUITMENT, SLAB)
        # Good and bad years come in runs. Taking them as independent would overstate any trend.
        structure = "ar1" if covariates else "independent"
        rates = Rates(calendar, structure, followed(model, groups), covariates, NAMES)
        information, score, slope = _information(groups, worth, full_age, seen.shape)
        return cls(rates, rates.axes(information, score), slope)

    def trend(self, decline: Tensor, data: Data = as_it_is) -> Tensor:
        """Populations by years. A steeper decline looks the same as stronger year classes of late,
        so the coordinates of those follow it."""
        years = np.arange(self.rates.shape[1])
        ramp = np.ones((len(self.rates.calendar.lived), 1)) * (years - years.mean())
        return (decline - data("slope", np.array(self.slope)))[..., None] * data("ramp", ramp)

    def flat(self, series: Tensor, data: Data = as_it_is) -> Values:
        """What `log_strength` needs."""
        xp = library(series)
        logs = xp.swapaxes(self.rates.log_rates(series, data), -1, -2)
        return {LOG_STRENGTHS: logs.reshape(len(logs), -1) if xp is np else logs.ravel()}


def _information(
    groups: pd.DataFrame, worth: np.ndarray, full_age: int, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, float]:
    """Roughly, what each population's log counts say of its year classes, and their slope."""
    age, log = groups["age"].to_numpy(), np.log(groups["fish"].to_numpy() + 0.01)
    weight = worth / (1 + worth * np.where(age < full_age, TYPICAL_IF_YOUNG, TYPICAL) ** 2) + 1e-9
    young = age[:, None] == np.arange(age.min(), full_age)
    cohorts = groups[["cohort"]].to_numpy() == np.arange(shape[1])
    columns = pd.DataFrame(np.column_stack([log, (age - full_age).clip(0), young, cohorts]))
    sample = groups.groupby(SAMPLE).ngroup().to_numpy()
    share = weight / np.bincount(sample, weight)[sample]
    means = columns.mul(share, axis=0).groupby(sample).transform("sum")
    centred = (columns - means).to_numpy() * np.sqrt(weight)[:, None]
    y, fixed, x = centred[:, 0], centred[:, 1 : -shape[1]], centred[:, -shape[1] :]
    slopes = np.linalg.lstsq(fixed, y)[0]
    y = y - fixed @ slopes
    rows = [(groups["population"] == place).to_numpy() for place in range(shape[0])]
    information, score = (np.array([x[own].T @ each[own] for own in rows]) for each in (x, y))
    return information, score, -float(slopes[0])
