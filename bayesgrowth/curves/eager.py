"""A stand-in for PyTensor's tensors that NumPy computes at once.

An expression is written once, for PyTensor. Importing that takes longer than most questions of a
fit take to answer, so within `tensors.standing_in` the same code runs on these instead.

One that is given a `key` passes on a key to all that is made from it. That is a digest of the
operations and constants alone, and so is the same for the same expression of any data.
"""

import hashlib
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np


class _Type(NamedTuple):
    shape: tuple[int, ...]


class Eager:
    """It has those methods of a tensor that the package uses."""

    __slots__ = ("inputs", "key", "name", "picked_from", "value")

    def __init__(self, value: Any, key: str = "", inputs: frozenset[str] = frozenset()) -> None:
        self.value, self.key, self.name = np.asarray(value), key, ""
        self.inputs = inputs
        """The names of the `variable`s that it was made from."""
        self.picked_from: tuple[Eager, Any] | None = None

    @staticmethod
    def variable(name: str, value: Any) -> "Eager":
        """Its key has its name and its kind, and not its value or its lengths."""
        array = np.asarray(value)
        return Eager(array, f"{name} {array.dtype.kind}{array.ndim}", frozenset([name]))

    @property
    def ndim(self) -> int:
        return self.value.ndim

    @property
    def type(self) -> _Type:
        return _Type(self.value.shape)

    @property
    def shape(self) -> tuple["Eager", ...]:
        return tuple(apply("length", np.size, self, axis) for axis in range(self.ndim))

    @property
    def T(self) -> "Eager":
        return apply("transpose", np.transpose, self)

    def __getitem__(self, index: Any) -> "Eager":
        found = apply("index", operator.getitem, self, index)
        found.picked_from = self, index
        return found

    def inc(self, change: Any) -> "Eager":
        """The array that these elements were picked from, with this added to them."""
        assert self.picked_from is not None
        return apply("inc", _increased, *self.picked_from, change)

    def reshape(self, shape: Any, ndim: int | None = None) -> "Eager":
        return apply("reshape", np.reshape, self, shape)

    def astype(self, dtype: str) -> "Eager":
        return apply("astype", np.ndarray.astype, self, dtype)

    def __getattr__(self, name: str) -> Callable[..., "Eager"]:
        if name not in ("sum", "mean", "max", "min", "cumsum", "ravel", "clip"):
            raise AttributeError(name)
        return partial(apply, name, getattr(np, name), self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **options: Any) -> "Eager":
        # As with a tensor, `array += x` leaves the array as it was.
        options.pop("out", None)
        return apply(f"{ufunc.__name__} {method}", getattr(ufunc, method), *given, **options)

    def _refuse(self, *given: Any, **options: Any) -> NoReturn:
        raise TypeError("The value of a tensor cannot be used while its expression is stated.")

    __array__ = __bool__ = __iter__ = _refuse


def _add_operators() -> None:
    def method(function: np.ufunc, order: int) -> Callable[..., Eager]:
        return lambda *given: apply(function.__name__, function, *given[::order])

    arithmetic: dict[str, Any] = {"add": np.add, "sub": np.subtract, "mul": np.multiply}
    arithmetic |= {"truediv": np.divide, "pow": np.power, "matmul": np.matmul}
    others = {"neg": np.negative, "abs": np.abs, "lt": np.less, "le": np.less_equal}
    others |= {"gt": np.greater, "ge": np.greater_equal}
    for name, function in (arithmetic | others).items():
        setattr(Eager, f"__{name}__", method(function, 1))
    for name, function in arithmetic.items():
        setattr(Eager, f"__r{name}__", method(function, -1))


_add_operators()


def apply(name: str, function: Callable[..., Any], *given: Any, **options: Any) -> Eager:
    """The function of their values."""
    value = function(*_values(given), **{n: _values(x) for n, x in options.items()})
    if not (keyed := [x for x in _tensors([given, *options.values()]) if x.key]):
        return Eager(value)
    return Eager(value, key_of(name, given, options), frozenset().union(*(x.inputs for x in keyed)))


def key_of(*parts: Any) -> str:
    return hashlib.sha256(_text(parts).encode()).hexdigest()


def _text(x: Any) -> str:
    match x:
        case Eager():
            return x.key or _text(x.value)
        case np.ndarray():
            return f"{x.dtype}{x.shape}{hashlib.sha256(x.tobytes()).hexdigest()}"
        case tuple() | list():
            return f"({','.join(map(_text, x))})"
        case slice():
            return f"slice{_text((x.start, x.stop, x.step))}"
        case dict():
            return _text(sorted(x.items()))
        case partial():
            return _text((x.func, x.args, x.keywords))
        case str() | int() | float() | np.generic() | None:
            return repr(x)
    if x is Ellipsis:
        return "..."
    # The package's own code is part of every key in the cache, so its name is enough.
    if callable(x) and x.__module__.startswith("bayesgrowth.") and not x.__closure__:
        return f"{x.__module__}.{x.__qualname__}"
    raise TypeError(f"{type(x).__name__} has no key.")


def _tensors(x: Any) -> Iterator[Eager]:
    if isinstance(x, Eager):
        yield x
    elif isinstance(x, tuple | list | slice):
        for each in (x.start, x.stop, x.step) if isinstance(x, slice) else x:
            yield from _tensors(each)


def _values(x: Any) -> Any:
    if isinstance(x, Eager):
        return x.value
    if isinstance(x, slice):
        return slice(*_values((x.start, x.stop, x.step)))
    return type(x)(map(_values, x)) if type(x) in (tuple, list) else x


def _increased(array: np.ndarray, index: Any, change: Any) -> np.ndarray:
    """`np.add.at` is slow on more than one axis, so it is given the places in a flat array."""
    places = np.arange(array.size).reshape(array.shape)[index]
    found = np.array(array, float, order="C")
    np.add.at(found.reshape(-1), places.ravel(), np.broadcast_to(change, places.shape).ravel())
    return found


def _log_sum_exp(x: np.ndarray, axis: int | None = None, keepdims: bool = False) -> np.ndarray:
    top = np.nan_to_num(np.max(x, axis, keepdims=True), posinf=0, neginf=0)
    found = top + np.log(np.exp(x - top).sum(axis, keepdims=True))
    return found if keepdims else found.squeeze(axis)


def _softplus(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


class Functions:
    """In place of `pytensor.tensor`."""

    TensorVariable = Eager

    def __getattr__(self, name: str) -> Callable[..., Eager]:
        from scipy import special

        renamed = {"switch": np.where, "neq": np.not_equal, "sigmoid": special.expit}
        renamed |= {"softplus": _softplus, "logsumexp": _log_sum_exp, "constant": np.asarray}
        found = renamed.get(name) or getattr(np, name, None) or getattr(special, name)
        setattr(self, name, partial(apply, name, found))
        return getattr(self, name)

    @staticmethod
    def as_tensor(x: Any) -> Eager:
        return x if isinstance(x, Eager) else apply("as_tensor", np.asarray, x)

    @staticmethod
    def specify_shape(x: Eager, shape: Sequence[int | None]) -> Eager:
        return x

    @staticmethod
    def broadcast_arrays(*given: Any) -> list[Eager]:
        def one(index: int, *arrays: np.ndarray) -> np.ndarray:
            return np.broadcast_to(arrays[index], np.broadcast_shapes(*map(np.shape, arrays)))

        return [apply("broadcast", one, index, *given) for index in range(len(given))]
