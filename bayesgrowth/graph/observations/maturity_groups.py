"""Where years have their own rates, the fish of an age group also deviate together from the ogive.

Maturity changes over the years for reasons besides growth: fishing, condition, the date of the
survey, who staged the fish. If the ogive had no deviations, only the rates could follow such a
change, and a survey's thousands of stages would outweigh its sizes.

Each age group adds `ogive_sigma` times a standard normal deviation to its log odds.

Some fish are staged as immature long after the rest of their age group matured. They are resting,
or were misread, and are many in some groups and absent from most. On the ogive alone each would
call for a deviation of ten or more, and a few such would draw it away from the ages at which fish
do mature. So a `resting_share` of the mature fish look immature, and a group's deviation moves the
log odds of that too, by `resting_sigma`.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.special import logit

from bayesgrowth.curves.curve import Curve, Parameter, Unit
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.describe.description import Description, refines
from bayesgrowth.graph.cells import UNSEXED, Cells, collapse
from bayesgrowth.graph.distributions import Bernoulli, Distribution, flattening
from bayesgrowth.graph.observations.deviations import Deviations
from bayesgrowth.graph.observations.observation import Adjustment, AsPredictors, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey

DEVIATION = "maturity_deviation"
OGIVE_SIGMA = Parameter(
    "ogive_sigma",
    "sd of an age group's log odds of being mature, around the ogive",
    Unit(),
    lambda s: (0.05, 2.0),
    varies=False,
    by_sex=True,
)
RESTING_SHARE = Parameter(
    "resting_share",
    "share of the fish that have matured, but are staged as immature",
    Unit(),
    lambda s: (0.0005, 0.05),
    LOGIT,
    may_be_zero=True,
    common=True,
)
RESTING_SIGMA = Parameter(
    "resting_sigma",
    "sd of an age group's log odds of that",
    Unit(),
    lambda s: (0.2, 4),
    common=True,
)
NEWTON_STEPS = 2


class MaturityGroups(Adjustment):
    column = "mature"
    of_each_fish = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        has_rates = model.year and model.method == "bayes" and curve.size
        return cls() if has_rates and (model.ogive, model.maturity_at) == ("joint", "age") else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return OGIVE_SIGMA, RESTING_SHARE, RESTING_SIGMA

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        # A ceiling is the user's own account of such fish.
        if model.ogive_ceiling or not refines(model, RESTING_SHARE, OGIVE_SIGMA):
            return (OGIVE_SIGMA,)
        return self.parameters(model, curve)

    def deviations(self, plan: Plan) -> list[Deviations]:
        return [deviations_of(plan)]

    def adjust(self, given: Predictors, distribution: Distribution) -> Bernoulli:
        assert isinstance(distribution, Bernoulli)
        values, log_odds = given.values, distribution.log_odds
        sigma, deviation = values[OGIVE_SIGMA.name], values.get(DEVIATION)
        if deviation is None:
            # Averaged over age groups that have not been seen.
            log_odds = log_odds / flattening(sigma)
        elif np.ndim(deviation):
            deviation = deviation[..., deviations_of(given.plan).place(given)]
            log_odds = log_odds + sigma * deviation
        if RESTING_SHARE.name not in values:
            return Bernoulli(log_odds)
        return Bernoulli(_staged_mature(log_odds, _resting_log_odds(values, deviation)))

    def add_latent(self, plan: Plan, as_given: AsPredictors) -> Values:
        given = as_given("maturity_group_cell", plain_cells(plan))
        return {DEVIATION: deviations_of(plan).add_to_model(given)}

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age)

    def named(self, plan: Plan) -> str:
        return option("year")

    def methods(self, plan: Plan) -> str:
        text = "The fish of each population, age and year shared a normal deviation from the ogive."
        if RESTING_SHARE.name in plan.terms:
            text += " A share of the mature fish, which moved with that deviation, looked immature."
        return text


def deviations_of(plan: Plan) -> Deviations:
    """Where the sexes differ in `ogive_sigma`, each has its own. With one for both, the gap between
    the sexes within a group would count as exact, and set the slopes of their ogives."""
    found = Deviations(DEVIATION, "maturity_groups", plain_cells, evidence)
    if f"{OGIVE_SIGMA.name}_sex" not in plan.terms:
        return found
    return replace(found, groups=lambda plan: plan.age_groups.for_each_sex(), dim="sexed_group")


def _resting_log_odds(values: Values, deviation: Tensor | None) -> Tensor:
    """In a group with this deviation, or on average."""
    average, sigma = LOGIT.forward(values[RESTING_SHARE.name]), values[RESTING_SIGMA.name]
    return average if deviation is None else average * flattening(sigma) - sigma * deviation


def _staged_mature(matured: Tensor, resting: Tensor) -> Tensor:
    """The log odds that a fish has matured and is not resting, from those of each."""
    return -pt.logaddexp(resting, pt.softplus(resting) - matured)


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


def evidence(given: Predictors) -> tuple[Tensor, Tensor]:
    """Each of the `plain_cells`' score and information for its group's deviation, at zero."""
    values = {name: x for name, x in given.values.items() if name != RESTING_SHARE.name}
    plain = replace(given, values={**values, DEVIATION: 0.0}, purpose="prediction")
    ogive = given.plan.distribution(given.plan.response("mature"), plain)
    assert isinstance(ogive, Bernoulli)
    slope = given.values[OGIVE_SIGMA.name]
    seen = (given.cells.mean - ogive.log_odds) / slope
    if RESTING_SHARE.name in given.values:
        seen, slope = _with_resting_fish(given, ogive.log_odds, seen)
    information = given.cells.count * slope**2
    return information * seen, information


def _with_resting_fish(given: Predictors, ogive: Tensor, by_ogive: Tensor) -> tuple[Tensor, Tensor]:
    """The deviation that gives each cell its own log odds, and their slope there.

    The log odds follow the lower of two lines: that of the ogive, and that of the resting fish. So
    the deviation is near the higher of the two at which those would, and Newton's method goes on.
    """
    values, wanted = given.values, given.cells.mean
    of_ogive, of_resting = values[OGIVE_SIGMA.name], values[RESTING_SIGMA.name]
    deviation = pt.logaddexp(by_ogive, (wanted + _resting_log_odds(values, 0.0)) / of_resting)
    for _ in range(NEWTON_STEPS):
        resting = _resting_log_odds(values, deviation)
        found = _staged_mature(ogive + of_ogive * deviation, resting)
        slope = of_ogive + pt.exp(resting + found) * (of_resting - of_ogive)
        deviation += (wanted - found) / slope
    return deviation, slope
