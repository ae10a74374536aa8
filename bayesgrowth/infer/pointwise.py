"""The log likelihood of each fish, under each draw, some fish at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.build import cells as tables
from bayesgrowth.build.cells import UNSEXED, Items
from bayesgrowth.curves.design import SEXES
from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer import expect
from bayesgrowth.infer.posterior import Arrays


@dataclass(frozen=True, eq=False)
class Pointwise:
    """Draws by items. A fish measured several times is one item."""

    size: np.ndarray
    """Of its sizes. For an unsexed fish, given its maturity."""
    maturity: np.ndarray
    """Of its maturity, or 0 if that is unknown. For an unsexed fish, given its sizes."""
    female: np.ndarray
    """The probability that it is female."""


def all_items(plan: Plan) -> Items:
    return tables.items(plan, tables.coded(plan))


def pointwise(plan: Plan, values: Arrays, items: Items) -> Iterator[Pointwise]:
    """For the items, in order."""
    for rows in expect.parts(plan, values, items.cells):
        cells = items.cells[rows]
        heads, unsexed = np.unique(cells.first), cells.sex == UNSEXED
        as_each = [
            _given_sex(plan, values, items, rows, np.where(unsexed, sex, cells.sex))
            for sex in range(1 + unsexed.any())
        ]
        size, maturity, caught = np.add.reduceat(as_each, heads, axis=-1).swapaxes(0, 1)
        if not unsexed.any():
            female = np.broadcast_to(cells.sex[heads] == 0, size[0].shape)
            yield Pointwise(size[0] - caught[0], maturity[0], female)
            continue
        share = expect.own_values({"": values["female_share"]}, replace(cells, sex=0 * cells.sex))[
            ""
        ]
        share = np.broadcast_to(share, (size.shape[1], len(cells.age)))[:, heads]
        prior = np.log([share, 1 - share])
        both, of_size, of_maturity, of_catch = (
            np.logaddexp(*(prior + each)) for each in (size + maturity, size, maturity, caught)
        )
        female = np.exp(prior[0] + size[0] + maturity[0] - both)
        female = np.where(unsexed[heads], female, cells.sex[heads] == 0)
        yield Pointwise(both - of_maturity - of_catch, both - of_size, female)


def _given_sex(
    plan: Plan, values: Arrays, items: Items, rows: slice, sex: np.ndarray
) -> np.ndarray:
    """Per cell: the log densities of its size and maturity, and the log chance of a catch."""
    cells = replace(items.cells[rows], sex=sex)
    found = np.zeros((3, expect.draw_count(values), len(sex)))
    if plan.models_size:
        sizes = expect.sizes(plan, values, cells, given_earlier=True)
        found[0], found[2] = sizes.log_density(cells.mean), sizes.log_caught
    if plan.models_maturity:
        x = items.size[rows] if plan.maturity_at_length else None
        against = expect.log_odds(plan, values, cells, x) * np.nan_to_num(
            1 - 2 * items.mature[rows]
        )
        found[1] = -np.logaddexp(0, against) * np.isfinite(items.mature[rows])
    return found


def with_sexes_guessed(plan: Plan, values: Arrays, rng: np.random.Generator) -> Plan:
    """The plan with each unsexed fish given a sex at random, by its posterior probability."""
    if "female_share" not in plan.terms:
        return plan
    fish = tables.coded(plan)
    unsexed = (fish["sex"] == UNSEXED).to_numpy()
    items = tables.items(plan, fish[unsexed], merge=False)
    female = np.concatenate([part.female.mean(axis=0) for part in pointwise(plan, values, items)])
    codes = fish["sex"].to_numpy().copy()
    codes[unsexed] = (rng.uniform(size=len(female)) > female)[items.item[items.of_fish]]
    completed = plan.survey.fish.assign(sex=pd.Categorical.from_codes(codes, SEXES))
    return replace(plan, survey=replace(plan.survey, fish=completed))
