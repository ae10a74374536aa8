"""Options of the form NAME=VALUE or NAME:VALUE."""

from collections.abc import Iterator
from pathlib import Path

from bayesgrowth.errors import InputError


def split(flag: str, texts: tuple[str, ...], mark: str, example: str) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, _, value = (part.strip() for part in text.partition(mark))
        if not (name and value):
            raise InputError(f"Write {flag} as in {flag} {example}, not {text!r}.")
        yield name, value


def assignments(flag: str, texts: tuple[str, ...], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in split(flag, texts, "=", example):
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} both {found[name]} and {value}. Keep one.")
    return found


def by_gear(texts: tuple[str, ...]) -> dict[str, str]:
    """From --selectivity [GEAR=]CURVE. One that names no gear is for all of them."""
    found: dict[str, str] = {}
    for text in texts:
        named = "=" in text.partition("(")[0] and not Path(text).is_file()
        gear, curve = map(str.strip, text.split("=", 1)) if named else ("all", text)
        if gear in found:
            raise InputError(
                "--selectivity is given twice for one gear. For several, write each as GEAR=CURVE, "
                "and name their column with --gear."
            )
        found[gear] = curve
    return found
