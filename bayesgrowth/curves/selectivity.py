"""Selectivity curves: the relative chance that a gear keeps a fish of each size.

In a gang of nets, a mesh `ratio` times the smallest catches fish that many times as long (Millar
and Holst 1997). Each expression serves arrays and tensors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from bayesgrowth.curves.curve import Unit
from bayesgrowth.curves.tensors import Tensor, library

# As a share of L50. Where priors let L95 come near L50, the curve stays at least about this wide.
NARROWEST = 0.002


@dataclass(frozen=True)
class Shape:
    """A family of curves whose highest value is 1."""

    log: Callable[[Tensor, Tensor, Tensor, Tensor], Tensor]
    """Of the size, the ratio of meshes, and the two arguments."""
    arguments: dict[str, tuple[str, str, Unit]]
    """For each, its parameter's name, meaning and unit."""


def _logistic(size: Tensor, ratio: Tensor, L50: Tensor, L95: Tensor) -> Tensor:
    xp, least = library(size), NARROWEST * L50
    width = (L95 - L50 + xp.sqrt((L95 - L50) ** 2 + least**2)) / 2
    return -xp.logaddexp(0, -math.log(19) * (size / ratio - L50) / width)


def _normal(size: Tensor, ratio: Tensor, mode: Tensor, sd: Tensor) -> Tensor:
    return -(((size - mode * ratio) / sd) ** 2) / 2


def _normal_scale(size: Tensor, ratio: Tensor, mode: Tensor, sd: Tensor) -> Tensor:
    return _normal(size / ratio, 1, mode, sd)


def _lognormal(size: Tensor, ratio: Tensor, mode: Tensor, sd: Tensor) -> Tensor:
    xp = library(size)
    return _normal(xp.log(size / ratio), 1, xp.log(mode), sd)


_SIZE = Unit(size=1)
_MODE = ("selectivity_mode", "size that the gear, or its smallest mesh, catches best", _SIZE)
_NORMAL = {"mode": _MODE, "sd": ("selectivity_spread", "sd of the selectivity curve", _SIZE)}
SHAPES = {
    "logistic": Shape(
        _logistic,
        {
            "L50": ("selectivity_L50", "size at which the gear keeps half", _SIZE),
            "L95": ("selectivity_L95", "size at which the gear keeps 95%", _SIZE),
        },
    ),
    "normal": Shape(_normal, _NORMAL),
    "normal_scale": Shape(_normal_scale, _NORMAL),
    "lognormal": Shape(
        _lognormal,
        {
            "mode": _MODE,
            "sd": ("selectivity_spread", "sd of the selectivity curve in log size", Unit()),
        },
    ),
}
