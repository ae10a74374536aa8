"""Give the libraries somewhere else to write, where they cannot use the home folder."""

import atexit
import logging
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from bayesgrowth.libraries import flags

WINDOWS = sys.platform == "win32"


def ensure_home() -> None:
    """PyTensor and ArviZ cannot be imported by a user who has none, as in some containers."""
    variable = "USERPROFILE" if WINDOWS else "HOME"
    if os.path.expanduser("~") == "~" or os.environ.get(variable) == "":
        os.environ[variable] = str(spare_folder())


def move_unusable(stated: Mapping[str, str]) -> None:
    """Those of PyTensor, whose flags are `stated`, of matplotlib, and of the public surveys."""
    compiled, plots, surveys = _usual_folders()
    for name in ("base_compiledir", "compiledir"):
        if name in stated or name == "base_compiledir":
            folder = Path(os.path.expanduser(stated.get(name, compiled)))
            if not _can_compile_in(folder):
                flags.override({name: str(spare := spare_folder() / name)})
                if name in stated:
                    logging.getLogger("bayesgrowth").warning(
                        f"PyTensor's {name} is {folder}, which cannot be written to, so compiled "
                        f"models go to {spare}. Name another in {flags.VARIABLE} or .pytensorrc."
                    )
    if not os.environ.get("MPLCONFIGDIR") and not _writable(plots):
        os.environ["MPLCONFIGDIR"] = str(spare_folder() / "matplotlib")
    # Surveys that are already there can still be read.
    if not (os.environ.get("BAYESGROWTH_CACHE") or os.path.isdir(surveys) or _writable(surveys)):
        os.environ["BAYESGROWTH_CACHE"] = str(spare_folder() / "surveys")


@cache
def spare_folder() -> Path:
    """The same in every run if it can be, so that a model is still compiled only once."""
    # On Windows, each user has a temporary folder of their own.
    user = "cache" if WINDOWS else os.getuid()
    folder = Path(tempfile.gettempdir(), f"bayesgrowth-{user}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        # What is cached is run, so nobody else may have been able to write it.
        private = WINDOWS or (found.st_uid == user and not found.st_mode & 0o022)
        if private and stat.S_ISDIR(found.st_mode) and _writable(folder):
            return folder
    folder = Path(tempfile.mkdtemp(prefix="bayesgrowth-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _usual_folders() -> tuple[Path, Path, Path]:
    """PyTensor's, matplotlib's and pooch's."""
    home = Path.home()
    if WINDOWS and (local := os.environ.get("LOCALAPPDATA")):
        return Path(local, "PyTensor"), Path(local, "matplotlib"), Path(local, "bayesgrowth")
    if sys.platform == "darwin":
        return home / ".pytensor", home / ".matplotlib", home / "Library/Caches/bayesgrowth"
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config")
    caches = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    return home / ".pytensor", settings / "matplotlib", caches / "bayesgrowth"


def _can_compile_in(folder: Path) -> bool:
    """One run as the administrator can leave parts of it that the user may not write."""
    return _writable(folder) and all(
        map(_writable, [folder / "numba", *folder.glob("compiledir_*/")])
    )


def _writable(folder: Path) -> bool:
    """Or could be made. Creates nothing."""
    places = (folder, *folder.absolute().parents)
    nearest = next((place for place in places if os.path.lexists(place)), folder)
    return os.path.isdir(nearest) and os.access(nearest, os.R_OK | os.W_OK | os.X_OK)
