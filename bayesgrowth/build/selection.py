"""Spike-and-slab regression with the indicators and slopes summed out.

Let r be the populations' link-scale values less their centre, and X the standardised covariates.
Given the subset S of included covariates,

    r ~ Normal(0, sd^2 I + slab^2 X_S X_S').

Subsets differ only within the span of X. With Q an orthonormal basis of it, B = Q'X and
B_S B_S' = V diag(e) V', the components p = V'Q'r are independent with variances sd^2 + slab^2 e.
So the eigenvectors are found once, and a subset costs the same however many populations there
are. Every square enters with one sign, which keeps the density exact as sd nears zero.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.describe.regression import Regression


@dataclass(frozen=True, eq=False)
class Subsets:
    """Every subset of the covariates that has prior probability."""

    members: np.ndarray
    """Subsets by covariates, 1 where included."""
    log_prior: np.ndarray
    eigenvalues: np.ndarray
    """Subsets by components."""
    eigenvectors: np.ndarray
    """Subsets by components by the columns of Q."""


def basis(regression: Regression) -> np.ndarray:
    """Q: the orthonormal columns nearest to the covariates' own."""
    left, _, right = np.linalg.svd(regression.design, full_matrices=False)
    return left @ right if right.shape[0] == right.shape[1] else left


def subsets(regression: Regression) -> Subsets:
    """Enumerate the subsets."""
    probability = regression.probability
    members = np.array(list(product(*[(1,) if p == 1 else (0, 1) for p in probability])), float)
    log_prior = np.log(np.where(members == 1, probability, 1 - probability)).sum(axis=1)
    included = (basis(regression).T @ regression.design) * members[:, None, regression.owner]
    vectors, roots, _ = np.linalg.svd(included, full_matrices=False)
    return Subsets(members, log_prior, roots**2, vectors.mT)


def log_evidence(components: Tensor, eigenvalues: Tensor, sd: Tensor, slab: Tensor) -> Tensor:
    """The log density of p, less a constant, over the last axis. Serves arrays and tensors."""
    variance = sd**2 + slab**2 * eigenvalues
    return -0.5 * (components**2 / variance + np.log(variance)).sum(axis=-1)


def population_values(name: str, centre: Tensor, sd: Tensor, regression: Regression) -> Tensor:
    """Add to the current model a parameter's link-scale values, under the mixture over subsets."""
    found = subsets(regression)
    data = {
        "design": regression.design,
        "slab": regression.slab,
        "prior_inclusion": regression.probability,
        "owner": np.eye(len(regression.names))[regression.owner],
        "basis": basis(regression),
        "subset_log_prior": found.log_prior,
        "subset_eigenvalues": found.eigenvalues,
        "subset_eigenvectors": np.concatenate(found.eigenvectors),
    }
    tensors = [pm.Data(f"{name}_{key}", np.asarray(value, float)) for key, value in data.items()]
    return pm.CustomDist(
        name,
        centre + pt.zeros(tensors[0].shape[0]),
        sd,
        *tensors,
        dist=_generate,
        logp=_logp,
        signature="(j),(),(j,c),(),(k),(c,k),(j,m),(s),(s,m),(r,m)->(j)",
        dims="population",
    )


def _generate(
    centre: Tensor,
    sd: Tensor,
    design: Tensor,
    slab: Tensor,
    probability: Tensor,
    owner: Tensor,
    *unused: Tensor,
) -> Tensor:
    included = owner @ pm.Bernoulli.dist(probability)
    return pm.Normal.dist(
        centre + design @ (included * pm.Normal.dist(0, slab, shape=owner.shape[:1])), sd
    )


def _logp(
    value: Tensor,
    centre: Tensor,
    sd: Tensor,
    design: Tensor,
    slab: Tensor,
    probability: Tensor,
    owner: Tensor,
    basis: Tensor,
    log_prior: Tensor,
    eigenvalues: Tensor,
    eigenvectors: Tensor,
) -> Tensor:
    within = (value - centre) @ basis
    beyond = value - centre - basis @ within
    components = (eigenvectors @ within).reshape(eigenvalues.shape)
    mixture = pt.logsumexp(log_prior + log_evidence(components, eigenvalues, sd, slab))
    populations, spanned = basis.shape[0], basis.shape[1]
    rest = -0.5 * (beyond**2).sum() / sd**2 - (populations - spanned) * pt.log(sd)
    return mixture + rest - 0.5 * math.log(2 * math.pi) * populations.astype("float64")
