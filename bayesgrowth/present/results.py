"""The results folder."""

import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from bayesgrowth.errors import InputError
from bayesgrowth.files import replacing
from bayesgrowth.present.spreadsheet import csv_text

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit


def check_folder(folder: Path) -> None:
    """Refuse now, not after sampling, a folder that cannot be written. Creates nothing."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"--out {folder}: {existing} is a file. Name a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"--out {folder}: {existing} cannot be written to. Name another folder.")


def write(fit: "Fit", folder: Path) -> None:
    """Write every file, then put them all in place."""
    texts = {
        "summary.csv": csv_text(fit.summary()),
        "inclusion.csv": csv_text(fit.inclusion()),
        "diagnostics.json": json.dumps(fit.check().to_dict(), indent=2, allow_nan=False) + "\n",
    }
    with ExitStack() as drafts:
        fit.save(drafts.enter_context(replacing(folder / "fit.nc")))
        for name, text in texts.items():
            drafts.enter_context(replacing(folder / name)).write_text(text, encoding="utf-8")
