"""Give each population a value of each covariate."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import find, is_usual, look_up, matching
from bayesgrowth.reading.tables.frame import read_frame
from bayesgrowth.reading.tables.table import Column, Origin, Table
from bayesgrowth.reading.values.missing import Missing, code_remedies, suspect_codes
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.values.populations import JOINER
from bayesgrowth.reading.values.times import is_dated
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.covariates.factors import holds_words, population_labels
from bayesgrowth.survey.data import SurveyData, drop_fish, with_findings
from bayesgrowth.survey.naming import FEW, Naming
from bayesgrowth.survey.sources import Sources
from bayesgrowth.text.plain import as_list, counted, fold, tidy

# Marks a column that was asked for as labels. The same one may also be used as numbers.
LABELS = " (labels)"
# Marks a latitude or a longitude, for which the mean of the others is no substitute.
POSITION = " (position)"
POLICIES = ("drop", "mean", "impute", "error")


def add_covariates[S: SurveyData](
    survey: S,
    names: str | Iterable[str],
    missing: str,
    factors: Iterable[str] = (),
    position: Iterable[str] = (),
) -> S:
    if missing not in POLICIES:
        raise unknown("way to handle missing covariates", str(missing), POLICIES)
    values = pd.DataFrame(index=pd.Index(survey.populations, name="population"))
    marked = (("", as_list(names)), (LABELS, factors), (POSITION, position))
    asked = [(name, mark) for mark, columns in marked for name in columns]
    for name, mark in dict.fromkeys(asked):
        key = name + mark
        if key in survey.covariates:
            values[key] = survey.covariates[key]
        else:
            values[key], warnings = _population_values(survey, name, as_labels=mark == LABELS)
            survey = with_findings(survey, warnings)
    if values.isna().any(axis=None):
        survey, values = _settle_gaps(survey, values, missing)
    constant = [
        warning(f"Covariate {name!r} is the same in every population, so it can explain nothing.")
        for name, column in values.items()
        if is_constant(column) and not str(name).endswith(POSITION)
    ]
    survey = with_findings(replace(survey, covariates=values), constant)
    return replace(survey, groupings=_groupings(survey)) if asked and survey.sources else survey


def _settle_gaps[S: SurveyData](
    survey: S, values: pd.DataFrame, missing: str
) -> tuple[S, pd.DataFrame]:
    """Treat the populations that lack a covariate as `missing` says, and warn of them."""
    gaps = _Gaps(survey, values.isna())
    none_whole = values.isna().any(axis=1).all()
    if missing == "error":
        raise InputError(f"{gaps} Fill them in. Or: {choice()}")
    if missing == "mean":
        # A missing label stays missing, which a model takes as the average of the levels.
        means = values.mean(numeric_only=True)
        values = values.fillna(means[~means.index.astype(str).str.endswith(POSITION)])
        outcome = "They were kept, at the mean of the others."
    elif missing == "impute":
        outcome = "They were kept, and the model estimates what they lack."
        if values.select_dtypes(exclude="number").isna().any(axis=None):
            outcome += " A missing label counts as the average of the levels."
    elif none_whole:
        raise InputError(f"{gaps} That leaves none. Use fewer covariates. Or: {choice()}")
    else:
        survey, values = _drop_lacking(survey, values), values.dropna()
        outcome = "They were dropped."
    # A saved fit has told of its gaps, perhaps in an earlier release's words.
    if not survey.sources and any(text.startswith(gaps.count) for text in survey.warnings):
        return survey, values
    possible = ["mean", "impute"] if none_whole else ["drop", "mean", "impute"]
    remedies = [] if missing == "impute" else other_policies(missing, possible)
    return with_findings(survey, gaps.warnings(outcome, remedies)), values


def _groupings(survey: SurveyData) -> pd.DataFrame:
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
        known = column.dropna()
        return np.allclose(known, known.iloc[:1], rtol=1e-12, atol=0)
    return column.nunique() < 2


def _population_values(
    survey: SurveyData, name: str, as_labels: bool
) -> tuple[pd.Series, list[Finding]]:
    sources = survey.sources or _sources_from_names(survey, name)
    table, column = locate(survey, sources, name)
    if table is sources.fish:
        rows = np.searchsorted(table.lines, survey.fish["line"])
        owners = survey.fish["population"].astype(str).to_numpy()
    else:
        environment = next(each for each in sources.environments if each.table is table)
        if environment.unjoined:
            raise InputError(
                f"{environment.unjoined} If {column.name!r} differs only among years, use "
                f"{option('year')} with {option('covariates', {'growth': [name]})}."
            )
        joined = environment.rows
        owners = np.array([p for p in survey.populations for _ in joined.get(p, [])], object)
        rows = np.array([row for p in survey.populations for row in joined.get(p, [])], int)
    if as_labels or holds_words(column, sources.missing):
        return population_labels(survey, table, column, rows, owners, sources.missing)
    values, warnings = covariate_numbers(table, column, rows, sources.missing)
    if np.isnan(values).all():
        raise InputError(f"Column {column.name!r} of {table.name} has no value for any population.")
    found = (
        pd.Series(values).groupby(owners).agg(["min", "max", "mean"]).reindex(survey.populations)
    )
    varied = found[found["min"] < found["max"]]
    if len(varied):
        spans = {p: f"{low:g} to {high:g}" for p, low, high, _ in varied.itertuples()}
        named = Naming.of(survey).in_finding(spans, spans)
        text = (
            f"Covariate {name!r} differs within {counted(len(varied), 'population')} in "
            f"{table.name}, so its mean over their rows is used: {named}."
        )
        warnings.append(warning(text, populations=spans))
    return found["mean"].where(found["min"] < found["max"], found["min"]), warnings


def covariate_numbers(
    table: Table, column: Column, rows: np.ndarray, missing: Missing
) -> tuple[np.ndarray, list[Finding]]:
    """The values in these rows, and warnings of any that look like codes for missing."""
    values = read_numbers(table, column, rows, missing).values
    warnings = []
    # Depths and areas are skewed: one lake may well be several times the next.
    for code, found, sure in list(suspect_codes(values, missing.real(column), margin=10)):
        where = f"{table.name}, {table.at(np.unique(rows[found]))}: {tidy(code)} in {column.name!r}"
        if sure:
            values[found] = np.nan
        outcome = "was taken to mean missing" if sure else "was used as a value"
        warnings.append(warning(f"{where} {outcome}.", *code_remedies(column, code, sure)))
    return values, warnings


def _sources_from_names(survey: SurveyData, name: str) -> Sources:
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


def has_column(survey: SurveyData, name: str) -> bool:
    """Whether one of the survey's tables has exactly this header."""
    sources = survey.sources
    tables = [sources.fish, *(each.table for each in sources.environments)] if sources else []
    return any(fold(header) == fold(name) for table in tables for header in table.headers)


