"""Posterior predictive checks, from cells, so that their cost does not grow with the fish.

A Bayesian p-value is the probability that a replicate survey lies farther from the model than the
real one. Sizes are compared as normal scores, which the model says are independent and standard,
so the replicates of their sums have known distributions.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.distributions import Bernoulli
from bayesgrowth.graph.groups import Groups
from bayesgrowth.graph.likelihood import cells_of, measured_cells
from bayesgrowth.graph.observations import maturity_groups
from bayesgrowth.graph.observations.age_groups import DEVIATION
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.draws import Arrays
from bayesgrowth.posterior.pointwise import all_individuals, with_sexes_guessed
from bayesgrowth.posterior.result import Result

DRAWS = 400
MOST_AGE_CLASSES = 30


@dataclass(frozen=True, eq=False)
class Predictive:
    """The checks' results."""

    p_values: dict[str, float]
    by_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Per age class: `age`, `fish`, and the observed over the predicted `spread`."""


def predictive_checks(result: Result) -> Predictive:
    """Check sizes and maturity, whichever are modelled."""
    plan, rng = result.plan, np.random.default_rng(result.seed)
    values = with_fitted_deviations(plan, result.draws, 1 if result.optimum else DRAWS, rng)
    if expect.draw_count(values) == 1:
        # At the estimate or one draw alone, with as many replicates.
        values = {name: np.repeat(value, DRAWS // 4, axis=0) for name, value in values.items()}
    plan = with_sexes_guessed(plan, values, rng)
    found = _sizes(plan, values, rng) if plan.models_size else Predictive({})
    if plan.models_maturity:
        found.p_values["maturity"] = _maturity(plan, values, rng)
    return found


def _sizes(plan: Plan, values: Arrays, rng: np.random.Generator) -> Predictive:
    size = plan.response("size")
    if all(adjustment.linear_residuals for adjustment in plan.adjustments_of(size)):
        cells = cells_of(plan, size)
    else:
        cells = measured_cells(plan, size, all_individuals(plan))
    classes = _age_classes(cells)
    member = np.eye(classes.max() + 1)
    count = np.bincount(classes, cells.count).round()
    first = second = np.zeros(len(count))
    for rows in expect.parts(plan, values, cells):
        part, weights = cells[rows], member[classes[rows]] * cells.count[rows, None]
        sizes = expect.sizes(plan, values, part, "likelihood")
        score = sizes.residual(part.mean)
        first = first + score @ weights
        second = second + (score**2 + part.variance / sizes.scale**2) @ weights

    # The scatter about each class's own mean, so that a poor curve is not taken for poor spread.
    several = count > 1
    scatter, freedom = (second - first**2 / count)[:, several], count[several] - 1
    replicated = rng.chisquare(freedom, scatter.shape)
    observed_score, replicated_score = (_cube_root_score(s, freedom) for s in (scatter, replicated))
    p_values = {
        "size": stats.chi2.sf(second.sum(axis=1), count.sum()).mean(),
        "size_at_age": stats.chi2.sf((first**2 / count).sum(axis=1), len(count)).mean(),
        "spread_at_age": ((replicated_score**2).sum(1) >= (observed_score**2).sum(1)).mean(),
    }
    if DEVIATION in values:
        # The deviations take up misfit of the curve, so they are residuals to be tested too.
        scores = np.hstack(
            [_scores_by_age(plan.age_groups, values[DEVIATION]), first / np.sqrt(count)]
        )
        p_values["size_at_age"] = _p_value(scores)
    ages = np.bincount(classes, cells.count * cells.age) / count
    by_age = pd.DataFrame({"age": ages, "fish": count, "spread": np.nan})
    by_age.loc[several, "spread"] = np.sqrt(np.maximum(scatter.mean(axis=0), 0) / freedom)
    return Predictive({name: float(p) for name, p in p_values.items()}, by_age)


def _scores_by_age(groups: Groups, deviations: np.ndarray) -> np.ndarray:
    """Draws by ages, which the model says are standard normal."""
    _, age = np.unique(groups.keys["age"], return_inverse=True)
    return deviations @ np.eye(age.max() + 1)[age] / np.sqrt(np.bincount(age))


def _p_value(scores: np.ndarray) -> float:
    return float(stats.chi2.sf((scores**2).sum(axis=1), scores.shape[1]).mean())


def _age_classes(cells: Cells) -> np.ndarray:
    ages, classes = np.unique(cells.age, return_inverse=True)
    return classes * min(len(ages), MOST_AGE_CLASSES) // len(ages)


def _cube_root_score(chi_square: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    """Nearly standard normal (Wilson and Hilferty), so that age classes count alike."""
    variance = 2 / (9 * freedom)
    return (np.cbrt(chi_square / freedom) - 1 + variance) / np.sqrt(variance)


def _maturity(plan: Plan, values: Arrays, rng: np.random.Generator) -> float:
    """By the binomial deviance of the cells, or by their age groups' deviations if those are
    worse."""
    cells, excess = cells_of(plan, plan.response("mature")), np.zeros(1)
    by_size = plan.description.maturity_correction
    if by_size:
        # The cells of one age stay in one part, since they are judged together.
        keys = np.column_stack([cells.population, cells.sex, cells.age, cells.cohort])
        starts = np.flatnonzero(np.diff(keys, axis=0, prepend=-1).any(axis=1))
        cells = replace(cells, first=starts.repeat(np.diff(starts, append=len(keys))))
    for part in expect.parts(plan, values, cells):
        count, seen = cells.count[part], cells.mean[part]
        mature = expect.maturity(plan, values, cells[part], "likelihood")
        if by_size:
            total = partial(np.add.reduceat, indices=np.unique(cells[part].first), axis=-1)
            seen, chance = (total(count * x) / total(count) for x in (seen, mature.probability))
            count, mature = total(count).round(), Bernoulli(special.logit(chance))
        replicated = rng.binomial(count.astype(int), mature.probability) / count
        for sign, share in ((1, replicated), (-1, seen.clip(0, 1))):
            excess = excess + sign * mature.residual(share) ** 2 @ count
    p_value = float(np.where(np.abs(excess) < 1e-9, 0.5, excess > 0).mean())
    if (deviations := values.get(maturity_groups.DEVIATION)) is None:
        return p_value
    groups = maturity_groups.deviations_of(plan).groups(plan)
    return min(p_value, _p_value(_scores_by_age(groups, deviations)))
