"""A fit's tables as one Excel workbook. Text is written as text, and never as a formula."""

import datetime as dt
import io
import math
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesgrowth.files.recognition import WORKBOOK_MARK

# A sheet holds no more, beside its header and a line that says so.
MOST_ROWS = 2**20 - 2
WIDEST = 60
# A fixed date, so that a seed fixes the file.
CREATED = dt.datetime(2000, 1, 1)


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """With a sheet of each name."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for place, (label, values) in enumerate(table.iloc[:MOST_ROWS].items()):
                sheet.write_string(0, place, str(label), bold)
                width = _write_column(sheet, place, values)
                sheet.set_column(place, place, min(max(width, len(str(label))) + 2, WIDEST))
            if len(table) > MOST_ROWS:
                sheet.write_string(MOST_ROWS + 1, 0, f"The rest are in {name}.csv.")
    # A spreadsheet that saves the file drops this, so an edited copy is not taken for ours.
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = WORKBOOK_MARK
    return buffer.getvalue()


def _write_column(sheet: Any, place: int, values: pd.Series) -> int:
    """Returns the width that it needs."""
    width = 9
    for row, value in enumerate(values.tolist(), start=1):
        if isinstance(value, bool):
            sheet.write_boolean(row, place, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(row, place, value)
        elif not pd.isna(value) and value != "":
            sheet.write_string(row, place, str(value))
            width = max(width, len(str(value)))
    return width
