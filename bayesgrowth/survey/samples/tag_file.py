"""Recaptures from a table of their own, beside a survey of aged fish."""

from dataclasses import replace
from typing import Any

import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.reading import Request
from bayesgrowth.reading.columns.names import matching
from bayesgrowth.reading.columns.where import EXCLUDED
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.data import FISH, fish_in, with_findings
from bayesgrowth.survey.interpret import interpret
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.kinds import RELEASE, TIME, tagged
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import counted

_OF_TAGS = ("release_length", "time_at_large", "release_time", "recapture_time")
# The options that act on a table of recaptures, of those that a remedy may set.
_FOR_BOTH_TABLES = {"length", "count", "where", "missing", "not_missing"}
# The two tables' sizes are typically this many times each other only in different units.
OTHER_UNIT = 6.0


def with_tag_file(table: Table, tags: Table, request: Request) -> Survey:
    """An option that names a column of sizes, counts or sexes applies to each table that has it."""

    def having(own: Table, other: Table, name: str | None) -> str | None:
        only_other = name and matching(other.headers, name) and not matching(own.headers, name)
        return None if only_other else name

    none: dict[str, Any] = dict.fromkeys((*_OF_TAGS, "tags"))
    where = request.where or {}
    none["where"] = {name: x for name, x in where.items() if having(table, tags, name)}
    none |= {name: having(table, tags, getattr(request, name)) for name in ("length", "count")}
    own: dict[str, Any] = {name: getattr(request, name) for name in (*_OF_TAGS, "population")}
    if having(tags, table, request.sex):
        own |= {name: getattr(request, name) for name in ("sex", "female", "male")}
    for name in (name for name in where if not matching(tags.headers, name)):
        raise InputError(
            f"The fish are chosen by the column {name!r}, which {tags.name} lacks, so its "
            "recaptures cannot be. Add the column there."
        )
    own |= {name: having(tags, table, getattr(request, name)) for name in ("length", "count")}
    found = interpret(tags, Request(**own, where=where, **request.codes), table)
    fish = found.fish
    survey = interpret(table, replace(request, **none), tags, recaptures=fish[tagged(fish)])

    # Spellings that differ only by case are one population.
    spelt = {name.casefold(): name for name in survey.populations}
    names = fish["population"].astype(str).str.casefold().map(spelt)
    used = names.notna() & tagged(fish)
    if not used.any():
        theirs = Naming.of(found).few(found.populations)
        raise InputError(
            f"No population of {tags.name} ({theirs}) has aged fish in "
            f"{table.name}. Spell them alike, or put both kinds of fish in one table."
        )
    if not 1 / OTHER_UNIT < fish["size"].median() / survey.fish["size"].median() < OTHER_UNIT:
        raise InputError(
            f"The lengths in {tags.name} and {table.name} seem to be in different units. Use one."
        )
    lost = found.dropped[~found.dropped["reason"].str.startswith(EXCLUDED)]
    lines = {reason: list(rows["line"]) for reason, rows in lost.groupby("reason")}
    lines["no length at release"] = list(fish["line"][~tagged(fish)])
    lines["its population has no aged fish"] = list(fish["line"][names.isna() & tagged(fish)])
    warnings = [_about_tags(finding) for finding in found.findings] + [
        warning(f"{counted(len(rows), 'row')} of {tags.name} dropped ({listing(rows, 5)}): {why}.")
        for why, rows in lines.items()
        if rows
    ]
    if request.sex and "sex" not in fish:
        text = f"{tags.name} has no column {request.sex!r}, so its fish are unsexed."
        warnings.append(warning(text))
    gone = [(line, f"in {tags.name}: {why}") for why, rows in lines.items() for line in set(rows)]
    dropped = pd.DataFrame(sorted(gone), columns=["line", "reason"])
    owners = pd.concat([fish, lost]).drop_duplicates("line").set_index("line")["population"]
    dropped["population"] = [spelt.get(x.casefold(), x) for x in owners[dropped["line"]]]
    counts = pd.concat([pd.Series(1, fish["line"]), fish_in(lost).set_axis(lost["line"])])
    dropped[FISH] = dropped["line"].map(counts.groupby(level=0).sum())
    before = survey.dropped
    if FISH in lost:
        before = before.assign(**{FISH: fish_in(before)})
    columns = fish.columns.intersection(["line", "size", "sex", RELEASE, TIME])
    assert survey.sources is not None
    return replace(
        with_findings(survey, warnings),
        tags=fish[columns].assign(population=names)[used].reset_index(drop=True),
        dropped=pd.concat([before, dropped[before.columns]], ignore_index=True).astype(
            before.dtypes
        ),
        notes=(*survey.notes, f"{counted(int(used.sum()), 'recapture')} from {tags.name}"),
        sources=replace(survey.sources, request=request),
    )


def _about_tags(finding: Finding) -> Finding:
    """A finding in the table of recaptures is a note, with the remedies that reach that table."""
    remedies = [each for each in finding.remedies if each.sets.keys() <= _FOR_BOTH_TABLES]
    return warning(finding.observation, *remedies)
