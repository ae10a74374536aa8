"""Set newly compiled machine code against NumPy, once, before any result rests on it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesgrowth.infer.compiler.portable import Model
from bayesgrowth.libraries import compiling, disk_cache

# Rounding makes the two differ by about 1e-12 of their size, and by more where terms cancel.
TOLERANCE = 1e-6
# Searches start at special points, such as zeros, where a fault might not show.
NUDGE = 0.01
OUTPUTS = ("log density", "gradient", "parameters")

_passed: set[str] = set()


class MiscompiledError(RuntimeError):
    """The machine code does not compute its graph."""


def has_passed(code: str) -> bool:
    """Whether the code of this name has, in this process or in an earlier one."""
    if code not in _passed and disk_cache.load(f"{code}.checked") is not None:
        _passed.add(code)
    return code in _passed


def through_numpy(model: Model, inputs: Mapping[str, Any], x: np.ndarray) -> list[Any]:
    """PyTensor's own graph and gradient, which share nothing with the tape's."""
    from bayesgrowth.graph.perform import run

    graph = model.symbolic
    known = {v: np.asarray(inputs[name], v.type.dtype) for name, v in graph.inputs.items()}
    with compiling():
        return run(graph.outputs, known | {graph.position: x})


def check(
    code: str,
    compiled: Callable[[np.ndarray], list[np.ndarray]],
    model: Model,
    inputs: Mapping[str, Any],
    near: np.ndarray,
) -> None:
    """Raises MiscompiledError, or notes that the code has passed. It does neither if the density
    is not finite there, since that shows nothing."""
    x = near + NUDGE * np.sin(1.0 + np.arange(len(near)))
    expected = [np.ravel(each) for each in through_numpy(model, inputs, x)]
    if not all(np.isfinite(each).all() for each in expected[:2]):
        return
    for name, found, right in zip(OUTPUTS, compiled(x), expected, strict=True):
        is_finite = np.isfinite(right)
        found, right = found[is_finite], right[is_finite]
        allowed = TOLERANCE * (1 + np.abs(right) + 1e-3 * np.abs(right).max(initial=0))
        if len(wrong := np.flatnonzero(~(np.abs(found - right) <= allowed))):
            raise MiscompiledError(
                f"it gave {found[wrong[0]]:.9g} in the {name}, where NumPy gives "
                f"{right[wrong[0]]:.9g}"
            )
    _passed.add(code)
    disk_cache.save(f"{code}.checked", b"")
