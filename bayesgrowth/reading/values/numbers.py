"""Read a column of numbers, whichever marks it uses for decimals and thousands."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import UNITS, unit_of
from bayesgrowth.reading.tables.table import DECIMALS, Cell, Column, Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.text.plain import fold, quoted, tidy


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '\u2019])\d{{3}}(?:\1\d{{3}})*"
    fraction = rf"(?:[{decimal}]\d*)?"
    plain = rf"(?:\d+{fraction}|[{decimal}]\d+)(?:e[-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{grouped}{fraction}|{plain})")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_THOUSANDS = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}
_SUFFIX = re.compile(rf"(.*\d) ?(%|{'|'.join(UNITS)})\.?")


@dataclass(frozen=True, eq=False)
class Numbers:
    """A value per row (NaN if missing), their unit or "", and the rows written like "3+"."""

    values: np.ndarray
    unit: str
    plus: np.ndarray


def read_numbers(
    table: Table, column: Column, rows: np.ndarray, missing: Missing, ages: bool = False
) -> Numbers:
    """The numbers in these rows of a column. Anything else there must be a missing value."""
    part = column.take(rows)
    count = len(part.values)
    point, comma = np.full(count, np.nan), np.full(count, np.nan)
    plus, absent = np.zeros(count, bool), np.array(missing.among(part), bool)
    units: dict[str, int] = {}

    def refuse(code: int, problem: str) -> InputError:
        row = rows[np.argmax(part.codes == code)]
        return InputError(
            f"{table.name}, {table.at(row)}: {quoted(part.values[code])} in column "
            f"{column.name!r} {problem}"
        )

    for code in np.flatnonzero(~absent).tolist():
        cell = part.values[code]
        if isinstance(cell, str):
            cell, unit, plus[code] = _undecorated(cell, ages)
            units.setdefault(unit, code)
        point[code], comma[code] = _reading(cell, "."), _reading(cell, ",")

    unread = ~absent & np.isnan(point) & np.isnan(comma)
    if unread.any():
        code = int(part.codes[np.argmax(unread[part.codes])])
        others = int(unread[part.codes].sum()) - 1
        text = bool(unread[~absent].all())
        raise refuse(code, _not_a_number(part.values[code], others, text, column))

    unit = unit_of(column.name)
    written = {found or unit for found in units} | ({unit} if unit else set())
    if len(written) > 1:
        code = max(code for found, code in units.items() if found and found != unit)
        raise refuse(code, "has a unit that the rest do not share. Use one unit throughout.")

    mark = _decimal_mark(table, point, comma)
    if mark is None:
        code = int(np.argmax(np.abs(point - comma) > 0))
        raise refuse(
            code,
            f"could be {tidy(point[code])} or {tidy(comma[code])}. Say which mark is the decimal "
            f"one, with {table.origin.option('decimal', 'point')} or "
            f"{table.origin.option('decimal', 'comma')}.",
        )
    values, other = (point, comma) if mark == "." else (comma, point)
    against = np.isnan(values) & ~absent
    if table.origin.layout.decimal and against.any():
        given = table.origin.option("decimal", table.origin.layout.decimal)
        raise refuse(int(np.argmax(against)), f"does not agree with {given}. Correct either one.")
    values = np.where(against, other, values)
    return Numbers(values[part.codes], written.pop() if written else unit, plus[part.codes])


def _undecorated(cell: str, ages: bool) -> tuple[str, str, bool]:
    """The digits of a cell, the unit written after them, and whether it is an age like "3+"."""
    text = fold(cell).replace("\u2212", "-").removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from converting
        text = text[2:-1]
    if not text.isascii():  # full-width digits; NFKC at large would make 5 squared into 52
        text = re.sub("[\uff01-\uff5e]", lambda c: unicodedata.normalize("NFKC", c[0]), text)
    if ages and text == "yoy":
        return "0", "", False
    if ages and text.endswith("+"):
        return text[:-1].strip(), "", True
    suffixed = None if text[-1:].isdigit() else _SUFFIX.fullmatch(text)
    return (suffixed[1], UNITS.get(suffixed[2], "%"), False) if suffixed else (text, "", False)


def _reading(cell: Cell, decimal: str) -> float:
    """The cell's value if `decimal` is the decimal mark, or NaN."""
    if isinstance(cell, str) and _PATTERNS[decimal].fullmatch(cell):
        cell = float(cell.translate(_THOUSANDS[decimal]))
    return cell if isinstance(cell, float) and math.isfinite(cell) else math.nan


def _not_a_number(cell: Cell, others: int, all_text: bool, column: Column) -> str:
    if not isinstance(cell, str | float):
        return "is a date or time. A spreadsheet may have converted the number: type it again."
    if all_text and others:
        return (
            "is not a number, nor is any other value there. Choose a column of numbers; to use "
            f"it as categories of a covariate, add it to {option('categorical')}."
        )
    more = f" (nor {others:,} more {'are' if others > 1 else 'is'})" if others else ""
    return (
        f"is not a number{more}. Correct it, or if it means that the value is missing, add "
        f"{option('missing', f'{column.name}={tidy(cell)[:200]}')}."
    )


def _marks_shown(point: np.ndarray, comma: np.ndarray) -> set[str]:
    """The decimal marks proved by cells that can be read only one way, such as 12,5."""
    no_point, no_comma = np.isnan(point), np.isnan(comma)
    proofs = {".": no_comma & ~no_point, ",": no_point & ~no_comma}
    return {mark for mark, cells in proofs.items() if cells.any()}


def _decimal_mark(table: Table, point: np.ndarray, comma: np.ndarray) -> str | None:
    """The mark by which to read cells like 1.234, given both readings; None if it is in doubt."""
    if given := table.origin.layout.decimal:
        return DECIMALS[given]
    doubtful = np.abs(point - comma) > 0
    if not doubtful.any():
        return "."
    shown = _marks_shown(point, comma)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    shown = _marks_in_table(table)
    dotted = bool((np.abs(point) < np.abs(comma))[doubtful].all())
    if not shown and dotted and table.delimiter in ("", ","):
        shown = {"."}
    if len(shown) != 1:
        return None
    mark = shown.pop()
    # Other columns are weaker evidence: they must not make 1.020 a fraction among 850 and 990.
    chosen = np.abs(point if mark == "." else comma)
    plain = chosen[~doubtful & ~np.isnan(chosen)]
    if len(plain) and not 1 / 30 < np.median(chosen[doubtful]) / max(plain.max(), 1) < 300:
        return None
    return mark


def _marks_in_table(table: Table) -> set[str]:
    marks: set[str] = set()
    for column in table.columns:
        cells = [fold(cell) for cell in column.values[:1000] if isinstance(cell, str)]
        cells = [cell for cell in cells if re.search(r"\d", cell)]
        point, comma = (np.array([_reading(cell, mark) for cell in cells]) for mark in ".,")
        if not (np.isnan(point) & np.isnan(comma)).any():
            marks |= _marks_shown(point, comma)
    return marks
