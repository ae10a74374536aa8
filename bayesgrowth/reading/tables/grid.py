"""Gather the columns below the header of a text file or a sheet."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import batched, chain, pairwise

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.limits import enforce, enforce_shape
from bayesgrowth.reading.tables.header import Row, find_header, is_numeric, names_in, top_rows
from bayesgrowth.reading.tables.stacked import Body, is_header_of
from bayesgrowth.reading.tables.table import Cell, Column, Origin, Recogniser, Table, places
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import counted, quoted, tidy

SECOND_TABLE = (
    "a second table seems to start here, with other columns. Put all the fish under one header, or "
    "each table in its own file."
)


def gather(rows: Iterable[Row], wanted: Recogniser, origin: Origin, delimiter: str = "") -> Table:
    """The table in `rows`, which are numbered and not empty."""
    rows, word = iter(rows), "line" if delimiter else "row"
    top, is_stated = top_rows(rows, origin), origin.layout.header is not None
    if not top:
        raise InputError(f"{origin.name} is empty.")
    start = find_header(top, wanted, origin)
    if start is None and is_stated:
        raise InputError(f"{origin.name} has no header on {word} {origin.layout.header}.")
    if start is None:
        raise InputError(f"{origin.name} has no header. Add a first row that names the columns.")
    above, is_first = top[:start], not start
    while True:
        header_line, header = top[start]
        names = [tidy(cell) for cell in header]
        notes = [] if is_first else [f"header on {word} {header_line}"]
        # Not with commas, where one more cell in every row is as likely to be a decimal comma.
        if delimiter not in ("", ",") and _has_row_names(top[start + 1 :], len(names)):
            names.insert(0, "")
            notes.append("row numbers in the first column")
        enforce("columns", len(names), origin.name)
        body = Body(header, chain(top[start + 1 :], rows), wanted, not is_stated)
        columns, lines, widths = _columns(body, names, origin)
        if body.better is None:
            break
        rows, above, start, is_first = body.better, [], 0, False
        top = top_rows(rows, origin)
    if not len(lines):
        raise InputError(f"{origin.name} has no rows below its header on {word} {header_line}.")
    warnings = _ragged(columns, lines, widths, origin) if delimiter else []
    if body.others:
        text = (
            f"{origin.name}, {places(body.others, word)}: a table with other columns starts here, "
            "and was not read."
        )
        warnings.append(warning(text))
    # Another table above is no loss, unless it too has some of the wanted columns.
    headers = [first[1] for first, second in pairwise(above) if is_header_of(first[1], second[1])]
    is_table = bool(headers) and (headers[0][0] == header[0] or not wanted(names_in(headers[0])))
    skipped = [line for line, cells in above if _is_like_data(cells, names)]
    if skipped and not (is_stated or is_table):
        warnings.append(
            warning(
                f"{origin.name}: what is above the header on {word} {header_line} was skipped, but "
                f"looks like data ({places(skipped, word)}).",
                Remedy("move the header up", needs="the file with its header above all the data"),
                Remedy("confirm the header", {"header": header_line}),
            )
        )
    return Table(origin, columns, lines, delimiter, tuple(notes), tuple(warnings))


def _is_like_data(cells: Sequence[Cell], names: list[str]) -> bool:
    filled = [cell for cell in cells if tidy(cell)]
    return 2 * len(filled) > sum(map(bool, names)) and sum(map(is_numeric, filled)) >= 2


def _has_row_names(rows: Sequence[Row], width: int) -> bool:
    """R's write.table numbers the rows in a first column that has no header."""
    return (
        len(rows) > 2
        and all(len(row) == width + 1 and row[0] == str(i) for i, (_, row) in enumerate(rows, 1))
        and any(tidy(row[-1]) for _, row in rows)
    )


def _columns(
    rows: Iterable[Row], names: list[str], origin: Origin
) -> tuple[list[Column], np.ndarray, np.ndarray]:
    """The columns, each row's line and each row's count of cells."""
    width = len(names)
    seen: list[defaultdict[Cell, int]] = [defaultdict() for _ in names]
    for index in seen:
        index.default_factory = index.__len__  # a new cell gets the next code
    codes = [array("i") for _ in names]
    lines, widths = array("q"), array("i")
    for batch in batched(rows, 500):
        lines.extend(line for line, _ in batch)
        widths.extend(len(cells) for _, cells in batch)
        enforce_shape(len(lines), width, origin.name)
        even = [row[1] if len(row[1]) == width else _evened(row, width, origin) for row in batch]
        for index, column, cells in zip(seen, codes, zip(*even, strict=True), strict=True):
            column.extend(map(index.__getitem__, cells))
    columns = [
        Column(name, list(index), np.asarray(column))
        for name, index, column in zip(names, seen, codes, strict=True)
    ]
    return columns, np.asarray(lines), np.asarray(widths)


def _evened(row: Row, width: int, origin: Origin) -> list[Cell]:
    line, cells = row
    extra = [cell for cell in cells[width:] if tidy(cell)]
    if extra and len(set(names_in(cells))) == len(cells):
        raise InputError(f"{origin.name}, line {line}: {SECOND_TABLE}")
    if extra:
        raise InputError(
            f"{origin.name}, line {line}: there are {len(cells)} cells but the header has {width}, "
            f"so {quoted(extra[0])} has no column. Put quotes round any cell that holds the "
            "delimiter, such as a decimal comma, or give the extra column a name."
        )
    return [*cells[:width], *[""] * (width - len(cells))]


def _ragged(
    columns: list[Column], lines: np.ndarray, widths: np.ndarray, origin: Origin
) -> list[Finding]:
    """Warn of rows whose cells may have slipped into the wrong columns."""
    named = max((i + 1 for i, column in enumerate(columns) if column.name), default=0)
    usual = max(named, int(np.bincount(widths).argmax()))
    odd = (widths > 1) & ((widths < named) | (widths > usual))
    for column in columns[named:]:
        odd |= column.map(lambda cell: bool(tidy(cell)), bool)
    if not odd.any():
        return []
    text = (
        f"{origin.name}: the cells do not line up with the header's {named} names in "
        f"{counted(int(odd.sum()), 'row')} ({places(lines[odd])}). They were read from the left; "
        "check that no value has slipped into the wrong column."
    )
    return [warning(text)]
