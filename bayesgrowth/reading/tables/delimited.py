"""Read CSV and other delimited text."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

from bayesgrowth.errors import InputError
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.tables.encoding import to_utf8
from bayesgrowth.reading.tables.grid import gather
from bayesgrowth.reading.tables.header import Row, find_header, is_numeric, top_rows, wanted_in
from bayesgrowth.reading.tables.table import Origin, Recogniser, Table

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}


def read_delimited(data: bytes, wanted: Recogniser, origin: Origin) -> Table:
    data, warnings = to_utf8(data, origin)
    enforce("rows", max(data.count(b"\n"), data.count(b"\r")) - 1, origin.name)
    declared = re.match(rb'"?sep=([,;\t|])"?[\r\n]', data)  # Excel's first line
    if origin.layout.delimiter is not None:
        delimiter = _named(origin.layout.delimiter)
    elif declared:
        delimiter = declared[1].decode()
    else:
        delimiter = max(DELIMITERS.values(), key=lambda d: _merit(data, d, wanted, origin))
    enforce("cells", data.count(delimiter.encode()), origin.name)
    table = gather(_rows(data, delimiter, origin), wanted, origin, delimiter)
    word = next((word for word, mark in DELIMITERS.items() if mark == delimiter), repr(delimiter))
    return replace(
        table,
        notes=(f"{word}-separated text", *table.notes),
        warnings=(*warnings, *table.warnings),
    )


def _named(name: str) -> str:
    delimiter = {**DELIMITERS, "\\t": "\t"}.get(name.lower(), name)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(
            f"The delimiter must be one character or one of {', '.join(DELIMITERS)}, not {name!r}."
        )
    return delimiter


def _merit(data: bytes, delimiter: str, wanted: Recogniser, origin: Origin) -> tuple[float, ...]:
    """How well a delimiter splits the first rows into a header and rows as wide as it."""
    if delimiter.encode() not in data:
        return (0,)
    try:
        top = top_rows(_rows(data, delimiter, origin, trial=True), origin)
    except InputError:
        return (0,)
    start = find_header(top, wanted, origin)
    if start is None or len(top[start][1]) < 2:
        return (0,)
    header, below = top[start][1], [len(cells) for _, cells in top[start + 1 :]]
    splits = sum(width > 1 for width in below) >= len(below) / 2
    alike = below.count(len(header)) / max(len(below), 1)
    if delimiter == " " and alike < 0.5 and below.count(len(header) + 1) < len(below) / 2:
        return (0,)
    return splits, wanted_in(top, start, wanted), delimiter != " ", alike, len(header)


def _rows(data: bytes, delimiter: str, origin: Origin, trial: bool = False) -> Iterator[Row]:
    """The rows that are not empty, each with the line on which it starts."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    lines = (line.strip(" \r\n") + "\n" for line in text) if delimiter == " " else text
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            if not trial and reader.line_num > line and _swallows_rows(cells, delimiter, width):
                raise InputError(
                    f'{origin.name}, line {line}: a quote (") opens a cell that runs on to line '
                    f"{reader.line_num} and hides the rows between. Close or remove the quote."
                )
            if "".join(cells).strip():
                width = len(cells)
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{origin.name}, line {line}: a cell is too long to be data. "
            'Look for a quote (") that is never closed.'
        ) from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Tell a stray quote or ditto mark from a remark written on several lines."""
    for cell in cells:
        if "\n" in cell or "\r" in cell:
            pieces = re.split(f"[\r\n{re.escape(delimiter)}]", cell)
            if cell.count(delimiter) >= max(width, len(cells)) - 1 and any(map(is_numeric, pieces)):
                return True
    return False
