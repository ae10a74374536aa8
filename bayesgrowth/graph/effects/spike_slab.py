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
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe.description import Description, inclusion_prior
from bayesgrowth.describe.priors import Prior
from bayesgrowth.graph.covariates import Regression, design_warnings, standardise
from bayesgrowth.graph.effects.effect import Effect, NewPopulation, PriorRow
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates import LABELS, is_constant

# On a log link, effects of about 25% per sd of the covariate.
SLAB = 0.25


@dataclass(frozen=True, eq=False)
class SpikeSlab(Effect):
    """The covariates of one parameter. `posterior/inclusion.py` recovers their slopes."""

    regression: Regression

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        found = {}
        for name, columns in model.covariates.items():
            if name not in terms or not terms[name].sd_prior:
                continue
            keys = {column + LABELS * (column in model.categorical): column for column in columns}
            # The survey has warned of constant covariates, which can explain nothing.
            if varied := [key for key in keys if not is_constant(survey.covariates[key])]:
                table = survey.covariates[varied].rename(columns=keys)
                probability = [inclusion_prior(model, name, column) for column in table]
                slab = model.slab.get(name, SLAB * terms[name].step)
                found[name] = terms[name].with_effects(cls(standardise(table, probability, slab)))
        return found

    def population_values(self, name: str, mean: Tensor, sd: Tensor) -> Tensor:
        regression, found = self.regression, subsets(self.regression)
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
        tensors = [pm.Data(f"{name}_{key}", np.asarray(x, float)) for key, x in data.items()]
        return pm.CustomDist(
            name,
            mean + pt.zeros(tensors[0].shape[0]),
            sd,
            *tensors,
            dist=_generate,
            logp=_logp,
            signature="(j),(),(j,c),(),(k),(c,k),(j,m),(s),(s,m),(r,m)->(j)",
            dims="population",
        )

    @property
    def work(self) -> float:
        optional = int((self.regression.probability < 1).sum())
        return 2**optional * min(self.regression.design.shape) / 4

    @property
    def columns(self) -> Sequence[str]:
        return self.regression.names

    def knows(self, column: str, value: float | str) -> bool:
        categories = self.regression.categories(column)
        return not categories or value in categories

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        """Averaged over inclusion. A covariate that is not given is at its mean."""
        return v[f"{term.name}_effect"] @ self.regression.standardised(new.conditions)[:, None]

    def prior_rows(self, term: Term) -> Iterable[PriorRow]:
        slab = Prior("Normal", (0, self.regression.slab))
        for name, p in zip(self.regression.names, self.regression.probability, strict=True):
            role = "forced in" if p == 1 else f"included with probability {p:g}"
            meaning = f"change in {term.link.label(term.name)} per sd of {name}"
            yield PriorRow(f"{term.name}:{name}", meaning, role, slab)

    def warnings(self, plan: Plan, term: Term) -> Iterable[str]:
        return design_warnings(term.name, self.regression)

    def methods(self, plan: Plan) -> str:
        return (
            "Covariates were standardised and given spike-and-slab priors, with inclusion "
            "indicators as in Wilson et al. (2018), which were summed out exactly."
        )


def regression_of(term: Term) -> Regression | None:
    return next((e.regression for e in term.effects if isinstance(e, SpikeSlab)), None)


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
