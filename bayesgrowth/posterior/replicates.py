"""The survey's own measurements, and the replicates of them that any draws predict."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bayesgrowth.curves.design import FEMALE_SHARE
from bayesgrowth.errors import InputError
from bayesgrowth.graph.cells import UNSEXED, Cells
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior import expect, recaptures, true_ages
from bayesgrowth.posterior.deviations import with_fitted_deviations, with_new_deviations
from bayesgrowth.posterior.draws import Arrays
from bayesgrowth.survey.samples.tags import RELEASE, TIME, tagged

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
    if plan.true_ages:
        parameters = dict(with_fitted_deviations(plan, draws, most, rng))
    values, is_tag = with_new_deviations(plan, parameters, rng), tagged(fish)
    drawn = _responses(plan.aged, values, rng) if plan.aged else {}
    if plan.recaptures:
        of_aged, drawn = (
            drawn,
            {r.column: np.zeros((count, len(fish)), r.dtype) for r in plan.responses},
        )
        for column, array in of_aged.items():
            drawn[column][:, ~is_tag] = array
        parts = recaptures.distributions(plan, values)
        drawn["size"][:, is_tag] = np.hstack([sizes.draw(rng) for _, sizes in parts])
    coords = {dim: draws[dim].to_numpy() for dim in ("chain", "draw")}
    coords = coords if most is None else {"chain": np.arange(1), "draw": np.arange(count)}
    shape = (*map(len, coords.values()), len(fish))
    arrays = {column: array.reshape(shape) for column, array in drawn.items()}
    return by_fish(plan, arrays, tuple(coords)).assign_coords(coords)


def _responses(plan: Plan, values: Arrays, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Of fish that have ages, as draws by fish."""
    if plan.true_ages:
        return true_ages.replicate(plan, values, rng)
    fish, count = plan.coded, expect.draw_count(values)
    share = np.mean(values.get(FEMALE_SHARE.name, 0.5))
    sex = np.where(fish["sex"] == UNSEXED, rng.uniform(size=len(fish)) > share, fish["sex"])
    cells = replace(Cells.of(fish), sex=sex)
    drawn = {r.column: np.empty((count, len(fish)), r.dtype) for r in plan.responses}
    for rows in expect.parts(plan, values, cells):
        part = cells[rows]
        for response in plan.responses:
            new = expect.distribution(plan, response, values, part, "replicate").draw(rng)
            drawn[response.column][:, rows] = new
            # A response that depends on size follows the replicate's.
            part = replace(part, size=new) if response.column == "size" else part
    return drawn


def data_groups(plan: Plan) -> dict[str, xr.Dataset]:
    """The fish, under the names that the PyMC model and ArviZ give them."""
    fish = plan.survey.fish
    observed = {r.column: fish[r.column].fillna(0).to_numpy(r.dtype) for r in plan.responses}
    constant = {
        "age": fish["age"].mask(tagged(fish)),
        "population_index": fish["population"].cat.codes,
    }
    constant |= {name: fish[name] for name in fish.columns.intersection([RELEASE, TIME])}
    return {
        "observed_data": by_fish(plan, observed),
        "constant_data": xr.Dataset(
            {name: ("fish", column.to_numpy()) for name, column in constant.items()},
            {"fish": np.arange(len(fish))},
        ),
    }


def by_fish(plan: Plan, arrays: dict[str, np.ndarray], dims: tuple[str, ...] = ()) -> xr.Dataset:
    """Each response's array, whose last axis is the survey's rows, cut to the rows that have it."""
    found = xr.Dataset()
    for response in plan.responses:
        used, array = plan.uses(response, plan.coded), arrays[response.column]
        found.coords[response.dim] = np.flatnonzero(used)
        array = array if used.all() else array[..., used]
        found[response.variable(plan)] = ((*dims, response.dim), array)
    return found
