"""Draws from the prior, and the fish that any draws predict."""

import numpy as np
import pymc as pm
import xarray as xr
from scipy.special import expit

from bayesgrowth.build.cells import UNSEXED, Cells, coded
from bayesgrowth.build.evaluate import UNCOMPILED
from bayesgrowth.build.graph import collapsed_model
from bayesgrowth.describe.plan import Plan
from bayesgrowth.errors import InputError
from bayesgrowth.infer import expect
from bayesgrowth.infer.posterior import named_draws

MOST_REPLICATED = 200_000_000


def prior_draws(plan: Plan, draws: int, rng: np.random.Generator) -> xr.Dataset:
    """One chain, under the posterior's names."""
    variables = collapsed_model(plan).model.free_RVs
    values = pm.draw(variables, draws, random_seed=rng, mode=UNCOMPILED)
    free = {v.name: np.reshape(x, (draws, -1)) for v, x in zip(variables, values, strict=True)}
    return named_draws(plan, free, (1, draws))


def replicate(
    plan: Plan, draws: xr.Dataset, rng: np.random.Generator, most: int | None = None
) -> xr.Dataset:
    """New sizes and maturity for the survey's own fish, as one chain of at `most` so many draws.

    Each row is drawn as a fish of its own, and each unsexed one is given one sex for all draws.
    """
    fish, values = coded(plan), expect.parameter_arrays(plan, draws, most)
    count = expect.draw_count(values)
    if count * len(fish) > MOST_REPLICATED:
        raise InputError(
            f"{count:,} draws of {len(fish):,} fish would not fit in memory. "
            f"Ask for at most {MOST_REPLICATED // len(fish):,} draws."
        )
    size = np.empty((1, count, len(fish) * plan.models_size))
    mature = np.empty((1, count, len(fish) * plan.models_maturity), "int8")
    share = np.mean(values.get("female_share", 0.5))
    sex = np.where(fish["sex"] == UNSEXED, rng.uniform(size=len(fish)) > share, fish["sex"])
    cells = Cells.at(fish["population"].to_numpy(), sex, fish["age"].to_numpy())
    for rows in expect.parts(plan, values, cells):
        x = fish["size"].to_numpy()[rows]
        if plan.models_size:
            x = size[0, :, rows] = expect.sizes(plan, values, cells[rows]).draw(rng)
        if plan.models_maturity:
            odds = expect.log_odds(
                plan, values, cells[rows], x if plan.maturity_at_length else None
            )
            mature[0, :, rows] = rng.binomial(1, expit(odds))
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
