"""The true ages, and sexes, that fish could have."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.graph.cells import UNSEXED, Cells, circumstances
from bayesgrowth.graph.data import whole_blocks
from bayesgrowth.survey.checks.sampling import whole_years


def with_strata(fish: pd.DataFrame, year: float) -> pd.DataFrame:
    """Rows of `Plan.coded`, with a number for each `stratum`: fish alike in all but whole age."""
    years = whole_years(fish["age"], year)
    found = fish.assign(
        part_year=(fish["age"] - years * year).round(9),
        year=fish["cohort"] + years.astype(int) if "cohort" in fish else 0,
    )
    return found.assign(stratum=found.groupby(stratum_keys(fish)).ngroup())


def stratum_keys(fish: pd.DataFrame) -> list[str]:
    own = [name for name in circumstances(fish) if name != "cohort"]
    return ["population", "year", "sex", "part_year", *own]


@dataclass(frozen=True, eq=False)
class Candidates:
    """A cell for each whole age of each stratum, in order; if it is unsexed, one for each sex."""

    table: pd.DataFrame
    """With the `stratum`, its whole age in `years`, and whether it is `unsexed`."""
    cells: Cells

    @staticmethod
    def of(fish: pd.DataFrame, groups: pd.DataFrame, year: float) -> "Candidates":
        """For fish `with_strata`, and the age groups of each population and year."""
        strata = fish.drop_duplicates("stratum")[["stratum", *stratum_keys(fish)]]
        ages = groups[["population", "year", "age", "cohort"]].rename(columns={"age": "years"})
        table = strata.merge(ages).assign(unsexed=lambda t: t["sex"] == UNSEXED)
        males = table[table["unsexed"]].assign(sex=1)
        table = pd.concat([table.assign(sex=table["sex"] % UNSEXED), males])
        table = table.sort_values(["stratum", "sex", "years"], ignore_index=True)
        table = table.assign(age=table["years"] * year + table["part_year"], size=0.0)
        return Candidates(table, Cells.of(table))

    def pairs(self, stratum: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """For rows in these strata, each row with each of its cells: their two places."""
        start, end = self._spans(stratum)
        return _runs(start, end - start)

    def pairs_in_blocks(self, stratum: pd.Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same, with nearby cells to fill each row's last block, and which are its own."""
        start, end = self._spans(stratum)
        count = whole_blocks(end - start)
        row, cell = _runs(np.minimum(start, len(self.table) - count), count)
        return row, cell.clip(0), (start[row] <= cell) & (cell < end[row])

    def _spans(self, stratum: pd.Series) -> list[np.ndarray]:
        """Where the cells of each of these strata start, and where they end."""
        return [np.searchsorted(self.table["stratum"], stratum, s) for s in ("left", "right")]

    def at(self, cell: np.ndarray, size: np.ndarray, measured: np.ndarray) -> Cells:
        """These cells, of fish with these sizes and measurements."""
        return replace(self.cells.take(cell), size=size, mean=measured)


def _runs(first: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row with so many cells from its first: their two places."""
    row = np.arange(len(first)).repeat(count)
    return row, first[row] + np.arange(len(row)) - np.searchsorted(row, row)
