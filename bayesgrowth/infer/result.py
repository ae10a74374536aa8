"""A finished fit, as the layers that check, present and store it see it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.convergence import COLUMNS, Mixing, diagnose
from bayesgrowth.infer.inclusion import effect_draws
from bayesgrowth.infer.posterior import overall_rows
from bayesgrowth.infer.record import Optimum, Record, Settings, despite_interrupt


@dataclass(frozen=True, eq=False)
class Result:
    """Everything else that is reported follows from these."""

    plan: Plan
    draws: xr.Dataset
    statistics: xr.Dataset
    mixing: Mixing
    record: Record
    seed: int
    optimum: Optimum | None = None
    """Of a likelihood method. The first draw is then the estimate, and the rest are from the
    normal approximation around it."""
    command: str = ""
    """What was typed, if the fit was made on the command line."""


def infer(plan: Plan, settings: Settings, seed: int) -> Result:
    """Sample the posterior, or maximise the likelihood."""
    # Imported here so that opening a saved fit does not load the compiler.
    from bayesgrowth.infer.likelihood.procedures import maximise
    from bayesgrowth.infer.sampling import sample

    rng = np.random.default_rng(seed)
    # The matrices are small and the chains fill the cores, so BLAS threads only get in the way.
    with threadpool_limits(1):
        if plan.description.method != "bayes":
            draws, optimum = maximise(plan, settings, rng)
            unmixed = Mixing(overall_rows([]).assign(**dict.fromkeys(COLUMNS, np.nan)), 0)
            return Result(plan, draws, xr.Dataset(), unmixed, Record(), seed, optimum)
        sampled = sample(plan, settings, rng)
        effects, _ = despite_interrupt(lambda: effect_draws(plan, sampled.draws, rng))
    tables = [sampled.mixing.table]
    for term in plan.terms.values():
        if term.regression:
            names = [f"{term.name}:{covariate}" for covariate in term.regression.labels]
            numbers = diagnose(effects[f"{term.name}_effect_if_included"].to_numpy())
            tables.append(overall_rows(names).assign(**numbers))
    mixing = replace(sampled.mixing, table=pd.concat(tables, ignore_index=True))
    draws = xr.merge([sampled.draws, effects])
    record = replace(sampled.record, draws=settings.draws)
    return Result(plan, draws, sampled.statistics, mixing, record, seed)
