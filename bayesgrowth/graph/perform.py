"""Evaluate a PyTensor graph through NumPy, with no wait for a compiler."""

from collections import Counter
from collections.abc import Callable
from copy import copy
from functools import reduce
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.mode import Mode
from pytensor.graph import Constant
from pytensor.graph.traversal import toposort
from pytensor.scan.op import Scan
from pytensor.tensor.elemwise import Elemwise
from scipy import special

UNCOMPILED = Mode(linker="py", optimizer="minimum_compile")

# Uncompiled, PyTensor would call Python once per element for these.
_UFUNCS: dict[Any, Callable[..., Any]] = {
    pt.softplus: lambda x: np.logaddexp(0, x),
    pt.sigmoid: special.expit,
    pt.clip: np.clip,
    pt.second: lambda like, x: np.broadcast_to(x, np.broadcast_shapes(like.shape, x.shape)),
}
# Nor can it add or multiply more arrays than this at once.
MOST_OPERANDS = 30
_OF_MANY = {pt.add: np.add, pt.mul: np.multiply}


@np.errstate(all="ignore")
def run(outputs: list[Any], known: dict[Any, Any]) -> list[Any]:
    """The outputs, given the `known` values of their inputs, by each operation's own NumPy form.

    `pytensor.function` would take ten times as long to prepare as a typical call takes to run.
    """
    nodes = list(toposort(outputs))
    uses = Counter([*outputs, *(variable for node in nodes for variable in node.inputs)])

    def take(variable: Any) -> Any:
        uses[variable] -= 1
        if isinstance(variable, Constant):
            return variable.data
        if isinstance(variable, SharedVariable):
            return variable.get_value(borrow=True)
        return known[variable] if uses[variable] else known.pop(variable)

    for node in nodes:
        known.update(zip(node.outputs, perform(node, [take(x) for x in node.inputs]), strict=True))
    return [take(output) for output in outputs]


def perform(node: Any, inputs: list[Any]) -> list[Any]:
    """One node's outputs."""
    if isinstance(node.op, OpFromGraph):
        # Left to itself, it would be compiled.
        return run(node.op.inner_outputs, dict(zip(node.op.inner_inputs, inputs, strict=True)))
    if isinstance(node.op, Elemwise) and len(inputs) > MOST_OPERANDS and node.op in _OF_MANY:
        return [np.asarray(reduce(_OF_MANY[node.op], inputs), node.outputs[0].dtype)]
    if isinstance(node.op, Elemwise) and node.op in _UFUNCS:
        return [np.asarray(_UFUNCS[node.op](*inputs))]
    if isinstance(node.op, Scan):
        # Left to itself, a loop would wait for the C compiler.
        loop: Any = copy(node.op)
        loop.mode = "FAST_COMPILE"
        fresh = [variable.type() for variable in node.inputs]
        outputs = loop(*fresh, return_list=True)
        return pytensor.function(fresh, outputs, mode=UNCOMPILED, on_unused_input="ignore")(*inputs)
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.prepare_node(node, None, None, "py")
    node.op.perform(node, inputs, storage)
    return [cell[0] for cell in storage]
