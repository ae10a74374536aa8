"""Dates in a table's cells."""

import datetime as dt

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.date_text import SURELY_SERIAL, date_text, parts_of, serial_of
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import quoted


def capture_dates(
    table: Table, columns: list[Column], missing: Missing, ledger: Ledger
) -> pd.Categorical:
    """Of the rows that are in use, once those with none have been set aside."""
    if len(columns) not in (1, 3):
        raise InputError(
            f"Give {option('capture_date')} one column, or three: the year, month and day."
        )
    for column in columns:
        ledger.drop("no capture date", missing.rows(column))
    rows = ledger.rows
    cells = [column.map(date_text)[rows] for column in columns]
    texts = cells[0] if len(cells) == 1 else cells[0] + "-" + cells[1] + "-" + cells[2]
    distinct, first, codes = np.unique(texts, return_index=True, return_inverse=True)
    mend = f"or give {option('capture_date')} three columns: the year, month and day"
    return pd.Categorical(_dates(table, list(distinct), rows[first], mend))[codes]


def refuse_part_years(table: Table, ages: np.ndarray, rows: np.ndarray, options: str) -> None:
    if (partial := ages[rows] % 1 > 0).any():
        raise InputError(
            f"{table.name}, {table.at(rows[partial])}: the age is not whole, so it seems to count "
            f"the part year already. Leave out {options}."
        )


def holds_dates(column: Column, serials: bool = True) -> bool:
    """Whether most of its distinct values are dates, with or without a spreadsheet's `serials`."""
    texts = [date_text(cell) for cell in column.values]
    serials = serials and any((serial_of(text) or 0) >= SURELY_SERIAL for text in texts)
    found = [bool(parts_of(text, False)) and (serials or not serial_of(text)) for text in texts]
    return 2 * sum(found) > len(found)


def serial_warnings(table: Table, columns: list[Column], rows: np.ndarray) -> list[Finding]:
    """Say how day numbers were read: old workbooks from a Mac count them from another day."""
    if len(columns) != 1 or not holds_dates(part := columns[0].take(rows)):
        return []
    text = next((text for text in map(date_text, part.values) if serial_of(text)), None)
    if text is None:
        return []
    observation = (
        f"The numbers in column {part.name!r} of {table.name} were read as a spreadsheet's dates: "
        f"{text} is {_date(text, False)}. If that is wrong, write them as 2024-05-16."
    )
    return [warning(observation)]


def calendar(table: Table, column: Column, rows: np.ndarray) -> np.ndarray:
    """The years, the months and the days of the dates in these rows."""
    texts = column.map(date_text)[rows]
    distinct, first, codes = np.unique(texts, return_index=True, return_inverse=True)
    mend = "or give columns of years, months and days"
    dates = _dates(table, list(distinct), rows[first], mend)
    for text, row in zip(distinct, rows[first], strict=True):
        if (parts_of(text, False) or (0,))[0] < 100:
            raise InputError(
                f"{table.name}, {table.at(row)}: {quoted(text)} does not say which century it is "
                f"in. Write dates as 2024-05-16, {mend}."
            )
    return np.array([(d.year, d.month, d.day) for d in dates], float).reshape(-1, 3)[codes].T


def _dates(table: Table, texts: list[str], rows: np.ndarray, mend: str) -> list[dt.date]:
    """The one reading, day first or month first, that suits every date."""
    serials = [serial_of(text) or 0 for text in texts]
    if 0 < max(serials, default=0) < SURELY_SERIAL:
        index = int(np.argmax(serials))
        raise InputError(
            f"{table.name}, {table.at(rows[index])}: {quoted(texts[index])} could be a count of "
            f"days since 1900, as in a spreadsheet, or since 1970, as in R. Write dates as "
            f"2024-05-16, {mend}."
        )
    readings = [[_date(text, day_first) for text in texts] for day_first in (False, True)]
    whole = [[date for date in found if date] for found in readings if None not in found]
    if len(whole) == 1 or (whole and whole[0] == whole[1]):
        return whole[0]
    if whole:
        index = next(i for i, (a, b) in enumerate(zip(*whole, strict=True)) if a != b)
        problem = "could have the day or the month first"
    else:
        index = min(readings, key=lambda found: found.count(None)).index(None)
        problem = "is not a date in the form of the others"
    raise InputError(
        f"{table.name}, {table.at(rows[index])}: {quoted(texts[index])} {problem}. Write dates as "
        f"2024-05-16, {mend}."
    )


def _date(text: str, day_first: bool) -> dt.date | None:
    year, month, day = parts_of(text, day_first) or (0, 0, 0)
    try:
        # Of the year, only whether it is a leap year matters.
        return dt.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return None
