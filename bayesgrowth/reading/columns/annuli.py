"""Find the columns of annuli, and notice those that were not asked for."""

import re
from collections import defaultdict

import numpy as np

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.reading.tables.header import is_numeric
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import fold, tidy

_NUMBERED = re.compile(r"([^\W\d]\D*?)[ _.-]?0*([1-9]\d?)\W*(?:[a-z]{1,2}\W*)?")
_NOT_ANNULI = re.compile(r"ages?\W*$|read|tag|comment|note|clip|prey", re.IGNORECASE)
# About how many rows are looked at.
SAMPLE = 500


def find_annuli(table: Table, prefix: str) -> dict[int, Column]:
    """The columns, by their annulus's number."""
    pattern = re.compile(rf"{re.escape(fold(prefix))}[ _.-]?0*([1-9]\d?\d?)\W*(?:[a-z]{{1,2}}\W*)?")
    found: dict[int, Column] = {}
    for column in table.columns:
        match = pattern.fullmatch(fold(column.name))
        if match and (other := found.setdefault(int(match[1]), column)) is not column:
            raise InputError(
                f"{table.name} has two columns for annulus {match[1]}: {other.name!r} and "
                f"{column.name!r}. Rename one."
            )
    if len(found) < 2:
        raise InputError(
            f"{option('annuli', prefix)} needs columns such as {prefix}1 and {prefix}2, and "
            f"{table.name} has: {listing(table.headers, 40)}."
        )
    return dict(sorted(found.items()))


def likely_annuli(columns: list[Column]) -> dict[str, str]:
    """The `annuli` and perhaps the `radius`, if columns numbered from 1 fill up from the left."""
    series: defaultdict[str, dict[int, Column]] = defaultdict(dict)
    for column in columns:
        if (match := _NUMBERED.fullmatch(column.name)) and not _NOT_ANNULI.search(match[1]):
            series[match[1]][int(match[2])] = column
    for prefix, found in series.items():
        if len(found) < 2 or sorted(found) != list(range(1, len(found) + 1)):
            continue
        rows = np.arange(count := len(found[1].codes))[:: 1 + count // SAMPLE]
        filled = np.array([found[n].take(rows).map(_is_measure, bool) for n in sorted(found)])
        has_gap = (filled[1:] & ~filled[:-1]).any(axis=0)
        if filled[0].mean() > 0.5 and filled[-1].sum() < filled[0].sum() and has_gap.mean() < 0.1:
            radii = [c.name for c in columns if _is_radius(c) and c not in found.values()]
            return {"annuli": prefix} | ({"radius": radii[0]} if radii else {})
    return {}


def unused_annuli(columns: list[Column]) -> list[Finding]:
    """A warning, if some of these columns seem to be annuli."""
    if not (found := likely_annuli(columns)):
        return []
    text = f"The numbered columns that start with {found['annuli']!r} look like each fish's annuli."
    return [warning(text, Remedy("fit its size at every age", found))]


def _is_measure(cell: object) -> bool:
    return is_numeric(tidy(cell)) and bool(tidy(cell).strip("0.,")) and tidy(cell)[0] != "-"


def _is_radius(column: Column) -> bool:
    return any(re.fullmatch("rad|radius|radcap|edge", word) for word in words_of(column.name))
