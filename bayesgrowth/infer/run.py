"""Fit a plan by the method and the sampler that were asked for.

Each method is imported when it is used, since each loads other slow libraries.
"""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesgrowth import store
from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.sampled import Sampled
from bayesgrowth.infer.settings import DRAWS, Settings
from bayesgrowth.libraries import compiling
from bayesgrowth.options.conflicts import Conflict, refuse
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.convergence import Mixing, diagnosed
from bayesgrowth.posterior.draws import added_rows, size_stage
from bayesgrowth.posterior.inclusion import effect_draws, effect_rows
from bayesgrowth.posterior.record import Record
from bayesgrowth.posterior.result import Result
from bayesgrowth.process.interrupts import despite_interrupt, stop_if_pressed

if TYPE_CHECKING:
    from bayesgrowth.graph.extension import Extension


def infer(plan: Plan, settings: Settings, seed: int, graph: object = None) -> Result:
    """Sample the posterior, or maximise the likelihood. `graph` is the plan's, perhaps extended."""
    _refuse_impossible(plan, settings, graph)
    uses_pymc = graph is not None or settings.sampler == "pymc"
    rng = np.random.default_rng(seed)
    # The matrices are small and the chains fill the cores, so BLAS threads only get in the way.
    with compiling() if uses_pymc else nullcontext(), threadpool_limits(1):
        stop_if_pressed()
        if plan.description.method == "bayes":
            return _sample(plan, settings, graph, seed, rng)
        from bayesgrowth.infer.likelihood.procedures import maximise

        draws, optimum = maximise(plan, settings, rng)
    return Result(plan, draws, xr.Dataset(), Mixing(diagnosed([]), 0), Record(), seed, optimum)


def infer_to_the_end(plan: Plan, settings: Settings, seed: int) -> Result:
    """For one of many fits, where Ctrl-C stops them all, and a fit cut short must not be kept."""
    store.rehearse()
    result = infer(plan, settings, seed)
    if result.record.interrupted:
        raise KeyboardInterrupt
    return result


def _refuse_impossible(plan: Plan, settings: Settings, graph: object) -> None:
    model = plan.description
    if model.prior_from is not None and plan.earlier is None:
        raise RuntimeError("This plan was resolved without the fit that it takes its prior from.")
    if not plan.named("varying", "shared"):
        raise InputError("Every parameter is fixed, so there is nothing to fit. Free one.")
    method, likelihood = option("method", model.method), model.method != "bayes"
    general, extended = settings.sampler == "pymc", graph is not None
    refuse(
        [
            Conflict(
                likelihood and general,
                option("sampler", "pymc"),
                method,
                "a likelihood method needs no sampler",
            ),
            Conflict(
                likelihood and extended,
                option("graph"),
                method,
                "a likelihood method cannot use the graph's priors",
            ),
            Conflict(
                extended and model.ogive == "external",
                option("graph"),
                option("ogive", "external"),
                "an external ogive takes two graphs in turn",
            ),
        ]
    )


def _extension(plan: Plan, settings: Settings, graph: object) -> "Extension | None":
    from bayesgrowth.graph.extension import extension_of
    from bayesgrowth.posterior.additions import refuse_unusable

    if extension := extension_of(plan, graph):
        refuse_unusable(plan, extension, settings.chains * (settings.draws or DRAWS))
    return extension


def _sample(
    plan: Plan, settings: Settings, graph: Any, seed: int, rng: np.random.Generator
) -> Result:
    extension = None if graph is None else _extension(plan, settings, graph)

    def sample(stage: Plan) -> Sampled:
        if settings.sampler == "pymc":
            from bayesgrowth.infer import general

            return general.sample(stage, settings, graph, extension, rng)
        from bayesgrowth.infer.tuned import sample as tuned

        return tuned.sample(stage, settings, extension, rng)

    external = plan.description.ogive == "external"
    sampled = _ogive_then_sizes(plan, sample) if external else sample(plan)
    if extension:
        settings.progress("Computing what was added to the graph", 0)
    sampled = replace(sampled, record=replace(sampled.record, draws=settings.draws))
    return despite_interrupt(lambda: _finish(plan, sampled, extension, seed, rng))[0]


def _finish(
    plan: Plan, sampled: Sampled, extension: "Extension | None", seed: int, rng: np.random.Generator
) -> Result:
    """Add the variables that follow from the sampled ones, and their diagnostics."""
    draws = xr.merge([sampled.draws, effect_draws(plan, sampled.draws, rng)])
    rows, additions = list(effect_rows(plan, draws)), None
    if extension:
        from bayesgrowth.posterior.additions import complete

        draws, additions = complete(plan, extension, draws, rng)
        rows += added_rows(draws, additions.deterministic)
    table = pd.concat([sampled.mixing.table, diagnosed(rows)], ignore_index=True)
    mixing = replace(sampled.mixing, table=table)
    return Result(
        plan, draws, sampled.statistics, mixing, sampled.record, seed, additions=additions
    )


def _ogive_then_sizes(plan: Plan, sample: Callable[[Plan], Sampled]) -> Sampled:
    first = sample(plan.maturity_stage())
    if first.record.interrupted:
        raise KeyboardInterrupt
    second = sample(size_stage(plan, first.draws))
    table = pd.concat([second.mixing.table, first.mixing.table], ignore_index=True)
    kept = {dim: second.draws[dim] for dim in ("chain", "draw")}
    diverging = second.statistics["diverging"] | first.statistics["diverging"].sel(kept)
    history = [f"Ogive: {line}" for line in first.record.history]
    return Sampled(
        first.draws.sel(kept).merge(second.draws, compat="override"),
        second.statistics.assign(diverging=diverging),
        Mixing(table, first.mixing.divergences + second.mixing.divergences),
        replace(second.record, history=(*history, *second.record.history)),
    )
