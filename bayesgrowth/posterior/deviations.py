"""Draws of the age groups' deviations, which are made when they are needed and never stored."""

import numpy as np
import xarray as xr
from scipy.special import exprel

from bayesgrowth.curves.tensors import Values, pt
from bayesgrowth.graph import expect
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.membership import membership
from bayesgrowth.graph.observations.age_groups import DEVIATION
from bayesgrowth.graph.observations.deviations import Deviations
from bayesgrowth.graph.observations.integrated import LEAST_FACTOR
from bayesgrowth.graph.observations.observation import AsPredictors
from bayesgrowth.graph.plan import Plan


def with_fitted_deviations(
    plan: Plan, draws: xr.Dataset, most: int | None, rng: np.random.Generator
) -> Arrays:
    """`fish_arrays`, with the deviations of the survey's own age groups."""
    values = expect.fish_arrays(plan, draws, most)
    for kind in plan.deviations:
        if kind.name in draws:
            values |= expect.flat_draws(draws[[kind.name]], most)
            continue
        plan = plan.aged or plan
        if kind.placed:
            shape = expect.draw_count(values), len(kind.groups(plan))
            z = (
                expect.flat_draws(draws[[kind.standardised]], most)[kind.standardised]
                if kind.standardised in draws
                else rng.normal(size=shape)
            )
            values[kind.name] = _placed(plan, kind, values, z)
            continue
        mean, sd = _conditional(plan, kind, values)
        if kind.standardised in draws:
            z = expect.flat_draws(draws[[kind.standardised]], most)[kind.standardised]
            values[kind.name] = mean + sd * z
        else:
            # Once more, since the sd of the fish follows their group's mean.
            mean, sd = _conditional(plan, kind, {**values, kind.name: mean})
            moves = sd * rng.normal(size=mean.shape)
            values[kind.name] = mean + _in_proportion(plan, kind, values, mean, moves)
    return values


def _placed(plan: Plan, kind: Deviations, values: Arrays, z: np.ndarray) -> np.ndarray:
    """Some draws at a time, since each needs all the groups."""
    cells, parts = kind.cells(plan), []
    for draws in expect.draws_in_parts(values, len(cells.age)):

        def make(as_given: AsPredictors, own: np.ndarray = z[draws]) -> Values:
            assert kind.placed is not None
            return {kind.name: kind.placed(as_given("", cells), pt.as_tensor(own))[0]}

        parts.append(expect.expressions(plan, expect.some_draws(values, draws), make)[kind.name])
    return np.vstack(parts)


def _in_proportion(
    plan: Plan, kind: Deviations, values: Arrays, mean: np.ndarray, moves: np.ndarray
) -> np.ndarray:
    """These moves, made on the log of the group's mean size. For a fish or two, a normal draw
    could take that size to zero, which they rule out."""
    if (share_of_mean := kind.share_of_mean) is None:
        return moves
    cells, share = kind.cells(plan), np.zeros(mean.shape)
    for rows in expect.parts(plan, values, cells):
        own = expect.evaluated(plan, values, cells[rows], lambda given: [share_of_mean(given)])
        share[:, kind.groups(plan).place_of(cells[rows])] = own[0]
    relative = share / np.maximum(1 + share * mean, LEAST_FACTOR)
    return moves * exprel(np.minimum(relative * moves, 3))


def _conditional(plan: Plan, kind: Deviations, values: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The deviations' means and sds given these values, as draws by groups."""
    cells, groups = kind.cells(plan), kind.groups(plan)
    shape = (expect.draw_count(values), len(groups))
    score, precision = np.zeros(shape), np.ones(shape)
    for rows in expect.parts(plan, values, cells):
        some, place = np.unique(groups.place_of(cells[rows]), return_inverse=True)
        member = membership(place)
        own = expect.evaluated(plan, values, cells[rows], kind.evidence)
        score[:, some] += own[0] @ member
        precision[:, some] += own[1] @ member
    return score / precision, precision**-0.5


def with_new_deviations(plan: Plan, values: Arrays, rng: np.random.Generator) -> Arrays:
    """These values, with deviations from the prior for the survey's age groups."""
    count = expect.draw_count(values)
    kinds = (kind for kind in plan.deviations if not kind.kept_in_replicates)
    return {**values, **{k.name: rng.normal(size=(count, len(k.groups(plan)))) for k in kinds}}


def without_deviations(values: Arrays) -> Arrays:
    """These values, with every age group on the curve."""
    return {**values, DEVIATION: np.zeros(())}
