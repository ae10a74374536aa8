"""Find a column's dated values, for all the populations or for each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import is_usual
from bayesgrowth.reading.copies import conflict_markers
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values import times
from bayesgrowth.reading.values.dates import serial_warnings
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.covariates.environment import join
from bayesgrowth.survey.covariates.factors import holds_words
from bayesgrowth.survey.covariates.populations import covariate_numbers, locate
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import fold


@dataclass(frozen=True, eq=False)
class Series:
    """The values of one column."""

    table: Table
    name: str
    values: pd.DataFrame
    """`population` (empty if they are shared), `row`, `year`, perhaps `month` and `day`,
    `value`."""
    warnings: list[Finding]

    @property
    def source(self) -> str:
        return f"{self.name!r} of {self.table.name}"


def read_series(survey: Survey, name: str) -> Series:
    """Without the rows that have no value, or that only repeat an earlier day's."""
    sources = survey.sources
    if sources is None:
        raise InputError(
            f"This survey was saved without its tables, so it has no yearly values of {name!r}. "
            f"Read {survey.source} again."
        )
    table, column = locate(survey, sources, name)
    if holds_words(column, sources.missing):
        raise InputError(
            f"Column {column.name!r} of {table.name} must hold numbers, for each year."
        )
    if table is sources.fish:
        found = _of_fish(survey, table)
        warnings: list[Finding] = []
    else:
        found, warnings = _of_environment(survey, table, column)
    values, warned = covariate_numbers(table, column, found["row"].to_numpy(), sources.missing)
    found = found.assign(value=values).dropna(subset="value")
    repeats = found.duplicated([key for key in found if key != "row"])
    if repeats.any() and "day" in found:
        rows = np.unique(found["row"][repeats])
        warned.append(
            warning(
                f"{table.name}: {len(rows):,} rows repeat the day and the {column.name!r} of an "
                f"earlier row ({table.at(rows)}). Each was counted once."
            )
        )
    if "day" in found or table is sources.fish:
        found = found[~repeats]
    return Series(table, column.name, _shared_if_alike(found), warnings + warned)


def _of_fish(survey: Survey, table: Table) -> pd.DataFrame:
    fish = survey.fish
    return pd.DataFrame(
        {
            "population": fish["population"].astype(str),
            "row": np.searchsorted(table.lines, fish["line"]),
            "year": fish["year"].astype(int),
        }
    )


def _of_environment(
    survey: Survey, table: Table, column: Column
) -> tuple[pd.DataFrame, list[Finding]]:
    assert survey.sources is not None
    missing, year = survey.sources.missing, survey.columns["year"][0]
    if not times.is_dated(table.headers, year):
        raise InputError(
            f"{table.name} has no column of years or dates, so {column.name!r} cannot differ from "
            f"year to year. Name such a column {year!r} or 'date'. To let it explain differences "
            f"among populations instead, use {option('covariates', [column.name])}."
        )
    repeats = column.map(lambda cell: fold(cell) == fold(column.name), bool)
    warnings = []
    if repeats.any():
        where = f"{table.name}, {table.at(np.flatnonzero(repeats))}"
        warnings.append(warning(f"{where}: the header is repeated, and was skipped."))
    rows = np.flatnonzero(~repeats & ~conflict_markers(table) & ~missing.rows(column))
    if not len(rows):
        raise InputError(f"Column {column.name!r} of {table.name} has no values.")
    dated = times.read_times(table, rows, year, missing).assign(row=rows)
    for each in table.columns:
        if is_usual(each.name, "date"):
            warnings += serial_warnings(table, [each], rows)

    environment = next(each for each in survey.sources.environments if each.table is table)
    # Populations that are a lake in one year lived through that lake's other years too.
    years = times.year_column(table, year)
    joined = join(table, environment.key_names, environment.keys, without=years)
    if joined is None:
        places = [name for name in environment.key_names if name != year]
        if places and len(survey.populations) > 1:
            warnings.append(
                warning(
                    f"{table.name} has no column {listing(places)}, so all the populations share "
                    f"its {column.name!r}."
                )
            )
        return dated.assign(population=""), warnings
    pairs = [(name, row) for name in survey.populations for row in joined.get(name, ())]
    return pd.DataFrame(pairs, columns=["population", "row"]).merge(dated, on="row"), warnings


def _shared_if_alike(found: pd.DataFrame) -> pd.DataFrame:
    """Populations that agree whenever they overlap in time have one series between them."""
    when = [key for key in ("year", "month", "day") if key in found]
    groups = found.groupby(when)
    overlap = groups["population"].nunique() > 1
    if overlap.mean() > 0.5 and groups["value"].nunique().max() == 1:
        return found.drop_duplicates(when).assign(population="")
    return found
