"""Indicators and slopes, recovered from their exact conditionals given each draw.

The symbols are those of `graph/effects/spike_slab.py`.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit, logsumexp, softmax

from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.effects.spike_slab import basis, log_evidence, regression_of, subsets
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.posterior.draws import Rows, overall_rows
from bayesgrowth.posterior.result import Result, once

COLUMNS = [
    *("parameter", "covariate", "probability", "bayes_factor", "effect", "lower", "upper"),
    *("natural_effect", "natural_lower", "natural_upper"),
    *("averaged_effect", "averaged_lower", "averaged_upper"),
    *("probability_half_slab", "probability_twice_slab", "prior_probability", "slab"),
    *("covariate_sd", "level"),
]
INTERVAL = (0.025, 0.975)
NUMBERS_AT_ONCE = 4_000_000
LARGEST_LOG = 690.0


class _Conditional:
    """One parameter's regression, given each draw of its populations' values."""

    def __init__(self, plan: Plan, term: Term, draws: xr.Dataset) -> None:
        regression = regression_of(term)
        assert regression is not None
        self.regression, self.subsets = regression, subsets(regression)
        v = hierarchy.arrays(plan, draws)
        mean, sd = hierarchy.conditional(plan, term, v)
        self.within, self.sd = (v[f"{term.name}_link"] - mean) @ basis(regression), sd.ravel()

    def log_weights(self, slab: float) -> Iterator[tuple[slice, np.ndarray]]:
        """Unnormalised, as draws by subsets, some draws at a time."""
        found = self.subsets
        step = max(1, NUMBERS_AT_ONCE // found.eigenvalues.size)
        for start in range(0, len(self.sd), step):
            rows = slice(start, start + step)
            components = np.tensordot(self.within[rows], found.eigenvectors, (1, 2))
            sd = self.sd[rows, None, None]
            yield rows, found.log_prior + log_evidence(components, found.eigenvalues, sd, slab)

    def split(self, slab: float) -> np.ndarray:
        """The log weight of the subsets without and with each covariate: 2 by draws by those."""
        members = self.subsets.members.T == 1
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
        members, count = self.subsets.members, len(self.regression.names)
        chosen = np.empty((len(self.sd), 1 + count), int)
        allowed = np.vstack([np.ones(len(members)), members.T]) == 1
        for rows, weights in self.log_weights(self.regression.slab):
            # The Gumbel-max trick draws a subset from each set of those allowed.
            perturbed = weights + rng.gumbel(size=weights.shape)
            for column, mask in enumerate(allowed):
                chosen[rows, column] = np.where(mask, perturbed, -np.inf).argmax(axis=1)
        regression, sd, slab = self.regression, self.sd[:, None, None], self.regression.slab
        owner, design = regression.owner, basis(regression).T @ regression.design
        included, vectors = members[chosen][..., owner], self.subsets.eigenvectors[chosen]
        # Matheron's rule: draw slopes and data from the prior, and correct by the residual.
        slopes = included * rng.normal(0, slab, included.shape)
        residual = (
            self.within[:, None] - slopes @ design.T - sd * rng.normal(size=vectors.shape[:-1])
        )
        scaled = np.matvec(vectors, residual) / (sd**2 + slab**2 * self.subsets.eigenvalues[chosen])
        slopes += included * slab**2 * (np.matvec(vectors.mT, scaled) @ design)
        effects = slopes @ regression.to_effects.T
        return included[:, 0], effects[:, 0], effects[:, 1 + owner, np.arange(len(owner))]


def effect_draws(plan: Plan, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
    """For a parameter `h` with covariates, along `h_covariate`:

    `h_included`, the indicators; `h_effect`, the slopes, which are 0 where excluded; and
    `h_effect_if_included`, which is weighted by each draw's probability of inclusion when used.
    """
    found = xr.Dataset()
    for term in plan.terms.values():
        if regression := regression_of(term):
            dim = f"{term.name}_covariate"
            found.coords[dim] = np.array(regression.labels, dtype=object)
            included, effect, if_included = _Conditional(plan, term, draws).slopes(rng)
            arrays = {"included": included.astype("int8"), "effect": effect}
            for name, array in (arrays | {"effect_if_included": if_included}).items():
                shaped = array.reshape(draws.sizes["chain"], draws.sizes["draw"], -1)
                found[f"{term.name}_{name}"] = (("chain", "draw", dim), shaped)
    return found


def effect_rows(plan: Plan, draws: xr.Dataset) -> Rows:
    """The slopes given inclusion, whose convergence is judged like any parameter's."""
    for term in plan.terms.values():
        if regression := regression_of(term):
            names = [f"{term.name}:{covariate}" for covariate in regression.labels]
            yield overall_rows(names), draws[f"{term.name}_effect_if_included"].to_numpy()


@once
def inclusion_table(result: Result) -> pd.DataFrame:
    """A row for each covariate of each parameter, or for each category of one but the first."""
    plan, draws = result.plan, result.draws
    tables = [_rows(plan, term, draws) for term in plan.terms.values() if regression_of(term)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def _rows(plan: Plan, term: Term, draws: xr.Dataset) -> pd.DataFrame:
    conditional = _Conditional(plan, term, draws)
    regression = conditional.regression
    fitted = conditional.split(regression.slab)
    total = np.logaddexp(*fitted)

    def log_odds(split: np.ndarray) -> np.ndarray:
        # Dividing by the fitted slab's total also reweights the draws to another slab.
        without, included = logsumexp(split - total, axis=1)
        return (included - without)[regression.owner]

    def flat(name: str) -> np.ndarray:
        return draws[f"{term.name}_{name}"].to_numpy().reshape(len(total), -1)

    owner = regression.owner
    weights = softmax(fitted[1] - total, axis=0)[:, owner]
    effect = flat("effect_if_included")
    natural = effect / regression.sd * term.link.slope(flat("overall").mean(axis=1, keepdims=True))
    probability = expit(log_odds(fitted))
    with np.errstate(invalid="ignore"):
        log_factor = log_odds(fitted) - logit(regression.probability[owner])
    names = [regression.names[index] for index in owner]
    columns = [term.name, names, probability, np.exp(log_factor.clip(max=LARGEST_LOG))]
    for values in (effect, natural):
        interval = np.quantile(values, INTERVAL, axis=0, weights=weights, method="inverted_cdf")
        columns += [(weights * values).sum(axis=0), *interval]
    columns += [probability * (weights * effect).sum(axis=0)]
    columns += [*np.quantile(flat("effect"), INTERVAL, axis=0)]
    columns += [expit(log_odds(conditional.split(regression.slab * by))) for by in (0.5, 2)]
    levels = [
        f"{level} against {regression.first[index]}" if level else ""
        for index, level in zip(owner, regression.levels, strict=True)
    ]
    sds = np.where(np.array(levels) == "", regression.sd, np.nan)
    columns += [regression.probability[owner], regression.slab, sds, levels]
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
