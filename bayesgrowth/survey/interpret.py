"""From a table as it was written to clean fish."""

from typing import Literal

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.age_and_size import age_column, size_column
from bayesgrowth.reading.columns.annuli import suggest_annuli
from bayesgrowth.reading.columns.names import find, matching
from bayesgrowth.reading.columns.where import exclusions
from bayesgrowth.reading.copies import copy_findings
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values import dates, years
from bayesgrowth.reading.values.labels import read_maturity, read_sex
from bayesgrowth.reading.values.measurements import Ledger, drop_non_fish_rows, measure, stated_unit
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.values.part_years import FishYear, convention_findings
from bayesgrowth.reading.values.populations import categorical, name_populations
from bayesgrowth.survey.checks.fish import check_fish, check_maturity
from bayesgrowth.survey.checks.rows import check_rows
from bayesgrowth.survey.covariates.environment import Environment, name_by_place, read_environment
from bayesgrowth.survey.covariates.populations import Sources
from bayesgrowth.survey.naming import Naming, note_on
from bayesgrowth.survey.samples import annuli, gear, individuals, reads, tags, tallies
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import as_list, counted, natural_key, tidy

type Roles = dict[str, list[Column]]

NAMED_ROLES = (
    "population",
    "maturity",
    "sex",
    "individual",
    "gonad",
    "capture_date",
    "year",
    "count",
    "sd",
)
# These are among a survey's `columns` only if they are named.
RARER_ROLES = (
    *("second_age", "gear", "mesh", "radius"),
    *("release_length", "time_at_large", "release_time", "recapture_time"),
)


def interpret(table: Table, request: Request, beside: Table | None = None) -> Survey:
    """The survey that `request` asks of this table. Its codes may be for the one `beside` it."""
    codes, ledger = Missing.parse(request.missing, request.not_missing), Ledger.of(table)
    ledger.warnings += table.warnings
    response, roles = _roles(table, request, ledger)
    rings = annuli.find_annuli(table, request.annuli) if request.annuli else {}
    measured = [*roles["age"], *roles["size"]] or [*rings.values()][:2]
    drop_non_fish_rows(table, measured[0], measured[-1], ledger)
    for reason, rows in exclusions(table, request.where or {}):
        ledger.drop(reason, rows)
    wanted = ledger.kept.copy()
    words = {"age": "age", "size": response}
    is_tag = np.zeros(len(wanted), bool)
    for column in roles["release_length"]:
        is_tag = ~codes.rows(column)
        ledger.drop("no length at release", ~is_tag & (not roles["age"]))
    for role, word in words.items():
        needed = role != request.optional or (role == "size" and bool(request.release_length))
        needed = bool(request.radius) if rings and role == "size" else needed
        for column in roles[role] * needed:
            ledger.drop(f"no {word}", codes.rows(column) & ~(is_tag & (role == "age")))
    names, warned = name_populations(table, roles["population"], ledger.kept, codes)
    ledger.warnings += warned
    naming = Naming([column.name for column in roles["population"]])
    if roles["population"] and len(nameless := ledger.drop("no population", names == "")):
        ledger.warnings.append(
            f"No population is named for {counted(len(nameless), 'fish')} ({table.at(nameless)}), "
            "so they were dropped. Write the name in every row, and unmerge any merged cells."
        )

    values = {role: np.full(len(table.lines), np.nan) for role in words}
    units = dict.fromkeys(words, "")
    for role, word in words.items():
        for column in roles[role]:
            values[role], units[role] = measure(table, column, word, codes, ledger)
    for name in ("capture_date", "part_year", "annuli"):
        if getattr(request, name) and units["age"] not in ("", "years"):
            raise InputError(
                f"{option(name)} needs ages in years, not {units['age']}. Leave it out."
            )
    with ledger.passing_over(is_tag):
        _add_times(values, names, table, roles, request, codes, ledger)
        for column in roles["gear"]:
            values["gear"] = gear.read_gears(table, column, codes, ledger)
    if roles["release_length"]:
        values |= tags.read_tags(table, roles, values["size"], codes, ledger)
        if len(both := np.flatnonzero(ledger.kept & is_tag & np.isfinite(values["age"]))):
            ledger.warnings.append(
                f"The ages of {counted(len(both), 'recapture')} ({table.at(both)}) are not used."
            )
        values["age"][is_tag] = np.nan
    earlier = None
    if rings:
        method = annuli.method_named(request.back_calculate)
        earlier = annuli.read_annuli(
            table, rings, roles["radius"], method, values, names, codes, ledger, naming
        )
    for column in roles["individual"]:
        values["individual"] = individuals.number_individuals(
            table, column, names, values["age"], codes, ledger
        )
    counts = [tallies.read_counts(table, column, codes, ledger) for column in roles["count"]]
    _check_losses(table, ledger, wanted, names, naming)

    rows = ledger.rows
    fish = pd.DataFrame(
        {"line": table.lines[rows], "population": categorical(table, names[rows])}
        | {name: column[rows] for name, column in values.items()}
    )
    _add_observations(fish, table, roles, request, codes, ledger)
    if roles["year"] and roles["individual"] and roles["age"]:
        last = years.last_ages(table, roles["age"][0], values["individual"], values["age"], codes)
        fish["year"], told = years.years_of_measurements(table, fish, rows, last[rows])
        ledger.warnings += told
    environments = _environments(request, roles["population"], fish, ledger)
    others = [*(each.table for each in environments), *([beside] if beside else [])]
    _check_missing_columns(codes, [table, *others])
    used = [column for columns in (*roles.values(), rings.values()) for column in columns]
    judged = ~is_tag[rows] | is_tag[rows].all()
    unused = [column.take(rows[judged]) for column in table.columns if column not in used]
    findings = [*ledger.findings, *copy_findings(table, np.flatnonzero(wanted))]
    findings += check_rows(fish[judged].reset_index(drop=True), unused, codes, response, naming)
    if not rings and (advice := suggest_annuli(unused)):
        ledger.warnings.append(advice)
    for role in ("capture_date", "year"):
        ledger.warnings += dates.serial_warnings(table, roles[role], rows)
    findings += reads.reader_bias(fish, [column.name for column in roles["second_age"]])
    if earlier:
        fish, roles["annuli"] = earlier.expand(fish, ledger), list(rings.values())
        units["size"] = earlier.unit or units["size"]
    for count in counts:
        sds = [tallies.read_sds(table, column, rows, count[rows], codes) for column in roles["sd"]]
        fish = tallies.expand(fish, count[rows], sds[0] if sds else None)
    if request.optional is None and (roles["size"] or rings) and len(aged := tags.aged(fish)):
        aged = aged.assign(population=aged["population"].cat.remove_unused_categories())
        findings += check_fish(aged, response, "line" if table.delimiter else "row", naming)
    if "mature" in fish:
        by = "size" if request.optional == "age" else "age"
        findings += check_maturity(tags.aged(fish), by, words[by], naming)
    gone = ~ledger.kept
    dropped = {"line": table.lines[gone], "population": names[gone], "reason": ledger.reasons[gone]}
    return Survey(
        fish=fish,
        dropped=pd.DataFrame(dropped).astype({"population": str, "reason": str}),
        covariates=pd.DataFrame(index=fish["population"].cat.categories.rename("population")),
        source=table.name,
        response=response,
        columns={
            role: [column.name for column in columns]
            for role, columns in roles.items()
            if columns or role not in RARER_ROLES
        },
        size_unit=stated_unit(request.unit, units["size"], response, table),
        age_unit=units["age"],
        warnings=(*ledger.warnings, *(finding.message for finding in findings)),
        findings=tuple(findings),
        unaged=_unaged(table, roles, names, codes, ledger),
        notes=(*table.notes, *(earlier.notes if earlier else ())),
        plus_age=ledger.plus_age,
        growing_season=request.growing_season,
        sources=Sources(table, environments, codes, request),
    )


