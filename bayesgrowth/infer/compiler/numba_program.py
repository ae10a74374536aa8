"""PyTensor's numba back end, for when our own compiler cannot be used. It needs no part of that.

`nutpie.compile_pymc_model` fixes the number of parameters in its compiled code and rebuilds its
wrappers in every process. Here all data, shapes included, reach the compiled function through a
table of pointers, and numba keeps the function on disk under a hash of the graph.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pytensor
from numba import types
from numba.extending import overload
from nutpie.compile_pymc import address_as_void_pointer
from pymc.pytensorf import compile as compile_graph
from pytensor.compile.mode import get_mode
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit

from bayesgrowth.infer.compiler.fingerprint import fingerprint
from bayesgrowth.infer.compiler.symbolic import Symbolic
from bayesgrowth.libraries import compiling

_DOUBLES = types.CPointer(types.double)
_LOGP = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_KEEP = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)

# Row 0 of the table is where to write the point, if anywhere. Each later row is an input's
# address and shape. nutpie takes a positive return value for a divergence.
_COLUMNS = 5
_LOGP_SOURCE = """
def log_density(size, x, gradient, logp, user_data):
    table = carray(user_data, ({rows}, {columns}), int64)
    arguments = (carray(x, (size,)), {arguments})
    try:
        value, slope, point = graph(arguments)
    except Exception:
        return 1
    logp[0] = value.item()
    finite = isfinite(logp[0])
    for i in range(size):
        gradient[i] = slope[i]
        finite = finite and isfinite(slope[i])
    if table[0, 0] != 0:
        out = carray(pointer(table[0, 0]), (table[0, 1],), float64)
        for i in range(min(len(out), len(point))):
            out[i] = point[i]
    return 0 if finite else 4
"""

_compiled: dict[str, Any] = {}


@dataclass(frozen=True, eq=False)
class NumbaProgram:
    """As `Program`."""

    address: int
    graph: Symbolic
    data: Mapping[str, Any]

    @property
    def keep_position(self) -> int:
        return int(_keep_position().address)

    def bind(self, settings: Mapping[str, np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        values, inputs = {**self.data, **settings}, self.graph.inputs
        arrays = [np.array(values[name], x.type.dtype, order="C") for name, x in inputs.items()]
        table = np.zeros((len(arrays) + 1, _COLUMNS), np.int64)
        for row, array in zip(table[1:], arrays, strict=True):
            row[: array.ndim + 1] = (array.ctypes.data, *array.shape)
        return table.ravel(), arrays


@compiling()
def compile_with_numba(
    graph: Symbolic, data: Mapping[str, Any], announce: Callable[[], None]
) -> NumbaProgram:
    """`announce` is called if the machine code is not in the cache."""
    key = fingerprint([graph.position, *graph.inputs.values()], graph.outputs)
    if key not in _compiled:

        def stand_in(arguments: Any) -> None:
            """For the compiled graph, which numba asks for only if its cache misses."""

        # Inlined, because LLVM optimises the whole graph again for each layer that wraps it.
        @overload(stand_in, strict=False, inline="always")
        def compile_on_miss(arguments: Any) -> Callable[..., Any]:
            inner = jitted()
            return lambda arguments: inner(*arguments)

        jitted, inputs = cache(partial(_jitted, graph, announce)), graph.inputs.values()
        arguments = ", ".join(_unpack(row, v.type) for row, v in enumerate(inputs, start=1))
        source = _LOGP_SOURCE.format(rows=len(inputs) + 1, columns=_COLUMNS, arguments=arguments)
        _compiled[key] = _cached_cfunc(source, key, stand_in)
    return NumbaProgram(_compiled[key].address, graph, data)


@cache
def _keep_position() -> Any:
    def copy(size: int, expanded: int, x: Any, out: Any, user_data: Any) -> int:
        for i in range(size):
            out[i] = x[i]
        return 0

    return numba.cfunc(_KEEP)(copy)


def _jitted(graph: Symbolic, announce: Callable[[], None]) -> Any:
    announce()
    # The shapes all come from one plan, and checking them would be half of the graph.
    mode = get_mode("NUMBA").including("local_remove_all_assert")
    inputs = [graph.position, *graph.inputs.values()]
    function = compile_graph(inputs, graph.outputs, mode=mode, on_unused_input="ignore")
    return numba_njit(function.vm.jit_fn.py_func)


def _unpack(row: int, tensor_type: Any) -> str:
    shape = "".join(f"table[{row}, {axis + 1}], " for axis in range(tensor_type.ndim))
    return f"carray(pointer(table[{row}, 0]), ({shape}), {tensor_type.dtype})"


def _cached_cfunc(source: str, key: str, graph: Any) -> Any:
    names = {dtype: getattr(np, dtype) for dtype in ("int32", "int64", "float64")}
    names |= {"carray": numba.carray, "pointer": address_as_void_pointer, "isfinite": np.isfinite}
    # A cached function imports the module that made it, so another release's entry is of no use.
    digest = hashlib.sha256(Path(__file__).read_bytes())
    digest.update(f"{__name__} {pytensor.__version__} {key}".encode())
    function = compile_numba_function_src(
        source, "log_density", globals() | names | {"graph": graph}, cache_key=digest.hexdigest()
    )
    # With fast math, new code and its cached copy round differently, so a seed would not repeat.
    with pytensor.config.change_flags(numba__fastmath=False):
        return numba.cfunc(_LOGP, cache=pytensor.config.numba__cache)(function)
