"""A log density as machine code that Python and nutpie can call."""

import ctypes
from collections.abc import Callable, Hashable, Mapping
from functools import cache, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from nutpie.compile_pymc import CompiledPyMCModel

from bayesgrowth.infer.compiler import machine
from bayesgrowth.infer.compiler.gradient import Differentiated
from bayesgrowth.infer.compiler.program import Program, compile_program
from bayesgrowth.infer.compiler.tape import Array, Tape, UnsupportedError
from bayesgrowth.infer.compiler.trace import trace
from bayesgrowth.infer.settings import Progress
from bayesgrowth.process.progress import COMPILING

if TYPE_CHECKING:
    from bayesgrowth.infer.compiler.numba_program import NumbaProgram

NEW_MODEL = f"{COMPILING}, because this model is not yet in the cache"
NEW_OPERATION = COMPILING + " for a minute or two, because this new model needs numba for {}"
MOST_PROGRAMS = 3

_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_KEEP_POSITION = """
define i64 @keep_position(i64 %size, i64 %expanded, ptr %x, ptr %out, ptr %data) nounwind {
  %bytes = mul i64 %size, 8
  call ptr @bayesgrowth_memcpy(ptr %out, ptr %x, i64 %bytes)
  ret i64 0
}
"""


class Kernel:
    """A graph with one survey's data. Its remaining inputs are settings, which change often."""

    def __init__(
        self, graph: Differentiated, data: Mapping[str, Any], size: int, progress: Progress
    ) -> None:
        self.size, self._graph, self._data, self._progress = size, graph, data, progress
        self._programs: dict[Hashable, Program | NumbaProgram] = {}

    def program(self, settings: Mapping[str, np.ndarray]) -> "Program | NumbaProgram":
        """One serves all settings of the same shapes, and with the same indices among them."""
        key = tuple(
            x.shape if x.dtype == float else x.tobytes()
            for name, x in settings.items()
            if name in self._graph.inputs
        )
        # The latest to be used is last.
        known = key in self._programs
        self._programs[key] = self._programs.pop(key) if known else self._compile(settings)
        if len(self._programs) > MOST_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        return self._programs[key]

    def _compile(self, settings: Mapping[str, np.ndarray]) -> "Program | NumbaProgram":
        graph, tape, given = self._graph, Tape(), {**self._data, **settings}
        position = tape.argument((self.size,))
        unknown = {name: tape.argument(x.shape) for name, x in settings.items() if x.dtype == float}
        inputs: dict[Any, Array] = {graph.position: position}
        for name, variable in graph.inputs.items():
            value = np.asarray(given[name], variable.type.dtype)
            if value.ndim != variable.type.ndim:
                raise ValueError(f"{name} has shape {value.shape}, but type {variable.type}")
            inputs[variable] = unknown.get(name, value)
        try:
            outputs = trace(tape, graph.outputs, inputs)
        except UnsupportedError as operation:
            from bayesgrowth.infer.compiler.numba_program import compile_with_numba

            announce = partial(self._progress, NEW_OPERATION.format(operation), 0)
            return compile_with_numba(graph, self._data, announce)
        announce = partial(self._progress, NEW_MODEL, 0)
        return compile_program(tape, position, unknown, outputs, announce)


class Density:
    """A kernel bound to its settings."""

    def __init__(self, kernel: Kernel, settings: Mapping[str, np.ndarray], point_size: int) -> None:
        self.size, program = kernel.size, kernel.program(settings)
        self._address, self._call = program.address, _CALL(program.address)
        # The table holds bare addresses, so the arrays must live as long as this object.
        self._table, self._arrays = program.bind(settings)
        self._x, self._gradient, self._logp = np.empty(self.size), np.empty(self.size), np.empty(1)
        self._point = np.empty(point_size)
        self._reporting = self._table.copy()
        self._reporting[:2] = (self._point.ctypes.data, point_size)
        buffers = [buffer.ctypes.data for buffer in (self._x, self._gradient, self._logp)]
        self._plain, self._with_point = (
            (self.size, *buffers, table.ctypes.data) for table in (self._table, self._reporting)
        )

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient; -inf and zeros where either is not finite."""
        self._x[:] = x
        if _failed(self._call(*self._plain)):
            return -np.inf, np.zeros(self.size)
        return float(self._logp[0]), self._gradient.copy()

    def report(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient at `x`, and the vector that the kernel reports there."""
        self._x[:] = x
        self._point[:] = self._gradient[:] = np.nan
        _failed(self._call(*self._with_point))
        return self._gradient.copy(), self._point.copy()

    def for_nutpie(self, start: Callable[[Any], np.ndarray]) -> CompiledPyMCModel:
        """The density as a nutpie model with one variable, `x`. `start` maps a seed to an x."""
        return CompiledPyMCModel(
            dims={},
            # The model keeps these alive, and through them the arrays.
            compiled_logp_func=SimpleNamespace(address=self._address, arrays=self._arrays),
            compiled_expand_func=SimpleNamespace(address=_keep_position()),
            initial_point_func=start,
            shared_data={},
            shared_var_keys={},
            user_data=self._table,
            n_expanded=self.size,
            shape_info=(["x"], [slice(self.size)], [(self.size,)]),
            logp_func=None,
            expand_func=None,
            _n_dim=self.size,
            _shapes={"x": (self.size,)},
            _coords={},
        )


def _failed(status: int) -> bool:
    if status < 0:
        raise MemoryError("There is not enough memory to evaluate the model.")
    return status > 0


@cache
def _keep_position() -> int:
    return machine.address(_KEEP_POSITION, "keep_position")
