"""The lengths of the whole catch (HL records)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesgrowth.options.reading import Request
from bayesgrowth.reading.columns.names import is_usual, look_up
from bayesgrowth.reading.columns.where import chosen_rows
from bayesgrowth.reading.formats.datras.fields import (
    SEX_CODES,
    count_among,
    field,
    needed,
    records,
)
from bayesgrowth.reading.formats.datras.hauls import with_hauls
from bayesgrowth.reading.formats.datras.lengths import read_lengths, unit_asked_for
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.text.plain import as_list, match_key

SIZE = "length"
"""The column of lengths that `length_records` gives."""


def length_fields(headers: Sequence[str]) -> int:
    """How well these headers fit those of HL records."""
    return count_among(headers, "code", "length", "measured") - count_among(headers, "age")


def has_length_records(table: Table) -> bool:
    return length_fields(table.headers) == 3


def length_records(table: Table, aged: Table, request: Request) -> tuple[Table, float]:
    """As a table of totals, raised for any subsampling; and its widest class. It has the names and
    the hauls of the `aged` fish's table."""
    table, codes = _named_alike(records(table), aged, request), Missing()
    if aged.hauls:
        table = with_hauls(table, aged.hauls)[0]
    where = {name: x for name, x in (request.where or {}).items() if look_up(table, name)}
    origin = replace(table.origin, name=f"the catch's lengths (HL records) in {table.name}")
    chosen, measured = chosen_rows(replace(table, origin=origin), where), needed(table, "measured")
    lengths = read_lengths(table, chosen, codes, unit_asked_for(request))
    rows, count = np.flatnonzero(chosen), chosen.astype(float)
    for column in filter(None, (measured, field(table, "raising"))):
        found = read_numbers(table, column, rows, codes).values
        count[rows] *= np.nan_to_num(found, nan=column is not measured)
    # A species that was only counted has a record with no length.
    usable = (lengths.middles > 0) & (count > 0)
    rows = np.flatnonzero(usable | ~chosen)
    kept = [c for c in table.columns if c is not measured and not is_usual(c.name, "count")]
    new = [Column.of_numbers(SIZE, lengths.middles), Column.of_numbers("count", np.round(count))]
    table = replace(table, columns=[c.take(rows) for c in (*kept, *new)], lines=table.lines[rows])
    return table, float(lengths.widths[usable].max(initial=0))


def _named_alike(table: Table, aged: Table, request: Request) -> Table:
    """The two kinds of record do not always have one name for the species, or for the sex."""
    new = {
        own: replace(own, name=theirs.name)
        for name in ("species", "species name", "sex")
        if (own := field(table, name)) and (theirs := field(aged, name))
    }
    if own := field(table, "sex"):
        given = map(match_key, [*as_list(request.female), *as_list(request.male)])
        neither = {*map(match_key, SEX_CODES[1])} - {*given}
        sexes = ["" if match_key(cell) in neither else cell for cell in own.values]
        new[own] = replace(new.get(own, own), values=sexes)
    return replace(table, columns=[new.get(column, column) for column in table.columns])
