"""The log likelihood of each fish, under each draw, some fish at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import UNSEXED, Individuals, individuals
from bayesgrowth.graph.components.component import Pointwise
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.plan import Plan
from bayesgrowth.survey.samples.reads import later_reads


def all_individuals(plan: Plan) -> Individuals:
    """The survey's fish, with identical ones merged."""
    alike_in = dict.fromkeys(["size", *(response.column for response in plan.responses)])
    more = [*later_reads(plan.coded), *(c for each in plan.components for c in each.covariates)]
    return individuals(plan.coded, plan.linked_by, [*alike_in, *more])


def pointwise(
    plan: Plan, values: Arrays, fish: Individuals, additive: bool = False
) -> Iterator[Pointwise]:
    """For the individuals, in order.

    The responses of an unsexed fish are dependent, through its sex. Each is given all the others,
    as leaving it out requires; or if `additive`, only the later ones, so that the densities add up.
    The size of a fish whose age is summed out comes first, and is never given its maturity.
    """
    takers = [each for each in plan.components if each.rows(fish.rows).any()]
    if len(takers) == 1:
        yield from takers[0].pointwise(plan.seen_by(takers[0]), values, fish, additive)
        return
    work = max(each.work(plan, fish.cells[0:1]) for each in takers)
    for part in expect.parts(plan, values, fish.cells, 2 * work):
        rows = fish.rows.iloc[part]
        shape = expect.draw_count(values), len(rows)
        found = {response.column: np.zeros(shape) for response in plan.responses}
        female = np.zeros(shape)
        for component in takers:
            if not (taken := component.rows(rows)).any():
                continue
            own = individuals(rows[taken], None, ())
            pieces = list(component.pointwise(plan.seen_by(component), values, own, additive))
            female[:, taken] = np.hstack([piece.female for piece in pieces])
            for column, density in found.items():
                density[:, taken] = np.hstack([piece.log_density[column] for piece in pieces])
        yield Pointwise(found, female)


def with_sexes_guessed(plan: Plan, values: Arrays, rng: np.random.Generator) -> Plan:
    """The plan with each unsexed fish given a sex at random, by its posterior probability."""
    if not (unsexed := (plan.coded["sex"] == UNSEXED).to_numpy()).any():
        return plan
    fish = individuals(plan.coded[unsexed], plan.linked_by, ())
    female = np.concatenate([part.female.mean(axis=0) for part in pointwise(plan, values, fish)])
    codes = plan.coded["sex"].to_numpy().copy()
    codes[unsexed] = (rng.uniform(size=len(female)) > female)[fish.of_row]
    completed = plan.survey.fish.assign(sex=pd.Categorical.from_codes(codes, SEXES))
    return replace(plan, survey=replace(plan.survey, fish=completed))
