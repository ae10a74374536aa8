"""Arithmetic in LLVM's assembly language, on several doubles at a time.

The exponential, the logarithm and the error function are written out, since they are most of a
density's cost, and no version that takes several numbers at once is on every system. The first two
are within a few units in the last place of the true values, and the last is within 1e-13 of its
own. An exponential below 1e-307 is taken as 0.
"""

import struct
from collections.abc import Callable, Sequence
from functools import cache, partial
from math import factorial, inf, log, nan, sqrt
from typing import Any

from numpy.polynomial import chebyshev
from scipy import special

from bayesgrowth.graph.data import BLOCK

NEUTRAL = {"+": 0.0, "maximum": -inf, "minimum": inf}
"""What each reduction starts from."""

# Adding this rounds a double to a whole number, which is then in its lowest bits.
ROUNDER = 1.5 * 2**52
# The log of 2 in two parts, the first so short that its product with an exponent is exact.
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
FRACTION_BITS, BIAS = 52, 1023
ERFC_CENTRE, ERFC_DEGREE = 3.75, 19

type Term = str | float
"""A register's name, or a constant."""


def bits(number: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", number))[0])


class Block:
    """Instructions on `width` doubles at once. Each method gives the name of its result."""

    def __init__(self, width: int) -> None:
        self.width, self.lines = width, list[str]()
        self.doubles, self.integers, self.truths = (
            f"<{width} x {kind}>" for kind in ("double", "i64", "i1")
        )
        self._seen: dict[str, str] = {}

    def emit(self, instruction: str) -> str:
        """One that gives the same result whenever it is repeated."""
        if instruction not in self._seen:
            self._seen[instruction] = self.emit_anew(instruction)
        return self._seen[instruction]

    def emit_anew(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def apply(self, function: str, *terms: Term) -> str:
        """One of the functions that a tape names."""
        if function in _OPERATORS:
            return self.arithmetic(function, *terms)
        if function in _COMPARISONS:
            return self.emit(
                f"uitofp {self.truths} {self.test(function, *terms)} to {self.doubles}"
            )
        if function in INTRINSICS:
            return self.intrinsic(INTRINSICS[function], *terms)
        return _WRITTEN_OUT.get(function, partial(_one_by_one, function))(self, *terms)

    def text(self, term: Term) -> str:
        return term if isinstance(term, str) else f"splat (double 0x{bits(term) % 2**64:016X})"

    def arithmetic(self, operator: str, a: Term, b: Term) -> str:
        return self.emit(f"{_OPERATORS[operator]} {self.doubles} {self.text(a)}, {self.text(b)}")

    def test(self, comparison: str, a: Term, b: Term) -> str:
        condition = _COMPARISONS[comparison]
        return self.emit(f"fcmp {condition} {self.doubles} {self.text(a)}, {self.text(b)}")

    def select(self, test: str, yes: Term, no: Term) -> str:
        choices = ", ".join(f"{self.doubles} {self.text(term)}" for term in (yes, no))
        return self.emit(f"select {self.truths} {test}, {choices}")

    def intrinsic(self, name: str, *terms: Term) -> str:
        arguments = ", ".join(f"{self.doubles} {self.text(term)}" for term in terms)
        return self.emit(f"call {self.doubles} @llvm.{name}.v{self.width}f64({arguments})")

    def on_bits(self, x: str, *operations: tuple[str, int]) -> str:
        """These integer operations, in turn, on the doubles' bits."""
        x = self.emit(f"bitcast {self.doubles} {x} to {self.integers}")
        for name, integer in operations:
            x = self.emit(f"{name} {self.integers} {x}, splat (i64 {integer})")
        return self.emit(f"bitcast {self.integers} {x} to {self.doubles}")

    def lanes(self, x: str) -> list[str]:
        return [self.emit(f"extractelement {self.doubles} {x}, i32 {i}") for i in range(self.width)]

    def from_lanes(self, lanes: Sequence[str]) -> str:
        found = "poison"
        for i, lane in enumerate(lanes):
            found = self.emit(f"insertelement {self.doubles} {found}, double {lane}, i32 {i}")
        return found

    def blocks(self, x: str) -> list[str]:
        pair = f"{self.doubles} {x}, {self.doubles} poison"
        starts = range(0, self.width, BLOCK)
        return [self.emit(f"shufflevector {pair}, {_lanes(start, BLOCK)}") for start in starts]

    def from_blocks(self, blocks: Sequence[str]) -> str:
        """Of which there are one or two."""
        pair = ", ".join(f"<{BLOCK} x double> {block}" for block in (blocks[0], blocks[-1]))
        return self.emit(f"shufflevector {pair}, {_lanes(0, self.width)}")

    def polynomial(self, x: str, coefficients: Sequence[Term]) -> Term:
        """By Estrin's scheme, whose steps need not wait for each other. The constant is first."""
        if len(coefficients) == 1:
            return coefficients[0]
        pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
        halved: list[Term] = [self.intrinsic("fmuladd", b, x, a) for a, b in pairs]
        return self.polynomial(
            self.arithmetic("*", x, x), [*halved, *coefficients[2 * len(halved) :]]
        )


def _lanes(first: int, count: int) -> str:
    return f"<{count} x i32> <{', '.join(f'i32 {first + lane}' for lane in range(count))}>"


def _exponential_parts(b: Block, x: str) -> tuple[str, str]:
    """exp(x) is 2 (1 + the first) times the second, which is a power of 2."""
    x = b.select(b.test(">", x, 710.0), 710.0, b.select(b.test("<", x, -707.0), -707.0, x))
    shifted = b.intrinsic("fmuladd", x, 1 / log(2), ROUNDER)
    twos = b.apply("-", shifted, ROUNDER)
    rest = b.intrinsic("fmuladd", twos, -LN2_LOW, b.intrinsic("fmuladd", twos, -LN2_HIGH, x))
    series = b.polynomial(rest, [1 / factorial(n) for n in range(2, 14)])
    half_power = b.on_bits(shifted, ("add", BIAS - 1), ("shl", FRACTION_BITS))
    return b.intrinsic("fmuladd", b.apply("*", rest, rest), series, rest), half_power


def _exp(b: Block, x: str) -> str:
    excess, half_power = _exponential_parts(b, x)
    found = b.apply("*", b.intrinsic("fmuladd", excess, 2.0, 2.0), half_power)
    return b.select(b.test("<", x, -707.0), 0.0, found)


def _expm1(b: Block, x: str) -> str:
    excess, half_power = _exponential_parts(b, x)
    half = b.intrinsic("fmuladd", excess, half_power, b.apply("-", half_power, 0.5))
    return b.apply("*", half, 2.0)


def _log(b: Block, x: str) -> str:
    """x is a power of 2 times m, with m near 1, and log m is 2 atanh((m - 1) / (m + 1))."""
    tiny = b.test("<", x, 2.0**-1022)
    normal, low = b.apply("*", x, b.select(tiny, 2.0**54, 1.0)), bits(sqrt(0.5))
    carry = ("add", bits(1.0) - low)
    exponent = b.on_bits(normal, carry, ("lshr", FRACTION_BITS), ("or", bits(2.0**52)))
    twos = b.apply("-", exponent, b.select(tiny, 2.0**52 + BIAS + 54, 2.0**52 + BIAS))
    m = b.on_bits(normal, carry, ("and", 2**FRACTION_BITS - 1), ("add", low))
    ratio = b.apply("/", b.apply("-", m, 1.0), b.apply("+", m, 1.0))
    series = b.polynomial(b.apply("*", ratio, ratio), [2 / n for n in range(1, 23, 2)])
    found = b.intrinsic("fmuladd", twos, log(2), b.apply("*", ratio, series))
    positive = b.select(b.test("<", x, inf), found, x)
    return b.select(b.test(">", x, 0.0), positive, b.select(b.test("==", x, 0.0), -inf, nan))


def _log1p(b: Block, x: str) -> str:
    """With a correction for what was lost in rounding 1 + x."""
    total = b.apply("+", x, 1.0)
    lost = b.apply("/", b.apply("-", x, b.apply("-", total, 1.0)), total)
    return b.apply("+", _log(b, total), b.select(b.test("==", lost, lost), lost, 0.0))


def _power(b: Block, x: str, y: str) -> str:
    size = _exp(b, b.apply("*", y, _log(b, b.apply("abs", x))))
    half = b.apply("*", y, 0.5)
    odd = b.select(b.test("==", b.apply("floor", y), y), b.apply("negative", size), nan)
    of_negative = b.select(b.test("==", b.apply("floor", half), half), size, odd)
    return b.select(b.test("==", y, 0.0), 1.0, b.select(b.test("<", x, 0.0), of_negative, size))


@cache
def _erfc_series() -> list[float]:
    """(x + c) exp(x^2) erfc(x) is nearly level for all x >= 0, and smooth in (x - c) / (x + c)."""

    def scaled(t: Any) -> Any:
        x = ERFC_CENTRE * (1 + t) / (1 - t)
        return (x + ERFC_CENTRE) * special.erfcx(x)

    return [*map(float, chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, ERFC_DEGREE)))]


