"""A record of the arithmetic that must wait until the function is called.

Each step gives one vector of doubles, which has a number. An array that is not yet known is
described by the places of its elements in those vectors. So NumPy can index, transpose or join such
arrays by doing so to their places, and none of that costs anything when the function runs.
"""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

# A place is a vector's number, shifted by this many bits, plus an element's index.
SHIFT = 32
ELEMENT = (1 << SHIFT) - 1
# The place of the constant 0.
ZERO = 0
# For these functions, a zero among so many of the first operands makes the result zero.
_KEEPS_ZERO = {"*": 2, "/": 1, "negative": 1}


class UnsupportedError(Exception):
    """The graph has an operation that this compiler does not know."""


@dataclass(frozen=True, eq=False)
class Operand:
    """What a step reads: one `number`, one `element` throughout, a `run` of neighbouring elements,
    or `scattered` ones."""

    kind: Literal["number", "element", "run", "scattered"]
    at: Any
    """The number; the first place; or, if they are scattered, all the places."""
    vectors: tuple[int, ...] = ()
    pattern: bytes = b""
    """A digest of scattered places: within their vector, if they have only one."""

    @property
    def key(self) -> Hashable:
        return self.kind, self.vectors, self.pattern or self.at


@dataclass(frozen=True, eq=False)
class Unknown:
    """An array that depends on the function's arguments."""

    places: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.places.shape

    @cached_property
    def operand(self) -> Operand:
        flat = self.places.ravel()
        first, last = int(flat[0]), int(flat[-1])
        if first == last and (flat == first).all():
            if first == ZERO:
                return Operand("number", 0.0)
            return Operand("run" if len(flat) == 1 else "element", first, (first >> SHIFT,))
        if last - first == len(flat) - 1 and (flat[1:] - flat[:-1] == 1).all():
            return Operand("run", first, (first >> SHIFT,))
        numbers = flat >> SHIFT
        if (numbers == numbers[0]).all():
            return Operand("scattered", flat, (first >> SHIFT,), digest(flat & ELEMENT))
        return Operand("scattered", flat, tuple(np.unique(numbers).tolist()), digest(flat))


type Array = np.ndarray | Unknown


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


