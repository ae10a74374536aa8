"""A table as it was written: no cell has been interpreted yet."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.spelling import option
from bayesgrowth.text.plain import natural_key, tidy

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}

type Cell = str | float | dt.date | dt.time | dt.timedelta
"""Text as typed, or a number or date where the format stores one. An empty cell is ""."""

type Recogniser = Callable[[Sequence[str]], int]
"""Counts the wanted columns in a row of names, which finds the header, delimiter and sheet."""


@dataclass(frozen=True)
class Layout:
    """What the user has said about a file's form. Whatever is None is found from the file."""

    sheet: str | int | None = None
    header: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        header = self.header
        if header is not None and not (isinstance(header, int) and 0 < header < 10**6):
            raise InputError(f"The header must be a line number, counted from 1, not {header!r}.")
        if self.decimal is not None and self.decimal not in DECIMALS:
            raise InputError(f"The decimal mark must be point or comma, not {self.decimal!r}.")


@dataclass(frozen=True)
class Origin:
    """Where a table came from, in the words that messages need."""

    name: str
    layout: Layout = field(default_factory=Layout)
    environment: bool = False

    def option(self, name: str, value: object) -> str:
        """How to give a `Layout` option for this table."""
        if self.environment:
            return option("environment", f"{self.name}::{name}={value}")
        return option(name, value)


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`, so each distinct cell is stored and interpreted once."""

    name: str
    values: list[Cell]
    codes: np.ndarray
    refusal: str = ""
    """For a column that could not be read, what to tell a user who asks for it."""

    @classmethod
    def of_numbers(cls, name: str, numbers: np.ndarray) -> "Column":
        """With an empty cell for NaN."""
        distinct, codes = np.unique(numbers, return_inverse=True)
        return cls(name, ["" if np.isnan(x) else x for x in distinct.tolist()], codes)

    def map(self, function: Callable[[Cell], Any], dtype: type = object) -> np.ndarray:
        """`function` of every row's cell."""
        return np.array([function(value) for value in self.values], dtype=dtype)[self.codes]

    def cell(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def take(self, rows: np.ndarray) -> "Column":
        """These rows only, forgetting the values of the others."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(used)]
        return Column(self.name, values, (np.cumsum(used, dtype=np.int32) - 1)[codes], self.refusal)

    def distinct(self) -> list[str]:
        return list(dict.fromkeys(map(tidy, self.values)))

    def labels(self) -> list[str]:
        """The distinct cells that are not empty, in the order in which a message lists them."""
        return sorted(filter(None, self.distinct()), key=natural_key)


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns, and each row's number in the source (increasing, from 1).

    `notes` say how the file was read; `warnings` say what may have been misread. `hauls` is a
    second table from the same file, which says when and where the fish were caught.
    """

    origin: Origin
    columns: list[Column]
    lines: np.ndarray
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[Finding, ...] = ()
    hauls: "Table | None" = None
    unusable: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The lines that its format gives a reason not to use."""

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def headers(self) -> list[str]:
        return [column.name for column in self.columns if column.name]

    def at(self, rows: int | np.ndarray) -> str:
        """Where these rows are in the source: "line 7" or "rows 7, 9"."""
        return places(np.atleast_1d(self.lines[rows]), "line" if self.delimiter else "row")


def places(lines: Sequence[int] | np.ndarray, word: str = "line") -> str:
    return f"{word}{'s' if len(lines) > 1 else ''} {listing(lines, 5)}"
