"""The results folder."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from bayesgrowth import store
from bayesgrowth.check.misses import age_group_table
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.files import LockedError, json_bytes, write_together, write_whole
from bayesgrowth.graph.imputation import IMPUTED
from bayesgrowth.interrupts import despite_interrupt
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.predict.covariate_effects import covariate_effects
from bayesgrowth.predict.imputed import imputed_table
from bayesgrowth.predict.life_history import assessment, life_history
from bayesgrowth.predict.populations import Choice
from bayesgrowth.predict.reaction_norm import has_reaction_norm, reaction_norm
from bayesgrowth.predict.table import predict
from bayesgrowth.predict.years import years_table
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.present.summary import summary_table

NAMES = (
    *("fit.nc", "summary.csv", "inclusion.csv", "diagnostics.json", "report.html"),
    *("predictions.csv", "life_history.csv", "assessment.csv", "profile.csv", "dropped.csv"),
    *("age_groups.csv", "findings.csv", "covariate_effects.csv", "years.csv", "imputed.csv"),
    *("reaction_norm.csv", "reaction_norm_by_cohort.csv"),
)
RESCUED, RESCUED_FOLDER = "rescued-fit.nc", "rescued"
INTERRUPTED = "Interrupted before making"


def write(model: Description, result: Result, folder: Path) -> list[str]:
    """Put all the files in place together, and say which could not be made.

    If that fails, earlier results stay as they were, and the draws are saved wherever they can be.
    """
    try:
        files, failures = contents(model, result)
        # A file of an earlier fit must not pass for part of this one.
        write_together({folder / name: files.get(name) for name in NAMES})
    except BaseException as error:
        place = _rescue(model, result, folder)
        saved = f"The draws are saved in {place}." if place else "Nor could the draws be saved."
        if isinstance(error, LockedError):
            with suppress(InputError):
                write_together({folder / RESCUED_FOLDER / name: files.get(name) for name in NAMES})
                saved += f" All the new results are in {folder / RESCUED_FOLDER}."
        if isinstance(error, InputError):
            raise InputError(f"{error} {saved}") from None
        error.add_note(saved)
        raise
    return failures


def contents(model: Description, result: Result) -> tuple[dict[str, bytes], list[str]]:
    """The files, and a sentence for each that could not be made."""

    def essential() -> dict[str, bytes]:
        return {
            "summary.csv": csv_text(summary_table(result)).encode(),
            "inclusion.csv": csv_text(inclusion_table(result)).encode(),
            "diagnostics.json": json_bytes(check(result).to_dict()),
        }

    def as_csv(table: Callable[[Result], pd.DataFrame]) -> Callable[[], bytes]:
        return lambda: csv_text(table(result)).encode()

    def report() -> bytes:
        from bayesgrowth.present.report.page import page

        return page(model, result).encode()

    files, _ = despite_interrupt(essential)
    tables: dict[str, Callable[[Result], pd.DataFrame]] = {
        "predictions.csv": lambda result: predict([(result, 1)], None, Choice()),
        "life_history.csv": life_history,
        "findings.csv": findings_table,
        "covariate_effects.csv": covariate_effects,
    }
    if result.plan.description.year:
        tables["years.csv"] = years_table
    if IMPUTED in result.draws:
        tables["imputed.csv"] = imputed_table
    if has_reaction_norm(result.plan):
        tables["reaction_norm.csv"] = reaction_norm
        if result.plan.description.year:
            tables["reaction_norm_by_cohort.csv"] = lambda result: reaction_norm(result, "cohort")
    if result.plan.models_size:
        tables["assessment.csv"] = lambda result: assessment(result, None)
    if result.plan.models_size and result.plan.aged:
        tables["age_groups.csv"] = age_group_table
    if len(result.profile):
        tables["profile.csv"] = lambda result: result.profile
    if result.plan.account.n_dropped:
        tables["dropped.csv"] = lambda result: result.plan.account.dropped
    makers = {name: as_csv(table) for name, table in tables.items()}
    more, failures = as_far_as_possible(makers | {"report.html": report})
    # Last, so that this second copy of the draws is not in memory while the rest are made.
    files["fit.nc"], _ = despite_interrupt(lambda: store.to_bytes(model, result))
    return files | more, failures


def findings_table(result: Result) -> pd.DataFrame:
    """A row for each finding, then one for each population that it concerns."""
    rows = [
        (number, finding.code, finding.level, population, "" if population else finding.message)
        for number, finding in enumerate(check(result).findings, start=1)
        for population in ("", *finding.populations)
    ]
    return pd.DataFrame(rows, columns=["finding", "code", "level", "population", "message"])


def as_far_as_possible(
    makers: Mapping[str, Callable[[], bytes]],
) -> tuple[dict[str, bytes], list[str]]:
    """Files that can be made again from a fit, so that a failure or Ctrl-C costs nothing else."""
    files: dict[str, bytes] = {}
    failures: list[str] = []
    for name, make in makers.items():
        try:
            files[name] = make()
        except KeyboardInterrupt:
            left = list(makers)[list(makers).index(name) :]
            return files, [*failures, f"{INTERRUPTED} {', '.join(left)}."]
        except Exception as error:
            failures.append(f"{name} could not be made ({type(error).__name__}: {error}).")
    return files, failures


def _rescue(model: Description, result: Result, folder: Path) -> Path | None:
    content = store.to_bytes(model, result)
    for place in (lambda: folder, lambda: Path(tempfile.mkdtemp(prefix="bayesgrowth-"))):
        with suppress(InputError, OSError):
            write_whole(path := place() / RESCUED, content)
            return path
    return None
