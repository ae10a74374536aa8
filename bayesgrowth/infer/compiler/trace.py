"""Follow a graph, computing what is known, and recording the rest on a tape."""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from bayesgrowth.curves.tensors import TINY
from bayesgrowth.infer.compiler import arrays, elementwise
from bayesgrowth.infer.compiler.places import Array, Unknown, UnsupportedError, broadcast
from bayesgrowth.infer.compiler.portable import Graph
from bayesgrowth.infer.compiler.tape import Tape

MOST_UNROLLED = 100
# By PyTensor's names: NumPy's function, and the tape's, if it has one.
REDUCTIONS: dict[str, tuple[np.ufunc, str | None]] = {
    "Add": (np.add, "+"),
    "Mul": (np.multiply, None),
    "Maximum": (np.maximum, "maximum"),
    "Minimum": (np.minimum, "minimum"),
    "AND": (np.logical_and, "minimum"),
    "OR": (np.logical_or, "maximum"),
}

type Index = Sequence[int | slice]
"""An index, with each value replaced by its place among a node's inputs."""


@np.errstate(all="ignore")
def trace(tape: Tape, graph: Graph, inputs: Sequence[Array]) -> list[Array]:
    """The outputs, given an array for each input of the graph."""
    values: dict[int, Array] = {**dict(enumerate(inputs)), **graph.constants}
    uses = Counter([*graph.outputs, *(number for node in graph.nodes for number in node.inputs)])

    def take(number: int) -> Array:
        uses[number] -= 1
        return values[number] if uses[number] else values.pop(number)

    for node in graph.nodes:
        found = _RULES[node.rule](tape, [take(x) for x in node.inputs], *node.settings)
        for number, x in zip(node.outputs, found if type(found) is list else [found], strict=True):
            values[number] = x if isinstance(x, Unknown) else np.asarray(x)
    return [take(number) for number in graph.outputs]


def _are_known(inputs: Sequence[Array]) -> bool:
    return not any(isinstance(x, Unknown) for x in inputs)


def _known(inputs: Sequence[Array]) -> list[Any]:
    if not _are_known(inputs):
        raise UnsupportedError("an index or a length that depends on the parameters")
    return list(inputs)


def _lengths(inputs: Sequence[Array]) -> tuple[int, ...]:
    return tuple(int(n) for n in _known(inputs))


def _moved(array: Array, move: Callable[[np.ndarray], Any]) -> Array:
    """The operation that would move its values moves its places instead."""
    return Unknown(np.asarray(move(array.places))) if isinstance(array, Unknown) else move(array)


def _index(entries: Index, inputs: Sequence[Array]) -> tuple[Any, ...]:
    values = [x[()] for x in _known(inputs)]
    return tuple(
        slice(*(None if i is None else values[i] for i in (each.start, each.stop, each.step)))
        if isinstance(each, slice)
        else values[each]
        for each in entries
    )


def _elementwise(tape: Tape, inputs: list[Any], name: str, dtypes: list[str]) -> Array:
    if name == "Second":
        return broadcast(inputs[1], np.broadcast_shapes(*(x.shape for x in inputs)))
    if _are_known(inputs):
        return np.asarray(elementwise.OF_NUMBERS[name](*inputs)).astype(dtypes[-1], copy=False)
    return elementwise.apply(tape, name, inputs, dtypes)


def _corner(tape: Tape, inputs: list[Any]) -> Array:
    distance, age, sharpness = inputs
    if _are_known([distance]):
        return np.maximum(distance, 0)
    if _are_known([age]):
        return tape.map("corner", distance, np.maximum(age, TINY), sharpness)
    return tape.map("corner", distance, tape.map("maximum", age, np.array(TINY)), sharpness)


def _transposed(tape: Tape, inputs: list[Any], order: tuple[int | str, ...]) -> Array:
    shape, kept = inputs[0].shape, [axis for axis in order if isinstance(axis, int)]
    dropped = [axis for axis in range(len(shape)) if axis not in kept]
    index = tuple(None if axis == "x" else slice(None) for axis in order)
    return _moved(inputs[0], lambda x: x.transpose(*kept, *dropped)[*index, *[0] * len(dropped)])


def _split(tape: Tape, inputs: list[Any], axis: int) -> list[Array]:
    ends = np.cumsum(_known(inputs[1:])[0])
    return [
        _moved(inputs[0], lambda x, i=i: np.split(x, ends[:-1], axis)[i])  # type: ignore[misc]
        for i in range(len(ends))
    ]


def _joined(tape: Tape, inputs: list[Any], axis: int, dtype: str) -> Array:
    if _are_known(inputs):
        return np.concatenate([*map(np.atleast_1d, inputs)] or [[]], axis).astype(dtype)
    return Unknown(np.concatenate([np.atleast_1d(tape.places(x)) for x in inputs], axis))


