"""Missing values of the populations' covariates, as latent variables; and values with errors.

Before any fish is seen, the standardised covariates are taken to be jointly normal, with the mean
and covariance that EM finds from the measured values. A missing value's prior is its distribution
given the same population's other covariates. The growth of its fish then informs it too.

A value with a known error is replaced by the mean of its true value, given all of that population's
measurements (regression calibration). The slope is then that on the true covariate, and what is
left unknown of it counts as part of the sd among populations. As latent variables, those values
would form a funnel with that sd.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.forms import Form
from bayesgrowth.errors import InputError
from bayesgrowth.graph.shapes import Shape
from bayesgrowth.options.spelling import option

IMPUTED, STANDARDISED, DIM = "imputed", "imputed_z", "missing_covariate"
ROUNDS = 100
# Of a covariate's variance.
MOST_NOISE = 0.9


@dataclass(frozen=True, eq=False)
class Gaps:
    """The missing values of a table of standardised covariates, in the order of its rows."""

    shapes: tuple[Shape, ...]
    """Of its columns, each as a straight line."""
    table: np.ndarray
    """NaN where missing. A value with an error is calibrated."""
    mean: np.ndarray
    loading: np.ndarray
    index: np.ndarray
    """Missing value i is mean[i] plus loading[i] times the standard normal numbers index[i]."""

    def column(self, form: Form) -> int:
        return [shape.form for shape in self.shapes].index(Form(form.column, form.logged))

    @property
    def expected(self) -> np.ndarray:
        """The table, with each gap at its prior mean."""
        found = self.table.copy()
        found[np.isnan(found)] = self.mean
        return found

    @property
    def constants(self) -> dict[str, np.ndarray]:
        lacking = np.isnan(self.table)
        return {
            "gap_known": np.nan_to_num(self.table),
            "gap_mask": lacking.astype(float),
            "gap_place": (lacking.cumsum().reshape(lacking.shape) - 1) * lacking,
            "gap_mean": self.mean,
            "gap_loading": self.loading,
            "gap_index": self.index,
        }


def imputed(v: Values) -> Tensor:
    """The missing values, standardised. `v` is as in `effects/effect.py`."""
    if IMPUTED in v:
        return v[IMPUTED]
    return v["gap_mean"] + (v["gap_loading"] * v[STANDARDISED][..., v["gap_index"]]).sum(axis=-1)


def completed(v: Values) -> Tensor:
    """The whole table."""
    return v["gap_known"] + v["gap_mask"] * imputed(v)[..., v["gap_place"]]


def gaps_in(
    shapes: list[Shape], covariates: pd.DataFrame, errors: Mapping[str, np.ndarray]
) -> Gaps:
    """Of the columns that these straight lines are of. `errors` has the sds of some columns."""
    table = np.column_stack([shape.scaled(covariates[shape.form.column]) for shape in shapes])
    noise, width = (
        np.column_stack([_noise(shape, covariates, errors) for shape in shapes]),
        len(shapes),
    )
    lacking = np.isnan(table)
    mean, covariance = np.zeros(width), np.eye(width)
    # As if there were a few more populations, with no correlation, so that few are enough.
    beforehand = (width + 1) * np.diag(1 - noise.mean(axis=0))
    for _ in range(ROUNDS):
        filled, spreads = _given_known(table, noise, mean, covariance)
        mean = filled.mean(axis=0)
        scatter = (filled - mean).T @ (filled - mean) + spreads.sum(axis=0)
        covariance = (scatter + beforehand) / (len(table) + width)
    filled, spreads = _given_known(table, noise, mean, covariance)
    # The mean and the regression are estimates, and their error adds to that of a prediction.
    inflation = 1 + width / np.isfinite(table).sum(axis=0).min()
    spreads = spreads * lacking[:, None] * lacking[:, :, None]
    roots = np.linalg.cholesky(inflation * spreads + np.eye(width) * ~lacking[:, None])
    place = (lacking.cumsum().reshape(lacking.shape) - 1) * lacking
    rows = np.nonzero(lacking)[0]
    calibrated = np.where((noise > 0) & ~lacking, filled, table)
    return Gaps(tuple(shapes), calibrated, filled[lacking], roots[lacking], place[rows])


def _noise(shape: Shape, covariates: pd.DataFrame, errors: Mapping[str, np.ndarray]) -> np.ndarray:
    """The variance of each standardised value's error."""
    column = shape.form.column
    sd = errors.get(column, np.zeros(len(covariates)))
    if shape.form.logged:
        sd = sd / covariates[column].to_numpy()
    noise = np.nan_to_num((sd / shape.sd) ** 2)
    if noise.mean() > MOST_NOISE:
        raise InputError(
            f"The error that {option('covariate_error')} gives {column} is about as large as all "
            "its spread among the populations, which would leave nothing to test. Give the sd of "
            "the error in the covariate's own unit."
        )
    return noise


def _given_known(
    table: np.ndarray, noise: np.ndarray, mean: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's mean and covariance, given its measured values."""
    known = ~np.isnan(table)
    among = covariance * known[:, None] * known[:, :, None]
    among = among + np.eye(len(mean)) * np.where(known, noise, 1)[:, None]
    slopes = np.linalg.solve(among, covariance * known[:, :, None]).mT
    latent = ~known | (noise > 0)
    spreads = (covariance - slopes @ covariance) * latent[:, None] * latent[:, :, None]
    return mean + np.matvec(slopes, np.nan_to_num(table - mean)), spreads
