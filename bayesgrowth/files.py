"""Write files so that they appear whole or not at all."""

import json
import math
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesgrowth.errors import InputError
from bayesgrowth.options import option


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    write_together({Path(path): content})


def write_together(contents: Mapping[Path, bytes | None]) -> None:
    """No file is replaced until all have been written. One whose content is None is removed."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
            if content is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = path.parent / f".{secrets.token_hex(4)}.part"
                with drafts[path].open("wb") as draft:
                    draft.write(content)
                    draft.flush()
                    os.fsync(draft.fileno())
        for path in contents:
            if path in drafts:
                drafts[path].replace(path)
            else:
                path.unlink(missing_ok=True)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"Cannot write {path}: {reason}. Choose another place.") from error
    finally:
        for left in drafts.values():
            left.unlink(missing_ok=True)


def check_folder(folder: Path) -> None:
    """Refuse now, not after sampling, a folder that cannot be written. Creates nothing."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(
            f"{option('out')} names {folder}, but {existing} is a file. Name a folder."
        )
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(
            f"{option('out')} names {folder}, but {existing} cannot be written to. Name another "
            "folder."
        )


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(finite(content), indent=2, allow_nan=False) + "\n").encode()


def finite(value: Any) -> Any:
    """With None for every number that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
