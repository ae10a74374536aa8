"""Read a sheet of an xlsx, xls or ods workbook."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from bayesgrowth.reading.limits import LIMITS, enforce
from bayesgrowth.reading.tables.grid import gather
from bayesgrowth.reading.tables.header import Row, top_rows, wanted_in
from bayesgrowth.reading.tables.sheet_xml import Range, ods_merges, sheet_areas
from bayesgrowth.reading.tables.sheets import choose_sheet
from bayesgrowth.reading.tables.table import Cell, Origin, Recogniser, Table
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import quoted


def read_workbook(data: bytes, wanted: Recogniser, origin: Origin) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive:
        enforce("bytes", sum(part.file_size for part in archive.infolist()), origin.name)
    # The reader sets memory aside for a sheet's whole rectangle, so a vast one is never loaded.
    areas = sheet_areas(archive) if archive else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    # The reader knows the merged cells of every format but OpenDocument.
    of_ods = ods_merges(archive) if archive and "content.xml" in archive.namelist() else None

    def rows_of(name: str) -> Iterator[Row]:
        sheet = book.get_sheet_by_name(name, load_merged_cells=of_ods is None)
        return _rows(sheet, sheet.merged_cell_ranges if of_ods is None else of_ods.get(name, []))

    def merit(name: str) -> float:
        if areas.get(name, 0) > LIMITS["cells"]:
            return 0.5
        top = top_rows(rows_of(name), origin)
        return max((wanted_in(top, i, wanted) for i in range(len(top))), default=-1)

    name = choose_sheet(book.sheet_names, merit, origin, "sheet")
    mend = "Delete any stray value that lies far from the table."
    enforce("cells", areas.get(name, 0), f"Sheet {quoted(name)} of {origin.name}", mend)
    table = gather(rows_of(name), wanted, origin)
    warnings = [
        warning(
            f"Sheet {quoted(other)} of {origin.name} is too large to be read, so the table was "
            f"taken from {quoted(name)}."
        )
        for other, area in areas.items()
        if area > LIMITS["cells"] and origin.layout.sheet is None
    ]
    notes = (f"sheet {quoted(name)}", *table.notes)
    return replace(table, notes=notes, warnings=(*table.warnings, *warnings))


def _rows(sheet: CalamineSheet, merges: list[Range]) -> Iterator[Row]:
    if sheet.start is None:
        return
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A lake's name merged down its fish belongs to all of them, but is stored in the first only.
    for (top, left), (bottom, _) in merges:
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
