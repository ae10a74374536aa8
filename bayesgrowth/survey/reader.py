"""Read a survey."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Concatenate

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.declaration import options_of
from bayesgrowth.options.help import documents
from bayesgrowth.options.model import ModelFields
from bayesgrowth.options.reading import TABLES, Request
from bayesgrowth.options.spelling import option, python_name
from bayesgrowth.reading.columns.names import could_be, matching
from bayesgrowth.reading.formats import PLAIN, datras, restate
from bayesgrowth.reading.formats.datras.catch import has_length_records, length_fields
from bayesgrowth.reading.formats.datras.fields import records
from bayesgrowth.reading.formats.datras.hauls import are_hauls, haul_fields
from bayesgrowth.reading.tables.load import Source, load, source_name
from bayesgrowth.reading.tables.table import Layout, Origin, Recogniser, Table
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.data import drop_fish, with_findings
from bayesgrowth.survey.interpret import interpret
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.kinds import UNAGED, is_aged, tagged
from bayesgrowth.survey.samples.tag_file import with_tag_file
from bayesgrowth.survey.survey import Survey
from bayesgrowth.survey.totals import read_totals, with_counted_fish
from bayesgrowth.text.plain import as_list


def _with_keywords[**P](
    keywords: Callable[P, Request],
) -> Callable[[Callable[..., Survey]], Callable[Concatenate[Source, P], Survey]]:
    """A decorator that shows type checkers and `help` the keywords that a function passes on."""

    def decorate(function: Any) -> Any:
        own = inspect.signature(function)
        passed = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type
            )
            for name, each in options_of(Request).items()
        ]
        function.__signature__ = own.replace(parameters=[own.parameters["source"], *passed])
        return function

    return decorate


@_with_keywords(Request)
@documents(options_of(Request).values())
def read(source: Source, **options: Any) -> Survey:
    """Read a table with a row per fish.

    Parameters
    ----------
    source
        A DataFrame, or the path of delimited text, a workbook, Parquet, .rds or .rda, or of a zip
        archive that holds one.
    {options}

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
    for name in options:
        if name not in options_of(Request):
            raise _not_an_option(name)
    request = Request(**options)
    layout = Layout(**{field.name: getattr(request, field.name) for field in fields(Layout)})
    survey = _survey(_with_hauls(open_table(source, request, layout), source, request), request)
    return _with_options(survey, {"source": source, **request.given})


def _not_an_option(name: str) -> InputError:
    if python_name(name) in ModelFields.model_fields:
        return InputError(f"{name} is no option of read. Give it to bayesgrowth.Model(...).")
    return unknown("option of read", name, options_of(Request))


def _with_options(survey: Survey, options: Mapping[str, Any]) -> Survey:
    """With a record of how it was read, as values and as the text of a call."""
    plain = {name: _plain(value) for name, value in options.items()}

    def shown(value: Any) -> Any:
        """A table by its name alone, since a report should not show its writer's folders."""
        if isinstance(value, list):
            return list(map(shown, value))
        return "a DataFrame" if value is None else source_name(value, "")

    keywords = [
        f"{name}={(shown(value) if name in TABLES else value)!r}"
        for name, value in plain.items()
        if name != "source"
    ]
    return replace(survey, options=plain, reading=", ".join([repr(survey.source), *keywords]))


def _plain(value: Any) -> Any:
    """As JSON can hold it. A DataFrame becomes None."""
    if value is None or isinstance(value, pd.DataFrame):
        return None
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(map(_plain, value))
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, int | float) else str(value)


def _with_hauls(table: Table, source: Source, request: Request) -> Table:
    """With the HH records, if it is of a DATRAS file that has them."""
    is_one_table = isinstance(source, pd.DataFrame)
    if is_one_table or request.format == PLAIN or not datras.has_aged_fish(table.headers):
        return table
    layout = replace(table.origin.layout, sheet=None, header=None)
    try:
        hauls = load(source, haul_fields, replace(table.origin, layout=layout))
    except InputError as error:
        # A fit that needs no date or place must not be stopped by a fault in those.
        note = warning(f"No hauls were taken from {table.name}. {error}")
        return table if request.sheet else replace(table, warnings=(*table.warnings, note))
    return replace(table, hauls=records(hauls)) if are_hauls(hauls) else table


def _survey(written: Table, asked: Request) -> Survey:
    table, request = restate(written, asked)
    if request.tags is None:
        survey = interpret(table, request)
    else:
        wanted = _recogniser(None, request.length, [str(request.release_length)])
        name = source_name(request.tags, "the DataFrame of tags")
        survey = with_tag_file(table, load(request.tags, wanted, Origin(name)), request)
    assert survey.sources is not None
    original = written, replace(asked, format=request.format or PLAIN)
    return replace(survey, sources=replace(survey.sources, original=original))


