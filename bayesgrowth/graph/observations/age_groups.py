"""The fish of one population, whole age and, if it is known, year of hatching deviate together.

They hatched in the same year, lived through the same seasons and met the same nets. Each such age
group has a standard normal deviation d, which multiplies its mean size by 1 + `age_cv` d. Its fish
spread according to that mean. If their sd followed the curve instead, a large survey would bend the
curve to fit the spreads, and leave the means to the deviations.

Given the other parameters, d is close to normal, with mean m = s / P and precision P = 1 + i, where
s and i are the score and the information of the group's fish at d = 0. For independent fish, d is
integrated out. With selection, repeated measures or unsexed fish, d = m + z / sqrt(P) is sampled
through z.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.spread import AGE_CV, CV_POWER, FLEXIBLE
from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe.description import Description, spread_of
from bayesgrowth.graph.cells import UNSEXED, Cells, collapse
from bayesgrowth.graph.distributions import LOG_ROOT_TWO_PI, Continuous, Distribution
from bayesgrowth.graph.observations.observation import Adjustment, AsGiven, Given
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options import Conflict, option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.sampling import whole_years

DEVIATION, STANDARDISED, DIM = "age_deviation", "age_deviation_z", "age_group"
# Keeps a group's mean above zero.
LEAST_FACTOR = 0.01
# Added to age_cv, so that the density has a value where that is fixed at zero.
NEGLIGIBLE = 1e-10


class AgeGroups(Adjustment):
    column = "size"
    of_each_fish = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if curve.size and spread_of(model) is FLEXIBLE else None

    def adjust(self, given: Given, distribution: Distribution) -> Continuous:
        assert isinstance(distribution, Continuous)
        age_cv, power = given.values[AGE_CV.name], given.values[CV_POWER.name]
        mean, scale, deviation = distribution.mean, distribution.scale, given.values.get(DEVIATION)
        if deviation is None and not given.whole:
            # A fish of an age group that has not been seen.
            return replace(distribution, scale=pt.sqrt(scale**2 + (age_cv * mean) ** 2))
        if deviation is None:
            return Integrated(
                **vars(distribution), age_cv=age_cv, power=power, group=group_of(given)
            )
        if np.ndim(deviation) == 0:
            return distribution
        factor = pt.maximum(1 + age_cv * deviation[..., group_of(given)], LEAST_FACTOR)
        return Continuous.with_mean("normal", mean * factor, scale * factor**power)

    def latent_dims(self, plan: Plan) -> dict[str, str]:
        return {} if is_integrated(plan) else {STANDARDISED: DIM}

    def add_latent(self, plan: Plan, as_given: AsGiven) -> Values:
        if is_integrated(plan):
            return {}
        given = as_given("age_group_cell", plain_cells(plan))
        return {DEVIATION: add_deviations(STANDARDISED, "age_groups", given, evidence)}

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age)

    def named(self, plan: Plan) -> str:
        return option("error", FLEXIBLE.name)

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        model = plan.description
        yield Conflict(
            model.method != "bayes",
            self.named(plan),
            option("method", model.method),
            "its deviations and spreads are random effects, which need priors",
        )
        yield Conflict(
            model.fit_to == "mean_mass",
            self.named(plan),
            option("fit_to", "mean_mass"),
            "one point for each age cannot tell the spread of fish from that of age groups",
        )

    def methods(self, plan: Plan) -> str:
        return "The fish of each population and whole age shared a normal deviation from the curve."


def add_deviations(
    name: str, potential: str, given: Given, evidence: Callable[[Given], tuple[Tensor, Tensor]]
) -> Tensor:
    """Add z to the current model under this `name`, and give the deviations that it stands for."""
    groups = given.plan.age_groups
    pm.modelcontext(None).add_coord(DIM, range(len(groups)))
    pm.Data(f"{potential}_population", groups["population"].astype(np.int64))
    z, group = pm.Normal(name, dims=DIM), group_of(given)
    score, information = (pt.zeros_like(z)[group].inc(x) for x in evidence(given))
    precision = 1 + information
    deviation = score / precision + z / pt.sqrt(precision)
    # The deviation's own prior and the Jacobian, in place of the prior that z was given.
    pm.Potential(potential, (z**2 - deviation**2 - pt.log(precision)) / 2)
    return deviation


def is_integrated(plan: Plan) -> bool:
    """Whether sizes are independent and normal, given the deviations."""
    alone = len(plan.adjustments_of(plan.response("size"))) == 1
    return alone and not plan.mixes_sexes and plan.true_ages is None


def plain_cells(plan: Plan) -> Cells:
    """The sizes' cells as if all were independent. An unsexed fish is half of one of each sex."""
    size = plan.coded["size"]
    for adjustment in plan.adjustments_of(plan.response("size")):
        size = adjustment.as_if_independent(plan.coded, size)
    cells = collapse(plan.coded, size, ["age"])
    unsexed = cells.sex == UNSEXED
    rows = np.repeat(np.arange(len(unsexed)), 1 + unsexed)
    second = np.diff(rows, prepend=-1) == 0
    return replace(
        Cells(*(array[rows] for array in vars(cells).values())),
        sex=np.where(unsexed[rows], second, cells.sex[rows]),
        count=(cells.count / (1 + unsexed))[rows],
        first=np.arange(len(rows)),
    )


