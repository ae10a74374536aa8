"""An ICES DATRAS exchange file: its aged fish (CA records), and the catch's lengths (HL)."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import UNITS, is_usual, look_up, matching
from bayesgrowth.reading.columns.where import choose_one, exclusions
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.measurements import stated_units
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import as_list, counted, fold, match_key, quoted, tidy

# ICES has renamed its fields several times.
FIELDS = {
    "code": ("LngtCode", "LengthCode"),
    "length": ("LngtClass", "LngtClas", "LengthClass"),
    "age": ("AgeRings", "Age", "IndividualAge"),
    "count": ("CANoAtLngt", "NoAtALK", "NoAtLngt", "NumberAtLength"),
    "plus": ("PlusGr", "AgePlusGroup"),
    "measured": ("HLNoAtLngt", "NumberAtLength"),
    "raising": ("SubFactor", "SubsamplingFactor"),
}
# For each length code, the mm in the unit that lengths are written in, and in the width of a class.
CLASSES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
_MISSING = re.compile(r"-9([.,]0*)?")
MM_IN = {"mm": 1, "cm": 10}
# A saved fit keeps its survey's notes, and its checks look for this one.
AGED_BY_LENGTH = "ages sampled by length class"


SIZE = "length"
"""The column of lengths that `length_records` gives."""


def is_certain(table: Table, request: Request) -> bool:
    return all(_field(table, name) for name in ("code", "length", "age"))


def restate(table: Table, request: Request) -> tuple[Table, Request]:
    """Lengths become the middles of their classes, in one unit, and -9 becomes an empty cell."""
    table = _records(table)
    code, length, age = (_needed(table, name) for name in ("code", "length", "age"))
    count, codes = _field(table, "count"), Missing.parse(request.missing, request.not_missing)
    by_class = bool(matching([length.name], request.size or length.name))
    unit = (UNITS.get(fold(stated_units(request.unit)[0] or "mm"), "") if by_class else "mm") or "?"
    if unit not in MM_IN:
        raise InputError(f"DATRAS lengths are read in mm or cm. Give {option('unit')} one of them.")
    warnings = _pooled(table, request)
    sizes, uncoded = _middles(table, length, code, codes)
    if len(uncoded):
        text = (
            f"Column {code.name!r} is empty in {counted(len(uncoded), 'row')} "
            f"({table.at(uncoded)}), so their lengths have no unit and are not used."
        )
        warnings.append(warning(text))
    new = {length: _of_numbers(length.name, sizes / MM_IN[unit])}
    new[age], of_plus = _with_plus(table, age, codes)
    warnings += of_plus
    if count and len(blank := np.flatnonzero(codes.rows(count) & ~codes.rows(age))):
        text = (
            f"Column {count.name!r} is empty in {counted(len(blank), 'row')} ({table.at(blank)}). "
            "Each was taken as one fish."
        )
        warnings.append(warning(text))
    if count:
        absent = codes.among(count)
        cells = [1.0 if gone else cell for cell, gone in zip(count.values, absent, strict=True)]
        new[count] = replace(count, values=cells)
    notes = ("ICES DATRAS", f"lengths in {unit}, at the middles of their classes", AGED_BY_LENGTH)
    table = replace(
        table,
        columns=[new.get(column, column) for column in table.columns],
        notes=(*table.notes, *notes),
        warnings=(*table.warnings, *warnings),
    )
    singly = request.individual or request.gonad
    return table, replace(
        request,
        age=request.age or age.name,
        length=length.name if by_class else request.length,
        unit=unit if by_class else request.unit,
        count=request.count or (count.name if count and not singly else None),
    )


def length_fields(headers: Sequence[str]) -> int:
    """How well these headers fit those of the lengths of the whole catch (HL records)."""
    has = {name for name, own in FIELDS.items() if any(matching(headers, each) for each in own)}
    return len(has & {"code", "length", "measured"}) - ("age" in has)


def has_length_records(table: Table) -> bool:
    return length_fields(table.headers) == 3


def length_records(table: Table, request: Request) -> tuple[Table, float]:
    """HL records as a table of totals, raised for any subsampling; and their widest class."""
    table, codes = _records(table), Missing()
    code, length, measured = (_needed(table, name) for name in ("code", "length", "measured"))
    per_unit, rows = (
        MM_IN[UNITS[fold(stated_units(request.unit)[0] or "mm")]],
        np.arange(len(table.lines)),
    )
    sizes, count = _middles(table, length, code, codes)[0], np.ones(len(rows))
    for column in filter(None, (measured, _field(table, "raising"))):
        found = read_numbers(table, column, rows, codes).values
        count *= np.nan_to_num(found, nan=column is not measured)
    # A species that was only counted has a record with no length.
    rows = np.flatnonzero((sizes > 0) & (count > 0))
    kept = [c for c in table.columns if c is not measured and not is_usual(c.name, "count")]
    new = [_of_numbers(SIZE, sizes / per_unit), _of_numbers("count", np.round(count))]
    widths = code.take(rows).map(lambda cell: CLASSES[match_key(cell)][1], float)
    table = replace(table, columns=[c.take(rows) for c in (*kept, *new)], lines=table.lines[rows])
    chosen = np.ones(len(rows), bool)
    where = {name: x for name, x in (request.where or {}).items() if look_up(table, name)}
    for _, excluded in exclusions(table, where):
        chosen &= ~excluded
    return table, float(widths[chosen].max(initial=1) / per_unit)


def _records(table: Table) -> Table:
    """With -9 as an empty cell, and without the headers that joined downloads repeat."""
    rows = np.flatnonzero(table.columns[0].map(tidy) != (table.columns[0].name or None))
    columns = [_without_codes(column.take(rows)) for column in table.columns]
    return replace(table, columns=columns, lines=table.lines[rows])


def _field(table: Table, name: str) -> Column | None:
    return next(filter(None, (look_up(table, header) for header in FIELDS[name])), None)


def _needed(table: Table, name: str) -> Column:
    if (column := _field(table, name)) is None:
        raise InputError(
            f"{table.name} has no column {' or '.join(FIELDS[name])}, as the CA records of a "
            f"DATRAS file do. Download it with those records, or leave out {option('format')}. "
            f"Its columns are: {listing(table.headers, 40)}."
        )
    return column


def _without_codes(column: Column) -> Column:
    return replace(column, values=["" if _MISSING.fullmatch(tidy(x)) else x for x in column.values])


def _middles(
    table: Table, length: Column, code: Column, missing: Missing
) -> tuple[np.ndarray, np.ndarray]:
    """Every row's length in mm, and the rows that have a length but no code."""
    lower = read_numbers(table, length, np.arange(len(table.lines)), missing).values
    known = code.map(lambda cell: CLASSES.get(match_key(cell), (np.nan, np.nan)), float)
    lacking = np.isnan(known[:, 0]) & np.isfinite(lower)
    if len(strange := np.flatnonzero(lacking & ~missing.rows(code))):
        raise InputError(
            f"{table.name}, {table.at(strange)}: {quoted(code.cell(strange[0]))} in column "
            f"{code.name!r} is not a length code. Write '.' or 0 for mm, or 1, 2 or 5 for cm."
        )
    middles = lower * known[:, 0] + np.where(lower >= 0, known[:, 1] / 2, 0)
    return middles, np.flatnonzero(lacking)


