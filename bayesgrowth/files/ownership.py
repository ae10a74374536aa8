"""Which files may be replaced or removed: only those that bayesgrowth wrote, as it wrote them.

Each folder has a hidden record, with a line for each file written: its SHA-256 and its name. Lines
are only ever added, and before their files are put in place. So runs that share a folder keep each
other's lines, and a run that is killed leaves both its old files and its new ones accounted for.
"""

import hashlib
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from urllib.parse import quote

from bayesgrowth.files import recognition

RECORD = ".bayesgrowth-files"
_INPUTS: ContextVar[tuple[Path, ...]] = ContextVar("inputs", default=())


@contextmanager
def reading(paths: Iterable[str | os.PathLike[str]]) -> Iterator[None]:
    """Within this, these files are inputs, which stay even if bayesgrowth wrote them."""
    token = _INPUTS.set((*_INPUTS.get(), *(Path(os.path.expanduser(path)) for path in paths)))
    try:
        yield
    finally:
        _INPUTS.reset(token)


def reason_to_keep(path: Path, written_with: Collection[Path] = ()) -> str | None:
    """Why what is at this path must stay. None if nothing is there, or nothing would be lost."""
    if not os.path.lexists(path):
        return None
    if any(_is_same(path, each) for each in _INPUTS.get()):
        return "it is an input of this run"
    if path.is_symlink():
        return "it is a link, which bayesgrowth did not make"
    if not path.is_file():
        return "it is not an ordinary file"
    try:
        return _reason_in_content(path, written_with)
    except OSError:
        return "it cannot be read, to see whether bayesgrowth wrote it"


def _reason_in_content(path: Path, written_with: Collection[Path]) -> str | None:
    if path.stat().st_size == 0 or recognition.is_working_file(path):
        return None
    if checksums := _recorded(path):
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() not in checksums:
                return "it has been changed since bayesgrowth wrote it"
    elif not recognition.is_result(path):
        return "nothing shows that bayesgrowth wrote it"
    truth = recognition.truth_beside(path)
    if truth is not None and truth not in written_with:
        return "it is part of a simulated survey"
    return None


def _is_same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return False


def _key(path: Path) -> str:
    """In ASCII, and in one case, since the folder may be copied to a disk that ignores case."""
    return quote(path.name.casefold(), errors="backslashreplace")


def _recorded(path: Path) -> set[str]:
    """The checksum of all that has been written under this name."""
    record = path.with_name(RECORD)
    with suppress(OSError):
        if record.is_file():
            lines = record.read_bytes().decode("ascii", "replace")
            return set(re.findall(rf"(?m)^([0-9a-f]{{64}})  {re.escape(_key(path))}\r?$", lines))
    return set()


def record(contents: Mapping[Path, bytes]) -> None:
    """A record that cannot be written, such as another user's, must not cost the results."""
    for path, content in contents.items():
        checksum, place = hashlib.sha256(content).hexdigest(), path.with_name(RECORD)
        if checksum not in _recorded(path) and not place.is_symlink():
            with suppress(OSError), place.open("ab") as file:
                file.write(f"{checksum}  {_key(path)}\n".encode())


def remove_if_empty(folder: Path) -> None:
    """Remove a folder that holds nothing but its record."""
    with suppress(OSError):
        if os.listdir(folder) == [RECORD]:
            (folder / RECORD).unlink()
        folder.rmdir()
