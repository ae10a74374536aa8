"""Set the libraries up so that a fit depends on neither the user's settings nor a sound cache.

Importing this imports none of them.
"""

import sys
import warnings

from bayesgrowth.libraries import flags, folders
from bayesgrowth.process import memory

# In single precision, the search for modes and the curvature there are lost in rounding.
PRECISION = {"floatX": "float64", "warn_float64": "ignore"}


def prepare() -> None:
    """Amend the environment, only where it would fail. Worker processes inherit it."""
    folders.ensure_home()
    memory.economise()
    stated = flags.stated()
    flags.override({k: value for k, value in PRECISION.items() if stated.get(k, value) != value})
    folders.move_unusable(stated)
    keep_double_precision()
    # With no C++ compiler, as is usual on Windows, PyTensor leaves some loops unfused, and says so.
    warnings.filterwarnings("ignore", "Loop fusion failed", module="pytensor")


def keep_double_precision() -> None:
    """For a PyTensor that has already read its flags."""
    if config := getattr(sys.modules.get("pytensor"), "config", None):
        for name, value in PRECISION.items():
            setattr(config, name, value)
