"""Read ages and sizes, and set aside the rows that cannot be fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import UNITS, UNITS_OF, says_years, unit_within
from bayesgrowth.reading.copies import conflict_markers
from bayesgrowth.reading.tables.grid import SECOND_TABLE
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.missing import Missing, code_remedies, suspect_codes
from bayesgrowth.reading.values.numbers import Numbers, read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import counted, fold, tidy

TOTALS = {"total", "totals", "subtotal", "grand total", "average"}
_STATISTICS = {"sum", "mean", "median", "min", "max", "count"}


@dataclass(eq=False)
class Ledger:
    """The rows still in use, and the first reason for which each of the others was set aside."""

    kept: np.ndarray
    reasons: np.ndarray
    warnings: list[Finding] = field(default_factory=list)
    plus_age: float | None = None

    @classmethod
    def of(cls, table: Table) -> "Ledger":
        count = len(table.lines)
        return cls(np.ones(count, bool), np.full(count, "", dtype=object), list(table.warnings))

    @property
    def rows(self) -> np.ndarray:
        return np.flatnonzero(self.kept)

    @contextmanager
    def passing_over(self, mask: np.ndarray) -> Iterator[None]:
        """Within this, those rows are neither read nor set aside."""
        hidden = mask & self.kept
        self.kept[hidden] = False
        yield
        self.kept[hidden] = True

    def warn(self, observation: str, *remedies: Remedy) -> None:
        self.warnings.append(warning(observation, *remedies))

    def drop(self, reason: str, mask: np.ndarray) -> np.ndarray:
        """Set rows aside, and return those that were in use until now."""
        rows = np.flatnonzero(mask & self.kept)
        self.kept[rows], self.reasons[rows] = False, reason
        return rows


def drop_non_fish_rows(table: Table, age: Column, size: Column, ledger: Ledger) -> None:
    """Set aside rows that are not fish: repeated headers, comments, units and closing totals."""
    ledger.drop("git conflict marker", conflict_markers(table))
    repeats = [_holds(column, column.name) for column in (age, size)]
    ledger.drop("repeats the header", repeats[0] & repeats[1])
    if (other := ledger.kept & (repeats[0] | repeats[1] | _holds(size, age.name))).any():
        raise InputError(f"{table.name}, {table.at(int(np.argmax(other)))}: {SECOND_TABLE}")
    position = np.arange(len(table.lines))
    if units_row(size) or units_row(age):
        ledger.drop("row of units", position == 0)
    first = table.columns[0]
    if first in (age, size):
        ledger.drop("comment", first.map(lambda cell: tidy(cell).startswith("# "), bool))
    summaries = first.map(lambda cell: isinstance(cell, str) and fold(cell) in TOTALS, bool)
    # These only at the foot, and if used nowhere else: a lake may well be called Max.
    for row in position[-8:]:
        column = next((column for column in table.columns if tidy(column.cell(row))), first)
        if fold(column.cell(row)).rstrip(":") in TOTALS | _STATISTICS:
            summaries[row] |= (column.codes == column.codes[row]).sum() == 1
    if len(rows := ledger.drop("summary row", summaries)):
        ledger.warn(
            f"{table.name}, {table.at(rows)}: a total or an average is not a fish, and was dropped."
        )


def _holds(column: Column, header: str) -> np.ndarray:
    name = fold(header)
    return column.map(lambda cell: isinstance(cell, str) and fold(cell) == name, bool)


def units_row(column: Column) -> str:
    """The unit written in the row below the header, or ""."""
    return UNITS.get(fold(column.cell(0)).strip("()[]"), "")


def measure(
    table: Table, column: Column, role: str, missing: Missing, ledger: Ledger, needed: bool = True
) -> tuple[np.ndarray, str]:
    """Every row's age, length or weight, and its unit. Impossible values drop their rows, and so
    does a code for missing if the value is `needed`."""
    rows = ledger.rows
    numbers = read_numbers(table, column, rows, missing, ages=role == "age")
    values = np.full(len(table.lines), np.nan)
    values[rows] = numbers.values + 0.0  # -0 is 0

    def mention(found: np.ndarray, what: str, outcome: str, *remedies: Remedy) -> None:
        if len(found):
            ledger.warn(
                f"Column {column.name!r} is {what} in {counted(len(found), 'row')} "
                f"({table.at(found)}). {outcome}",
                *remedies,
            )

    for code, found, sure in suspect_codes(values, missing.real(column)):
        if sure or code < 0:
            confirm, keep = code_remedies(column, code, taken_as_missing=True)
            # No age or size is negative, so such a code cannot be kept.
            remedies = [confirm, keep] if code > 0 else [confirm]
            if needed:
                gone = ledger.drop(f"{role} is the code {tidy(code)}", found)
            else:
                gone, values[found] = np.flatnonzero(found), np.nan
            outcome = f"That was taken to mean missing{', and dropped' if needed else ''}."
            mention(gone, tidy(code), outcome, *remedies)
        else:
            remedies = code_remedies(column, code, taken_as_missing=False)
            outcome = f"That was used as a real {role}."
            mention(np.flatnonzero(found), tidy(code), outcome, *remedies)
    what, impossible = (
        ("negative", values < 0) if role == "age" else ("zero or negative", values <= 0)
    )
    outcome = "No fish can be, so that was dropped."
    mention(ledger.drop(f"{role} is {what}", impossible), what, outcome)
    if _is_plus_group(numbers):
        code_text = f"{column.name}={tidy(column.cell(rows[numbers.plus][0]))}"
        ledger.plus_age = float(numbers.values[numbers.plus][0])
        mention(
            rows[numbers.plus],
            f"read as {ledger.plus_age:g} or older",
            "Only the oldest age has a plus, so it is taken to pool all older fish.",
            Remedy("leave them out", {"missing": code_text}),
        )
    if role == "age" and says_years(column.name):
        return values, "years"
    return values, numbers.unit or units_row(column) or unit_within(column.name, role)


def stated_units(stated: str | None) -> tuple[str, str]:
    """That of size, and any of weight that follows it after a comma."""
    first, _, second = (stated or "").partition(",")
    return (first, second) if UNITS.get(fold(second)) in UNITS_OF["weight"] else (stated or "", "")


def stated_unit(stated: str | None, found: str, response: str, table: Table) -> str:
    """The unit of size. One that the user states must not contradict the table."""
    if not (unit := UNITS.get(fold(stated or ""), tidy(stated or ""))):
        return found
    if unit in UNITS.values() and unit not in UNITS_OF[response]:
        raise InputError(f"{option('unit', unit)} is no unit of {response}. Correct it.")
    if found not in ("", unit):
        raise InputError(
            f"{table.name} gives its sizes in {found}, and {option('unit', unit)} does not convert "
            "them. Leave it out."
        )
    return unit


def _is_plus_group(ages: Numbers) -> bool:
    """ "3+" is a fish in its fourth year, unless it is the last class of all: "3 and older"."""
    marked = ages.values[ages.plus]
    real = ages.values[ages.values < 99]
    return bool(len(marked) and len(real) and real.min() < marked.min() >= real.max())
