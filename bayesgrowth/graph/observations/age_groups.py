"""The fish of one population and whole age deviate from the curve together.

They hatched in the same year, lived through the same seasons and met the same nets. Each such age
group has a standard normal deviation d, which moves its mean size by `age_cv` d times the curve.

Given the other parameters, d has mean m = s / P and precision P = 1 + i, where s and i are the
score and the information of the group's fish at d = 0. Where sizes are independent and normal that
is exact, and d is integrated out. With selection, repeated measures or unsexed fish it is close,
and d = m + z / sqrt(P) is sampled through z. The density is exact in either case.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.spread import AGE_CV, FLEXIBLE
from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe.description import Description, spread_of
from bayesgrowth.graph.cells import UNSEXED, Cells, collapse
from bayesgrowth.graph.distributions import LOG_ROOT_TWO_PI, Continuous, Distribution
from bayesgrowth.graph.observations.observation import Adjustment, Given
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options import Conflict, option
from bayesgrowth.survey import Survey

DEVIATION, STANDARDISED, DIM = "age_deviation", "age_deviation_z", "age_group"


class AgeGroups(Adjustment):
    column = "size"
    of_each_fish = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if curve.size and spread_of(model) is FLEXIBLE else None

    def adjust(self, given: Given, distribution: Distribution) -> Continuous:
        assert isinstance(distribution, Continuous)
        loading = given.values[AGE_CV.name] * distribution.mean
        deviation = given.values.get(DEVIATION)
        if deviation is None and not given.whole:
            # A fish of an age group that has not been seen.
            return replace(distribution, scale=pt.sqrt(distribution.scale**2 + loading**2))
        if deviation is None:
            return Integrated(**vars(distribution), loading=loading, group=_group(given))
        own = deviation[..., _group(given)] if np.ndim(deviation) else deviation
        return replace(distribution, location=distribution.location + loading * own)

    def latent_dims(self, plan: Plan) -> dict[str, str]:
        return {} if is_integrated(plan) else {STANDARDISED: DIM}

    def add_latent(self, plan: Plan, as_given: Callable[[str, Cells], Given]) -> Values:
        if is_integrated(plan):
            return {}
        pm.modelcontext(None).add_coord(DIM, range(len(plan.age_groups)))
        pm.Data("age_groups_population", plan.age_groups.real.astype(np.int64))
        z, given = pm.Normal(STANDARDISED, dims=DIM), as_given("age_group_cell", plain_cells(plan))
        group = _group(given)
        score, information = (pt.zeros_like(z)[group].inc(x) for x in evidence(given))
        precision = 1 + information
        deviation = score / precision + z / pt.sqrt(precision)
        # The deviation's own prior and the Jacobian, in place of the prior that z was given.
        pm.Potential("age_groups", (z**2 - deviation**2 - pt.log(precision)) / 2)
        return {DEVIATION: deviation}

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


def is_integrated(plan: Plan) -> bool:
    """Whether sizes are independent and normal, given the deviations."""
    return len(plan.adjustments_of(plan.response("size"))) == 1 and not plan.mixes_sexes


def plain_cells(plan: Plan) -> Cells:
    """The sizes' cells as if all were independent. An unsexed fish is half of one of each sex."""
    cells = collapse(plan.coded, plan.coded["size"], ["age"])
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
    return given.cells.count * loading * score, given.cells.count * loading**2 * information


def _group(given: Given) -> Tensor:
    return given.data("age_group_index", given.plan.age_group_of(given.table))


@dataclass(frozen=True, eq=False, kw_only=True)
class Integrated(Continuous):
    """The joint distribution of all the sizes. A group's density is shared out among its fish."""

    loading: Tensor
    group: Tensor

    def log_density(self, cells: Cells) -> Tensor:
        moments = cells.count, cells.mean, cells.variance
        return _log_density(*moments, self.location, self.scale, self.loading, self.group)

    def observe(self, name: str, observed: np.ndarray, dim: str) -> None:
        parameters = self.location, self.scale, self.loading, self.group
        pm.CustomDist(name, *parameters, random=_random, logp=_logp, observed=observed, dims=dim)


def _log_density(
    count: Tensor,
    mean: Tensor,
    variance: Tensor,
    location: Tensor,
    scale: Tensor,
    loading: Tensor,
    group: Tensor,
) -> Tensor:
    def total(terms: Tensor) -> Tensor:
        # There are no more groups than cells.
        return pt.zeros(group.shape)[group].inc(count * terms)[group]

    residual, loading = (mean - location) / scale, loading / scale
    precision = 1 + total(loading**2)
    deviation = total(loading * residual) / precision
    squares = variance / scale**2 + (residual - loading * deviation) ** 2
    of_group = (deviation**2 + pt.log(precision)) / total(1.0)
    return -(squares + of_group) / 2 - pt.log(scale) - LOG_ROOT_TWO_PI


def _logp(value: Tensor, *parameters: Tensor) -> Tensor:
    return _log_density(1.0, value, 0.0, *parameters)


def _random(
    location: np.ndarray,
    scale: np.ndarray,
    loading: np.ndarray,
    group: np.ndarray,
    rng: np.random.Generator,
    size: Any,
) -> np.ndarray:
    deviations = rng.normal(size=size)[..., group.ravel()]
    return rng.normal(location + loading * deviations, scale, size)
