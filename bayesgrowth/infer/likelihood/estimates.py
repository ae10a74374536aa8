"""From a maximum and its curvature to named estimates, standard errors and draws."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from bayesgrowth.infer.likelihood.curvature import Curvature
from bayesgrowth.infer.likelihood.surface import Surface
from bayesgrowth.posterior.draws import named_draws, reported

DRAWS = 2000
STEP = 1e-4


def estimates(
    surface: Surface, x: np.ndarray, found: Curvature, rng: np.random.Generator
) -> tuple[xr.Dataset, pd.DataFrame]:
    """The estimate followed by draws from its normal approximation, and the summary's numbers.

    Standard errors are by the delta method. Intervals are quantiles of the draws, so they keep to
    each parameter's range. What the data do not settle has neither.
    """
    plan, count = surface.plan, len(found.root)
    # A symmetric root keeps each coordinate close to its own column of evenly spread scores.
    scores = ndtri((np.arange(DRAWS - 1) + 0.5) / (DRAWS - 1))
    noise = rng.permuted(np.tile(scores, (len(x), 1)), axis=1).T
    if len(x) < DRAWS / 4:
        left, _, right = np.linalg.svd(noise, full_matrices=False)
        noise = left @ right * np.sqrt(DRAWS - 1)
    _, sds, axes = np.linalg.svd(found.root / surface.step, full_matrices=False)
    spread = noise @ (axes.T * sds) @ axes * surface.step
    moves = np.concatenate([[0 * x], spread, STEP * found.root, STEP * found.flat])
    moves[:DRAWS] = (x + moves[:DRAWS]).clip(surface.low, surface.high) - x
    draws = named_draws(plan, surface.variables(x + moves), (1, len(moves)))

    tables = []
    for labels, (values,) in reported(plan, draws):
        with np.errstate(all="ignore"):
            slopes = (values[DRAWS:] - values[0]) / STEP
            sd = np.sqrt((slopes[:count] ** 2).sum(axis=0))
            loose = np.abs(slopes[count:]).max(axis=0, initial=0) > 0.01 * sd
            lower, upper = np.quantile(values[:DRAWS], [0.025, 0.975], axis=0)
        name = labels["parameter"].iloc[0]
        if name in surface.index:
            loose |= np.resize(np.isin(surface.index[name], found.bounded), len(labels))
        numbers = {"sd": sd, "lower": lower, "upper": upper}
        numbers = {key: np.where(loose, np.nan, value) for key, value in numbers.items()}
        tables.append(labels.assign(estimate=values[0], **numbers))
    table = pd.concat(tables, ignore_index=True).replace([np.inf, -np.inf], np.nan)
    return draws.isel(draw=slice(DRAWS)), table