def evidence(given: Given) -> tuple[Tensor, Tensor]:
    """Each of the `plain_cells`' score and information for its group's deviation, at zero."""
    given = replace(given, values={**given.values, DEVIATION: 0.0}, purpose="replicate")
    sizes = given.plan.distribution(given.plan.response("size"), given)
    assert isinstance(sizes, Continuous)
    score, information = sizes.score_and_information(given)
    loading = given.values[AGE_CV.name] * sizes.mean
    if true_ages := given.plan.true_ages:
        kept = true_ages.size_evidence(whole_years(given.table.age, given.plan.year))
        score, information = (
            given.data(f"kept_{i}", kept[i]) * x for i, x in enumerate((score, information))
        )
    return given.cells.count * loading * score, given.cells.count * loading**2 * information


def group_of(given: Given, name: str = "age_group_index") -> Tensor:
    return given.data(name, given.plan.age_group_of(given.table))


@dataclass(frozen=True, eq=False, kw_only=True)
class Integrated(Continuous):
    """The joint distribution of all the sizes. A group's density is shared out among its fish.

    A group's weighted mean is normal around the curve, with the variance of its deviation added.
    Given that, its fish scatter around it with the sd that goes with the deviation m.
    """

    age_cv: Tensor
    power: Tensor
    group: Tensor

    def log_density(self, cells: Cells) -> Tensor:
        return _log_density(cells.count, cells.mean, cells.variance, *self._parameters)

    def observe(self, name: str, observed: np.ndarray, dim: str) -> None:
        pm.CustomDist(
            name, *self._parameters, random=_random, logp=_logp, observed=observed, dims=dim
        )

    @property
    def _parameters(self) -> tuple[Tensor, ...]:
        return self.mean, self.scale, self.age_cv, self.power, self.group


def _log_density(count: Tensor, mean: Tensor, variance: Tensor, *parameters: Tensor) -> Tensor:
    curve, scale, age_cv, power, group = parameters

    def total(terms: Tensor) -> Tensor:
        # There are no more groups than cells.
        return pt.zeros(group.shape)[group].inc(count * terms)[group]

    residual, loading = (mean - curve) / scale, (age_cv + NEGLIGIBLE) * curve / scale
    information, score, fish = total(loading**2), total(loading * residual), total(1.0)
    shrunk = score / (1 + information)
    log_factor = power * pt.log(pt.maximum(1 + age_cv * shrunk, LEAST_FACTOR))
    scatter = variance / scale**2 + (residual - loading * score / information) ** 2
    of_mean = shrunk * score / information + pt.log1p(information) - 2 * log_factor
    squares = scatter * pt.exp(-2 * log_factor) + of_mean / fish
    return -squares / 2 - log_factor - pt.log(scale) - LOG_ROOT_TWO_PI


def _logp(value: Tensor, *parameters: Tensor) -> Tensor:
    return _log_density(1.0, value, 0.0, *parameters)


def _random(*parameters: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
    curve, scale, age_cv, power, group = parameters
    factor = np.maximum(1 + age_cv * rng.normal(size=size)[..., group.ravel()], LEAST_FACTOR)
    return rng.normal(curve * factor, scale * factor**power, size)