def has_yearly_values(survey: SurveyData, name: str) -> bool:
    """Whether this column is in an environment table that has years or dates."""
    if survey.sources is None:
        return False
    table = locate(survey, survey.sources, name)[0]
    return table is not survey.sources.fish and is_dated(table.headers, None)


def locate(survey: SurveyData, sources: Sources, name: str) -> tuple[Table, Column]:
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


@dataclass(frozen=True, eq=False)
class _Gaps:
    """Words for the populations that lack covariates."""

    survey: SurveyData
    lacks: pd.DataFrame
    """Populations by covariates."""

    @property
    def populations(self) -> pd.Index:
        return self.lacks.index[self.lacks.any(axis=1)]

    @property
    def count(self) -> str:
        fish = counted(int(self.survey.fish["population"].isin(self.populations).sum()), "fish")
        among = counted(len(self.lacks), "population")
        return f"A covariate is lacking in {len(self.populations):,} of {among}, with {fish}:"

    @property
    def sets(self) -> dict[tuple[str, ...], str]:
        """Each set of populations, and what they lack."""
        found: dict[tuple[str, ...], list[str]] = {}
        for name in self.lacks.columns[self.lacks.any()]:
            found.setdefault(tuple(self.lacks.index[self.lacks[name]]), []).append(name)
        return {each: f"{len(each):,} without {' or '.join(own)}" for each, own in found.items()}

    def __str__(self) -> str:
        return self._text(Naming.of(self.survey).few)

    def warnings(self, outcome: str, remedies: list[Remedy]) -> list[Finding]:
        """Of several sets, each that is too long to name has a warning of its own, to hold it."""
        named, sets = Naming.of(self.survey).in_finding, self.sets
        apart = [each for each in sets if len(each) > FEW and len(sets) > 1]
        text = self._text(lambda each: "" if each in apart else named(each))
        return [
            warning(f"{text} {outcome}", *remedies, populations=self.populations),
            *(warning(f"The {sets[each]} are {named(each)}.", populations=each) for each in apart),
        ]

    def _text(self, named: Callable[[tuple[str, ...]], str]) -> str:
        details = (
            f"{what} ({named(each)})".removesuffix(" ()") for each, what in self.sets.items()
        )
        return f"{self.count} {'; '.join(details)}."


def _drop_lacking[S: SurveyData](survey: S, values: pd.DataFrame) -> S:
    gaps = values.isna()
    reasons = {
        population: f"population lacks {', '.join(gaps.columns[row])}"
        for population, row in zip(gaps.index, gaps.to_numpy(), strict=True)
        if row.any()
    }
    return drop_fish(survey, survey.fish["population"].astype(str).map(reasons))


def other_policies(
    missing: str, possible: Iterable[str] = ("drop", "mean", "impute")
) -> list[Remedy]:
    """The `possible` ways to treat a gap in a covariate, but for the one that was used."""
    purposes = {
        "drop": "drop them",
        "mean": "keep them at the mean of the others",
        "impute": "keep them and estimate what they lack",
    }
    return [Remedy(purposes[p], {"missing_covariates": p}) for p in possible if p != missing]


def choice() -> str:
    """The same advice, for an error."""
    named = option("missing_covariates")
    return f"Choose what happens to them with {named}: drop, mean, impute or error."
