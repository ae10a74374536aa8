"""What steers a run: its whole numbers, and the step that is told even in a log."""

import os
import secrets
from numbers import Integral
from typing import Any

from bayesgrowth.errors import InputError

COMPILING = "Compiling"
"""How the name of a step begins, if it is a wait for a compiler."""


def checked_seed(seed: int | None) -> int:
    """The seed, or a new one."""
    return secrets.randbelow(2**31) if seed is None else whole("seed", seed, 0)


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if not isinstance(value, Integral) or int(value) < least or (most and int(value) > most):
        limits = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
