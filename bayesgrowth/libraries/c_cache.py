"""Remove damaged C modules from PyTensor's cache, which then builds them again.

This cannot wait for an error, because loading a library that is cut short kills the process.
"""

import ast
import shutil
import struct
from contextlib import suppress
from functools import cache
from pathlib import Path

ELF = b"\x7fELF"
# How a library begins on Windows, and on macOS for one processor or for several.
OTHER_FORMATS = (b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")


@cache
def repair() -> None:
    """Once in a process, before anything is compiled."""
    from pytensor import config
    from pytensor.compile.compilelock import lock_ctx

    with suppress(OSError):
        if suspects := damaged_modules(config.compiledir):
            # One may only be half written, by a process that holds this lock meanwhile.
            with lock_ctx():
                for folder in filter(_is_damaged, suspects):
                    shutil.rmtree(folder, ignore_errors=True)


def damaged_modules(compiledir: Path) -> list[Path]:
    """Their folders."""
    folders = [*compiledir.glob("*_ext/"), *compiledir.glob("tmp*/"), compiledir / "scan_perform"]
    return [folder for folder in folders if _is_damaged(folder)]


def _is_damaged(folder: Path) -> bool:
    try:
        for file in folder.iterdir():
            if file.name == "__init__.py":
                # It is empty, or states a version.
                if not all(isinstance(s, ast.Assign) for s in ast.parse(file.read_bytes()).body):
                    return True
            elif file.suffix in (".so", ".pyd") and not _is_whole(file):
                return True
    except (SyntaxError, ValueError, struct.error):
        return True
    except OSError:
        pass
    return False


def _is_whole(library: Path) -> bool:
    with library.open("rb") as file:
        header = file.read(64)
    if not header.startswith(ELF + b"\x02\x01"):
        return header.startswith((ELF, *OTHER_FORMATS))
    # In 64-bit, little-endian ELF, these locate the table of sections, which ends the file.
    start, size, count = struct.unpack_from("<Q10xHH", header, 40)
    return library.stat().st_size >= start + size * count
