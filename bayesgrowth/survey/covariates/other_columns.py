"""What the tables say of each population and year, whether or not the model asks for it.

A covariate that looks real is tested against these. They are kept with the survey, so that a
saved fit, which has no tables, reaches the same verdict.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.times import is_dated
from bayesgrowth.reading.values.unasked import Unasked, follows_from_growth, readings
from bayesgrowth.survey.covariates.series import read_series
from bayesgrowth.survey.covariates.yearly import yearly_means
from bayesgrowth.survey.survey import Survey

POPULATIONS, CAPTURE_YEARS, YEARS = "populations", "years of capture", "years"
COLUMNS = {"column": "str", "among": "str", "unit": "str", "number": float, "label": "str"}
# A column is about constant within units if they explain this share of its variance, or if this
# share of the fish have their unit's commonest label.
LEAST_BETWEEN, LEAST_PURITY = 0.3, 0.75
# Where a few labels are mixed within units, their shares are kept if those vary so many times as
# much as by chance.
MOST_MIXED, BEYOND_CHANCE = 4, 3.0
SHARE = " (share of "
_OF_IDS = {"id", "no", "nr", "num", "number", "key", "code", "index", "row", "objectid", "fid"}
# The columns of these roles may explain an effect though they are in use.
_STILL_TRIED = ("capture_date", "gear", "population")


def with_other_columns(survey: Survey, of_populations: bool, of_years: bool) -> Survey:
    """With `other_columns`, for covariates of populations, of years, or of both."""
    if survey.sources is None or not (of_populations or of_years):
        return survey
    fish, table = survey.fish, survey.sources.fish
    used = {n for role, names in survey.columns.items() if role not in _STILL_TRIED for n in names}
    rows = np.searchsorted(table.lines, fish["line"])
    parts: list[pd.DataFrame] = []
    own = [column.take(rows) for column in table.columns if column.name not in used]
    of_fish = _readings(survey, own)
    if of_populations:
        parts += _by_unit(of_fish, POPULATIONS, fish["population"].astype(str).to_numpy())
    if of_years:
        parts += _by_unit(of_fish, CAPTURE_YEARS, fish["year"].astype(int).astype(str).to_numpy())
    for environment in survey.sources.environments:
        pairs = [
            (name, row) for name in survey.populations for row in environment.rows.get(name, ())
        ]
        if of_populations and pairs:
            names, rows = map(np.array, zip(*pairs, strict=True))
            joined = [column.take(rows) for column in environment.table.columns]
            parts += _by_unit(_readings(survey, joined), POPULATIONS, names, every=True)
        if of_years:
            parts += _of_each_year(survey, environment.table)
    found = pd.concat(parts) if parts else pd.DataFrame()
    found = found.reindex(columns=list(COLUMNS)).astype({"label": object})
    found = found.fillna({"label": ""}).astype(COLUMNS)
    found = found.drop_duplicates(["column", "among", "unit"], ignore_index=True)
    return replace(survey, other_columns=found)


def _readings(survey: Survey, columns: list[Column]) -> list[Unasked]:
    assert survey.sources is not None
    causes = [column for column in columns if not follows_from_growth(column.name)]
    return [each for column in causes for each in readings(column, survey.sources.missing)]


def _by_unit(
    columns: list[Unasked], among: str, units: np.ndarray, every: bool = False
) -> Iterator[pd.DataFrame]:
    """The mean and the commonest label in each unit, of the columns that are about constant there,
    or of `every` one. The time of year is kept however it varies."""
    codes, names = pd.factorize(units)
    for column in columns:
        found = pd.DataFrame(index=range(len(names)))
        if column.numbers is not None and not _only_counts_rows(column, len(names)):
            values = pd.Series(column.numbers)
            within = (values - values.groupby(codes).transform("mean")).var()
            if every or column.is_season or within <= (1 - LEAST_BETWEEN) * values.var():
                found["number"] = values.groupby(codes).mean()
        if column.labels is not None:
            counts = (
                pd.DataFrame({"unit": codes, "label": column.labels})
                .groupby(["unit", "label"], observed=True)
                .size()
                .sort_values(ascending=False, kind="stable")
            )
            commonest = counts.reset_index(name="rows").drop_duplicates("unit").set_index("unit")
            if commonest["rows"].sum() >= LEAST_PURITY * counts.sum():
                found["label"] = commonest["label"].astype(str)
            elif len(column.labels.categories) <= MOST_MIXED:
                yield from _shares(column, codes, among, names)
        if (found.nunique() > 1).any():
            yield found.assign(column=column.name, among=among, unit=names)


def _shares(
    column: Unasked, codes: np.ndarray, among: str, names: np.ndarray
) -> Iterator[pd.DataFrame]:
    """Of each label in each unit, such as that of females, where it differs beyond chance."""
    counts = pd.crosstab(codes, column.labels).reindex(range(len(names)))
    totals = counts.sum(axis=1)
    for label in counts.columns[: 1 if counts.shape[1] == 2 else None]:
        share, usual = counts[label] / totals, counts[label].sum() / totals.sum()
        if (totals * (share - usual) ** 2).sum() > BEYOND_CHANCE * len(names) * usual * (1 - usual):
            name = f"{column.name}{SHARE}{label})"
            yield pd.DataFrame({"column": name, "among": among, "unit": names, "number": share})


def _only_counts_rows(column: Unasked, units: int) -> bool:
    """A running number follows the order of the file, which may be that of any covariate."""
    assert column.numbers is not None
    distinct = np.unique(column.numbers[np.isfinite(column.numbers)])
    if (distinct % 1).any() or len(distinct) < units:
        return False
    words = words_of(column.name)
    named = (
        not words or words[0] == "unnamed" or words[-1] in _OF_IDS or words[-1].endswith("fishid")
    )
    return named or (len(distinct) > units and len(distinct) == len(column.numbers))


def _of_each_year(survey: Survey, table: Table) -> Iterator[pd.DataFrame]:
    """The yearly means of a table of the environment, over all its months and populations."""
    for name in table.headers if is_dated(table.headers, survey.columns["year"][0]) else ():
        if not is_dated([name], survey.columns["year"][0]):
            with suppress(InputError):
                means = (
                    yearly_means(read_series(survey, name), ())[0].groupby("year")["value"].mean()
                )
                units = means.index.astype(int).astype(str)
                yield pd.DataFrame({"column": name, "among": YEARS, "unit": units, "number": means})
