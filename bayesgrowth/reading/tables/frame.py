"""Read tables whose columns already have names and types: DataFrames and Parquet."""

import datetime as dt
import io
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.reading.limits import enforce_shape
from bayesgrowth.reading.tables.table import Cell, Column, Origin, Table
from bayesgrowth.text.plain import tidy


def read_frame(frame: pd.DataFrame, origin: Origin) -> Table:
    """Rows are numbered from 1 by position. A named index counts as a column."""
    enforce_shape(len(frame), len(frame.columns), origin.name)
    if frame.empty:
        raise InputError(f"{origin.name} is empty.")
    index = [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    columns = [_column(name, values) for name, values in [*index, *frame.items()]]
    return Table(origin, columns, np.arange(1, len(frame) + 1))


def read_parquet(data: bytes, origin: Origin) -> Table:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(data))
    enforce_shape(file.metadata.num_rows, file.metadata.num_columns, origin.name)
    frame = file.read().to_pandas(integer_object_nulls=True)
    return replace(read_frame(frame, origin), notes=("Parquet",))


def _column(name: object, values: pd.Series | pd.Index) -> Column:
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):  # lists and other cells that cannot be hashed
        codes, distinct = pd.factorize(values.map(str))
    if distinct.dtype in ("float32", "Float32"):  # 0.1, not 0.10000000149
        distinct = distinct.to_numpy(np.float32).astype(str).astype(float)
    cells = [_cell(value) for value in distinct.tolist()]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(cells), codes)
        cells.append("")
    return Column(tidy(name), cells, codes.astype(np.int32))


def _cell(value: Any) -> Cell:
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, int | np.integer):
        return float(value) if abs(int(value)) < 2**53 else str(value)  # long keys keep every digit
    if isinstance(value, float | np.floating | Decimal):
        return "" if np.isnan(float(value)) else float(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return value if isinstance(value, dt.date | dt.time | dt.timedelta) else str(value)
