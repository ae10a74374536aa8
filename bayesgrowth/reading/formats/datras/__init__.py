"""An ICES DATRAS exchange file: its aged fish (CA records), with their hauls' dates and places."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.columns.names import matching
from bayesgrowth.reading.columns.where import choose_one, chosen_rows
from bayesgrowth.reading.formats.datras.fields import (
    FIELDS,
    SEX_CODES,
    count_among,
    field,
    needed,
    records,
    species_of,
)
from bayesgrowth.reading.formats.datras.hauls import with_hauls
from bayesgrowth.reading.formats.datras.lengths import read_lengths, unit_asked_for
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import as_list, counted, tidy

CODES = {("sex", header): SEX_CODES for header in FIELDS["sex"]}
# A saved fit keeps its survey's notes, and its checks look for this one.
AGED_BY_LENGTH = "ages sampled by length class"
# With this share of the fish of its age, a plus group that is taken as an exact age biases growth.
MANY_POOLED = 0.25


def has_aged_fish(headers: Sequence[str]) -> bool:
    return count_among(headers, "code", "length", "age") == 3


def is_certain(table: Table, request: Request) -> bool:
    return has_aged_fish(table.headers)


def restate(table: Table, request: Request) -> tuple[Table, Request]:
    """Lengths become the middles of their classes, in one unit, and -9 becomes an empty cell."""
    table, notes = records(table), ["ICES DATRAS"]
    no_haul = np.zeros(len(table.lines), bool)
    if table.hauls:
        table, no_haul = with_hauls(table, table.hauls)
        notes.append("dates and places from its hauls")
    _, length, age = (needed(table, name) for name in ("code", "length", "age"))
    count, codes = field(table, "count"), Missing.parse(request.missing, request.not_missing)
    by_class = bool(matching([length.name], request.size or length.name))
    unit = unit_asked_for(request) if by_class else "mm"
    # Conditions on these two apply to them as they are restated.
    where = (request.where or {}).items()
    chosen = chosen_rows(
        table, {x: v for x, v in where if not matching([length.name, age.name], x)}
    )
    lengths, is_aged = read_lengths(table, chosen, codes, unit), chosen & ~codes.rows(age)
    new = {length: Column.of_numbers(length.name, lengths.middles)}
    new[age], of_plus = _with_plus(table, age, is_aged, codes)
    warnings = [*_quarters(table, is_aged, request), *lengths.warnings, *of_plus]
    warnings += _species_in_two_systems(table, chosen)
    if len(lost := np.flatnonzero(no_haul & chosen)):
        text = (
            f"{counted(len(lost), 'row')} ({table.at(lost)}) cannot be matched to one haul of "
            f"{table.name}, and so have no date or place."
        )
        warnings.append(warning(text))
    if count:
        if len(blank := np.flatnonzero(codes.rows(count) & is_aged)):
            text = (
                f"Column {count.name!r} is empty in {counted(len(blank), 'row')} "
                f"({table.at(blank)}). Each was taken as one fish."
            )
            warnings.append(warning(text))
        absent = codes.among(count)
        cells = [1.0 if gone else cell for cell, gone in zip(count.values, absent, strict=True)]
        new[count] = replace(count, values=cells)
    notes += [f"lengths in {unit}, at the middles of their classes", AGED_BY_LENGTH]
    table = replace(
        table,
        columns=[new.get(column, column) for column in table.columns],
        notes=(*table.notes, *notes),
        warnings=(*table.warnings, *warnings),
        unusable={"length is only a lower limit": table.lines[lengths.is_open]},
    )
    singly = request.individual or request.gonad
    return table, replace(
        request,
        age=request.age or age.name,
        length=length.name if by_class else request.length,
        unit=unit if by_class else request.unit,
        count=request.count or (count.name if count and not singly else None),
    )


def not_to_be_checked(table: Table, rows: np.ndarray) -> list[Column]:
    """The unused columns of which the checks of a plain table would say something wrong."""
    return [*_misleading(table, rows), *filter(None, [field(table, "plus")])]


def _misleading(table: Table, rows: np.ndarray) -> list[Column]:
    """The columns in which these rows may differ though they are of one species."""
    code, system = field(table, "species code"), field(table, "code system")
    is_mixed = system and len(system.take(rows).distinct()) > 1
    return [*filter(None, (code, system))] if is_mixed or species_of(table) is not code else []


def _with_plus(
    table: Table, age: Column, is_aged: np.ndarray, missing: Missing
) -> tuple[Column, list[Finding]]:
    """An age that pools all older fish is written with its plus. Each haul may pool each species
    from an age of its own."""
    flag, rows = field(table, "plus"), np.flatnonzero(is_aged)
    if not flag or not (plus := (flag.map(tidy) == "+") & is_aged).any():
        return age, []
    ages = np.full(len(plus), np.nan)
    ages[rows] = read_numbers(table, age, rows, missing, ages=True).values
    if (youngest := ages[plus].min()) == np.nanmax(ages):
        codes = np.where(plus, len(age.values), age.codes)
        return Column(age.name, [*age.values, f"{youngest:g}+"], codes), []
    text = (
        f"Column {flag.name!r} marks {counted(int(plus.sum()), 'row')} "
        f"({table.at(np.flatnonzero(plus))}) as a plus group, of ages from {youngest:g}, but other "
        "fish are older. The marked ages are taken as exact."
    )
    species = species_of(table)
    if species and species not in _misleading(table, rows) and len(species.take(rows).labels()) > 1:
        return age, [warning(text, Remedy("give each species its own", {"by": species.name}))]
    shares = pd.Series(plus).groupby(ages).mean()
    level = caution_if(shares.max() >= MANY_POOLED)
    pool = Remedy("pool them all", {"plus_group": int(youngest)})
    return age, [advise(Finding("plus_group", level, text, column=flag.name), pool)]


def _quarters(table: Table, is_aged: np.ndarray, request: Request) -> Iterator[Finding]:
    """Unless the request tells them apart, or allows for the time of year."""
    column, named = field(table, "quarter"), [*as_list(request.population), *(request.where or {})]
    if not column or request.capture_date or any(matching([column.name], x) for x in named):
        return
    if len(values := column.take(np.flatnonzero(is_aged)).labels()) > 1:
        text = (
            f"Column {column.name!r} of {table.name} has {listing(values, 5)}. Fish of one age are "
            "larger in a later quarter."
        )
        remedies = [choose_one(column.name, values[0])]
        date = [each.name for name in ("year", "month", "day") if (each := field(table, name))]
        if len(date) == 3:
            sets = {"capture_date": date, "birth_date": "01-01"}
            remedies.insert(0, Remedy("add the time since 1 January to each age", sets))
        yield warning(text, *remedies)


def _species_in_two_systems(table: Table, chosen: np.ndarray) -> Iterator[Finding]:
    """Where there is nothing but the submitters' own codes to tell species by."""
    code, system = field(table, "species code"), field(table, "code system")
    rows = np.flatnonzero(chosen)
    if not (code and system) or species_of(table) is not code or not _misleading(table, rows):
        return
    codes = pd.Series(code.map(tidy)[rows]).groupby(system.map(tidy)[rows]).nunique()
    text = (
        f"Column {code.name!r} has {listing(code.take(rows).labels(), 5)}, from the "
        f"{len(codes)} systems of codes in column {system.name!r}. One species has a code in each "
        "system, and all these fish are pooled."
    )
    choose = Remedy("choose one species", {"where": None}, needs="its code in each system")
    several = advise(Finding("species_pooled", "caution", text), choose)
    yield several if codes.max() > 1 else warning(text, choose)
