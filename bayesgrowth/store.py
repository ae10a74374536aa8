"""The fit file: NetCDF groups for the arrays, and JSON in attributes for the rest.

docs/files.md describes the format. Any change to it raises FORMAT and adds a migration to `read`.
"""

import io
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesgrowth.describe.description import Description
from bayesgrowth.describe.resolve import resolve
from bayesgrowth.errors import InputError
from bayesgrowth.infer.convergence import Mixing
from bayesgrowth.infer.prior import data_groups
from bayesgrowth.infer.record import Optimum, Record
from bayesgrowth.infer.result import Result
from bayesgrowth.survey import Survey
from bayesgrowth.version import __version__

FORMAT = 1
_SURVEY_TABLES = ("fish", "dropped", "covariates")
_SURVEY_FIELDS = (
    "source",
    "response",
    "columns",
    "size_unit",
    "age_unit",
    "warnings",
    "notes",
    "reading",
)


def inference_data(result: Result) -> xr.DataTree:
    """The groups that ArviZ knows."""
    groups = {"posterior": result.draws}
    if result.optimum is None:
        groups["sample_stats"] = result.statistics
    return xr.DataTree.from_dict(groups | data_groups(result.plan))


def to_bytes(model: Description, result: Result) -> bytes:
    """A fit's file, with the `model` as the user stated it."""
    plan, tree, survey = result.plan, inference_data(result), result.plan.account
    tables = {name: getattr(survey, name) for name in (*_SURVEY_TABLES, "measured")}
    tables["convergence"], optimum = result.mixing.table, None
    if result.optimum:
        optimum = dict(vars(result.optimum))
        tables |= {"estimates": optimum.pop("table"), "profile": optimum.pop("profile")}
    for name, table in tables.items():
        if table is not None:
            tree[name] = _pack(table)
    texts = {
        "model": model.model_dump(mode="json"),
        "resolved_model": plan.description.model_dump(mode="json"),
        "survey": {name: getattr(survey, name) for name in _SURVEY_FIELDS},
        "warnings": plan.warnings,
        "record": asdict(result.record),
        "divergences": result.mixing.divergences,
        "optimum": optimum,
        "seed": result.seed,
        "command": result.command,
    }
    tree.attrs = {
        "package": "bayesgrowth",
        "package_version": __version__,
        "format_version": FORMAT,
    }
    tree.attrs |= {name: json.dumps(value) for name, value in texts.items()}
    # In memory first: HDF5 can crash, not fail, when a disk fills under it.
    return bytes(tree.to_netcdf(engine="h5netcdf"))


def read(source: str | Path | bytes) -> tuple[dict[str, Any], Result]:
    """A saved fit, and the options of its model as the user stated it."""
    path = Path("fit.nc" if isinstance(source, bytes) else source)
    path = path / "fit.nc" if path.is_dir() else path
    if not (isinstance(source, bytes) or path.is_file()):
        raise InputError(f"There is no file {path}. Give the fit.nc that a fit wrote.")
    try:
        file = io.BytesIO(source) if isinstance(source, bytes) else path
        with xr.open_datatree(file, engine="h5netcdf", phony_dims="access") as tree:
            _check_format(path, tree.attrs)
            return _unpack_fit(tree.load())
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole bayesgrowth fit: it is cut short, damaged, or another kind of "
            "file. Copy it again, or fit again."
        ) from error


def _check_format(path: Path, attrs: dict[Any, Any]) -> None:
    if attrs.get("package") != "bayesgrowth":
        raise InputError(f"{path} was not saved by bayesgrowth. Give the fit.nc that a fit wrote.")
    if attrs["format_version"] > FORMAT:
        raise InputError(
            f"{path} was saved in format {attrs['format_version']} by bayesgrowth "
            f"{attrs.get('package_version')}, and this is {__version__}, which reads up to format "
            f"{FORMAT}. Upgrade bayesgrowth."
        )


def _unpack_fit(tree: xr.DataTree) -> tuple[dict[str, Any], Result]:
    def text(name: str) -> Any:
        return json.loads(tree.attrs[name])

    def group(name: str) -> xr.Dataset:
        found = tree.children[name].to_dataset()
        labels = {
            k: v.to_numpy().astype(object) for k, v in found.coords.items() if v.dtype.kind in "UO"
        }
        return found.assign_coords(labels).drop_encoding()

    fields = text("survey")
    fields |= {name: tuple(fields[name]) for name in ("warnings", "notes")}
    fields |= {name: _unpack(group(name)) for name in _SURVEY_TABLES}
    survey = Survey(**fields, measured=_unpack(group("measured")) if "measured" in tree else None)
    if optimum := text("optimum"):
        optimum |= {name: tuple(optimum[name]) for name in ("problems", "warnings")}
        optimum = Optimum(_unpack(group("estimates")), _unpack(group("profile")), **optimum)
    plan = resolve(Description(**text("resolved_model")), survey)
    return text("model"), Result(
        plan=replace(plan, warnings=tuple(text("warnings"))),
        draws=group("posterior"),
        statistics=xr.Dataset() if optimum else group("sample_stats"),
        mixing=Mixing(_unpack(group("convergence")), text("divergences")),
        record=Record.from_dict(text("record")),
        seed=text("seed"),
        optimum=optimum,
        command=text("command"),
    )


def _pack(frame: pd.DataFrame) -> xr.Dataset:
    """Text is stored as codes, and names as JSON, since NetCDF cannot hold every name."""
    variables, columns = {}, []
    for number, (name, column) in enumerate(frame.items()):
        about: dict[str, Any] = {"name": name}
        if not pd.api.types.is_numeric_dtype(column):
            about["categorical"] = isinstance(column.dtype, pd.CategoricalDtype)
            coded = column.astype("category").cat
            about["labels"], column = coded.categories.tolist(), coded.codes
        variables[f"column_{number}"] = ("row", column.to_numpy())
        columns.append(about)
    numbered = pd.api.types.is_integer_dtype(frame.index)
    index = None if numbered else {"name": frame.index.name, "labels": list(frame.index)}
    return xr.Dataset(variables, attrs={"columns": json.dumps(columns), "index": json.dumps(index)})


def _unpack(packed: xr.Dataset) -> pd.DataFrame:
    columns = {}
    for number, about in enumerate(json.loads(packed.attrs["columns"])):
        values = np.asarray(packed[f"column_{number}"])
        if "labels" in about:
            coded = pd.Categorical.from_codes(values, pd.Index(about["labels"], dtype="str"))
            values = coded if about["categorical"] else coded.astype("str")
        columns[about["name"]] = values
    index = json.loads(packed.attrs["index"])
    return pd.DataFrame(columns, index and pd.Index(index["labels"], name=index["name"]))
