"""Agency exports and age-length keys, restated as a table with the options that read it."""

from dataclasses import replace

from bayesgrowth.errors import unknown
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.formats import datras, fn125, key
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.text.plain import fold

FORMATS = {"datras": datras, "fn125": fn125, "key": key}
PLAIN = "plain"


def restate(table: Table, request: Request) -> tuple[Table, Request]:
    """In the format that was asked for, or that the table certainly has.

    The request that comes back reads the same fish from the same file, if it is given again.
    """
    if request.format is None:
        certain = (name for name, each in FORMATS.items() if each.is_certain(table, request))
        name = next(certain, PLAIN)
    elif (name := fold(request.format)) not in (*FORMATS, PLAIN):
        raise unknown("format", request.format, [*FORMATS, PLAIN], f"for {option('format')}")
    if name == PLAIN:
        return table, request
    return FORMATS[name].restate(table, replace(request, format=name))


def with_codes(table: Table, request: Request) -> Request:
    """With its format's own codes for the columns that it names, which a rereading may change."""
    return fn125.with_codes(table, request) if request.format == "fn125" else request
