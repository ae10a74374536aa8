"""Differentiate what is on a tape, by running through it backwards.

That comes after repeated elements have been merged, so what a population's cells share is also
differentiated only once.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import reduce
from math import pi, sqrt

import numpy as np

from bayesgrowth.infer.compiler import arrays
from bayesgrowth.infer.compiler.elementwise import add, divide, multiply
from bayesgrowth.infer.compiler.places import (
    ELEMENT,
    SHIFT,
    ZERO,
    Array,
    Unknown,
    UnsupportedError,
    broadcast,
)
from bayesgrowth.infer.compiler.tape import Origin, Tape

_STEPWISE = ("<", "<=", ">", ">=", "==", "!=", "floor", "ceil", "trunc")


@np.errstate(all="ignore")
def gradient(tape: Tape, total: Array, position: Unknown) -> Array:
    """Of one number."""
    moving = set(position.operand.vectors)
    for vector, origin in sorted(tape.origins.items()):
        if origin.function not in _STEPWISE and moving.intersection(
            v for x in origin.arrays if isinstance(x, Unknown) for v in _vectors(x)
        ):
            moving.add(vector)
    tape.is_backward, slopes = True, _Slopes(tape, moving)
    if slopes.concern(total):
        slopes.add(total, np.ones(total.shape))
    for vector, origin in sorted(tape.origins.items(), reverse=True):
        if (slope := slopes.of(vector, origin.result)) is not None:
            for index, array in enumerate(origin.arrays):
                if slopes.concern(array) and (own := _back(tape, origin, index, slope)) is not None:
                    slopes.add(array, own)
    found = slopes.of(position.operand.vectors[0], position)
    return np.zeros(position.shape) if found is None else found


def _vectors(array: Unknown) -> tuple[int, ...]:
    return array.operand.vectors if array.places.size else ()


class _Slopes:
    """The total's slope in each vector, gathered from all the steps that read it."""

    def __init__(self, tape: Tape, moving: set[int]) -> None:
        self._tape, self._moving = tape, moving
        # Those in one array are added up before they are sent to its elements, which is slower.
        self._waiting: dict[int, dict[Hashable, tuple[Unknown, Array]]] = defaultdict(dict)
        self._parts: dict[int, list[np.ndarray]] = defaultdict(list)

    def concern(self, array: Array) -> bool:
        return isinstance(array, Unknown) and not self._moving.isdisjoint(_vectors(array))

    def add(self, array: Array, slope: Array) -> None:
        assert isinstance(array, Unknown)
        waiting = self._waiting[max(self._moving.intersection(_vectors(array)))]
        if (key := (array.operand.key, array.shape, slope.shape)) in waiting:
            slope = add(self._tape, waiting[key][1], slope)
        waiting[key] = array, slope

    def of(self, vector: int, array: Unknown) -> Array | None:
        """In an array of this vector, once every later vector's has been asked for."""
        tape = self._tape
        for own, slope in self._waiting.pop(vector, {}).values():
            for each, part in self._by_vector(own, slope):
                self._parts[each].append(part)
        parts = [Unknown(x[array.places & ELEMENT]) for x in self._parts.pop(vector, [])]
        known = [_as_known(tape, part) for part in parts if (part.places != ZERO).any()]
        return reduce(lambda a, b: add(tape, a, b), known) if known else None

    def _by_vector(self, array: Unknown, slope: Array) -> Iterator[tuple[int, np.ndarray]]:
        """The places of the slopes in all of each vector that the array has a part of."""
        tape, shape = self._tape, (1,) * (len(slope.shape) - len(array.shape)) + array.shape
        spread = tuple(axis for axis, n in enumerate(slope.shape) if n != shape[axis])
        found = tape.places(arrays.reduce(tape, "+", slope, spread)).reshape(array.shape)
        for vector in sorted(self._moving.intersection(_vectors(array))):
            own = ... if len(_vectors(array)) == 1 else array.places >> SHIFT == vector
            index, zeros = (array.places[own] & ELEMENT,), np.zeros(tape.sizes[vector])
            yield vector, tape.places(arrays.update(tape, zeros, index, Unknown(found[own]), False))


def _as_known(tape: Tape, array: Unknown) -> Array:
    """A constant slope, such as that of a term of the total, need not be multiplied by."""
    places, (vector, *others) = np.asarray(array.places), _vectors(array)
    if others or vector not in tape.constants:
        return Unknown(places)
    values = tape.constants[vector][places & ELEMENT]
    return np.broadcast_to(values.flat[0], places.shape) if np.ptp(values) == 0 else values


