"""The results folder."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesgrowth.errors import InputError
from bayesgrowth.files import json_bytes, write_together, write_whole
from bayesgrowth.infer.record import despite_interrupt
from bayesgrowth.present.spreadsheet import csv_text

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit

NAMES = (
    *("fit.nc", "summary.csv", "inclusion.csv", "diagnostics.json", "report.html"),
    *("predictions.csv", "life_history.csv", "assessment.csv", "profile.csv", "dropped.csv"),
)
RESCUED = "rescued-fit.nc"


def write(fit: "Fit", folder: Path) -> list[str]:
    """Put all the files in place together, and say which could not be made.

    If that fails, earlier results stay as they were, and the draws are saved wherever they can be.
    """
    try:
        files, faults = contents(fit)
        # A file of an earlier fit must not pass for part of this one.
        write_together({folder / name: files.get(name) for name in NAMES})
    except BaseException as error:
        place = _rescue(fit, folder)
        saved = f"The draws are saved in {place}." if place else "Nor could the draws be saved."
        if isinstance(error, InputError):
            raise InputError(f"{error} {saved}") from None
        error.add_note(saved)
        raise
    return faults


def contents(fit: "Fit") -> tuple[dict[str, bytes], list[str]]:
    """The files, and a sentence for each that could not be made."""

    def essential() -> dict[str, bytes]:
        return {
            "fit.nc": fit._to_bytes(),
            "summary.csv": csv_text(fit.summary()).encode(),
            "inclusion.csv": csv_text(fit.inclusion()).encode(),
            "diagnostics.json": json_bytes(fit.check().to_dict()),
        }

    def as_csv(table: Callable[[], Any]) -> Callable[[], bytes]:
        return lambda: csv_text(table()).encode()

    files, _ = despite_interrupt(essential)
    tables = {"predictions.csv": fit.predict, "life_history.csv": fit.life_history}
    tables |= {"assessment.csv": fit.assessment} if fit._result.plan.models_size else {}
    tables |= {"profile.csv": fit.profile} if len(fit.profile()) else {}
    tables |= {"dropped.csv": lambda: fit.survey.dropped} if fit.survey.n_dropped else {}
    makers = {name: as_csv(table) for name, table in tables.items()}
    more, faults = as_far_as_possible(makers | {"report.html": lambda: fit._html().encode()})
    return files | more, faults


def as_far_as_possible(
    makers: Mapping[str, Callable[[], bytes]],
) -> tuple[dict[str, bytes], list[str]]:
    """Files that can be made again from a fit, so that a fault or Ctrl-C need cost nothing else."""
    files: dict[str, bytes] = {}
    faults: list[str] = []
    for name, make in makers.items():
        try:
            files[name] = make()
        except KeyboardInterrupt:
            left = list(makers)[list(makers).index(name) :]
            return files, [*faults, f"Interrupted before making {', '.join(left)}."]
        except Exception as error:
            faults.append(f"{name} could not be made ({type(error).__name__}: {error}).")
    return files, faults


def _rescue(fit: "Fit", folder: Path) -> Path | None:
    content = fit._to_bytes()
    for place in (lambda: folder, lambda: Path(tempfile.mkdtemp(prefix="bayesgrowth-"))):
        with suppress(InputError, OSError):
            write_whole(path := place() / RESCUED, content)
            return path
    return None
