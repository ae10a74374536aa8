"""From a table as it was written to a survey: the order of the steps, for every kind of sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading import fish_table
from bayesgrowth.reading.columns.age_and_size import fell_back_to_weight
from bayesgrowth.reading.columns.annuli import unused_annuli
from bayesgrowth.reading.columns.names import find, is_usual
from bayesgrowth.reading.columns.roles import names_of
from bayesgrowth.reading.copies import copy_findings
from bayesgrowth.reading.fish_table import FishTable, Values
from bayesgrowth.reading.formats import CODES, datras
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values import dates, years
from bayesgrowth.reading.values.measurements import stated_unit, stated_units
from bayesgrowth.reading.values.populations import categorical
from bayesgrowth.survey.checks.fish import check_fish
from bayesgrowth.survey.checks.losses import check_losses, emptied_populations
from bayesgrowth.survey.checks.maturity import check_maturity
from bayesgrowth.survey.checks.methods import maturity_scales
from bayesgrowth.survey.checks.rows import check_rows
from bayesgrowth.survey.covariates.environment import read_environments
from bayesgrowth.survey.data import FISH
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples import annuli, gear, individuals, reads, tags, tallies
from bayesgrowth.survey.samples.kinds import is_aged, tagged
from bayesgrowth.survey.samples.unaged import unaged_fish
from bayesgrowth.survey.samples.weights import add_weights
from bayesgrowth.survey.sources import Environment, Sources
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import as_list, counted, tidy

# A remedy adds an entry to each of these options, so it is of use even if the option was given.
_HOLD_ENTRIES = {"where", "missing", "not_missing", "environment"}


@dataclass(frozen=True, eq=False)
class _Rows:
    """What was read from every row of a table, including those that were set aside."""

    wanted: np.ndarray
    populations: np.ndarray
    values: Values
    units: dict[str, str]
    annuli: annuli.Annuli | None
    counts: np.ndarray | None
    findings: list[Finding]


def interpret(
    table: Table,
    request: Request,
    beside: Table | None = None,
    keeps_unaged: bool = False,
    recaptures: pd.DataFrame | None = None,
) -> Survey:
    """The survey that `request` asks of this table. Its codes may be for the one `beside` it, and
    its checks allow for that one's `recaptures`."""
    source = FishTable.of(table, request, keeps_unaged)
    ledger, roles = source.ledger, source.roles
    naming = Naming([column.name for column in roles["population"]])
    rows = _read_rows(source, naming)
    by_row = _usable_rows(source, rows)
    weight_unit = "".join(add_weights(source, column, by_row) for column in roles["weight"])
    of_size, of_weight = stated_units(request.unit)
    environments, of_environments = environments_of(table, request, by_row)
    ledger.warnings += [found for each in environments for found in each.table.warnings]
    tables = [table, *(each.table for each in environments), *([beside] if beside else [])]
    source.missing.refuse_unknown_columns([header for each in tables for header in each.headers])
    of_rows = _check_rows(source, by_row, rows.wanted, naming)
    fish = _expanded(source, by_row, rows)
    of_fish = _check_fish(
        source, fish, fish[tagged(fish)] if recaptures is None else recaptures, naming
    )
    found = [*ledger.warnings, *rows.findings, *of_environments, *of_rows, *of_fish]
    findings = tuple(_less_advice_taken(each, request) for each in found)

    columns, size_unit, notes = names_of(roles), rows.units["size"], table.notes
    if rows.annuli:
        columns["annuli"] = [column.name for column in source.annuli.values()]
        size_unit, notes = rows.annuli.unit or size_unit, notes + rows.annuli.notes
    return Survey(
        fish=fish,
        dropped=_dropped(source, rows.populations),
        covariates=pd.DataFrame(index=fish["population"].cat.categories.rename("population")),
        source=table.name,
        response=source.response,
        columns=columns,
        size_unit=stated_unit(of_size, size_unit, source.response, table),
        age_unit=rows.units["age"],
        warnings=tuple(finding.message for finding in findings),
        findings=findings,
        unaged=unaged_fish(source, rows.populations),
        notes=notes,
        weight_unit=stated_unit(of_weight, weight_unit, "weight", table),
        plus_age=ledger.plus_age,
        growing_season=request.growing_season,
        sources=Sources(table, environments, source.missing, request),
    )