def _roles(
    table: Table, request: Request, ledger: Ledger
) -> tuple[Literal["length", "weight"], Roles]:
    response, size = size_column(table, request, ledger)
    age = age_column(table, request, ledger)
    if age and age == size:
        raise InputError(f"Column {age[0].name!r} cannot be both the age and the {response}.")
    roles = {"age": age, "size": size} | {
        role: list(dict.fromkeys(find(table, name) for name in as_list(getattr(request, role))))
        for role in (*NAMED_ROLES, *RARER_ROLES)
    }
    for role, own in (("second_age", age), ("release_length", size), ("radius", size)):
        if own and own[0] in roles[role]:
            raise InputError(
                f"Column {own[0].name!r} is already the {'age' if own is age else response}, so "
                f"it cannot be {option(role)} too. Name another column for one of them."
            )
    # With a column for each annulus, each row is one fish whatever its ID.
    return response, roles | ({"individual": []} if request.annuli else {})


def _add_times(
    values: dict[str, np.ndarray],
    names: np.ndarray,
    table: Table,
    roles: Roles,
    request: Request,
    codes: Missing,
    ledger: Ledger,
) -> None:
    """Add any part year to the `values` of age, and the year of each fish's last birthday."""
    early = np.zeros(len(table.lines), bool)
    if roles["capture_date"]:
        year = FishYear.of(request)
        caught, rows = dates.capture_dates(table, roles["capture_date"], codes, ledger), ledger.rows
        dates.refuse_part_years(table, values["age"], rows, option("capture_date"))
        values["age"][rows] += year.added_to(caught)
        early[rows] = year.before_birthday(caught)
        if len(unborn := rows[values["age"][rows] < 0]):
            raise InputError(
                f"{table.name}, {table.at(unborn)}: a fish of age 0 was caught before its first "
                f"birthday. Give an earlier {option('birth_date')}, or check the date of "
                f"{option('ages_go_up')}."
            )
        fish = pd.DataFrame({"population": names, "age": values["age"], "size": values["size"]})
        ledger.findings += convention_findings(year, caught, fish.iloc[rows])
    if request.part_year:
        dates.refuse_part_years(table, values["age"], ledger.rows, option("part_year"))
        values["age"] = values["age"] + request.part_year
    for column in roles["year"]:
        values["year"] = years.read_years(table, column, codes, ledger) - early