def _updated(tape: Tape, inputs: list[Any], entries: Index, replace: bool) -> Array:
    array, change, index = *inputs[:2], _index(entries, inputs[2:])
    if not _are_known(inputs):
        return arrays.update(tape, array, index, change, replace)
    found = np.array(array)
    if replace:
        found[index] = change
    else:
        np.add.at(found, index, change)
    return found


def _reduced(tape: Tape, inputs: list[Any], name: str, axes: Any, dtype: str) -> Array:
    (array,), (of_numbers, function) = inputs, REDUCTIONS[name]
    if _are_known(inputs):
        return np.asarray(of_numbers.reduce(array, axes, dtype))
    if function is None:
        raise UnsupportedError("a product along an axis")
    if name in ("AND", "OR"):
        array = tape.map("!=", array, np.zeros(()))
    return arrays.reduce(tape, function, array, axes)


def _product(tape: Tape, inputs: list[Any]) -> Array:
    return inputs[0] @ inputs[1] if _are_known(inputs) else arrays.matrix_product(tape, *inputs)


def _running(tape: Tape, inputs: list[Any], axis: int) -> Array:
    (array,) = inputs
    return array.cumsum(axis) if _are_known(inputs) else arrays.running_sum(tape, array, axis)


def _unrolled(
    tape: Tape, inputs: list[Any], body: Graph, sequences: int, read: Any, kept: int
) -> list[Array]:
    """A loop of known length, step by step. Each history begins with the values before the loop.

    `read` has the earlier steps that it reads of each history, and `kept` counts its other outputs.
    """
    (steps,), starts = _lengths(inputs[:1]), [-min(taps) for taps in read]
    given, after = inputs[1 + sequences :][: len(read)], inputs[1 + sequences + len(read) :]
    lengths = [x.shape[0] - start for x, start in zip(given, starts, strict=True)]
    if not steps <= min(MOST_UNROLLED, *lengths, *_lengths(after[:kept])):
        raise UnsupportedError("a long loop, or one that keeps only its last steps")
    histories = [np.array(tape.places(x)) for x in given]
    others: list[list[np.ndarray]] = [[] for _ in range(kept)]
    for step in range(steps):
        arguments = [_moved(x, itemgetter((step, ...))) for x in inputs[1 : 1 + sequences]]
        for history, start, taps in zip(histories, starts, read, strict=True):
            arguments += [Unknown(history[start + step + tap, ...].copy()) for tap in taps]
        found = map(tape.places, trace(tape, body, [*arguments, *after[kept:]]))
        for history, start in zip(histories, starts, strict=True):
            history[start + step] = next(found)
        for other in others:
            other.append(next(found))
    return [Unknown(np.array(places)) for places in (*histories, *others)]


def _by_pytensor(tape: Tape, inputs: list[Any], op: Any, types: list[Any]) -> list[Array]:
    """Any other operation, if it is on data alone."""
    from pytensor.graph.utils import MethodNotDefined

    from bayesgrowth.graph.perform import perform

    name = str(getattr(op, "scalar_op", "")) or type(getattr(op, "core_op", op)).__name__
    if not _are_known(inputs):
        raise UnsupportedError(name)
    try:
        return perform(op.make_node(*(each() for each in types)), inputs)
    except (NotImplementedError, MethodNotDefined):
        raise UnsupportedError(name) from None


# Each takes a tape, the values of a node's inputs, and the node's settings.
_RULES: dict[str, Callable[..., Any]] = {
    "elementwise": _elementwise,
    "corner": _corner,
    "reduce": _reduced,
    "graph": lambda tape, x, graph: trace(tape, graph, x),
    "loop": _unrolled,
    "same": lambda tape, x: x[0],
    "shape": lambda tape, x, axis: np.array(x[0].shape, np.int64)[axis],
    "repeat": lambda tape, x: broadcast(x[0], _lengths(x[1:])),
    "zeros": lambda tape, x, dtype: np.zeros(_lengths(x), dtype),
    "range": lambda tape, x, dtype: np.arange(*(n.item() for n in _known(x)), dtype=dtype),
    "transpose": _transposed,
    "reshape": lambda tape, x: _moved(x[0], lambda a: a.reshape(_known(x[1:])[0])),
    "diagonal": lambda tape, x, *axes: _moved(x[0], lambda a: a.diagonal(*axes)),
    "split": _split,
    "join": _joined,
    "index": lambda tape, x, entries: _moved(x[0], itemgetter(_index(entries, x[1:]))),
    "update": _updated,
    "product": _product,
    "running_sum": _running,
    "pytensor": _by_pytensor,
}