def _read_rows(source: FishTable, naming: Naming) -> _Rows:
    """Everything that a row must have if it is to be used. Those that lack it are set aside."""
    table, roles, missing, ledger = source.table, source.roles, source.missing, source.ledger
    findings = []
    if source.response == "weight" and source.request.weight is None:
        findings += fell_back_to_weight(table, roles["size"][0], source.request)
    wanted = fish_table.choose_rows(source)
    fish_table.drop_unmeasured(source)
    populations = fish_table.read_populations(source)
    values, units = fish_table.read_ages_and_sizes(source)
    with ledger.passing_over(source.is_recapture):
        findings += fish_table.settle_notation(source, values, populations)
        findings += fish_table.add_times(source, values, populations)
        for column in roles["gear"]:
            values["gear"] = gear.read_gears(table, column, missing, ledger)
    if roles["release_length"]:
        _add_recaptures(source, values)
    earlier, counts = None, None
    if source.annuli:
        earlier = annuli.read_annuli(source, values, populations, naming)
    if roles["individual"]:
        values["individual"] = individuals.number_individuals(
            table, roles["individual"], populations, values["age"], missing, ledger
        )
    for column in roles["count"]:
        counts = tallies.read_counts(table, column, missing, ledger)
    check_losses(table, ledger, wanted)
    findings += emptied_populations(ledger, wanted, populations, naming)
    return _Rows(wanted, populations, values, units, earlier, counts, findings)


def _add_recaptures(source: FishTable, values: Values) -> None:
    table, ledger, is_recapture = source.table, source.ledger, source.is_recapture
    values.update(tags.read_tags(table, source.roles, values["size"], source.missing, ledger))
    if len(aged := np.flatnonzero(ledger.kept & is_recapture & np.isfinite(values["age"]))):
        ledger.warn(
            f"The ages of {counted(len(aged), 'recapture')} ({table.at(aged)}) are not used."
        )
    values["age"][is_recapture] = np.nan


def _usable_rows(source: FishTable, rows: _Rows) -> pd.DataFrame:
    """The rows that are kept, with what may be unknown for a fish without costing its row."""
    table, roles, missing, ledger = source.table, source.roles, source.missing, source.ledger
    kept, values = ledger.rows, rows.values
    fish = pd.DataFrame(
        {"line": table.lines[kept], "population": categorical(table, rows.populations[kept])}
        | {name: column[kept] for name, column in values.items()}
    )
    fish_table.add_maturity_and_sex(source, fish)
    for column in roles["mesh"]:
        fish["mesh"] = gear.read_meshes(table, column, kept, missing)
    if roles["gear"]:
        fish["gear"] = fish["gear"].astype("category")
    reads.add_reads(fish, table, roles["second_age"], missing, ledger)
    if roles["individual"]:
        individuals.reconcile(fish, table, ledger)
    if roles["individual"] and roles["year"] and roles["age"]:
        last = years.last_ages(table, roles["age"][0], values["individual"], values["age"], missing)
        fish["year"], warnings = years.years_of_measurements(table, fish, kept, last[kept])
        ledger.warnings += warnings
    return fish


def environments_of(
    table: Table, request: Request, fish: pd.DataFrame
) -> tuple[tuple[Environment, ...], list[Finding]]:
    """The request's tables of the environment, joined to the populations of these fish."""
    columns = list(dict.fromkeys(find(table, name) for name in as_list(request.population)))
    first = fish.drop_duplicates("population").sort_values("population")
    rows = np.searchsorted(table.lines, first["line"])
    keys = {
        name: [tidy(column.cell(row)) for column in columns]
        for name, row in zip(first["population"], rows, strict=True)
    }
    given = request.environment
    tables = [given] if isinstance(given, pd.DataFrame) else as_list(given)
    return read_environments(tables, [column.name for column in columns], keys, request.year)


