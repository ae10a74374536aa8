"""What the components share in stating their likelihoods: cells, their data and parameters."""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.graph.cells import UNSEXED, Cells, Individuals, collapse
from bayesgrowth.graph.data import named_data
from bayesgrowth.graph.observations.observation import (
    AsPredictors,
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
    known = dict(found)
    if aged := plan.aged:
        for response in plan.responses:
            for adjustment in plan.adjustments_of(response):
                found |= adjustment.add_latent(aged, as_data(aged, known, year))
    for component in plan.components:
        own = plan.seen_by(component)
        found |= component.add_latent(own, as_data(own, known, year))
    return found


def as_data(plan: Plan, values: Values, year: Tensor) -> AsPredictors:
    return lambda prefix, cells: given_as_data(plan, prefix, cells, values, year)


def add_terms(name: str, population: np.ndarray, log_density: Tensor) -> None:
    """Add terms of the log likelihood to the current model, each with the number of its population.

    The tuned sampler finds those numbers as the data `NAME_population`.
    """
    pm.Data(f"{name}_population", population)
    pm.Potential(name, log_density)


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
