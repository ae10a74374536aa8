"""Set the libraries up so that a fit depends on neither the user's settings nor a sound cache.

Each setting is undone when our work ends, since the process is the user's. The exceptions are the
command line and our workers, which run with `environment()` throughout. Importing this imports none
of the libraries.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from bayesgrowth.libraries import c_cache, flags, folders
from bayesgrowth.process import memory
from bayesgrowth.process.environment import variables_set

# In single precision, the search for modes and the curvature there are lost in rounding.
PRECISION = {"floatX": "float64", "warn_float64": "ignore"}


def environment() -> dict[str, str]:
    """The variables to change in a process of our own. Usually there are none."""
    with variables_set(moved := folders.replacements()):
        stated = flags.stated()
        precision = {name: x for name, x in PRECISION.items() if stated.get(name, x) != x}
        return moved | flags.overriding(precision) | memory.economies()


@contextmanager
def double_precision() -> Iterator[None]:
    """For all code that makes or evaluates PyTensor's expressions. It is also a decorator."""
    from pytensor import config

    c_cache.repair()
    with config.change_flags(**PRECISION):
        yield


@contextmanager
def compiling() -> Iterator[None]:
    """For work in which PyTensor may compile, or PyMC start processes. It is also a decorator."""
    from bayesgrowth.libraries import numba_cache

    # PyTensor is imported first, so that it starts from the user's flags and returns to them.
    with (
        double_precision(),
        variables_set(environment()),
        numba_cache.guarded(),
        warnings.catch_warnings(),
    ):
        # With no C++ compiler, as is usual on Windows, PyTensor leaves some loops unfused.
        warnings.filterwarnings("ignore", "Loop fusion failed", module="pytensor")
        yield