def _check_rows(
    source: FishTable, by_row: pd.DataFrame, wanted: np.ndarray, naming: Naming
) -> list[Finding]:
    """The checks that set the usable rows beside the table's other columns."""
    table, roles, ledger = source.table, source.roles, source.ledger
    # Other rows are judged only where there are no aged fish.
    has_age = is_aged(by_row)
    judged = has_age | ~has_age.any()
    is_datras = source.request.format == "datras"
    ignored = datras.not_to_be_checked(table, ledger.rows) if is_datras else []
    columns = [column for column in (*source.unused, *roles["weight"]) if column not in ignored]
    if any(is_usual(column.name, "species") for column in roles["population"]):
        columns = [column for column in columns if not is_usual(column.name, "species")]
    unused = [column.take(ledger.rows[judged]) for column in columns]
    if not source.annuli:
        ledger.warnings += unused_annuli(unused)
    for role in ("capture_date", "year"):
        ledger.warnings += dates.serial_warnings(table, roles[role], ledger.rows)
    fish, sex_is_coded = by_row[judged].reset_index(drop=True), source.request.format in CODES
    stages = [column.take(ledger.rows[judged]) for column in roles["maturity"]]
    return [
        *(
            found
            for each in stages
            for found in maturity_scales(fish, each, unused, source.missing)
        ),
        *copy_findings(table, np.flatnonzero(wanted)),
        *check_rows(fish, unused, source.missing, source.response, naming, sex_is_coded),
        *reads.reader_bias(by_row[judged], [column.name for column in roles["second_age"]]),
    ]


def _expanded(source: FishTable, by_row: pd.DataFrame, rows: _Rows) -> pd.DataFrame:
    """A row for each annulus of a fish, or for each fish of a tally."""
    if rows.annuli:
        return rows.annuli.expand(by_row, source.ledger)
    if rows.counts is None:
        return by_row
    kept, sds = source.ledger.rows, None
    for column in source.roles["sd"]:
        sds = tallies.read_sds(source.table, column, kept, rows.counts[kept], source.missing)
    return tallies.expand(by_row, rows.counts[kept], sds)


def _check_fish(
    source: FishTable, fish: pd.DataFrame, recaptures: pd.DataFrame, naming: Naming
) -> list[Finding]:
    """The checks of ages, sizes and maturity, of the fish that have ages."""
    roles, optional, aged = source.roles, source.request.optional, fish[is_aged(fish)]
    findings = []
    if optional is None and (roles["size"] or source.annuli) and len(aged):
        present = aged.assign(population=aged["population"].cat.remove_unused_categories())
        age_column = roles["age"][0].name if roles["age"] else ""
        word = "line" if source.table.delimiter else "row"
        findings += check_fish(present, recaptures, source.response, age_column, word, naming)
    if "mature" in fish:
        findings += check_maturity(aged, source.response, optional, naming)
    return findings


def _less_advice_taken(finding: Finding, request: Request) -> Finding:
    """Without the remedies that would only give again what the request gives."""
    given = request.given.keys() - _HOLD_ENTRIES

    def is_taken(remedy: Remedy) -> bool:
        return bool(remedy.sets) and remedy.sets.keys() <= given

    return advise(finding, *(each for each in finding.remedies if not is_taken(each)))


def _dropped(source: FishTable, populations: np.ndarray) -> pd.DataFrame:
    gone = ~source.ledger.kept
    columns = {
        "line": source.table.lines[gone],
        "population": populations[gone],
        "reason": source.ledger.reasons[gone],
    }
    for column in source.roles["count"]:
        columns[FISH] = tallies.rough_counts(source.table, column, gone, source.missing)
    return pd.DataFrame(columns).astype({"population": str, "reason": str})
