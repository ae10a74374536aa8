"""Weight given length: log W = log (condition W0) + weight_b log (L / L0), with a normal error.

L0 and W0 are the geometric means of the survey's weighed fish, so `condition` is Le Cren's (1951),
against the line through all of them. With years, each population has a normal deviation in each,
which is integrated out. Since length is given, it does not matter which lengths were weighed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter, Trait, Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.tensors import Tensor, Values, library, pt
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.graph.cells import UNSEXED, Cells
from bayesgrowth.graph.components.component import Component, Observed
from bayesgrowth.graph.data import Arrays, sum_by
from bayesgrowth.graph.distributions import LOG_ROOT_TWO_PI
from bayesgrowth.graph.likelihood import add_terms, as_data
from bayesgrowth.graph.observations.observation import AsPredictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import unaged_of
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.samples.weights import WEIGHT, weighed

SLOPE = Parameter(
    "weight_b", "power of length that weight follows", Unit(), lambda s: (2.4, 3.7), IDENTITY
)
CONDITION = Parameter(
    "condition",
    "weight over that of all the survey's fish, at their typical length",
    Unit(),
    lambda s: (0.6, 1.4),
    IDENTITY,
)
SIGMA = Parameter("weight_sigma", "sd of log10 weight at a length", Unit(), lambda s: (0.01, 0.2))
YEAR_SIGMA = Parameter(
    "condition_year_sigma",
    "sd of a population's log condition among years",
    Unit(),
    lambda s: (0.008, 0.15),
    common=True,
)
INTERCEPT = "weight_a"
LEAST_CONDITION = 0.01
SAMPLE = ["population", "year"]


@dataclass(frozen=True, eq=False)
class Weights(Component):
    length: float
    weight: float
    """L0 and W0."""
    by_year: bool
    is_costly = False
    is_beside_growth = True
    varying = (CONDITION.name, SLOPE.name)
    why_not_held_out = None

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if WEIGHT not in survey.fish:
            if model.standard_weight:
                raise InputError(
                    f"{option('standard_weight')} needs each fish's length and weight. Name both "
                    f"columns, with {option('length')} and {option('weight')}."
                )
            return None
        if (fish := all_weighed(survey)).empty:
            raise InputError(
                f"No fish that is used from {survey.source} has a weight. Leave out "
                f"{option('weight')}."
            )
        length, weight = np.exp(np.log(fish[["size", WEIGHT]]).mean())
        years = fish.groupby("population", observed=True)["year"].nunique() if "year" in fish else 1
        return cls(length, weight, bool(np.max(years) > 1 and model.method == "bayes"))

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return [
            each for each in (SLOPE, CONDITION, SIGMA, YEAR_SIGMA) if each.name not in curve.names
        ]

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        return SLOPE, CONDITION, SIGMA, *([YEAR_SIGMA] if self.by_year else [])

    def traits(self, plan: Plan) -> Iterable[Trait]:
        meaning = "intercept of log10 weight on log10 length"
        yield Trait(INTERCEPT, meaning, Unit(), lambda v: self.log_median(v, 0.0) / np.log(10))

    def log_median(self, values: Values, log_length: Tensor) -> Tensor:
        """The log of the median weight at a length. Serves arrays and tensors."""
        xp = library(values[CONDITION.name])
        level = xp.log(xp.maximum(values[CONDITION.name], LEAST_CONDITION)) + np.log(self.weight)
        return level + values[SLOPE.name] * (log_length - np.log(self.length))

    def cells(self, plan: Plan) -> pd.DataFrame:
        """The `count`, the means `x` and `y` of relative log length and log weight, and their sums
        of squares and products. An unsexed fish is half of one of each sex."""
        fish = plan.code(all_weighed(plan.survey))
        fish = fish.assign(
            x=np.log(fish["size"] / self.length), y=np.log(fish[WEIGHT] / self.weight)
        )
        keys = ["population", "sex", *fish.columns.intersection(["year", "kind"])]
        x, y = (fish[name] - fish.groupby(keys)[name].transform("mean") for name in "xy")
        sums = fish.assign(count=1.0, xx=x * x, xy=x * y, yy=y * y).groupby(keys)
        table = sums[["count", "xx", "xy", "yy"]].sum().join(sums[["x", "y"]].mean()).reset_index()
        halves = table[table["sex"] == UNSEXED].copy()
        halves[["count", "xx", "xy", "yy"]] /= 2
        both = [halves.assign(sex=sex) for sex in range(UNSEXED) if len(halves)]
        table = pd.concat([table[table["sex"] != UNSEXED], *both], ignore_index=True)
        samples = table.groupby(SAMPLE if self.by_year else SAMPLE[:1])
        return table.assign(sample=samples.ngroup(), age=0.0, size=self.length)

    def of_samples(
        self, plan: Plan, table: pd.DataFrame, as_given: AsPredictors
    ) -> dict[str, Tensor]:
        """For each population in each year: its `log_density`, the mean `log_condition` of its fish
        but for the year, and the `mean` and `sd` of that year's deviation given its weights."""
        given = as_given("weight_cell", Cells.of(table))
        values, data = plan.modified(plan.responses[0], given).values, given.data
        names = ("count", "x", "y", "xx", "xy", "yy")
        count, x, y, xx, xy, yy = (data(f"weight_{n}", table[n].to_numpy()) for n in names)
        slope, sd = values[SLOPE.name], values[SIGMA.name] * np.log(10)
        level = pt.log(pt.maximum(values[CONDITION.name], LEAST_CONDITION))
        miss, squares = y - level - slope * x, yy - 2 * slope * xy + slope**2 * xx

        def total(terms: Tensor) -> Tensor:
            return sum_by(terms, "sample", table["sample"].to_numpy(), data)

        own = -count * (pt.log(sd) + LOG_ROOT_TWO_PI) - (squares + count * miss**2) / (2 * sd**2)
        found = {"log_density": total(own), "log_condition": total(count * level) / total(count)}
        variance = values.get(YEAR_SIGMA.name, 0.0) ** 2
        score, precision = total(count * miss / sd**2), 1 + variance * total(count / sd**2)
        found["log_density"] += (variance * score**2 / precision - pt.log(precision)) / 2
        return found | {"mean": variance * score / precision, "sd": pt.sqrt(variance / precision)}

    def observe(self, plan: Plan, values: Values, year: Tensor) -> Observed:
        table = self.cells(plan)
        density = self.of_samples(plan, table, as_data(plan, values, year))["log_density"]
        add_terms("weights", table.groupby("sample")["population"].first().to_numpy(), density)
        return Observed(len(table))

    def replicate(
        self, plan: Plan, values: Arrays, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        return {}

    def named(self, plan: Plan) -> str:
        return f"{option('length')} with {option('weight')}"

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        model, own = plan.description, {each.name for each in (SLOPE, CONDITION, SIGMA)}
        for applies, other, reason in (
            (
                own & set(plan.curve.names),
                option("equation"),
                "it has a parameter of the same name",
            ),
            (model.method == "two_stage", option("method", model.method), "it is fitted at once"),
            (model.ogive == "external", option("ogive", "external"), "it is fitted at once"),
        ):
            yield Conflict(applies, self.named(plan), other, reason)

    def methods(self, plan: Plan) -> str:
        years = ", and each year had a normal deviation in condition" if self.by_year else ""
        return f"Log weight was normal around a line in log length (Le Cren 1951){years}."


def all_weighed(survey: Survey) -> pd.DataFrame:
    """The fish of a plan's survey whose weights are used, aged or not."""
    unaged = unaged_of(survey)
    return weighed(pd.concat([survey.fish, unaged]) if len(unaged) else survey.fish)


def weights_of(plan: Plan) -> Weights | None:
    return next((each for each in plan.components if isinstance(each, Weights)), None)
