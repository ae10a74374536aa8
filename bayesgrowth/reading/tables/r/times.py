"""R's dates, times and differences of time, as cells."""

import datetime as dt
import math
import re
from collections.abc import Callable
from zoneinfo import ZoneInfo

from bayesgrowth.reading.tables.table import Cell
from bayesgrowth.text.plain import tidy

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_YEAR = 365.2425 * 86400
_IN_A_DAY = {"secs": 86400, "mins": 1440, "hours": 24}
_FIXED_ZONE = re.compile(r"[A-Za-z]+(?:([-+]?)(\d\d?)(?::(\d\d))?)?")


def date(days: float) -> Cell:
    return _EPOCH.date() + dt.timedelta(math.floor(days))


def time_of_day(seconds: float) -> Cell:
    return dt.timedelta(seconds=seconds)


def clock(zone_name: str) -> Callable[[float], Cell] | None:
    """From seconds since 1970 to the time that R prints, or None if the zone is unknown here."""
    zone = _zone(zone_name) if zone_name else None  # R takes no zone to mean this computer's
    if zone_name and zone is None:
        return None

    def read(seconds: float) -> Cell:
        moment = _EPOCH + dt.timedelta(microseconds=math.floor(seconds * 1e6))
        try:
            return moment.astimezone(zone).replace(tzinfo=None)
        except OSError:  # Windows has no local time before 1970: take that season's in 1971
            later = (_EPOCH + dt.timedelta(seconds=seconds % _YEAR + _YEAR)).astimezone(zone)
            return moment.astimezone(later.tzinfo).replace(tzinfo=None)

    return read


def from_parts(year: float, month: float, day: float, seconds: float) -> Cell:
    """A POSIXlt counts years from 1900 and months from 0, and any part may overflow."""
    years, months = divmod(int(month), 12)
    return dt.datetime(1900 + int(year) + years, months + 1, 1) + dt.timedelta(day - 1, seconds)


def duration(number: float, unit: str) -> Cell:
    """With its unit, as in "365 days". R picks hours or less by itself; those become days."""
    if unit in _IN_A_DAY:
        number, unit = number / _IN_A_DAY[unit], "days"
    text = tidy(number)
    # The point in 1.234 could be taken to mark thousands.
    return f"{text}{'0' if text[-4:-3] == '.' and 'e' not in text else ''} {unit}"


def _zone(name: str) -> dt.tzinfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        fixed = _FIXED_ZONE.fullmatch(name)
    if fixed is None or int(fixed[2] or 0) > 23:
        return None
    # As in POSIX, UTC+5 is five hours west, and a mere abbreviation such as PST is UTC.
    west = dt.timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
    return dt.timezone(west if fixed[1] == "-" else -west)
