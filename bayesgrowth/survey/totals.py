"""Tables of all the fish that were measured: totals by length bin, or DATRAS's length records."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding, caution_if
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import is_usual, look_up, matching
from bayesgrowth.reading.columns.where import EXCLUDED
from bayesgrowth.reading.formats.datras import catch
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.populations import categorical
from bayesgrowth.survey.data import with_findings
from bayesgrowth.survey.interpret import environments_of, interpret
from bayesgrowth.survey.samples.kinds import PAST_BIRTHDAY, UNAGED
from bayesgrowth.survey.samples.tallies import NO_FISH
from bayesgrowth.survey.samples.weights import IMPOSSIBLE
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import as_list, counted

# The nudge keeps a size that is on an edge, such as 0.3 in bins of 0.1, in the bin above.
NUDGE = 1e-9


def read_totals(table: Table, request: Request, size: dict[str, Any]) -> Survey:
    """A row for each fish that the table counts."""
    counts = [
        name for name in table.headers if is_usual(name, "count") or matching([name], "total")
    ]
    if len(counts) != 1:
        raise InputError(
            f"The bin totals in {table.name} need one column named count. Its columns are: "
            f"{listing(table.headers, 40)}."
        )
    found = {role: name if matching(table.headers, name) else None for role, name in size.items()}
    counting = replace(request, count=counts[0], **Request().codes, **found)
    totals = interpret(table, counting, keeps_unaged=bool(request.capture_date))
    reasons = totals.dropped["reason"]
    if len(lost := totals.dropped[(reasons != NO_FISH) & ~reasons.str.startswith(EXCLUDED)]):
        raise InputError(
            f"{table.name}, {table.at(np.flatnonzero(table.lines == lost['line'].iloc[0]))}: this "
            f"total cannot be used: {lost['reason'].iloc[0]}. Correct the row, or remove it."
        )
    return totals


def with_counted_fish(survey: Survey, table: Table, width: float | None) -> Survey:
    """With an unaged fish for each that the totals count and the survey lacks, at the middle of
    its bin. If the bins' `width` is not given, the totals' sizes show it."""
    assert survey.sources is not None
    request, is_datras = survey.sources.request, catch.has_length_records(table)
    if is_datras:
        table, widest = catch.length_records(table, survey.sources.fish, request)
        width = width or widest
    size: dict[str, Any] = {survey.response: catch.SIZE if is_datras else survey.columns["size"][0]}
    totals = read_totals(table, _request_for(table, request), size).fish
    width = width or _spacing(totals["size"], table.name)
    # Spellings that differ only by case are one population, under the survey's own.
    spelt = {name.casefold(): name for name in survey.populations}
    names = totals["population"].astype(str)
    totals["population"] = names.str.casefold().map(spelt).fillna(names)
    extra = _beyond_the_survey(survey, totals, width, table, strict=not is_datras)
    note = f"{counted(len(extra), 'unaged fish')} from the totals in {table.name}"
    found = replace(_appended(survey, extra, table), notes=(*survey.notes, note), bin_width=width)
    doubts = [*_unfiltered(table, request, is_datras), *_without_totals(survey, totals, table)]
    return with_findings(found, doubts)


def _without_totals(survey: Survey, totals: pd.DataFrame, table: Table) -> Iterator[Finding]:
    """If such fish are a quota after all, as when a name is misspelt, their shares are wrong."""
    keys = list(totals.columns.intersection(["population", "year"]))
    own, counts = (each[keys].drop_duplicates().astype(str) for each in (survey.fish, totals))
    if len(lacking := _unmatched(own, counts, keys)):
        names = tuple(lacking["population"].unique()) if len(survey.populations) > 1 else ()
        text = (
            f"{table.name} has no totals for {listing(lacking.agg(' '.join, axis=1).str.strip())}, "
            "so the fish that are listed were taken as the whole catch there. If more were "
            "measured, add their totals under the same names."
        )
        yield Finding("reading", "caution", text, names)


def _unfiltered(table: Table, request: Request, is_datras: bool) -> Iterator[Finding]:
    """The totals may count fish that a condition has left out of the survey."""
    for name in request.where or ():
        if not matching(table.headers, name):
            text = (
                f"The fish are chosen by the column {name!r}, which the totals in {table.name} "
                "lack. Add it there, unless they count only the chosen fish."
            )
            yield Finding("reading", caution_if(is_datras), text)


def _request_for(table: Table, request: Request) -> Request:
    """The totals must be split as the fish are by population, year and gear."""
    asked: dict[str, Any] = {
        name: getattr(request, name) for name in ("population", "year", "gear")
    }
    for name, columns in asked.items():
        for column in as_list(columns):
            if not matching(table.headers, column):
                raise InputError(
                    f"The totals in {table.name} have no column {column!r}, which "
                    f"{option(name)} names. Add it there. Its columns are: "
                    f"{listing(table.headers, 40)}."
                )
    if request.sex and matching(table.headers, request.sex):
        asked |= {name: getattr(request, name) for name in ("sex", "female", "male")}
    if all(matching(table.headers, column) for column in as_list(request.capture_date)):
        dating = ("capture_date", "birth_date", "ages_go_up", "growing_season")
        asked |= {name: getattr(request, name) for name in dating}
    where = {name: x for name, x in (request.where or {}).items() if matching(table.headers, name)}
    return Request(optional="age", where=where, **asked)


def _spacing(sizes: pd.Series, name: str) -> float:
    steps = np.diff(np.unique(sizes))
    if not len(steps) or (np.abs(steps / steps.min() - np.round(steps / steps.min())) > 0.01).any():
        raise InputError(
            f"The sizes in {name} are not evenly spaced, so the width of its bins is not known. "
            f"Give it with {option('stratified')}."
        )
    return float(f"{steps.min():.6g}")


def _beyond_the_survey(
    survey: Survey, totals: pd.DataFrame, width: float, table: Table, strict: bool
) -> pd.DataFrame:
    """The totals count the survey's own fish too, so as many are taken out of each bin: first
    those of the same date and sex. If `strict`, a total that is too small is an error."""
    keys = [*totals.columns.intersection(["population", "year", "gear"]), "bin"]
    own, left = (
        each.assign(bin=np.floor(each["size"] / width + NUDGE)).astype(
            dict.fromkeys(each.columns.intersection(["population", "gear", "sex"]), str)
        )
        for each in (survey.fish, totals)
    )
    details = [*left.columns.intersection(["sex"])]
    if PAST_BIRTHDAY in left:
        own["date"] = (own["age"] % 1).fillna(own[PAST_BIRTHDAY]).round(6)
        left["date"], details = left[PAST_BIRTHDAY].round(6), ["date", *details]
    for count in reversed(range(len(details) + 1)):
        alike = [*keys, *details[:count]]
        own, left = _unmatched(own, left, alike), _unmatched(left, own, alike)
    # A population or year that has no totals at all was aged whole.
    samples = pd.MultiIndex.from_frame(totals[keys[:-1]].astype(own[keys[:-1]].dtypes))
    short = own[pd.MultiIndex.from_frame(own[keys[:-1]]).isin(samples)]
    if strict and len(short):
        first = short.iloc[0]
        place = "".join(f", {key} {first[key]}" for key in keys[:-1] if first[key] != "")
        raise InputError(
            f"The total in {table.name} for the bin from {first['bin'] * width:g}{place} is less "
            f"than the number of such fish in {survey.source}, as on its line {first['line']}. "
            "Totals must count every fish measured, the aged ones too."
        )
    return left.assign(size=(left["bin"] + 0.5) * width).drop(columns="bin")


def _unmatched(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Those that are left when each is paired with one of the others that is alike."""
    matches = rows[keys].join(others[keys].value_counts(), on=keys)["count"].fillna(0)
    return rows[rows.groupby(keys).cumcount() >= matches]


