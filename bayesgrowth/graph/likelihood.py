"""The likelihood of a plan's responses, collapsed to cells or with a term for each fish."""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.graph.cells import UNSEXED, Cells, Individuals, collapse, individuals
from bayesgrowth.graph.data import named_data
from bayesgrowth.graph.observations.observation import (
    Adjustment,
    AsPredictors,
    Joint,
    Predictors,
    Response,
)
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan


def cells_of(plan: Plan, response: Response) -> Cells:
    """Sufficient statistics of a response, for the fish of known sex."""
    fish = plan.coded[plan.coded["sex"] != UNSEXED]
    measured = response.measured(plan, fish)
    for adjustment in plan.adjustments_of(response):
        if cells := adjustment.collapse(fish, measured):
            return cells
    return collapse(fish, measured, response.cell_keys(plan))


def measured_cells(plan: Plan, response: Response, fish: Individuals) -> Cells:
    """The individuals' cells, with this response for their means. It is NaN where not known."""
    return replace(fish.cells, mean=response.measured(plan, fish.rows).to_numpy(float))


def with_latent(plan: Plan, values: Values, year: Tensor) -> Values:
    """These parameters, and the observations' latent vectors, added to the current model."""
    found = dict(values)
    for modifier in plan.modifiers:
        found |= modifier.add_latent(plan, values)
    owners: list[Adjustment | Joint] = [a for r in plan.responses for a in plan.adjustments_of(r)]
    if aged := plan.aged:
        as_given = as_data(aged, dict(found), year)
        owners += aged.joints
        for each in owners:
            found |= each.add_latent(aged, as_given)
    return found


def as_data(plan: Plan, values: Values, year: Tensor) -> AsPredictors:
    return lambda prefix, cells: given_as_data(plan, prefix, cells, values, year)


def observe_joints(plan: Plan, values: Values, year: Tensor) -> float:
    """Add the potentials of the fish whose ages are summed out. Returns their work."""
    owners = ((plan.true_ages, plan.aged), (plan.recaptures, plan))
    return sum(
        each.observe(own, as_data(own, values, year)) for each, own in owners if each and own
    )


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


def given_as_data(
    plan: Plan, prefix: str, table: Cells, values: Values, year: Tensor
) -> Predictors:
    """Add these cells to the current model as data, under names that start with `prefix`."""

    def data(name: str, array: np.ndarray) -> Tensor:
        return named_data(f"{prefix}_{name}", array)

    cells = Cells(*(data(name, array) for name, array in vars(table).items()))
    return Predictors(plan, cells, table, own_values(plan, values, cells), year, data, whole=True)


def own_values(plan: Plan, values: Values, cells: Cells) -> Values:
    """Each cell's own population's and sex's values."""

    def own(value: Tensor) -> Tensor:
        if value.ndim < 2:
            return value[cells.population] if value.ndim else value
        if value.type.shape[1] == 1:
            return value[:, 0][cells.sex]
        return value.ravel()[cells.sex * value.shape[1] + cells.population]

    return {
        name: own(value) if name in plan.terms or name == AVERAGE_RATE else value
        for name, value in values.items()
    }