@dataclass(eq=False)
class Tape:
    """A step that is already here is not recorded again. Truth values are 0.0 and 1.0."""

    sizes: list[int] = field(default_factory=lambda: [1])
    """Of each vector."""
    steps: dict[int, Step] = field(default_factory=dict)
    """By the vector that each gives, and after all those that it reads."""
    constants: dict[int, np.ndarray] = field(default_factory=lambda: {0: np.zeros(1)})
    _seen: dict[Hashable, int] = field(default_factory=dict)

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
        values = np.array(array, dtype=float, order="C").ravel()
        if (key := digest(values)) not in self._seen:
            self._seen[key] = len(self.sizes)
            self.constants[len(self.sizes)] = values
            self.sizes.append(len(values))
        return self.whole(self._seen[key], array.shape).places

    def map(self, function: str, *arrays: Array) -> Array:
        """Applied to each element, with NumPy's broadcasting, but only once to any that repeat."""
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        if 0 in shape:
            return np.zeros(shape)
        arrays = tuple(without_repeats(array) for array in arrays)
        small = np.broadcast_shapes(*(array.shape for array in arrays))
        operands = [self._operand(array, small) for array in arrays]
        length = int(np.prod(small))
        if (picked := self._before_picking(function, operands, length)) is not None:
            return broadcast(Unknown(picked.reshape(small)), shape)
        return broadcast(self.whole(self._map(function, operands, length), small), shape)

    def reduce(self, function: str, array: Array, targets: np.ndarray, size: int) -> Unknown:
        """A vector of this size, each element of which combines those that have it as target."""
        operand, into = self._operand(array, targets.shape), None
        if size > 1:
            flat = targets.ravel()
            into = Operand("scattered", flat, (), digest(flat))
        step = Step("reduction", function, (operand,), targets.size, into)
        return self.whole(self._record(step, size))

    def call(self, routine: str, arguments: Sequence[Array | float], size: int) -> Unknown:
        """The routine takes each of these by reference, and then the vector to write."""
        operands = tuple(
            self.run(x) if isinstance(x, np.ndarray | Unknown) else Operand("number", x)
            for x in arguments
        )
        return self.whole(self._record(Step("call", routine, operands, 0), size))

    def run(self, array: Array) -> Operand:
        """Its elements side by side, copied if they must be."""
        unknown = Unknown(self.places(array))
        if unknown.operand.kind == "run":
            return unknown.operand
        step = Step("map", "copy", (unknown.operand,), unknown.places.size)
        return self.whole(self._record(step, step.length)).operand

    def _operand(self, array: Array, shape: tuple[int, ...]) -> Operand:
        if isinstance(array, np.ndarray) and array.size == 1:
            return Operand("number", float(array.item()))
        if not isinstance(array, Unknown):
            array = Unknown(self.places(array))
        return broadcast(array, shape).operand  # type: ignore[union-attr]

    def _before_picking(
        self, function: str, operands: list[Operand], length: int
    ) -> np.ndarray | None:
        """If the operands all pick the same elements of shorter vectors, as the cells pick their
        populations' values, the function is applied to those vectors, and the result is picked."""
        picking = [x for x in operands if x.kind in ("run", "scattered")]
        if not picking or any(x.kind == "run" or len(x.vectors) > 1 for x in picking):
            return None
        size = min(self.sizes[x.vectors[0]] for x in picking)
        if 2 * size > length or len({x.pattern for x in picking}) > 1:
            return None
        sources = [all_of(x.vectors[0]) if x in picking else x for x in operands]
        return (self._map(function, sources, size) << SHIFT) + (picking[0].at & ELEMENT)

    def _map(self, function: str, operands: Sequence[Operand], length: int) -> int:
        """The gradient of a branch that is not taken is 0 times something that may not be finite.
        So a product with `where(test, x, 0)` is recorded as `where(test, product with x, 0)`."""
        for index, operand in enumerate(operands[: _KEEPS_ZERO.get(function, 0)]):
            source = self.steps.get(operand.vectors[0]) if operand.kind == "run" else None
            if source and source.function == "where" and source.length == length:
                test, *branches = source.operands
                zeros = [x.kind == "number" and x.at == 0 for x in branches]
                if sum(zeros) == 1:
                    inner = [*operands[:index], branches[zeros[0]], *operands[index + 1 :]]
                    branches[zeros[0]] = all_of(self._map(function, inner, length))
                    return self._map("where", [test, *branches], length)
        return self._record(Step("map", function, tuple(operands), length), length)

    def _record(self, step: Step, size: int) -> int:
        read = (*step.operands, *filter(None, [step.targets]))
        key = (step.kind, step.function, step.length, size, *(x.key for x in read))
        if key not in self._seen:
            self._seen[key] = len(self.sizes)
            self.steps[len(self.sizes)] = step
            self.sizes.append(size)
        return self._seen[key]


def all_of(vector: int) -> Operand:
    return Operand("run", vector << SHIFT, (vector,))


def digest(array: np.ndarray) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(array).data).digest()


def broadcast(array: Array, shape: tuple[int, ...]) -> Array:
    if array.shape == shape:
        return array
    if isinstance(array, Unknown):
        return Unknown(np.broadcast_to(array.places, shape))
    return np.broadcast_to(array, shape)


def without_repeats(array: Array) -> Array:
    """With a length of 1 on each axis along which it was broadcast."""
    plain = array.places if isinstance(array, Unknown) else array
    if not plain.size or all(s or n == 1 for s, n in zip(plain.strides, plain.shape, strict=True)):
        return array
    first = plain[tuple(slice(None if stride else 1) for stride in plain.strides)]
    return Unknown(first) if isinstance(array, Unknown) else first