def _add_observations(
    fish: pd.DataFrame, table: Table, roles: Roles, request: Request, codes: Missing, ledger: Ledger
) -> None:
    """What may be unknown for a fish without costing its row."""
    rows = ledger.rows
    for column in roles["maturity"]:
        fish["mature"] = read_maturity(table, column, rows, codes, request.mature, request.immature)
    for column in roles["sex"]:
        fish["sex"] = read_sex(table, column, rows, codes, request.female, request.male)
    for column in roles["gonad"]:
        weights = read_numbers(table, column, rows, codes).values
        fish["gonad"] = np.where(weights > 0, weights, np.nan)
        if len(empty := rows[weights <= 0]):
            ledger.warnings.append(
                f"Column {column.name!r} is zero or negative in {counted(len(empty), 'row')} "
                f"({table.at(empty)}). Gonad weight is lognormal, so it was taken as unknown there."
            )
    for column in roles["mesh"]:
        fish["mesh"] = gear.read_meshes(table, column, rows, codes)
    if roles["gear"]:
        fish["gear"] = fish["gear"].astype("category")
    reads.add_reads(fish, table, roles["second_age"], codes, ledger)
    if roles["individual"]:
        ledger.warnings += individuals.reconcile(fish, table, rows)


def _unaged(
    table: Table, roles: Roles, names: np.ndarray, codes: Missing, ledger: Ledger
) -> pd.DataFrame | None:
    """The sizes of the fish that were dropped for their age, if those can all be read."""
    reasons = [each for each in pd.unique(ledger.reasons) if each.startswith(("no age", "age is"))]
    if not (roles["size"] and reasons):
        return None
    rows = np.flatnonzero(np.isin(ledger.reasons, reasons))
    try:
        size = read_numbers(table, roles["size"][0], rows, codes).values
        for column in roles["count"]:
            counts = np.nan_to_num(read_numbers(table, column, rows, codes).values, nan=1).clip(0)
            enforce("rows", int(counts.sum()), table.name)
            rows, size = (np.repeat(each, counts.astype(int)) for each in (rows, size))
    except InputError:
        # These rows are not fitted, so what is written in them must not stop a fit.
        return None
    found = pd.DataFrame({"population": names[rows], "size": size}).astype({"population": "str"})
    return found[size > 0].reset_index(drop=True)


def _check_losses(
    table: Table, ledger: Ledger, wanted: np.ndarray, names: np.ndarray, naming: Naming
) -> None:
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
            "chosen by size, as for an age-length key, size at age is biased: see "
            f"{option('stratified')}."
        )
    if emptied := sorted(set(names[lost]) - set(names[ledger.kept]) - {""}, key=natural_key):
        text = f"No usable fish are left in {counted(len(emptied), 'population')}"
        ledger.findings.append(note_on(emptied, f"{text}: {naming.in_finding(emptied)}."))


def _environments(
    request: Request, keys: list[Column], fish: pd.DataFrame, ledger: Ledger
) -> tuple[Environment, ...]:
    first = fish["population"].drop_duplicates().sort_values()
    values = {
        name: [tidy(column.cell(row)) for column in keys]
        for name, row in zip(first, ledger.rows[first.index], strict=True)
    }
    environments, given, names = [], request.environment, [column.name for column in keys]
    sources = [given] if isinstance(given, pd.DataFrame) else as_list(given)
    for place, source in enumerate(sources):
        unnamed = name_by_place(place, len(sources))
        environment, found = read_environment(source, unnamed, names, values, request.year)
        environments.append(environment)
        ledger.warnings += environment.table.warnings
        ledger.findings += found
    return tuple(environments)


def _check_missing_columns(codes: Missing, tables: list[Table]) -> None:
    """A code confined to a misspelt column would be fitted as a value."""
    headers = [header for table in tables for header in table.headers]
    for keyword, pairs in (("missing", codes.codes), ("not_missing", codes.kept)):
        for name, _ in pairs:
            if name and not matching(headers, name):
                raise unknown("column", name, headers, f"for {option(keyword)}")
