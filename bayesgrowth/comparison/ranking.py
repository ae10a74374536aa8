"""From scores to a ranked table with weights."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import softmax

from bayesgrowth.comparison.scores import DRAWS, Scores


def good_k(scores: Scores) -> float:
    """The highest reliable Pareto k for so many draws (Vehtari et al. 2024), as ArviZ has it."""
    # Scores that an earlier release kept do not say how many.
    return min(1 - 1 / np.log10(float(scores.get("draws", DRAWS))), 0.7)


def by_elpd(scores: Mapping[str, Scores], clusters: np.ndarray | None) -> pd.DataFrame:
    """Standard errors are over fish, or over these clusters of them if whole ones were left out."""
    pointwise = pd.DataFrame({name: each["elpd"] for name, each in scores.items()})
    units = pointwise if clusters is None else pointwise.groupby(clusters).sum()
    gaps = units.sub(units[units.sum().idxmax()], axis=0)
    table = pd.DataFrame(
        {
            "elpd": units.sum(),
            "se": units.std(ddof=0) * np.sqrt(len(units)),
            "elpd_diff": gaps.sum(),
            "diff_se": gaps.std(ddof=0) * np.sqrt(len(units)),
            "weight": _stacking(pointwise),
        }
    )
    for name, each in scores.items():
        if "pareto_k" in each:
            table.loc[name, "p_loo"] = each["p_loo"].sum()
            table.loc[name, "max_pareto_k"] = np.nanmax(each["pareto_k"])
            table.loc[name, "high_pareto_k"] = (each["pareto_k"] > good_k(each)).sum()
        if "maturity" in each:
            table.loc[name, "elpd_maturity"] = each["maturity"].sum()
    return table.sort_values("elpd", ascending=False, kind="stable")


def _stacking(pointwise: pd.DataFrame) -> pd.Series:
    """By ArviZ. A fish's best score is taken from all its scores, which changes no weight, and
    keeps the optimiser's objective within its tolerance however many fish there are."""
    from arviz_stats import ELPDDataLOO, compare

    if pointwise.shape[1] == 1:
        return pd.Series(1.0, pointwise.columns)
    relative = pointwise.sub(pointwise.max(axis=1), axis=0).clip(lower=-500)
    # Stacking reads only the pointwise scores, but the other fields are required.
    fields: dict[str, Any] = {"se": 0, "p": 0, "n_samples": DRAWS, "n_data_points": len(relative)}
    fields |= {"scale": "log", "warning": False, "good_k": np.nan}
    data = {
        name: ELPDDataLOO(elpd=column.sum(), elpd_i=xr.DataArray(column.to_numpy()), **fields)
        for name, column in relative.items()
    }
    with warnings.catch_warnings(action="ignore"):
        weights = compare(data, method="stacking", round_to="none")["weight"].clip(lower=0)
    return (weights / weights.sum()).round(6)


def by_aicc(details: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """With Akaike weights."""
    columns = ("aicc", "nll", "n_parameters", "bic", "nll_size", "nll_maturity")
    table = pd.DataFrame(details).T.filter(columns).astype(float).sort_values("aicc", kind="stable")
    table.insert(1, "aicc_diff", table["aicc"] - table["aicc"].min())
    table.insert(2, "weight", softmax(-table["aicc_diff"].fillna(np.inf).to_numpy() / 2))
    return table
