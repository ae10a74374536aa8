"""Draws from the prior, and its density at any draws."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph import rewrite_graph, vectorize_graph

from bayesgrowth.curves.tensors import pm
from bayesgrowth.graph.expect import NUMBERS_AT_ONCE
from bayesgrowth.graph.models import prior_model
from bayesgrowth.graph.perform import UNCOMPILED, run
from bayesgrowth.graph.plan import Plan
from bayesgrowth.libraries import double_precision
from bayesgrowth.posterior.draws import named_draws


@double_precision()
def prior_draws(plan: Plan, draws: int, rng: np.random.Generator) -> xr.Dataset:
    """One chain, under the posterior's names."""
    variables = prior_model(plan).free_RVs
    values = pm.draw(variables, draws, random_seed=rng, mode=UNCOMPILED)
    free = {v.name: np.reshape(x, (draws, -1)) for v, x in zip(variables, values, strict=True)}
    for each in plan.with_latent:
        free |= each.from_prior(plan, free, rng)
    return named_draws(plan, free, (1, draws))


@double_precision()
def log_prior(plan: Plan, draws: xr.Dataset) -> xr.Dataset:
    """What `pm.compute_log_prior` gives, for all draws at once and with no wait for a compiler."""
    values = {variable: variable.type() for variable in prior_model(plan).free_RVs}
    densities = pm.logprob.conditional_logp(values)
    outputs: Any = rewrite_graph(
        [densities[value] for value in values.values()], include=["local_remove_check_parameter"]
    )
    batched = {v: pt.tensor(dtype=v.dtype, shape=(None, *v.type.shape)) for v in values.values()}
    outputs = vectorize_graph(outputs, batched)
    stacked = [draws[variable.name].transpose("chain", "draw", ...) for variable in values]
    flat = [each.to_numpy().reshape(-1, *each.shape[2:]) for each in stacked]
    work = len(plan.survey.populations) + sum(effect.work for _, effect in plan.effects)
    step = max(1, int(NUMBERS_AT_ONCE // work))
    parts = [
        run(outputs, {b: x[at : at + step] for b, x in zip(batched.values(), flat, strict=True)})
        for at in range(0, len(flat[0]), step)
    ]
    found = xr.Dataset()
    for like, *pieces in zip(stacked, *parts, strict=True):
        density = np.concatenate(pieces)
        # A joint density has no dimension for its variable's elements.
        like = like.isel(dict.fromkeys(like.dims[density.ndim + 1 :], 0), drop=True)
        found[like.name] = like.copy(data=density.reshape(like.shape))
    return found
