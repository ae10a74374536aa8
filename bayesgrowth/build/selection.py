"""Spike-and-slab regression with the indicators and slopes summed out.

Let r be the populations' link-scale values less their overall value, and X the standardised
covariates. Given the subset S of included covariates,

    r ~ Normal(0, sd^2 I + slab^2 X_S X_S').

With X_S'X_S = V diag(e) V' and p = V'X_S'r, the log of that density over the one with no
covariates is a sum over eigenvalues,

    1/2 sum [ p^2 slab^2 / (sd^2 (sd^2 + slab^2 e)) - log(1 + slab^2 e / sd^2) ],

so the eigenvectors are found once and a subset costs the same however many populations there are.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesgrowth.curves.curve import Tensor
from bayesgrowth.describe.regression import Regression


@dataclass(frozen=True, eq=False)
class Subsets:
    """Every subset of the covariates that has prior probability, padded to one size."""

    members: np.ndarray
    """Subsets by covariates, 1 where included."""
    log_prior: np.ndarray
    eigenvalues: np.ndarray
    """Subsets by components; 0 on padding."""
    eigenvectors: np.ndarray
    """Subsets by components by covariates; 0 on padding."""


def subsets(regression: Regression) -> Subsets:
    """Enumerate the subsets."""
    probability = regression.probability
    members = np.array(list(product(*[(1,) if p == 1 else (0, 1) for p in probability])), float)
    log_prior = np.log(np.where(members == 1, probability, 1 - probability)).sum(axis=1)
    gram = regression.design.T @ regression.design
    # Excluded covariates get eigenvalue -1, which keeps them apart from any zero eigenvalue of
    # collinear included ones.
    padded = gram * members[:, :, None] * members[:, None, :]
    values, vectors = np.linalg.eigh(padded - (1 - members)[:, :, None] * np.eye(len(gram)))
    real = values > -0.5
    vectors = vectors.transpose(0, 2, 1) * real[:, :, None] * members[:, None, :]
    return Subsets(members, log_prior, np.maximum(values, 0), vectors)


def log_evidence(projection: Tensor, eigenvalues: Tensor, sd: Tensor, slab: Tensor) -> Tensor:
    """The sum in this module's docstring, over the last axis. Serves arrays and tensors alike."""
    ratio = (slab / sd) ** 2
    inflation = 1 + ratio * eigenvalues
    return 0.5 * (projection**2 * (ratio / sd**2) / inflation - np.log(inflation)).sum(axis=-1)


def population_values(name: str, centre: Tensor, sd: Tensor, regression: Regression) -> Tensor:
    """Add to the current model a parameter's link-scale values, under the mixture over subsets."""
    found = subsets(regression)
    count = len(regression.names)
    data = {
        "design": regression.design,
        "slab": regression.slab,
        "prior_inclusion": regression.probability,
        "subset_log_prior": found.log_prior,
        "subset_eigenvalues": found.eigenvalues,
        "subset_eigenvectors": found.eigenvectors.reshape(-1, count),
    }
    return pm.CustomDist(
        name,
        centre,
        sd,
        *(pm.Data(f"{name}_{key}", np.asarray(value, float)) for key, value in data.items()),
        dist=_generate,
        logp=_logp,
        signature="(),(),(j,k),(),(k),(s),(s,k),(r,k)->(j)",
        dims="population",
    )


def _generate(
    centre: Tensor, sd: Tensor, design: Tensor, slab: Tensor, probability: Tensor, *unused: Tensor
) -> Tensor:
    slopes = pm.Bernoulli.dist(probability) * pm.Normal.dist(0, slab, shape=probability.shape)
    return pm.Normal.dist(centre + design @ slopes, sd)


def _logp(
    value: Tensor,
    centre: Tensor,
    sd: Tensor,
    design: Tensor,
    slab: Tensor,
    probability: Tensor,
    log_prior: Tensor,
    eigenvalues: Tensor,
    eigenvectors: Tensor,
) -> Tensor:
    projection = (eigenvectors @ ((value - centre) @ design)).reshape(eigenvalues.shape)
    mixture = pt.logsumexp(log_prior + log_evidence(projection, eigenvalues, sd, slab))
    return pm.logp(pm.Normal.dist(centre, sd), value).sum() + mixture
