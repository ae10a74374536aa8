"""Write tables that are safe to open in a spreadsheet."""

import csv
import io
import math
import re
from functools import cache

import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV, without its index.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, in headers too.
    Numbers keep every digit needed to read them back, and missing values are empty.
    """
    columns = [[_cell(name), *_cells(values)] for name, values in frame.items()]
    return "".join(map(_line, zip(*columns, strict=True)))


def _cells(values: pd.Series) -> list[str]:
    if values.dtype == "float64":
        return ["" if math.isnan(value) else str(value) for value in values.tolist()]
    if values.dtype == "str":
        return list(map(cache(_cell), values.tolist()))
    return list(map(_cell, values.array))


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    text = str(value)
    if pd.api.types.is_number(value) or _NUMBER.fullmatch(text):
        return text
    return f"'{text}" if _FORMULA.match(text) else text


def _line(cells: tuple[str, ...]) -> str:
    # The writer's own line ending makes it quote a bare carriage return, which would start a row.
    buffer = io.StringIO()
    csv.writer(buffer).writerow(cells)
    return buffer.getvalue().removesuffix("\r\n") + "\n"
