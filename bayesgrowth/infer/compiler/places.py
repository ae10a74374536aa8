"""Arrays whose values are not yet known, described by where those will be.

Each step of a tape gives one vector of doubles, which has a number. An unknown array holds the
places of its elements in those vectors. So NumPy can index, transpose or join such arrays by doing
so to their places, and none of that costs anything when the function runs.
"""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any, Literal

import numpy as np

from bayesgrowth.graph.data import BLOCK

# A place is a vector's number, shifted by this many bits, plus an element's index.
SHIFT = 32
ELEMENT = (1 << SHIFT) - 1
# The place of the constant 0.
ZERO = 0
# The shortest row that is worth padding to whole blocks.
SHORTEST_ROW = 12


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

    @staticmethod
    def of(flat: np.ndarray) -> "Operand":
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

    @property
    def key(self) -> Hashable:
        return self.kind, self.vectors, self.pattern or self.at

    @property
    def is_from_start(self) -> bool:
        """Whether it is a run from the first element of its vector."""
        return self.kind == "run" and not self.at & ELEMENT

    @cached_property
    def stride(self) -> int | None:
        """For scattered places: 1 if each block of them is a run, and 0 if each is one element."""
        if len(self.at) % BLOCK or len(self.at) < 2 * SHORTEST_ROW:
            return None
        blocks = self.at.reshape(-1, BLOCK)
        steps = blocks[:, 1:] - blocks[:, :-1]
        if not steps.any():
            return 0
        # There is a whole block of zeros to read.
        zeros = (blocks == ZERO).all(axis=1) & bool(self.vectors)
        return 1 if ((steps == 1).all(axis=1) | zeros).all() else None


@dataclass(frozen=True, eq=False)
class Unknown:
    """An array that depends on the function's arguments."""

    places: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.places.shape

    @cached_property
    def operand(self) -> Operand:
        return Operand.of(self.places.ravel())


type Array = np.ndarray | Unknown


class Rows:
    """The order in which a loop takes the elements of an array of this shape.

    It runs along the longest axis, and pads each row to whole blocks. What is broadcast along or
    across the rows can then be read a block at a time, and summed over in the same way.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        long = [length for length in shape if length > 1]
        self.shape, self.axis, self.padding = shape, None, 0
        if len(long) > 1 and max(long) >= SHORTEST_ROW and (long[-1] % BLOCK or long[-1] == BLOCK):
            self.axis, self.padding = shape.index(max(long)), -max(long) % BLOCK
        self.length = prod(shape) + (self.padding and self.padding * prod(shape) // max(long))

    def flat(self, array: np.ndarray) -> np.ndarray:
        """Its elements in that order. A row that counts up goes on counting in its padding."""
        array = np.broadcast_to(array, self.shape)
        if self.axis is not None:
            array = np.moveaxis(array, self.axis, -1)
        if self.padding:
            last = array[..., -1:]
            more = last + (last - array[..., -2:-1] == 1) * np.arange(1, 1 + self.padding)
            array = np.concatenate([array, more], axis=-1)
        return array.ravel()

    def shaped(self, flat: np.ndarray) -> np.ndarray:
        """The inverse of that."""
        if self.axis is None:
            return flat.reshape(self.shape)
        others = self.shape[: self.axis] + self.shape[self.axis + 1 :]
        return np.moveaxis(flat.reshape(*others, -1)[..., : self.shape[self.axis]], -1, self.axis)

    @property
    def is_real(self) -> np.ndarray:
        """Along one row, where it is not padding."""
        length = max(self.shape)
        return np.arange(length + self.padding) < length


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
    if 0 not in plain.strides or not plain.size:
        return array
    if all(s or n == 1 for s, n in zip(plain.strides, plain.shape, strict=True)):
        return array
    first = plain[tuple(slice(None if stride else 1) for stride in plain.strides)]
    return Unknown(first) if isinstance(array, Unknown) else first
