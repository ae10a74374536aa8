"""The results folder."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from bayesgrowth import store
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.model_file import model_file
from bayesgrowth.files import check_folder, json_bytes, reading, recognition, write_whole
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.presenting import FIGURE_FORMATS, Presentation
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.delivery import (
    Delivered,
    Made,
    as_far_as_possible,
    deliver,
    not_made,
    vacant,
)
from bayesgrowth.present.display import units_for
from bayesgrowth.present.inputs import earlier_fit, input_files
from bayesgrowth.present.outputs import in_report, table_files
from bayesgrowth.present.outputs.output import Plot
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.present.workbook import workbook
from bayesgrowth.process.interrupts import despite_interrupt
from bayesgrowth.survey import Survey

FIT, DIAGNOSTICS, REPORT, WORKBOOK = "fit.nc", "diagnostics.json", "report.html", "tables.xlsx"
RESCUED, UNFINISHED = "rescued-fit.nc", "unfinished-fit.nc"
COMMAND, MODEL = "command.txt", "model.toml"
"""These repeat an analysis's final fit. No other fit removes the model, which it may be using."""


def file_names(
    plan: Plan | None = None, analysed: bool = False, figures: str | None = None
) -> list[str]:
    """Those that a fit of this plan may write. With no plan, those of any fit, but for `MODEL`."""
    names = [FIT, DIAGNOSTICS, REPORT, WORKBOOK, *table_files(plan, analysed)]
    if plan is None:
        drawn = [name for kind in FIGURE_FORMATS for name in _figure_files(None, kind)]
        return [*names, COMMAND, UNFINISHED, *drawn]
    return [
        *names,
        *([COMMAND, MODEL, UNFINISHED] if analysed else ()),
        *_figure_files(plan, figures),
    ]


def _figure_files(plan: Plan | None, kind: str | None) -> dict[str, Plot]:
    plots = (output for output in in_report(plan) if isinstance(output, Plot))
    return {f"figure_{plot.name}.{kind}": plot for plot in plots} if kind else {}


@contextmanager
def replacing_results(model: Description, survey: Survey, folder: Path) -> Iterator[None]:
    """Within this, a fit's tables are known by their headers, and the files that it read stay."""
    headers = {file: table.header for file, table in table_files().items() if table.header}
    with (
        recognition.knowing(headers),
        reading([*input_files(survey, folder), *earlier_fit(model.prior_from)]),
    ):
        yield


def check_place(
    plan: Plan,
    folder: Path,
    more: Iterable[str] = (),
    analysed: bool = False,
    presentation: Presentation = Presentation(),
) -> None:
    """Refuse, before sampling, a folder that this plan's results could not be written to, or a
    unit that they could not be shown in."""
    units_for(plan, presentation.display_unit)
    names = file_names(plan, analysed, presentation.figures)
    with replacing_results(plan.stated, plan.survey_as_read, folder):
        check_folder(folder, [*names, *more], [x for x in file_names() if x not in names])


def strangers(result: Result, folder: Path) -> list[str]:
    """A sentence for each file that was left in the folder, and might pass for this fit's."""
    made = file_names(result.plan, bool(result.analysis), result.presentation.figures)
    left = [folder / x for x in file_names() if x not in made and os.path.lexists(folder / x)]
    return [f"{path} is not from this fit, and was left as it is." for path in left]


def write(result: Result, folder: Path, more: Mapping[str, bytes] | None = None) -> Delivered:
    """Put all the files in place together, with any `more`, and remove an earlier fit's others."""
    return _deliver(result, folder, lambda: contents(result).including(more or {}), file_names())


def write_one(result: Result, path: Path, make: Callable[[Result], bytes]) -> Delivered:
    """Write one file of a fit, with the same care."""
    return _deliver(result, path.parent, lambda: Made({path.name: make(result)}))


def _deliver(
    result: Result, folder: Path, make: Callable[[], Made], names: Iterable[str] = ()
) -> Delivered:
    """If that fails, earlier results stay as they were, and the draws go wherever they can."""
    with replacing_results(result.plan.stated, result.plan.survey_as_read, folder):
        rescue = partial(_rescue, result, folder)
        return deliver(folder, make, names, result.record.interrupted, rescue)


def contents(result: Result) -> Made:
    """All the files of the results folder."""
    tables = table_files(result.plan, bool(result.analysis))
    frame = cache(lambda file: tables[file].make(result))

    def as_csv(file: str) -> bytes:
        return csv_text(frame(file)).encode()

    def essential() -> dict[str, bytes]:
        found = {file: as_csv(file) for file, table in tables.items() if table.essential}
        return found | {DIAGNOSTICS: json_bytes(check(result).to_dict())} | _to_repeat(result)

    def as_workbook() -> bytes:
        sheets = {}
        for file in tables:
            # A table that fails has been told of already, as its own file.
            with suppress(Exception):
                sheets[Path(file).stem] = frame(file)
        return workbook({name: table for name, table in sheets.items() if len(table)})

    files, stopped = despite_interrupt(essential)
    makers: dict[str, Callable[[], bytes]]
    makers = {file: partial(as_csv, file) for file in tables if file not in files}
    makers |= {REPORT: partial(report, result), WORKBOOK: as_workbook}
    for file, plot in _figure_files(result.plan, result.presentation.figures).items():
        if not stopped and plot.worth_showing(result):
            makers[file] = partial(_figure, plot, result)
    made = not_made(makers) if stopped else as_far_as_possible(makers)
    # Last, so that this second copy of the draws is not in memory while the rest are made.
    files[FIT], stopped_saving = despite_interrupt(lambda: fit_file(result))
    return replace(made.including(files), interrupted=made.interrupted or stopped_saving)


def fit_file(result: Result) -> bytes:
    return store.to_bytes(result.plan.stated, result)


def report(result: Result) -> bytes:
    from bayesgrowth.present.report.page import page

    return page(result).encode()


def _figure(plot: Plot, result: Result) -> bytes:
    from bayesgrowth.present.plots.drawing import draw_for_report
    from bayesgrowth.present.plots.style import vector

    return vector(draw_for_report(plot, result), str(result.presentation.figures))


def _to_repeat(result: Result) -> dict[str, bytes]:
    if result.analysis is None:
        return {}
    note = f"# The model of the final fit. {COMMAND} also has its seed, and how to read the file.\n"
    return {
        MODEL: note.encode() + model_file(result.plan.stated),
        COMMAND: f"{result.analysis.command}\n".encode(),
    }


def _rescue(result: Result, folder: Path) -> str:
    for place in (lambda: folder, lambda: Path(tempfile.mkdtemp(prefix="bayesgrowth-"))):
        # Whatever fails here, the error that the user needs is the first one.
        with suppress(Exception):
            content = fit_file(result)
            path = vacant(place() / RESCUED)
            write_whole(path, content)
            return f"The draws are saved in {path}."
    return "Nor could the draws be saved."
