"""Read a sheet of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from bayesgrowth.survey.limits import enforce
from bayesgrowth.survey.tables.grid import Row, gather, header_rank, top_rows
from bayesgrowth.survey.tables.sheets import choose_sheet
from bayesgrowth.survey.tables.table import Cell, Origin, Recogniser, Table
from bayesgrowth.text import quoted


def read_workbook(data: bytes, wanted: Recogniser, origin: Origin) -> Table:
    if data.startswith(b"PK"):
        _enforce_limits(data, origin)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def merit(name: str) -> int:
        top = top_rows(_rows(book.get_sheet_by_name(name)), origin)
        return max((header_rank(cells, wanted)[0] for _, cells in top), default=-1)

    name = choose_sheet(book.sheet_names, merit, origin, "sheet")
    table = gather(_rows(book.get_sheet_by_name(name)), wanted, origin)
    return replace(table, notes=(f"sheet {quoted(name)}", *table.notes))


def _enforce_limits(data: bytes, origin: Origin) -> None:
    """Before loading: the reader sets memory aside for a sheet's whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        enforce("bytes", sum(part.file_size for part in archive.infolist()), origin.name)
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
            if corner:
                columns = sum(26**i * (c - 64) for i, c in enumerate(reversed(corner[1])))
                enforce("cells", int(corner[2]) * columns, origin.name)


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is None:
        return
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A lake's name merged down its fish belongs to all of them, but is stored in the first only.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in grid[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = grid[top][left]
    for number, row in enumerate(grid, 1):
        if any(not isinstance(cell, str) or cell.strip() for cell in row):
            yield number, [_cell(cell) for cell in row]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value)
    return float(value) if isinstance(value, int) else value
