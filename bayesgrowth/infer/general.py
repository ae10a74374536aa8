"""`pm.sample` on the graph with a term for each fish.

It takes any graph that PyMC can sample, discrete variables included. It neither searches for modes
nor repeats a run that has not converged.
"""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayesgrowth.errors import InputError, listing
from bayesgrowth.graph.extension import Extension, names
from bayesgrowth.graph.models import per_fish_model
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer import background
from bayesgrowth.infer.sampled import Sampled
from bayesgrowth.infer.settings import DRAWS, Settings
from bayesgrowth.infer.starts import rough_fits
from bayesgrowth.infer.uncentred import uncentred
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.additions import SAMPLE_DIMS, labelled
from bayesgrowth.posterior.convergence import mixing
from bayesgrowth.posterior.draws import named_draws
from bayesgrowth.posterior.record import Record
from bayesgrowth.process.cores import available_cores
from bayesgrowth.process.interrupts import despite_interrupt
from bayesgrowth.process.progress import COMPILING

# Options of `pm.sample` that a fit must set, each with what to use instead.
RESERVED = {
    "model": "graph",
    "random_seed": "seed",
    "var_names": None,
    "return_inferencedata": None,
    "trace": None,
}
FEWEST_KEPT = 4
# The parameters of a growth curve are too closely tied for PyMC's usual 0.8.
TARGET_ACCEPT = 0.95


def sample(
    plan: Plan,
    settings: Settings,
    graph: pm.Model | None,
    extension: Extension | None,
    rng: np.random.Generator,
) -> Sampled:
    """One run, with the user's options. Those may refer to the variables of the user's `graph`."""
    for name in RESERVED.keys() & settings.options.keys():
        ours = RESERVED[name]
        instead = f"Use {option(ours)}." if ours else "Leave it out."
        raise InputError(f"A fit sets {option(name)} of pm.sample itself. {instead}")
    model = per_fish_model(plan) if graph is None else graph
    latent = names(model.free_RVs)
    # The user's step method or starting values are for the variables of one model, and no copy.
    has_starts = any(each is not None for each in model.rvs_to_initial_values.values())
    if not (has_starts or {"step", "initvals"} & settings.options.keys()):
        model = uncentred(plan, model)
    defaults: dict[str, Any] = {
        "draws": settings.draws or DRAWS,
        "chains": settings.chains,
        "cores": min(settings.chains, settings.cores or available_cores()),
        "random_seed": rng,
        "var_names": list(latent),
        "progressbar": False,
        "quiet": not settings.options.get("progressbar"),
        # The verdict has the same diagnostics, for more quantities.
        "compute_convergence_checks": False,
    }
    if "initvals" not in settings.options:
        defaults["initvals"] = starts = _starts(plan, model)
        is_continuous = all(each.dtype == "float64" for each in model.free_RVs)
        if is_continuous and settings.options.keys() <= {"tune", "target_accept", "progressbar"}:
            # nutpie then samples, and would move each start by up to 1 on its unconstrained scale.
            held = {*starts, *(f"{name}_link" for name in plan.curve.names)}
            jittered = {each for each in model.free_RVs if each.name not in held}
            defaults["compile_kwargs"] = {"jitter_rvs": jittered}
    if not {"step", "nuts", "target_accept"} & settings.options.keys():
        defaults["target_accept"] = TARGET_ACCEPT
    settings.progress(f"{COMPILING} and sampling, with pm.sample", 0)
    try:
        with background.for_pymc(partial(settings.progress, "Sampling, with pm.sample")):
            tree = pm.sample(model=model, **defaults | dict(settings.options))
    except (TypeError, ValueError, AttributeError, NotImplementedError) as error:
        if "Not enough samples" in str(error):
            # PyMC's own samplers say so after Ctrl-C during tuning.
            raise KeyboardInterrupt from None
        if not settings.options:
            raise
        given = listing(map(option, settings.options))
        raise InputError(f"pm.sample failed with the options {given}: {error}") from error
    return despite_interrupt(lambda: _collect(plan, settings, tree, latent, extension))[0]


def _starts(plan: Plan, model: pm.Model) -> dict[str, float]:
    """A rough curve through the fish. One from the priors may be below zero at some of their ages,
    where it has no gradient to leave by."""
    held = plan.terms.get(str(plan.curve.scanned))
    middle = np.array([held.prior.median if held and held.prior else 0.0])
    fits = rough_fits(plan, held if held and held.prior else None, middle, attempts=1)
    own = (plan.terms[name] for name in plan.curve.names if name in fits)
    found = {plan.centre_name(term): fits[term.name][0, 0] for term in own if not term.unpooled}
    free = [x.name for x in model.free_RVs if model.rvs_to_initial_values.get(x) is None]
    return {name: value for name, value in found.items() if name in free}


def _collect(
    plan: Plan,
    settings: Settings,
    tree: xr.DataTree,
    latent: tuple[str, ...],
    extension: Extension | None,
) -> Sampled:
    posterior = _finished(tree["posterior"].to_dataset()[list(latent)])
    shape = (posterior.sizes["chain"], posterior.sizes["draw"])
    arrays = {name: posterior[name].to_numpy() for name in latent}
    draws = named_draws(plan, {n: x.reshape(np.prod(shape), -1) for n, x in arrays.items()}, shape)
    added = names(extension.latent) if extension else ()
    if extension:
        draws = draws.merge(labelled(extension, {name: arrays[name] for name in added}))
    statistics = _statistics(tree["sample_stats"].to_dataset(), posterior)
    record = Record(
        interrupted=shape != (settings.chains, settings.draws or DRAWS),
        sampler="pymc",
        options=tuple(f"{name}={value!r}" for name, value in settings.options.items()),
    )
    divergences = int(statistics["diverging"].sum())
    return Sampled(draws, statistics, mixing(plan, draws, divergences, added), record)


def _finished(posterior: xr.Dataset) -> xr.Dataset:
    """After Ctrl-C, nutpie pads the chains that are shorter than the longest."""
    posterior = posterior.dropna("chain", how="all").dropna("draw")
    if posterior.sizes["draw"] < FEWEST_KEPT:
        raise KeyboardInterrupt
    return posterior


def _statistics(found: xr.Dataset, posterior: xr.Dataset) -> xr.Dataset:
    """Those with a number for each draw. Some step methods have no divergences to report."""
    found = found.sel({dim: posterior[dim] for dim in SAMPLE_DIMS})
    kept = {
        name: (SAMPLE_DIMS, values.to_numpy())
        for name, values in found.items()
        if values.dims == SAMPLE_DIMS and values.dtype.kind in "biuf"
    }
    shape = tuple(posterior.sizes[dim] for dim in SAMPLE_DIMS)
    diverging = found["diverging"].to_numpy() if "diverging" in found else np.zeros(shape)
    kept["diverging"] = (SAMPLE_DIMS, diverging.reshape(*shape, -1).any(axis=-1))
    return xr.Dataset(kept, dict(zip(SAMPLE_DIMS, map(np.arange, shape), strict=True)))
