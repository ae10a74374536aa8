"""A table whose columns have known roles, and the steps that read what every survey has.

Each step sets aside the rows that it cannot use, and the later ones pass over those. So the order
of the steps decides which reason a row is given.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.age_and_size import of_unknown_unit
from bayesgrowth.reading.columns.annuli import find_annuli
from bayesgrowth.reading.columns.roles import Roles, find_roles
from bayesgrowth.reading.columns.where import exclusions
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values import dates, river_sea, years
from bayesgrowth.reading.values.labels import read_maturity, read_sex
from bayesgrowth.reading.values.measurements import Ledger, drop_non_fish_rows, measure
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.values.part_years import FishYear, convention_findings
from bayesgrowth.reading.values.populations import name_populations
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import counted

type Values = dict[str, np.ndarray]
"""For each column of `Survey.fish`, its value in every row of the table."""


@dataclass(frozen=True, eq=False)
class FishTable:
    """A table of fish while it is being read. Only its `ledger` changes."""

    table: Table
    request: Request
    missing: Missing
    ledger: Ledger
    response: Literal["length", "weight"]
    roles: Roles
    annuli: dict[int, Column]
    """By the annulus's number."""
    keeps_unaged: bool = False
    """Whether a row that has a size and no age is used."""

    @classmethod
    def of(cls, table: Table, request: Request, keeps_unaged: bool = False) -> Self:
        missing, ledger = Missing.parse(request.missing, request.not_missing), Ledger.of(table)
        response, roles = find_roles(table, request, ledger)
        annuli = find_annuli(table, request.annuli) if request.annuli else {}
        return cls(table, request, missing, ledger, response, roles, annuli, keeps_unaged)

    @property
    def unused(self) -> list[Column]:
        """The columns that have no role."""
        used = [column for columns in self.roles.values() for column in columns]
        return [c for c in self.table.columns if c not in (*used, *self.annuli.values())]

    @property
    def is_recapture(self) -> np.ndarray:
        """Which rows have a length at release."""
        for column in self.roles["release_length"]:
            return ~self.missing.rows(column)
        return np.zeros(len(self.table.lines), bool)


def choose_rows(source: FishTable) -> np.ndarray:
    """Which rows are wanted: they are fish, and `where` keeps them."""
    table, roles, ledger = source.table, source.roles, source.ledger
    measured = [*roles["age"], *roles["size"]] or [*source.annuli.values()][:2]
    drop_non_fish_rows(table, measured[0], measured[-1], ledger)
    for reason, rows in exclusions(table, source.request.where or {}):
        ledger.drop(reason, rows)
    return ledger.kept.copy()


def drop_unmeasured(source: FishTable) -> None:
    """Set aside the rows that lack an age or a size, where they need one."""
    request, roles, ledger = source.request, source.roles, source.ledger
    is_recapture = source.is_recapture
    for reason, lines in source.table.unusable.items():
        ledger.drop(reason, np.isin(source.table.lines, lines))
    if roles["release_length"] and not roles["age"]:
        ledger.drop("no length at release", ~is_recapture)
    if roles["age"] and request.optional != "age" and not source.keeps_unaged:
        ledger.drop("no age", source.missing.rows(roles["age"][0]) & ~is_recapture)
    if source.annuli:
        # The size at capture serves only to turn radii into lengths.
        needs_size = bool(request.radius)
    else:
        needs_size = request.optional != "size" or bool(request.release_length)
    if roles["size"] and needs_size:
        ledger.drop(f"no {source.response}", source.missing.rows(roles["size"][0]))


def read_populations(source: FishTable) -> np.ndarray:
    """Every row's population. Rows with none are set aside, if a column should name one."""
    table, columns, ledger = source.table, source.roles["population"], source.ledger
    names, of_spelling = name_populations(table, columns, ledger.kept, source.missing)
    ledger.warnings += map(warning, of_spelling)
    if columns and len(nameless := ledger.drop("no population", names == "")):
        ledger.warn(
            f"No population is named for {counted(len(nameless), 'fish')} ({table.at(nameless)}), "
            "so they were dropped. Write the name in every row, and unmerge any merged cells."
        )
    return names