def _appended(survey: Survey, extra: pd.DataFrame, totals: Table) -> Survey:
    """The survey's table gains the totals' rows, with lines after its own, so that the new fish
    have covariates as any others do."""
    assert survey.sources is not None
    table, last = survey.sources.fish, survey.sources.fish.lines[-1]

    def longer(column: Column) -> Column:
        more = look_up(totals, column.name) if column.name else None
        more = more or Column("", [""], np.zeros(len(totals.lines), int))
        codes = np.concatenate([column.codes, more.codes + len(column.values)])
        return replace(column, values=[*column.values, *more.values], codes=codes)

    lines = np.concatenate([table.lines, last + totals.lines])
    table = replace(table, columns=list(map(longer, table.columns)), lines=lines)
    own = {"line": extra["line"] + last, UNAGED: True, IMPOSSIBLE: False}
    own[PAST_BIRTHDAY] = extra.get(PAST_BIRTHDAY, np.nan)
    extra = extra.assign(**own, sex=extra.get("sex", "unknown"))
    fish = pd.concat([survey.fish, extra.filter(survey.fish.columns)], ignore_index=True)
    fish["population"] = categorical(table, fish["population"].astype(str).to_numpy())
    for name in fish.columns.intersection(["sex", "gear"]):
        fish[name] = fish[name].astype(survey.fish[name].dtype if name == "sex" else "category")
    sources = replace(survey.sources, fish=table)
    environments = environments_of(table, sources.request, fish)[0]
    return replace(
        survey,
        fish=fish,
        covariates=pd.DataFrame(index=fish["population"].cat.categories.rename("population")),
        sources=replace(sources, environments=environments),
    )
