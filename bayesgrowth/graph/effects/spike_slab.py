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
from itertools import starmap

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe.description import (
    EVERY,
    Description,
    growth_parameters,
    inclusion_prior,
    population_covariates,
)
from bayesgrowth.describe.forms import form_of
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.covariates import (
    SLAB,
    Regression,
    design_notes,
    names_populations,
    standardise,
)
from bayesgrowth.graph.effects.effect import Effect, NewPopulation, PriorRow
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.graph.subsets import members_and_prior
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.populations import LABELS, is_constant


@dataclass(frozen=True, eq=False)
class SpikeSlab(Effect):
    """The covariates of one parameter. `posterior/inclusion.py` recovers their slopes."""

    regression: Regression

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        found, stated = {}, population_covariates(model)
        growth = [name for name in growth_parameters(model, terms) if terms[name].sd_prior]
        if stated.get(EVERY) and not growth and model.pooling != "none":
            raise InputError(
                f"{option('covariates', list(stated[EVERY]))} acts on the growth parameters that "
                f"vary, and none does. Name some with {option('vary')}."
            )
        for name, term in terms.items():
            of_every = stated.get(EVERY, ()) if name in growth else ()
            offered = dict.fromkeys([*of_every, *stated.get(name, ())])
            values = {column: covariate_values(model, survey, column) for column in offered}
            # The survey has warned of constant covariates, which can explain nothing.
            # One that only names the populations is reported as their difference.
            varied = {
                column: x
                for column, x in values.items()
                if not (is_constant(x) or names_populations(x))
            }
            if varied and term.sd_prior:
                among = len(growth) if name in growth else 0
                probability = [inclusion_prior(model, name, column, among) for column in varied]
                forms = {c: form_of(c, [*survey.covariates, *model.categorical]) for c in varied}
                slab = model.slab.get(name, SLAB * term.step)
                regression = standardise(pd.DataFrame(varied), probability, slab, forms)
                found[name] = term.with_effects(cls(regression))
        return found

    def population_values(self, name: str, mean: Tensor, sd: Tensor, v: Values) -> Tensor:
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
            dist=generate,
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
        return self.regression.sources

    def knows(self, column: str, value: float | str) -> bool:
        categories = self.regression.categories(column)
        return not categories or value in categories

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        """Averaged over inclusion. A covariate that is not given is at its mean."""
        return v[f"{term.name}_effect"] @ self.regression.standardised(new.conditions)[:, None]

    def prior_rows(self, term: Term) -> Iterable[PriorRow]:
        return starmap(PriorRow, self.regression.prior_rows(term.name, term.link.label(term.name)))

    def notes(self, plan: Plan, term: Term) -> Iterable[Finding]:
        return design_notes(term.name, self.regression)

    def methods(self, plan: Plan) -> str:
        text = (
            "Covariates were standardised and given spike-and-slab priors, with inclusion "
            "indicators as in Wilson et al. (2018), which were summed out exactly."
        )
        if inexact := ", ".join(plan.description.covariate_error):
            text += f" The known error in {inexact} was allowed for by regression calibration."
        return text


def covariate_values(model: Description, survey: Survey, name: str) -> pd.Series:
    """Each population's value of the column that a covariate is of."""
    if name in model.categorical:
        return survey.covariates[name + LABELS]
    return survey.covariates[form_of(name, survey.covariates).column]


def naming_covariates(model: Description, survey: Survey) -> list[str]:
    """The covariates that only name the populations, since each has a value of its own."""
    names = dict.fromkeys(name for each in population_covariates(model).values() for name in each)
    return [name for name in names if names_populations(covariate_values(model, survey, name))]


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
    members, log_prior = members_and_prior(regression)
    included = (basis(regression).T @ regression.design) * members[:, None, regression.owner]
    vectors, roots, _ = np.linalg.svd(included, full_matrices=False)
    return Subsets(members, log_prior, roots**2, vectors.mT)


def log_evidence(components: Tensor, eigenvalues: Tensor, sd: Tensor, slab: Tensor) -> Tensor:
    """The log density of p, less a constant, over the last axis. Serves arrays and tensors."""
    variance = sd**2 + slab**2 * eigenvalues
    return -0.5 * (components**2 / variance + np.log(variance)).sum(axis=-1)


def generate(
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
