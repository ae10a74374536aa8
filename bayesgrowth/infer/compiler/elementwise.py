"""PyTensor's scalar operations, by name, in terms of the few functions that `instructions` has."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from bayesgrowth.infer.compiler.places import (
    ZERO,
    Array,
    Rows,
    Unknown,
    UnsupportedError,
    broadcast,
    without_repeats,
)
from bayesgrowth.infer.compiler.tape import Tape

_0, _1 = np.array(0.0), np.array(1.0)

# Each with the tape's name for it, and NumPy's function.
_DIRECT: dict[str, tuple[str, Callable[..., Any]]] = {
    **{"Neg": ("negative", np.negative), "Abs": ("abs", np.abs), "Sqrt": ("sqrt", np.sqrt)},
    **{"Exp": ("exp", np.exp), "Expm1": ("expm1", np.expm1), "Switch": ("where", np.where)},
    **{"Log": ("log", np.log), "Log1p": ("log1p", np.log1p)},
    **{"Floor": ("floor", np.floor), "Ceil": ("ceil", np.ceil), "Trunc": ("trunc", np.trunc)},
    **{"LT": ("<", np.less), "LE": ("<=", np.less_equal), "EQ": ("==", np.equal)},
    **{"GT": (">", np.greater), "GE": (">=", np.greater_equal), "NEQ": ("!=", np.not_equal)},
    **{"Sin": ("sin", np.sin), "Cos": ("cos", np.cos), "Tan": ("tan", np.tan)},
    **{"Sinh": ("sinh", np.sinh), "Cosh": ("cosh", np.cosh), "Tanh": ("tanh", np.tanh)},
    **{"ArcTan": ("atan", np.arctan), "ArcSinh": ("asinh", np.arcsinh)},
    **{"Erf": ("erf", special.erf), "Erfcx": ("erfcx", special.erfcx)},
    **{"GammaLn": ("gammaln", special.gammaln), "Psi": ("psi", special.psi)},
}
_OF_TRUTH_VALUES = {"AND": "minimum", "OR": "maximum", "XOR": "!=", "Add": "maximum"}
# A double cannot stand for these.
_NOT_HELD = ("complex64", "complex128", "uint8", "uint16", "uint32", "uint64")


def apply(tape: Tape, name: str, arrays: list[Array], dtypes: list[str]) -> Array:
    """`dtypes` are those of the operands, and then of the result."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    # A truth value that only scales a double may be given a shorter type, in which it is exact.
    exact = name in ("Cast", "Switch", "Mul") and "float64" not in dtypes
    if (dtypes[-1] in ("float16", "float32") and not exact) or dtypes[-1] in _NOT_HELD:
        raise UnsupportedError(f"{name} in {dtypes[-1]}")
    if name in _OF_TRUTH_VALUES and dtypes[-1] == "bool":
        found = reduce(lambda a, b: tape.map(_OF_TRUTH_VALUES[name], a, b), arrays)
    elif name in _DIRECT:
        found = tape.map(_DIRECT[name][0], *arrays)
    elif name in _FORMULAS:
        found = _FORMULAS[name][0](tape, *arrays)
    elif name == "Cast":
        found = _cast(tape, arrays[0], dtypes[0], dtypes[1])
    elif name == "Invert" and dtypes[-1] == "bool":
        found = tape.map("==", arrays[0], _0)
    else:
        raise UnsupportedError(name)
    return broadcast(found, shape)


def add(tape: Tape, a: Array, b: Array) -> Array:
    """Gradients add arrays that are mostly zeros, and only the elements that overlap need a sum."""
    shape = np.broadcast_shapes(a.shape, b.shape)
    if _is(a, 0) or _is(b, 0):
        return broadcast(b if _is(a, 0) else a, shape)
    if not (isinstance(a, Unknown) or isinstance(b, Unknown)):
        return np.asarray(np.add(a, b, dtype=float))
    if not any(_has_zeros(x) for x in (a, b)):
        return tape.map("+", a, b)
    first, second = (np.broadcast_to(tape.places(x), shape) for x in (a, b))
    places, both = np.where(first == ZERO, second, first), (first != ZERO) & (second != ZERO)
    if (axis := Rows(shape).axis) is not None:
        # Whole rows, so that the loop can still take them a block at a time.
        first, second, rows = (np.moveaxis(x, axis, -1) for x in (first, second, places))
        if (both := both.any(axis=axis)).any():
            rows[both] = tape.places(tape.map("+", Unknown(first[both]), Unknown(second[both])))
    elif both.any():
        places[both] = tape.places(tape.map("+", Unknown(first[both]), Unknown(second[both])))
    return Unknown(places)


def multiply(tape: Tape, a: Array, b: Array) -> Array:
    if not (isinstance(a, Unknown) or isinstance(b, Unknown)):
        return np.asarray(np.multiply(a, b, dtype=float))
    shape = np.broadcast_shapes(a.shape, b.shape)
    for factor, other in ((a, b), (b, a)):
        if _number(factor) in (1, -1):
            return broadcast(other if _is(factor, 1) else tape.map("negative", other), shape)
    return tape.map("*", a, b)


def _has_zeros(array: Array) -> bool:
    return isinstance(array, Unknown) and bool((array.places == ZERO).any())


def _number(array: Array) -> float | None:
    """That which a known array repeats throughout."""
    one = without_repeats(array)
    return float(one.item()) if isinstance(one, np.ndarray) and one.size == 1 else None


def _is(array: Array, number: float) -> bool:
    return _number(array) == number


