"""Draws from the prior, and the fish that any draws predict."""

import numpy as np
import pymc as pm
import xarray as xr
from scipy.special import expit

from bayesgrowth.build.evaluate import UNCOMPILED
from bayesgrowth.build.graph import collapsed_model
from bayesgrowth.describe.plan import Plan
from bayesgrowth.errors import InputError
from bayesgrowth.infer.expect import expect_in_parts, parameter_arrays
from bayesgrowth.infer.posterior import named_draws

MOST_REPLICATED = 200_000_000


def prior_draws(plan: Plan, draws: int, rng: np.random.Generator) -> xr.Dataset:
    """One chain, under the posterior's names."""
    variables = collapsed_model(plan).model.free_RVs
    values = pm.draw(variables, draws, random_seed=rng, mode=UNCOMPILED)
    free = {v.name: x if draws > 1 else x[None] for v, x in zip(variables, values, strict=True)}
    return named_draws(plan, free, (1, draws))


def replicate(
    plan: Plan, draws: xr.Dataset, rng: np.random.Generator, most: int | None = None
) -> xr.Dataset:
    """New sizes and maturity for the survey's own fish, as one chain of at `most` so many draws."""
    fish, values = plan.survey.fish, parameter_arrays(plan, draws, most)
    count = max(len(value) for value in values.values())
    if count * len(fish) > MOST_REPLICATED:
        raise InputError(
            f"{count:,} draws of {len(fish):,} fish would not fit in memory. "
            f"Ask for at most {MOST_REPLICATED // len(fish):,} draws."
        )
    size = np.empty((1, count, len(fish) * plan.models_size))
    mature = np.empty((1, count, len(fish) * plan.models_maturity), "int8")
    population = fish["population"].cat.codes.to_numpy()
    for part, expected in expect_in_parts(plan, values, population, fish["age"].to_numpy()):
        if plan.models_size:
            size[0, :, part] = expected.size.rvs(expected.mean.shape, random_state=rng)
        if plan.models_maturity:
            mature[0, :, part] = rng.binomial(1, expit(expected.log_odds))
    return _by_fish(plan, size, mature, ("chain", "draw")).assign_coords(
        chain=[0], draw=np.arange(count)
    )


def data_groups(plan: Plan) -> dict[str, xr.Dataset]:
    """The fish, under the names that the PyMC model and ArviZ give them."""
    fish = plan.survey.fish
    mature = fish["mature"].fillna(0).to_numpy("int8") if plan.models_maturity else np.empty(0)
    constant = {"age": fish["age"], "population_index": fish["population"].cat.codes}
    return {
        "observed_data": _by_fish(plan, fish["size"].to_numpy(), mature),
        "constant_data": xr.Dataset(
            {name: ("fish", column.to_numpy()) for name, column in constant.items()},
            {"fish": np.arange(len(fish))},
        ),
    }


def _by_fish(
    plan: Plan, size: np.ndarray, mature: np.ndarray, dims: tuple[str, ...] = ()
) -> xr.Dataset:
    found, fish = xr.Dataset(), plan.survey.fish
    if plan.models_size:
        found.coords["fish"] = np.arange(len(fish))
        found[plan.survey.response] = ((*dims, "fish"), size)
    if plan.models_maturity:
        found.coords["staged_fish"] = staged = np.flatnonzero(fish["mature"].notna())
        found["mature"] = ((*dims, "staged_fish"), mature[..., staged])
    return found
