"""Options of the form NAME=VALUE, which only a command has."""

from bayesgrowth.errors import InputError
from bayesgrowth.options.syntax import Assignments, UnreadableError


def assignments(flag: str, texts: tuple[str, ...], example: str) -> dict[str, str]:
    try:
        return Assignments().read(flag, texts)
    except UnreadableError as error:
        raise InputError(f"Write {flag} as in {flag} {example}, not {str(error)!r}.") from None
