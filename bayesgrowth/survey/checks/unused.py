"""The options that a survey's unused columns seem to call for."""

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
# With fewer fish to a label, a column names hauls or single fish and not populations.
FEWEST_IN_A_POPULATION = 5
# The option to which the first remedy of each of these findings gives a column.
OPTIONS = {"species_pooled": "by", "tallied_rows": "count", "repeated_fish": "individual"}


def likely_labels(survey: Survey) -> Iterator[dict[str, str]]:
    """The population, sex, maturity and annuli."""
    columns = _unused(survey)
    # Many lakes share a name, so of a name and a key, the one with more values is taken.
    places = [
        column
        for names in PLACES
        for column in sorted(_named(columns, names), key=lambda c: -_count(survey, c))
        if _count(survey, column) > 1
    ]
    places = [c for c in places if _count(survey, c) * FEWEST_IN_A_POPULATION <= survey.n_used]
    found = {"population": places}
    for role in ("sex", "maturity"):
        found[role] = [c for c in columns if is_usual(c.name, role) and _count(survey, c) > 1]
    yield from ({role: c[0].name} for role, c in found.items() if c and not _has(survey, role))
    if not _has(survey, "annuli") and (annuli := likely_annuli(columns)):
        yield annuli


def likely_design(survey: Survey) -> Iterator[dict[str, str]]:
    """The species, count, ID and year. An ID is best judged once the populations are named."""
    columns = _unused(survey)
    for finding in survey.findings:
        role = OPTIONS.get(finding.code)
        if role and finding.remedies and not _has(survey, role):
            yield {role: finding.remedies[0].sets[role]}
    years = [c for c in _named(columns, YEARS) if _count(survey, c) > 1]
    if years and not _has(survey, "year"):
        yield {"year": years[0].name}


def _has(survey: Survey, role: str) -> bool:
    return bool(survey.columns.get(role))


def _unused(survey: Survey) -> list[Column]:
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
