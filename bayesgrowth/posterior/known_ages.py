"""A fit as the checks by age need it: of fish that each have one age."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayesgrowth.graph import expect
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.result import Result, once


@once
def with_ages_known(result: Result) -> Result | None:
    """The fit of the fish that have ages; None if none have.

    Where fish could belong to several age groups, it has one typical draw, and each component
    draws its fish's ages given that.
    """
    if (plan := result.plan.aged) is None:
        return None
    if not plan.mixes_age_groups:
        return result if plan is result.plan else replace(result, plan=plan)
    rng, draw = np.random.default_rng(result.seed), _typical(result)
    values, known = with_fitted_deviations(plan, draw, None, rng), plan
    for component in plan.components:
        known = component.with_ages_drawn(known, values, rng)
    added = {
        kind.name: (("chain", "draw", kind.dim), values[kind.name][None])
        for kind in plan.deviations
    }
    return replace(result, plan=known.as_read(), draws=draw.assign(added))


def _typical(result: Result) -> xr.Dataset:
    """The draw whose overall values lie nearest their medians, or a likelihood fit's estimate."""
    draws, place = result.draws, 0
    if not result.optimum:
        names = [scalar.name for scalar in result.plan.scalars]
        ranks = pd.DataFrame(np.hstack([*expect.flat_draws(draws[names]).values()])).rank(pct=True)
        place = int(((ranks - 0.5) ** 2).sum(axis=1).argmin())
    chain, draw = divmod(place, draws.sizes["draw"])
    return draws.isel(chain=[chain], draw=[draw])
