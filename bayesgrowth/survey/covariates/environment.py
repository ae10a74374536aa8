"""Read tables that describe populations, and join them to the fish."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.findings import Finding
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import look_up, matching
from bayesgrowth.reading.copies import copy_findings
from bayesgrowth.reading.tables.load import Source, load, source_name
from bayesgrowth.reading.tables.table import Column, Layout, Origin, Table
from bayesgrowth.reading.values.populations import looks_converted, skeleton
from bayesgrowth.reading.values.times import is_dated
from bayesgrowth.survey.naming import Naming, note_on
from bayesgrowth.text.plain import counted, match_key, quoted

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


@dataclass(frozen=True, eq=False)
class Environment:
    """A table, and its rows for each population that has any."""

    table: Table
    rows: dict[str, list[int]]
    key_names: list[str]
    keys: dict[str, list[str]]
    """Each population's value in each of the population columns, `key_names`."""
    unjoined: str = ""
    """For a table of years that names no population, why it cannot tell them apart."""


def name_by_place(place: int, count: int) -> str:
    """What messages call an environment table that has no file."""
    if place >= len(ORDINALS):
        return f"environment table {place + 1}"
    return f"the {ORDINALS[place]} environment table" if count > 1 else "the environment table"


def read_environment(
    source: Source, unnamed: str, key_names: list[str], keys: dict[str, list[str]], year: str | None
) -> tuple[Environment, list[Finding]]:
    """Join a table on whichever of the population columns it has. One of years needs none."""
    source, layout = _split_options(source)
    name = source_name(source, unnamed)

    def wanted(headers: Sequence[str]) -> int:
        return 2 * sum(bool(matching(headers, key)) for key in key_names) + is_dated(headers, year)

    table = load(source, wanted, Origin(name, layout, environment=True))
    copies = copy_findings(table, np.arange(len(table.lines)))
    table = replace(table, warnings=(*table.warnings, *(finding.message for finding in copies)))
    rows = join(table, key_names, keys)
    if rows is None:
        why = f"To join {name} to the fish, name their shared column with {option('population')}."
        if key_names:
            where = f"in {name} to join it to the fish"
            why = f"{unknown('column', key_names[0], table.headers, where)} Give the column the "
            why += "same name in both tables."
        if not is_dated(table.headers, year):
            raise InputError(why)
        return Environment(table, {}, key_names, keys, why), []
    shared, naming = _key_columns(table, key_names), Naming(key_names)
    if lacking := [name for name in keys if name not in rows]:
        near = {tuple(map(skeleton, key)): found[0] for key, found in _rows_by_key(shared).items()}
        hint = ""
        for population in lacking:
            if (
                match := near.get(tuple(skeleton(keys[population][i]) for i in shared))
            ) is not None:
                spelt = " ".join(quoted(column.cell(match)) for column in shared.values())
                ours = " ".join(quoted(keys[population][i]) for i in shared)
                hint = f" If {ours} is {spelt} on {table.at(match)}, spell them alike."
                break
        for column in shared.values():
            if not hint and (converted := column.map(looks_converted, bool)).any():
                row = int(np.argmax(converted))
                hint = (
                    f" A spreadsheet seems to have converted some of its keys, such as "
                    f"{quoted(column.cell(row))} on {table.at(row)}."
                )
        on = listing(column.name for column in shared.values())
        if not rows:
            examples = listing(filter(None, next(iter(shared.values())).distinct()), 5) or "no keys"
            raise InputError(
                f"No population has a row in {name}, joining on {on}. The fish have "
                f"{naming.few(keys)}; it has {examples}.{hint}"
            )
        text = (
            f"{name} has no row for {len(lacking):,} of {counted(len(keys), 'population')}, "
            f"joining on {on}: {naming.in_finding(lacking)}.{hint}"
        )
        return Environment(table, rows, key_names, keys), [note_on(lacking, text)]
    return Environment(table, rows, key_names, keys), []


def join(
    table: Table, key_names: list[str], keys: dict[str, list[str]], without: Column | None = None
) -> dict[str, list[int]] | None:
    """The rows of each population that has any, or None if there is no column to join on."""
    shared = {i: c for i, c in _key_columns(table, key_names).items() if c is not without}
    if not shared:
        return None
    theirs = _rows_by_key(shared)
    ours = {name: tuple(match_key(key[i]) for i in shared) for name, key in keys.items()}
    return {name: theirs[key] for name, key in ours.items() if key in theirs}


def _key_columns(table: Table, key_names: list[str]) -> dict[int, Column]:
    return {i: found for i, key in enumerate(key_names) if (found := look_up(table, key))}


def _rows_by_key(columns: dict[int, Column]) -> dict[tuple[str, ...], list[int]]:
    found: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(c.map(match_key) for c in columns.values()), strict=True)):
        found.setdefault(key, []).append(row)
    return found


def _split_options(source: Source) -> tuple[Source, Layout]:
    """Read "lakes.xlsx::sheet=Depths::header=3"."""
    if not isinstance(source, str) and "::" not in source_name(source, ""):
        return source, Layout()
    path, *settings = str(source).split("::")
    options: dict = {}
    known = [field.name for field in fields(Layout)]
    for setting in settings:
        name, _, value = setting.partition("=")
        if name not in known:
            raise unknown("option", name, known, f"for {quoted(path, 200)} (write ::OPTION=VALUE)")
        options[name] = int(value) if name == "header" and value.isdecimal() else value
    return path, Layout(**options)
