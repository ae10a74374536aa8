"""Fish collapsed to cells of one population, sex and age, which share a mean."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.describe.plan import Plan

UNSEXED = len(SEXES)


@dataclass(frozen=True, eq=False)
class Cells:
    """The count, mean and variance (with divisor n) of some measure. Arrays, or tensors of them."""

    population: Tensor
    sex: Tensor
    """A place in `SEXES`, or `UNSEXED`; 0 where the model has no sexes."""
    age: Tensor
    """For maturity at length, the size."""
    count: Tensor
    mean: Tensor
    variance: Tensor
    first: Tensor
    """The cell of the same fish's first measurement. Its others follow that one, by age."""

    @staticmethod
    def at(population: np.ndarray, sex: np.ndarray, age: np.ndarray) -> "Cells":
        """Cells in which nothing has been observed."""
        one, zero = np.ones(len(age)), np.zeros(len(age))
        return Cells(population, sex, np.asarray(age, float), one, zero, zero, np.arange(len(age)))

    @staticmethod
    def grid(populations: int, sexes: int, ages: np.ndarray) -> "Cells":
        """Every age, within each sex, within each population."""
        population, sex, age = np.indices((populations, sexes, len(ages))).reshape(3, -1)
        return Cells.at(population, sex, ages[age])

    def __getitem__(self, rows: slice) -> "Cells":
        part = Cells(*(array[rows] for array in vars(self).values()))
        return replace(part, first=part.first - rows.start)

    def parts(self, size: int) -> Iterator[slice]:
        """Slices of about this many cells that never split a fish."""
        starts = np.unique(self.first[:: max(size, 1)])
        return map(slice, starts.tolist(), [*starts[1:].tolist(), len(self.first)])

    def twice(self) -> "Cells":
        """As females, then as males."""
        both = Cells(*(np.tile(array, 2) for array in vars(self).values()))
        sex = np.repeat([0, 1], len(self.age))
        return replace(both, sex=sex, first=both.first + sex * len(self.age))


@dataclass(frozen=True, eq=False)
class Items:
    """Fish one by one, but that identical ones are counted. An item has a cell for each age."""

    cells: Cells
    item: np.ndarray
    """Per cell."""
    mature: np.ndarray
    """Per cell: 1, 0 or NaN."""
    size: np.ndarray
    """Per cell, as measured."""
    of_fish: np.ndarray
    """Per row of the survey that was asked for, its cell."""

    @property
    def heads(self) -> np.ndarray:
        """Each item's first cell."""
        return np.unique(self.cells.first)


def coded(plan: Plan) -> pd.DataFrame:
    """The fish, with numbers for their labels, and `value`: size on the error model's scale."""
    fish = plan.survey.fish
    sexes = {sex: code for code, sex in enumerate((*SEXES, "unknown"))}
    return fish.assign(
        population=fish["population"].cat.codes.astype(np.int64),
        sex=fish["sex"].map(sexes).astype(np.int64) if plan.sexed else 0,
        value=np.log(fish["size"]) if plan.spread.family == "lognormal" else fish["size"],
    )


def size_cells(plan: Plan) -> Cells:
    """All that the error model needs to know of the sizes of the sexed fish."""
    fish = _sexed(plan)
    if plan.repeated:
        return _stand_ins(fish)
    # Student's t has no such summary, so only fish of the very same size share a cell.
    return _collapse(fish, "value", by_value=plan.spread.family == "student")


def maturity_cells(plan: Plan) -> Cells:
    """The number staged and the proportion mature."""
    fish = _sexed(plan)
    return _collapse(fish.assign(age=fish["size"]) if plan.maturity_at_length else fish, "mature")


def gonad_cells(plan: Plan) -> Cells:
    fish = _sexed(plan)
    return _collapse(fish.assign(gonad=np.log(fish["gonad"])), "gonad")


def items(plan: Plan, fish: pd.DataFrame, merge: bool = True) -> Items:
    """`fish` are rows of `coded`. Without `merge`, identical fish stay apart."""
    fish = fish.assign(mature=fish.get("mature", np.nan), row=np.arange(len(fish)))
    if plan.repeated:
        keys = ["individual", "age"]
    else:
        keys = ["population", "sex", "age", "value", "mature"] if merge else ["row"]
    of_fish = fish.groupby(keys, dropna=False).ngroup().to_numpy()
    rows = fish.iloc[np.unique(of_fish, return_index=True)[1]]
    item = pd.factorize(rows["individual"])[0] if plan.repeated else np.arange(len(rows))
    cells = Cells(
        **{name: rows[name].to_numpy() for name in ("population", "sex", "age")},
        count=np.bincount(of_fish).astype(float),
        mean=rows["value"].to_numpy(),
        variance=np.zeros(len(rows)),
        first=np.searchsorted(item, item),
    )
    return Items(cells, item, rows["mature"].to_numpy(float), rows["size"].to_numpy(), of_fish)


def _sexed(plan: Plan) -> pd.DataFrame:
    fish = coded(plan)
    return fish[fish["sex"] != UNSEXED] if plan.sexed else fish


def _collapse(fish: pd.DataFrame, measure: str, by_value: bool = False) -> Cells:
    """The cells of the fish whose `measure` is known."""
    fish = fish[fish[measure].notna()]
    keys = ["population", "sex", "age"]
    groups = fish.assign(key=fish[measure] if by_value else 0).groupby([*keys, "key"])[measure]
    mean = groups.mean()
    return Cells(
        **{key: mean.index.get_level_values(key).to_numpy() for key in keys},
        count=groups.size().to_numpy(float),
        mean=mean.to_numpy(float),
        variance=groups.var(ddof=0).to_numpy(float),
        first=np.arange(len(mean)),
    )


def _stand_ins(fish: pd.DataFrame) -> Cells:
    """Fish of one population and sex that were measured at the same d ages enter the likelihood
    only through their means and covariances. So d + 1 weighted fish can stand for them all."""
    fish = fish.sort_values(["individual", "age"])
    starts = np.unique(fish["individual"], return_index=True)[1]
    population, sex, age, value = (
        fish[n].to_numpy() for n in ("population", "sex", "age", "value")
    )
    patterns = defaultdict(list)
    for start, end in zip(starts, [*starts[1:], len(fish)], strict=True):
        patterns[population[start], sex[start], *age[start:end]].append(value[start:end])
    columns = []
    for (place, kind, *ages), series in patterns.items():
        values, count, d = np.array(series), len(series), len(ages)
        if count > d + 1:
            root = np.linalg.qr(values - values.mean(axis=0), mode="r")
            values = values.mean(axis=0) + np.sqrt((d + 1) / count) * helmert(d + 1).T @ root
        fields = (place, kind, ages, count / len(values), values, 0.0, np.arange(d))
        columns.append([np.broadcast_to(field, values.shape).ravel() for field in fields])
    cells = Cells(*map(np.concatenate, zip(*columns, strict=True)))
    return replace(cells, first=np.arange(len(cells.first)) - cells.first)
