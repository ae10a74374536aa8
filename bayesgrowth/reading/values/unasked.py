"""A best reading of a column that was not asked for. It only serves checks, so it never fails."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.reading.columns.names import could_be, is_usual, words_of
from bayesgrowth.reading.tables.table import Cell, Column
from bayesgrowth.reading.values.date_text import date_text, parts_of, serial_of
from bayesgrowth.reading.values.missing import Missing, suspect_codes
from bayesgrowth.text.plain import match_key, tidy

DAY_OF_YEAR, YEAR = " (day of the year)", " (year)"
"""Mark the two readings of a column of dates."""
# The share of a column's distinct values that must be numbers, or dates, for it to be read so.
MOST = 0.8
# So many of them are enough to tell that a column holds no dates.
SAMPLE = 20
MOST_LABELS = 5000
_OF_THE_FISH = ("matur", "stage", "gonad", "gsi", "fecund", "condition", "radius", "girth")
_OF_ANNULI = re.compile(r"rad(cap)?|(rad|inc|increment|anu|ann|annulus)\d+")


@dataclass(frozen=True, eq=False)
class Unasked:
    """A column's values in each row, with NaN for what is missing."""

    name: str
    numbers: np.ndarray | None = None
    labels: pd.Categorical | None = None
    """Whole numbers are labels too, since they may be codes."""

    @property
    def is_season(self) -> bool:
        return is_season(self.name)

    @property
    def is_year(self) -> bool:
        """Whether it holds calendar years, whatever it is called."""
        known = np.zeros(1) if self.numbers is None else self.numbers[np.isfinite(self.numbers)]
        return bool(((known % 1 == 0) & (known >= 1850) & (known <= 2100)).all())


def is_season(name: str) -> bool:
    """Whether a column of this name gives the time of year."""
    return name.endswith(DAY_OF_YEAR) or is_usual(name, "month") or is_usual(name, "day of year")


def follows_from_growth(name: str) -> bool:
    """Whether it is named like a result of the fish's growth, and so cannot be a cause of it."""
    if any(could_be(name, role) for role in ("age", "length", "weight")):
        return True
    words = words_of(name)
    if any(map(_OF_ANNULI.fullmatch, words)):
        return True
    if {"scale", "method", "key"} & set(words[1:]):
        return False
    return is_usual(name, "maturity") or any(word.startswith(_OF_THE_FISH) for word in words)


def readings(column: Column, missing: Missing) -> list[Unasked]:
    """Two for a column of dates, and none for one that holds nothing to compare."""
    if not column.name or column.refusal or len(column.values) < 2:
        return []
    if (dates := _dates(column)) is not None:
        return [
            Unasked(column.name + DAY_OF_YEAR, _in_one_season(dates.day_of_year)[column.codes]),
            Unasked(column.name + YEAR, dates.year.to_numpy(float)[column.codes]),
        ]
    many = len(column.values) > MOST_LABELS
    present = np.ones(len(column.values), bool) if many else ~np.array(missing.among(column))
    numbers = np.where(present, _numbers(column.values), np.nan)
    for _, found, sure in suspect_codes(numbers, missing.real(column), margin=10):
        present &= ~(found & sure)
    numbers[~present] = np.nan
    is_numeric = np.isfinite(numbers).sum() > MOST * present.sum()
    labels = None
    if not (many or (is_numeric and np.nansum(numbers % 1))):
        spelt: dict[str, str] = {}
        texts = [spelt.setdefault(match_key(cell), tidy(cell)) for cell in column.values]
        labels = pd.Categorical(pd.Series(texts, dtype="str").where(present))[column.codes]
    if labels is None and not is_numeric:
        return []
    return [Unasked(column.name, numbers[column.codes] if is_numeric else None, labels)]


def _numbers(cells: list[Cell]) -> np.ndarray:
    plain = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
    found = pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce").to_numpy(float)
    return np.where(np.isfinite(found), found, np.nan)


def _dates(column: Column) -> pd.DatetimeIndex | None:
    """Of the column's distinct values, with the day or the month first, as more of them allow."""
    sample = [date_text(cell) for cell in column.values[:SAMPLE] if cell != ""]
    # Any number of five digits could be a spreadsheet's date, and one of eight a run-on date.
    named = "date" in column.name.casefold()
    dated = [
        t for t in sample if parts_of(t, False) and (named or not (serial_of(t) or t.isdigit()))
    ]
    if len(dated) <= len(sample) / 2:
        return None
    texts = [date_text(cell) for cell in column.values]
    both = [pd.DatetimeIndex([_date(text, first) for text in texts]) for first in (False, True)]
    return min(both, key=lambda dates: dates.isna().sum())


def _date(text: str, day_first: bool) -> dt.date | None:
    year, month, day = parts_of(text, day_first) or (0, 0, 0)
    if year < 100:
        year += 2000 if year < 50 else 1900
    with suppress(ValueError):
        return dt.date(year, month, day) if 1800 < year < 2200 else None
    return None


def _in_one_season(days: pd.Index) -> np.ndarray:
    """Counted on from the longest gap, so that a season may run over the new year."""
    found = days.to_numpy(float)
    seen = np.unique(found[np.isfinite(found)])
    if not len(seen):
        return found
    first = seen[np.diff(seen, prepend=seen[-1] - 365).argmax()]
    return found + np.where(found < first, 365, 0)
