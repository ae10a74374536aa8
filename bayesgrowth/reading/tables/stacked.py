"""Follow one table through a file that holds several, each below a header of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise

from bayesgrowth.reading.tables.header import Row, is_numeric, names_in, width_of
from bayesgrowth.reading.tables.table import Cell, Recogniser
from bayesgrowth.text.plain import fold


@dataclass(eq=False)
class Body:
    """The rows below a `header`, without those of tables that have fewer of the wanted columns.

    They stop at a header that has more of them, if it `may_yield`. `better` is then the rest of
    the file, from that header on.
    """

    header: Sequence[Cell]
    rows: Iterator[Row]
    wanted: Recogniser
    may_yield: bool
    better: Iterator[Row] | None = None
    others: list[int] = field(default_factory=list)
    """The lines on which the tables that were passed over start."""

    def __iter__(self) -> Iterator[Row]:
        merit = self.wanted(names_in(self.header))
        inside, numeric = True, 0
        for row, following in pairwise(chain(self.rows, [(0, ())])):
            line, cells = row
            # Nearly every row shows that it is data in the column where the last one did.
            if not (numeric < len(cells) and is_numeric(cells[numeric])):
                numeric = next((i for i, cell in enumerate(cells) if is_numeric(cell)), -1)
            if numeric < 0 and is_header_of(cells, following[1]):
                own = self.wanted(names_in(cells))
                if own > merit and self.may_yield:
                    self.better = chain([row, following], filter(lambda r: r[0], self.rows))
                    return
                if own >= merit and (merit or cells == self.header):
                    inside = True
                elif not inside or self._is_apart(cells):
                    inside = False
                    self.others.append(line)
            numeric = max(numeric, 0)
            if inside:
                yield row

    def _is_apart(self, cells: Sequence[Cell]) -> bool:
        """Words alone could be a fish whose age is "unknown" and whose length is "lost"."""
        first, own = (fold(str(row[0])) for row in (cells, self.header))
        return width_of(cells) > width_of(self.header) or first == own != ""


def is_header_of(cells: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row is all different names, one for each cell below, and some stand on numbers."""
    names = names_in(cells)
    if not 1 < len(set(names)) == width_of(cells) >= width_of(below):
        return False
    return any(map(is_numeric, below)) and not {"NA", "N/A", "NaN", "NULL", "-", "?"} & set(names)
