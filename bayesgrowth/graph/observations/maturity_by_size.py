"""The larger fish of an age may mature first, so that selection by size biases maturity at age.

Given its size too, a fish's maturity is free of that bias. Its log odds rise by `ogive_size_slope`
for each sd by which it exceeds the curve. The rest of them is steepened, so that the average over
all the sizes of an age is still the ogive.
"""

from collections.abc import Iterable
from typing import Self

import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter, Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.tensors import pt
from bayesgrowth.describe.description import Description, selects_by_size
from bayesgrowth.graph.cells import Cells, circumstances
from bayesgrowth.graph.condensed import class_width, condensed
from bayesgrowth.graph.distributions import Bernoulli, Continuous, Distribution, flattening
from bayesgrowth.graph.observations.observation import Adjustment, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey

# Normal(1, 1.5).
SIZE_SLOPE = Parameter(
    "ogive_size_slope",
    "change in the log odds of being mature, per sd of size at age",
    Unit(),
    lambda s: (-1.94, 3.94),
    IDENTITY,
    varies=False,
)
# A logistic curve of size is smoother than a mixture of ages, so its classes can be wider.
WIDER = 1.5
# In sds. A fish that lies farther from the curve is no surer to be mature, or immature.
FAR = 6.0


class MaturityBySize(Adjustment):
    column = "mature"
    needs_size = True

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if model.maturity_correction else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return (SIZE_SLOPE,)

    @staticmethod
    def is_usual(model: Description, curve: Curve) -> bool:
        joint = (model.ogive, model.maturity_at) == ("joint", "age")
        return bool(joint and curve.size and selects_by_size(model))

    def adjust(self, given: Predictors, distribution: Distribution) -> Distribution:
        if given.purpose == "prediction":
            return distribution
        sizes, size = given.plan.response("size").distribution(given), given.cells.size
        assert isinstance(distribution, Bernoulli)
        assert isinstance(sizes, Continuous)
        score = ((pt.log(size) if sizes.on_log_scale else size) - sizes.location) / sizes.scale
        slope = given.values[SIZE_SLOPE.name]
        return Bernoulli(
            distribution.log_odds * flattening(slope) + slope * pt.clip(score, -FAR, FAR)
        )

    def collapse(self, fish: pd.DataFrame, measured: pd.Series) -> Cells:
        keys, staged = ["population", "sex", "age", *circumstances(fish)], fish[measured.notna()]
        rows = condensed(staged, [*keys, "mature"], WIDER * class_width(fish))
        return Cells.counted(rows, rows["mature"].to_numpy(float))

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age) * plan.curve.work

    def named(self, plan: Plan) -> str:
        return option("maturity_correction", True)

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        model = plan.description
        for applies, other, reason in (
            (not plan.models_size, option("curve", plan.curve.name), "it needs a growth curve"),
            (plan.maturity_at_length, option("maturity_at", "length"), "that needs no correction"),
            (model.ogive != "joint", option("ogive", model.ogive), "it is fitted with growth"),
            (plan.linked_by, option("individual"), "it needs the size at capture"),
        ):
            yield Conflict(applies, self.named(plan), other, reason)

    def methods(self, plan: Plan) -> str:
        return (
            "Maturity also depended on size within each age, which corrects the ogive for "
            "selection by size."
        )
