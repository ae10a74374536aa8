"""Turn a column of an R data frame into cells, according to its class."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from bayesgrowth.reading.tables.r import times
from bayesgrowth.reading.tables.r.objects import Value
from bayesgrowth.reading.tables.table import Cell, Column
from bayesgrowth.text.plain import counted, quoted, tidy

_ATOMIC = ("logical", "integer", "double", "character")
# Each keeps most of its meaning in attributes, so its numbers alone would mislead.
_COMPOUND = ("Period", "Interval")
_INTEGER64_NA = -(2**63)

type _Coded = tuple[list[Cell], np.ndarray]


class NotCells(Exception):
    """A column has no plain value for each row. The message says what it is instead."""


def read_column(name: str, value: Value, rows: int) -> Column:
    cells, codes = _broken_down(value) if "POSIXlt" in value.classes else _vector(value, rows)
    _require_rows(len(codes), rows)
    # Keep only the cells that occur, once each and in order, as the other formats do.
    codes, used = pd.factorize(codes)
    distinct: dict[Cell, int] = {}
    merged = [distinct.setdefault(cells[code], len(distinct)) for code in used.tolist()]
    return Column(name, list(distinct), np.array(merged, np.int32)[codes])


def _require_rows(count: int, rows: int) -> None:
    if count != rows:
        raise NotCells(f"{counted(count, 'value')} for {counted(rows, 'row')}")


def _vector(value: Value, rows: int) -> _Coded:
    if "data.frame" in value.classes:
        raise NotCells("a data frame")
    if value.kind in ("list", "complex"):
        raise NotCells("a list" if value.kind == "list" else "complex numbers")
    if value.kind not in _ATOMIC or set(_COMPOUND) & set(value.classes):
        raise NotCells(f"{' '.join(value.classes[:1]) or 'raw'} objects")
    if (width := math.prod(value.shape[1:])) != 1:
        raise NotCells(f"a matrix of {counted(width, 'column')}")
    _require_rows(value.size, rows)
    if value.kind == "character":
        texts, codes = value.texts()
        absent = value.words("na_values")
        return ["" if text in absent else text for text in texts], codes
    if "integer64" in value.classes and value.kind == "double":
        codes, whole = pd.factorize(value.integers64())
        return [_integer64(number) for number in whole.tolist()], codes
    codes, numbers = pd.factorize(_without_declared_missing(value), use_na_sentinel=False)
    if (meaning := _meaning(value)) is None:
        return ["" if math.isnan(x) else x for x in numbers.tolist()], codes
    return [_cell(meaning, x) for x in numbers.tolist()], codes


def _integer64(number: int) -> Cell:
    if number == _INTEGER64_NA:
        return ""
    return float(number) if abs(number) < 2**53 else str(number)  # long keys keep every digit


def _without_declared_missing(value: Value) -> np.ndarray:
    """haven keeps the codes that an SPSS file declares to be missing."""
    numbers = value.numbers()
    if "na_values" in value.attributes:
        numbers[np.isin(numbers, value.attributes["na_values"].numbers())] = np.nan
    if "na_range" in value.attributes:
        low, high = value.attributes["na_range"].numbers()
        numbers[(low <= numbers) & (numbers <= high)] = np.nan
    return numbers


def _meaning(value: Value) -> Callable[[float], Cell] | None:
    """What the numbers of a column stand for, if not for themselves."""
    classes = set(value.classes)
    if "factor" in classes:
        levels = dict(enumerate(value.words("levels"), 1))
        return lambda code: levels.get(int(code), "")
    if "Date" in classes:
        return times.date
    if "POSIXct" in classes:
        zone = "".join(value.words("tzone")[:1])
        if (clock := times.clock(zone)) is None:
            raise NotCells(f"times in the unknown zone {quoted(zone)}")
        return clock
    if classes & {"hms", "ITime"}:
        return times.time_of_day
    if "difftime" in classes:
        return partial(times.duration, unit="".join(value.words("units")))
    if "Duration" in classes:
        return partial(times.duration, unit="secs")
    return (lambda truth: str(bool(truth))) if value.kind == "logical" else None


def _broken_down(value: Value) -> _Coded:
    """A POSIXlt is a list of the seconds, minutes, hours, days, months and years, and more."""
    parts = [part for _, part in value.members()[:6]]
    if len(parts) < 6 or any(part.kind not in _ATOMIC[:3] for part in parts):
        raise NotCells("a list")
    count = max(part.size for part in parts)
    second, minute, hour, day, month, year = (np.resize(part.numbers(), count) for part in parts)
    moments = np.column_stack([year, month, day, 3600 * hour + 60 * minute + second])
    return [_cell(times.from_parts, *moment) for moment in moments.tolist()], np.arange(count)


def _cell(meaning: Callable[..., Cell], *numbers: float) -> Cell:
    if any(map(math.isnan, numbers)):
        return ""
    try:
        return meaning(*numbers)
    except (OverflowError, ValueError):  # beyond the calendar: text, which is refused if used
        return " ".join(map(tidy, numbers))
