"""Follow a PyTensor graph, computing what is known, and recording the rest on a tape."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.scalar as ps
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.ops import DeepCopyOp, ViewOp
from pytensor.graph.utils import MethodNotDefined
from pytensor.raise_op import CheckAndRaise
from pytensor.scan.op import Scan
from pytensor.tensor import basic, subtensor
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.extra_ops import CumOp
from pytensor.tensor.math import Dot
from pytensor.tensor.shape import Reshape, Shape, Shape_i, SpecifyShape

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.graph.evaluate import perform, run
from bayesgrowth.infer.compiler import arrays, elementwise
from bayesgrowth.infer.compiler.tape import Array, Tape, Unknown, UnsupportedError, broadcast

MOST_UNROLLED = 100

type Rule = Callable[[Tape, Any, list[Any]], list[Any]]
"""From a node and its inputs' values, its outputs'."""


def trace(tape: Tape, outputs: Sequence[Tensor], inputs: Mapping[Tensor, Array]) -> list[Array]:
    """The outputs, given an array for each input of the graph."""

    def apply(node: Any, values: list[Any]) -> list[Any]:
        return _apply(tape, node, _as_arrays(values))

    return _as_arrays(run(list(outputs), dict(inputs), apply))


def _as_arrays(values: list[Any]) -> list[Any]:
    return [np.asarray(x) if isinstance(x, np.generic | int | float) else x for x in values]


def _apply(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    op = node.op
    # These need no more of an unknown array than its shape.
    if isinstance(op, Shape | Shape_i):
        shape = np.array(inputs[0].shape, np.int64)
        return [shape if isinstance(op, Shape) else shape[op.i]]
    if isinstance(op, Elemwise) and isinstance(op.scalar_op, ps.Second):
        return [broadcast(inputs[1], np.broadcast_shapes(*(x.shape for x in inputs)))]
    if isinstance(op, basic.Alloc):
        return [broadcast(inputs[0], tuple(int(n) for n in _known(op, inputs[1:])))]
    if isinstance(op, basic.AllocEmpty):
        return [np.zeros([int(n) for n in _known(op, inputs)], op.dtype)]
    if isinstance(op, _UNCHANGED):
        return inputs[:1]
    if isinstance(op, OpFromGraph):
        return trace(tape, op.inner_outputs, dict(zip(op.inner_inputs, inputs, strict=True)))
    if not (isinstance(op, Scan) or any(isinstance(x, Unknown) for x in inputs)):
        try:
            return perform(node, inputs)
        except (NotImplementedError, MethodNotDefined):
            raise UnsupportedError(type(op).__name__) from None
    for kind, rule in _RULES:
        if isinstance(op, kind):
            return rule(tape, node, inputs)
    raise UnsupportedError(type(op).__name__)


def _known(op: Any, inputs: list[Any]) -> list[Any]:
    if any(isinstance(x, Unknown) for x in inputs):
        raise UnsupportedError(f"{type(op).__name__} with an index that depends on the parameters")
    return inputs


def _elementwise(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    op, dtypes = node.op, [variable.dtype for variable in (*node.inputs, *node.outputs)]
    return [elementwise.apply(tape, getattr(op, "scalar_op", op), inputs, dtypes)]


def _rearranged(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    """The operation itself moves the places."""
    indices = _known(node.op, inputs[1:])
    return [Unknown(np.asarray(places)) for places in perform(node, [inputs[0].places, *indices])]


def _joined(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    parts = [np.atleast_1d(tape.places(x)) for x in inputs]
    return [Unknown(np.concatenate(parts, axis=getattr(node.op, "axis", 0)))]


def _updated(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    op, (array, change, *indices) = node.op, inputs
    if getattr(op, "ignore_duplicates", False) and not op.set_instead_of_inc:
        raise UnsupportedError("an increment that ignores duplicates")
    index = tuple(subtensor.unflatten_index_variables(_known(op, indices), op.idx_list))
    return [arrays.update(tape, array, index, change, op.set_instead_of_inc)]


def _reduced(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    op, function = node.op, _REDUCTIONS.get(type(node.op.scalar_op))
    if function is None:
        raise UnsupportedError(str(op))
    array = inputs[0]
    if isinstance(op.scalar_op, ps.AND | ps.OR):
        array = tape.map("!=", array, np.zeros(()))
    return [arrays.reduce(tape, function, array, op.axis)]


def _product(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    if not isinstance(getattr(node.op, "core_op", node.op), Dot):
        raise UnsupportedError(type(node.op.core_op).__name__)
    return [arrays.matrix_product(tape, *inputs)]


def _running(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    if node.op.mode != "add":
        raise UnsupportedError("a running product")
    return [arrays.running_sum(tape, inputs[0], node.op.axis)]


def _unrolled(tape: Tape, node: Any, inputs: list[Any]) -> list[Any]:
    """A loop of known length, step by step. Each history begins with the values before the loop."""
    op, info = node.op, node.op.info
    if info.as_while or info.n_untraced_sit_sot:
        raise UnsupportedError("a loop of unknown length")
    steps, read = int(_known(op, inputs[:1])[0]), info.tap_array
    written = [*info.mit_mot_out_slices, *[(0,)] * (len(read) - info.n_mit_mot)]
    starts = [-min(taps) for taps in read]
    given = inputs[1 + info.n_seqs :][: len(read)]
    needed = [steps + start + max(taps) for start, taps in zip(starts, written, strict=True)]
    lengths = [len(tape.places(x)) for x in given] + list(map(int, op.outer_nitsot(inputs)))
    if steps > MOST_UNROLLED or np.less(lengths, needed + [steps] * info.n_nit_sot).any():
        raise UnsupportedError("a long loop, or one that keeps only its last steps")
    histories = [np.array(tape.places(x)) for x in given]
    others: list[list[np.ndarray]] = [[] for _ in range(info.n_nit_sot)]
    for step in range(steps):
        arguments = [
            Unknown(x.places[step, ...]) if isinstance(x, Unknown) else x[step, ...]
            for x in op.outer_seqs(inputs)
        ]
        for history, start, taps in zip(histories, starts, read, strict=True):
            arguments += [Unknown(history[start + step + tap, ...].copy()) for tap in taps]
        arguments += op.outer_non_seqs(inputs)
        inner = trace(tape, op.inner_outputs, dict(zip(op.inner_inputs, arguments, strict=True)))
        found = map(tape.places, inner)
        for history, start, taps in zip(histories, starts, written, strict=True):
            for tap in taps:
                history[start + step + tap] = next(found)
        for other in others:
            other.append(next(found))
    return [Unknown(np.array(places)) for places in (*histories, *others)]


_UNCHANGED = (
    *(CheckAndRaise, SpecifyShape, ViewOp, DeepCopyOp),
    *(basic.TensorFromScalar, basic.ScalarFromTensor),
)
_REDUCTIONS = {ps.Add: "+", ps.Maximum: "maximum", ps.Minimum: "minimum"}
_REDUCTIONS |= {ps.AND: "minimum", ps.OR: "maximum"}
_RULES: list[tuple[Any, Rule]] = [
    (Elemwise | ps.ScalarOp, _elementwise),
    (DimShuffle | subtensor.Subtensor | subtensor.AdvancedSubtensor, _rearranged),
    (Reshape | basic.Split | basic.ExtractDiag, _rearranged),
    (basic.Join | basic.MakeVector, _joined),
    (subtensor.IncSubtensor | subtensor.AdvancedIncSubtensor, _updated),
    (CAReduce, _reduced),
    (Dot | Blockwise, _product),
    (CumOp, _running),
    (Scan, _unrolled),
]
