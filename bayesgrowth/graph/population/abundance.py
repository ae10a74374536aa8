"""How many fish there are of each age, which weighs the true ages that a fish could have.

Log abundance falls in a line with age. A catch may first rise, so unless sizes are given, the
line gains a multiple of log(1 + age). In a Bayesian fit each age group also has a normal deviation,
for the strength of its cohort. Those are sampled as `observations/deviations.py` describes.
A model of the whole catch builds on this, in `catch_curve.py`.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.curves.ageing_error import sd_of_read
from bayesgrowth.curves.curve import Parameter, Unit, around
from bayesgrowth.curves.design import FEMALE_SHARE
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.observations.deviations import group_of
from bayesgrowth.graph.observations.observation import Predictors
from bayesgrowth.graph.plan import Plan

DEVIATION = "abundance_deviation"
DECLINE = Parameter(
    "abundance_decline",
    "rate at which abundance falls with age",
    Unit(age=-1),
    lambda s: around(1.5 / s.age, 5),
    varies=False,
    by_sex=True,
)
POPULATION_DECLINE = Parameter(
    "population_decline",
    "each population's own abundance_decline",
    DECLINE.unit,
    None,
    centred_on=DECLINE.name,
)
# Normal(1, 2).
RISE = Parameter(
    "catch_rise",
    "power of age by which the catch rises at first",
    Unit(),
    lambda s: (-2.92, 4.92),
    IDENTITY,
    varies=False,
)
SIGMA = Parameter(
    "abundance_sigma",
    "sd of an age group's log abundance, around its decline",
    Unit(),
    lambda s: (0.2, 1.6),
    common=True,
)
# Given their lengths, so many fish say about as much of their age's abundance as one would.
FISH_FOR_ONE = 2.5
# What a fish of a plus group says of it.
POOLED = 0.05


def decline_of(values: Values) -> Tensor:
    return values.get(POPULATION_DECLINE.name, values[DECLINE.name])


def log_catch(
    values: Values,
    years: Tensor,
    year: Tensor = 1.0,
    log_selectivity: Tensor | None = None,
    deviation: Tensor | None = None,
) -> Tensor:
    """The log number caught at these ages in `years`, up to a constant. Serves arrays and tensors.

    `year` is one year in the parameters' unit of time, and `deviation` is standard normal.
    """
    found = -decline_of(values) * year * years
    if log_selectivity is not None:
        found = found + log_selectivity
    if deviation is not None:
        found = found + values[SIGMA.name] * deviation
    return found


@dataclass(frozen=True, eq=False)
class Abundance:
    groups: pd.DataFrame
    """A row for each of `Plan.age_groups`: `population`, `year`, whole `age`, `cohort`, the `fish`
    that seem to be of that age, and whether it `is_read` or else lies in a plus group."""
    given_length: bool
    cv: float
    """A rough value of the ageing CV."""

    def log_number(self, given: Predictors) -> Tensor:
        """In each cell, up to a constant for each sample."""
        years = given.table.age / given.plan.year
        middle = np.average(self.groups["age"], weights=self.groups["fish"])
        return _in_cells(given, years - middle, np.log1p(years), SIGMA.name in given.values)

    def older(self, given: Predictors, is_oldest: np.ndarray) -> Tensor | None:
        """For the oldest cell of each sample, the number of fish that are older still, if any."""
        return None

    def female_share(self, given: Predictors) -> Tensor:
        return given.values[FEMALE_SHARE.name]

    def cells(self, plan: Plan) -> Cells:
        """One for each age group."""
        population, age, cohort = (
            self.groups[n].to_numpy() for n in ("population", "age", "cohort")
        )
        return replace(Cells.at(population, 0 * population, age * plan.year), cohort=cohort)

    def evidence(self, given: Predictors) -> tuple[Tensor, Tensor]:
        """Roughly, each group's score and information. They decide only how fast sampling is.

        Misread ages blur the differences between neighbouring ages. Given lengths, those
        differences are all that the counts show.
        """
        table = self.groups.assign(log=np.log(self.groups["fish"] + 0.5))
        samples = [table["population"], table["year"]]
        weight = table["fish"] / (1 + (3 * sd_of_read(table["age"], self.cv)) ** 2)
        weight *= np.where(table["is_read"], 1, POOLED) / (FISH_FOR_ONE if self.given_length else 1)
        place, log = given.plan.age_groups.place_of(given.table), table["log"].groupby(samples)

        def centred(x: pd.Series) -> np.ndarray:
            sums = [each.groupby(samples).transform("sum") for each in (weight * x, weight)]
            return (x - sums[0] / sums[1]).to_numpy()[place]

        if self.given_length:
            rough = (table["log"] - (log.shift(1) + log.shift(-1)) / 2).fillna(0) * 2 / 3
            target = given.data("log_count", rough.to_numpy()[place])
        else:
            trend = _in_cells(given, centred(table["age"]), centred(np.log1p(table["age"])))
            target = given.data("log_count", centred(table["log"])) - trend
        sigma, weight = given.values[SIGMA.name], given.data("weight", weight.to_numpy()[place])
        return weight * sigma * target, weight * sigma**2


def _in_cells(
    given: Predictors, years: np.ndarray, log_years: np.ndarray, deviates: bool = False
) -> Tensor:
    values, age, rise = given.values, given.data("years", years), None
    if RISE.name in values:
        rise = values[RISE.name] * given.data("log_years", log_years)
    deviation = values[DEVIATION][..., group_of(given)] if deviates else None
    return log_catch(values, age, given.year, rise, deviation)
