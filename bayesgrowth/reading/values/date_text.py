"""The ways in which a date is written."""

import datetime as dt
import re

from bayesgrowth.reading.tables.table import Cell
from bayesgrowth.text.plain import match_key, month_number, tidy

type Parts = tuple[int, int, int]

# Day 0 of Excel on Windows and of LibreOffice, for all dates since March 1900.
SERIAL_ZERO = dt.date(1899, 12, 30)
# R, SAS and Stata count their days from 1960 or 1970, and have not yet reached this number.
SURELY_SERIAL = 30_000

_TIME = r"(?:[ t:,].*)?"
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})", r"(?P<y>\d{4}|\d\d)"
_GAP = r"[-/., ]"
_NUMBERS = re.compile(r"(\d{1,4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,4})(?:[ t,].*)?")
_UNAMBIGUOUS = [
    re.compile(pattern)
    for pattern in (
        rf"{_DAY}(?: of |{_GAP}*){_MONTH}{_GAP}*{_YEAR}{_TIME}",
        rf"{_MONTH}{_GAP}*{_DAY}{_GAP}+{_YEAR}{_TIME}",
        rf"(?P<y>\d{{4}}){_GAP}*{_MONTH}{_GAP}*{_DAY}{_TIME}",
        rf"(?P<y>(?:18|19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)(?:\d{{4}}|\d{{6}})?{_TIME}",
    )
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_SERIAL = re.compile(r"([1-6]\d{4})(?:[.,]\d*)?")


def date_text(cell: Cell) -> str:
    """A cell as `parts_of` takes it."""
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    key = match_key(cell)
    return key if key.isdecimal() else tidy(cell)


def serial_of(text: str) -> int | None:
    """The day's number, if the text could be a spreadsheet's for a date from 1927 to 2091."""
    match = _SERIAL.fullmatch(text)
    return int(match[1]) if match else None


def parts_of(text: str, day_first: bool) -> Parts | None:
    """The year, month and day as written, which need not be a real date. Any time is ignored."""
    if serial := serial_of(text):
        date = SERIAL_ZERO + dt.timedelta(serial)
        return date.year, date.month, date.day
    text = _WEEKDAY.sub("", text.casefold())
    if match := _NUMBERS.fullmatch(text):
        a, b, c = map(int, match.groups())
        return (a, b, c) if len(match[1]) == 4 else (c, b, a) if day_first else (c, a, b)
    for pattern in _UNAMBIGUOUS:
        if (match := pattern.fullmatch(text)) and (month := month_number(match["m"])):
            return int(match["y"]), month, int(match["d"])
    return None
