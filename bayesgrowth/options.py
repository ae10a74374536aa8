"""Name an option as its reader would type it: a keyword in Python, a flag on the command line.

Messages call `option` as they are made, and the command line sets the spelling while it runs.
"""

import ast
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

from bayesgrowth.errors import InputError

type Spelling = Literal["python", "command line"]

SPELLING: ContextVar[Spelling] = ContextVar("spelling", default="python")
WINDOWS = sys.platform == "win32"

# The command line repeats these options, so it names them in the singular.
SINGULARS = {"covariates": "covariate", "priors": "prior", "groups": "group"}
SINGULARS |= {"fish_covariates": "fish_covariate"}
PLURALS = {singular: plural for plural, singular in SINGULARS.items()}

# In a sentence, a flag's value is told from the next word by its form.
_QUOTED = r"'[^']*'" + r'|(?:"[^"]*")+'
_VALUE = rf"{_QUOTED}|\w+=\w+|\d+(?:\.\d+)?|(?:bayes|mle|profile|two_stage|joint|length)\b"
_FLAG = re.compile(rf"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: ({_VALUE}))?")
_KEYWORD = re.compile(r"`([a-z_]+)=([^`]*)`")


class Conflict(NamedTuple):
    """Two options that cannot be combined, as a message names them."""

    applies: object
    first: str
    second: str
    reason: str


def refuse(conflicts: Iterable[Conflict]) -> None:
    """Raise an error at the first that applies."""
    for applies, first, second, reason in conflicts:
        if applies:
            raise InputError(f"{first} cannot be combined with {second}: {reason}. Leave one out.")


class _Blank(str):
    """A place for the reader to fill in."""

    __repr__ = str.__str__


LOW, HIGH, VALUE = map(_Blank, ("LOW", "HIGH", "VALUE"))


@contextmanager
def spelt_for(spelling: Spelling) -> Iterator[None]:
    """Within this, messages name options in this spelling."""
    token = SPELLING.set(spelling)
    try:
        yield
    finally:
        SPELLING.reset(token)


def option(name: str, value: Any = None) -> str:
    """The option with this Python name, and perhaps a value as Python would take it.

    >>> option("priors", {"T": (3, 8)})
    "`priors={'T': (3, 8)}`"
    >>> with spelt_for("command line"):
    ...     option("priors", {"T": (3, 8)})
    '--prior T=3..8'
    """
    if SPELLING.get() == "command line":
        return flag(name, value)
    if name == "by":
        return "`Model.fit_by`"
    typed = "" if value is None else _typed(value) if isinstance(value, float) else repr(value)
    return f"`{name}={typed}`"


def flag(name: str, value: Any = None) -> str:
    """The option on the command line, whoever the reader is."""
    text = "--" + SINGULARS.get(name, name).replace("_", "-")
    if value is None or value is True:
        return text
    if name == "covariates" and isinstance(value, list):
        return " ".join(f"{text} {shell_word(column)}" for column in value)
    if isinstance(value, Mapping):
        mark = ":" if name in ("covariates", "fish_covariates", "groups") else "="
        # A list of columns is given by repeating the flag.
        pairs = [(k, v) for k, x in value.items() for v in (x if mark == ":" else [x])]
        return " ".join(f"{text} {shell_word(f'{k}{mark}{_typed(v)}', '=')}" for k, v in pairs)
    return f"{text} {shell_word(_typed(value))}"


def shell_word(word: str, plain: str = "") -> str:
    """As this system's shell needs it, which would split or expand anything but a plain word."""
    if WINDOWS:
        # Command Prompt knows only double quotes, and to PowerShell a comma makes a list.
        if re.fullmatch(rf"[\w.:/\\+{plain}-]+", word):
            return word
        # Backslashes are escapes only where a quote follows them.
        return '"{}"'.format(re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""'))
    return (
        word
        if re.fullmatch(rf"[\w.,:/+{plain}-]+", word)
        else "'{}'".format(word.replace("'", r"'\''"))
    )


def respell(text: str, written_for: Spelling) -> str:
    """A message that was saved for one kind of reader, with its options spelt for this one."""
    if written_for == SPELLING.get():
        return text
    if written_for == "python":
        return _KEYWORD.sub(lambda found: option(found[1], _literal(found[2])), text)
    return _FLAG.sub(
        lambda found: option(PLURALS.get(found[1], found[1].replace("-", "_")), _value(found[2])),
        text,
    )


def _value(word: str | None) -> Any:
    """Of a flag. Double quotes are those of Windows, where a path's backslashes are not escapes."""
    if word and word.startswith('"'):
        return re.sub(r'(\\+)\1(?="|\Z)', r"\1", word[1:-1].replace('""', '"'))
    return _literal(word)


def _typed(value: Any) -> str:
    if isinstance(value, tuple | list):
        return (".." if isinstance(value, tuple) else ",").join(map(_typed, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _literal(text: str | None) -> Any:
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text) if text else None
    return text
