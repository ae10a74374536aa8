"""A finished fit, as the layers that check, present and store it see it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.convergence import Mixing, diagnose
from bayesgrowth.infer.inclusion import effect_draws
from bayesgrowth.infer.record import Record, Settings


@dataclass(frozen=True, eq=False)
class Result:
    """Everything else that is reported follows from these."""

    plan: Plan
    draws: xr.Dataset
    statistics: xr.Dataset
    mixing: Mixing
    record: Record
    seed: int
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """What a method gives beside its estimates, by name."""


def infer(plan: Plan, settings: Settings, seed: int) -> Result:
    """Sample the posterior."""
    # Imported here so that opening a saved fit does not load the compiler.
    from bayesgrowth.infer.sampling import sample

    rng = np.random.default_rng(seed)
    # The matrices are small and the chains fill the cores, so BLAS threads only get in the way.
    with threadpool_limits(1):
        sampled = sample(plan, settings, rng)
        effects = effect_draws(plan, sampled.draws, rng)
    tables = [sampled.mixing.table]
    for term in plan.terms.values():
        if term.regression:
            names = [f"{term.name}:{covariate}" for covariate in term.regression.names]
            numbers = diagnose(effects[f"{term.name}_effect_if_included"].to_numpy())
            tables.append(pd.DataFrame({"parameter": names, "population": "", **numbers}))
    mixing = replace(sampled.mixing, table=pd.concat(tables, ignore_index=True))
    draws = xr.merge([sampled.draws, effects])
    record = replace(sampled.record, draws=settings.draws)
    return Result(plan, draws, sampled.statistics, mixing, record, seed)
