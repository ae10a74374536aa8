"""The options that steer a run."""

import secrets
from numbers import Integral
from typing import Any

from bayesgrowth.errors import InputError


def checked_seed(seed: int | None) -> int:
    """The seed, or a new one."""
    return secrets.randbelow(2**31) if seed is None else whole("seed", seed, 0)


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if not isinstance(value, Integral) or int(value) < least or (most and int(value) > most):
        limits = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)
