"""A fish of unknown sex, in a model of two sexes, is a mixture of a female and a male.

All its responses together say which it is, so the mixture is of their joint density.
"""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves.design import FEMALE_SHARE
from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.graph.cells import UNSEXED, individuals
from bayesgrowth.graph.likelihood import given_as_data
from bayesgrowth.graph.plan import Plan


def observe_unsexed(plan: Plan, values: Values, year: Tensor) -> float:
    """Add the potential `unsexed` to the current model, if it is needed. Returns its work."""
    if not plan.mixes_sexes or not (plan.coded["sex"] == UNSEXED).any():
        return 0
    responses = [response for response in plan.responses if response.informs_sex]
    alike_in = dict.fromkeys(["size", *(response.column for response in responses)])
    each = individuals(plan.coded[plan.coded["sex"] == UNSEXED], plan.linked_by, alike_in)
    shared, firsts = (
        given_as_data(plan, "unsexed_cell", each.cells.twice(), values, year),
        each.firsts,
    )
    population = pm.Data("unsexed_population", each.cells.population[firsts])
    owner = pm.Data("unsexed_fish", np.concatenate([each.of_cell, each.of_cell + len(firsts)]))
    share = values[FEMALE_SHARE.name]
    share = share[population] if share.ndim else share

    def mixed(per_cell: Tensor) -> Tensor:
        by_sex = pt.zeros(2 * population.shape[0])[owner].inc(per_cell).reshape((2, -1))
        return pt.logaddexp(pt.log(share) + by_sex[0], pt.log1p(-share) + by_sex[1])

    densities, chances = [], []
    for response in responses:
        measured = np.tile(response.measured(plan, each.rows).to_numpy(float), 2)
        mean = shared.data(f"{response.name}_mean", np.nan_to_num(measured))
        weight = shared.data(
            f"{response.name}_weight", np.isfinite(measured) * response.weight(plan)
        )
        given = replace(shared, cells=replace(shared.cells, mean=mean))
        distribution = plan.distribution(response, given)
        densities.append(weight * distribution.log_density(given.cells))
        if (selected := distribution.log_selected(given)) is not None:
            chances.append(selected)
    per_fish = mixed(sum(densities)) - (mixed(sum(chances)) if chances else 0)
    pm.Potential("unsexed", pm.Data("unsexed_count", each.cells.count[firsts]) * per_fish)
    return plan.work(responses[0], shared.table)
