"""PyTensor's flags, before it is imported. It reads them once, and fails there if they are bad."""

import configparser
import os
import shlex
import sys
from collections.abc import Mapping
from contextlib import suppress

VARIABLE = "PYTENSOR_FLAGS"


def stated() -> dict[str, str]:
    """The user's, read as PyTensor reads them. It is left to report those that are malformed."""
    found: dict[str, str] = {}
    usual = ["~/.pytensorrc", "~/.pytensorrc.txt"] if sys.platform == "win32" else ["~/.pytensorrc"]
    files = os.environ["PYTENSORRC"].split(os.pathsep) if "PYTENSORRC" in os.environ else usual
    names = ("USER", "LSCRATCH", "TMPDIR", "TEMP", "TMP")
    fillers = {name: os.environ.get(name, "") for name in names} | {"PID": str(os.getpid())}
    parser = configparser.ConfigParser(fillers)
    with suppress(configparser.Error, ValueError):
        parser.read(map(os.path.expanduser, files))
    for name in ("floatX", "warn_float64", "base_compiledir", "compiledir"):
        with suppress(configparser.Error):
            found[name] = parser.get("global", name)
    pairs = shlex.shlex(os.environ.get(VARIABLE, ""), posix=True)
    pairs.whitespace, pairs.whitespace_split = ",", True
    with suppress(ValueError):
        found |= dict(pair.strip().split("=", 1) for pair in pairs if "=" in pair)
    return found


def overriding(values: Mapping[str, str]) -> dict[str, str]:
    """The change of environment that gives these flags, and keeps the user's others."""
    if not values:
        return {}
    # A later flag beats an earlier one, and any flag beats the file.
    added = [f"{name}={shlex.quote(value)}" for name, value in values.items()]
    return {VARIABLE: ",".join(filter(None, [os.environ.get(VARIABLE), *added]))}
