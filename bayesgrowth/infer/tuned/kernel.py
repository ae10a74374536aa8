"""A log density as machine code that Python and nutpie can call."""

import ctypes
import logging
import os
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from nutpie.compile_pymc import CompiledPyMCModel

from bayesgrowth.errors import InputError
from bayesgrowth.infer.compiler.check import check, has_passed, through_numpy
from bayesgrowth.infer.compiler.gradient import gradient
from bayesgrowth.infer.compiler.places import UnsupportedError
from bayesgrowth.infer.compiler.portable import Model
from bayesgrowth.infer.compiler.program import Program, compile_program
from bayesgrowth.infer.compiler.tape import Tape
from bayesgrowth.infer.compiler.trace import trace
from bayesgrowth.infer.settings import Progress
from bayesgrowth.process.progress import COMPILING
from bayesgrowth.text.plain import tidy

if TYPE_CHECKING:
    from bayesgrowth.infer.compiler.numba_program import NumbaProgram

NEW_MODEL = f"{COMPILING}, because this model is not yet in the cache"
WITH_NUMBA = COMPILING + " for a minute or two, because this new model needs numba{}"
SWITCH = "BAYESGROWTH_COMPILER"
MOST_PROGRAMS = 4

_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


class Kernel:
    """A model with one survey's data. Its remaining inputs are settings, which change often."""

    def __init__(
        self, model: Model, data: Mapping[str, Any], size: int, progress: Progress
    ) -> None:
        self.size, self._model, self._data, self._progress = size, model, data, progress
        self._programs: dict[Hashable, Program | NumbaProgram] = {}
        self._needs_numba = f", as {SWITCH} asks" if _numba_is_asked_for() else None
        """If so, the end of the sentence that says why."""

    def program(self, settings: Mapping[str, np.ndarray]) -> "Program | NumbaProgram":
        """One serves all settings of the same shapes, and with the same indices among them."""
        key = tuple(
            x.shape if x.dtype == float else x.tobytes()
            for name, x in settings.items()
            if name in self._model.inputs
        )
        # The latest to be used is last.
        known = key in self._programs
        self._programs[key] = self._programs.pop(key) if known else self._compile(settings)
        if len(self._programs) > MOST_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        return self._programs[key]

    def is_unchecked(self, program: "Program | NumbaProgram") -> bool:
        return isinstance(program, Program) and not has_passed(program.name)

    def passes(self, density: "Density", near: np.ndarray) -> bool:
        """Whether nothing shows that its program is faulty. If not, later programs are numba's."""
        assert isinstance(density.program, Program)
        inputs = {**self._data, **density.settings}
        try:
            check(density.program.name, density.outputs, self._model, inputs, near)
        except MemoryError:
            raise
        except Exception as error:
            self._give_up(error)
            return False
        return True

    def _give_up(self, error: Exception) -> None:
        if self._needs_numba is None:
            logging.getLogger("bayesgrowth").warning(
                f"bayesgrowth's own compiler failed on this machine ({tidy(error)[:200]}), so "
                "numba is used instead. That is slower, and the results are as good. To go "
                f"straight to numba, set the environment variable {SWITCH} to numba."
            )
        self._needs_numba = ""
        self._programs.clear()

    def _compile(self, settings: Mapping[str, np.ndarray]) -> "Program | NumbaProgram":
        given = {**self._data, **settings}
        for name, (_, axes) in self._model.inputs.items():
            if np.ndim(given[name]) != axes:
                raise ValueError(f"{name} has shape {np.shape(given[name])}, and not {axes} axes")
        if self._needs_numba is None:
            try:
                return self._own_program(settings)
            except UnsupportedError as operation:
                self._needs_numba = f" for {operation}"
            except MemoryError:
                raise
            except Exception as error:
                # A fault of the graph's own is raised here. numba might pass over it.
                through_numpy(self._model, given, np.zeros(self.size))
                self._give_up(error)
        from bayesgrowth.infer.compiler.numba_program import compile_with_numba

        announce = partial(self._progress, WITH_NUMBA.format(self._needs_numba), 0)
        return compile_with_numba(self._model.symbolic, self._data, announce)

    def _own_program(self, settings: Mapping[str, np.ndarray]) -> Program:
        model, tape, given = self._model, Tape(), {**self._data, **settings}
        position = tape.argument((self.size,))
        unknown = {name: tape.argument(x.shape) for name, x in settings.items() if x.dtype == float}
        inputs = [
            unknown.get(name) or np.asarray(given[name], dtype)
            for name, (dtype, _) in model.inputs.items()
        ]
        logp, point = trace(tape, model.graph, [position, *inputs])
        outputs = [logp, gradient(tape, logp, position), point]
        announce = partial(self._progress, NEW_MODEL, 0)
        return compile_program(tape, position, unknown, outputs, announce)


def _numba_is_asked_for() -> bool:
    asked = os.environ.get(SWITCH, "").strip().casefold()
    if asked not in ("", "numba"):
        raise InputError(
            f"The environment variable {SWITCH} is {asked!r}. Set it to numba, or remove it."
        )
    return bool(asked)


class Density:
    """A kernel bound to its settings. New code is checked where it is first used."""

    def __init__(self, kernel: Kernel, settings: Mapping[str, np.ndarray], point_size: int) -> None:
        self.size, self.settings, self._kernel = kernel.size, settings, kernel
        self._x, self._gradient, self._logp = np.empty(self.size), np.empty(self.size), np.empty(1)
        self._point = np.empty(point_size)
        self._bind()

    def _bind(self) -> None:
        self.program = self._kernel.program(self.settings)
        self._call = _CALL(self.program.address)
        self._is_unchecked = self._kernel.is_unchecked(self.program)
        # The table holds bare addresses, so the arrays must live as long as this object.
        self._table, self._arrays = self.program.bind(self.settings)
        self._reporting = self._table.copy()
        self._reporting[:2] = (self._point.ctypes.data, len(self._point))
        buffers = [buffer.ctypes.data for buffer in (self._x, self._gradient, self._logp)]
        self._plain, self._with_point = (
            (self.size, *buffers, table.ctypes.data) for table in (self._table, self._reporting)
        )

    def _check(self, x: np.ndarray) -> None:
        if self._kernel.is_unchecked(self.program) and not self._kernel.passes(self, x):
            self._bind()
        self._is_unchecked = self._kernel.is_unchecked(self.program)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient; -inf and zeros where either is not finite."""
        if self._is_unchecked:
            self._check(x)
        self._x[:] = x
        if _failed(self._call(*self._plain)):
            return -np.inf, np.zeros(self.size)
        return float(self._logp[0]), self._gradient.copy()

    def report(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient at `x`, and the vector that the kernel reports there."""
        if self._is_unchecked:
            self._check(x)
        _, gradient, point = self.outputs(x)
        return gradient, point

    def outputs(self, x: np.ndarray) -> list[np.ndarray]:
        """Those of the graph, just as the program gives them."""
        self._x[:] = x
        self._point[:] = self._gradient[:] = self._logp[:] = np.nan
        _failed(self._call(*self._with_point))
        return [self._logp.copy(), self._gradient.copy(), self._point.copy()]

    def for_nutpie(self, start: Callable[[Any], np.ndarray]) -> CompiledPyMCModel:
        """The density as a nutpie model with one variable, `x`. `start` maps a seed to an x."""
        return CompiledPyMCModel(
            dims={},
            # The model keeps these alive, and through them the arrays.
            compiled_logp_func=SimpleNamespace(address=self.program.address, arrays=self._arrays),
            compiled_expand_func=SimpleNamespace(address=self.program.keep_position),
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
