"""Tell the row that names the columns from titles, notes and data."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from bayesgrowth.reading.limits import LIMITS
from bayesgrowth.reading.tables.table import Cell, Origin, Recogniser
from bayesgrowth.text.plain import tidy

type Row = tuple[int, Sequence[Cell]]

HEADER_WITHIN = 100
# How many rows below a header show what its columns hold.
SAMPLE = 7
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,]*")


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell.isdecimal() or bool(_NUMERIC.fullmatch(cell.strip()))


def names_in(cells: Sequence[Cell]) -> list[str]:
    return [
        name for cell in cells[: LIMITS["columns"]] if not is_numeric(cell) and (name := tidy(cell))
    ]


def width_of(cells: Sequence[Cell]) -> int:
    """Up to the last cell that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1] != ""), 0)


def top_rows(rows: Iterable[Row], origin: Origin) -> list[Row]:
    return list(islice(rows, HEADER_WITHIN + (origin.layout.header or 0)))


def wanted_in(top: Sequence[Row], position: int, wanted: Recogniser) -> int:
    """How well the names in a row match those wanted. In a row of data, a W is no name."""
    cells = top[position][1][: LIMITS["columns"]]
    names, numbers = names_in(cells), any(map(is_numeric, cells))
    if len(names) < 2 - numbers or not (found := wanted(names)):
        return 0
    beside = [top[i][1] for i in (position - 1, position + 1) if 0 <= i < len(top)]
    if not numbers and not any(_shares_a_cell(cells, other) for other in beside):
        return found
    over_numbers = _over_numbers(cells, [row for _, row in top[position + 1 :][:SAMPLE]])
    return found if wanted(over_numbers) or len(set(over_numbers)) > 1 else 0


def find_header(top: Sequence[Row], wanted: Recogniser, origin: Origin) -> int | None:
    """The header's position among the first rows."""
    if origin.layout.header is not None:
        return next((i for i, row in enumerate(top) if row[0] == origin.layout.header), None)
    counts = [len(names_in(cells)) for _, cells in top]
    if not any(counts):
        return None
    is_data = [any(map(is_numeric, cells)) for _, cells in top]
    fits = [_fits(top, is_data, i) for i in range(len(top))]
    ranks = [(wanted_in(top, i, wanted), fits[i], counts[i]) for i in range(len(top))]
    if max(ranks)[0]:
        start = ranks.index(max(ranks))
    else:
        start = next(i for i, count in enumerate(counts) if count >= 0.7 * max(counts))
    # A note that mentions the columns gives way to the row between it and the data.
    for i in range(start + 1, len(top)):
        if is_data[i] or is_data[start]:
            break
        longer = not fits[start] and fits[i] and counts[i] == len(top[i][1]) > 1
        if top[i][1] != top[start][1] and (longer or (ranks[i][0] and ranks[i] == ranks[start])):
            start = i
    return start


def _fits(top: Sequence[Row], is_data: list[bool], position: int) -> bool:
    """Whether a row has as many cells as the data below it, or one fewer as from R."""
    below = [len(top[i][1]) for i in range(position + 1, len(top)) if is_data[i]][:SAMPLE]
    usual = Counter(below).most_common(1)[0][0] if below else 0
    return usual - len(top[position][1]) in (0, 1)


def _shares_a_cell(cells: Sequence[Cell], other: Sequence[Cell]) -> bool:
    return cells != other and any(a == b != "" for a, b in zip(cells, other, strict=False))


def _over_numbers(cells: Sequence[Cell], below: list[Sequence[Cell]]) -> list[str]:
    """The names whose columns hold mostly numbers, or classes such as 100-149."""

    def holds_numbers(i: int) -> bool:
        filled = [row[i] for row in below if i < len(row) and row[i] != ""]
        return 2 * sum(tidy(cell)[:1].isdigit() for cell in filled) > len(filled)

    return names_in([cell for i, cell in enumerate(cells) if holds_numbers(i)])
