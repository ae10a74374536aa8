"""An age-length key: counts of fish, with a row for each length and a column for each age."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import could_be, find, is_usual, words_of
from bayesgrowth.reading.tables.table import Cell, Column, Table
from bayesgrowth.reading.values.measurements import TOTALS
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import fold, tidy

_NUMBER = r"\d+(?:\.\d+)?"
_CLASS = re.compile(rf"[\[(]?({_NUMBER}) ?(?:-|\u2013|to|, ) ?<? ?({_NUMBER})[\])]?")
_AGE = re.compile(r"(?:ages?|a|x|n)?[ _.-]?0*(\d{1,3})(?:\.0)? ?(\+|\.|_?plus)?")
_TOTAL = {"total", "totals", "sum", "all", "n", "naged", "totalaged", "samplesize"}


@dataclass(frozen=True, eq=False)
class Grid:
    """The `side` column, and what is at the head of each column of counts."""

    side: Column
    heads: dict[Column, Cell]
    has_lengths_down: bool


def is_certain(table: Table, request: Request) -> bool:
    """Columns age1, age2 and age3 could as well be three readers' ages of each fish."""
    if request.age or request.annuli or request.second_age or request.count or request.optional:
        return False
    with suppress(InputError):
        grid = _grid(table, request, stated=False)
        rows = _rows_of_fish(grid)
        counts = _counts(table, grid, rows, Missing.parse(request.missing))
        side = read_numbers(table, _middles(grid.side), rows, Missing(), ages=True).values
        counts, side = counts[np.isfinite(side)], side[np.isfinite(side)]
        filled = counts[:, counts.any(axis=0)]
        if filled.shape[1] < 3 or (counts < 0).any() or (counts == 0).mean() < 0.15:
            return False
        means = pd.Series(side @ filled / filled.sum(axis=0))
        rising = means.rank().corr(means.index.to_series()) > 0.7
        return bool(rising and np.ptp(means) > np.ptp(side) / 4)
    return False


def restate(table: Table, request: Request) -> tuple[Table, Request]:
    """A row for each count above zero, on the line that it came from."""
    grid = _grid(table, request, stated=True)
    rows = _rows_of_fish(grid)
    missing = Missing.parse(request.missing)
    totals = [c for c in table.columns if "".join(words_of(c.name)) in _TOTAL]
    counts, warnings = _whole(table, _counts(table, grid, rows, missing), rows, totals, missing)
    row, place = np.nonzero(counts)
    if not len(row):
        raise InputError(f"The age-length key in {table.name} counts no fish.")
    count = Column.of_numbers("count", counts[row, place])
    row = rows[row]
    heads = Column("age" if grid.has_lengths_down else "length", [*grid.heads.values()], place)
    side = replace(grid.side.take(row), name=grid.side.name or "length")
    age, length = (heads, side) if grid.has_lengths_down else (side, heads)
    kept = [c.take(row) for c in table.columns if c not in (*grid.heads, *totals, grid.side)]
    middles = _middles(length)
    how = "as written" if middles.values == length.values else "at the middles of their classes"
    if how == "as written":
        text = (
            f"The lengths of the key in {table.name} are used as written. If they are the lower "
            "ends of their classes, every size is half a class too small: write each as a range, "
            "such as 100-110."
        )
        warnings.append(warning(text))
    warnings.append(
        warning(
            "If the fish of this key were chosen for ageing by their length, size at age is "
            "biased.",
            _from_bin_totals("allow for that"),
            Remedy("fit age given length", {"given_length": True}),
        )
    )
    table = replace(
        table,
        columns=[*kept, middles, age, count],
        lines=table.lines[row],
        notes=(*table.notes, f"an age-length key, with lengths {how}"),
        warnings=(*table.warnings, *warnings),
    )
    return table, replace(request, age=age.name, length=length.name, count=count.name)


