"""The design matrix of a parameter's covariates, and the notes that it calls for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, helmert

from bayesgrowth.describe.forms import Form
from bayesgrowth.describe.priors import Prior
from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.findings import Finding
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.shapes import Shape, shape_of
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.text.plain import counted, natural_key, tidy

# On a log link, effects of about 25% per sd of the covariate.
SLAB = 0.25
POPULATIONS_PER_COVARIATE = 5
FEWEST_POPULATIONS = 10
# A variance inflation factor of 5.
MOST_EXPLAINED = 0.8
MOST_CATEGORIES = 20
# With more populations than this, a category for each is taken for a mistake.
MOST_NAMED = 4
# Subsets times columns squared: what twelve numeric covariates take, and as much again.
MOST_WORK = 2 * 2**12 * 12**2


@dataclass(frozen=True, eq=False)
class Regression:
    """A spike-and-slab regression of a parameter's link-scale values across populations, years or
    fish.

    A numeric covariate has the columns of its shape, and a categorical one has a column for each
    level but the first. Either has one indicator for them all.
    """

    names: tuple[str, ...]
    probability: np.ndarray
    """Each covariate's prior probability of inclusion."""
    slab: float
    """The prior sd of an included effect, per standard deviation of its covariate."""
    design: np.ndarray
    """Rows by columns. Each covariate's columns have mean 0 and a total variance of 1."""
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
    shapes: tuple[Shape | None, ...]
    """Per covariate, if it is numeric."""
    table: pd.DataFrame
    """The covariates as they were given, with NaN where one is missing."""

    @property
    def labels(self) -> list[str]:
        """The effects' names."""
        found = []
        for column, (i, level) in enumerate(zip(self.owner, self.levels, strict=True)):
            bend = column - int(np.argmax(self.owner == i))
            if level:
                found.append(f"{self.names[i]}={level}")
            else:
                found.append(f"{self.names[i]}, bend {bend}" if bend else self.names[i])
        return found

    @property
    def shown(self) -> np.ndarray:
        """Per effect, whether it has a row in tables. A curved covariate's is its average slope."""
        return (np.array(self.levels) != "") | (np.diff(self.owner, prepend=-1) > 0)

    @property
    def sources(self) -> list[str]:
        """Per covariate, the column that it is of."""
        return [
            s.form.column if s else name for name, s in zip(self.names, self.shapes, strict=True)
        ]

    @property
    def by_column(self) -> pd.DataFrame:
        """The `table`, under the names of its `sources`."""
        table = self.table.set_axis(self.sources, axis=1).reset_index(drop=True)
        return table.loc[:, ~table.columns.duplicated()]

    def categories(self, name: str) -> list[str]:
        """A column's categories, or none if it is numeric."""
        index = self.sources.index(name)
        others = (level for i, level in zip(self.owner, self.levels, strict=True) if i == index)
        return [level for level in (self.first[index], *others) if level]

    def standardised(self, conditions: Mapping[str, float | str]) -> np.ndarray:
        """What each effect is multiplied by, given some columns' values. The rest are average."""
        given: dict[str, list[float | str]] = {}
        for name, shape in zip(self.sources, self.shapes, strict=True):
            if name in conditions:
                given[name] = [number(name, conditions[name]) if shape else tidy(conditions[name])]
            if name in given and not shape and given[name][0] not in self.categories(name):
                raise unknown("category", str(given[name][0]), self.categories(name), f"of {name}")
        return self.multipliers(pd.DataFrame(given, [0]))[0]

    def multipliers(self, table: pd.DataFrame) -> np.ndarray:
        """The same for each row of a table. A column or a value that is missing is average."""
        found = np.zeros((len(table), len(self.owner)))
        for index, (name, shape) in enumerate(zip(self.sources, self.shapes, strict=True)):
            if name in table:
                own, values = self.owner == index, table[name].to_numpy()
                if shape:
                    found[:, own] = shape.columns(shape.scaled(values))
                else:
                    found[:, own] = (values[:, None] == np.array(self.levels)[own]) - self.mean[own]
                found[np.ix_(table[name].isna(), own)] = 0
        return found

    def design_for(self, table: pd.DataFrame) -> np.ndarray:
        return self.multipliers(table) @ self.to_effects

    def prior_rows(self, parameter: str, changed: str) -> Iterator[tuple[str, str, str, Prior]]:
        """The rows of the table of priors. `changed` is what the slopes change."""
        for name, p in zip(self.names, self.probability, strict=True):
            role = "forced in" if p == 1 else f"included with probability {p:.3g}"
            meaning = f"change in {changed} per sd of {name}"
            yield f"{parameter}:{name}", meaning, role, Prior("Normal", (0, self.slab))


