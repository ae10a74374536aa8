"""Signs that part of a table was pasted in twice, or merged badly by git."""

import re

import numpy as np
import pandas as pd

from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.tables.table import Table

_MARKER = re.compile(r"(<{7}|>{7}|\|{7})( .*)?|={7} *")
# Rows are compared in runs of this length.
RUN = 5
# A block is named if so long a match would arise by chance in about one table in e**9.
SURPRISE = 9


def conflict_markers(table: Table) -> np.ndarray:
    """Which rows are the marks that git leaves where it could not merge two versions."""
    return table.columns[0].map(lambda x: isinstance(x, str) and bool(_MARKER.fullmatch(x)), bool)


def copy_findings(table: Table, rows: np.ndarray) -> list[Finding]:
    """Of conflict markers anywhere, and of the longest block that is repeated among these rows."""
    found, markers = [], conflict_markers(table)
    if markers.any():
        text = (
            f"{table.name}, {table.at(np.flatnonzero(markers))}: these are git conflict markers, "
            "so the file holds two versions of some rows. The markers were skipped, and both "
            "versions read."
        )
        keep = Remedy("keep one", needs="which version is right")
        found.append(advise(Finding("repeated_rows", "caution", text), keep))
    if block := _longest_repeat(table, rows[~markers[rows]]):
        first, last, again, end = table.lines[list(block)]
        word = "lines" if table.delimiter else "rows"
        text = (
            f"{table.name}: {word} {again} to {end} repeat {word} {first} to {last} in every "
            "column, as when a block is pasted in twice."
        )
        remove = Remedy(
            "remove the copy, so that nothing counts twice", needs="the file without it"
        )
        found.append(advise(Finding("repeated_rows", "caution", text), remove))
    return found


def _longest_repeat(table: Table, rows: np.ndarray) -> tuple[int, int, int, int] | None:
    """The first and last rows of a block, and of its copy."""
    if len(rows) < 2 * RUN:
        return None
    kinds = _numbered([column.codes[rows] for column in table.columns])
    share = np.bincount(kinds) / len(kinds)
    # Neighbours that are alike, as in a sorted table, count as one row.
    starts = np.flatnonzero(np.diff(kinds, prepend=-1))
    ends, kinds = np.append(starts[1:], len(rows)) - 1, kinds[starts]
    if share.max() * len(rows) < 1.5 or len(kinds) < 2 * RUN:
        return None
    runs = _numbered([kinds[i : len(kinds) - RUN + 1 + i] for i in range(RUN)])
    lag = np.arange(len(runs)) - np.unique(runs, return_index=True)[1][runs]
    edges = np.flatnonzero(np.diff(lag, prepend=-1, append=-1))
    lengths = np.diff(edges) * (lag[edges[:-1]] > 0)
    if not lengths.any():
        return None
    start = edges[lengths.argmax()]
    back = lag[start]
    end = start + min(lengths.max() + RUN - 1, back) - 1
    if -np.log(share[np.unique(kinds[start : end + 1])]).sum() < 2 * np.log(len(kinds)) + SURPRISE:
        return None
    return rows[starts[start - back]], rows[ends[end - back]], rows[starts[start]], rows[ends[end]]


def _numbered(columns: list[np.ndarray]) -> np.ndarray:
    """The same number for rows that are alike in all these columns, in order of appearance."""
    found = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        found = pd.factorize(found * (int(codes.max()) + 1) + codes)[0]
    return found
