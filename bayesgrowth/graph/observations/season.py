"""Where fish were caught at several times of year, growth need not be even through the year.

Each month of age has its own share of the year's growth, and the log of that share is one wave a
year. The curve is followed at the age that those shares add up to. That age is shifted so that it
equals the calendar age on average over the survey's fish: the plain curve then still runs through
them, and its age at size zero does not rest on months in which nobody fished.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesgrowth.curves.curve import Curve, Parameter, Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.curves.tensors import Values, pt
from bayesgrowth.describe.description import Description, refines, spread_of
from bayesgrowth.graph.groups import HALF_MONTHS, dates_of, part_years
from bayesgrowth.graph.observations.observation import Modifier, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import aged

# Normal(0, 1.5). A wave of height 2.5 puts nine tenths of the growth in five months.
SEASON = tuple(
    Parameter(
        f"season_{short}",
        f"{name} term of the log rate of growth, through the year from the birthday",
        Unit(),
        lambda s: (-2.94, 2.94),
        IDENTITY,
        common=True,
    )
    for short, name in (("cos", "cosine"), ("sin", "sine"))
)
MONTHS = 12
ANGLES = 2 * np.pi * (np.arange(MONTHS) + 0.5) / MONTHS
# Within one year of age, a season cannot be told from the shape of the curve.
FEWEST_AGES = 2


@dataclass(frozen=True, eq=False)
class Season(Modifier):
    usual: np.ndarray
    """How much of each month the survey's fish had lived since their birthday, on average."""

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        # An equation is fitted as it is written, and may have a season of its own.
        stated = curve.seasonal or model.equation or survey.growing_season
        wanted = spread_of(model) is FLEXIBLE and any(refines(model, each) for each in SEASON)
        if stated or not wanted:
            return None
        age, year = aged(survey.fish)["age"], year_length(survey, model.age_unit)[1]
        ages, count = np.unique(age.dropna(), return_counts=True)
        seen = np.unique([whole_years(ages, year), dates_of(ages, year, HALF_MONTHS)], axis=1)[0]
        if (np.unique(seen, return_counts=True)[1] > 1).sum() < FEWEST_AGES:
            return None
        lived = (MONTHS * part_years(ages, year)[:, None] - np.arange(MONTHS)).clip(0, 1)
        return cls(np.average(lived, axis=0, weights=count))

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return SEASON if spread_of(model) is FLEXIBLE else ()

    def modify(self, given: Predictors) -> Predictors:
        cosine, sine = (given.values[parameter.name] for parameter in SEASON)
        rates = pt.exp(cosine * np.cos(ANGLES) + sine * np.sin(ANGLES))
        excess = rates / rates.sum(axis=-1, keepdims=True) - 1 / MONTHS
        month, rest = np.divmod(MONTHS * part_years(given.table.age, given.plan.year), 1)
        place = given.data("month", month.astype(np.int64))
        lead = (pt.cumsum(excess, axis=-1) - excess)[..., place]
        lead += excess[..., place] * given.data("part_month", rest)
        usual = (excess * given.data("usual_months", self.usual)).sum(axis=-1, keepdims=True)
        return replace(given, seasonal_lead=lead - usual)

    def named(self, plan: Plan) -> str:
        return option("error", FLEXIBLE.name)

    def methods(self, plan: Plan) -> str:
        return (
            "The log rate of growth followed a yearly wave, whose height and date were estimated."
        )


def without_season(values: Values) -> Values:
    """These values, with growth even through the year."""
    names = [parameter.name for parameter in SEASON]
    return {name: 0 * value if name in names else value for name, value in values.items()}
