"""The survey's own measurements, and the replicates of them that any draws predict."""

import numpy as np
import xarray as xr

from bayesgrowth.errors import InputError
from bayesgrowth.graph import expect
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.deviations import with_fitted_deviations, with_new_deviations

MOST_REPLICATED = 200_000_000


def replicate(
    plan: Plan, draws: xr.Dataset, rng: np.random.Generator, most: int | None = None
) -> xr.Dataset:
    """New responses for the survey's own fish: for every draw, or for one chain of `most` of them.

    Each row is drawn as a fish of its own, and each unsexed one is given one sex for all draws.
    The age groups get new deviations, as those of another survey would.
    """
    fish, parameters = plan.coded, expect.fish_arrays(plan, draws, most)
    count = expect.draw_count(parameters)
    if count * len(fish) > MOST_REPLICATED:
        raise InputError(
            f"{count:,} draws of {len(fish):,} fish would not fit in memory. "
            f"Ask for at most {MOST_REPLICATED // len(fish):,} draws."
        )
    if any(kind.kept_in_replicates for kind in plan.deviations):
        parameters = dict(with_fitted_deviations(plan, draws, most, rng))
    drawn = _of_components(plan, with_new_deviations(plan, parameters, rng), rng)
    coords = {dim: draws[dim].to_numpy() for dim in ("chain", "draw")}
    coords = coords if most is None else {"chain": np.arange(1), "draw": np.arange(count)}
    shape = (*map(len, coords.values()), -1)
    arrays = {name: array.reshape(shape) for name, array in drawn.items()}
    return as_group(plan, arrays, tuple(coords)).assign_coords(coords)


def _of_components(plan: Plan, values: Arrays, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """As draws by elements. The aged fish are drawn first, so other data never change theirs."""
    fish, count = plan.coded, expect.draw_count(values)
    drawn = {each.column: np.zeros((count, len(fish)), each.dtype) for each in plan.responses}
    columns = set(drawn)
    for component in sorted(plan.components, key=lambda each: not each.has_ages):
        rows = component.rows(fish)
        for name, array in component.replicate(plan.seen_by(component), values, rng).items():
            if name in columns and not rows.all():
                drawn[name][:, rows] = array
            else:
                drawn[name] = array
    return drawn


def other_measurements(plan: Plan) -> dict[str, np.ndarray]:
    """What the components have observed besides the responses of the fish, by name."""
    return {name: x for each in plan.components for name, x in each.observed(plan).items()}


def data_groups(plan: Plan) -> dict[str, xr.Dataset]:
    """The fish, under the names that the PyMC model and ArviZ give them."""
    fish = plan.survey.fish
    observed = {r.column: fish[r.column].fillna(0).to_numpy(r.dtype) for r in plan.responses}
    constant = {
        "age": fish["age"].where(plan.has_age),
        "population_index": fish["population"].cat.codes,
    }
    constant |= {name: fish[name] for each in plan.components for name in each.covariates}
    return {
        "observed_data": as_group(plan, observed | other_measurements(plan)),
        "constant_data": xr.Dataset(
            {name: ("fish", column.to_numpy()) for name, column in constant.items()},
            {"fish": np.arange(len(fish))},
        ),
    }


def as_group(plan: Plan, arrays: dict[str, np.ndarray], dims: tuple[str, ...] = ()) -> xr.Dataset:
    """An array for each response and each of the `other_measurements`, with ArviZ's names.

    A response's last axis is the survey's rows, and is cut to the rows that have it.
    """
    found = xr.Dataset()
    for response in plan.responses:
        used, array = plan.uses(response, plan.coded), arrays[response.column]
        found.coords[response.dim] = np.flatnonzero(used)
        array = array if used.all() else array[..., used]
        found[response.variable(plan)] = ((*dims, response.dim), array)
    for name in other_measurements(plan):
        dim = f"{name}_row"
        found.coords[dim] = np.arange(arrays[name].shape[-1])
        found[name] = ((*dims, dim), arrays[name])
    return found
