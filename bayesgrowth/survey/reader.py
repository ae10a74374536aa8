"""Read a survey."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.survey.checks import check_fish, check_pooling
from bayesgrowth.survey.columns import find, is_usual, matching, recognise, resembling
from bayesgrowth.survey.covariates import Sources
from bayesgrowth.survey.environment import Environment, read_environment
from bayesgrowth.survey.labels import read_maturity, read_sex
from bayesgrowth.survey.measurements import Ledger, drop_furniture, measure
from bayesgrowth.survey.missing import Missing
from bayesgrowth.survey.populations import categorical, name_populations
from bayesgrowth.survey.survey import Survey
from bayesgrowth.survey.tables.load import Source, load, source_name
from bayesgrowth.survey.tables.table import Column, Layout, Origin, Recogniser, Table
from bayesgrowth.survey.text import as_list, counted, natural_key, tidy
from bayesgrowth.survey.where import exclusions

type Values = str | float | Iterable[str | float]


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
    where: Mapping[str, Values] | None = None,
    environment: Source | Sequence[Source] | None = None,
    missing: Values | Mapping[str, Values] | None = None,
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
        A DataFrame, or the path of delimited text, a workbook, Parquet, .rds or .rda.
    age, length, weight
        Columns, found by their usual names if not given. Name a length or a weight, not both.
    population
        The column, or columns, that say which population a fish is from.
    maturity, mature, immature
        The maturity column and, if it holds stage codes, the codes of each kind.
    sex, female, male
        The sex column and, if its codes are not the usual ones, the codes of each sex.
    where
        Keep only the rows with this value, or one of these values, in each of these columns.
    environment
        Tables with a row per population, for covariates. A path may carry its own options, as in
        "lakes.xlsx::sheet=Depths".
    missing
        More codes that mean missing: in any column (-99), or in one ("age=99" or {"age": 99}).
    sheet, header, delimiter, decimal, encoding
        The form of `source`, where it cannot be told from the file: the sheet or R object, the
        header's line (from 1), the delimiter, "point" or "comma", and the text encoding.

    Raises
    ------
    InputError
        If the table is unusable or ambiguous. The message says where, and how to mend it.
    """
    if length is not None and weight is not None:
        raise InputError("A model fits one size. Name --length or --weight, not both.")
    if maturity is None and as_list(mature) + as_list(immature):
        raise InputError("--mature and --immature need their column: name it with --maturity.")
    if sex is None and as_list(female) + as_list(male):
        raise InputError("--female and --male need their column: name it with --sex.")
    layout = Layout(sheet, header, delimiter, decimal, encoding)
    others = [*as_list(population), *as_list(maturity), *as_list(sex)]
    origin = Origin(source_name(source, "the DataFrame"), layout)
    table = load(source, _recogniser(age, weight or length, others), origin)
    codes, ledger = Missing.parse(missing), Ledger.of(table)
    ledger.warnings += table.warnings

    response, size_column = _size_column(table, length, weight, ledger)
    age_column = _age_column(table, age, ledger)
    roles = {
        "age": [age_column],
        "size": [size_column],
        "population": list(dict.fromkeys(find(table, name) for name in as_list(population))),
        "maturity": [find(table, name) for name in as_list(maturity)],
        "sex": [find(table, name) for name in as_list(sex)],
    }
    if age_column is size_column:
        raise InputError(f"Column {age_column.name!r} cannot be both the age and the {response}.")

    drop_furniture(table, age_column, size_column, ledger)
    for reason, rows in exclusions(table, where or {}):
        ledger.drop(reason, rows)
    wanted = ledger.kept.copy()
    ledger.drop("no age", codes.rows(age_column))
    ledger.drop(f"no {response}", codes.rows(size_column))
    names, doubts = name_populations(table, roles["population"], ledger.kept, codes)
    ledger.warnings += doubts
    if roles["population"] and len(nameless := ledger.drop("no population", names == "")):
        ledger.warnings.append(
            f"No population is named for {counted(len(nameless), 'fish')} ({table.at(nameless)}), "
            "so they were dropped. Write the name in every row."
        )
    ages, age_unit = measure(table, age_column, "age", codes, ledger)
    sizes, size_unit = measure(table, size_column, response, codes, ledger)
    _check_losses(table, ledger, wanted, names)

    rows = ledger.rows
    fish = pd.DataFrame(
        {
            "line": table.lines[rows],
            "population": categorical(table, names[rows]),
            "age": ages[rows],
            "size": sizes[rows],
        }
    )
    for column in roles["maturity"]:
        fish["mature"] = read_maturity(table, column, rows, codes, mature, immature)
    for column in roles["sex"]:
        fish["sex"] = read_sex(table, column, rows, codes, female, male)
    environments = _environments(environment, roles["population"], fish, ledger)
    _check_missing_columns(codes, [table, *(each.table for each in environments)])
    used = [column for columns in roles.values() for column in columns]
    ledger.warnings += check_pooling(table, rows, used, codes)
    ledger.warnings += check_fish(fish, response, "line" if table.delimiter else "row")
    gone = ~ledger.kept
    dropped = {"line": table.lines[gone], "population": names[gone], "reason": ledger.reasons[gone]}
    return Survey(
        fish=fish,
        dropped=pd.DataFrame(dropped).astype({"population": str, "reason": str}),
        covariates=pd.DataFrame(index=fish["population"].cat.categories.rename("population")),
        source=table.name,
        response=response,
        columns={role: [column.name for column in columns] for role, columns in roles.items()},
        size_unit=size_unit,
        age_unit=age_unit,
        warnings=tuple(ledger.warnings),
        notes=table.notes,
        sources=Sources(table, environments, codes),
    )


