"""The design matrix of a parameter's covariates, and the warnings that it calls for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, helmert

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.options import option
from bayesgrowth.text import natural_key, tidy

POPULATIONS_PER_COVARIATE = 5
FEWEST_POPULATIONS = 10
# A variance inflation factor of 5.
MOST_EXPLAINED = 0.8
MOST_CATEGORIES = 20
# Subsets times columns squared: what twelve numeric covariates take, and as much again.
MOST_WORK = 2 * 2**12 * 12**2


@dataclass(frozen=True, eq=False)
class Regression:
    """A spike-and-slab regression of a parameter's link-scale values across populations.

    A numeric covariate is one column. A categorical one has a column for each level but the first,
    and one indicator for them all.
    """

    names: tuple[str, ...]
    probability: np.ndarray
    """Each covariate's prior probability of inclusion."""
    slab: float
    """The prior sd of an included effect, per standard deviation of its covariate."""
    design: np.ndarray
    """Populations by columns. Each covariate's columns have mean 0 and a total variance of 1."""
    owner: np.ndarray
    """Each column's covariate."""
    to_effects: np.ndarray
    """From the columns' slopes to the effects that are reported: per sd, or against `first`."""
    levels: tuple[str, ...]
    """Per effect, its category, or ""."""
    first: tuple[str, ...]
    """Per covariate, the category that the others are compared with, or ""."""
    mean: np.ndarray
    """Per effect, its covariate's mean, or its category's share of the populations."""
    sd: np.ndarray
    """Per effect, its covariate's sd, or 1."""

    @property
    def labels(self) -> list[str]:
        """The effects' names."""
        pairs = zip(self.owner, self.levels, strict=True)
        return [self.names[i] + (f"={level}" if level else "") for i, level in pairs]

    def categories(self, name: str) -> list[str]:
        """A covariate's categories, or none if it is numeric."""
        index = self.names.index(name)
        others = (level for i, level in zip(self.owner, self.levels, strict=True) if i == index)
        return [level for level in (self.first[index], *others) if level]

    def standardised(self, conditions: Mapping[str, float | str]) -> np.ndarray:
        """What each effect is multiplied by in a population with these covariates."""
        found = self.mean.copy()
        for column, (owner, level) in enumerate(zip(self.owner, self.levels, strict=True)):
            if (name := self.names[owner]) not in conditions:
                continue
            if not level:
                found[column] = number(name, conditions[name])
            elif (category := tidy(conditions[name])) in self.categories(name):
                found[column] = category == level
            else:
                raise unknown("category", category, self.categories(name), f"of {name}")
        return (found - self.mean) / self.sd


def number(name: str, value: float | str) -> float:
    """The value that a user gave for a numeric covariate."""
    try:
        if np.isfinite(found := float(value)):
            return found
    except (TypeError, ValueError):
        pass
    raise InputError(f"The covariate {name} must be a number, not {value!r}.")


def standardise(table: pd.DataFrame, probability: list[float], slab: float) -> Regression:
    """The regression on every column of `table`."""
    blocks, maps, owner, first, mean, sd = [], [], [], [], [], []
    levels: list[str] = []
    found: tuple[str, ...]
    for index, (name, column) in enumerate(table.items()):
        if pd.api.types.is_numeric_dtype(column):
            found, values, contrasts = ("", ""), column.to_numpy(float)[:, None], np.ones((1, 1))
            block = values
            sd.append(values.std(ddof=1))
        else:
            found, member = levels_of(column)
            if len(found) > min(MOST_CATEGORIES, len(column) - 1):
                raise InputError(
                    f"Covariate {name!r} has {len(found)} categories ({listing(found, 5)}) among "
                    f"{len(column)} populations. It can have up to {MOST_CATEGORIES}, and fewer "
                    f"than there are populations. Merge some, or use it with {option('groups')}."
                )
            member[column.isna()] = member[column.notna()].mean(axis=0)
            basis = helmert(len(found)).T
            values, block = member[:, 1:], member @ basis
            contrasts = (basis[1:] - basis[0]) / np.sqrt(block.var(axis=0, ddof=1).sum())
            sd += [1.0] * values.shape[1]
        blocks.append((block - block.mean(axis=0)) / np.sqrt(block.var(axis=0, ddof=1).sum()))
        maps.append(contrasts)
        owner += [index] * values.shape[1]
        levels += found[1:]
        first.append(found[0])
        mean += list(values.mean(axis=0))
    if 2 ** sum(p < 1 for p in probability) * len(owner) ** 2 > MOST_WORK:
        raise InputError(
            f"The covariates {listing(table.columns)} have too many categories for every subset "
            "of them to be weighed. Leave some out, or use those with many levels with "
            f"{option('groups')}."
        )
    return Regression(
        names=tuple(table.columns),
        probability=np.array(probability),
        slab=slab,
        design=np.hstack(blocks),
        owner=np.array(owner),
        to_effects=block_diag(*maps),
        levels=tuple(levels),
        first=tuple(first),
        mean=np.array(mean),
        sd=np.array(sd),
    )


def levels_of(labels: pd.Series) -> tuple[tuple[str, ...], np.ndarray]:
    """The distinct labels in order, and populations by those, with 1 where they match."""
    levels = tuple(sorted(labels.dropna().unique(), key=natural_key))
    return levels, np.array([[label == level for level in levels] for label in labels], float)


def design_warnings(parameter: str, regression: Regression) -> list[str]:
    """Warnings of too few populations and of collinear covariates."""
    (populations, columns), count = regression.design.shape, len(regression.names)
    warnings = []
    wanted = max(FEWEST_POPULATIONS, POPULATIONS_PER_COVARIATE * columns)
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
    design, owner = regression.design, regression.owner
    populations, count = design.shape
    correlation = np.abs(np.atleast_2d(np.corrcoef(design.T))) * (owner[:, None] != owner)
    found = []
    for index, name in enumerate(regression.names):
        own, others = design[:, owner == index], design[:, owner != index]
        closest = correlation[owner == index].max()
        explained = closest**2
        if others.size and count < populations - 1:
            residual = own - others @ np.linalg.lstsq(others, own)[0]
            # Adjusted R squared, so that having many covariates is not taken for collinearity.
            explained = max(explained, 1 - (residual**2).sum() / (populations - count))
        if explained >= MOST_EXPLAINED or closest >= 0.8:
            found.append(f"{name} ({explained:.0%} explained by the others)")
    return found
