"""Read tables whose columns already have names and types: DataFrames, Parquet and R files."""

import datetime as dt
import io
import warnings
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.survey.limits import enforce_shape
from bayesgrowth.survey.tables.sheets import choose_sheet
from bayesgrowth.survey.tables.table import Cell, Column, Origin, Recogniser, Table
from bayesgrowth.text import quoted, tidy

# The parts of the list in which TropFishR holds a gill net's catches.
_CATCH_BY_MESH = ("midLengths", "meshSizes", "CatchPerNet_mat")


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


def read_r(data: bytes, wanted: Recogniser, origin: Origin) -> Table:
    import rdata  # slow to import: it loads xarray

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes that it has no converter for, such as tibbles
        suffix = ".rda" if data.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(data, extension=suffix)
        found = rdata.conversion.convert(parsed, default_encoding=origin.layout.encoding or "utf-8")
    objects = found if isinstance(found, dict) else {"": found}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, pd.DataFrame)}
    for name, item in ({"": found} | objects).items():
        if isinstance(item, dict) and set(_CATCH_BY_MESH) <= set(item):
            frames[str(name)] = _catches(*(item[key] for key in _CATCH_BY_MESH))
    name = choose_sheet(
        list(frames), lambda name: wanted(list(map(tidy, frames[name]))), origin, "data frame"
    )
    note = f"R data frame {quoted(name)}" if name else "R data frame"
    return replace(read_frame(frames[name], origin), notes=(note,))


def _catches(lengths: np.ndarray, meshes: np.ndarray, counts: np.ndarray) -> pd.DataFrame:
    length, mesh = (grid.ravel() for grid in np.meshgrid(lengths, meshes, indexing="ij"))
    return pd.DataFrame({"length": length, "mesh": mesh, "count": np.ravel(counts)})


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
