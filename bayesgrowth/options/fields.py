"""The types of a model's options: immutable, and lenient about how they are spelt."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NoReturn

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FiniteFloat,
    PlainSerializer,
    PlainValidator,
    ValidationError,
)

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.text.plain import as_list, month_number

MOST_GRID = 2000


class FrozenDict[V](dict[str, V]):
    """A dict that cannot change, so that a description cannot."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A Model cannot be changed. Make another with model.replace(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, V]]]:
        return type(self), (dict(self),)


def _one_or_many(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


def _split(value: Any) -> Any:
    if isinstance(value, str):
        names = [name.strip() for name in value.split(",")]
        return tuple(name for name in names if name and name.casefold() != "none")
    return value


def _with_widths(values: dict[str, float]) -> dict[str, float]:
    """An ogive may be fixed by its two points, which stand for its midpoint and width."""
    values = dict(values)
    for letter, width in (("A", "ogive_width"), ("L", "ogive_length_width")):
        if {f"{letter}50", f"{letter}95"} <= set(values) and width not in values:
            values[width] = values.pop(f"{letter}95") - values[f"{letter}50"]
    return values


def _months(value: Any) -> Any:
    """Each column's months, from text such as "6-8" or "Apr,Aug", or from numbers."""
    found = {}
    for name, months in (value if isinstance(value, Mapping) else {"all": value}).items():
        parts = months.split(",") if isinstance(months, str) else map(str, as_list(months))
        chosen = []
        for part in parts:
            ends = [month_number(end) or 0 for end in re.split(r"-|\.\.|:", part)]
            if not all(ends) or len(ends) > 2:
                raise InputError(
                    f"Write {option('months')} as numbers or names, such as 6-8 or Apr,Aug, not "
                    f"{months!r}."
                )
            chosen += [(ends[0] + i - 1) % 12 + 1 for i in range((ends[-1] - ends[0]) % 12 + 1)]
        found[name] = tuple(dict.fromkeys(chosen))
    return found


def _pair(value: Any) -> Any:
    return tuple(part.strip() for part in value.split(",")) if isinstance(value, str) else value


def _share(value: float) -> float:
    if not 0 < value <= 0.5:
        raise InputError(
            f"Give {option('ageing_cv')} above 0 and up to 0.5, such as 0.1 for 10%, not {value:g}."
        )
    return value


def _two_sizes(value: tuple[float, ...]) -> tuple[float, ...]:
    if value and (len(value) != 2 or value[0] >= value[1]):
        raise InputError(f"Give {option('growth_at')} two lengths, the smaller first: 70,100.")
    return value


def _line(value: tuple[float, ...]) -> tuple[float, ...]:
    if value and (len(value) != 2 or value[1] <= 0):
        raise InputError(
            f"Give {option('standard_weight')} the intercept and then the slope: -5.453,3.18."
        )
    return value


def _rising(value: tuple[float, ...]) -> tuple[float, ...]:
    if value and (len(value) < 2 or sorted(set(value)) != list(value)):
        raise InputError(
            f"Give {option('psd_lengths')} the stock length and then larger ones: 250,380,510."
        )
    return value


def _for_all(value: Any) -> Any:
    return {"all": value} if isinstance(value, str | list | tuple) else value


def _biases(value: Any) -> Any:
    entries = value if isinstance(value, Mapping) else {"all": value}
    return {name: f"{x:+g}" if isinstance(x, int | float) else x for name, x in entries.items()}


def _errors(value: Any) -> Any:
    """Each is a number, or else the name of a column."""
    if not isinstance(value, Mapping):
        return value
    found = {}
    for name, given in value.items():
        try:
            found[name] = float(given)
        except (TypeError, ValueError):
            found[name] = given
            continue
        if not 0 < found[name] < float("inf"):
            raise InputError(f"The sd of the error in {name} must be above zero, not {given}.")
    return found


class NamedFit(str):
    """A fit in memory, where an option takes the path of one."""

    fit: Any


def _path_or_fit(value: Any) -> str | None:
    if value is None or isinstance(value, NamedFit):
        return value
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if not hasattr(value, "to_arviz"):
        raise InputError(f"Give a fit, or the path of a saved one, not {type(value).__name__}.")
    found = NamedFit(f"<{value.title}>")
    found.fit = value
    return found


SavedFit = Annotated[
    str | None,
    PlainValidator(_path_or_fit),
    PlainSerializer(lambda value: value, Any),
]


def grid_values(text: str) -> list[float]:
    """The values in LOW:HIGH or LOW:HIGH:STEP, both ends included, or in a list with commas."""
    usage = InputError(
        f"Cannot read {text!r}. Write LOW:HIGH or LOW:HIGH:STEP, such as 0:20:0.5, or list the "
        f"values, as in 1,2,5. There can be up to {MOST_GRID:,}."
    )
    try:
        numbers = [float(part) for part in re.split("[:,]", text)]
        if ":" in text:
            low, high, step = numbers if len(numbers) == 3 else (*numbers, 1.0)
            count = int((high - low) / step + 1e-9) + 1 if step > 0 and high >= low else 0
            numbers = [round(low + step * i, 10) for i in range(min(count, MOST_GRID + 1))]
    except (ValueError, OverflowError):
        raise usage from None
    if not 0 < len(numbers) <= MOST_GRID or ("," in text and ":" in text):
        raise usage
    return numbers


def as_text(value: Any) -> Any:
    return (
        value
        if isinstance(value, str) or not isinstance(value, Iterable)
        else ",".join(map(str, value))
    )


def _check_grid(text: str | None) -> str | None:
    if text is not None and len(set(grid_values(text))) < 2:
        raise InputError(f"The grid {text} has only one value. Give a STEP, as in 0:1:0.01.")
    return text


Frozen = AfterValidator(FrozenDict)
Columns = Annotated[tuple[str, ...], BeforeValidator(_one_or_many)]
Parameters = Annotated[tuple[str, ...], BeforeValidator(_split)]
Probability = Annotated[float, Field(gt=0, le=1)]
Positive = Annotated[FiniteFloat, Field(gt=0)]
Fixed = Annotated[dict[str, FiniteFloat], AfterValidator(_with_widths), Frozen]
Groups = Annotated[dict[str, Columns], BeforeValidator(_for_all), Frozen]
Months = Annotated[dict[str, tuple[int, ...]], BeforeValidator(_months), Frozen]
Pair = Annotated[tuple[str, ...], BeforeValidator(_pair)]
Sizes = Annotated[tuple[Positive, ...], BeforeValidator(_pair), AfterValidator(_two_sizes)]
Line = Annotated[tuple[FiniteFloat, ...], BeforeValidator(_pair), AfterValidator(_line)]
Thresholds = Annotated[tuple[Positive, ...], BeforeValidator(_pair), AfterValidator(_rising)]
Grid = Annotated[str | None, BeforeValidator(as_text), AfterValidator(_check_grid)]
AgeingBias = Annotated[dict[str, str], BeforeValidator(_biases), Frozen]
CovariateErrors = Annotated[dict[str, float | str], BeforeValidator(_errors), Frozen]
AgeingCv = Annotated[float, AfterValidator(_share)]


def plain_error(error: ValidationError, subject: str) -> InputError:
    """The first mistake, in one sentence."""
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    # Skip the labels that pydantic gives to the branches of a union.
    place = " ".join(str(part) for part in first["loc"] if not str(part).endswith(("]", "-float")))
    return InputError(f"{subject} {place}: {first['msg'].lower()}, not {first['input']!r}.")
