"""A curve of the user's own, from an equation in text.

The text is parsed, never run, so a model file or a saved fit that holds one is safe to open.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from functools import partial

from bayesgrowth.curves.curve import Curve, Parameter, Scales, Unit
from bayesgrowth.curves.links import IDENTITY, LOG
from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.errors import InputError, unknown

NAME = "custom"
LONGEST = 500
# Each with PyTensor's name for it, and its number of arguments.
FUNCTIONS = {
    **{name: (name, 1) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "softplus")},
    "logistic": ("sigmoid", 1),
    "min": ("minimum", 2),
    "max": ("maximum", 2),
}
_OPERATORS: dict[type, Callable[..., Tensor]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}


def parameter_names(equation: str) -> list[str]:
    """In the order in which they first appear."""
    return list(dict.fromkeys(_names(_parse(equation))))


def from_equation(equation: str, ranges: Mapping[str, tuple[float, float]]) -> Curve:
    """`ranges` holds each parameter's plausible range. One that is above zero stays above zero."""
    tree = _parse(equation)
    names = _names(tree)
    once = [name for name in _factors(tree) if names.count(name) == 1 and ranges[name][0] > 0]
    scale = once[0] if once else None
    return Curve(
        name=NAME,
        title="Curve from an equation",
        equation=equation,
        source="the equation stated with the model",
        size=lambda age, **values: _value(tree, {**values, "age": age}),
        parameters=tuple(
            Parameter(
                name,
                "a parameter of the equation",
                Unit(size=int(name == scale)),
                partial(_stated, ranges[name]),
                LOG if ranges[name][0] > 0 else IDENTITY,
            )
            for name in dict.fromkeys(names)
        ),
        example={name: sum(ranges[name]) / 2 for name in names},
        scale=scale,
        turn="T" if "T" in names else None,
        in_years=False,
    )


def _stated(ends: tuple[float, float], survey: Scales) -> tuple[float, float]:
    return ends


def _parse(equation: str) -> ast.expr:
    usage = "Write size in terms of age, as in Linf * (1 - exp(-k * (age - t0)))^b."
    if len(equation) > LONGEST:
        raise InputError(f"The equation is longer than {LONGEST} characters. {usage}")
    try:
        tree = ast.parse(equation.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"Cannot read the equation {equation!r}. {usage}") from None
    if "age" not in _names(tree, with_age=True):
        raise InputError(f"The equation {equation!r} does not mention age. {usage}")
    return tree


def _names(node: ast.expr, with_age: bool = False) -> list[str]:
    """Every use of a parameter. Refuses all but arithmetic and `FUNCTIONS`."""
    match node:
        case ast.Name(id=name):
            return [] if name == "pi" or (name == "age" and not with_age) else [name]
        case ast.Constant(value=int() | float()):
            return []
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _names(left, with_age) + _names(right, with_age)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _names(operand, with_age)
        case ast.Call(ast.Name(id=name), arguments, []):
            if name not in FUNCTIONS:
                raise unknown("function", name, FUNCTIONS, "for an equation (is a * missing?)")
            if len(arguments) == FUNCTIONS[name][1]:
                return [found for argument in arguments for found in _names(argument, with_age)]
    raise InputError(
        f"An equation cannot hold {ast.unparse(node)!r}. Use numbers, age, parameters, + - * / ^, "
        f"and these functions: {', '.join(FUNCTIONS)}."
    )


def _factors(node: ast.expr) -> list[str]:
    """The names that multiply the whole expression."""
    match node:
        case ast.Name(id=name):
            return [name]
        case ast.BinOp(left, ast.Mult(), right):
            return _factors(left) + _factors(right)
        case ast.BinOp(left, ast.Div(), _):
            return _factors(left)
    return []


def _value(node: ast.expr, values: Values) -> Tensor:
    match node:
        case ast.Name(id=name):
            return math.pi if name == "pi" else values[name]
        case ast.Constant(value=int() | float() as number):
            return pt.constant(float(number), dtype="float64")
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](_value(left, values), _value(right, values))
        case ast.UnaryOp(op, operand):
            return _OPERATORS[type(op)](_value(operand, values))
        case ast.Call(ast.Name(id=name), arguments):
            return getattr(pt, FUNCTIONS[name][0])(*(_value(a, values) for a in arguments))
    raise AssertionError(ast.dump(node))
