"""The likelihood of fish of known age and sex, collapsed to cells or with a term for each fish."""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.graph.cells import UNSEXED, Cells, individuals
from bayesgrowth.graph.data import named_data
from bayesgrowth.graph.likelihood import cells_of, given_as_data, measured_cells, own_values
from bayesgrowth.graph.observations.observation import Predictors, Response
from bayesgrowth.graph.plan import Plan


def observe_cells(plan: Plan, response: Response, values: Values, year: Tensor) -> Predictors:
    """Add a response's log likelihood to the current model, as a potential with a term per cell.

    The potential `NAME` comes with the data `NAME_population`, its terms' populations.
    """
    name, table = f"{response.name}_cell", cells_of(plan, response)
    table = replace(table, count=table.count * response.weight(plan))
    given = given_as_data(plan, name, table, values, year)
    distribution = plan.distribution(response, given)
    per_fish = distribution.log_density(given.cells)
    if (selected := distribution.log_selected(given)) is not None:
        per_fish -= selected
    pm.Potential(name, given.cells.count * per_fish)
    return given


def observe_fish(plan: Plan, values: Values, year: Tensor) -> None:
    """Add the same log likelihood, constants included, as an observed variable for each response.

    What no one distribution can state is a potential: selection, and a weight on a response.
    """
    model = pm.modelcontext(None)
    each = individuals(plan.coded[plan.coded["sex"] != UNSEXED], plan.linked_by, ())
    fish = each.rows
    model.add_coord("fish", fish.index.to_numpy())
    data = {
        "age": pm.Data("age", each.cells.age, dims="fish"),
        "population": pm.Data("population_index", each.cells.population, dims="fish"),
    }
    for response in plan.responses:
        table = measured_cells(plan, response, each)
        cells, rows = replace(table, **data), np.flatnonzero(np.isfinite(table.mean))
        if len(rows) < len(fish):
            cells, table = (Cells(*(x[rows] for x in vars(c).values())) for c in (cells, table))
        model.add_coord(response.dim, fish.index.to_numpy()[rows])
        given = Predictors(
            plan, cells, table, own_values(plan, values, cells), year, named_data, whole=True
        )
        distribution = plan.distribution(response, given)
        observed = fish[response.column].to_numpy(float)[rows]
        distribution.observe(response.variable(plan), observed, response.dim)
        if (selected := distribution.log_selected(given)) is not None:
            pm.Potential("selection", -selected)
        if (weight := response.weight(plan)) != 1:
            pm.Potential(f"{response.name}_weight", (weight - 1) * distribution.log_density(cells))
