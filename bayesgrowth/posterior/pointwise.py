"""The log likelihood of each fish, under each draw, some fish at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import FEMALE_SHARE, SEXES
from bayesgrowth.graph.cells import UNSEXED, Cells, Individuals, individuals
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior import expect
from bayesgrowth.posterior.draws import Arrays
from bayesgrowth.survey.samples.reads import later_reads
from bayesgrowth.survey.samples.tags import RELEASE, TIME, tagged


@dataclass(frozen=True, eq=False)
class Pointwise:
    """Draws by individuals. A fish that was measured several times is one individual."""

    log_density: dict[str, np.ndarray]
    """By each response's column, and 0 where it is not known. No weight is applied."""
    female: np.ndarray
    """The probability that it is female. It is not found where ages are summed out."""


def all_individuals(plan: Plan) -> Individuals:
    """The survey's fish, with identical ones merged."""
    alike_in = dict.fromkeys(["size", *(response.column for response in plan.responses)])
    more = [*later_reads(plan.coded), *plan.coded.columns.intersection([RELEASE, TIME])]
    return individuals(plan.coded, plan.linked_by, [*alike_in, *more])


def pointwise(
    plan: Plan, values: Arrays, fish: Individuals, additive: bool = False
) -> Iterator[Pointwise]:
    """For the individuals, in order.

    The responses of an unsexed fish are dependent, through its sex. Each is given all the others,
    as leaving it out requires; or if `additive`, only the later ones, so that the densities add up.
    """
    if plan.joints:
        yield from _with_ages_summed_out(plan, values, fish, additive)
        return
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


def _with_ages_summed_out(
    plan: Plan, values: Arrays, fish: Individuals, additive: bool
) -> Iterator[Pointwise]:
    """The size of a fish whose age is summed out comes first, and is never given its maturity."""
    work = max(each.work(plan, fish.cells[0:1]) for each in plan.joints)
    for part in expect.parts(plan, values, fish.cells, 2 * work):
        rows = fish.rows.iloc[part]
        shape, is_tag = (expect.draw_count(values), len(rows)), tagged(rows)
        found = {response.column: np.zeros(shape) for response in plan.responses}
        for joint, own, mine in (
            (plan.recaptures, plan, is_tag),
            (plan.true_ages, plan.aged, ~is_tag),
        ):
            if not (own and mine.any()):
                continue
            if joint:
                pieces = [
                    expect.of_joint(own, values, partial(joint.log_densities, own, rows[mine]))
                ]
            else:
                each = individuals(rows[mine], None, ())
                pieces = [piece.log_density for piece in pointwise(own, values, each, additive)]
            for column in pieces[0]:
                found[column][:, mine] = np.hstack([piece[column] for piece in pieces])
        yield Pointwise(found, np.broadcast_to(rows["sex"] == 0, shape))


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
