"""The file itself: NetCDF that names its package and format, and ends with a checksum."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
import xarray as xr

from bayesgrowth.errors import InputError
from bayesgrowth.files import checksum, fit_file
from bayesgrowth.process import memory
from bayesgrowth.store.tables import pack
from bayesgrowth.version import __version__

FORMAT = 11
FIRST_WITH_CHECKSUM = 6


def heading() -> dict[str, Any]:
    """The attributes with which a file begins."""
    return {
        "checksum": checksum.NOTICE,
        "package": "bayesgrowth",
        "package_version": __version__,
        "format_version": FORMAT,
    }


@cache
def rehearse() -> None:
    """Write a tiny file, to fail before sampling if a fit could not be saved after it."""
    netcdf(xr.DataTree.from_dict({"trial": pack(pd.DataFrame({"age": [1.0]}))}))


def netcdf(tree: xr.DataTree) -> bytes:
    """What `tree.to_netcdf` gives, without the second that it takes to import any Dask."""
    h5netcdf = _h5netcdf()

    # In memory first: HDF5 can crash, not fail, when a disk fills under it.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for node in tree.subtree:
            group = file if node is tree else file.create_group(node.path)
            node.to_dataset(inherit=False).dump_to_store(xr.backends.H5NetCDFStore(group, mode="w"))
    buffer.seek(0, io.SEEK_END)
    buffer.write(checksum.ending(buffer.getvalue()))
    return buffer.getvalue()


def _h5netcdf() -> ModuleType:
    # If h5py cannot be loaded, h5netcdf hides why, and says later that it is not installed.
    import_module("h5py")
    return import_module("h5netcdf")


@contextmanager
def opened(source: str | Path | bytes) -> Iterator[xr.DataTree]:
    """A saved fit's content. Failing to make sense of it within this is put down to the file."""
    path = fit_file("fit.nc" if isinstance(source, bytes) else source)
    if not (isinstance(source, bytes) or path.is_file()):
        raise InputError(f"There is no file {path}. Give the fit.nc that a fit wrote.")
    try:
        content = source if isinstance(source, bytes) else path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    sound = checksum.matches(content)
    if not sound and checksum.is_due(content):
        raise _damaged(path)
    _h5netcdf()
    try:
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf", phony_dims="access") as tree:
            _check_format(path, tree.attrs)
            if not sound and tree.attrs["format_version"] >= FIRST_WITH_CHECKSUM:
                raise _damaged(path)
            yield tree.load()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, AttributeError) as error:
        if memory.ran_out(error):
            raise MemoryError from error
        raise InputError(
            f"{path} is not a whole bayesgrowth fit: it is cut short, damaged, or another kind of "
            "file. Copy it again, or fit again."
        ) from error


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is not a whole bayesgrowth fit: its checksum shows that it is cut short, damaged, "
        "or changed by another program. Copy it again, or remove it and fit again."
    )


def _check_format(path: Path, attrs: dict[Any, Any]) -> None:
    if attrs.get("package") != "bayesgrowth":
        raise InputError(f"{path} was not saved by bayesgrowth. Give the fit.nc that a fit wrote.")
    if attrs["format_version"] > FORMAT:
        raise InputError(
            f"{path} was saved in format {attrs['format_version']} by bayesgrowth "
            f"{attrs.get('package_version')}, and this is {__version__}, which reads up to format "
            f"{FORMAT}. Upgrade bayesgrowth."
        )
