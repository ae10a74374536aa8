"""Open a source, and tell its format from its content rather than its name."""

import bz2
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.reading import Source
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.tables.archive import is_archive, read_archive
from bayesgrowth.reading.tables.delimited import read_delimited
from bayesgrowth.reading.tables.frame import read_frame, read_parquet
from bayesgrowth.reading.tables.r.read import read_r
from bayesgrowth.reading.tables.table import Origin, Recogniser, Table
from bayesgrowth.reading.tables.workbook import read_workbook
from bayesgrowth.text.plain import tidy

_COMPRESSED: dict[bytes, Callable] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_R = re.compile(rb"RD[XAB][23]\r?\n|X\n\0|B\n[\x02\x03]|A\r?\n[23]\r?\n")


def source_name(source: Source, otherwise: str) -> str:
    """The name of a file without its folder, or `otherwise` for a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return otherwise
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table must be a path or a DataFrame, not {type(source).__name__}.")
    return tidy(Path(source).name)


def load(source: Source, wanted: Recogniser, origin: Origin) -> Table:
    if isinstance(source, pd.DataFrame):
        _refuse_options(origin, "sheet", "header", "delimiter", "encoding")
        return read_frame(source, origin)
    return _read(_content(Path(source), origin), wanted, origin)


def _read(data: bytes, wanted: Recogniser, origin: Origin) -> Table:
    data = _unpacked(data, origin)
    if is_archive(data):
        with _damage(origin, "a zip archive"):
            return read_archive(data, wanted, origin, _read)
    if data.startswith(_WORKBOOK):
        _refuse_options(origin, "delimiter", "encoding")
        with _damage(origin, "a workbook"):
            return read_workbook(data, wanted, origin)
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        _refuse_options(origin, "sheet", "header", "delimiter", "encoding")
        with _damage(origin, "Parquet"):
            return read_parquet(data, origin)
    if _R.match(data):
        _refuse_options(origin, "header", "delimiter")
        with _damage(origin, "an R file"):
            return read_r(data, wanted, origin)
    _refuse_options(origin, "sheet")
    return read_delimited(data, wanted, origin)


def _content(path: Path, origin: Origin) -> bytes:
    try:
        path = path.expanduser()
        enforce("bytes", path.stat().st_size, origin.name)
        with path.open("rb") as file:
            return _bounded(file, origin)
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'.") from None
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}.") from None


def _unpacked(data: bytes, origin: Origin) -> bytes:
    for magic, unpack in _COMPRESSED.items():
        if re.match(magic, data):
            with _damage(origin, "a compressed file"), unpack(io.BytesIO(data)) as file:
                return _bounded(file, origin)
    return data


def _bounded(file: io.BufferedIOBase, origin: Origin) -> bytes:
    """Pipes and compressed files do not say how long they are."""
    content = io.BytesIO()
    while block := file.read(1 << 20):
        content.write(block)
        enforce("bytes", content.tell(), origin.name)
    return content.getvalue()


def _refuse_options(origin: Origin, *names: str) -> None:
    for name in names:
        if (value := getattr(origin.layout, name)) is not None:
            raise InputError(
                f"{origin.option(name, value)} does not apply to the format of {origin.name}. "
                "Leave it out."
            )


@contextmanager
def _damage(origin: Origin, kind: str) -> Iterator[None]:
    """Each library has errors of its own for a damaged file, with no common base."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{origin.name} begins like {kind} but cannot be read as one ({tidy(error)[:200]}). "
            "It may be damaged, cut short or locked by a password. Save it again, or as CSV."
        ) from error
