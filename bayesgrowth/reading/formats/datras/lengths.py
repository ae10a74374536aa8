"""DATRAS gives the lower end of each fish's length class, in a unit that a code names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import GROWTH, SIZE, Finding, advise, caution_if
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import UNITS
from bayesgrowth.reading.formats.datras.fields import field, needed, species_of
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.measurements import stated_units
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import counted, fold, match_key, quoted

# For each length code, the mm in the unit that lengths are written in, and in the width of a class.
CLASSES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
# The code of a plus group of lengths, and the share of the rows at which losing it matters.
AND_LONGER, MANY_OPEN = "9", 0.01
MM_IN = {"mm": 1, "cm": 10}
# Lengths are taken to be in wider classes than their code says if chance would so seldom make them
# all whole multiples of that width.
WIDER, SELDOM = (5, 10), 1e-3


@dataclass(frozen=True, eq=False)
class Lengths:
    """The middle and the width of each row's class. They are NaN where it has no usable length."""

    middles: np.ndarray
    widths: np.ndarray
    is_open: np.ndarray
    """Which rows are of a plus group of lengths."""
    warnings: list[Finding]


def unit_asked_for(request: Request) -> str:
    unit = UNITS.get(fold(stated_units(request.unit)[0] or "mm"), "")
    if unit not in MM_IN:
        raise InputError(f"DATRAS lengths are read in mm or cm. Give {option('unit')} one of them.")
    return unit


def read_lengths(table: Table, chosen: np.ndarray, missing: Missing, unit: str) -> Lengths:
    """Of the `chosen` rows."""
    code, rows, warnings = needed(table, "code"), np.flatnonzero(chosen), []
    lower = np.full(len(chosen), np.nan)
    lower[rows] = read_numbers(table, needed(table, "length"), rows, missing).values
    scale, stated = code.map(lambda cell: CLASSES.get(match_key(cell), (np.nan, np.nan)), float).T
    is_open = (code.map(match_key) == AND_LONGER) & np.isfinite(lower)
    lacking = np.isnan(scale) & np.isfinite(lower) & ~is_open
    if len(strange := np.flatnonzero(lacking & ~missing.rows(code))):
        raise InputError(
            f"{table.name}, {table.at(strange)}: {quoted(code.cell(strange[0]))} in column "
            f"{code.name!r} is not a length code. Write '.' or 0 for mm, or 1, 2 or 5 for cm."
        )
    if len(uncoded := np.flatnonzero(lacking)):
        text = (
            f"Column {code.name!r} is empty in {counted(len(uncoded), 'row')} "
            f"({table.at(uncoded)}), so their lengths have no unit and are not used."
        )
        warnings.append(warning(text))
    mm = lower * scale
    widths = np.where(np.isnan(mm), np.nan, np.maximum(stated, _widths_shown(table, mm, stated)))
    if len(wider := np.flatnonzero(widths > stated)):
        width = widths[wider].max()
        text = (
            f"Column {code.name!r} gives narrower classes than the lengths show in "
            f"{counted(len(wider), 'row')} ({table.at(wider)}): they are all multiples of "
            f"{widths[wider].min():g} mm. They were taken as the lower ends of such classes, and "
            f"up to {width / 2:g} mm was added to reach the middles."
        )
        warnings.append(warning(text))
    if is_open.any():
        warnings.append(_of_open_class(table, is_open, lower, (mm + widths) / MM_IN[unit], unit))
    middles = mm + np.where(lower >= 0, widths / 2, 0)
    return Lengths(middles / MM_IN[unit], widths / MM_IN[unit], is_open, warnings)


def _widths_shown(table: Table, mm: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """The widest class that the lengths of each row's species fall into: all of them, or those of
    its own cruise. It is 0 if there is no sign of one."""
    cruise = (field(table, name) for name in ("survey", "year", "quarter", "country", "ship"))
    species = [stated, *(column.codes for column in filter(None, [species_of(table)]))]
    rows, widths = np.flatnonzero(mm > 0), np.zeros(len(mm))
    for keys in (species, [*species, *(column.codes for column in filter(None, cruise))]):
        groups = [key[rows] for key in keys]
        distinct = pd.Series(mm[rows]).groupby(groups).transform("nunique")
        for width in WIDER:
            are_whole = pd.Series(mm[rows] % width == 0).groupby(groups).transform("all")
            shown = rows[are_whole & (distinct * np.log(stated[rows] / width) < np.log(SELDOM))]
            widths[shown] = np.maximum(widths[shown], width)
    return widths


def _of_open_class(
    table: Table, is_open: np.ndarray, lower: np.ndarray, upper: np.ndarray, unit: str
) -> Finding:
    """Without these fish, the sample stops at a known length, if no other fish is beyond it."""
    rows, longest = np.flatnonzero(is_open), np.nanmax(upper, initial=0)
    text = (
        f"Length code {AND_LONGER} marks {counted(len(rows), 'row')} ({table.at(rows)}) as at "
        "least the length given. They are not used, so old fish may look too small."
    )
    # The code names no unit, and only one of the two can be near the other lengths.
    limits = (lower[rows].min() * mm / MM_IN[unit] for mm in MM_IN.values())
    limit = next((float(each) for each in limits if longest <= each < 2 * longest), None)
    level = caution_if(len(rows) >= MANY_OPEN * np.isfinite(lower).sum())
    finding = Finding(
        "large_fish_missing", level, text, affects=(GROWTH, SIZE) if level != "note" else ()
    )
    return advise(finding, *([Remedy("allow for that", {"max_size": limit})] if limit else []))