def _in_turn(function: Callable[[Tape, Array, Array], Array]) -> Callable[..., Array]:
    """Short operands first, so that the fewest steps are at full length."""

    def of_all(tape: Tape, *arrays: Array) -> Array:
        ordered = sorted(arrays, key=lambda array: _distinct(tape, without_repeats(array)))
        return reduce(lambda a, b: function(tape, a, b), ordered)

    return of_all


def _distinct(tape: Tape, array: Array) -> int:
    """At least as many as it has different elements."""
    if not isinstance(array, Unknown) or not array.places.size:
        return int(np.prod(array.shape))
    return min(array.places.size, sum(tape.sizes[vector] for vector in array.operand.vectors))


def divide(tape: Tape, a: Array, b: Array) -> Array:
    """Division is slow, and a gradient divides by each thing many times."""
    return multiply(tape, a, tape.map("/", _1, b) if isinstance(b, Unknown) else np.asarray(1 / b))


def _cast(tape: Tape, x: Array, old: str, new: str) -> Array:
    if np.can_cast(old, new):
        return x
    if new == "bool":
        return tape.map("!=", x, _0)
    if new == "int64":
        return tape.map("trunc", x)
    raise UnsupportedError(f"a cast to {new}")


def _power(tape: Tape, x: Array, exponent: Array) -> Array:
    number = _number(exponent)
    if number is None or abs(number) not in (0.5, 1, 2, 3, 4):
        return tape.map("power", x, exponent)
    factors = [x] * int(abs(number)) + ([tape.map("sqrt", x)] if number % 1 else [])
    product = reduce(lambda a, b: tape.map("*", a, b), factors)
    return product if number > 0 else tape.map("/", _1, product)


def _decay(tape: Tape, x: Array) -> Array:
    return tape.map("exp", tape.map("negative", tape.map("abs", x)))


def _softplus(tape: Tape, x: Array) -> Array:
    return tape.map("+", tape.map("maximum", x, _0), tape.map("log1p", _decay(tape, x)))


def _sigmoid(tape: Tape, x: Array) -> Array:
    decay = _decay(tape, x)
    return divide(tape, tape.map("where", tape.map(">=", x, _0), _1, decay), add(tape, _1, decay))


def _log1mexp(tape: Tape, x: Array) -> Array:
    far = tape.map("log1p", tape.map("negative", tape.map("exp", x)))
    near = tape.map("log", tape.map("negative", tape.map("expm1", x)))
    return tape.map("where", tape.map("<", x, np.array(-np.log(2))), far, near)


def _clip(tape: Tape, x: Array, low: Array, high: Array) -> Array:
    under_high = tape.map("where", tape.map(">", x, high), high, x)
    return tape.map("where", tape.map("<", x, low), low, under_high)


def _sign(tape: Tape, x: Array) -> Array:
    unless_positive = tape.map("where", tape.map("<", x, _0), np.array(-1.0), x)
    return tape.map("where", tape.map(">", x, _0), _1, unless_positive)


def _erfc(tape: Tape, x: Array) -> Array:
    """Its bell curve is a step of its own, which its gradient and a normal density can share."""
    return tape.map("erfc", x, tape.map("exp", tape.map("negative", tape.map("*", x, x))))


def _log_base(base: float) -> Callable[[Tape, Array], Array]:
    return lambda tape, x: divide(tape, tape.map("log", x), np.array(np.log(base)))


def _of_all(function: np.ufunc) -> Callable[..., Any]:
    return lambda *arrays: reduce(function, arrays)


# Each with its steps on a tape, and NumPy's function.
_FORMULAS: dict[str, tuple[Callable[..., Array], Callable[..., Any]]] = {
    "Identity": (lambda tape, x: x, np.asarray),
    "Add": (_in_turn(add), _of_all(np.add)),
    "Mul": (_in_turn(multiply), _of_all(np.multiply)),
    "Maximum": (_in_turn(lambda tape, a, b: tape.map("maximum", a, b)), _of_all(np.maximum)),
    "Minimum": (_in_turn(lambda tape, a, b: tape.map("minimum", a, b)), _of_all(np.minimum)),
    "Sub": (lambda tape, a, b: a if _is(b, 0) else tape.map("-", a, b), np.subtract),
    "TrueDiv": (divide, np.divide),
    "Reciprocal": (lambda tape, x: tape.map("/", _1, x), lambda x: 1 / x),
    "Sqr": (lambda tape, x: tape.map("*", x, x), np.square),
    "Pow": (_power, np.power),
    "Softplus": (_softplus, lambda x: np.logaddexp(0, x)),
    "Sigmoid": (_sigmoid, special.expit),
    "Log1mexp": (
        _log1mexp,
        lambda x: np.where(x < -0.7, np.log1p(-np.exp(x)), np.log(-np.expm1(x))),
    ),
    "Erfc": (_erfc, special.erfc),
    "Clip": (_clip, np.clip),
    "Sign": (_sign, np.sign),
    "IsNan": (lambda tape, x: tape.map("!=", x, x), np.isnan),
    "IsInf": (lambda tape, x: tape.map("==", tape.map("abs", x), np.array(np.inf)), np.isinf),
    "Log10": (_log_base(10), np.log10),
    "Log2": (_log_base(2), np.log2),
}

OF_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: function for name, (_, function) in (_DIRECT | _FORMULAS).items()},
    **{"AND": np.bitwise_and, "OR": np.bitwise_or, "XOR": np.bitwise_xor, "Invert": np.invert},
    **{"IntDiv": np.floor_divide, "Mod": np.mod, "Cast": np.asarray, "Second": lambda like, x: x},
}
"""Each operation for arrays that are known."""
