"""Have PyTensor simplify and differentiate a log density, and keep the result on disk."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, cast

import pytensor
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.rewriting import inline_ofg_node
from pytensor.graph import Constant, node_rewriter, rewrite_graph
from pytensor.graph.replace import graph_replace
from pytensor.graph.rewriting.basic import dfs_rewriter
from pytensor.graph.traversal import graph_inputs, toposort

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.libraries import disk_cache

REWRITES = ("local_remove_check_parameter", "local_remove_all_assert", "canonicalize", "stabilize")


@dataclass(frozen=True, eq=False)
class Differentiated:
    """A graph that holds no data."""

    position: Tensor
    inputs: dict[str, Tensor]
    """The others, by name."""
    outputs: list[Tensor]
    """The log density, its gradient in the position, and a vector to report alongside."""


_known: dict[str, Differentiated] = {}


def differentiate(position: Tensor, logp: Tensor, point: Tensor) -> Differentiated:
    # The first of the rewrites is PyMC's, which could not be imported once that had been asked for.
    import_module("pymc")
    inputs = [x for x in graph_inputs([logp, point]) if not isinstance(x, Constant)]
    plain = {x: x.type(x.name) for x in inputs if x is not position}
    logp, point = graph_replace([logp, point], plain)
    # Rewriting the gradient too would take ten times as long, and the tape does what it needs.
    logp, point = cast(list[Tensor], rewrite_graph([logp, point], include=REWRITES))
    outputs: list[Tensor] = [logp, pytensor.grad(logp, position), point]
    # An operation that is itself a graph cannot be pickled once it has been differentiated.
    if any(isinstance(node.op, OpFromGraph) for node in toposort(outputs)):
        outputs = cast(list[Tensor], rewrite_graph(outputs, (), dfs_rewriter(_inline)))
    return Differentiated(position, {str(x.name): x for x in plain.values()}, outputs)


def cached(key: str, derive: Callable[[], Differentiated]) -> Differentiated:
    """That which was kept under this key, in this process or on disk, or else a new one."""
    if key not in _known:
        with suppress(Exception):
            _known[key] = pickle.loads(disk_cache.load(key) or b"")[1]
    if key not in _known:
        found = _known[key] = derive()
        # An operation of the user's may refuse in any way. The nodes go first, and in order,
        # since pickle would otherwise recurse as deep as the graph is.
        with suppress(Exception):
            disk_cache.save(key, pickle.dumps((list(toposort(found.outputs)), found)))
    return _known[key]


@node_rewriter([OpFromGraph])
def _inline(fgraph: Any, node: Any) -> list[Tensor]:
    return inline_ofg_node(node)
