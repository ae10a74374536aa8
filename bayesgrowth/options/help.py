"""An option's help, for a reader of Python or of the command line."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

from bayesgrowth.options.declaration import DECLARED, Option
from bayesgrowth.options.spelling import flag, option, spelt_for

PLACE = "{options}"
"""The line of a docstring that stands for the declared options."""
_WRAPPER = textwrap.TextWrapper(96, " " * 4, " " * 4, break_on_hyphens=False)


def command_line_help(declared: Option) -> str:
    text = re.sub(r"`(\w+)`", lambda m: flag(m[1]) if m[1] in DECLARED else m[0], declared.help)
    if declared.example is not None:
        text += f" For example, {flag(declared.name, declared.example)}."
    return f"{text} Repeatable." if declared.syntax.repeatable else text


def python_help(declared: Option) -> str:
    if declared.example is None:
        return declared.help
    with spelt_for("python"):
        return f"{declared.help} For example, {option(declared.name, declared.example)}."


def documents[F: Callable[..., Any]](options: Iterable[Option]) -> Callable[[F], F]:
    """A decorator that puts these options among a docstring's Parameters, at `PLACE`."""

    def decorate(thing: F) -> F:
        entries = [f"{each.name}\n{_WRAPPER.fill(python_help(each))}" for each in options]
        thing.__doc__ = inspect.cleandoc(thing.__doc__ or "").replace(PLACE, "\n".join(entries))
        return thing

    return decorate
