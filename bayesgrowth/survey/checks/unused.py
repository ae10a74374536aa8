"""The options that a survey's unused columns seem to call for."""

import re
from collections.abc import Iterator

import numpy as np

from bayesgrowth.reading.columns.annuli import likely_annuli
from bayesgrowth.reading.columns.names import is_usual, words_of
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.survey.survey import Survey

# From the likeliest to be a population to the least.
PLACES = (
    "population pop stock",
    "lake lakename waterbody waterbodyname lakeid lakekey lakecode waterbodyid waterbodykey",
    "reservoir river stream",
    "site sitename siteid location loc locality locid",
    "area",
    "region basin prjcd station",
)
YEARS = "year yr surveyyear sampleyear captureyear yearcap catchyear yearofcapture"
_OF_CAPTURE = re.compile(
    "(sample|sampling|survey|capture|catch|collection|set|lift|haul)?date"
    "(of)?(sampled|caught|captured?|collected|time)?"
)
# With fewer fish to a label, a column names hauls or single fish and not populations.
FEWEST_IN_A_POPULATION = 5
# The option to which the first remedy of each of these findings gives a column.
OPTIONS = {"species_pooled": "by", "tallied_rows": "count", "repeated_fish": "individual"}


def likely_labels(survey: Survey) -> Iterator[dict[str, str]]:
    """The population, sex, maturity and annuli."""
    found = {"population": likely_places(survey)}
    for role in ("sex", "maturity"):
        found[role] = [column.name for column in likely_columns(survey, role)]
    yield from ({role: c[0]} for role, c in found.items() if c and not _has(survey, role))
    if not _has(survey, "annuli") and (annuli := likely_annuli(unused_columns(survey))):
        yield annuli


def likely_places(survey: Survey) -> list[str]:
    """The columns that could name the populations, the likeliest first."""
    columns = unused_columns(survey)
    # Many lakes share a name, so of a name and a key, the one with more values is taken.
    return [
        column.name
        for names in PLACES
        for column in sorted(_named(columns, names), key=lambda c: -_count(survey, c))
        if 1 < _count(survey, column) <= survey.n_used / FEWEST_IN_A_POPULATION
    ]


def likely_columns(survey: Survey, role: str) -> list[Column]:
    """Those with a usual name for the role, in which the fish differ."""
    columns = unused_columns(survey)
    return [c for c in columns if is_usual(c.name, role) and _count(survey, c) > 1]


def likely_dates(survey: Survey) -> list[str]:
    """The one column of dates of capture, or those of the year, month and day; or none."""
    assert survey.sources is not None
    columns = survey.sources.fish.columns
    dates = [c.name for c in columns if _OF_CAPTURE.fullmatch("".join(words_of(c.name)))]
    if len(dates) == 1:
        return dates
    parts = [[c.name for c in columns if is_usual(c.name, x)] for x in ("year", "month", "day")]
    return [names[0] for names in parts] if all(len(names) == 1 for names in parts) else []


def likely_year(survey: Survey) -> str | None:
    """The column of years of capture, or else that of dates, if it has several values."""
    assert survey.sources is not None
    table, dates = survey.sources.fish, likely_dates(survey)
    rows = np.flatnonzero(np.isin(table.lines, survey.fish["line"]))
    columns = [*_named(table.columns, YEARS), *(c for c in table.columns if [c.name] == dates)]
    # Years that name the populations are in the model already.
    if not columns or columns[0].name in survey.columns.get("population", ()):
        return None
    return columns[0].name if _count(survey, columns[0].take(rows)) > 1 else None


def likely_design(survey: Survey) -> Iterator[dict[str, str]]:
    """The species, count, ID and year. An ID is best judged once the populations are named."""
    columns = unused_columns(survey)
    for finding in survey.findings:
        role = OPTIONS.get(finding.code)
        if role and finding.remedies and not _has(survey, role):
            yield {role: finding.remedies[0].sets[role]}
    years = [c for c in _named(columns, YEARS) if _count(survey, c) > 1]
    if years and not _has(survey, "year"):
        yield {"year": years[0].name}


def _has(survey: Survey, role: str) -> bool:
    return bool(survey.columns.get(role))


def unused_columns(survey: Survey) -> list[Column]:
    """In the rows that are fitted."""
    assert survey.sources is not None
    table, used = survey.sources.fish, {name for names in survey.columns.values() for name in names}
    rows = np.flatnonzero(np.isin(table.lines, survey.fish["line"]))
    return [column.take(rows) for column in table.columns if column.name not in ("", *used)]


def _named(columns: list[Column], names: str) -> list[Column]:
    by_name = {"".join(words_of(column.name)): column for column in columns}
    return [by_name[name] for name in names.split() if name in by_name]


def _count(survey: Survey, column: Column) -> int:
    assert survey.sources is not None
    return survey.sources.missing.among(column).count(False)
