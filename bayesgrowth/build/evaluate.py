"""Evaluate PyTensor expressions on arrays through NumPy, with no wait for a compiler."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.basic import in2out, node_rewriter

from bayesgrowth.curves.curve import Tensor, Values

UNCOMPILED = Mode(linker="py", optimizer="minimum_compile")


@node_rewriter([pt.softplus])
def _softplus_from_ufuncs(fgraph: FunctionGraph, node: Any) -> list[Tensor]:
    # Uncompiled, softplus would call Python once per element.
    (x,) = node.inputs
    return [pt.maximum(x, 0) + pt.log1p(pt.exp(-pt.abs(x)))]


def evaluate(
    expressions: Callable[[Values], Values], arrays: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """The values of `expressions(tensors)`, where each tensor stands for the array of its name."""
    values = {name: np.asarray(array, dtype=float) for name, array in arrays.items()}
    tensors = {
        name: pt.tensor(name, dtype="float64", shape=value.shape) for name, value in values.items()
    }
    outputs = {name: pt.as_tensor(out) for name, out in expressions(tensors).items()}
    graph = FunctionGraph(list(tensors.values()), list(outputs.values()), clone=True)
    in2out(_softplus_from_ufuncs).rewrite(graph)
    function = pytensor.function(
        graph.inputs, graph.outputs, mode=UNCOMPILED, on_unused_input="ignore"
    )
    with np.errstate(all="ignore"):
        return dict(zip(outputs, function(*values.values()), strict=True))
