"""When each row of an environment table was measured."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.reading.columns.names import is_usual, look_up, matching
from bayesgrowth.reading.tables.table import Cell, Column, Table
from bayesgrowth.reading.values import dates
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.values.years import years_in
from bayesgrowth.text.plain import match_key, month_number, quoted

LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def is_dated(headers: Sequence[str], year: str | None) -> bool:
    """Whether a table has years or dates. `year` is the fish's column of years."""
    usual = any(is_usual(header, role) for header in headers for role in ("year", "date"))
    return usual or bool(year and matching(headers, year))


def year_column(table: Table, year: str | None) -> Column | None:
    return (look_up(table, year) if year else None) or _usual(table, "year")


def read_times(table: Table, rows: np.ndarray, year: str | None, missing: Missing) -> pd.DataFrame:
    """`year` for each of these rows, and `month` and `day` where the table has them."""
    years, date = year_column(table, year), _usual(table, "date")
    month, day, ordinal = (_usual(table, role) for role in ("month", "day", "day of year"))
    if years and dates.holds_dates(years.take(rows)):
        years, date = None, years
    for column in filter(None, (years or date, month, day if month else None)):
        if len(empty := rows[missing.rows(column)[rows]]):
            raise InputError(
                f"{table.name}, {table.at(empty)}: column {column.name!r} is empty, so the value "
                "in that row belongs to no time. Fill it in, or remove the row."
            )
    found: dict[str, np.ndarray] = {}
    if date and not (years and month and day):
        try:
            found["year"], found["month"], found["day"] = dates.calendar(table, date, rows)
        except InputError:
            # Beside columns of years and months, dates that cannot be read only cost the days.
            if not (years and month):
                raise
    if years:
        found["year"] = years_in(table, years, rows, missing)
    if month:
        found["month"] = month.map(_month, float)[rows]
        _refuse(table, month, rows[np.isnan(found["month"])], "a month", "a name, or 1 to 12")
    if month and day:
        found["day"] = read_numbers(table, day, rows, missing).values
        wrong = ~((found["day"] >= 1) & (found["day"] <= days_in(found["year"], found["month"])))
        _refuse(table, day, rows[wrong | (found["day"] % 1 != 0)], "a day of that month", "one")
    elif "day" not in found and (counter := ordinal or day):
        number = read_numbers(table, counter, rows, missing).values
        wrong = ~((number >= 1) & (number <= 337 + days_in(found["year"], 2)))
        _refuse(table, counter, rows[wrong], "a day of that year", "1 for 1 January")
        found["month"], found["day"] = month_and_day(found["year"], number)
    return pd.DataFrame(found).astype(int)


def days_in(year: np.ndarray, month: np.ndarray | int) -> np.ndarray:
    """The lengths of these months."""
    leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    return LENGTHS[np.asarray(month, int) - 1] + (leap & (np.asarray(month) == 2))


def month_and_day(year: np.ndarray, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the days with these numbers in their years, counted from 1."""
    ends = days_in(year[:, None], np.arange(1, 13)).cumsum(axis=1)
    before = (np.floor(number)[:, None] > ends).sum(axis=1)
    starts = np.take_along_axis(np.pad(ends, ((0, 0), (1, 0))), before[:, None], axis=1)[:, 0]
    return before + 1, np.floor(number) - starts


def _usual(table: Table, role: str) -> Column | None:
    return next((column for column in table.columns if is_usual(column.name, role)), None)


def _month(cell: Cell) -> float:
    return month_number(match_key(cell)) or np.nan


def _refuse(table: Table, column: Column, rows: np.ndarray, what: str, mend: str) -> None:
    if len(rows):
        raise InputError(
            f"{table.name}, {table.at(rows)}: {quoted(column.cell(rows[0]))} in column "
            f"{column.name!r} is not {what}. Write {mend}."
        )
