"""Read a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import could_be, is_usual, matching
from bayesgrowth.reading.formats import restate, with_codes
from bayesgrowth.reading.request import Request, Values
from bayesgrowth.reading.tables.load import Source, load, source_name
from bayesgrowth.reading.tables.table import Layout, Origin, Recogniser, Table
from bayesgrowth.survey.interpret import interpret
from bayesgrowth.survey.naming import Naming, note_on
from bayesgrowth.survey.samples.tag_file import with_tag_file
from bayesgrowth.survey.samples.tags import tagged
from bayesgrowth.survey.samples.tallies import NO_FISH
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import as_list


def read(
    source: Source,
    *,
    age: str | None = None,
    length: str | None = None,
    weight: str | None = None,
    population: str | Sequence[str] | None = None,
    maturity: str | None = None,
    mature: Values | None = None,
    immature: Values | None = None,
    sex: str | None = None,
    female: Values | None = None,
    male: Values | None = None,
    individual: str | None = None,
    gonad: str | None = None,
    capture_date: str | Sequence[str] | None = None,
    birth_date: str | None = None,
    ages_go_up: str | None = None,
    growing_season: str | None = None,
    year: str | None = None,
    part_year: float | None = None,
    count: str | None = None,
    sd: str | None = None,
    bin_totals: Source | None = None,
    second_age: str | Sequence[str] | None = None,
    gear: str | None = None,
    mesh: str | None = None,
    release_length: str | None = None,
    time_at_large: str | None = None,
    release_time: str | None = None,
    recapture_time: str | None = None,
    tags: Source | None = None,
    annuli: str | None = None,
    radius: str | None = None,
    back_calculate: str | None = None,
    where: Mapping[str, Values] | None = None,
    environment: Source | Sequence[Source] | None = None,
    missing: Values | Mapping[str, Values] | None = None,
    not_missing: Values | Mapping[str, Values] | None = None,
    unit: str | None = None,
    format: str | None = None,
    optional: Literal["age", "size"] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read a table with a row per fish.

    Parameters
    ----------
    source
        A DataFrame, or the path of delimited text, a workbook, Parquet, .rds or .rda, or of a zip
        archive that holds one.
    age, length, weight
        Columns, found by their usual names if not given. Name a length or a weight, not both.
    population
        The column, or columns, that say which population a fish is from.
    maturity, mature, immature
        The maturity column and, if it holds stage codes, the codes of each kind.
    sex, female, male
        The sex column and, if its codes are not the usual ones, the codes of each sex.
    individual
        The column of IDs, where a fish has a row for each age at which it was measured.
    gonad
        The column of gonad weights.
    capture_date, birth_date
        The column of dates (or those of year, month and day) and the birthday, as "MONTH-DAY".
        The time since the last birthday is added to each whole age.
    ages_go_up
        The day on which the whole ages go up, as "MONTH-DAY", if that is not the birthday. For
        counts of winter rings, it is "01-01".
    growing_season
        The first and last days of the year's growth, as in "05-01..10-31". The share of that season
        that has passed is then added to each whole age, in place of the share of the year.
    year
        The column of years of capture. Each year that the fish lived then has its own rate of
        growth.
    part_year
        The share of that year's growth that was done at capture, such as 0.8 in autumn. It is
        added to each whole age.
    count, sd
        Where a row stands for several fish, the column of their number and, if the size is their
        mean, that of its sd.
    bin_totals
        For a length-stratified sample, a table of all the fish measured: a size and a count for
        each bin, with the survey's population columns. Without it, unaged fish give the totals.
    second_age
        The column, or columns, of further reads of the age of some or all of the fish.
    gear
        The column that says which gear caught each fish, where their selectivities differ.
    mesh
        The column of mesh sizes, for a gang of gill nets. Unaged fish count too.
    release_length, time_at_large, release_time, recapture_time
        For tag recaptures, the length at release, and the time at large or the two times or dates.
        `length` is then the length at recapture. Rows with no length at release are aged fish.
    tags
        A second table that holds the recaptures, beside the aged fish of `source`.
    annuli
        What starts the names of the columns for annuli 1, 2 and so on. They hold lengths, radii or
        increments, and `age`, `length` and `year` are those at capture.
    radius, back_calculate
        The column of radii at capture, and the method that turns radii into lengths: "fraser-lee"
        (the default), "dahl-lea", "scale-proportional" or "body-proportional".
    where
        Keep only the rows with this value, or one of these values, in each of these columns.
    environment
        Tables of covariates, by population, by year, month or day, or by both. A path may carry its
        own options, as in "lakes.xlsx::sheet=Depths".
    missing
        More codes that mean missing: in any column (-99), or in one ("age=99" or {"age": 99}).
    not_missing
        Values that are real though they look like such codes, given likewise: "length=999".
    unit
        The unit of size, such as "mm", for plots and the report. Nothing is converted.
    format
        "datras", "fn125" or "key", for an agency's export or an age-length key that is not
        recognised by itself; or "plain", to take the table as it is.
    optional
        "age" or "size", to read a table without it, for an ogive alone.
    sheet, header, delimiter, decimal, encoding
        The form of `source`, where it cannot be told from the file: the sheet, R object or zipped
        file, the header's line (from 1), the delimiter, "point" or "comma", and the text encoding.

    Returns
    -------
    Survey
        The usable fish, the rows that were dropped and why, and warnings about the data.

    Raises
    ------
    InputError
        If the table is unusable or ambiguous. The message says where, and how to mend it.

    Examples
    --------
    >>> simulated.fish.to_csv("survey.csv", index=False)
    >>> survey = bg.read("survey.csv", length="length", where={"lake": "Lake 3"})
    >>> survey.n_used, survey.n_dropped, survey.n_excluded
    (60, 0, 540)
    """
    given = locals()
    request = Request(**{field.name: given[field.name] for field in fields(Request)})
    table = open_table(source, request, Layout(sheet, header, delimiter, decimal, encoding))
    return _survey(*restate(table, request))


