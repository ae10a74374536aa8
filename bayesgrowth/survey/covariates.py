"""Give each population a value of each covariate."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.options import option
from bayesgrowth.survey.columns import find, is_usual, look_up, matching
from bayesgrowth.survey.environment import Environment
from bayesgrowth.survey.factors import holds_words, population_labels
from bayesgrowth.survey.missing import Missing, suspect_codes
from bayesgrowth.survey.numbers import read_numbers
from bayesgrowth.survey.populations import JOINER
from bayesgrowth.survey.request import Request
from bayesgrowth.survey.tables.frame import read_frame
from bayesgrowth.survey.tables.table import Column, Origin, Table
from bayesgrowth.text import as_list, counted, fold, tidy

if TYPE_CHECKING:
    from bayesgrowth.survey.survey import Survey

# Marks a column that was asked for as labels. The same one may also be used as numbers.
LABELS = " (labels)"
POLICIES = ("drop", "mean", "error")


@dataclass(frozen=True, eq=False)
class Sources:
    """The tables behind a survey. A column is interpreted only when it is asked for."""

    fish: Table
    environments: tuple[Environment, ...] = ()
    missing: Missing = field(default_factory=Missing)
    request: Request = field(default_factory=Request)


def add_covariates(
    survey: "Survey", names: str | Iterable[str], missing: str, factors: Iterable[str] = ()
) -> "Survey":
    if missing not in POLICIES:
        raise unknown("way to handle missing covariates", str(missing), POLICIES)
    values = pd.DataFrame(index=pd.Index(survey.populations, name="population"))
    warnings = list(survey.warnings)
    asked = [(name, False) for name in as_list(names)] + [(name, True) for name in factors]
    for name, as_labels in dict.fromkeys(asked):
        key = name + LABELS * as_labels
        if key in survey.covariates:
            values[key] = survey.covariates[key]
        else:
            values[key], warned = _population_values(survey, name, as_labels)
            warnings += warned
    if values.isna().any(axis=None):
        gaps = _describe_gaps(survey, values)
        if missing == "error":
            raise InputError(f"{gaps} Fill them in. Or: {_choice()}")
        if missing == "mean":
            # A missing label stays missing, which a model takes as the average of the levels.
            values = values.fillna(values.mean(numeric_only=True))
            warnings.append(f"{gaps} They were kept, at the mean of the others. {_choice()}")
        elif values.isna().any(axis=1).all():
            raise InputError(f"{gaps} That leaves none. Use fewer covariates. Or: {_choice()}")
        else:
            survey, values = _drop_lacking(survey, values), values.dropna()
            warnings.append(f"{gaps} They were dropped. {_choice()}")
    warnings += [
        f"Covariate {name!r} is the same in every population, so it can explain nothing."
        for name, column in values.items()
        if is_constant(column)
    ]
    survey = replace(survey, covariates=values, warnings=tuple(dict.fromkeys(warnings)))
    return replace(survey, groupings=_groupings(survey)) if asked and survey.sources else survey


def _groupings(survey: "Survey") -> pd.DataFrame:
    """The labels in each column that is named like a lake, region or year and holds whole
    populations."""
    assert survey.sources is not None
    tables = [survey.sources.fish, *(each.table for each in survey.sources.environments)]
    found = pd.DataFrame(index=pd.Index(survey.populations, name="population"))
    for name in dict.fromkeys(header for table in tables for header in table.headers):
        if is_usual(name, "grouping") and name not in survey.columns["population"]:
            with suppress(InputError):
                found[name] = _population_values(survey, name, as_labels=True)[0]
    return found


def is_constant(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return np.allclose(column, column.iloc[0], rtol=1e-12, atol=0)
    return column.nunique() < 2


def _population_values(survey: "Survey", name: str, as_labels: bool) -> tuple[pd.Series, list[str]]:
    sources = survey.sources or _sources_from_names(survey, name)
    table, column = _locate(survey, sources, name)
    if table is sources.fish:
        rows = np.searchsorted(table.lines, survey.fish["line"])
        owners = survey.fish["population"].astype(str).to_numpy()
    else:
        joined = next(each.rows for each in sources.environments if each.table is table)
        owners = np.array([p for p in survey.populations for _ in joined.get(p, [])], object)
        rows = np.array([row for p in survey.populations for row in joined.get(p, [])], int)
    if as_labels or holds_words(column, sources.missing):
        return population_labels(survey, table, column, rows, owners, sources.missing)
    values = read_numbers(table, column, rows, sources.missing).values
    warnings = []
    # Depths and areas are skewed: one lake may well be several times the next.
    for code, found, sure in list(suspect_codes(values, margin=10)):
        where = f"{table.name}, {table.at(np.unique(rows[found]))}: {tidy(code)} in {name!r}"
        mend = option("missing", f"{column.name}={tidy(code)}")
        if sure:
            values[found] = np.nan
            warnings.append(f"{where} was taken to mean missing. Confirm that with {mend}.")
        else:
            warnings.append(f"{where} was used as a value. If it means missing, add {mend}.")
    if np.isnan(values).all():
        raise InputError(f"Column {column.name!r} of {table.name} has no value for any population.")
    found = (
        pd.Series(values).groupby(owners).agg(["min", "max", "mean"]).reindex(survey.populations)
    )
    varied = found[found["min"] < found["max"]]
    if len(varied):
        spans = (
            f"{p or 'all fish'} ({low:g} to {high:g})" for p, low, high, _ in varied.itertuples()
        )
        warnings.append(
            f"Covariate {name!r} differs within {counted(len(varied), 'population')} in "
            f"{table.name}, so its mean over their rows is used: {listing(spans, 5)}."
        )
    return found["mean"].where(found["min"] < found["max"], found["min"]), warnings


def _sources_from_names(survey: "Survey", name: str) -> Sources:
    """A survey loaded from a fit has no tables, but its names still spell out their columns."""
    headers = list(survey.columns.get("population", []))
    labels = survey.fish.sort_values("line")["population"].astype(str)
    parts = labels.str.split(JOINER, expand=True) if len(headers) > 1 else labels.to_frame()
    if not matching(headers, name) or parts.shape[1] != len(headers):
        known = listing([*survey.covariates, *headers]) or "none"
        raise InputError(
            f"This survey was saved without its tables, so it has no covariate {name!r} (it has: "
            f"{known}). Read {survey.source} again to use others."
        )
    table = read_frame(parts.set_axis(headers, axis=1), Origin(survey.source))
    return Sources(replace(table, lines=np.sort(survey.fish["line"])))


def _locate(survey: "Survey", sources: Sources, name: str) -> tuple[Table, Column]:
    tables = {"fish": sources.fish}
    tables |= {f"environment{i}": each.table for i, each in enumerate(sources.environments, 1)}
    found = {alias: column for alias, table in tables.items() if (column := look_up(table, name))}
    if "fish" in found and found["fish"].name in survey.columns.get("population", []):
        return sources.fish, found["fish"]
    if len(found) == 1:
        alias, column = found.popitem()
        return tables[alias], column
    if found:
        files = [tables[alias].name for alias in found]
        usable = len(set(files)) == len(files) and not any(" " in file for file in files)
        choices = " or ".join(f"{name}@{each}" for each in (files if usable else found))
        raise InputError(
            f"Covariate {name!r} is in several tables: {listing(files)}. Say which, as {choices}."
        )
    header, at, file = tidy(name).rpartition("@")
    if not at:
        headers = dict.fromkeys(header for table in tables.values() for header in table.headers)
        files = [table.name for table in tables.values()]
        raise unknown("column", tidy(name), headers, f"in {' or '.join(files)}")
    meant = [
        table
        for alias, table in tables.items()
        if fold(file) in (alias, fold(table.name), fold(PurePath(table.name).stem))
    ]
    if len(meant) != 1:
        raise unknown("single table", file, [*(table.name for table in tables.values()), *tables])
    return meant[0], find(meant[0], header)


def _describe_gaps(survey: "Survey", values: pd.DataFrame) -> str:
    gaps = values.isna()
    lacking = gaps.index[gaps.any(axis=1)]
    by_populations: dict[tuple[str, ...], list[str]] = {}
    for name in gaps.columns[gaps.any()]:
        by_populations.setdefault(tuple(gaps.index[gaps[name]]), []).append(name)
    details = "; ".join(
        f"{len(populations):,} without {' or '.join(names)} ({listing(populations, 100)})"
        for populations, names in by_populations.items()
    )
    fish = counted(int(survey.fish["population"].isin(lacking).sum()), "fish")
    return (
        f"A covariate is lacking in {len(lacking):,} of {counted(len(gaps), 'population')}, "
        f"with {fish}: {details}."
    )


def _drop_lacking(survey: "Survey", values: pd.DataFrame) -> "Survey":
    gaps = values.isna()
    reasons = {
        population: f"population lacks {', '.join(gaps.columns[row])}"
        for population, row in zip(gaps.index, gaps.to_numpy(), strict=True)
        if row.any()
    }
    return survey.without(survey.fish["population"].astype(str).map(reasons))


def _choice() -> str:
    return f"Choose what happens to them with {option('missing_covariates')}: drop, mean or error."
