"""R-hat and effective sample sizes, by ArviZ, for every reported quantity."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.draws import Rows, added_rows, overall_rows, reported
from bayesgrowth.posterior.years import chronologies

MOST_R_HAT = 1.01
LEAST_ESS = 400
TAILS = (0.05, 0.95)
COLUMNS = ["r_hat", "ess_bulk", "ess_tail"]


@dataclass(frozen=True, eq=False)
class Mixing:
    """How well the chains mixed."""

    table: pd.DataFrame
    """`parameter`, `population`, `sex` and `COLUMNS`."""
    divergences: int

    @property
    def max_r_hat(self) -> float:
        return float(self.table["r_hat"].max())

    @property
    def min_ess_bulk(self) -> float:
        return float(self.table["ess_bulk"].min())

    @property
    def min_ess_tail(self) -> float:
        return float(self.table["ess_tail"].min())

    @property
    def min_ess(self) -> float:
        return min(self.min_ess_bulk, self.min_ess_tail)

    @property
    def mixed(self) -> bool:
        """False where a statistic cannot be computed, as with one chain."""
        return self.max_r_hat <= MOST_R_HAT and self.min_ess >= LEAST_ESS

    @property
    def converged(self) -> bool:
        return self.mixed and not self.divergences

    @property
    def failing(self) -> pd.DataFrame:
        """The rows that miss a threshold, the worst first."""
        table = self.table
        low = table[["ess_bulk", "ess_tail"]].min(axis=1) < LEAST_ESS
        return table[(table["r_hat"] > MOST_R_HAT) | low].sort_values("ess_bulk")


def mixing(plan: Plan, draws: xr.Dataset, divergences: int, added: Iterable[str] = ()) -> Mixing:
    """The diagnostics of these draws, with those of the variables that a user `added`."""
    rows = chain(reported(plan, draws), _year_rows(plan, draws), added_rows(draws, added))
    return Mixing(diagnosed(rows), divergences)


def _year_rows(plan: Plan, draws: xr.Dataset) -> Rows:
    for labels, rates in chronologies(plan, draws):
        names = overall_rows([f"rate in {year}" for year in labels["year"]])
        yield names.assign(population=labels["population"].to_numpy()).astype("str"), rates


def diagnosed(rows: Rows) -> pd.DataFrame:
    known: dict[bytes, tuple[float, float]] = {}
    tables = [labels.assign(**diagnose(values, known)) for labels, values in rows]
    return pd.concat(
        tables or [overall_rows([]).assign(**dict.fromkeys(COLUMNS, np.nan))], ignore_index=True
    )


def diagnose(
    values: np.ndarray, known: dict[bytes, tuple[float, float]] | None = None
) -> dict[str, np.ndarray]:
    """`COLUMNS` for chains by draws by quantities.

    NaN for a constant, and for a trait that is undefined in some draws: the parameters that it
    comes from are judged in its place. `known` keeps the ESS of each order of draws, which a trait
    that rises with one parameter shares with it.
    """
    values, known = np.moveaxis(values, -1, 0), {} if known is None else known
    found = np.full((len(values), len(COLUMNS)), np.nan)
    with np.errstate(all="ignore"):
        # A constant such as a correlation matrix's diagonal may differ by rounding error.
        varies = np.ptp(values, axis=(1, 2)) > 1e-14 * np.abs(values[:, 0, 0])
        usable = np.isfinite(values).all(axis=(1, 2)) & varies & (values.shape[2] >= 4)
        for index in np.flatnonzero(usable):
            found[index] = _of_quantity(np.ascontiguousarray(values[index], float), known)
    return dict(zip(COLUMNS, found.T, strict=True))


def _of_quantity(chains: np.ndarray, known: dict[bytes, tuple[float, float]]) -> list[float]:
    """ArviZ's rank R-hat and its bulk and tail ESS, from their parts.

    Asked for those by name, it would rank the draws three times, and most of its time goes there.
    """
    from arviz_stats.base import array_stats

    half, ends = chains.shape[1] // 2, np.quantile(chains, TAILS)
    # The middle draw of an odd number is in neither half of its chain.
    chains = np.hstack([chains[:, :half], chains[:, -half:]])
    scores = _normal_scores(chains)
    if (key := hashlib.sha256(scores.data).digest()) not in known:
        series = np.array([scores, *(chains <= end for end in ends)])
        bulk, *tails = array_stats.ess(series, method="mean")
        known[key] = bulk, min(tails)
    if len(chains) < 2:
        return [np.nan, *known[key]]
    folded = _normal_scores(np.abs(chains - np.median(chains)))
    return [max(array_stats.rhat(np.array([scores, folded]), method="split")), *known[key]]


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Of their ranks, which equal draws share."""
    order = np.argsort(draws, axis=None)
    ordered, scores = draws.ravel()[order], np.empty(draws.size)
    starts = np.flatnonzero(np.diff(ordered, prepend=np.nan))
    counts = np.diff(starts, append=draws.size)
    scores[order] = _scores_of_half_ranks(draws.size)[2 * starts + counts - 1].repeat(counts)
    return scores.reshape(draws.shape)


@lru_cache(maxsize=4)
def _scores_of_half_ranks(count: int) -> np.ndarray:
    """Blom's, for the ranks 1, 1.5, 2 and so on."""
    return special.ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
