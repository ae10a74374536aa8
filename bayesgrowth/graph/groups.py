"""Groups of fish that share a deviation: an age group, or its fish of one day of capture."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.graph.cells import Cells
from bayesgrowth.survey.checks.sampling import whole_years

AGE_GROUP = ["population", "age", "cohort"]
DAYS, HALF_MONTHS = 365, 24
# In years. Size goes roughly as age plus this, which is all that `Groups.through_year` needs.
HEAD_START = 0.25


def part_years(age: np.ndarray, year: float) -> np.ndarray:
    """The share of a year since the last birthday. `year` is one year in the ages' unit."""
    return (np.asarray(age, float) / year - whole_years(age, year)).clip(0)


def dates_of(age: np.ndarray, year: float, steps: int = DAYS) -> np.ndarray:
    """The whole days since the last birthday, or other `steps` of which a year has so many."""
    return np.floor(steps * part_years(age, year) + 1e-6)


@dataclass(frozen=True, eq=False)
class Groups:
    fish: pd.Series
    """The number in each, in the order of its index: `population`, whole `age`, `cohort`, and
    perhaps `date` or `sex`."""
    year: float
    parts: pd.DataFrame
    """For each whole age, the `min`, `mean` and `max` share of a year by which its fish are past
    it."""

    @staticmethod
    def of(fish: pd.DataFrame, year: float, by_date: bool = False) -> "Groups":
        """Those that have some of these rows of `Plan.coded`."""
        keys = _keys(Cells.of(fish), year)[[*AGE_GROUP, "date"] if by_date else AGE_GROUP]
        parts = pd.Series(part_years(fish["age"], year)).groupby(keys["age"])
        return Groups(keys.value_counts().sort_index(), year, parts.agg(["min", "mean", "max"]))

    def for_each_sex(self) -> "Groups":
        """Each of these twice, as its females and as its males, with the fish of both."""
        twice = pd.concat([self.fish] * len(SEXES), keys=range(len(SEXES)), names=["sex"])
        return replace(self, fish=twice)

    def __len__(self) -> int:
        return len(self.fish)

    @cached_property
    def keys(self) -> pd.DataFrame:
        return self.fish.index.to_frame(index=False).astype(np.int64)

    def place_of(self, cells: Cells) -> np.ndarray:
        """The group of each of the survey's own cells."""
        wanted = _keys(cells, self.year)[self.keys.columns]
        return np.searchsorted(self.keys.to_records(index=False), wanted.to_records(index=False))

    def fish_with(self, cells: Cells) -> np.ndarray:
        """The number of fish in each cell's group, or 1 if it has fewer."""
        return self.fish.to_numpy(float).clip(1)[self.place_of(cells)]

    def usual_fish(self, age: np.ndarray) -> np.ndarray:
        """The mean number in the groups of each age. Between ages, it is straight on the log
        scale."""
        mean = self.fish.groupby("age").mean().clip(lower=1)
        caught_at = mean.index + np.interp(mean.index, self.parts.index, self.parts["mean"])
        return np.exp(np.interp(age / self.year, caught_at, np.log(mean)))

    def through_year(self, age: np.ndarray) -> np.ndarray:
        """About how much log length has grown since the usual date of capture at each whole age.
        It is not carried past that age's first and last dates, where no slope has been seen."""
        whole = whole_years(age, self.year).clip(0)
        first, usual, last = (
            np.interp(whole, self.parts.index, x) for x in self.parts.T.to_numpy()
        )
        part = part_years(age, self.year).clip(first, last)
        return np.log((whole + part + HEAD_START) / (whole + usual + HEAD_START))


def _keys(cells: Cells, year: float) -> pd.DataFrame:
    keys = {"population": cells.population, "sex": cells.sex, "cohort": cells.cohort}
    keys |= {"age": whole_years(cells.age, year), "date": dates_of(cells.age, year)}
    return pd.DataFrame(keys).astype(np.int64)
