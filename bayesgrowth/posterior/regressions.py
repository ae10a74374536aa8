"""Each set of covariates that was offered to a parameter, and its subsets' weights in every draw.

The symbols are those of `graph/effects/spike_slab.py` and `graph/subsets.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from bayesgrowth.curves.links import LOG, Link
from bayesgrowth.describe.description import GROWTH, RECRUITMENT
from bayesgrowth.graph import hierarchy, imputation
from bayesgrowth.graph.components.whole_catch import whole_catch_of
from bayesgrowth.graph.covariates import Regression
from bayesgrowth.graph.effects.imputed import imputed_effect
from bayesgrowth.graph.effects.spike_slab import basis, log_evidence, regression_of, subsets
from bayesgrowth.graph.expect import flat_draws
from bayesgrowth.graph.observations.effective_age import effective_age_of, in_parts
from bayesgrowth.graph.observations.fish_covariates import fish_regressions, slopes_name
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.graph.subsets import log_evidences, members_and_prior, slabs_of, work
from bayesgrowth.graph.years.rates import Rates

NUMBERS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class CovariateSet:
    parameter: str
    among: Literal["populations", "years", "fish"]
    regression: Regression
    link: Link

    @property
    def prefix(self) -> str:
        """Of its variables in the posterior."""
        return f"{self.parameter}_fish" if self.among == "fish" else self.parameter


def covariate_sets(plan: Plan) -> list[CovariateSet]:
    found = [
        CovariateSet(term.name, "populations", regression, term.link)
        for term in plan.terms.values()
        if (regression := regression_of(term))
    ]
    found += [
        CovariateSet(name, "years", rates.covariates.regression, LOG)
        for name, rates in yearly_series(plan).items()
        if rates and rates.covariates
    ]
    of_fish = fish_regressions(plan).items()
    return found + [
        CovariateSet(name, "fish", each, plan.terms[name].link) for name, each in of_fish
    ]


def acting_on_fish(plan: Plan) -> list[CovariateSet]:
    """Those that change what a fish of an age is like, and not only how many there are."""
    of_numbers = {RECRUITMENT, Z.name} - set(plan.curve.names)
    return [each for each in covariate_sets(plan) if each.parameter not in of_numbers]


def yearly_series(plan: Plan) -> dict[str, Rates | None]:
    years, catch = effective_age_of(plan), whole_catch_of(plan)
    return {
        GROWTH: years.rates if years else None,
        RECRUITMENT: catch.year_classes.rates if catch and catch.year_classes else None,
    }


class Conditional:
    """A regression, given each draw of everything else."""

    def __init__(self, regression: Regression, draws: int) -> None:
        self.regression, self.draws = regression, draws
        self.members, self.log_prior = members_and_prior(regression)

    def log_weights(self, slab: float) -> Iterator[tuple[slice, np.ndarray]]:
        """Unnormalised, as draws by subsets, some draws at a time."""
        raise NotImplementedError

    def draw_slopes(self, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For draws by any number of subsets: the columns' slopes, on a last axis."""
        raise NotImplementedError

    def split(self, slab: float) -> np.ndarray:
        """The log weight of the subsets without and with each covariate: 2 by draws by those."""
        members = self.members.T == 1
        parts = [
            [
                [np.logaddexp.reduce(weights[:, m], axis=1) for m in side]
                for side in (~members, members)
            ]
            for _, weights in self.log_weights(slab)
        ]
        return np.concatenate(parts, axis=-1).swapaxes(1, 2)

    def slopes(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A subset and its slopes for each draw, and each slope given that it is included."""
        members, owner = self.members, self.regression.owner
        chosen = np.empty((self.draws, 1 + len(self.regression.names)), int)
        allowed = np.vstack([np.ones(len(members)), members.T]) == 1
        for rows, weights in self.log_weights(self.regression.slab):
            # The Gumbel-max trick draws a subset from each set of those allowed.
            perturbed = weights + rng.gumbel(size=weights.shape)
            for column, mask in enumerate(allowed):
                chosen[rows, column] = np.where(mask, perturbed, -np.inf).argmax(axis=1)
        effects = self.draw_slopes(chosen, rng) @ self.regression.to_effects.T
        included = members[chosen[:, 0]][:, owner]
        return included, effects[:, 0], effects[:, 1 + owner, np.arange(len(owner))]

    def _parts(self, numbers_per_draw: float) -> Iterator[slice]:
        step = max(1, int(NUMBERS_AT_ONCE // numbers_per_draw))
        return (slice(start, start + step) for start in range(0, self.draws, step))


class _FixedDesign(Conditional):
    """Of populations' values, on covariates that are all known."""

    def __init__(self, regression: Regression, residual: np.ndarray, sd: np.ndarray) -> None:
        super().__init__(regression, len(sd))
        self.subsets, self.within, self.sd = (
            subsets(regression),
            residual @ basis(regression),
            sd.ravel(),
        )

    def log_weights(self, slab: float) -> Iterator[tuple[slice, np.ndarray]]:
        found = self.subsets
        for rows in self._parts(found.eigenvalues.size):
            components = np.tensordot(self.within[rows], found.eigenvectors, (1, 2))
            sd = self.sd[rows, None, None]
            yield rows, found.log_prior + log_evidence(components, found.eigenvalues, sd, slab)

    def draw_slopes(self, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        regression, sd, slab = self.regression, self.sd[:, None, None], self.regression.slab
        design, vectors = basis(regression).T @ regression.design, self.subsets.eigenvectors[chosen]
        included = self.members[chosen][..., regression.owner]
        # Matheron's rule: draw slopes and data from the prior, and correct by the residual.
        slopes = included * rng.normal(0, slab, included.shape)
        residual = (
            self.within[:, None] - slopes @ design.T - sd * rng.normal(size=vectors.shape[:-1])
        )
        scaled = np.matvec(vectors, residual) / (sd**2 + slab**2 * self.subsets.eigenvalues[chosen])
        return slopes + included * slab**2 * (np.matvec(vectors.mT, scaled) @ design)


class _Moments(Conditional):
    """From each draw's information and score."""

    def __init__(self, regression: Regression, information: np.ndarray, score: np.ndarray) -> None:
        super().__init__(regression, len(score))
        self.information = np.broadcast_to(information, (*score.shape, score.shape[1]))
        self.score = score

    def log_weights(self, slab: float) -> Iterator[tuple[slice, np.ndarray]]:
        slabs, columns = slabs_of(self.regression, slab), self.score.shape[1]
        for rows in self._parts(work(self.regression) / columns):
            evidence = log_evidences(self.information[rows], self.score[rows], slabs, columns)
            yield rows, self.log_prior + evidence

    def draw_slopes(self, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        slabs = slabs_of(self.regression, self.regression.slab)[chosen]
        precision = slabs[..., None] * self.information[:, None] * slabs[..., None, :]
        root = np.linalg.inv(np.linalg.cholesky(precision + np.eye(slabs.shape[-1])))
        whitened = np.matvec(root, slabs * self.score[:, None]) + rng.normal(size=slabs.shape)
        return slabs * np.matvec(root.mT, whitened)


def conditional(plan: Plan, covariate_set: CovariateSet, draws: xr.Dataset) -> Conditional:
    if covariate_set.among == "populations":
        return _of_populations(
            plan, plan.terms[covariate_set.parameter], covariate_set.regression, draws
        )
    v = flat_draws(draws)
    if covariate_set.among == "fish":
        # The slopes' likelihood is taken to be normal, and found by dividing out their prior.
        slopes, slab = v[slopes_name(covariate_set.parameter)], covariate_set.regression.slab
        values, axes = np.linalg.eigh(np.linalg.inv(np.atleast_2d(np.cov(slopes.T))))
        precision = (axes * values.clip(slab**-2)) @ axes.T
        score = np.tile(precision @ slopes.mean(axis=0), (len(slopes), 1))
        return _Moments(covariate_set.regression, precision - np.eye(len(axes)) / slab**2, score)
    rates = yearly_series(plan)[covariate_set.parameter]
    assert rates is not None
    informations, scores, name = [], [], rates.names.series
    for some in in_parts(rates.scalars_of(plan, v) | {name: v[name]}):
        information, score = rates.information_and_score(some[name].reshape(-1, *rates.shape), some)
        informations.append(np.broadcast_to(information, (*score.shape, score.shape[1])))
        scores.append(score)
    return _Moments(covariate_set.regression, np.concatenate(informations), np.concatenate(scores))


def _of_populations(
    plan: Plan, term: Term, regression: Regression, draws: xr.Dataset
) -> Conditional:
    v = hierarchy.arrays(plan, draws)
    mean, sd = hierarchy.conditional(plan, term, v)
    residual, imputed = v[f"{term.name}_link"] - mean, imputed_effect(term)
    if imputed is None:
        return _FixedDesign(regression, residual, sd)
    informations, scores = [], []
    for some in in_parts({imputation.IMPUTED: v[imputation.IMPUTED], "r": residual / sd, "sd": sd}):
        design = imputed.design(imputation.completed({**v, **some})) / some["sd"][..., None]
        informations.append(design.mT @ design)
        scores.append(np.vecmat(some["r"], design))
    return _Moments(regression, np.concatenate(informations), np.concatenate(scores))
