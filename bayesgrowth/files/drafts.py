"""The hidden files that become results by being renamed, and those that a killed run has left."""

import hashlib
import os
import platform
import re
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# Releases up to 0.5.0 put only the random part in the name.
_NAME = re.compile(r"\.(?:bayesgrowth-(?P<host>[0-9a-f]{8})-(?P<pid>\d{1,9})-)?[0-9a-f]{8}\.part")
# A draft lasts for seconds. One whose process cannot be asked after is left for this long.
SECONDS_KEPT = 24 * 3600


def beside(path: Path) -> Path:
    """A name for a draft of this file, which says whose it is."""
    return path.parent / f".bayesgrowth-{_host()}-{os.getpid()}-{secrets.token_hex(4)}.part"


def discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def clear_abandoned(folder: Path) -> None:
    """Remove the drafts of runs that have ended."""
    with suppress(OSError):
        for name in os.listdir(folder):
            with suppress(OSError):
                if _is_abandoned(folder / name):
                    (folder / name).unlink()


def _is_abandoned(path: Path) -> bool:
    found = _NAME.fullmatch(path.name)
    if found is None or path.is_symlink():
        return False
    if found["host"] == _host():
        return not _is_running(int(found["pid"]))
    # A link to an earlier result has that file's time of writing, but a new time of change.
    status = path.stat()
    return time.time() - max(status.st_mtime, status.st_ctime) > SECONDS_KEPT


def _is_running(pid: int) -> bool:
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _host() -> str:
    return hashlib.sha256(platform.node().encode(errors="replace")).hexdigest()[:8]
