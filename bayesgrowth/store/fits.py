"""Where each part of a fit goes in its file, and how the fit is rebuilt from them."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayesgrowth.describe.description import Description
from bayesgrowth.graph.earlier import EarlierFit
from bayesgrowth.options.presenting import Presentation
from bayesgrowth.options.spelling import SPELLING
from bayesgrowth.posterior.analysis import Analysis
from bayesgrowth.posterior.convergence import Mixing
from bayesgrowth.posterior.groups import draws_and_data
from bayesgrowth.posterior.record import Additions, Optimum, Record
from bayesgrowth.posterior.result import Result
from bayesgrowth.resolve import resolve
from bayesgrowth.store import file, findings, tables
from bayesgrowth.store.migrations import migrated
from bayesgrowth.survey import Survey

_ADDED, _EARLIER = "added_", "earlier_populations"
_SURVEY_TABLES = ("fish", "dropped", "covariates")
_OPTIONAL_TABLES = (
    "measured",
    "unaged",
    "groupings",
    "yearly",
    "temperatures",
    "catches",
    "tags",
    "other_columns",
)
_SURVEY_FIELDS = (
    "source",
    "response",
    "columns",
    "size_unit",
    "age_unit",
    "notes",
    "reading",
    "plus_age",
    "growing_season",
    "options",
    "weight_unit",
    "bin_width",
)


def to_bytes(model: Description, result: Result) -> bytes:
    """A fit's file, with the `model` as the user stated it."""
    tree = xr.DataTree.from_dict(draws_and_data(result))
    if result.additions:
        for name, group in result.additions.groups.items():
            tree[_ADDED + name] = group
    for name, table in _tables(result).items():
        tree[name] = tables.pack(table)
    texts = {name: json.dumps(value) for name, value in _attributes(model, result).items()}
    tree.attrs = file.heading() | texts
    return file.netcdf(tree)


def _tables(result: Result) -> dict[str, pd.DataFrame]:
    survey = result.plan.survey_as_read
    found = {name: getattr(survey, name) for name in (*_SURVEY_TABLES, *_OPTIONAL_TABLES)}
    found["convergence"] = result.mixing.table
    if result.plan.earlier:
        found[_EARLIER] = result.plan.earlier.others
    if result.optimum:
        found |= {"estimates": result.optimum.table, "profile": result.optimum.profile}
    return {name: table for name, table in found.items() if table is not None}


def _attributes(model: Description, result: Result) -> dict[str, Any]:
    """All that is neither an array nor a table, as JSON can hold it."""
    plan, survey = result.plan, result.plan.survey_as_read
    of_survey = {name: getattr(survey, name) for name in _SURVEY_FIELDS}
    of_survey["warnings"] = findings.warnings_to_stored(survey.warnings, survey.findings)
    optimum = additions = earlier = None
    if plan.earlier:
        earlier = {name: x for name, x in vars(plan.earlier).items() if name != "others"}
    if result.optimum:
        optimum = {
            "nll": result.optimum.nll,
            "parameters": result.optimum.parameters,
            "findings": [findings.to_stored(finding) for finding in result.optimum.findings],
            "details": result.optimum.details,
        }
    if result.additions:
        additions = vars(result.additions) | {"groups": list(result.additions.groups)}
    return {
        "model": model.model_dump(mode="json"),
        "resolved_model": plan.description.model_dump(mode="json"),
        "survey": of_survey,
        "findings": [findings.to_stored(finding) for finding in survey.findings],
        "warnings": findings.warnings_to_stored(plan.warnings, [*survey.findings, *plan.findings]),
        "model_findings": [findings.to_stored(finding) for finding in plan.findings],
        "record": asdict(result.record),
        "divergences": result.mixing.divergences,
        "optimum": optimum,
        "seed": result.seed,
        "command": result.command,
        "typed": dict(result.typed),
        "additions": additions,
        "earlier": earlier,
        "analysis": asdict(result.analysis) if result.analysis else None,
        "presentation": asdict(result.presentation),
        "spelling": SPELLING.get(),
    }


def read(source: str | Path | bytes) -> tuple[dict[str, Any], Result]:
    """A saved fit, and the options of its model as the user stated it."""
    with file.opened(source) as tree:
        heading = file.heading()
        texts = {str(k): json.loads(text) for k, text in tree.attrs.items() if k not in heading}
        saved = migrated(texts, tree.attrs["format_version"])
        return saved["model"], _result(tree, saved)


def _result(tree: xr.DataTree, saved: dict[str, Any]) -> Result:
    earlier = saved["earlier"] and EarlierFit(**saved["earlier"], others=_table(tree, _EARLIER))
    plan = replace(
        resolve(Description(**saved["resolved_model"]), _survey(tree, saved), earlier),
        stated=Description(**saved["model"]),
        findings=tuple(map(findings.from_stored, saved["model_findings"])),
        warnings=findings.warnings_from_stored(saved["warnings"]),
    )
    return Result(
        plan=plan,
        draws=_group(tree, "posterior"),
        statistics=xr.Dataset() if saved["optimum"] else _group(tree, "sample_stats"),
        mixing=Mixing(_table(tree, "convergence"), saved["divergences"]),
        record=Record.from_dict(saved["record"]),
        seed=saved["seed"],
        optimum=_optimum(tree, saved["optimum"]) if saved["optimum"] else None,
        command=saved["command"],
        additions=_additions(tree, saved["additions"]) if saved["additions"] else None,
        typed=saved["typed"],
        analysis=Analysis.from_dict(saved["analysis"]) if saved["analysis"] else None,
        presentation=Presentation(**saved["presentation"]),
    )


def _survey(tree: xr.DataTree, saved: dict[str, Any]) -> Survey:
    fields = dict(saved["survey"])
    fields["notes"] = tuple(fields["notes"])
    fields["warnings"] = findings.warnings_from_stored(fields["warnings"])
    fields["findings"] = tuple(map(findings.from_stored, saved["findings"]))
    present = [*_SURVEY_TABLES, *(name for name in _OPTIONAL_TABLES if name in tree.children)]
    return Survey(**fields, **{name: _table(tree, name) for name in present})


def _optimum(tree: xr.DataTree, saved: dict[str, Any]) -> Optimum:
    return Optimum(
        table=_table(tree, "estimates"),
        profile=_table(tree, "profile"),
        nll=saved["nll"],
        parameters=saved["parameters"],
        findings=tuple(map(findings.from_stored, saved["findings"])),
        details=saved["details"],
    )


def _additions(tree: xr.DataTree, saved: dict[str, Any]) -> Additions:
    fields: dict[str, Any] = {k: tuple(x) if isinstance(x, list) else x for k, x in saved.items()}
    fields["groups"] = {name: _group(tree, _ADDED + name) for name in saved["groups"]}
    return Additions(**fields)


def _table(tree: xr.DataTree, name: str) -> pd.DataFrame:
    return tables.unpack(_group(tree, name))


def _group(tree: xr.DataTree, name: str) -> xr.Dataset:
    found = tree.children[name].to_dataset()
    labels = {
        k: v.to_numpy().astype(object) for k, v in found.coords.items() if v.dtype.kind in "UO"
    }
    return found.assign_coords(labels).drop_encoding()