def _of_numbers(name: str, numbers: np.ndarray) -> Column:
    distinct, codes = np.unique(numbers, return_inverse=True)
    return Column(name, ["" if np.isnan(x) else x for x in distinct.tolist()], codes)


def _with_plus(table: Table, age: Column, missing: Missing) -> tuple[Column, list[Finding]]:
    """An age that pools all older fish is written with its plus."""
    flag = _field(table, "plus")
    if not flag or not (plus := (flag.map(tidy) == "+") & ~missing.rows(age)).any():
        return age, []
    ages = read_numbers(table, age, np.arange(len(plus)), missing, ages=True).values
    if (youngest := ages[plus].min()) < np.nanmax(ages):
        text = (
            f"Column {flag.name!r} marks {counted(int(plus.sum()), 'row')} "
            f"({table.at(np.flatnonzero(plus))}) as a plus group, of ages from {youngest:g}, but "
            "other fish are older."
        )
        return age, [warning(text, Remedy("pool them all", {"plus_group": int(youngest)}))]
    codes = np.where(plus, len(age.values), age.codes)
    return Column(age.name, [*age.values, f"{youngest:g}+"], codes), []


def _pooled(table: Table, request: Request) -> list[Finding]:
    """What differs among the rows of a download, unless the request tells them apart."""
    named = [*as_list(request.population), *(request.where or {})]
    reasons = {"Quarter": "Fish of one age are larger in a later quarter."}
    if request.maturity:
        reasons["MaturityScale"] = "One code can mean different stages on different scales."
    found = []
    for header, why in reasons.items():
        column = look_up(table, header)
        if not column or any(matching([column.name], name) for name in named):
            continue
        if len(values := sorted(filter(None, column.distinct()))) > 1:
            text = f"Column {column.name!r} of {table.name} has {listing(values, 5)}. {why}"
            found.append(warning(text, choose_one(column.name, values[0])))
    return found
