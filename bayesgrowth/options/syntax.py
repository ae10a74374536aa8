"""The ways in which an option's value is typed on the command line.

Each way can read a value from the words that were typed, write one as words, and add one to the
value that the option had before.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesgrowth.errors import InputError
from bayesgrowth.text.plain import as_list

EVERY = "all"
"""In place of the name of a parameter, a column or a gear: every one of them."""


class UnreadableError(ValueError):
    """Its argument is a word that does not have the option's form."""


@dataclass(frozen=True)
class Syntax:
    """A flag that is given once, with one word."""

    repeatable = False
    adds = False
    """Whether a new value joins the earlier one, and does not replace it."""

    def read(self, flag: str, typed: Any) -> Any:
        """The value in Python's form. For a repeatable flag, `typed` holds each of its words."""
        return typed

    def words(self, value: Any) -> list[str]:
        """One for each time that the flag is given."""
        return [_word(value)]

    def merged(self, earlier: Any, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Commas(Syntax):
    """A list with commas, or the flag once for each item. An empty list is typed as none."""

    repeatable = True

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        return ",".join(typed)

    def words(self, value: Any) -> list[str]:
        return [",".join(map(_word, as_list(value))) or "none"]


@dataclass(frozen=True)
class Codes(Commas):
    """The same for the labels in a column, of which "none" may be one."""

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        return [code for code in ",".join(typed).split(",") if code.strip()]


@dataclass(frozen=True)
class Repeated(Syntax):
    """The flag once for each item, which may itself hold commas."""

    repeatable = True
    adds: bool = False

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        return list(typed)

    def words(self, value: Any) -> list[str]:
        if isinstance(value, Mapping):
            return Conditions().words(value)
        return [_word(item) for item in as_list(value)]

    def merged(self, earlier: Any, value: Any) -> Any:
        if not self.adds:
            return value
        return list(dict.fromkeys([*self.words(earlier), *self.words(value)]))


@dataclass(frozen=True)
class Assignments(Syntax):
    """NAME=VALUE, once for each name."""

    repeatable = True
    adds = True
    name_optional: bool = False
    """Whether a VALUE alone is for `EVERY` name."""

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        found: dict[str, str] = {}
        for text in typed:
            name, value = self.parts(text)
            if found.setdefault(name, value) != value:
                raise InputError(f"{flag} gives {name} both {found[name]} and {value}. Keep one.")
        return found

    def parts(self, text: str) -> tuple[str, str]:
        return _split(text, "=", self.name_optional)

    def words(self, value: Any) -> list[str]:
        entries = value if isinstance(value, Mapping) else {EVERY: value}
        return [
            self.word(each) if name == EVERY else f"{name}={self.word(each)}"
            for name, each in entries.items()
        ]

    def word(self, value: Any) -> str:
        """A pair of numbers is a range."""
        return "..".join(map(_word, value)) if isinstance(value, tuple | list) else _word(value)

    def merged(self, earlier: Any, value: Any) -> Any:
        return {**(earlier or {}), **(value if isinstance(value, Mapping) else {EVERY: value})}


@dataclass(frozen=True)
class Months(Assignments):
    name_optional: bool = True

    def word(self, value: Any) -> str:
        return ",".join(map(_word, as_list(value)))


@dataclass(frozen=True)
class Selectivities(Assignments):
    """[GEAR=]CURVE, where the curve's arguments and a file's name may hold equals signs too."""

    adds = False

    def parts(self, text: str) -> tuple[str, str]:
        named = "=" in text.partition("(")[0] and not Path(text).is_file()
        return _split(text, "=") if named else (EVERY, text)

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        found = dict(map(self.parts, typed))
        if len(found) < len(typed):
            raise InputError(
                f"{flag} is given twice for one gear. For several, write each as GEAR=CURVE, and "
                "name the column of gears."
            )
        return found

    def merged(self, earlier: Any, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Probabilities(Assignments):
    """[[PARAMETER:]COLUMN=]P. One for all the covariates is read under the name `EVERY`."""

    def merged(self, earlier: Any, value: Any) -> Any:
        both = isinstance(earlier, Mapping) and isinstance(value, Mapping)
        return {**earlier, **value} if both else value

    def parts(self, text: str) -> tuple[str, str]:
        pair, _, probability = text.rpartition("=")
        if not pair:
            return EVERY, probability
        return (pair if ":" in pair else f"{EVERY}:{pair}"), probability


@dataclass(frozen=True)
class Conditions(Syntax):
    """COLUMN=VALUE, once for each of a column's values."""

    repeatable = True
    adds = True

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        found: dict[str, list[str]] = {}
        for text in typed:
            column, equals, value = text.partition("=")
            if not (column.strip() and equals):
                raise UnreadableError(text)
            found.setdefault(column.strip(), []).append(value)
        return found

    def words(self, value: Any) -> list[str]:
        return [f"{column}={_word(x)}" for column, each in value.items() for x in as_list(each)]

    def merged(self, earlier: Any, value: Any) -> Any:
        return {**(earlier or {}), **value}


@dataclass(frozen=True)
class ColumnsByParameter(Syntax):
    """PARAMETER:COLUMN, once for each pair."""

    repeatable = True
    adds = True
    name_optional: bool = True
    """Whether a COLUMN alone is for `EVERY` parameter."""

    def read(self, flag: str, typed: Sequence[str]) -> Any:
        found: dict[str, list[str]] = {}
        for text in typed:
            name, column = _split(text, ":", self.name_optional)
            found = self.merged(found, {name: [column]})
        return found

    def words(self, value: Any) -> list[str]:
        return [
            column if name == EVERY and ":" not in column else f"{name}:{column}"
            for name, columns in _by_parameter(value).items()
            for column in columns
        ]

    def merged(self, earlier: Any, value: Any) -> Any:
        found = _by_parameter(earlier or {})
        for name, columns in _by_parameter(value).items():
            found[name] = list(dict.fromkeys([*found.get(name, ()), *columns]))
        return found


def _by_parameter(value: Any) -> dict[str, list[str]]:
    entries = value if isinstance(value, Mapping) else {EVERY: value}
    return {name: as_list(columns) for name, columns in entries.items()}


def _split(text: str, mark: str, name_optional: bool = False) -> tuple[str, str]:
    whole = f"{EVERY}{mark}{text}" if name_optional and mark not in text else text
    name, _, value = (part.strip() for part in whole.partition(mark))
    if not (name and value):
        raise UnreadableError(text)
    return name, value


def _word(value: Any) -> str:
    """A number keeps all its digits, so that a command repeats a fit exactly."""
    if isinstance(value, tuple | list):
        return (".." if isinstance(value, tuple) else ",").join(map(_word, value))
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
