"""PyTensor's scalar operations, in terms of the few functions that `instructions` has."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import pytensor.scalar as ps

from bayesgrowth.infer.compiler.tape import (
    ZERO,
    Array,
    Tape,
    Unknown,
    UnsupportedError,
    broadcast,
    without_repeats,
)

_0, _1 = np.array(0.0), np.array(1.0)

_DIRECT: dict[type, str] = {
    **{ps.Neg: "negative", ps.Abs: "abs", ps.Sqrt: "sqrt", ps.Switch: "where"},
    **{ps.Exp: "exp", ps.Expm1: "expm1", ps.Log: "log", ps.Log1p: "log1p"},
    **{ps.Floor: "floor", ps.Ceil: "ceil", ps.Trunc: "trunc"},
    **{ps.LT: "<", ps.LE: "<=", ps.GT: ">", ps.GE: ">=", ps.EQ: "==", ps.NEQ: "!="},
    **{ps.Sin: "sin", ps.Cos: "cos", ps.Tan: "tan", ps.ArcTan: "atan"},
    **{ps.Sinh: "sinh", ps.Cosh: "cosh", ps.Tanh: "tanh", ps.ArcSinh: "asinh"},
    **{ps.Erf: "erf", ps.Erfc: "erfc", ps.Erfcx: "erfcx", ps.GammaLn: "gammaln", ps.Psi: "psi"},
}
_OF_TRUTH_VALUES = {ps.AND: "minimum", ps.OR: "maximum", ps.XOR: "!=", ps.Add: "maximum"}
# A double cannot stand for these.
_NOT_HELD = ("complex64", "complex128", "uint8", "uint16", "uint32", "uint64")


def apply(tape: Tape, op: ps.ScalarOp, arrays: list[Array], dtypes: list[str]) -> Array:
    """`dtypes` are those of the operands, and then of the result."""
    kind, shape = type(op), np.broadcast_shapes(*(array.shape for array in arrays))
    # A truth value that only scales a double may be given a shorter type, in which it is exact.
    exact = kind in (ps.Cast, ps.Second, ps.Switch, ps.Mul) and "float64" not in dtypes
    if (dtypes[-1] in ("float16", "float32") and not exact) or dtypes[-1] in _NOT_HELD:
        raise UnsupportedError(f"{op} in {dtypes[-1]}")
    if kind in _OF_TRUTH_VALUES and dtypes[-1] == "bool":
        found = reduce(lambda a, b: tape.map(_OF_TRUTH_VALUES[kind], a, b), arrays)
    elif kind in _DIRECT:
        found = tape.map(_DIRECT[kind], *arrays)
    elif kind in _FORMULAS:
        found = _FORMULAS[kind](tape, *arrays)
    elif kind is ps.Cast:
        found = _cast(tape, arrays[0], dtypes[0], dtypes[1])
    elif kind is ps.Invert and dtypes[-1] == "bool":
        found = tape.map("==", arrays[0], _0)
    else:
        raise UnsupportedError(str(op))
    return broadcast(found, shape)


def add(tape: Tape, a: Array, b: Array) -> Array:
    """Gradients add arrays that are mostly zeros, and only the elements that overlap need a sum."""
    shape = np.broadcast_shapes(a.shape, b.shape)
    if _is(a, 0) or _is(b, 0):
        return broadcast(b if _is(a, 0) else a, shape)
    if not any(_has_zeros(x) for x in (a, b)):
        return tape.map("+", a, b)
    first, second = (np.broadcast_to(tape.places(x), shape) for x in (a, b))
    places, both = np.where(first == ZERO, second, first), (first != ZERO) & (second != ZERO)
    if both.any():
        places[both] = tape.places(tape.map("+", Unknown(first[both]), Unknown(second[both])))
    return Unknown(places)


def multiply(tape: Tape, a: Array, b: Array) -> Array:
    return b if _is(a, 1) else a if _is(b, 1) else tape.map("*", a, b)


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
        ordered = sorted(arrays, key=lambda array: np.prod(without_repeats(array).shape))
        return reduce(lambda a, b: function(tape, a, b), ordered)

    return of_all


def _divide(tape: Tape, a: Array, b: Array) -> Array:
    """Division is slow, and a gradient divides by each thing many times."""
    if isinstance(b, Unknown):
        return multiply(tape, a, tape.map("/", _1, b))
    return a if _is(b, 1) else tape.map("/", a, b)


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
    if number is None or abs(number) not in (0.5, 1, 1.5, 2, 3, 4):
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
    return _divide(tape, tape.map("where", tape.map(">", x, _0), _1, decay), add(tape, _1, decay))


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


_FORMULAS: dict[type, Callable[..., Array]] = {
    ps.Identity: lambda tape, x: x,
    ps.Add: _in_turn(add),
    ps.Mul: _in_turn(multiply),
    ps.Maximum: _in_turn(lambda tape, a, b: tape.map("maximum", a, b)),
    ps.Minimum: _in_turn(lambda tape, a, b: tape.map("minimum", a, b)),
    ps.Sub: lambda tape, a, b: a if _is(b, 0) else tape.map("-", a, b),
    ps.TrueDiv: _divide,
    ps.Reciprocal: lambda tape, x: tape.map("/", _1, x),
    ps.Sqr: lambda tape, x: tape.map("*", x, x),
    ps.Pow: _power,
    ps.Softplus: _softplus,
    ps.Sigmoid: _sigmoid,
    ps.Log1mexp: _log1mexp,
    ps.Clip: _clip,
    ps.Sign: _sign,
    ps.IsNan: lambda tape, x: tape.map("!=", x, x),
    ps.IsInf: lambda tape, x: tape.map("==", tape.map("abs", x), np.array(np.inf)),
    ps.Log10: lambda tape, x: tape.map("/", tape.map("log", x), np.array(np.log(10))),
    ps.Log2: lambda tape, x: tape.map("/", tape.map("log", x), np.array(np.log(2))),
}
