"""Old fish need not all be mature: some skip a year's spawning, and some gonads are misread.

The ogive is multiplied by `mature_max`, so its midpoint is where half of that share is reached.
"""

from collections.abc import Iterable
from typing import Self

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.tensors import pt
from bayesgrowth.describe.description import Description
from bayesgrowth.graph.distributions import Bernoulli, Distribution
from bayesgrowth.graph.observations.observation import Adjustment, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey


class Ceiling(Adjustment):
    column = "mature"
    of_each_fish = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if model.ogive_ceiling and model.ogive != "none" else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return (ogive.CEILING,)

    def adjust(self, given: Predictors, distribution: Distribution) -> Bernoulli:
        assert isinstance(distribution, Bernoulli)
        ceiling = given.values[ogive.CEILING.name]
        never = pt.log1p(-ceiling * (1 - 1e-12))
        return Bernoulli(pt.log(ceiling) - never - pt.softplus(-distribution.log_odds - never))

    def named(self, plan: Plan) -> str:
        return option("ogive_ceiling", True)

    def methods(self, plan: Plan) -> str:
        return "The ogive levelled off at mature_max, and its midpoint is at half of that."
