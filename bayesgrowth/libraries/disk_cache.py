"""Keep what took long to make beside PyTensor's cache. A damaged entry counts as a missing one."""

import hashlib
import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path

from bayesgrowth.libraries import folders

DIGEST_BYTES = 32


def key(*parts: str) -> str:
    """A name for the entry that depends on all of these."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def load(name: str) -> bytes | None:
    with suppress(OSError):
        content = (_folder() / name).read_bytes()
        body = content[:-DIGEST_BYTES]
        if hashlib.sha256(body).digest() == content[-DIGEST_BYTES:]:
            return body
    return None


def save(name: str, body: bytes) -> None:
    """A full disk must not cost the fit, and other processes must never see half an entry."""
    draft = _folder() / f"{secrets.token_hex(8)}.draft"
    with suppress(OSError):
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(body + hashlib.sha256(body).digest())
            os.replace(draft, draft.with_name(name))
        finally:
            draft.unlink(missing_ok=True)


def _folder() -> Path:
    if pytensor := sys.modules.get("pytensor"):
        return Path(pytensor.config.base_compiledir, "bayesgrowth")
    return folders.for_compiled_models() / "bayesgrowth"