def _grid(table: Table, request: Request, stated: bool) -> Grid:
    ages = [column for column in table.columns if is_usual(column.name, "age")]
    lengths = [column for column in table.columns if could_be(column.name, "length")]
    if len(ages) == 1 and not lengths:
        found = (c for c in table.columns if re.fullmatch(rf"x?{_NUMBER}", fold(c.name)))
        heads: dict[Column, Cell] = {column: fold(column.name).lstrip("x") for column in found}
        heads |= {c: c.name for c in table.columns if _CLASS.fullmatch(fold(c.name))}
        if len(heads) > 1:
            return Grid(ages[0], heads, False)
    matches = {c: match for c in table.columns if (match := _AGE.fullmatch(fold(c.name)))}
    # A key's lengths are called "length" if they have no header.
    if request.length and (table.columns[0].name or request.length != "length"):
        lengths = [find(table, request.length)]
    elif stated and not lengths:
        lengths = [column for column in table.columns if column not in matches][:1]
    if ages or len(lengths) != 1 or len({match[1] for match in matches.values()}) < 2:
        raise InputError(
            f"An age-length key has one column of lengths, and a column of counts for each age, "
            f"named as 1, 2 or age1, age2. {table.name} has: {listing(table.headers, 40)}. Name "
            f"its lengths with {option('length')}, or leave out {option('format')}."
        )
    ordered = sorted(matches.items(), key=lambda pair: int(pair[1][1]))
    return Grid(lengths[0], {c: f"{m[1]}+" if m[2] else m[1] for c, m in ordered}, True)


def _rows_of_fish(grid: Grid) -> np.ndarray:
    """Without the totals of the columns, repeats of the header, and rows with no counts."""
    others = {*TOTALS, "sum", "all", fold(grid.side.name) or "total"}
    is_other = grid.side.map(lambda cell: fold(cell).rstrip(":") in others, bool)
    return np.flatnonzero(np.any([c.map(tidy) != "" for c in grid.heads], axis=0) & ~is_other)


def _counts(table: Table, grid: Grid, rows: np.ndarray, missing: Missing) -> np.ndarray:
    columns = [read_numbers(table, column, rows, missing).values for column in grid.heads]
    return np.nan_to_num(np.column_stack(columns))


def _whole(
    table: Table, cells: np.ndarray, rows: np.ndarray, totals: list[Column], missing: Missing
) -> tuple[np.ndarray, list[Finding]]:
    """The counts, which a key of proportions or percentages gives only through its totals."""
    sums, stated = cells.sum(axis=1), None
    if len(totals) == 1:
        stated = np.nan_to_num(read_numbers(table, totals[0], rows, missing).values)
    is_share = np.allclose(sums[sums > 0], 1, atol=0.03) and (cells % 1).any()
    if is_share or ((sums > 0).sum() > 2 and np.allclose(sums[sums > 0], 100, atol=3)):
        if stated is None or np.allclose(stated, sums, rtol=0.03):
            raise InputError(
                f"The rows of the key in {table.name} are proportions or percentages, which do not "
                "say how many fish were aged. Give counts, or add a column n with the number aged "
                "in each row."
            )
        counts = np.round(cells / np.maximum(sums, 1e-9)[:, None] * stated[:, None])
        text = (
            f"The key in {table.name} holds proportions, so column {totals[0].name!r} was taken as "
            "the number of fish aged in each row. It must not count fish that were only measured."
        )
        return counts, [warning(text)]
    if stated is not None and len(odd := rows[stated != sums]):
        text = (
            f"{table.name}, {table.at(odd)}: column {totals[0].name!r} is not the sum of the "
            "counts, and is not used. It may count all the fish measured."
        )
        return cells, [warning(text, _from_bin_totals("use such totals"))]
    return cells, []


def _from_bin_totals(purpose: str) -> Remedy:
    needs = "the width of a length bin, and the number of fish measured in each"
    return Remedy(purpose, {"stratified": None, "bin_totals": None}, needs=needs)


def _middles(column: Column) -> Column:
    def middle(cell: Cell) -> Cell:
        ends = _CLASS.fullmatch(tidy(cell))
        return (float(ends[1]) + float(ends[2])) / 2 if ends else cell

    return replace(column, values=[middle(cell) for cell in column.values])
