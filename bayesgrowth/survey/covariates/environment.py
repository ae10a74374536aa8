"""Read tables that describe populations, and join them to the fish."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import VALUE, option
from bayesgrowth.reading.columns.names import look_up, matching
from bayesgrowth.reading.copies import copy_findings
from bayesgrowth.reading.tables.load import Source, load, source_name
from bayesgrowth.reading.tables.table import Column, Layout, Origin, Table
from bayesgrowth.reading.values.populations import looks_converted, skeleton
from bayesgrowth.reading.values.times import is_dated
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.sources import Environment
from bayesgrowth.text.plain import counted, match_key, quoted

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def read_environments(
    sources: Sequence[Source], key_names: list[str], keys: dict[str, list[str]], year: str | None
) -> tuple[tuple[Environment, ...], list[Finding]]:
    """`keys` has each population's value in each of the population columns, `key_names`.

    The findings are of the populations that a table lacks. Those of its form are its `warnings`.
    """
    environments, findings = [], []
    for place, source in enumerate(sources):
        table = _load(source, _name_by_place(place, len(sources)), key_names, year)
        environment = _joined(table, key_names, keys, year)
        environments.append(environment)
        findings += _populations_lacking(environment)
    return tuple(environments), findings


def _name_by_place(place: int, count: int) -> str:
    """What messages call an environment table that has no file."""
    if place >= len(ORDINALS):
        return f"environment table {place + 1}"
    return f"the {ORDINALS[place]} environment table" if count > 1 else "the environment table"


def _load(source: Source, unnamed: str, key_names: list[str], year: str | None) -> Table:
    def wanted(headers: Sequence[str]) -> int:
        return 2 * sum(bool(matching(headers, key)) for key in key_names) + is_dated(headers, year)

    path, layout = _split_options(source)
    table = load(path, wanted, Origin(source_name(path, unnamed), layout, environment=True))
    warnings = (
        warning(each.observation, *(_in_path(remedy, source) for remedy in each.remedies))
        for each in (*table.warnings, *copy_findings(table, np.arange(len(table.lines))))
    )
    return replace(table, warnings=tuple(warnings))


def _in_path(remedy: Remedy, source: Source) -> Remedy:
    """The options for the form of an environment table are written after its path."""
    if not remedy.sets:
        return remedy
    settings = "".join(f"::{name}={value or VALUE}" for name, value in remedy.sets.items())
    sets, removes = {"environment": f"{source}{settings}"}, {"environment": str(source)}
    return replace(remedy, sets=sets, removes=removes)


def _joined(
    table: Table, key_names: list[str], keys: dict[str, list[str]], year: str | None
) -> Environment:
    """Join a table on whichever of the population columns it has. One of years needs none."""
    rows = join(table, key_names, keys)
    if rows is not None:
        return Environment(table, rows, key_names, keys)
    name = table.name
    why = f"To join {name} to the fish, name their shared column with {option('population')}."
    if key_names:
        absent = unknown("column", key_names[0], table.headers, f"in {name} to join it to the fish")
        why = f"{absent} Give the column the same name in both tables."
    if not is_dated(table.headers, year):
        raise InputError(why)
    return Environment(table, {}, key_names, keys, why)


def _populations_lacking(environment: Environment) -> list[Finding]:
    """A warning if the table has no row for some populations, and an error if it has none."""
    table, keys = environment.table, environment.keys
    lacking = [name for name in keys if name not in environment.rows]
    if environment.unjoined or not lacking:
        return []
    shared, naming = _key_columns(table, environment.key_names), Naming(environment.key_names)
    hint = _likely_cause(table, shared, [keys[name] for name in lacking])
    on = listing(column.name for column in shared.values())
    if not environment.rows:
        examples = listing(filter(None, next(iter(shared.values())).distinct()), 5) or "no keys"
        raise InputError(
            f"No population has a row in {table.name}, joining on {on}. The fish have "
            f"{naming.few(keys)}; it has {examples}.{hint}"
        )
    text = (
        f"{table.name} has no row for {len(lacking):,} of {counted(len(keys), 'population')}, "
        f"joining on {on}: {naming.in_finding(lacking)}.{hint}"
    )
    return [warning(text, populations=lacking)]


def _likely_cause(table: Table, shared: dict[int, Column], lacking: list[list[str]]) -> str:
    """A sentence on why these keys are not in the table's `shared` columns, or ""."""
    near = {tuple(map(skeleton, key)): rows[0] for key, rows in _rows_by_key(shared).items()}
    for key in lacking:
        row = near.get(tuple(skeleton(key[i]) for i in shared))
        if row is not None:
            theirs = " ".join(quoted(column.cell(row)) for column in shared.values())
            ours = " ".join(quoted(key[i]) for i in shared)
            return f" If {ours} is {theirs} on {table.at(row)}, spell them alike."
    for column in shared.values():
        if (converted := column.map(looks_converted, bool)).any():
            row = int(np.argmax(converted))
            return (
                " A spreadsheet seems to have converted some of its keys, such as "
                f"{quoted(column.cell(row))} on {table.at(row)}."
            )
    return ""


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
