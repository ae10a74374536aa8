"""Restate a PyTensor graph as a portable one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.scalar as ps
from pytensor.compile import SharedVariable
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.ops import DeepCopyOp, ViewOp
from pytensor.graph import Constant
from pytensor.graph.traversal import graph_inputs, toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor import basic, subtensor
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.extra_ops import CumOp
from pytensor.tensor.math import Dot
from pytensor.tensor.shape import Reshape, Shape, Shape_i, SpecifyShape

from bayesgrowth.curves.tensors import CORNER, Tensor
from bayesgrowth.infer.compiler.elementwise import OF_NUMBERS
from bayesgrowth.infer.compiler.portable import Graph, Node
from bayesgrowth.infer.compiler.trace import REDUCTIONS

_UNCHANGED = (
    *(CheckAndRaise, SpecifyShape, ViewOp, DeepCopyOp),
    *(basic.TensorFromScalar, basic.ScalarFromTensor),
)


def translate(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Graph:
    numbers, constants, nodes = {x: i for i, x in enumerate(inputs)}, {}, []
    for x in graph_inputs(outputs):
        if x not in numbers and isinstance(x, Constant | SharedVariable):
            constants[len(numbers)] = np.asarray(
                x.data if isinstance(x, Constant) else x.get_value()
            )
            numbers[x] = len(numbers)
    for node in toposort(outputs):
        numbers |= {x: len(numbers) + i for i, x in enumerate(node.outputs)}
        rule, *settings = _rule(node)
        given, made = (tuple(numbers[x] for x in each) for each in (node.inputs, node.outputs))
        nodes.append(Node(rule, tuple(settings), given, made))
    return Graph(constants, nodes, [numbers[x] for x in outputs])


def _rule(node: Any) -> tuple[Any, ...]:
    """Its name in `trace.py`, and its settings."""
    op = node.op
    scalar = type(getattr(op, "scalar_op", op))
    name = scalar.__name__ if scalar.__module__.startswith(ps.__name__) else ""
    match op:
        case Elemwise() | ps.ScalarOp() if name in OF_NUMBERS:
            return "elementwise", name, [x.dtype for x in (*node.inputs, *node.outputs)]
        case CAReduce() if name in REDUCTIONS:
            return "reduce", name, op.axis, node.outputs[0].dtype
        case OpFromGraph() if op.name == CORNER:
            return ("corner",)
        case OpFromGraph():
            return "graph", translate(op.inner_inputs, op.inner_outputs)
        case Scan() if not (op.info.as_while or op.info.n_untraced_sit_sot or op.info.n_mit_mot):
            inner, info = translate(op.inner_inputs, op.inner_outputs), op.info
            return "loop", inner, info.n_seqs, info.tap_array, info.n_nit_sot
        case Shape() | Shape_i():
            return "shape", getattr(op, "i", ...)
        case basic.Alloc():
            return ("repeat",)
        case basic.AllocEmpty():
            return "zeros", op.dtype
        case basic.ARange():
            return "range", op.dtype
        case DimShuffle():
            return "transpose", tuple(op.new_order)
        case Reshape():
            return ("reshape",)
        case basic.ExtractDiag():
            return "diagonal", op.offset, op.axis1, op.axis2
        case basic.Split():
            return "split", op.axis
        case basic.Join() | basic.MakeVector():
            return "join", getattr(op, "axis", 0), node.outputs[0].dtype
        case subtensor.Subtensor() | subtensor.AdvancedSubtensor():
            return "index", op.idx_list
        case subtensor.IncSubtensor() | subtensor.AdvancedIncSubtensor() if (
            op.set_instead_of_inc or not getattr(op, "ignore_duplicates", False)
        ):
            return "update", op.idx_list, op.set_instead_of_inc
        case Dot() | Blockwise(core_op=Dot()):
            return ("product",)
        case CumOp(mode="add"):
            return "running_sum", op.axis
        case _ if isinstance(op, _UNCHANGED):
            return ("same",)
    return "pytensor", op, [x.type for x in node.inputs]
