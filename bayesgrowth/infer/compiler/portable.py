"""A graph as plain data, which can be read back and followed without importing PyTensor."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesgrowth.libraries import disk_cache, double_precision

if TYPE_CHECKING:
    from bayesgrowth.infer.compiler.symbolic import Symbolic


class Node(NamedTuple):
    """One operation. Its inputs and outputs are the numbers of variables."""

    rule: str
    """Its name in `trace.py`."""
    settings: tuple[Any, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Graph:
    """Its inputs are the first variables, and each node comes after those that it needs."""

    constants: dict[int, np.ndarray]
    nodes: list[Node]
    outputs: list[int]


@dataclass(frozen=True, eq=False)
class Model:
    """A log density that holds no data."""

    inputs: dict[str, tuple[str, int]]
    """Those after the position, by name, each with its dtype and its number of axes."""
    graph: Graph
    """It gives the log density, and a vector to report alongside."""
    original: "Symbolic | bytes"
    """As PyTensor has it; pickled, if it can be."""

    @cached_property
    def symbolic(self) -> "Symbolic":
        if not isinstance(self.original, bytes):
            return self.original
        with double_precision():
            return pickle.loads(self.original)[1]


_known: dict[str, Model] = {}


def cached(key: str, derive: Callable[[], Model]) -> Model:
    """That which was kept under this key, in this process or on disk, or else a new one."""
    if key not in _known:
        with suppress(Exception):
            _known[key] = pickle.loads(disk_cache.load(key) or b"")
    if key not in _known:
        found = _known[key] = derive()
        if isinstance(found.original, bytes):
            disk_cache.save(key, pickle.dumps(found))
    return _known[key]