def _erfc(b: Block, x: str, bell: str) -> str:
    """`bell` is exp(-x^2)."""
    inverse = b.apply("/", 1.0, b.apply("+", b.apply("abs", x), ERFC_CENTRE))
    series = b.polynomial(b.intrinsic("fmuladd", inverse, -2 * ERFC_CENTRE, 1.0), _erfc_series())
    tail = b.apply("*", b.apply("*", bell, inverse), series)
    return b.select(b.test("<", x, 0.0), b.apply("-", 2.0, tail), tail)


def _extreme(comparison: str, b: Block, x: str, y: str) -> str:
    """NaN if either is."""
    return b.select(b.test("!=", x, x), x, b.select(b.test(comparison, x, y), x, y))


def _one_by_one(function: str, b: Block, x: str) -> str:
    """Through a library. SciPy's functions take a second argument, which C's ignore."""
    calls = [f"call double @bayesgrowth_{function}(double {lane}, i32 0)" for lane in b.lanes(x)]
    return b.from_lanes([b.emit(call) for call in calls])


_OPERATORS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_COMPARISONS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "une"}
INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor", "ceil": "ceil", "trunc": "trunc"}
_WRITTEN_OUT: dict[str, Callable[..., str]] = {
    "copy": lambda b, x: x,
    "negative": lambda b, x: b.emit(f"fneg {b.doubles} {x}"),
    "where": lambda b, test, yes, no: b.select(b.test("!=", test, 0.0), yes, no),
    "corner": lambda b, x, *_: b.select(b.test("<", x, 0.0), 0.0, x),
    "erfc": _erfc,
    "maximum": partial(_extreme, ">"),
    "minimum": partial(_extreme, "<"),
    **{"exp": _exp, "expm1": _expm1, "log": _log, "log1p": _log1p, "power": _power},
}
