"""Fish collapsed to cells of one population and age, which share a mean."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.survey import Survey


@dataclass(frozen=True, eq=False)
class Cells:
    """The count, mean and variance (with divisor n) of some measure, cell by cell."""

    population: np.ndarray
    age: np.ndarray
    count: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def size_cells(survey: Survey, family: str = "normal") -> Cells:
    """All that this family of distributions needs to know of the sizes."""
    size = survey.fish["size"]
    # Student's t has no such summary, so only fish of the very same size share a cell.
    return collapse(survey, np.log(size) if family == "lognormal" else size, family == "student")


def maturity_cells(survey: Survey) -> Cells:
    """The number staged and the proportion mature."""
    return collapse(survey, survey.fish["mature"])


def collapse(survey: Survey, measure: pd.Series, by_value: bool = False) -> Cells:
    """The cells of the fish whose `measure` is known."""
    table = pd.DataFrame(
        {
            "population": survey.fish["population"].cat.codes,
            "age": survey.fish["age"],
            "measure": measure.astype(float),
            "value": measure if by_value else 0,
        }
    ).dropna()
    groups = table.groupby(["population", "age", "value"], sort=True)["measure"]
    mean = groups.mean()
    return Cells(
        population=mean.index.get_level_values("population").to_numpy(np.int64),
        age=mean.index.get_level_values("age").to_numpy(float),
        count=groups.size().to_numpy(float),
        mean=mean.to_numpy(),
        variance=groups.var(ddof=0).to_numpy(),
    )
