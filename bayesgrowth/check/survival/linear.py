"""A normal linear model that stands for one level of the fit, so that variants cost little.

Its coefficients have standard normal priors and are integrated out exactly. Its variances are
summed over a grid.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import logsumexp

type Columns = np.ndarray
"""Rows by coefficients, already multiplied by each coefficient's prior sd."""


@dataclass(frozen=True, eq=False)
class Linear:
    response: np.ndarray
    precision: np.ndarray
    """Points of the grid by rows; or one row of them, for every point. 0 leaves a row out."""
    always: np.ndarray
    """The `Columns` of every variant, after an axis for the grid, which may have length 1."""
    log_prior: np.ndarray
    """Of each point of the grid."""

    def log_evidence(self, *added: Columns) -> float:
        """With these columns too, up to a constant."""
        root = np.sqrt(self.precision)
        design = self.including(*added).always * root[..., None]
        response = self.response * root
        factor = np.linalg.cholesky(design.mT @ design + np.eye(design.shape[-1]))
        explained = np.linalg.solve(factor, np.vecmat(response, design)[..., None])[..., 0]
        squares = (response**2).sum(axis=-1) - (explained**2).sum(axis=-1)
        scale = np.log(np.where(root > 0, root, 1)).sum(axis=-1)
        scale = scale - np.log(np.diagonal(factor, axis1=-2, axis2=-1)).sum(axis=-1)
        return float(logsumexp(self.log_prior + scale - squares / 2))

    def log_factor(self, covariate: Columns, *beside: Columns) -> float:
        """The log Bayes factor for the covariate, in the model that has the others."""
        return self.log_evidence(covariate, *beside) - self.log_evidence(*beside)

    def log_factor_beside(self, covariate: Columns, forms: list[Columns]) -> float:
        """The same where a rival has even odds of acting too, in any one of these forms."""
        log_prior = np.log([0.5, *[0.5 / len(forms)] * len(forms)])
        rivals = [(), *((form,) for form in forms)]
        with_it = logsumexp(log_prior + [self.log_evidence(covariate, *each) for each in rivals])
        return float(with_it - logsumexp(log_prior + [self.log_evidence(*each) for each in rivals]))

    def including(self, *added: Columns) -> Self:
        blocks = [np.broadcast_to(x, (len(self.always), *x.shape)) for x in added]
        return replace(self, always=np.concatenate([self.always, *blocks], axis=-1))

    def without(self, rows: np.ndarray) -> Self:
        return replace(self, precision=np.where(rows, 0, self.precision))

    def shares(self, columns: Columns) -> np.ndarray:
        """Each row's part in the evidence for these columns, roughly. The parts add up to 1."""
        point = len(self.log_prior) // 2
        root = np.sqrt(self.precision[min(point, len(self.precision) - 1)])[:, None]
        always = self.always[min(point, len(self.always) - 1)] * root
        both = np.column_stack([columns, self.response]) * root
        ridge = always.T @ always + np.eye(always.shape[1])
        left = both - always @ np.linalg.solve(ridge, always.T @ both)
        fitted = left[:, :-1] @ np.linalg.lstsq(left[:, :-1], left[:, -1])[0]
        return fitted * left[:, -1] / (fitted @ left[:, -1] + 1e-300)
