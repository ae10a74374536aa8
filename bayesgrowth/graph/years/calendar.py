"""Which years each fish lived through."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, library
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import whole_years


def hatched(fish: pd.DataFrame, year: float) -> np.ndarray:
    """The calendar year in which each fish hatched. `year` is one year in the ages' unit."""
    return (fish["year"].to_numpy() - whole_years(fish["age"], year)).astype(np.int64)


def shares(cohort: np.ndarray, age: np.ndarray, count: int) -> np.ndarray:
    """Fish by years: how much of each year they lived through, from 0 to 1. Ages are in years."""
    since = np.arange(count) - cohort[:, None]
    found = (age[:, None] - since).clip(0, 1) * (since >= 0)
    return found * (found > 1e-6)


@dataclass(frozen=True, eq=False)
class Calendar:
    """A fish of age 2.5 caught in 2010 lived through 2008, 2009 and half of 2010."""

    years: np.ndarray
    """Every one from the first hatching to the last that any fish grew in."""
    lived: np.ndarray
    """Populations by years: how many fish lived through each, with part years in proportion."""

    @staticmethod
    def of(survey: Survey, year: float) -> "Calendar":
        fish, cohort = survey.fish, hatched(survey.fish, year)
        table = pd.DataFrame(
            {"population": fish["population"].cat.codes, "age": fish["age"] / year}
        )
        table["cohort"] = cohort - cohort.min()
        if "individual" in fish:
            table = table[fish["age"] == fish.groupby("individual")["age"].transform("max")]
        counts = table.value_counts().reset_index()
        count = max(int(np.ceil((counts["cohort"] + counts["age"]).max() - 1e-6)), 1)
        each = shares(counts["cohort"].to_numpy(), counts["age"].to_numpy(), count)
        lived = np.zeros((len(survey.populations), count))
        np.add.at(lived, counts["population"], each * counts[["count"]].to_numpy())
        return Calendar(cohort.min() + np.arange(count), lived)

    @property
    def weights(self) -> np.ndarray:
        """Each year's share of the time that each population's fish lived."""
        # Fish of age 0 alone lived through no year.
        lived = self.lived + (self.lived.sum(axis=1, keepdims=True) == 0) * self.lived.sum(axis=0)
        return lived / lived.sum(axis=1, keepdims=True)

    @property
    def overall_weights(self) -> np.ndarray:
        return self.lived.sum(axis=0) / self.lived.sum()

    def table(self, survey: Survey, name: str) -> np.ndarray:
        """A series of `Survey.yearly`, as years in one row if it is shared, or else in a row for
        each population. It is NaN where there is no value."""
        assert survey.yearly is not None
        own = survey.yearly[survey.yearly["name"] == name]
        rows = [""] if (own["population"] == "").all() else survey.populations
        wide = own.pivot(index="population", columns="year", values="value")
        return wide.reindex(index=rows, columns=self.years).to_numpy(float)

    def effective_age(
        self,
        rates: Tensor,
        series: np.ndarray,
        cohort: np.ndarray,
        age: np.ndarray,
        data: Data = as_it_is,
    ) -> Tensor:
        """The sum of the rates over the years lived. Serves arrays and tensors.

        The last axis of `rates` holds each series of years in turn. Ages are in years.
        """
        count = len(self.years)
        first = np.minimum(cohort, count - 1)
        last = np.minimum(cohort + whole_years(age, 1).clip(0).astype(np.int64), count - 1)
        start, end = (
            data("first_year", series * count + first),
            data("last_year", series * count + last),
        )
        before = library(rates).cumsum(rates, axis=-1) - rates
        return (
            before[..., end]
            - before[..., start]
            + data("part_year", age - (last - first)) * rates[..., end]
        )
