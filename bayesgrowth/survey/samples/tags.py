"""Tag recaptures: each fish's size at release, and its time at large."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import UNITS, words_of
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values import dates
from bayesgrowth.reading.values.measurements import Ledger, measure
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.survey.samples.kinds import RELEASE, TIME
from bayesgrowth.text.plain import counted

IN_A_YEAR = {"years": 1.0, "quarters": 4.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}
# Tags seldom stay at large for so many years.
LONGEST_IN_YEARS = 45
LOOKS_LIKE_A_DATE = 19000000
# Sizes at recapture that are typically this many times those at release, or as much smaller.
OTHER_UNIT = 8.0


def read_tags(
    table: Table, roles: dict[str, list[Column]], size: np.ndarray, missing: Missing, ledger: Ledger
) -> dict[str, np.ndarray]:
    """Every row's `RELEASE` and `TIME`. A recapture that lacks either is set aside."""
    (column,) = roles["release_length"]
    is_tag = ~missing.rows(column)
    times = [*roles["time_at_large"], *roles["release_time"], *roles["recapture_time"]]
    timeless = is_tag & np.any([missing.rows(each) for each in times], axis=0)
    if len(lacking := ledger.drop("no time at large", timeless)):
        ledger.warn(
            f"No time at large is given for {counted(len(lacking), 'recapture')} "
            f"({table.at(lacking)}), so they were dropped."
        )
    release = measure(table, column, "length at release", missing, ledger)[0]
    if not len(rows := np.flatnonzero(is_tag & ledger.kept)):
        raise InputError(
            f"No row of {table.name} has a length at release in column {column.name!r}, a length "
            f"at recapture and a time at large. Check {option('release_length')}."
        )
    if not 1 / OTHER_UNIT < (ratio := np.median(size[rows] / release[rows])) < OTHER_UNIT:
        raise InputError(
            f"In {table.name}, lengths at recapture are typically {ratio:.2g} times those in "
            f"column {column.name!r}. Give both in one unit."
        )
    time = np.full(len(is_tag), np.nan)
    time[rows] = _years_at_large(table, times, rows, missing, ledger)
    if len(bad := np.flatnonzero(time < 0)):
        raise InputError(
            f"{table.name}, {table.at(bad)}: the fish was recaptured before it was released, by "
            f"column {' and '.join(repr(each.name) for each in times)}. Correct the row, or "
            "remove it."
        )
    if not (time > 0).any():
        raise InputError(f"Every time at large in {table.name} is zero, so no growth was seen.")
    return {RELEASE: np.where(is_tag, release, np.nan), TIME: time}


def _years_at_large(
    table: Table, columns: list[Column], rows: np.ndarray, missing: Missing, ledger: Ledger
) -> np.ndarray:
    """From one column of times, or from those of release and recapture."""
    as_dates = [dates.holds_dates(column.take(rows), serials=False) for column in columns]
    if any(as_dates):
        as_dates = [dates.holds_dates(column.take(rows)) for column in columns]
    if as_dates == [True, True]:
        start, end = (
            pd.to_datetime(dict(zip(("year", "month", "day"), parts, strict=True)))
            for parts in (dates.calendar(table, column, rows) for column in columns)
        )
        return (end - start).dt.days.to_numpy() / IN_A_YEAR["days"]
    if any(as_dates):
        raise InputError(
            f"Column {columns[as_dates.index(True)].name!r} of {table.name} holds dates. Give "
            f"dates to both {option('release_time')} and {option('recapture_time')}."
        )
    numbers = [read_numbers(table, column, rows, missing) for column in columns]
    time = numbers[-1].values - (numbers[0].values if len(numbers) > 1 else 0)
    if len(numbers) > 1 and numbers[0].values.min() > LOOKS_LIKE_A_DATE:
        raise InputError(
            f"{table.name}, {table.at(rows[0])}: column {columns[0].name!r} seems to hold dates as "
            "plain numbers. Write them as 2024-05-16."
        )
    # A lone letter is a unit only at the end: dT is no time in days.
    spelt = [word for word in words_of(columns[-1].name) if len(word) > 1]
    words = [numbers[-1].unit, *map(UNITS.get, spelt)]
    is_serial = len(columns) > 1 and all(dates.holds_dates(each.take(rows)) for each in columns)
    unit = next((word for word in words if word in IN_A_YEAR), "days" if is_serial else None)
    if unit is None:
        unit = "days" if time.max() > LONGEST_IN_YEARS else "years"
        ledger.warn(
            f"Times at large run to {time.max():.3g}, and were taken to be in {unit}. If they are "
            "not, put the unit in the column's name, as in time_months."
        )
    return time / IN_A_YEAR[unit]
