"""Write files so that they appear whole or not at all."""

import errno
import json
import math
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from bayesgrowth import options
from bayesgrowth.errors import InputError, listing
from bayesgrowth.options import option

# Seconds between tries at a file that is in use.
PAUSES = (0.1, 0.4)
_NOT_ON_WINDOWS = re.compile(r'(?i).*[<>:"|?*].*|(con|prn|aux|nul|(com|lpt)[1-9])(\..*)?')


class LockedError(InputError):
    """A file cannot be replaced until it is closed."""


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    write_together({Path(path): content})


def write_together(contents: Mapping[Path, bytes | None]) -> None:
    """Replace all of these files or none. One whose content is None is removed."""
    check_files(contents)
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if content is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = _beside(path)
                with drafts[path].open("wb") as draft:
                    draft.write(content)
                    draft.flush()
                    os.fsync(draft.fileno())
        _put_in_place({path: drafts.get(path) for path in contents})
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        _discard(drafts.values())


def _put_in_place(drafts: Mapping[Path, Path | None]) -> None:
    """If one fails, or on Ctrl-C, those before it are put back as they were."""
    earlier: dict[Path, Path] = {}
    begun: list[Path] = []
    try:
        for path in drafts:
            if len(drafts) > 1 and os.path.lexists(path):
                earlier[path] = _beside(path)
                _duplicate(path, earlier[path])
        for path, draft in drafts.items():
            if len(drafts) > 1:
                begun.append(path)
            _move(draft, path)
    except OSError as error:
        failure = _locked([path]) if _is_lock(error) else _cannot_write(path, error)
        if stuck := _put_back([each for each in begun if each != path], earlier):
            failure = type(failure)(" ".join([str(failure), *stuck]))
        raise failure from error
    except BaseException as error:
        for note in _put_back(begun, earlier):
            error.add_note(note)
        raise
    finally:
        _discard(earlier.values())


def _put_back(paths: list[Path], earlier: dict[Path, Path]) -> list[str]:
    """Returns a sentence for each that cannot be, whose copy is then no longer in `earlier`."""
    stuck = []
    for path in reversed(paths):
        try:
            _move(earlier.get(path), path)
        except OSError:
            copy = f", and the earlier one is {earlier.pop(path)}" if path in earlier else ""
            stuck.append(f"{path} could not be put back: it is of this run{copy}.")
    return stuck


def _move(source: Path | None, path: Path) -> None:
    _patiently(lambda: source.replace(path) if source else path.unlink(missing_ok=True))


def _duplicate(path: Path, copy: Path) -> None:
    # A link costs nothing, but Windows would lock it with the file, and some disks have none.
    if os.name != "nt":
        with suppress(OSError):
            return os.link(path, copy)
    shutil.copy2(path, copy, follow_symlinks=False)


def _beside(path: Path) -> Path:
    return path.parent / f".{secrets.token_hex(4)}.part"


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def check_files(paths: Iterable[Path]) -> None:
    """Refuse any of these that could not be replaced now. Changes nothing."""
    locked = []
    for path in paths:
        if os.path.isdir(path):
            raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
        if os.path.isfile(path) and not os.path.islink(path):
            try:
                _patiently(partial(_try_to_hold, path))
            except OSError as error:
                locked += [path] * _is_lock(error)
    if locked:
        raise _locked(locked)


def _try_to_hold(path: Path) -> None:
    if os.name == "nt":
        # A program may let others write a file that it has open, and yet not rename it.
        os.rename(path, path)
    try:
        os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        # Except on Windows, a file that is merely read-only can still be replaced.
        if os.name == "nt" or error.errno != errno.EACCES or os.access(path, os.W_OK):
            raise


def _patiently(step: Callable[[], object]) -> None:
    """A virus scanner or a syncing program holds a file only for a moment."""
    for pause in (*PAUSES, None):
        try:
            step()
            return
        except OSError as error:
            if pause is None or not _is_lock(error):
                raise
            time.sleep(pause)


def _is_lock(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def _locked(paths: list[Path]) -> LockedError:
    they, files = ("they are", "files") if len(paths) > 1 else ("it is", "file")
    return LockedError(
        f"Cannot replace {listing(paths)}: {they} open in another program, such as Excel, or "
        f"read-only. Please close the {files} and try again."
    )


def _cannot_write(path: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    return InputError(f"Cannot write {path}: {reason}. Choose another place.")


def check_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse now, not after sampling, a folder or files that cannot be written. Creates nothing."""
    for name in folder.parts[bool(folder.anchor) :] if options.WINDOWS else ():
        if _NOT_ON_WINDOWS.fullmatch(name):
            raise InputError(
                f"{option('out')} names {folder}, but Windows allows no folder called {name}. "
                "Name another, with no backslash before a closing quote."
            )
    places = (folder, *folder.absolute().parents)
    if (existing := next(filter(os.path.lexists, places), None)) is None:
        raise InputError(f"{option('out')} names {folder}, but there is no {places[-1]}.")
    if not existing.is_dir():
        raise InputError(
            f"{option('out')} names {folder}, but {existing} is a file. Name a folder."
        )
    if not _can_write_in(existing):
        raise InputError(
            f"{option('out')} names {folder}, but {existing} cannot be written to. Name another "
            "folder."
        )
    check_files(folder / name for name in names)


def _can_write_in(folder: Path) -> bool:
    if not options.WINDOWS:
        return os.access(folder, os.W_OK | os.X_OK)
    # There, `os.access` says yes for every folder. A drive's root may take folders but no files.
    try:
        (trial := _beside(folder / "trial")).mkdir()
    except OSError:
        return False
    with suppress(OSError):
        trial.rmdir()
    return True


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(finite(content), indent=2, allow_nan=False) + "\n").encode()


def finite(value: Any) -> Any:
    """With None for every number that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
