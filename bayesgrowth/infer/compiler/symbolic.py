"""Have PyTensor simplify a log density. Its own gradient checks ours, and serves numba."""

import pickle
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
from bayesgrowth.infer.compiler.portable import Model
from bayesgrowth.infer.compiler.translate import translate

REWRITES = ("local_remove_check_parameter", "local_remove_all_assert", "canonicalize", "stabilize")
# It would multiply out each product that several others share, and so compute it many times.
LEFT_OUT = ("local_mul_canonizer",)


@dataclass(frozen=True, eq=False)
class Symbolic:
    """A graph that holds no data."""

    position: Tensor
    inputs: dict[str, Tensor]
    """The others, by name."""
    outputs: list[Tensor]
    """The log density, its gradient in the position, and a vector to report alongside."""


def prepare(position: Tensor, logp: Tensor, point: Tensor) -> Model:
    # The first of the rewrites is PyMC's, which could not be imported once that had been asked for.
    import_module("pymc")
    inputs = [x for x in graph_inputs([logp, point]) if not isinstance(x, Constant)]
    plain = {x: x.type(x.name) for x in inputs if x is not position}
    logp, point = graph_replace([logp, point], plain)
    logp, point = cast(
        list[Tensor], rewrite_graph([logp, point], include=REWRITES, exclude=LEFT_OUT)
    )
    named = {str(x.name): x for x in plain.values()}
    graph = translate([position, *named.values()], [logp, point])
    outputs: list[Tensor] = [logp, pytensor.grad(logp, position), point]
    # An operation that is itself a graph cannot be pickled once it has been differentiated.
    if any(isinstance(node.op, OpFromGraph) for node in toposort(outputs)):
        outputs = cast(list[Tensor], rewrite_graph(outputs, (), dfs_rewriter(_inline)))
    symbolic: Symbolic | bytes = Symbolic(position, named, outputs)
    # An operation of the user's may refuse in any way. The nodes go first, and in order, since
    # pickle would otherwise recurse as deep as the graph is.
    with suppress(Exception):
        symbolic = pickle.dumps((list(toposort(outputs)), symbolic))
    kinds = {name: (x.type.dtype, x.type.ndim) for name, x in named.items()}
    return Model(kinds, graph, symbolic)


@node_rewriter([OpFromGraph])
def _inline(fgraph: Any, node: Any) -> list[Tensor]:
    return inline_ofg_node(node)