def _recogniser(age: str | None, size: str | None, others: list[str]) -> Recogniser:
    def wanted(headers: Sequence[str]) -> int:
        def has(name: str | None, *roles: str) -> bool:
            if name is not None and matching(headers, name):
                return True
            return any(is_usual(header, role) for header in headers for role in roles)

        return has(age, "age") + has(size, "length", "weight") + sum(map(has, others))

    return wanted


def _size_column(
    table: Table, length: str | None, weight: str | None, ledger: Ledger
) -> tuple[Literal["length", "weight"], Column]:
    if weight is not None:
        return "weight", find(table, weight)
    if length is not None:
        return "length", find(table, length)
    response: Literal["length", "weight"]
    for response in ("length", "weight"):
        column, doubts = recognise(table, response)
        if column:
            ledger.warnings += doubts
            return response, column
    raise InputError(
        f"{table.name} has no column with a usual name for length or weight. Name one with "
        f"--length or --weight. Its columns are: {listing(table.headers, 40)}. If those are not "
        "its column names, say where they are with --header, or give the --delimiter."
    )


def _age_column(table: Table, age: str | None, ledger: Ledger) -> Column:
    if age is not None:
        return find(table, age)
    column, doubts = recognise(table, "age")
    if column is None and (maybe := resembling(table, "age")):
        raise InputError(
            f"Say which column of {table.name} is the age, with --age: {listing(maybe)}."
        )
    if column is None:
        raise InputError(
            f"{table.name} has sizes but no ages, and growth cannot be fitted from sizes alone. "
            f"If one of its columns is the age, name it with --age: {listing(table.headers, 40)}."
        )
    ledger.warnings += doubts
    return column


def _check_losses(table: Table, ledger: Ledger, wanted: np.ndarray, names: np.ndarray) -> None:
    lost = wanted & ~ledger.kept
    counts = pd.Series(ledger.reasons[lost if lost.any() else ~ledger.kept]).value_counts()
    reasons = listing(f"{reason} ({count:,})" for reason, count in counts.items())
    if list(counts.index) == ["no age"] and not ledger.kept.any():
        raise InputError(
            f"{table.name} has sizes but no ages: the age is missing in every row that was asked "
            "for, and growth cannot be fitted from sizes alone."
        )
    if not ledger.kept.any():
        raise InputError(f"No row of {table.name} can be used: {reasons}.")
    if lost.sum() > wanted.sum() / 4:
        ledger.warnings.append(
            f"{lost.sum():,} of {wanted.sum():,} rows cannot be used: {reasons}. If the rest were "
            "chosen by size, as for an age-length key, size at age is biased."
        )
    if emptied := sorted(set(names[lost]) - set(names[ledger.kept]) - {""}, key=natural_key):
        ledger.warnings.append(
            f"No usable fish are left in {counted(len(emptied), 'population')}: {listing(emptied)}."
        )


def _environments(
    given: Source | Sequence[Source] | None, keys: list[Column], fish: pd.DataFrame, ledger: Ledger
) -> tuple[Environment, ...]:
    first = fish["population"].drop_duplicates().sort_values()
    values = {
        name: [tidy(column.cell(row)) for column in keys]
        for name, row in zip(first, ledger.rows[first.index], strict=True)
    }
    environments = []
    for number, source in enumerate([given] if isinstance(given, pd.DataFrame) else as_list(given)):
        environment, doubts = read_environment(source, number + 1, [c.name for c in keys], values)
        environments.append(environment)
        ledger.warnings += doubts
    return tuple(environments)


def _check_missing_columns(codes: Missing, tables: list[Table]) -> None:
    """A code confined to a misspelt column would be fitted as a value."""
    headers = [header for table in tables for header in table.headers]
    for name, _ in codes.codes:
        if name and not matching(headers, name):
            raise unknown("column", name, headers, "for --missing")
