"""Make numba take a damaged entry in its cache for a missing one, and so compile it again."""

import glob
import hashlib
import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import caching

# A checksum follows each entry's pickle, where other programs that share the cache ignore it.
MARK = b"\nsha256:"
DIGEST_BYTES = 32


@contextmanager
def guarded() -> Iterator[None]:
    """For the functions that are given to numba meanwhile. It has no setting for this."""
    usual = caching.IndexDataCacheFile
    caching.IndexDataCacheFile = _CheckedFile  # type: ignore[misc]
    try:
        yield
    finally:
        caching.IndexDataCacheFile = usual  # type: ignore[misc]


class _CheckedFile(caching.IndexDataCacheFile):
    """Unpickling damaged bytes can raise an exception of any kind."""

    def save(self, key: Any, data: Any) -> None:
        # A full disk, or a cache that was cleared meanwhile, must not cost the fit.
        with suppress(OSError):
            os.makedirs(self._cache_path, exist_ok=True)
            super().save(key, data)

    def _dump(self, obj: Any) -> bytes:
        content = super()._dump(obj)
        return content + MARK + hashlib.sha256(content).digest()

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            # A new index numbers its entries afresh, and must never point at an old one.
            entries = glob.escape(self._index_name.removesuffix("nbi")) + "*.nbc"
            with suppress(OSError):
                for path in [*Path(self._cache_path).glob(entries), Path(self._index_path)]:
                    path.unlink(missing_ok=True)
            return {}

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            content = Path(self._data_path(name)).read_bytes()
            body, digest = content[:-DIGEST_BYTES], content[-DIGEST_BYTES:]
            # Damage inside the machine code would unpickle well, and then crash or mislead.
            if not body.endswith(MARK) or hashlib.sha256(body[: -len(MARK)]).digest() == digest:
                entry = pickle.loads(content)
                return entry if isinstance(entry, tuple) else None
        return None
