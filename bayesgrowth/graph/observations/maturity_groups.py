"""Where years have their own rates, the fish of an age group also deviate together from the ogive.

Maturity changes over the years for reasons besides growth: fishing, condition, the date of the
survey, who staged the fish. If the ogive had no deviations, only the rates could follow such a
change, and a survey's thousands of stages would outweigh its sizes.

Each age group adds `ogive_sigma` times a standard normal deviation to its log odds. The deviations
are sampled as those of `age_groups.py` are.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.special import logit

from bayesgrowth.curves.curve import Curve, Parameter, Unit
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.graph.cells import UNSEXED, Cells, collapse
from bayesgrowth.graph.distributions import Bernoulli, Distribution, flattening
from bayesgrowth.graph.observations.age_groups import DIM, add_deviations, group_of
from bayesgrowth.graph.observations.observation import Adjustment, AsGiven, Given
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options import option
from bayesgrowth.survey import Survey

DEVIATION, STANDARDISED = "maturity_deviation", "maturity_deviation_z"
OGIVE_SIGMA = Parameter(
    "ogive_sigma",
    "sd of an age group's log odds of being mature, around the ogive",
    Unit(),
    lambda s: (0.05, 2.0),
    common=True,
)


class MaturityGroups(Adjustment):
    column = "mature"
    of_each_fish = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        has_rates = model.year and model.method == "bayes" and curve.size
        return cls() if has_rates and (model.ogive, model.maturity_at) == ("joint", "age") else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return (OGIVE_SIGMA,)

    def adjust(self, given: Given, distribution: Distribution) -> Bernoulli:
        assert isinstance(distribution, Bernoulli)
        if (deviation := given.values.get(DEVIATION)) is None:
            # Averaged over age groups that have not been seen.
            return Bernoulli(distribution.log_odds / flattening(given.values[OGIVE_SIGMA.name]))
        if np.ndim(deviation) == 0:
            return distribution
        shift = (
            given.values[OGIVE_SIGMA.name] * deviation[..., group_of(given, "maturity_group_index")]
        )
        return Bernoulli(distribution.log_odds + shift)

    def latent_dims(self, plan: Plan) -> dict[str, str]:
        return {STANDARDISED: DIM}

    def add_latent(self, plan: Plan, as_given: AsGiven) -> Values:
        given = as_given("maturity_group_cell", plain_cells(plan))
        return {DEVIATION: add_deviations(STANDARDISED, "maturity_groups", given, evidence)}

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age)

    def named(self, plan: Plan) -> str:
        return option("year")

    def methods(self, plan: Plan) -> str:
        return "The fish of each population, age and year shared a normal deviation from the ogive."


def plain_cells(plan: Plan) -> Cells:
    """Each mean is an empirical log odds, and each count its information. That is zero for a cell
    whose fish are all at one stage, which only bounds its log odds."""
    fish = plan.coded
    cells = collapse(fish, fish["mature"], ["age"])
    share = (cells.count * cells.mean + 0.5) / (cells.count + 1)
    known = plan.description.maturity_weight * cells.count * (cells.sex != UNSEXED)
    return replace(
        cells,
        sex=cells.sex % UNSEXED,
        mean=logit(share),
        count=known * cells.mean * (1 - cells.mean),
    )


def evidence(given: Given) -> tuple[Tensor, Tensor]:
    """Each of the `plain_cells`' score and information for its group's deviation, at zero."""
    given = replace(given, values={**given.values, DEVIATION: 0.0}, purpose="prediction")
    ogive = given.plan.distribution(given.plan.response("mature"), given)
    assert isinstance(ogive, Bernoulli)
    loading = given.cells.count * given.values[OGIVE_SIGMA.name]
    return loading * (given.cells.mean - ogive.log_odds), loading * given.values[OGIVE_SIGMA.name]
