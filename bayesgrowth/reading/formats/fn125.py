"""Ontario's FishNet table of sampled fish, FN125."""

from dataclasses import replace
from typing import Any

from bayesgrowth.errors import InputError, listing
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import look_up, matching
from bayesgrowth.reading.columns.where import chosen_rows
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.missing import Missing

LENGTHS = {"TLEN": "total", "FLEN": "fork"}
UNITS = {"TLEN": "mm", "FLEN": "mm", "RWT": "g"}
# The codes of Ontario's FN Portal. Sex 3 is a hermaphrodite.
CODES = {
    ("sex", "SEX"): ({"male": ("1",), "female": ("2",)}, ("3", "9")),
    ("maturity", "MAT"): ({"immature": ("1",), "mature": ("2",)}, ("9",)),
}


def is_certain(table: Table, request: Request) -> bool:
    has = {name for name in ("PRJ_CD", "SAM", "SPC", *LENGTHS) if matching(table.headers, name)}
    return {"PRJ_CD", "SAM", "SPC"} < has


def restate(table: Table, request: Request) -> tuple[Table, Request]:
    """The table stays as it is. The request gains the length and the unit."""
    if request.gonad and matching(["GON"], request.gonad):
        raise InputError(
            f"GON in FN125 is the stage of the gonad. Give {option('gonad')} its weight, GONWT."
        )
    changes: dict[str, Any] = {}
    notes = ["Ontario FN125"]
    if not (size := request.size):
        size, note = _fuller_length(table, request)
        changes["length"] = size
        notes.append(note)
    units = (unit for name, unit in UNITS.items() if matching([name], size))
    changes["unit"] = request.unit or next(units, None)
    return replace(table, notes=(*table.notes, *notes)), replace(request, **changes)


def _fuller_length(table: Table, request: Request) -> tuple[str, str]:
    """The kind of length that more of the chosen, aged fish have, and a note that says so."""
    columns = {kind: c for name, kind in LENGTHS.items() if (c := look_up(table, name))}
    if not columns:
        raise InputError(
            f"{table.name} has no column TLEN or FLEN, as FN125 does. Name its size with "
            f"{option('length')}, or leave out {option('format')}: {listing(table.headers, 40)}."
        )
    age, missing = look_up(table, request.age or "AGE"), Missing.parse(request.missing)
    aged = chosen_rows(table, request.where) & (~missing.rows(age) if age else True)
    counts = {kind: int((aged & ~missing.rows(column)).sum()) for kind, column in columns.items()}
    kind = max(counts, key=counts.__getitem__)
    others = (f" ({c.name} has {counts[k]:,})" for k, c in columns.items() if k != kind)
    return columns[kind].name, f"{kind} length, which {counts[kind]:,} have{''.join(others)}"
