"""Agency exports and age-length keys, restated as a table with the options that read it."""

from dataclasses import replace
from typing import Any

from bayesgrowth.errors import unknown
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import look_up, matching
from bayesgrowth.reading.formats import datras, fn125, key
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.text.plain import as_list, fold, match_key

FORMATS = {"datras": datras, "fn125": fn125, "key": key}
PLAIN = "plain"
# For a role and its header: the codes of each meaning, and those that have none.
CODES: dict[str, dict[tuple[str, str], Any]] = {"datras": datras.CODES, "fn125": fn125.CODES}


def restate(table: Table, request: Request) -> tuple[Table, Request]:
    """In the format that was asked for, or that the table certainly has.

    Whatever a format must decide from the values, it decides from the rows that `where` keeps. The
    request that comes back reads the same fish from the same file, if it is given again.
    """
    if request.format is None:
        certain = (name for name, each in FORMATS.items() if each.is_certain(table, request))
        name = next(certain, PLAIN)
    elif (name := fold(request.format)) not in (*FORMATS, PLAIN):
        raise unknown("format", request.format, [*FORMATS, PLAIN], f"for {option('format')}")
    if name == PLAIN:
        return table, request
    table, request = FORMATS[name].restate(table, replace(request, format=name))
    return table, _with_codes(table, request)


def _with_codes(table: Table, request: Request) -> Request:
    """With its format's own codes of sex and maturity, where it names their columns and gives no
    codes of its own."""
    changes: dict[str, Any] = {}
    missing = Missing.parse(request.missing).texts()
    for (role, header), (meanings, neither) in CODES.get(str(request.format), {}).items():
        column = look_up(table, header)
        if not column or not matching([column.name], getattr(request, role) or ""):
            continue
        given = [match_key(code) for name in meanings for code in as_list(getattr(request, name))]
        changes |= {} if given else meanings
        missing += [f"{column.name}={code}" for code in neither if match_key(code) not in given]
    return replace(request, **changes, missing=list(dict.fromkeys(missing)))
