"""Write files so that they appear whole or not at all."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from bayesgrowth.files import ownership
from bayesgrowth.files.checks import cannot_write, check_files, is_lock, locked_error, patiently
from bayesgrowth.files.drafts import beside, clear_abandoned, discard
from bayesgrowth.process import interrupts


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    write_together({Path(path): content})


def write_together(contents: Mapping[Path, bytes | None]) -> None:
    """Replace all of these files or none. One whose content is None is removed, if it is ours."""
    written = {path: content for path, content in contents.items() if content is not None}
    stale = check_files(written, [path for path in contents if path not in written])
    for folder in {path.parent for path in contents}:
        clear_abandoned(folder)
    drafts: dict[Path, Path] = {}
    try:
        for path, content in written.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = beside(path)
            with drafts[path].open("wb") as draft:
                draft.write(content)
                draft.flush()
                os.fsync(draft.fileno())
        with interrupts.postponed():
            ownership.record(written)
            _put_in_place({**dict.fromkeys(stale), **drafts})
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        discard(drafts.values())


def _put_in_place(drafts: Mapping[Path, Path | None]) -> None:
    """If one fails, those before it are put back as they were."""
    earlier: dict[Path, Path] = {}
    begun: list[Path] = []
    try:
        for path in drafts:
            if len(drafts) > 1 and os.path.lexists(path):
                earlier[path] = beside(path)
                _duplicate(path, earlier[path])
        for path, draft in drafts.items():
            if len(drafts) > 1:
                begun.append(path)
            _move(draft, path)
    except OSError as error:
        failure = locked_error([path]) if is_lock(error) else cannot_write(path, error)
        if stuck := _put_back([each for each in begun if each != path], earlier):
            failure = type(failure)(" ".join([str(failure), *stuck]))
        raise failure from error
    except BaseException as error:
        for note in _put_back(begun, earlier):
            error.add_note(note)
        raise
    finally:
        discard(earlier.values())


def _put_back(paths: list[Path], earlier: dict[Path, Path]) -> list[str]:
    """Returns a sentence for each that cannot be, whose copy is then no longer in `earlier`."""
    stuck = []
    for path in reversed(paths):
        try:
            _move(earlier.get(path), path)
        except OSError:
            copy = f", and the earlier one is {_keep(earlier.pop(path))}" if path in earlier else ""
            stuck.append(f"{path} could not be put back: it is of this run{copy}.")
    return stuck


def _keep(draft: Path) -> Path:
    """Give it a name that no later run will clear away."""
    with suppress(OSError):
        return draft.rename(draft.with_suffix(".earlier"))
    return draft


def _move(source: Path | None, path: Path) -> None:
    patiently(lambda: source.replace(path) if source else path.unlink(missing_ok=True))


def _duplicate(path: Path, copy: Path) -> None:
    # A link costs nothing, but Windows would lock it with the file, and some disks have none.
    if os.name != "nt":
        with suppress(OSError):
            return os.link(path, copy)
    shutil.copy2(path, copy, follow_symlinks=False)
