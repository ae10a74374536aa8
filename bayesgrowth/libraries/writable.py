"""Whether a folder takes new files. `os.access` says yes too often, and on Windows always."""

import os
import secrets
from contextlib import suppress
from pathlib import Path


def takes_a_folder(folder: Path, length: int = 0) -> bool:
    """Found by making one and removing it. Its whole path is at least `length` characters long."""
    # A drive's root may take folders but no files.
    trials = [Path(os.path.abspath(folder), f".bayesgrowth-{secrets.token_hex(4)}.trial")]
    while (short := length - len(str(trials[-1]))) > 0:
        trials.append(trials[-1] / ("x" * min(max(short - 1, 1), 200)))
    made = []
    try:
        for trial in trials:
            trial.mkdir()
            made.append(trial)
    except OSError:
        return False
    finally:
        for trial in reversed(made):
            with suppress(OSError):
                trial.rmdir()
    return True
