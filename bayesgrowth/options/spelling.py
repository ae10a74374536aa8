"""Name an option as its reader would type it: a keyword in Python, a flag on the command line.

Messages call `option` as they are made, and the command line sets the spelling while it runs.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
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


class Blank(str):
    """A place for the reader to fill in."""

    __repr__ = str.__str__


LOW, HIGH, VALUE = map(Blank, ("LOW", "HIGH", "VALUE"))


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


def _typed(value: Any) -> str:
    if isinstance(value, tuple | list):
        return (".." if isinstance(value, tuple) else ",").join(map(_typed, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