def open_table(source: Source, request: Request, layout: Layout) -> Table:
    """The table that holds the columns asked for."""
    others = [*as_list(request.population), *as_list(request.maturity), *as_list(request.sex)]
    others += [*as_list(request.second_age), *as_list(request.mesh), *as_list(request.radius)]
    others += [f"{request.annuli}1"] if request.annuli else as_list(request.release_length)
    wanted = _recogniser(request.age, request.size, others)
    return load(source, wanted, Origin(source_name(source, "the DataFrame"), layout))


def reread(survey: Survey, **changes: Any) -> Survey:
    """The same table with other options."""
    if survey.sources is None:
        _refuse_changes(survey, changes)
        return survey
    request = survey.sources.request
    if all(getattr(request, name) == value for name, value in changes.items()):
        return survey
    kept = {name: value for name, value in survey.options.items() if name not in changes}
    given = {name: value for name, value in changes.items() if value is not None}
    table, asked = survey.sources.original or (survey.sources.fish, request)
    return _with_options(_survey(table, replace(asked, **changes)), kept | given)


def _refuse_changes(survey: Survey, changes: Mapping[str, Any]) -> None:
    """A survey from a saved fit has no table, so it serves only for what it was read with."""
    for name, value in changes.items():
        same_column = isinstance(value, str) and matching(survey.columns.get(name, ()), value)
        # `optional` only lets in more rows. Those that it would are counted as dropped.
        if not (same_column or name == "optional" or survey.options.get(name) == _plain(value)):
            raise InputError(
                f"Read {survey.source} again: this copy was saved with a fit, without its table, "
                f"so {option(name, value)} cannot be applied to it."
            )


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
        everything = read_totals(open_table(request.bin_totals, plain, Layout()), plain, size)
    # Spellings that differ only by case are one population, under the commonest of them.
    spelt = {name.casefold(): name for name in survey.populations}
    names = everything.fish["population"].astype(str).str.casefold().map(spelt)
    tally = pd.DataFrame({"population": names, "size": everything.fish["size"]}).value_counts()
    if request.bin_totals is not None and names.isna().any():
        strangers = list(everything.fish["population"][names.isna()].unique())
        named = Naming.of(survey).in_finding(strangers)
        text = f"Some bin totals are not used, since no aged fish have their name: {named}."
        survey = with_findings(survey, [warning(text, populations=strangers)])
    return replace(survey, measured=tally.sort_index().reset_index())


def with_unaged(survey: Survey, width: float | None) -> Survey:
    """The survey with the fish that have no age among its own: its table's, and those that any
    totals count. `width` is that of the totals' bins, if it was given."""
    if UNAGED in survey.fish:
        return survey
    if survey.sources is None:
        raise InputError(f"Read {survey.source} again: this copy was saved without unaged fish.")
    table, request = survey.sources.fish, survey.sources.request
    whole = interpret(table, request, keeps_unaged=True)
    assert whole.sources is not None
    sources = replace(whole.sources, original=survey.sources.original)
    whole = replace(whole, options=survey.options, reading=survey.reading, sources=sources)
    # The user may have set some of the aged fish aside.
    reasons = survey.dropped.drop_duplicates("line").set_index("line")["reason"]
    if (aside := whole.fish["line"].map(reasons).where(is_aged(whole.fish))).notna().any():
        whole = drop_fish(whole, aside)
    if (totals := _table_of_totals(survey)) is not None:
        whole = with_counted_fish(whole, totals, width)
    if whole.populations == survey.populations:
        whole = replace(whole, covariates=survey.covariates, groupings=survey.groupings)
    return whole


def _table_of_totals(survey: Survey) -> Table | None:
    """That of `bin_totals`, or else the length records of a DATRAS file, if it has them."""
    assert survey.sources is not None
    request = survey.sources.request
    source = survey.options.get("source") if request.bin_totals is None else request.bin_totals
    if request.format == "datras" and source is not None:
        origin = Origin(source_name(source, "the DataFrame"))
        if has_length_records(table := load(source, length_fields, origin)):
            return table
    if request.bin_totals is None:
        return None
    size: dict[str, Any] = {survey.response: survey.columns["size"][0]}
    plain = Request(population=request.population, **size)
    return open_table(request.bin_totals, plain, Layout())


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


def _recogniser(age: str | None, size: str | None, others: list[str]) -> Recogniser:
    def wanted(headers: Sequence[str]) -> int:
        def has(name: str | None, *roles: str) -> int:
            """A name that was asked for counts for more than a usual one."""
            if name is not None and matching(headers, name):
                return 2
            return any(could_be(header, role) for header in headers for role in roles)

        # The hauls of a DATRAS file are joined to its fish, whichever of their columns are named.
        if datras.has_aged_fish(headers):
            return 4 + 2 * len(others)
        return has(age, "age") + has(size, "length", "weight") + sum(map(has, others))

    return wanted
