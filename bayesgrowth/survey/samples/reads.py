"""Repeated reads of a fish's age, and how well they agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.missing import Missing, suspect_codes
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.text.plain import counted, tidy

READ = "read_"
"""Starts the names of the later reads' columns in `Survey.fish`."""
BIAS = "bias_kind"
"""The column of `Survey.fish` that gives each fish's entry of `ageing_bias`, or -1 for none."""
# In standard errors, and as a share of the mean age.
CLEAR, MATERIAL = 3.0, 0.03


@dataclass(frozen=True)
class Precision:
    """Of the fish that were read more than once."""

    fish: int
    average_cv: float
    """The mean of each fish's sd over its mean age, in per cent (Chang 1982)."""
    agreement: float
    """The per cent whose reads all agree."""

    def __str__(self) -> str:
        return (
            f"{counted(self.fish, 'fish')} read more than once: average CV "
            f"{self.average_cv:.2f}%, agreement {self.agreement:.1f}%"
        )


def later_reads(fish: pd.DataFrame) -> list[str]:
    return [name for name in fish if name.removeprefix(READ).isdecimal()]


def add_reads(
    fish: pd.DataFrame, table: Table, columns: list[Column], missing: Missing, ledger: Ledger
) -> None:
    """A column for each later read, which is NaN for the fish that had none."""
    rows = ledger.rows
    for number, column in enumerate(columns, start=2):
        ages = read_numbers(table, column, rows, missing, ages=True).values
        unusable = ages < 0
        for _, found, sure in suspect_codes(ages, missing.real(column)):
            unusable |= found & sure
        if unusable.any():
            ledger.warn(
                f"Column {column.name!r} is {tidy(ages[unusable][0])} or the like in "
                f"{counted(int(unusable.sum()), 'row')} ({table.at(rows[unusable])}). That was "
                "taken to mean that the fish was not read again."
            )
        fish[f"{READ}{number}"] = np.where(unusable, np.nan, ages)
    if columns and fish[later_reads(fish)].isna().all(axis=None):
        raise InputError(
            f"No fish that is used from {table.name} has an age in column {columns[0].name!r}. "
            f"Name the column of second reads with {option('second_age')}, or leave it out."
        )


def all_reads(fish: pd.DataFrame) -> pd.DataFrame:
    """The whole ages of the fish that were read more than once, with the first read first."""
    reads = np.floor(fish[["age", *later_reads(fish)]] + 1e-6)
    return reads[reads.notna().sum(axis=1) > 1]


def precision(fish: pd.DataFrame) -> Precision | None:
    if (reads := all_reads(fish)).empty:
        return None
    cv = (reads.std(axis=1) / reads.mean(axis=1)).fillna(0)
    return Precision(len(reads), 100 * float(cv.mean()), 100 * float((cv == 0).mean()))


def reader_bias(fish: pd.DataFrame, names: list[str]) -> list[Finding]:
    """The model of ageing error takes every read to be right on average."""
    reads, found = all_reads(fish), []
    for name, column in zip(names, later_reads(fish), strict=True):
        difference = (reads[column] - reads["age"]).dropna()
        if abs(difference.sum()) > CLEAR * np.sqrt((difference**2).sum()):
            shift = difference.mean()
            text = (
                f"The ages in column {name!r} are {abs(shift):.2f} "
                f"{'above' if shift > 0 else 'below'} the first reads, on average. A fit takes "
                "every read to be unbiased, so its true ages lie between the two."
            )
            alone = Remedy(
                "rely on one read alone, if it is known to be right",
                sets={"age": None, "ageing_cv": None},
                removes={"second_age": None},
                needs="which read is right, and its CV",
            )
            level = caution_if(abs(shift) > MATERIAL * reads["age"].mean())
            estimated = Remedy(
                f"estimate the bias of the first reads, if those in {name!r} are right",
                sets={"ageing_bias": "estimate"},
                needs="which read is right",
            )
            found.append(advise(Finding("reader_bias", level, text), estimated, alone))
    return found
