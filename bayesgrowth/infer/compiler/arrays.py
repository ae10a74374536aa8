"""Operations that combine an array's elements: sums, updates and matrix products."""

from typing import Any

import numpy as np

from bayesgrowth.infer.compiler.elementwise import add
from bayesgrowth.infer.compiler.instructions import NEUTRAL
from bayesgrowth.infer.compiler.places import SHIFT, Array, Unknown, broadcast
from bayesgrowth.infer.compiler.tape import Origin, Tape

# A product with fewer terms than this costs less as a loop than as a call to BLAS.
FEWEST_FOR_BLAS = 32


def reduce(tape: Tape, function: str, array: Array, axes: tuple[int, ...] | None) -> Array:
    shape = array.shape
    over = range(len(shape)) if axes is None else [axis % len(shape) for axis in axes]
    kept = [1 if axis in over else length for axis, length in enumerate(shape)]
    result = tuple(length for axis, length in enumerate(shape) if axis not in over)
    if 0 in shape:
        return np.full(result, NEUTRAL[function])
    targets = np.arange(np.prod(kept, dtype=int)).reshape(kept)
    if targets.shape != shape:
        array = tape.reduce(function, *_once_each(function, array, targets), targets.size)
    return Unknown(tape.places(array).reshape(result))


def _once_each(function: str, array: Array, targets: np.ndarray) -> tuple[Array, np.ndarray]:
    """An extreme needs each element once, however often it was repeated to fill a table."""
    targets = np.broadcast_to(targets, array.shape)
    if function != "+" and isinstance(array, Unknown):
        places, first, inverse = np.unique(array.places, return_index=True, return_inverse=True)
        own = targets.ravel()[first]
        if len(places) < targets.size and (own[inverse] == targets).all():
            return Unknown(places), own
    return array, targets


def update(tape: Tape, array: Array, index: tuple[Any, ...], change: Array, replace: bool) -> Array:
    """With `change` put in the place of `array[index]`, or added to it."""
    places = np.array(tape.places(array), order="C")
    targets = np.asarray(np.arange(places.size).reshape(places.shape)[index])
    change, flat = broadcast(change, targets.shape), places.reshape(-1)
    if targets.size and not replace:
        if np.bincount(targets.ravel()).max() > 1:
            change = tape.reduce("+", change, targets, places.size)
            targets = np.arange(places.size)
        if flat.any():
            change = add(tape, Unknown(np.asarray(flat[targets])), change)
    flat[targets] = tape.places(change)
    return Unknown(places)


def running_sum(tape: Tape, array: Unknown, axis: int) -> Array:
    """Rows that are all the same are summed once."""
    places = np.moveaxis(array.places, axis, -1)
    if not places.size:
        return array
    rows = places.reshape(-1, places.shape[-1])
    _, first, inverse = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    if len(first) == len(rows) or not (rows[first][inverse] == rows).all():
        first = inverse = np.arange(len(rows))
    given = Unknown(rows[first])
    found = tape.call("running_sum", [given.places.size, rows.shape[1], given], given.places.size)
    sums = _noted(tape, "running_sum", (given,), found, given.shape).places[inverse]
    return Unknown(np.moveaxis(sums.reshape(places.shape), -1, axis))


def _noted(
    tape: Tape, function: str, given: tuple[Array, ...], found: Unknown, shape: tuple[int, ...]
) -> Unknown:
    """A call's result, in its shape."""
    result = Unknown(found.places.reshape(shape))
    tape.note(int(found.places[0]) >> SHIFT, Origin(function, given, result))
    return result


def matrix_product(tape: Tape, a: Array, b: Array) -> Array:
    """As `numpy.matmul`, of arrays that have two axes or more."""
    left, right = tape.places(a), tape.places(b)
    (rows, inner), columns = left.shape[-2:], right.shape[-1]
    small = rows * inner * columns < FEWEST_FOR_BLAS or inner == 1 or rows == columns == 1
    if small or max(left.ndim, right.ndim) > 2:
        terms = tape.map("*", Unknown(left[..., None]), Unknown(right[..., None, :, :]))
        return reduce(tape, "+", terms, (-2,))
    # BLAS stores matrices by columns, so to it each of ours is its own transpose.
    if rows == 1 or columns == 1:
        matrix, vector = (left, right) if columns == 1 else (right.T, left)
        flipped, stored = _as_stored(matrix)
        length, count = stored.shape[::-1]
        arguments = [ord("N" if flipped else "T"), length, count, 1.0, stored, length]
        found = tape.call("matrix_vector", [*arguments, Unknown(vector), 1, 0.0], rows * columns)
    else:
        (flip_left, first), (flip_right, second) = _as_stored(left), _as_stored(right)
        arguments = [ord("NT"[flip_right]), ord("NT"[flip_left]), columns, rows, inner, 1.0]
        arguments += [second, second.shape[1], first, first.shape[1], 0.0]
        found = tape.call("matrix_matrix", arguments, rows * columns)
    return _noted(tape, "product", (Unknown(left), Unknown(right)), found, (rows, columns))


def _as_stored(matrix: np.ndarray) -> tuple[bool, Any]:
    """Whether it is the transpose of a matrix that needs no copying; and that one, or itself."""
    transpose = Unknown(matrix.T)
    return (True, transpose) if transpose.operand.kind == "run" else (False, Unknown(matrix))