def _survey(table: Table, request: Request) -> Survey:
    request = with_codes(table, request)
    if request.tags is None:
        return interpret(table, request)
    wanted = _recogniser(None, request.length, [str(request.release_length)])
    name = source_name(request.tags, "the DataFrame of tags")
    return with_tag_file(table, load(request.tags, wanted, Origin(name)), request)


def open_table(source: Source, request: Request, layout: Layout) -> Table:
    """The table that holds the columns asked for."""
    others = [*as_list(request.population), *as_list(request.maturity), *as_list(request.sex)]
    others += [*as_list(request.second_age), *as_list(request.mesh), *as_list(request.radius)]
    others += [f"{request.annuli}1"] if request.annuli else as_list(request.release_length)
    wanted = _recogniser(request.age, request.weight or request.length, others)
    return load(source, wanted, Origin(source_name(source, "the DataFrame"), layout))


def reread(survey: Survey, **changes: Any) -> Survey:
    """The same table with other options. A survey from a saved fit has no table, and stays."""
    if survey.sources is None:
        return survey
    request = survey.sources.request
    if all(getattr(request, name) == value for name, value in changes.items()):
        return survey
    return _survey(survey.sources.fish, replace(request, **changes))


def with_totals(survey: Survey) -> Survey:
    """The survey with a tally of all that were `measured`, aged or not."""
    if survey.measured is not None:
        return survey
    if survey.sources is None:
        raise InputError(f"Read {survey.source} again: this copy was saved without unaged fish.")
    request, table = survey.sources.request, survey.sources.fish
    if request.format in ("datras", "key") and request.bin_totals is None:
        raise InputError(
            f"What is read from {table.name} holds only the fish that were sampled for ageing, so "
            f"{option('stratified')} needs the number measured in each bin. Give that with "
            f"{option('bin_totals')}, or use {option('given_length', True)}, which needs none."
        )
    size: dict[str, Any] = {survey.response: survey.columns["size"][0]}
    plain = Request(population=request.population, optional="age", **request.codes, **size)
    if request.bin_totals is None:
        everything = interpret(table, replace(plain, where=request.where, count=request.count))
        everything = replace(everything, fish=_without_recaptures(everything.fish, survey))
    else:
        everything = _read_totals(request.bin_totals, plain, size)
    # Spellings that differ only by case are one population, under the commonest of them.
    spelt = {name.casefold(): name for name in survey.populations}
    names = everything.fish["population"].astype(str).str.casefold().map(spelt)
    tally = pd.DataFrame({"population": names, "size": everything.fish["size"]}).value_counts()
    if request.bin_totals is not None and names.isna().any():
        strangers = list(everything.fish["population"][names.isna()].unique())
        named = Naming.of(survey).in_finding(strangers)
        text = f"Some bin totals are not used, since no aged fish have their name: {named}."
        findings = (*survey.findings, note_on(strangers, text))
        survey = replace(survey, warnings=(*survey.warnings, text), findings=findings)
    return replace(survey, measured=tally.sort_index().reset_index())


def with_catches(survey: Survey) -> Survey:
    """The survey with its `catches` by mesh, of all the fish that were measured."""
    if survey.catches is not None or survey.sources is None:
        return survey
    asked = survey.sources.request
    kept: dict[str, Any] = {n: getattr(asked, n) for n in ("where", "count", "gear", "mesh")}
    kept[survey.response] = survey.columns["size"][0]
    request = Request(optional="age", **asked.codes, **kept)
    fish = interpret(survey.sources.fish, request).fish
    fish = fish.assign(gear=fish.get("gear", "")).astype({"gear": str})
    fish = fish[fish.groupby("gear")["mesh"].transform("nunique") > 1]
    tally = _without_recaptures(fish, survey)[["gear", "mesh", "size"]].value_counts()
    if tally.empty:
        raise InputError(
            f"No gear of {survey.source} has two mesh sizes. Give all the meshes of a gang of nets "
            f"one name, or leave out {option('gear')}."
        )
    return replace(survey, catches=tally.sort_index().reset_index())


def _without_recaptures(fish: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    return fish[~fish["line"].isin(survey.fish["line"][tagged(survey.fish)])]


def _read_totals(source: Source, request: Request, size: dict[str, Any]) -> Survey:
    table = open_table(source, request, Layout())
    counts = [
        name for name in table.headers if is_usual(name, "count") or matching([name], "total")
    ]
    if len(counts) != 1:
        raise InputError(
            f"The bin totals in {table.name} need one column named count. Its columns are: "
            f"{listing(table.headers, 40)}."
        )
    found = {role: name if matching(table.headers, name) else None for role, name in size.items()}
    totals = interpret(table, replace(request, count=counts[0], **Request().codes, **found))
    if len(lost := totals.dropped[totals.dropped["reason"] != NO_FISH]):
        raise InputError(
            f"{table.name}, {table.at(np.flatnonzero(table.lines == lost['line'].iloc[0]))}: this "
            f"total cannot be used: {lost['reason'].iloc[0]}. Correct the row, or remove it."
        )
    return totals


def _recogniser(age: str | None, size: str | None, others: list[str]) -> Recogniser:
    def wanted(headers: Sequence[str]) -> int:
        def has(name: str | None, *roles: str) -> int:
            """A name that was asked for counts for more than a usual one."""
            if name is not None and matching(headers, name):
                return 2
            return any(could_be(header, role) for header in headers for role in roles)

        return has(age, "age") + has(size, "length", "weight") + sum(map(has, others))

    return wanted