def read_ages_and_sizes(source: FishTable) -> tuple[Values, dict[str, str]]:
    """The `age` and the `size`, which are NaN without a column, and the unit of each."""
    table, values, units = source.table, {}, {}
    for role, word in (("age", "age"), ("size", source.response)):
        values[role], units[role] = np.full(len(table.lines), np.nan), ""
        for column in source.roles[role]:
            needed = role != "age" or not source.keeps_unaged
            values[role], units[role] = measure(
                table, column, word, source.missing, source.ledger, needed
            )
    for name in ("capture_date", "part_year", "annuli"):
        if getattr(source.request, name) and units["age"] not in ("", "years"):
            raise InputError(
                f"{option(name)} needs ages in years, not {units['age']}. Leave it out."
            )
    return values, units


def settle_notation(source: FishTable, values: Values, populations: np.ndarray) -> list[Finding]:
    """Take any part of each `age` that was asked for; or else say if they are no plain numbers."""
    rows = source.ledger.rows[np.isfinite(values["age"][source.ledger.rows])]
    if part := source.request.river_sea:
        values["age"][rows] = river_sea.years_in(part, source.table, values["age"], rows)
        return []
    if source.annuli or not source.roles["age"]:
        return []
    fish = pd.DataFrame({"population": populations, **values}).iloc[rows]
    return [*of_unknown_unit(source.roles["age"][0]), *river_sea.notation_findings(fish)]


def add_times(source: FishTable, values: Values, populations: np.ndarray) -> list[Finding]:
    """Add any part year to the `age`, and the `year` of each fish's last birthday.

    A finding comes back if the ages seem to go up on another day than was stated.
    """
    table, request, roles, ledger = source.table, source.request, source.roles, source.ledger
    before_birthday, findings = np.zeros(len(table.lines), bool), []
    added = np.full(len(table.lines), request.part_year or np.nan)
    if roles["capture_date"]:
        year = FishYear.of(request)
        caught = dates.capture_dates(table, roles["capture_date"], source.missing, ledger)
        rows = ledger.rows
        dates.refuse_part_years(table, values["age"], rows, option("capture_date"))
        added[rows] = year.added_to(caught)
        values["age"][rows] += added[rows]
        before_birthday[rows] = year.before_birthday(caught)
        if len(unborn := rows[values["age"][rows] < 0]):
            raise InputError(
                f"{table.name}, {table.at(unborn)}: a fish of age 0 was caught before its first "
                f"birthday. Give an earlier {option('birth_date')}, or check the date of "
                f"{option('ages_go_up')}."
            )
        fish = pd.DataFrame({"population": populations, **values})
        has_age = np.isfinite(values["age"][rows]) | (not source.keeps_unaged)
        findings = convention_findings(year, caught[has_age], fish.iloc[rows[has_age]])
    if request.part_year:
        dates.refuse_part_years(table, values["age"], ledger.rows, option("part_year"))
        values["age"] = values["age"] + request.part_year
    if source.keeps_unaged:
        values["unaged"] = np.isnan(values["age"])
        values["past_birthday"] = np.where(values["unaged"], added % 1, np.nan)
    for column in roles["year"]:
        values["year"] = years.read_years(table, column, source.missing, ledger) - before_birthday
    return findings


def add_maturity_and_sex(source: FishTable, fish: pd.DataFrame) -> None:
    """And the gonad's weight. `fish` has the rows still in use, which any of these may lack."""
    table, request, roles, missing = source.table, source.request, source.roles, source.missing
    rows = source.ledger.rows
    for column in roles["maturity"]:
        codes = request.mature, request.immature
        fish["mature"] = read_maturity(table, column, rows, missing, *codes)
    for column in roles["sex"]:
        fish["sex"] = read_sex(table, column, rows, missing, request.female, request.male)
    for column in roles["gonad"]:
        weights = read_numbers(table, column, rows, missing).values
        fish["gonad"] = np.where(weights > 0, weights, np.nan)
        if len(empty := rows[weights <= 0]):
            source.ledger.warn(
                f"Column {column.name!r} is zero or negative in {counted(len(empty), 'row')} "
                f"({table.at(empty)}). Gonad weight is lognormal, so it was taken as unknown there."
            )
