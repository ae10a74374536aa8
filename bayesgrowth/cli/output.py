"""Text for the terminal, and exit statuses."""

import errno
import sys
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from bayesgrowth.findings import trust_of
from bayesgrowth.options import spelling
from bayesgrowth.options.command import command
from bayesgrowth.text.plain import wrapped

if TYPE_CHECKING:
    from bayesgrowth.check.verdict import Check

NOT_TO_BE_TRUSTED = 3
TYPED: ContextVar[tuple[str, ...]] = ContextVar("typed", default=())

Folder = Annotated[Path, Parameter(metavar="DIR")]
File = Annotated[Path, Parameter(metavar="FILE")]
Switch = Annotated[bool, Parameter(negative=(), show_default=False)]


def say(text: str) -> None:
    """Print as plain text, never markup, and even where the terminal lacks a name's letters."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        if spelling.WINDOWS and error.errno == errno.EINVAL:
            # That is how Windows says that the reader, such as `more`, has gone.
            raise BrokenPipeError from error
        raise


def say_each(notes: Iterable[str]) -> None:
    for note in notes:
        say(wrapped(f"- {note}"))


def typed_command(seed: int) -> str:
    """What was typed, with the seed if it was chosen here."""
    typed = TYPED.get()
    seeded = any(word.partition("=")[0] == "--seed" for word in typed)
    return command([*typed, *(() if seeded else ("--seed", str(seed)))])


def advice_on_quotes() -> list[str]:
    """Command Prompt passes single quotes on as part of the text, and splits it at its spaces."""
    if spelling.WINDOWS and any(word.startswith("'") or "='" in word for word in TYPED.get()):
        return ['Command Prompt needs double quotes, as in --where "lake=Long Lake".']
    return []


def status(trust: str) -> int:
    return NOT_TO_BE_TRUSTED if trust == "unreliable" else 0


def status_of_rows(levels: Iterable[str], check: "Check") -> int:
    """For results of only some of a fit's fish. If they are not to be trusted, this says why."""
    worst = trust_of(levels)
    if status(worst):
        say(wrapped(check.verdict))
    return status(worst)