def _back(tape: Tape, origin: Origin, index: int, slope: Array) -> Array | None:
    """From the slope in a result, that in one of its arrays, before any broadcasting is undone."""
    function, given, result = origin.function, origin.arrays, origin.result
    if origin.targets is not None:
        slope, result = (
            Unknown(np.asarray(tape.places(x)[origin.targets])) for x in (slope, result)
        )
        if function == "+":
            return slope
        return tape.map("where", tape.map("==", given[0], result), slope, np.zeros(()))
    if function == "product":
        other = Unknown(tape.places(given[1 - index]).T)
        return arrays.matrix_product(tape, *((other, slope) if index else (slope, other)))
    if function == "running_sum":
        sums = arrays.running_sum(tape, Unknown(tape.places(slope)[..., ::-1]), -1)
        return Unknown(tape.places(sums)[..., ::-1])
    if function not in _RULES:
        raise UnsupportedError(f"the gradient of {function}")
    if index >= len(rules := _RULES[function]) or (rule := rules[index]) is None:
        return None
    found = rule(*(_Term(tape, x) for x in (slope, result, *given)))
    return broadcast(found.array, result.shape)


class _Term:
    """An array with operators, so that the rules below read as formulas."""

    def __init__(self, tape: Tape, array: Array) -> None:
        self.tape, self.array = tape, array

    def to(self, function: "str | Callable[..., Array]", *others: "_Term | float") -> "_Term":
        given = [x.array if isinstance(x, _Term) else np.array(x, float) for x in (self, *others)]
        if isinstance(function, str):
            return _Term(self.tape, self.tape.map(function, *given))
        return _Term(self.tape, function(self.tape, *given))

    def __add__(self, other: "_Term | float") -> "_Term":
        return self.to(add, other)

    def __mul__(self, other: "_Term | float") -> "_Term":
        return self.to(multiply, other)

    def __truediv__(self, other: "_Term | float") -> "_Term":
        return self.to(divide, other)

    def __neg__(self) -> "_Term":
        return self.to("negative")


def _at_corner(g: _Term, y: _Term, distance: _Term, age: _Term, sharpness: _Term) -> _Term:
    """As `tuned/corners.py` describes."""
    share = sharpness / age * distance + 0.5
    return g * share.to("maximum", 0).to("minimum", 1)


_TWO_OVER_ROOT_PI = 2 / sqrt(pi)
# For each operand, its slope from `g`, the slope in the result `y`. At a tie, the first one moves.
_RULES: dict[str, tuple[Callable[..., _Term] | None, ...]] = {
    "+": (lambda g, *_: g, lambda g, *_: g),
    "-": (lambda g, *_: g, lambda g, *_: -g),
    "*": (lambda g, y, a, b: g * b, lambda g, y, a, b: g * a),
    "/": (lambda g, y, a, b: g / b, lambda g, y, a, b: -(g * (y / b))),
    "where": (
        None,
        lambda g, y, test, *_: test.to("where", g, 0),
        lambda g, y, test, *_: test.to("where", 0, g),
    ),
    "maximum": (
        lambda g, y, a, b: a.to(">=", b).to("where", g, 0),
        lambda g, y, a, b: a.to(">=", b).to("where", 0, g),
    ),
    "minimum": (
        lambda g, y, a, b: a.to("<=", b).to("where", g, 0),
        lambda g, y, a, b: a.to("<=", b).to("where", 0, g),
    ),
    "power": (
        lambda g, y, a, b: g * a.to("where", b * y / a, b.to("==", 1)),
        lambda g, y, a, b: g * a.to("where", y * a.to("log"), 0),
    ),
    "corner": (_at_corner,),
    "negative": (lambda g, y, x: -g,),
    "abs": (lambda g, y, x: g * x.to(">=", 0).to("where", 1, -1),),
    "sqrt": (lambda g, y, x: g * 0.5 / y,),
    "exp": (lambda g, y, x: g * y,),
    "expm1": (lambda g, y, x: g * (y + 1),),
    "log": (lambda g, y, x: g / x,),
    "log1p": (lambda g, y, x: g / (x + 1),),
    "sin": (lambda g, y, x: g * x.to("cos"),),
    "cos": (lambda g, y, x: -g * x.to("sin"),),
    "tan": (lambda g, y, x: g * (y * y + 1),),
    "atan": (lambda g, y, x: g / (x * x + 1),),
    "sinh": (lambda g, y, x: g * x.to("cosh"),),
    "cosh": (lambda g, y, x: g * x.to("sinh"),),
    "tanh": (lambda g, y, x: g * (-(y * y) + 1),),
    "asinh": (lambda g, y, x: g / (x * x + 1).to("sqrt"),),
    "erf": (lambda g, y, x: g * (-(x * x)).to("exp") * _TWO_OVER_ROOT_PI,),
    "erfc": (lambda g, y, x, bell: g * bell * -_TWO_OVER_ROOT_PI,),
    "erfcx": (lambda g, y, x: g * (x * y * 2 + -_TWO_OVER_ROOT_PI),),
    "gammaln": (lambda g, y, x: g * x.to("psi"),),
}
