"""The cost of a command, run in a fresh process (Linux)."""

import compileall
import os
import subprocess
import sys
import time
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple

# A child's peak memory starts from its parent's, so the command is started by a small process.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, status)
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    mebibytes: float
    status: float


def program(*arguments: object, **environment: str) -> Cost:
    """Run a program. Its CPU time includes that of the processes it starts and waits for."""
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    start = time.perf_counter()
    numbers = subprocess.check_output(command, env=os.environ | environment).split()
    cost = Cost(time.perf_counter() - start, *map(float, numbers))
    if cost.status not in (0, 3):
        sys.exit(f"Failed: {arguments}")
    return cost


def measure(*arguments: object, **environment: str) -> Cost:
    """Run Python with these arguments."""
    return program(sys.executable, *arguments, **environment)


@cache
def _as_installed() -> None:
    """Installing a package writes its bytecode, which a checkout may lack."""
    (folder,) = find_spec("bayesgrowth").submodule_search_locations
    compileall.compile_dir(folder, quiet=1)


def bayesgrowth(*arguments: object, **environment: str) -> Cost:
    _as_installed()
    return measure("-m", "bayesgrowth", *arguments, **environment)
