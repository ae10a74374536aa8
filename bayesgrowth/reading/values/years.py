"""The calendar year of each row of a survey."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import is_usual
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values import dates
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import counted, quoted, tidy

# A longer gap between surveys is a slip, a code for missing, or a year written with two digits.
LONGEST_GAP = 70


def read_years(table: Table, column: Column, missing: Missing, ledger: Ledger) -> np.ndarray:
    """The year in every row that is still in use. Rows with none are set aside."""
    if len(lacking := ledger.drop("no year", missing.rows(column))):
        ledger.warn(
            f"Column {column.name!r} is empty in {counted(len(lacking), 'row')} "
            f"({table.at(lacking)}), which were dropped. Give every fish its year of capture."
        )
    if is_usual(column.name, "cohort"):
        raise InputError(
            f"{option('year')} takes the year of capture, and {column.name!r} seems to be the year "
            "of hatching. Name the year of capture, which is the year of hatching plus the age."
        )
    years = np.full(len(table.lines), np.nan)
    years[ledger.rows] = years_in(table, column, ledger.rows, missing)
    distinct = np.unique(years[ledger.rows])
    if (np.diff(distinct) > LONGEST_GAP).any():
        odd = distinct[np.abs(distinct - np.nanmedian(years)).argmax()]
        raise InputError(
            f"{table.name}, {table.at(np.flatnonzero(years == odd))}: the year {tidy(odd)} is far "
            "from the others. Write every year in full, or if it means missing, add "
            f"{option('missing', f'{column.name}={tidy(odd)}')}."
        )
    return years


def years_in(table: Table, column: Column, rows: np.ndarray, missing: Missing) -> np.ndarray:
    """From a column of years or of dates."""
    if dates.holds_dates(column.take(rows)):
        return dates.calendar(table, column, rows)[0]
    years = read_numbers(table, column, rows, missing).values
    if len(bad := rows[years % 1 != 0]):
        raise InputError(
            f"{table.name}, {table.at(bad)}: {quoted(column.cell(bad[0]))} in column "
            f"{column.name!r} is not a year. Write a whole number, such as 2019."
        )
    return years


def years_of_measurements(
    table: Table, fish: pd.DataFrame, rows: np.ndarray, last_age: np.ndarray
) -> tuple[np.ndarray, list[Finding]]:
    """For repeated measures, the year of each row, and a warning if it had to be worked out.

    A fish's rows all have its year of capture, at its `last_age`, or else each has its own year.
    """
    age, year, owner = np.floor(fish["age"]), fish["year"], fish["individual"]

    def spread(values: pd.Series) -> np.ndarray:
        groups = values.groupby(owner)
        return (groups.transform("max") - groups.transform("min")).to_numpy()

    several = spread(age) > 0
    alike = spread(year) == 0
    if several.any() and alike[several].mean() > 0.5:
        wrong, found = ~alike, year - (np.floor(last_age) - age)
        warnings = [
            warning(
                "Each fish's rows share one year, which was taken as its year of capture, at its "
                "oldest age. The years of its earlier sizes were counted back from that."
            )
        ]
    else:
        # A birthday can fall between two dates that are a whole number of years apart.
        wrong, found, warnings = spread(year - age) > 1, year, []
    if wrong.any():
        raise InputError(
            f"{table.name}, {table.at(rows[(owner == owner[wrong].iloc[0]).to_numpy()])}: the "
            "years of one fish are neither all its year of capture nor in step with its ages. "
            "Correct the years, or the ID if these are different fish."
        )
    return found.to_numpy(), warnings


def last_ages(
    table: Table, column: Column, owners: np.ndarray, ages: np.ndarray, missing: Missing
) -> np.ndarray:
    """For every row, its fish's oldest age, counting the rows that are not fitted."""
    every = np.arange(len(table.lines))
    try:
        ages = np.fmax(ages, read_numbers(table, column, every, missing, ages=True).values)
    except InputError:
        # What is written in rows that are not fitted must not stop a fit.
        ages = ages.copy()
    return pd.Series(ages).groupby(owners).transform("max").to_numpy()
