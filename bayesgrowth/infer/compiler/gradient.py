"""Have PyTensor simplify and differentiate a log density, and keep the result on disk."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import pymc
import pytensor
from pytensor.graph import Constant, rewrite_graph
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import graph_inputs, toposort

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.infer.compiler.fingerprint import fingerprint
from bayesgrowth.libraries import disk_cache

REWRITES = ("local_remove_check_parameter", "local_remove_all_assert", "canonicalize", "stabilize")


@dataclass(frozen=True, eq=False)
class Differentiated:
    """A graph for any data."""

    position: Tensor
    inputs: dict[str, Tensor]
    """The others, by name."""
    outputs: list[Tensor]
    """The log density, its gradient in the position, and a vector to report alongside."""
    key: str


def differentiate(
    position: Tensor, logp: Tensor, point: Tensor, announce: Callable[[], None]
) -> Differentiated:
    """`announce` is called if the result is not in the cache."""
    inputs = [
        variable
        for variable in graph_inputs([logp, point])
        if variable is not position and not isinstance(variable, Constant)
    ]
    versions = (pytensor.__version__, pymc.__version__, Path(__file__).read_text("utf-8"))
    key = disk_cache.key(fingerprint([position, *inputs], [logp, point]), *versions)
    if (found := _load(key)) is None:
        announce()
        found = _derive([position, *inputs], logp, point)
        # An operation of the user's may refuse in any way. The nodes go first, and in order,
        # since pickle would otherwise recurse as deep as the graph is.
        with suppress(Exception):
            disk_cache.save(key, pickle.dumps((list(toposort(found[1])), found)))
    (own_position, *own), outputs = found
    names = [str(variable.name) for variable in inputs]
    return Differentiated(own_position, dict(zip(names, own, strict=True)), outputs, key)


def _load(key: str) -> tuple[list[Tensor], list[Tensor]] | None:
    with suppress(Exception):
        return pickle.loads(disk_cache.load(key) or b"")[1]
    return None


def _derive(inputs: list[Tensor], logp: Tensor, point: Tensor) -> tuple[list[Tensor], list[Tensor]]:
    """Inputs that hold no data, and the outputs."""
    plain = [variable.type(variable.name) for variable in inputs]
    logp, point = graph_replace([logp, point], dict(zip(inputs, plain, strict=True)))
    # Rewriting the gradient too would take ten times as long, and the tape does what it needs.
    logp, point = cast(list[Tensor], rewrite_graph([logp, point], include=REWRITES))
    return plain, [logp, pytensor.grad(logp, plain[0]), point]
