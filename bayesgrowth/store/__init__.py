"""The fit file: NetCDF groups for the arrays, and JSON in attributes for the rest.

docs/files.md describes the format. Any change to it raises FORMAT and adds a step to `_migrated`.
"""

import io
import json
from dataclasses import asdict, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesgrowth.describe.description import Description
from bayesgrowth.describe.model_file import with_first_error_model
from bayesgrowth.errors import InputError
from bayesgrowth.files import checksum
from bayesgrowth.findings import Finding
from bayesgrowth.graph.observations import OPTIONAL
from bayesgrowth.options.old_messages import respell
from bayesgrowth.options.spelling import SPELLING
from bayesgrowth.posterior.convergence import Mixing
from bayesgrowth.posterior.groups import draws_and_data
from bayesgrowth.posterior.record import Additions, Optimum, Record
from bayesgrowth.posterior.result import Result
from bayesgrowth.process import memory
from bayesgrowth.resolve import resolve
from bayesgrowth.survey import Survey
from bayesgrowth.version import __version__

FORMAT = 6
FIRST_WITH_CHECKSUM = 6
_ADDED = "added_"
_UNRANKED = Finding(
    "reading",
    "note",
    "This fit was saved without the levels of the warnings from reading its survey, so all of "
    "those are notes. Read them, or inspect the survey again.",
)
_TEXTS = (
    *("model", "resolved_model", "survey", "warnings", "record", "divergences", "optimum"),
    *("seed", "command", "additions", "spelling", "findings"),
)
_SURVEY_TABLES = ("fish", "dropped", "covariates")
_OPTIONAL_TABLES = ("measured", "unaged", "groupings", "yearly", "temperatures", "catches", "tags")
_SURVEY_FIELDS = (
    "source",
    "response",
    "columns",
    "size_unit",
    "age_unit",
    "warnings",
    "notes",
    "reading",
    "plus_age",
    "growing_season",
)


def to_bytes(model: Description, result: Result) -> bytes:
    """A fit's file, with the `model` as the user stated it."""
    plan, survey = result.plan, result.plan.survey_as_read
    tree, additions = xr.DataTree.from_dict(draws_and_data(result)), None
    if result.additions:
        additions = vars(result.additions) | {"groups": list(result.additions.groups)}
        for name, group in result.additions.groups.items():
            tree[_ADDED + name] = group
    tables = {name: getattr(survey, name) for name in (*_SURVEY_TABLES, *_OPTIONAL_TABLES)}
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
        "findings": [asdict(finding) for finding in survey.findings],
        "warnings": plan.warnings,
        "record": asdict(result.record),
        "divergences": result.mixing.divergences,
        "optimum": optimum,
        "seed": result.seed,
        "command": result.command,
        "additions": additions,
        "spelling": SPELLING.get(),
    }
    tree.attrs = {
        "checksum": checksum.NOTICE,
        "package": "bayesgrowth",
        "package_version": __version__,
        "format_version": FORMAT,
    }
    tree.attrs |= {name: json.dumps(value) for name, value in texts.items()}
    return _netcdf(tree)


@cache
def rehearse() -> None:
    """Write a tiny file, to fail before sampling if a fit could not be saved after it."""
    _netcdf(xr.DataTree.from_dict({"trial": _pack(pd.DataFrame({"age": [1.0]}))}))


def _netcdf(tree: xr.DataTree) -> bytes:
    """What `tree.to_netcdf` gives, without the second that it takes to import any Dask."""
    h5netcdf = _h5netcdf()

    # In memory first: HDF5 can crash, not fail, when a disk fills under it.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for node in tree.subtree:
            group = file if node is tree else file.create_group(node.path)
            node.to_dataset(inherit=False).dump_to_store(xr.backends.H5NetCDFStore(group, mode="w"))
    buffer.seek(0, io.SEEK_END)
    buffer.write(checksum.ending(buffer.getvalue()))
    return buffer.getvalue()


def _h5netcdf() -> ModuleType:
    # If h5py cannot be loaded, h5netcdf hides why, and says later that it is not installed.
    import_module("h5py")
    return import_module("h5netcdf")


