"""The covariates of one parameter, standardised, and what is doubtful about them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing

POPULATIONS_PER_COVARIATE = 5
FEWEST_POPULATIONS = 10
# A variance inflation factor of 5.
MOST_EXPLAINED = 0.8


@dataclass(frozen=True, eq=False)
class Regression:
    """A spike-and-slab regression of a parameter's link-scale values across populations."""

    names: tuple[str, ...]
    design: np.ndarray
    """Populations by covariates, each with mean 0 and sd 1."""
    sd: np.ndarray
    """Each covariate's standard deviation, in its own units."""
    probability: np.ndarray
    """Each covariate's prior probability of inclusion."""
    slab: float
    """The prior sd of an included effect, per standard deviation of its covariate."""


def standardise(table: pd.DataFrame, probability: list[float], slab: float) -> Regression:
    """The regression on every column of `table`."""
    values = table.to_numpy(dtype=float)
    sd = values.std(axis=0, ddof=1)
    design = (values - values.mean(axis=0)) / sd
    return Regression(tuple(table.columns), design, sd, np.array(probability), slab)


def doubts(parameter: str, regression: Regression) -> list[str]:
    """Warnings of too few populations and of collinear covariates."""
    populations, count = regression.design.shape
    warnings = []
    wanted = max(FEWEST_POPULATIONS, POPULATIONS_PER_COVARIATE * count)
    if populations < wanted:
        warnings.append(
            f"Too few populations to judge {count} covariate{'s' * (count > 1)} of {parameter} "
            f"well: there are {populations}, and about {wanted} are wanted. Inclusion "
            "probabilities will lean on the prior."
        )
    if collinear := _collinear(regression):
        warnings.append(
            f"Covariates of {parameter} are collinear: {listing(collinear)}. They share the "
            "evidence, so each may look unimportant although one of them matters. Keep one of "
            "each such group, or combine them."
        )
    return warnings


def _collinear(regression: Regression) -> list[str]:
    design = regression.design
    populations, count = design.shape
    correlation = np.abs(design.T @ design / (populations - 1) - np.eye(count))
    found = []
    for index, name in enumerate(regression.names):
        explained = correlation[index].max() ** 2
        if 1 < count < populations - 1:
            others = np.delete(design, index, axis=1)
            residual = design[:, index] - others @ np.linalg.lstsq(others, design[:, index])[0]
            # Adjusted R squared, so that having many covariates is not taken for collinearity.
            explained = max(explained, 1 - residual @ residual / (populations - count))
        if explained >= MOST_EXPLAINED or correlation[index].max() >= 0.8:
            found.append(f"{name} ({explained:.0%} explained by the others)")
    return found
