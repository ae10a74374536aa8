"""Give the libraries somewhere else to write, where they cannot use the home folder."""

import atexit
import logging
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from bayesgrowth.libraries import flags
from bayesgrowth.libraries.writable import takes_a_folder
from bayesgrowth.process.environment import variables_set

WINDOWS = sys.platform == "win32"


def replacements() -> dict[str, str]:
    """Environment variables that name a spare folder for each one that is unusable."""
    found = _missing_home()
    with variables_set(found):
        compiled, plots = _usual_folders()
        found |= flags.overriding(_compiler_folders(compiled))
    if not os.environ.get("MPLCONFIGDIR") and not _writable(plots):
        found["MPLCONFIGDIR"] = str(spare_folder() / "matplotlib")
    return found


def for_compiled_models() -> Path:
    """PyTensor's `base_compiledir`, as it would be if that were imported now."""
    with variables_set(replacements()):
        named = flags.stated().get("base_compiledir")
        return Path(os.path.expanduser(named)) if named else _usual_folders()[0]


def for_surveys() -> Path:
    """Where the public surveys are kept once they are downloaded."""
    import pooch

    if named := os.environ.get("BAYESGROWTH_CACHE"):
        return Path(named)
    with variables_set(_missing_home()):
        usual = Path(pooch.os_cache("bayesgrowth"))
    # Surveys that are already there can still be read.
    return usual if os.path.isdir(usual) or _writable(usual) else spare_folder() / "surveys"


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


def _missing_home() -> dict[str, str]:
    """PyTensor and ArviZ cannot be imported by a user who has none, as in some containers."""
    variable = "USERPROFILE" if WINDOWS else "HOME"
    if os.path.expanduser("~") == "~" or os.environ.get(variable) == "":
        return {variable: str(spare_folder())}
    return {}


def _compiler_folders(usual: Path) -> dict[str, str]:
    """PyTensor's flags for those of its folders that must move."""
    named = {name: x for name, x in flags.stated().items() if name.endswith("compiledir")}
    moved = {}
    for name, text in ({"base_compiledir": str(usual)} | named).items():
        folder = Path(os.path.expanduser(text))
        if not _can_compile_in(folder):
            moved[name] = str(spare_folder() / name)
            if name in named:
                _warn_once(
                    f"PyTensor's {name} is {folder}, which cannot be written to, so compiled "
                    f"models go to {moved[name]}. Name another in {flags.VARIABLE} or .pytensorrc."
                )
    return moved


@cache
def _warn_once(text: str) -> None:
    logging.getLogger("bayesgrowth").warning(text)


def _usual_folders() -> tuple[Path, Path]:
    """PyTensor's and matplotlib's."""
    home = Path.home()
    if WINDOWS and (local := os.environ.get("LOCALAPPDATA")):
        return Path(local, "PyTensor"), Path(local, "matplotlib")
    if sys.platform == "darwin":
        return home / ".pytensor", home / ".matplotlib"
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config")
    return home / ".pytensor", settings / "matplotlib"


def _can_compile_in(folder: Path) -> bool:
    """One run as the administrator can leave parts of it that the user may not write."""
    return _writable(folder) and all(
        map(_writable, [folder / "numba", *folder.glob("compiledir_*/")])
    )


def _writable(folder: Path) -> bool:
    """Or could be made. It leaves nothing behind."""
    places = (folder, *folder.absolute().parents)
    nearest = next((place for place in places if os.path.lexists(place)), folder)
    return os.access(nearest, os.R_OK) and takes_a_folder(nearest)
