"""The results folder."""

import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bayesgrowth import store
from bayesgrowth.check.misses import age_group_table
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import Description
from bayesgrowth.files import check_folder, json_bytes, reading, write_whole
from bayesgrowth.graph.effects.imputed import Imputed
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.predict.covariate_effects import covariate_effects
from bayesgrowth.predict.imputed import imputed_table
from bayesgrowth.predict.life_history import assessment, life_history
from bayesgrowth.predict.populations import Choice
from bayesgrowth.predict.reaction_norm import has_reaction_norm, reaction_norm
from bayesgrowth.predict.table import predict
from bayesgrowth.predict.years import years_table
from bayesgrowth.present.delivery import (
    Delivered,
    Made,
    as_far_as_possible,
    deliver,
    not_made,
    vacant,
)
from bayesgrowth.present.inputs import input_files
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.present.summary import summary_table
from bayesgrowth.process.interrupts import despite_interrupt

NAMES = (
    *("fit.nc", "summary.csv", "inclusion.csv", "diagnostics.json", "report.html"),
    *("predictions.csv", "life_history.csv", "assessment.csv", "profile.csv", "dropped.csv"),
    *("age_groups.csv", "findings.csv", "covariate_effects.csv", "years.csv", "imputed.csv"),
    *("reaction_norm.csv", "reaction_norm_by_cohort.csv"),
)
RESCUED = "rescued-fit.nc"
ESSENTIAL = ("fit.nc", "summary.csv", "inclusion.csv", "diagnostics.json")


def check_place(plan: Plan, folder: Path, more: Iterable[str] = ()) -> None:
    """Refuse, before sampling, a folder that this plan's results could not be written to."""
    unmade = _unmade(plan)
    with reading(input_files(plan.survey_as_read, folder)):
        check_folder(folder, [name for name in (*NAMES, *more) if name not in unmade], unmade)


def strangers(plan: Plan, folder: Path) -> list[str]:
    """A sentence for each file that was left in the folder, and might pass for this fit's."""
    left = [folder / name for name in _unmade(plan) if os.path.lexists(folder / name)]
    return [f"{path} is not from this fit, and was left as it is." for path in left]


def _unmade(plan: Plan) -> list[str]:
    made = {*ESSENTIAL, *_tables(plan), "report.html"}
    return [name for name in NAMES if name not in made]


def write(
    model: Description, result: Result, folder: Path, more: Mapping[str, bytes] | None = None
) -> Delivered:
    """Put all the files in place together, with any `more`, and remove an earlier fit's others."""
    return _deliver(
        model, result, folder, lambda: contents(model, result).including(more or {}), NAMES
    )


def write_one(
    model: Description, result: Result, path: Path, make: Callable[[Description, Result], bytes]
) -> Delivered:
    """Write one file of a fit, with the same care."""
    return _deliver(model, result, path.parent, lambda: Made({path.name: make(model, result)}))


def _deliver(
    model: Description,
    result: Result,
    folder: Path,
    make: Callable[[], Made],
    names: Iterable[str] = (),
) -> Delivered:
    """If that fails, earlier results stay as they were, and the draws go wherever they can."""
    with reading(input_files(result.plan.survey_as_read, folder)):
        return deliver(
            folder, make, names, result.record.interrupted, lambda: _rescue(model, result, folder)
        )


def contents(model: Description, result: Result) -> Made:
    """All the files of the results folder."""

    def essential() -> dict[str, bytes]:
        return {
            "summary.csv": csv_text(summary_table(result)).encode(),
            "inclusion.csv": csv_text(inclusion_table(result)).encode(),
            "diagnostics.json": json_bytes(check(result).to_dict()),
        }

    def as_csv(table: Callable[[Result], pd.DataFrame]) -> Callable[[], bytes]:
        return lambda: csv_text(table(result)).encode()

    files, stopped = despite_interrupt(essential)
    makers = {name: as_csv(table) for name, table in _tables(result.plan).items()}
    makers["report.html"] = lambda: report(model, result)
    made = not_made(makers) if stopped else as_far_as_possible(makers)
    # Last, so that this second copy of the draws is not in memory while the rest are made.
    files["fit.nc"], stopped = despite_interrupt(lambda: store.to_bytes(model, result))
    return replace(made.including(files), interrupted=made.interrupted or stopped)


def report(model: Description, result: Result) -> bytes:
    from bayesgrowth.present.report.page import page

    return page(model, result).encode()


def _tables(plan: Plan) -> dict[str, Callable[[Result], pd.DataFrame]]:
    """Those that a fit of this plan has, beyond the essential ones."""
    tables: dict[str, Callable[[Result], pd.DataFrame]] = {
        "predictions.csv": lambda result: predict([(result, 1)], None, Choice()),
        "life_history.csv": life_history,
        "findings.csv": findings_table,
        "covariate_effects.csv": covariate_effects,
    }
    if plan.description.year:
        tables["years.csv"] = years_table
    if any(isinstance(effect, Imputed) for _, effect in plan.effects):
        tables["imputed.csv"] = imputed_table
    if has_reaction_norm(plan):
        tables["reaction_norm.csv"] = reaction_norm
        if plan.description.year:
            tables["reaction_norm_by_cohort.csv"] = lambda result: reaction_norm(result, "cohort")
    if plan.models_size:
        tables["assessment.csv"] = lambda result: assessment(result, None)
    if plan.models_size and plan.aged:
        tables["age_groups.csv"] = age_group_table
    if plan.description.method == "profile":
        tables["profile.csv"] = lambda result: result.profile
    if plan.survey_as_read.n_dropped:
        tables["dropped.csv"] = lambda result: result.plan.survey_as_read.dropped
    return tables


def findings_table(result: Result) -> pd.DataFrame:
    """A row for each finding, then one for each population that it concerns."""
    rows = [
        (number, finding.code, finding.level, population, "" if population else finding.message)
        for number, finding in enumerate(check(result).findings, start=1)
        for population in ("", *finding.populations)
    ]
    return pd.DataFrame(rows, columns=["finding", "code", "level", "population", "message"])


def _rescue(model: Description, result: Result, folder: Path) -> str:
    for place in (lambda: folder, lambda: Path(tempfile.mkdtemp(prefix="bayesgrowth-"))):
        # Whatever fails here, the error that the user needs is the first one.
        with suppress(Exception):
            content = store.to_bytes(model, result)
            path = vacant(place() / RESCUED)
            write_whole(path, content)
            return f"The draws are saved in {path}."
    return "Nor could the draws be saved."
