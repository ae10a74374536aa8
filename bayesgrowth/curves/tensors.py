"""PyTensor and PyMC, imported on first use, and functions that stay smooth at a curve's limits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

import numpy as np

from bayesgrowth.curves import eager
from bayesgrowth.libraries import c_cache

type Tensor = Any
"""A PyTensor variable, or its stand-in."""
type Values = Mapping[str, Tensor]

TINY = 1e-12
# Within this of zero, a series is more exact than the formula.
NEAR_ZERO = 1e-4
# The names by which the sampler finds a sharp transition in a graph, and the oldest age.
CORNER, OLDEST = "time since the transition", "oldest age"

_FUNCTIONS = eager.Functions()
_STAND_INS: ContextVar[Mapping[str, Any] | None] = ContextVar("stand-ins", default=None)


class _OnFirstUse:
    """A slow library, which listing the catalogue or stating a model must not wait for."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if stand_ins := _STAND_INS.get():
            return getattr(stand_ins[self._module], name)
        c_cache.repair()
        return getattr(import_module(self._module), name)


pt: Any = _OnFirstUse("pytensor.tensor")
pm: Any = _OnFirstUse("pymc")


@contextmanager
def standing_in(for_pymc: Any = None) -> Iterator[None]:
    """Within this, and in this thread alone, `pt` computes at once, as `eager.py` describes."""
    token = _STAND_INS.set({"pytensor.tensor": _FUNCTIONS, "pymc": for_pymc})
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _STAND_INS.reset(token)


def new_model(**options: Any) -> Any:
    """A `pm.Model`, inside which all is in double precision."""
    if stand_ins := _STAND_INS.get():
        return stand_ins["pymc"]
    c_cache.repair()
    from bayesgrowth.libraries.double_model import DoubleModel

    return DoubleModel(**options)


def library(x: Tensor) -> Any:
    """NumPy for an array and PyTensor for a tensor, for an expression that serves both."""
    return np if isinstance(x, np.ndarray) else pt


def after_steps(
    step: Callable[..., list[Tensor]],
    along: np.ndarray,
    state: list[Tensor],
    fixed: Sequence[Tensor],
) -> list[Tensor]:
    """The state after it has been replaced by `step(x, *state, *fixed)` for each x in turn."""
    if _STAND_INS.get():
        for x in along:
            state = step(x, *state, *fixed)
        return state
    from pytensor import scan

    return [each[-1] for each in scan(step, [along], state, fixed, return_updates=False)]


def exprel(x: Tensor) -> Tensor:
    """(exp(x) - 1) / x, which is 1 at 0."""
    near = pt.abs(x) < NEAR_ZERO
    # The inner switch keeps the unused branch, and so the gradient, finite.
    safe = pt.switch(near, 1.0, x)
    return pt.switch(near, 1 + x / 2 + x**2 / 6, pt.expm1(safe) / safe)


def logrel(x: Tensor) -> Tensor:
    """log(1 + x) / x, which is 1 at 0. Below -1 it keeps its last value."""
    near = pt.abs(x) < NEAR_ZERO
    safe = pt.switch(near, 1.0, pt.maximum(x, TINY - 1))
    return pt.switch(near, 1 - x / 2 + x**2 / 3, pt.log1p(safe) / safe)


def time_since(age: Tensor, T: Tensor, w: Tensor = None) -> Tensor:
    """The time spent past age T: with a sharp corner, or one rounded over about w years."""
    if w is not None:
        return w * pt.softplus((age - T) / w)
    since = pt.maximum(age - T, 0)
    since.name = CORNER
    return since


def along_grid(*values: Tensor) -> list[Tensor]:
    """These values with a new last axis, along which a curve can sum."""
    return [pt.as_tensor(value)[..., None] for value in values]
