"""Show, compare, sort and count what people type."""

import calendar
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable

_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def tidy(value: object) -> str:
    """A cell as one line of text, without stray spaces or anything that a terminal would obey."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else str(value)
    text = str(value)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _CONTROL.sub(" ", _INVISIBLE.sub("", text)))
    return " ".join(text.split())


def fold(value: object) -> str:
    """What is left to compare when case and stray spaces are ignored."""
    return tidy(value).casefold()


def match_key(value: object) -> str:
    """Like `fold`, but 2003.0 also matches 2003. "007" still differs from "7"."""
    text = fold(value)
    whole = re.fullmatch(r"(-?\d+)[.,]0{1,2}", text)
    return whole[1] if whole else text


def natural_key(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """Sort "lake 2" before "lake 10"."""
    pieces = re.split("([0-9]+)", name.casefold())
    digits = (piece.lstrip("0") for piece in pieces)
    return [(len(d), d) if i % 2 else pieces[i] for i, d in enumerate(digits)], name


def quoted(value: object, most: int = 60) -> str:
    text = tidy(value)
    return repr(text if len(text) <= most else text[:most] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('fish') else 's'}"


def in_words(items: Iterable[str]) -> str:
    """A list as a sentence has it.

    >>> in_words(["h", "T", "g"])
    'h, T and g'
    """
    *first, last = [*items] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers, with each run shortened.

    >>> spans([1990, 1979, 1980, 1981])
    '1979 to 1981, 1990'
    """
    every = {int(number) for number in numbers}
    starts = sorted(n for n in every if n - 1 not in every)
    ends = sorted(n for n in every if n + 1 not in every)
    # Two in a row are both written out, so a range always has a number between its ends.
    joiners = {0: "", 1: ", "}
    return ", ".join(
        f"{a}{joiners.get(b - a, ' to ')}{b if b > a else ''}"
        for a, b in zip(starts, ends, strict=True)
    )


def month_number(text: str) -> int | None:
    """From its number, or from three or more letters of its English name."""
    text = fold(text).rstrip(".")
    if text.isdecimal():
        return int(text) if 1 <= int(text) <= 12 else None
    names = (month for month in calendar.Month if month.name.casefold().startswith(text))
    return next(map(int, names), None) if len(text) >= 3 else None


def as_list(values: object) -> list:
    """An argument that may be one value, several or none."""
    if values is None:
        return []
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        return list(values)
    return [values]


def probability_text(p: float) -> str:
    """Never rounded to a certainty."""
    if math.isnan(p):
        return ""
    return ">0.99" if p > 0.995 else "<0.01" if p < 0.005 else f"{p:.2f}"


def wrapped(line: str) -> str:
    """With no break inside an option, so that it can be pasted."""
    joined = re.sub(r"(--[a-z-]+) |`[^`]*`", lambda found: found[0].replace(" ", "\0"), line)
    indent = "  " if line.startswith("- ") else ""
    text = textwrap.fill(
        joined, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return text.replace("\0", " ")
