"""The columns that a numeric covariate adds to a design matrix: a line, a parabola or a spline."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg

from bayesgrowth.curves.tensors import Tensor, library
from bayesgrowth.describe.forms import Form
from bayesgrowth.errors import InputError, listing
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.options.spelling import option

KNOTS = 6
FEWEST_VALUES = {"linear": 2, "quadratic": 3, "smooth": KNOTS}


@dataclass(frozen=True, eq=False)
class Shape:
    """Among the values that it was made from, its columns are uncorrelated, with mean 0 and sd 1.
    The first is the standardised covariate, and each of the rest bends more than the one before."""

    form: Form
    mean: float
    sd: float
    """These two are of the log, if the form takes it."""
    knots: np.ndarray
    rotation: np.ndarray
    """From `terms` to the columns."""
    centre: np.ndarray
    weights: np.ndarray
    """Each column's prior sd, as a share of the slab. Their squares add up to 1."""

    def scaled(self, values: np.ndarray | float) -> np.ndarray:
        """Standardised, from the covariate's own unit."""
        values = np.asarray(values, float)
        if self.form.logged and (values <= 0).any():
            raise InputError(
                f"The model takes the log of {self.form.column}, which cannot be "
                f"{np.nanmin(values):g}. Keep it above zero."
            )
        return ((np.log(values) if self.form.logged else values) - self.mean) / self.sd

    def unscaled(self, z: np.ndarray) -> np.ndarray:
        values = self.mean + self.sd * z
        return np.exp(values) if self.form.logged else values

    def columns(self, z: Tensor, data: Data = as_it_is) -> Tensor:
        """On a new last axis, from standardised values. Serves arrays and tensors."""
        if self.form.kind == "linear":
            return z[..., None]
        return self.terms(z, data) @ data("rotation", self.rotation) - data("centre", self.centre)

    def weighted(self, z: Tensor, data: Data = as_it_is) -> Tensor:
        """The columns as a design matrix has them, where every slope has the same prior."""
        columns = self.columns(z, data)
        return columns if self.form.kind == "linear" else columns * data("weights", self.weights)

    def terms(self, z: Tensor, data: Data = as_it_is) -> Tensor:
        z = z[..., None]
        if self.form.kind == "quadratic":
            return library(z).concatenate([z, z**2], axis=-1)
        past = library(z).maximum(z - data("knots", self.knots), 0)
        return library(z).concatenate([z, past**3], axis=-1)

    def vertex(self, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For a parabola with these effects of its columns: where it turns, and if at a peak."""
        linear, squared = self.rotation @ effects.T
        with np.errstate(all="ignore"):
            return self.unscaled(-linear / (2 * squared)), squared < 0


def shape_of(name: str, form: Form, column: pd.Series) -> Shape:
    """From the values that are known."""
    known = column.dropna()
    if form.logged and (known <= 0).any():
        mend = option("missing", f"{form.column}={known.min():g}")
        raise InputError(
            f"{name} needs values above zero, and {form.column} is as low as {known.min():g} "
            f"({listing(known.index[known <= 0], 5)}). If that means missing, add {mend}. "
            "Otherwise use the column without its log."
        )
    values = np.log(known.to_numpy(float)) if form.logged else known.to_numpy(float)
    if (distinct := len(np.unique(values))) < FEWEST_VALUES[form.kind]:
        raise InputError(
            f"{name} needs at least {FEWEST_VALUES[form.kind]} different values, and there are "
            f"{distinct}. Use {form.column} as it is."
        )
    mean, sd, one = values.mean(), values.std(ddof=1), np.ones(1)
    shape, z = Shape(form, mean, sd, one[:0], one[None], 0 * one, one), (values - mean) / sd
    if form.kind == "linear":
        return shape
    if form.kind == "quadratic":
        rotation = np.linalg.inv(np.linalg.cholesky(np.cov(shape.terms(z).T))).T
        shape = replace(shape, rotation=rotation, weights=np.full(2, 0.5**0.5))
    else:
        shape = _natural_spline(shape, z)
    return replace(shape, centre=shape.terms(z).mean(axis=0) @ shape.rotation)


def _natural_spline(shape: Shape, z: np.ndarray) -> Shape:
    """Cubic between knots and straight beyond them, in the basis of Demmler and Reinsch."""
    knots = np.quantile(np.unique(z), np.linspace(0.02, 0.98, KNOTS))
    shape = replace(shape, knots=knots)
    straight_beyond = linalg.block_diag(1, linalg.null_space(np.vander(knots, 2).T))
    grid = np.linspace(knots[0], knots[-1], 200)
    bends = np.diff(shape.terms(grid) @ straight_beyond, 2, axis=0)
    roughness, axes = linalg.eigh(bends.T @ bends, np.cov((shape.terms(z) @ straight_beyond).T))
    rotation = straight_beyond @ axes
    # The sign of an eigenvector is arbitrary, and a saved fit needs the same one on any machine.
    rotation *= np.sign(np.diff(shape.terms(knots[-2:]) @ rotation, axis=0))
    # A third of the prior variance is the line's. The rest falls off as the bends get tighter.
    variance = roughness[1:] ** -0.5
    weights = np.sqrt([1 / 3, *(2 / 3 * variance / variance.sum())])
    return replace(shape, rotation=rotation, weights=weights)
