"""Rows that stand for several fish: tallies of one size, or a mean with its sd."""

from contextlib import suppress
from statistics import NormalDist

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers

NO_FISH = "count is zero"


def read_counts(table: Table, column: Column, missing: Missing, ledger: Ledger) -> np.ndarray:
    """The number of fish in every row. Rows with none are set aside."""
    rows, counts = ledger.rows, np.zeros(len(table.lines))
    counts[rows] = read_numbers(table, column, rows, missing).values
    if len(bad := np.flatnonzero(~(counts >= 0) | (counts % 1 != 0))):
        raise InputError(
            f"{table.name}, {table.at(bad)}: column {column.name!r} must be a whole number of "
            "fish. Correct it, or write 0 to leave the row out."
        )
    enforce("rows", int(counts.sum()), f"{table.name}, with a row for each fish counted,")
    ledger.drop(NO_FISH, counts == 0)
    return counts.astype(int)


def rough_counts(table: Table, column: Column, mask: np.ndarray, missing: Missing) -> np.ndarray:
    """Of rows that are not fitted, and so must not stop a fit. A count that is faulty is 1."""
    rows = np.flatnonzero(mask)
    _, first, codes = np.unique(column.codes[rows], return_index=True, return_inverse=True)
    counts = np.full(len(first), np.nan)
    try:
        counts = read_numbers(table, column, rows[first], missing).values
    except InputError:
        for i, row in enumerate(rows[first]):
            with suppress(InputError):
                counts[i] = read_numbers(table, column, np.array([row]), missing).values[0]
    is_count = (counts >= 0) & (counts < 2**31)
    return np.where(is_count, np.ceil(counts), 1).astype(int)[codes]


def read_sds(
    table: Table, column: Column, rows: np.ndarray, counts: np.ndarray, missing: Missing
) -> np.ndarray:
    """The sd of size in these rows. A single fish needs none."""
    sds = np.where(counts > 1, read_numbers(table, column, rows, missing).values, 0)
    if len(bad := rows[~(sds >= 0)]):
        raise InputError(
            f"{table.name}, {table.at(bad)}: column {column.name!r} must give the sd of every row "
            "with more than one fish. Fill it in."
        )
    return sds


def expand(fish: pd.DataFrame, counts: np.ndarray, sds: np.ndarray | None) -> pd.DataFrame:
    """A row per fish. Given sds, they are stand-ins with exactly each row's mean and sd."""
    expanded = fish.loc[fish.index.repeat(counts)].reset_index(drop=True)
    if sds is not None:
        expanded["size"] = np.concatenate(list(map(_stand_ins, fish["size"], sds, counts)))
    return expanded


def _stand_ins(mean: float, sd: float, count: int) -> np.ndarray:
    if count == 1:
        return np.array([mean])
    scores = np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])
    # A wide spread is skewed, as far as it takes to keep every size above zero.
    for shape in (scores, np.exp(scores / 2), np.exp(scores), np.exp(3 * scores)):
        sizes = mean + sd * (shape - shape.mean()) / shape.std(ddof=1)
        if sizes[0] > 0:
            return sizes
    raise InputError(
        f"No {count} fish can have a mean size of {mean:g} and an sd of {sd:g}. Check that "
        f"{option('sd')} names the sd, not the variance."
    )
