"""A record of the arithmetic that must wait until the function is called."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from bayesgrowth.graph.data import BLOCK
from bayesgrowth.infer.compiler.instructions import NEUTRAL
from bayesgrowth.infer.compiler.places import (
    SHIFT,
    ZERO,
    Array,
    Operand,
    Rows,
    Unknown,
    all_of,
    broadcast,
    digest,
    without_repeats,
)

# For these functions, a zero among so many of the first operands makes the result zero.
_KEEPS_ZERO = {"*": 2, "/": 1, "negative": 1}
# Elements are merged if they come this many times on average, and by their data in so long a loop.
FEWEST_REPEATS, LONG = 2, 1000


@dataclass(frozen=True, eq=False)
class Step:
    """A `map` applies a function to each element. A `reduction` combines its operand's elements
    into `targets`, or all into one. A `call` is to a routine that works on whole vectors."""

    kind: Literal["map", "reduction", "call"]
    function: str
    operands: tuple[Operand, ...]
    length: int
    """Of its loop; 0 for a call."""
    targets: Operand | None = None


@dataclass(frozen=True, eq=False)
class Origin:
    """How a vector was asked for, in terms of whole arrays, which is what `gradient.py` needs."""

    function: str
    arrays: tuple[Array, ...]
    result: Unknown
    targets: np.ndarray | None = None
    """Of a reduction."""


@dataclass(eq=False)
class Tape:
    """A step that is already here is not recorded again. Truth values are 0.0 and 1.0."""

    sizes: list[int] = field(default_factory=lambda: [BLOCK])
    """Of each vector."""
    steps: dict[int, Step] = field(default_factory=dict)
    """By the vector that each gives, and after all those that it reads."""
    constants: dict[int, np.ndarray] = field(default_factory=lambda: {0: np.zeros(BLOCK)})
    origins: dict[int, Origin] = field(default_factory=dict)
    is_backward: bool = False
    """Whether the steps that come now are those of the gradient."""
    _seen: dict[Hashable, int] = field(default_factory=dict)
    _repeats: dict[Hashable, tuple[np.ndarray, np.ndarray] | None] = field(default_factory=dict)

    def argument(self, shape: tuple[int, ...]) -> Unknown:
        self.sizes.append(int(np.prod(shape)))
        return self.whole(len(self.sizes) - 1, shape)

    def whole(self, vector: int, shape: tuple[int, ...] = (-1,)) -> Unknown:
        first = vector << SHIFT
        return Unknown(np.arange(first, first + self.sizes[vector]).reshape(shape))

    def places(self, array: Array) -> np.ndarray:
        """A known array is given some."""
        if isinstance(array, Unknown):
            return array.places
        if not array.any():
            return np.broadcast_to(np.int64(ZERO), array.shape)
        small = without_repeats(array)
        values = np.array(small, dtype=float, order="C").ravel()
        if (key := digest(values)) not in self._seen:
            self._seen[key] = len(self.sizes)
            self.constants[len(self.sizes)] = values
            self.sizes.append(len(values))
        return np.broadcast_to(self.whole(self._seen[key], small.shape).places, array.shape)

    def map(self, function: str, *arrays: Array) -> Array:
        """Applied to each element, with NumPy's broadcasting, but only once to any that repeat."""
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        if 0 in shape:
            return np.zeros(shape)
        arrays = tuple(without_repeats(array) for array in arrays)
        rows = Rows(np.broadcast_shapes(*(array.shape for array in arrays)))
        operands = [self._operand(array, rows) for array in arrays]
        if repeats := self._repeated(function, operands, rows):
            first, inverse = repeats
            distinct = (self._taken(operand, first) for operand in operands)
            found = np.atleast_1d(self.places(self.map(function, *distinct)))[inverse]
            return broadcast(Unknown(found), shape)
        operands = [self._side_by_side(*pair, rows) for pair in zip(operands, arrays, strict=True)]
        vector = self._map(function, operands, rows)
        result = Unknown(rows.shaped(self.whole(vector).places))
        self.note(vector, Origin(function, arrays, result))
        return broadcast(result, shape)

    def reduce(self, function: str, array: Array, targets: np.ndarray, size: int) -> Unknown:
        """A vector of this size, each element of which combines those that have it as target."""
        rows = Rows(targets.shape)
        operand, into = self._operand(array, rows), rows.flat(targets)
        if rows.padding:
            mask = np.resize(self.places(1.0 * rows.is_real), rows.length)
            neutral = Operand("number", NEUTRAL[function])
            operand = all_of(self._map("where", [Operand.of(mask), operand, neutral], rows))
            if _as_targets(into).stride != 1:
                into = into.clip(max=size - 1)
        step = Step("reduction", function, (operand,), rows.length)
        if size == 1:
            vector = self._record(step, 1)
        elif len(into) < 2 * BLOCK * size or 2 * (into[1:] == into[:-1]).sum() < len(into):
            vector = self._record(replace(step, targets=_as_targets(into)), size)
        else:
            # Neighbours with one target would each wait for the last, so they get separate ones.
            apart = _as_targets(BLOCK * into + np.arange(len(into)) % BLOCK)
            parts = self.whole(self._record(replace(step, targets=apart), BLOCK * size)).places
            total = Operand.of(parts[::BLOCK])
            for part in range(1, BLOCK):
                vector = self._map(function, [total, Operand.of(parts[part::BLOCK])], Rows((size,)))
                total = all_of(vector)
        self.note(vector, Origin(function, (array,), self.whole(vector), targets))
        return self.whole(vector)

    def call(self, routine: str, arguments: Sequence[Array | float], size: int) -> Unknown:
        """The routine takes each of these by reference, and then the vector to write."""
        operands = tuple(
            self.run(x) if isinstance(x, np.ndarray | Unknown) else Operand("number", x)
            for x in arguments
        )
        return self.whole(self._record(Step("call", routine, operands, 0), size))

    def note(self, vector: int, origin: Origin) -> None:
        if not self.is_backward:
            self.origins.setdefault(vector, origin)

    def run(self, array: Array) -> Operand:
        """Its elements side by side, copied if they must be."""
        unknown = Unknown(self.places(array))
        if unknown.operand.kind == "run":
            return unknown.operand
        step = Step("map", "copy", (unknown.operand,), unknown.places.size)
        return self.whole(self._record(step, step.length)).operand

    def _operand(self, array: Array, rows: Rows) -> Operand:
        if isinstance(array, Unknown):
            if rows.axis is None and array.shape == rows.shape:
                return array.operand
            return Operand.of(rows.flat(array.places))
        if array.size == 1:
            return Operand("number", float(array.item()))
        if without_repeats(array).shape == rows.shape:
            return Operand.of(self.places(rows.flat(1.0 * array)))
        return Operand.of(rows.flat(self.places(array)))

    def _side_by_side(self, operand: Operand, array: Array, rows: Rows) -> Operand:
        """Scattered elements that many rows read are first copied to a row of their own."""
        size = int(np.prod(array.shape))
        is_slow = operand.kind == "scattered" and operand.stride is None and rows.axis is not None
        if not is_slow or 2 * size > rows.length:
            return operand
        copied = Operand.of(rows.flat(self.run(array).at + np.arange(size).reshape(array.shape)))
        return operand if copied.stride is None else copied

    def _repeated(
        self, function: str, operands: list[Operand], rows: Rows
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """If most elements have the same operands as another, as the cells of one population may:
        where in the loop each distinct one is, and which of those each element is."""
        patterns: dict[Hashable, np.ndarray] = {
            x.pattern: x.at for x in operands if x.kind == "scattered"
        }
        runs, times = [x for x in operands if x.kind == "run"], FEWEST_REPEATS
        # Equal data count too, where much is gained. Otherwise chance would decide a model's code.
        if runs and rows.length >= LONG and (patterns or function == "power"):
            data = {x.at: self.constants.get(x.vectors[0], np.zeros(0)) for x in runs}
            if all(x.is_from_start and len(data[x.at]) == rows.length for x in runs):
                patterns, runs, times = patterns | data, [], 2 * FEWEST_REPEATS
        if runs or not patterns:
            return None
        if (key := (rows.shape, frozenset(patterns))) not in self._repeats:
            real = rows.shaped(np.arange(rows.length)).ravel()
            first, inverse = real[:1], np.zeros(len(real), np.int64)
            for places in patterns.values():
                own = np.unique(places[real], return_inverse=True)[1]
                _, first, inverse = np.unique(inverse * len(real) + own, True, True)
                if times * len(first) > len(real):
                    break
            few = times * len(first) <= len(real)
            self._repeats[key] = (real[first], inverse.reshape(rows.shape)) if few else None
        return self._repeats[key]

    def _taken(self, operand: Operand, where: np.ndarray) -> Array:
        """Those of its elements."""
        if operand.kind == "run":
            return self.constants[operand.vectors[0]][where]
        if operand.kind == "number":
            return np.array(operand.at)
        return Unknown(operand.at[where] if operand.kind == "scattered" else np.array(operand.at))

    def _map(self, function: str, operands: Sequence[Operand], rows: Rows) -> int:
        """The gradient of a branch that is not taken is 0 times something that may not be finite.
        So a product with `where(test, x, 0)` is recorded as `where(test, product with x, 0)`."""
        for index, operand in enumerate(operands[: _KEEPS_ZERO.get(function, 0)]):
            source = self.steps.get(operand.vectors[0]) if operand.is_from_start else None
            if (
                self.is_backward
                and source
                and (source.function, source.length) == ("where", rows.length)
            ):
                test, *branches = source.operands
                zeros = [x.kind == "number" and x.at == 0 for x in branches]
                if sum(zeros) == 1:
                    inner = [*operands[:index], branches[zeros[0]], *operands[index + 1 :]]
                    branches[zeros[0]] = all_of(self._map(function, inner, rows))
                    return self._map("where", [test, *branches], rows)
        step = Step("map", function, tuple(operands), rows.length)
        return self._record(step, rows.length, rows.padding and max(rows.shape))

    def _record(self, step: Step, size: int, row: int = 0) -> int:
        """`row` is the true length of padded rows."""
        read = (*step.operands, *filter(None, [step.targets]))
        key = (step.kind, step.function, step.length, size, row, *(x.key for x in read))
        if key not in self._seen:
            self._seen[key] = len(self.sizes)
            self.steps[len(self.sizes)] = step
            self.sizes.append(size)
        return self._seen[key]


def _as_targets(flat: np.ndarray) -> Operand:
    return Operand("scattered", flat, (), digest(flat))
