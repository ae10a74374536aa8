"""Take the vectors and lists out of an R file, and pass over every other kind of object.

The format is in "R Internals", section 1.8. The package rdata reads it too, and the tests compare
the two. But it stops at the raw vectors and compiled functions of an ordinary workspace, and it
makes an object of each cell of text, which is too slow for a large survey.
"""

import re
import struct
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesgrowth.reading.tables.r.streams import INTEGER_NA, Binary, Stream, Text

_START = re.compile(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n")
# R's numbers for its types.
SYMBOL, PAIRLIST, LOGICAL, INTEGER, DOUBLE, COMPLEX, CHARACTER, LIST = 1, 2, 10, 13, 14, 15, 16, 19
S4, COMPACT = 25, 238
_ENVIRONMENT, _STRING, _EXPRESSION, _CODE, _POINTER, _WEAK_REFERENCE, _RAW = (
    4,
    9,
    20,
    21,
    22,
    23,
    24,
)
_SHARED_AGAIN, _SHARED, _NIL, _REFERENCE = 243, 244, 254, 255
_PAIRS_WITH_ATTRIBUTES = {239, 240}
_CALLS_AND_PAIRS = {6, PAIRLIST, *_PAIRS_WITH_ATTRIBUTES}
# With functions, promises and dots.
_PAIRS = {*_CALLS_AND_PAIRS, 3, 5, 17}
_PRIMITIVES = {7, 8}
# Persistent objects, packages and namespaces, of which only the names are saved.
_NAMED = {247, 248, 249}
# R's own environments, and its marks for a missing or unbound value.
_EMPTY = {0, S4, 241, 242, 250, 251, 252, 253}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
# Parsing goes deeper with each object of a workspace, and each term of a formula.
_DEEPEST = 100_000


@dataclass(eq=False, slots=True)
class Node:
    """One object. A pair's `value` is its head and the rest, a symbol's is its flags and its name,
    and a compact vector's (ALTREP) is its class and its state."""

    type: int
    value: Any = None
    attributes: "Node | None" = None
    tag: "Node | None" = None


_NULL = Node(_NIL)


def parse(data: bytes) -> tuple[Node, str | None]:
    """What an uncompressed file holds, and any encoding that it declares."""
    if (start := _START.match(data)) is None:
        raise ValueError("its format is not named")
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _DEEPEST))
    try:
        order = ">" if data[start.end() :].startswith(b"\0") else "<"
        stream = Text(data[start.end() :]) if start[1] == b"A" else Binary(data, start.end(), order)
        if (version := stream.integers(3)[0]) not in (2, 3):
            raise ValueError(f"it is in version {version} of the format")
        encoding = stream.text(stream.integer()).decode("ascii") if version == 3 else None
        found = _Parser(stream).node()
    except (EOFError, struct.error):
        raise ValueError("it ends too soon") from None
    finally:
        sys.setrecursionlimit(limit)
    if not stream.has_ended():
        raise ValueError("more follows its last object")
    return found, encoding


class _Parser:
    def __init__(self, stream: Stream) -> None:
        self.stream, self.references = stream, list[Node]()

    def node(self) -> Node:
        flags = self.stream.integer()
        kind = flags & 0xFF
        if kind == _NIL:
            return _NULL
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.stream.integer()) - 1]
        if kind in _PAIRS:
            attributes = self.node() if flags & _HAS_ATTRIBUTES else None
            tag = self.node() if flags & _HAS_TAG else None
            return Node(kind, (self.node(), self.node()), attributes, tag)
        if kind == COMPACT:
            return Node(kind, (self.node(), self.node()), self.node())
        found = Node(kind)
        if kind in (SYMBOL, _ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMED):
            self.references.append(found)
        found.value = self._value(kind)
        if flags & _HAS_ATTRIBUTES or kind == _ENVIRONMENT:
            found.attributes = self.node()
        return found

    def _value(self, kind: int) -> Any:
        stream = self.stream
        if kind in (LOGICAL, INTEGER):
            numbers = stream.integers(stream.integer())
            return np.where(numbers == INTEGER_NA, np.nan, numbers)
        if kind == DOUBLE:
            return stream.doubles(stream.integer())
        if kind == COMPLEX:
            return stream.doubles(2 * stream.integer()).view(complex)
        if kind == CHARACTER:
            return stream.strings(stream.integer())
        if kind in (LIST, _EXPRESSION):
            return [self.node() for _ in range(stream.integer())]
        if kind == SYMBOL:
            return stream.strings(1).distinct[0]
        self._skip(kind)
        return None

    def _skip(self, kind: int) -> None:
        stream = self.stream
        if kind == _RAW:
            stream.skip_bytes(stream.integer())
        elif kind in (_STRING, *_PRIMITIVES):
            if (length := stream.integer()) >= 0:
                stream.text(length)
        elif kind in _NAMED:
            stream.integer()  # always 0
            stream.strings(stream.integer())
        elif kind == _ENVIRONMENT:
            stream.integer()  # whether it is locked; then its parent, its frame and its table
            for _ in range(3):
                self.node()
        elif kind == _POINTER:
            for _ in range(2):
                self.node()
        elif kind == _CODE:
            stream.integer()  # how many calls are shared
            self._skip_code()
        elif kind not in (_WEAK_REFERENCE, *_EMPTY):
            raise ValueError(f"it has an object of the unknown type {kind}")

    def _skip_code(self) -> None:
        self.node()  # the instructions
        for _ in range(self.stream.integer()):
            self._skip_constant()

    def _skip_constant(self) -> None:
        kind = self.stream.integer()
        if kind == _SHARED:
            self.stream.integer()  # the number under which it is shared
            kind = self.stream.integer()
        if kind == _CODE:
            self._skip_code()
        elif kind == _SHARED_AGAIN:
            self.stream.integer()
        elif kind in _CALLS_AND_PAIRS:
            if kind in _PAIRS_WITH_ATTRIBUTES:
                self.node()
            self.node()  # the tag, then the head and the rest
            self._skip_constant()
            self._skip_constant()
        else:
            self.node()
