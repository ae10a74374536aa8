"""The results folder."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from bayesgrowth import store
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import Description
from bayesgrowth.files import check_folder, json_bytes, reading, recognition, write_whole
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.delivery import (
    Delivered,
    Made,
    as_far_as_possible,
    deliver,
    not_made,
    vacant,
)
from bayesgrowth.present.inputs import input_files
from bayesgrowth.present.outputs import table_files
from bayesgrowth.present.outputs.output import Table
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.process.interrupts import despite_interrupt
from bayesgrowth.survey import Survey

FIT, DIAGNOSTICS, REPORT = "fit.nc", "diagnostics.json", "report.html"
RESCUED = "rescued-fit.nc"


def file_names(plan: Plan | None = None) -> list[str]:
    """Those that a fit of this plan writes. With no plan, those of any fit."""
    return [FIT, DIAGNOSTICS, REPORT, *table_files(plan)]


@contextmanager
def replacing_results(survey: Survey, folder: Path) -> Iterator[None]:
    """Within this, a fit's tables are known by their headers, and the survey's own files stay."""
    headers = {file: table.header for file, table in table_files().items() if table.header}
    with recognition.knowing(headers), reading(input_files(survey, folder)):
        yield


def check_place(plan: Plan, folder: Path, more: Iterable[str] = ()) -> None:
    """Refuse, before sampling, a folder that this plan's results could not be written to."""
    with replacing_results(plan.survey_as_read, folder):
        check_folder(folder, [*file_names(plan), *more], _unmade(plan))


def strangers(plan: Plan, folder: Path) -> list[str]:
    """A sentence for each file that was left in the folder, and might pass for this fit's."""
    left = [folder / name for name in _unmade(plan) if os.path.lexists(folder / name)]
    return [f"{path} is not from this fit, and was left as it is." for path in left]


def _unmade(plan: Plan) -> list[str]:
    made = file_names(plan)
    return [name for name in file_names() if name not in made]


def write(
    model: Description, result: Result, folder: Path, more: Mapping[str, bytes] | None = None
) -> Delivered:
    """Put all the files in place together, with any `more`, and remove an earlier fit's others."""
    return _deliver(result, folder, lambda: contents(result).including(more or {}), file_names())


def write_one(result: Result, path: Path, make: Callable[[Result], bytes]) -> Delivered:
    """Write one file of a fit, with the same care."""
    return _deliver(result, path.parent, lambda: Made({path.name: make(result)}))


def _deliver(
    result: Result, folder: Path, make: Callable[[], Made], names: Iterable[str] = ()
) -> Delivered:
    """If that fails, earlier results stay as they were, and the draws go wherever they can."""
    with replacing_results(result.plan.survey_as_read, folder):
        rescue = partial(_rescue, result, folder)
        return deliver(folder, make, names, result.record.interrupted, rescue)


def contents(result: Result) -> Made:
    """All the files of the results folder."""
    tables = table_files(result.plan)

    def as_csv(table: Table) -> bytes:
        return csv_text(table.make(result)).encode()

    def essential() -> dict[str, bytes]:
        found = {file: as_csv(table) for file, table in tables.items() if table.essential}
        return found | {DIAGNOSTICS: json_bytes(check(result).to_dict())}

    files, stopped = despite_interrupt(essential)
    makers = {file: partial(as_csv, table) for file, table in tables.items() if file not in files}
    makers[REPORT] = partial(report, result.plan.stated, result)
    made = not_made(makers) if stopped else as_far_as_possible(makers)
    # Last, so that this second copy of the draws is not in memory while the rest are made.
    files[FIT], stopped_saving = despite_interrupt(lambda: fit_file(result))
    return replace(made.including(files), interrupted=made.interrupted or stopped_saving)


def fit_file(result: Result) -> bytes:
    return store.to_bytes(result.plan.stated, result)


def report(model: Description, result: Result) -> bytes:
    from bayesgrowth.present.report.page import page

    return page(model, result).encode()


def _rescue(result: Result, folder: Path) -> str:
    for place in (lambda: folder, lambda: Path(tempfile.mkdtemp(prefix="bayesgrowth-"))):
        # Whatever fails here, the error that the user needs is the first one.
        with suppress(Exception):
            content = fit_file(result)
            path = vacant(place() / RESCUED)
            write_whole(path, content)
            return f"The draws are saved in {path}."
    return "Nor could the draws be saved."