def read(source: str | Path | bytes) -> tuple[dict[str, Any], Result]:
    """A saved fit, and the options of its model as the user stated it."""
    path = Path("fit.nc" if isinstance(source, bytes) else source)
    path = path / "fit.nc" if path.is_dir() else path
    if not (isinstance(source, bytes) or path.is_file()):
        raise InputError(f"There is no file {path}. Give the fit.nc that a fit wrote.")
    try:
        content = source if isinstance(source, bytes) else path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    sound = checksum.matches(content)
    if not sound and checksum.is_due(content):
        raise _damaged(path)
    _h5netcdf()
    try:
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf", phony_dims="access") as tree:
            _check_format(path, tree.attrs)
            if not sound and tree.attrs["format_version"] >= FIRST_WITH_CHECKSUM:
                raise _damaged(path)
            return _unpack_fit(tree.load())
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, AttributeError) as error:
        if memory.ran_out(error):
            raise MemoryError from error
        raise InputError(
            f"{path} is not a whole bayesgrowth fit: it is cut short, damaged, or another kind of "
            "file. Copy it again, or fit again."
        ) from error


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is not a whole bayesgrowth fit: its checksum shows that it is cut short, damaged, "
        "or changed by another program. Copy it again, or remove it and fit again."
    )


def _check_format(path: Path, attrs: dict[Any, Any]) -> None:
    if attrs.get("package") != "bayesgrowth":
        raise InputError(f"{path} was not saved by bayesgrowth. Give the fit.nc that a fit wrote.")
    if attrs["format_version"] > FORMAT:
        raise InputError(
            f"{path} was saved in format {attrs['format_version']} by bayesgrowth "
            f"{attrs.get('package_version')}, and this is {__version__}, which reads up to format "
            f"{FORMAT}. Upgrade bayesgrowth."
        )


def _migrated(attrs: dict[Any, Any]) -> dict[str, Any]:
    """What the file's attributes hold as JSON, as the current format would have it."""
    saved = {name: json.loads(attrs[name]) for name in _TEXTS if name in attrs}
    if attrs["format_version"] < 2:
        saved["record"]["population_modes"] = saved["record"].pop("local_modes")
        saved["record"] |= {"sampler": "tuned", "options": []}
        saved |= {"additions": None, "spelling": "command line"}
    if attrs["format_version"] < 3:
        saved["model"] = with_first_error_model(saved["model"])
        saved["findings"] = [asdict(_UNRANKED)] * bool(saved["survey"]["warnings"])
    if attrs["format_version"] < 5:
        saved["resolved_model"]["maturity_correction"] = False
    if attrs["format_version"] < 6:
        model = saved["resolved_model"]
        # An equation may have given one of these names to a parameter of its own.
        lacking = {each.name for each in OPTIONAL} - {*model["fix"], *model["priors"]}
        model["fix"] |= dict.fromkeys(sorted(lacking), 0.0)
    return saved


def _unpack_fit(tree: xr.DataTree) -> tuple[dict[str, Any], Result]:
    saved = _migrated(tree.attrs)

    def advice(texts: list[str]) -> tuple[str, ...]:
        return tuple(respell(text, saved["spelling"]) for text in texts)

    def group(name: str) -> xr.Dataset:
        found = tree.children[name].to_dataset()
        labels = {
            k: v.to_numpy().astype(object) for k, v in found.coords.items() if v.dtype.kind in "UO"
        }
        return found.assign_coords(labels).drop_encoding()

    fields = saved["survey"]
    fields |= {"warnings": advice(fields["warnings"]), "notes": tuple(fields["notes"])}
    fields |= {name: _unpack(group(name)) for name in _SURVEY_TABLES}
    fields |= {name: _unpack(group(name)) for name in _OPTIONAL_TABLES if name in tree.children}
    fields["findings"] = tuple(
        Finding(f["code"], f["level"], advice([f["message"]])[0], tuple(f["populations"]))
        for f in saved["findings"]
    )
    survey = Survey(**fields)
    if optimum := saved["optimum"]:
        optimum |= {name: advice(optimum[name]) for name in ("problems", "warnings")}
        optimum = Optimum(_unpack(group("estimates")), _unpack(group("profile")), **optimum)
    if additions := saved["additions"]:
        groups = {name: group(_ADDED + name) for name in additions.pop("groups")}
        lists = {name: tuple(x) for name, x in additions.items() if isinstance(x, list)}
        additions = Additions(**additions | lists, groups=groups)
    plan = resolve(Description(**saved["resolved_model"]), survey)
    return saved["model"], Result(
        plan=replace(
            plan, stated=Description(**saved["model"]), warnings=advice(saved["warnings"])
        ),
        draws=group("posterior"),
        statistics=xr.Dataset() if optimum else group("sample_stats"),
        mixing=Mixing(_unpack(group("convergence")), saved["divergences"]),
        record=Record.from_dict(saved["record"]),
        seed=saved["seed"],
        optimum=optimum,
        command=saved["command"],
        additions=additions,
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
