"""The log likelihood of each fish of known age. One of unknown sex is a mixture of the sexes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesgrowth.curves.design import FEMALE_SHARE
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import UNSEXED, Cells, Individuals
from bayesgrowth.graph.components.component import Pointwise
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.plan import Plan


def at_known_ages(
    plan: Plan, values: Arrays, fish: Individuals, additive: bool
) -> Iterator[Pointwise]:
    measured = {}
    for response in plan.responses:
        value = response.measured(plan, fish.rows).to_numpy(float)
        measured[response.column] = np.where(plan.uses(response, fish.rows), value, np.nan)
    mixing = [response.column for response in plan.responses if response.informs_sex]
    work = max(plan.work(response, fish.cells) for response in plan.responses) / len(fish.rows)
    for rows in expect.parts(plan, values, fish.cells, work):
        cells, own = fish.cells[rows], {column: x[rows] for column, x in measured.items()}
        firsts, unsexed = np.unique(cells.first), cells.sex == UNSEXED
        by_sex = [
            _given_sex(plan, values, replace(cells, sex=np.where(unsexed, sex, cells.sex)), own)
            for sex in range(1 + unsexed.any())
        ]
        # Each of these is sexes by draws by individuals.
        totals = np.add.reduceat(by_sex, firsts, axis=-1).transpose(2, 1, 0, 3, 4)
        density, selected = (dict(zip(measured, each, strict=True)) for each in totals)
        found = {column: density[column][0] - selected[column][0] for column in measured}
        female = np.broadcast_to(cells.sex[firsts] == 0, totals.shape[-2:])
        if unsexed.any():
            prior = _log_prior_of_sexes(values, cells)[..., firsts]
            for place, column in enumerate(mixing):
                given = mixing[place + 1 :] + ([] if additive else mixing[:place])
                known = sum((density[other] for other in given), prior)
                found[column] = np.logaddexp(*(known + density[column])) - np.logaddexp(*known)
                found[column] -= np.logaddexp(*(prior + selected[column]))
            joint = sum((density[column] for column in mixing), prior)
            female = np.where(unsexed[firsts], np.exp(joint[0] - np.logaddexp(*joint)), female)
        yield Pointwise(found, female)


def _given_sex(
    plan: Plan, values: Arrays, cells: Cells, measured: dict[str, np.ndarray]
) -> list[np.ndarray]:
    """For each response, its log density and its log chance of selection, as draws by cells."""
    found = []
    for response in plan.responses:
        value = measured[response.column]
        own = replace(cells, mean=np.nan_to_num(value))
        terms = expect.log_density(plan, response, values, own)
        found.append(np.where(np.isfinite(value), terms, 0))
    return found


def _log_prior_of_sexes(values: Arrays, cells: Cells) -> np.ndarray:
    name = FEMALE_SHARE.name
    share = expect.own_values({name: values[name]}, replace(cells, sex=0 * cells.sex))[name]
    share = np.broadcast_to(share, (len(share), len(cells.age)))
    return np.log([share, 1 - share])
