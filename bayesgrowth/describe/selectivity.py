"""How a selectivity is written: a curve with its arguments, a table, or the name of a file."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.curves.selectivity import SHAPES
from bayesgrowth.describe import priors
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.selectivity_table import read_selectivity

EVERY_GEAR, TABLE, NONE = "all", "table", "none"
EXAMPLE = "logistic(L50=250, L95=324)"
_ALIASES = {"mean": "mode", "peak": "mode", "sigma": "sd", "spread": "sd"}
_CALL = re.compile(r"\s*([A-Za-z_]+)\s*(?:\((.*)\))?\s*", re.DOTALL)


@dataclass(frozen=True)
class Stated:
    """One gear's selectivity."""

    shape: str
    """A name in `SHAPES`, or `TABLE`."""
    arguments: dict[str, float | str] = field(default_factory=dict)
    """A value or a prior, for those that were given."""
    points: tuple[tuple[float, float], ...] = ()
    """A table's sizes and selectivities, in order."""

    def at(self, size: np.ndarray) -> np.ndarray:
        """A table's selectivity, with its highest value as 1. It is level beyond its ends."""
        sizes, values = np.transpose(self.points)
        return np.interp(size, sizes, values / values.max())


def parse(text: str) -> Stated:
    """One of the texts of `by_gear`."""
    found = _parse(text)
    assert found is not None
    return found


def _parse(text: str) -> Stated | None:
    """None if it can only be the name of a file."""
    if not (call := _CALL.fullmatch(text)):
        if "(" in text and not Path(text).suffix[1:].isalpha():
            raise InputError(f"Cannot read {text!r}. Write {option('selectivity', EXAMPLE)}.")
        return None
    name, inside = call[1].casefold(), call[2] or ""
    parts = [part for part in re.split(r",(?![^()]*\))", inside) if part.strip()]
    if name == NONE:
        return Stated(TABLE, points=((1.0, 1.0),))
    if name == TABLE:
        return _table(text, parts)
    if name not in SHAPES:
        if call[2] is None and Path(text).is_file():
            return None
        raise unknown("selectivity curve or file", call[1], SHAPES)
    names = {each.casefold(): each for each in SHAPES[name].arguments}
    found: dict[str, float | str] = {}
    for part, usual in zip(parts, [*names, *[""] * len(parts)], strict=False):
        named = re.fullmatch(r"\s*(\w+)\s*=(.*)", part, re.DOTALL)
        key, value = (named[1].casefold(), named[2]) if named else (usual, part)
        if (key := _ALIASES.get(key, key)) not in names or names[key] in found:
            usage = f"{name}({', '.join(f'{each}=...' for each in names.values())})"
            raise InputError(f"Cannot read {text!r}. Write {usage}.")
        found[names[key]] = _value(text, value)
    low, high = found.get("L50"), found.get("L95")
    if isinstance(low, float) and isinstance(high, float) and high <= low:
        raise InputError(f"In {text!r}, L95 must be above L50.")
    return Stated(name, found)


def _table_text(sizes: Iterable[float], values: Iterable[float]) -> str:
    pairs = (f"{size:.10g}={value:.10g}" for size, value in zip(sizes, values, strict=True))
    return f"{TABLE}({', '.join(pairs)})"


def parameter_name(name: str, gear: str) -> str:
    return name if gear == EVERY_GEAR else f"{name}_for_{re.sub(r'\W+', '_', gear.casefold())}"


def by_gear(value: Any) -> Any:
    """The option as checked text for each gear. A table is written out, so that a model needs no
    file."""
    if value is None:
        return {}
    found = {}
    for gear, each in (value if isinstance(value, Mapping) else {EVERY_GEAR: value}).items():
        if isinstance(each, str) and _parse(each):
            found[str(gear)] = each
        elif isinstance(each, str | Path | pd.DataFrame):
            for name, points in read_selectivity(each).items():
                found[name or str(gear)] = _table_text(*points)
        else:
            raise InputError(f"Write the selectivity as {EXAMPLE!r}, or give a table.")
    return found


def _value(text: str, value: str) -> float | str:
    try:
        number = float(value)
    except ValueError:
        try:
            return priors.spell(value.strip())
        except InputError as error:
            raise InputError(f"In the selectivity {text!r}: {error}") from None
    if not 0 < number < math.inf:
        raise InputError(f"In {text!r}, every value must be above zero.")
    return number


def _table(text: str, parts: list[str]) -> Stated:
    try:
        points = sorted((float(a), float(b)) for a, b in (part.split("=") for part in parts))
    except ValueError:
        points = []
    numbers = np.array(points).reshape(-1, 2)
    usable = np.isfinite(numbers).all() and (numbers >= 0).all() and numbers[:, 1].any()
    if not (usable and np.diff(numbers[:, 0]).all()):
        raise InputError(
            f"Cannot read {text[:60]!r}. Write {TABLE}(200=0.1, 300=1), with each size once."
        )
    return Stated(TABLE, points=tuple(points))