def number(name: str, value: float | str) -> float:
    """The value that a user gave for a numeric covariate."""
    try:
        if np.isfinite(found := float(value)):
            return found
    except (TypeError, ValueError):
        pass
    raise InputError(f"The covariate {name} must be a number, not {value!r}.")


def standardise(
    table: pd.DataFrame,
    probability: list[float],
    slab: float,
    forms: Mapping[str, Form] | None = None,
) -> Regression:
    """The regression on every column of `table`, as a straight line unless it has one of
    `forms`."""
    blocks, maps, owner, first, mean, sd = [], [], [], [], [], []
    levels: list[str] = []
    shapes: list[Shape | None] = []
    for index, (label, column) in enumerate(table.items()):
        name = str(label)
        form = (forms or {}).get(name, Form(name))
        if pd.api.types.is_numeric_dtype(column):
            shape = shape_of(name, form, column)
            shapes.append(shape)
            blocks.append(np.nan_to_num(shape.weighted(shape.scaled(column))))
            maps.append(np.diag(shape.weights))
            found: tuple[str, ...] = ("",) * (1 + len(shape.weights))
            mean += [shape.mean] * len(shape.weights)
            sd += [shape.sd] * len(shape.weights)
        else:
            if form != Form(name):
                raise InputError(
                    f"{name} needs numbers, and {form.column} holds words. Use it as it is."
                )
            found, member = levels_of(column)
            if len(found) > min(MOST_CATEGORIES, len(column) - 1):
                raise InputError(
                    f"Covariate {name!r} has {len(found)} categories ({listing(found, 5)}) among "
                    f"{len(column)} populations. It can have up to {MOST_CATEGORIES}, and fewer "
                    f"than there are populations. Merge some, or use it with {option('groups')}."
                )
            member[column.isna()] = member[column.notna()].mean(axis=0)
            basis = helmert(len(found)).T
            block = member @ basis
            spread = np.sqrt(block.var(axis=0, ddof=1).sum())
            shapes.append(None)
            blocks.append((block - block.mean(axis=0)) / spread)
            maps.append((basis[1:] - basis[0]) / spread)
            mean += list(member[:, 1:].mean(axis=0))
            sd += [1.0] * (len(found) - 1)
        owner += [index] * (len(found) - 1)
        levels += found[1:]
        first.append(found[0])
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
        shapes=tuple(shapes),
        table=table,
    )


def names_populations(values: pd.Series) -> bool:
    """Whether a covariate could fit any difference at all among a few populations."""
    most = 2 if pd.api.types.is_numeric_dtype(values) else MOST_NAMED
    return 2 <= values.nunique() == len(values) <= most


def levels_of(labels: pd.Series) -> tuple[tuple[str, ...], np.ndarray]:
    """The distinct labels in order, and populations by those, with 1 where they match."""
    levels = tuple(sorted(labels.dropna().unique(), key=natural_key))
    return levels, np.array([[label == level for level in levels] for label in labels], float)


def design_notes(parameter: str, regression: Regression) -> Iterator[Finding]:
    """On too few populations, and on collinear covariates."""
    populations, columns = regression.design.shape
    wanted = max(FEWEST_POPULATIONS, POPULATIONS_PER_COVARIATE * columns)
    if populations < wanted:
        yield note(
            f"Too few populations to judge {counted(len(regression.names), 'covariate')} of "
            f"{parameter} well: there are {populations}, and about {wanted} are wanted. Inclusion "
            "probabilities will lean on the prior."
        )
    yield from collinearity_notes(parameter, regression)


def collinearity_notes(parameter: str, regression: Regression) -> Iterator[Finding]:
    if collinear := _collinear(regression):
        yield note(
            f"Covariates of {parameter} are collinear: {listing(collinear)}. They share the "
            "evidence, so each may look unimportant although one of them matters.",
            Remedy("keep one of each such group, or combine them", needs="the covariates to keep"),
        )


def _collinear(regression: Regression) -> list[str]:
    design, owner = regression.design[:, regression.shown], regression.owner[regression.shown]
    design = design / np.sqrt(np.bincount(owner, design.var(axis=0, ddof=1)))[owner]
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
