"""A table as a NetCDF group."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def pack(frame: pd.DataFrame) -> xr.Dataset:
    """Text is stored as codes, and names as JSON, since NetCDF cannot hold every name."""
    variables, columns = {}, []
    for number, (name, column) in enumerate(frame.items()):
        about: dict[str, Any] = {"name": name}
        values = column
        if not pd.api.types.is_numeric_dtype(column):
            about["categorical"] = isinstance(column.dtype, pd.CategoricalDtype)
            coded = column.astype("category").cat
            about["labels"], values = coded.categories.tolist(), coded.codes
        variables[f"column_{number}"] = ("row", values.to_numpy())
        columns.append(about)
    numbered = pd.api.types.is_integer_dtype(frame.index)
    index = None if numbered else {"name": frame.index.name, "labels": list(frame.index)}
    return xr.Dataset(variables, attrs={"columns": json.dumps(columns), "index": json.dumps(index)})


def unpack(packed: xr.Dataset) -> pd.DataFrame:
    columns = {}
    for number, about in enumerate(json.loads(packed.attrs["columns"])):
        values = np.asarray(packed[f"column_{number}"])
        if "labels" in about:
            coded = pd.Categorical.from_codes(values, pd.Index(about["labels"], dtype="str"))
            values = coded if about["categorical"] else coded.astype("str")
        columns[about["name"]] = values
    index = json.loads(packed.attrs["index"])
    return pd.DataFrame(columns, index and pd.Index(index["labels"], name=index["name"]))
