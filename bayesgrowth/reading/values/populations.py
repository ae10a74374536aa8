"""Name each row's population."""

import re
import unicodedata
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.tables.table import Cell, Column, Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.text.plain import fold, match_key, natural_key, quoted, tidy

JOINER = "|"
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_CONVERTED = re.compile(rf"\d\d?-{_MONTH}(-\d+)?|{_MONTH}-\d+|\d\d?/\d\d?/\d{{2,4}}|\d\.\d+e\+\d\d")


def looks_converted(cell: Cell) -> bool:
    """Whether a name looks like what a spreadsheet makes of 2-45 or of a long number."""
    return not isinstance(cell, str | float) or bool(_CONVERTED.fullmatch(fold(cell)))


def name_populations(
    table: Table, columns: list[Column], wanted: np.ndarray, missing: Missing
) -> tuple[np.ndarray, list[str]]:
    """Each row's population ("" if a part is missing), and warnings about the `wanted` rows."""
    for column in columns:  # a quick refusal, with room for three spellings of every name
        _enforce_limit(table, np.count_nonzero(np.bincount(column.codes[wanted])) // 3)
    group = np.zeros(len(table.lines), np.int64)
    parts, warnings = [], []
    for column in columns:
        names, merged = _merged(column, wanted, missing)
        codes, distinct = pd.factorize(np.array(names, dtype=object))
        parts.append(distinct[codes][column.codes])
        group = pd.factorize(group * len(distinct) + codes[column.codes])[0]
        warnings += merged + _conversions(table, column, np.flatnonzero(wanted), missing)
    first_rows = np.unique(group, return_index=True)[1]
    keys = [[part[row] for part in parts] for row in first_rows]
    labels = [JOINER.join(key) if all(key) else "" for key in keys]
    for label, count in Counter(labels).items():
        if label and count > 1:
            raise InputError(
                f"{table.name}: different values of {listing(column.name for column in columns)} "
                f"join into the same population name, {quoted(label)}. Take {JOINER!r} out of them."
            )
    return np.array(labels, dtype=object)[group], warnings


def categorical(table: Table, names: np.ndarray) -> pd.Categorical:
    """The names, with their categories in natural order."""
    distinct = set(names)
    _enforce_limit(table, len(distinct))
    return pd.Categorical(names, categories=sorted(distinct, key=natural_key))


def _enforce_limit(table: Table, count: int | np.integer) -> None:
    mend = (
        f"Check that {option('population')} names the right columns, or choose some with "
        f"{option('where')}."
    )
    enforce("populations", int(count), table.name, mend)


def _merged(column: Column, wanted: np.ndarray, missing: Missing) -> tuple[list[str], list[str]]:
    """The name for each distinct cell: the commonest of those that differ only by case."""
    absent = missing.among(column, names=True)
    names = ["" if gone else tidy(cell) for cell, gone in zip(column.values, absent, strict=True)]
    counts = np.bincount(column.codes[wanted], minlength=len(names)).tolist()
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for name, count in zip(names, counts, strict=True):
        spellings[name.casefold()][name] += count
    chosen = {key: min(seen, key=lambda n: (-seen[n], n)) for key, seen in spellings.items()}
    warnings = []
    if merged := [" = ".join(sorted(+seen)) for seen in spellings.values() if len(+seen) > 1]:
        warnings.append(
            f"Names in column {column.name!r} that differ only by case were merged: "
            f"{listing(merged, 5)}. Rename them if they are different populations."
        )
    alike = defaultdict(list)
    for key, name in chosen.items():
        if spellings[key].total():
            alike[skeleton(name)].append(name)
    if close := [" and ".join(sorted(group)) for group in alike.values() if len(group) > 1]:
        warnings.append(
            f"Names in column {column.name!r} that differ only by spaces, accents or zeros were "
            f"kept apart: {listing(close, 5)}. Spell them alike if they are one population."
        )
    return [chosen[name.casefold()] for name in names], warnings


def skeleton(name: str) -> str:
    """A name without the spaces, accents and leading zeros that are easily lost."""
    letters = unicodedata.normalize("NFKD", match_key(name))
    return re.sub(r"[ _\u0300-\u036f]|(?<![\d.])0+(?=\d)", "", letters)


def _conversions(table: Table, column: Column, rows: np.ndarray, missing: Missing) -> list[str]:
    if re.search("date|day|month|time", fold(column.name)):
        return []
    part = column.take(rows)
    converted = part.map(looks_converted, bool)
    if not converted.any():
        return []
    row = rows[np.argmax(converted)]
    message = (
        f"{table.name}, {table.at(row)}: {quoted(column.cell(row))} in column {column.name!r} "
        "looks like a name that a spreadsheet has converted, as it makes a date of 2-45. "
        "Format the column as text and restore the names."
    )
    stored_as_date = any(not isinstance(cell, str | float) for cell in part.values)
    if stored_as_date and not (converted | missing.rows(part, names=True)).all():
        raise InputError(message)
    return [message]
