"""Cells: groups of fish that share a distribution, so that their moments give the likelihood."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.tensors import Tensor

UNSEXED = len(SEXES)


@dataclass(frozen=True, eq=False)
class Cells:
    """The count, mean and variance (with divisor n) of a measurement. Arrays, or tensors."""

    population: Tensor
    sex: Tensor
    """A place in `SEXES`, or `UNSEXED`; 0 where the model has no sexes."""
    age: Tensor
    size: Tensor
    """For a response that depends on size. This and `age` are 0 where the fish differ in them."""
    count: Tensor
    mean: Tensor
    variance: Tensor
    first: Tensor
    """The cell of the same fish's first measurement. Its others follow that one, by age."""
    cohort: Tensor
    """The year of hatching, counted from the survey's first; or -1, for fish of average years."""
    kind: Tensor
    """A row of `Plan.fish_kinds`; or -1, for fish with average covariates of their own."""
    gear: Tensor
    """A place among the survey's gears; or -1, if it names none."""

    @staticmethod
    def at(
        population: np.ndarray, sex: np.ndarray, age: np.ndarray, size: np.ndarray | None = None
    ) -> "Cells":
        """A cell for each fish, with no measurement yet."""
        one, zero = np.ones(len(age)), np.zeros(len(age))
        age, size = (
            np.nan_to_num(np.asarray(x, float)) for x in (age, 0 if size is None else size)
        )
        average = np.full(len(age), -1)
        return Cells(
            population,
            sex,
            age,
            size + zero,
            one,
            zero,
            zero,
            np.arange(len(age)),
            average,
            average,
            average,
        )

    @staticmethod
    def of(fish: pd.DataFrame) -> "Cells":
        """A cell for each row of `Plan.coded`."""
        cells = Cells.at(*(fish[name].to_numpy() for name in ("population", "sex", "age", "size")))
        return replace(cells, **{name: fish[name].to_numpy() for name in circumstances(fish)})

    @staticmethod
    def counted(rows: pd.DataFrame, measured: np.ndarray) -> "Cells":
        """A cell for each row, which stands for its `count` of fish with this measurement."""
        return replace(Cells.of(rows), count=rows["count"].to_numpy(float), mean=measured)

    @staticmethod
    def grid(populations: int, sexes: int, x: np.ndarray) -> "Cells":
        """Every `x`, within each sex, within each population. It serves as an age or as a size."""
        population, sex, place = np.indices((populations, sexes, len(x))).reshape(3, -1)
        return Cells.at(population, sex, x[place], x[place])

    @staticmethod
    def join(parts: Iterable["Cells"]) -> "Cells":
        """One after another, each as if it were of fish that were measured once."""
        found = Cells(
            *map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True))
        )
        return replace(found, first=np.arange(len(found.age)))

    def __getitem__(self, rows: slice) -> "Cells":
        part = Cells(*(array[rows] for array in vars(self).values()))
        return replace(part, first=part.first - rows.start)

    def take(self, rows: np.ndarray) -> "Cells":
        """These cells, each as if it were of fish that were measured once."""
        taken = Cells(*(array[rows] for array in vars(self).values()))
        return replace(taken, first=np.arange(len(rows)))

    def parts(self, size: int) -> Iterator[slice]:
        """Slices of about this many cells that never split a fish."""
        starts = np.unique(self.first[:: max(size, 1)])
        return map(slice, starts.tolist(), [*starts[1:].tolist(), len(self.first)])

    def twice(self) -> "Cells":
        """As females, then as males."""
        both = Cells(*(np.tile(array, 2) for array in vars(self).values()))
        sex = np.repeat([0, 1], len(self.age))
        return replace(both, sex=sex, first=both.first + sex * len(self.age))


def circumstances(fish: pd.DataFrame) -> list[str]:
    """The columns of `Plan.coded` that set apart fish of one population, sex and age."""
    return [name for name in ("cohort", "kind", "gear") if name in fish]


@dataclass(frozen=True, eq=False)
class Individuals:
    """Fish one by one, with a cell for each time that one was measured.

    Identical fish may be merged into one, whose cells count them.
    """

    cells: Cells
    rows: pd.DataFrame
    """Per cell, a row of the survey that it stands for."""
    cell_of_row: np.ndarray
    """Per row that was given, its cell."""

    @property
    def firsts(self) -> np.ndarray:
        """Each individual's first cell."""
        return np.unique(self.cells.first)

    @property
    def of_cell(self) -> np.ndarray:
        """Each cell's individual."""
        return np.unique(self.cells.first, return_inverse=True)[1]

    @property
    def of_row(self) -> np.ndarray:
        """The individual of each row that was given."""
        return self.of_cell[self.cell_of_row]


def individuals(fish: pd.DataFrame, linked_by: str | None, alike_in: Iterable[str]) -> Individuals:
    """Rows with one value of `linked_by` are one fish. Without it, each row is a fish, and those of
    one population, sex and age that are alike in some columns are merged. With no such columns,
    none are."""
    alike_in = list(alike_in)
    if linked_by:
        keys = [linked_by, "age"]
    else:
        keys = (
            ["population", "sex", "age", *circumstances(fish), *alike_in] if alike_in else ["row"]
        )
    cell_of_row = fish.assign(row=np.arange(len(fish))).groupby(keys, dropna=False).ngroup()
    rows = fish.iloc[np.unique(cell_of_row, return_index=True)[1]]
    number = pd.factorize(rows[linked_by])[0] if linked_by else np.arange(len(rows))
    count, first = np.bincount(cell_of_row).astype(float), np.searchsorted(number, number)
    return Individuals(
        replace(Cells.of(rows), count=count, first=first), rows, cell_of_row.to_numpy()
    )


def collapse(fish: pd.DataFrame, measured: pd.Series, keys: Iterable[str]) -> Cells:
    """A cell for each population, sex and value of the `keys`, of the fish that were measured."""
    known, keys = measured.notna(), ["population", "sex", *keys]
    # The years that a fish lived act only through its age.
    keys += [name for name in circumstances(fish) if name != "cohort" or "age" in keys]
    groups = measured[known].groupby([fish[key][known] for key in keys])
    mean = groups.mean()
    labels = mean.index.to_frame().reindex(columns=list(dict.fromkeys([*keys, "age", "size"])))
    return replace(
        Cells.of(labels),
        count=groups.size().to_numpy(float),
        mean=mean.to_numpy(float),
        variance=groups.var(ddof=0).to_numpy(float),
    )
