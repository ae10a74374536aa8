"""Choose rows by the values in their columns."""

from collections.abc import Mapping

import numpy as np

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import flag, option
from bayesgrowth.reading.columns.names import find, is_usual
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.labels import SEX_WORDS
from bayesgrowth.text.plain import as_list, match_key, tidy

# Reasons are data, which files and scripts rely on, so they have one spelling.
EXCLUDED = f"excluded by {flag('where')}"


def exclusions(table: Table, where: Mapping[str, object]) -> list[tuple[str, np.ndarray]]:
    """For each condition, a reason and the rows that fail it."""
    if not isinstance(where, Mapping):
        raise InputError(f"`where` maps columns to values, as in {{'sex': 'female'}}: {where!r}.")
    failed = []
    for name, wanted in where.items():
        column, values = find(table, name), [tidy(value) for value in as_list(wanted)]
        reason = f"{EXCLUDED} {column.name}={','.join(values)}"
        failed.append((reason, ~_matches(table, column, values)))
    if failed and np.logical_or.reduce([rows for _, rows in failed]).all():
        conditions = " and ".join(reason.removeprefix(EXCLUDED).strip() for reason, _ in failed)
        raise InputError(f"No row of {table.name} has {conditions}. Loosen {option('where')}.")
    return failed


def chosen_rows(table: Table, where: Mapping[str, object] | None) -> np.ndarray:
    """Which rows meet every condition."""
    chosen = np.ones(len(table.lines), bool)
    for _, excluded in exclusions(table, where or {}):
        chosen &= ~excluded
    return chosen


def choose_one(column: str, label: str) -> Remedy:
    """For rows of several kinds that should not be fitted together."""
    return Remedy(f"choose one, such as {label!r}", {"where": {column: label}})


def _matches(table: Table, column: Column, values: list[str]) -> np.ndarray:
    synonyms = SEX_WORDS if is_usual(column.name, "sex") else {}

    def key(cell: object) -> str:
        text = match_key(cell)
        return synonyms[text] if synonyms.get(text) in ("female", "male") else text

    found = set(map(key, column.values))
    for value in values:
        if key(value) not in found:
            known = column.labels()
            raise unknown("value", value, known, f"in column {column.name!r} of {table.name}")
    wanted = set(map(key, values))
    return column.map(lambda cell: key(cell) in wanted, bool)
