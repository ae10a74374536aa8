"""Indicators and slopes, recovered from their conditionals given each draw."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit, logsumexp, softmax

from bayesgrowth.describe.description import EVERY, growth_parameters
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.differences import difference_rows
from bayesgrowth.posterior.draws import Rows, overall_rows
from bayesgrowth.posterior.regressions import CovariateSet, conditional, covariate_sets
from bayesgrowth.posterior.result import Result, once

COLUMNS = [
    *("parameter", "covariate", "probability", "bayes_factor", "effect", "lower", "upper"),
    *("natural_effect", "natural_lower", "natural_upper"),
    *("averaged_effect", "averaged_lower", "averaged_upper"),
    *("probability_half_slab", "probability_twice_slab", "prior_probability", "slab"),
    *("covariate_sd", "level"),
]
OPTIMUM = ["optimum", "optimum_lower", "optimum_upper", "optimum_probability"]
ANY, AMONG_FISH = "any", "among fish"
INTERVAL = (0.025, 0.975)
LARGEST_LOG = 690.0
# Of the slab: as it was fitted, then for the two columns of its sensitivity.
MULTIPLES = (1, 0.5, 2)


def effect_draws(plan: Plan, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
    """For a parameter `h` with covariates, along `h_covariate`:

    `h_included`, the indicators; `h_effect`, the slopes, which are 0 where excluded; and
    `h_effect_if_included`, which is weighted by each draw's probability of inclusion when used.
    Yearly covariates have `growth` in place of `h`, and those of fish have `h_fish`.
    """
    found = xr.Dataset()
    for covariate_set in covariate_sets(plan):
        dim = f"{covariate_set.prefix}_covariate"
        found.coords[dim] = np.array(covariate_set.regression.labels, dtype=object)
        included, effect, if_included = conditional(plan, covariate_set, draws).slopes(rng)
        arrays = {"included": included.astype("int8"), "effect": effect}
        for name, array in (arrays | {"effect_if_included": if_included}).items():
            shaped = array.reshape(draws.sizes["chain"], draws.sizes["draw"], -1)
            found[f"{covariate_set.prefix}_{name}"] = (("chain", "draw", dim), shaped)
    return found


def effect_rows(plan: Plan, draws: xr.Dataset) -> Rows:
    """The slopes given inclusion, whose convergence is judged like any parameter's."""
    for covariate_set in covariate_sets(plan):
        names = [
            f"{covariate_set.parameter}:{covariate}"
            for covariate in covariate_set.regression.labels
        ]
        sampled = "slope" if covariate_set.among == "fish" else "effect_if_included"
        yield overall_rows(names), draws[f"{covariate_set.prefix}_{sampled}"].to_numpy()


@once
def inclusion_table(result: Result) -> pd.DataFrame:
    """A row for each covariate of each parameter, or for each category of one but the first."""
    plan, draws, splits = result.plan, result.draws, {}
    for covariate_set in covariate_sets(plan):
        given = conditional(plan, covariate_set, draws)
        splits[covariate_set] = np.array(
            [given.split(covariate_set.regression.slab * by) for by in MULTIPLES]
        )
    tables = [
        *_joint_rows(plan, splits),
        *(_rows(covariate_set, x, draws) for covariate_set, x in splits.items()),
    ]
    tables += difference_rows(result)
    if not tables:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(tables, ignore_index=True)
    return table.reindex(columns=[*COLUMNS, *table.columns.intersection(OPTIMUM)])


def _rows(covariate_set: CovariateSet, splits: np.ndarray, draws: xr.Dataset) -> pd.DataFrame:
    """`splits` is `MULTIPLES` by without and with, by draws by covariates."""
    regression, owner, total = (
        covariate_set.regression,
        covariate_set.regression.owner,
        np.logaddexp(*splits[0]),
    )
    # Dividing by the fitted slab's total also reweights the draws to another slab.
    without, included = logsumexp(splits - total, axis=2).swapaxes(0, 1)
    log_odds = (included - without)[:, owner]

    def flat(name: str) -> np.ndarray:
        return draws[name].to_numpy().reshape(len(total), -1)

    weights = softmax(splits[0, 1] - total, axis=0)[:, owner]
    effect = flat(f"{covariate_set.prefix}_effect_if_included")
    overall = [
        name
        for name in (f"{covariate_set.parameter}_overall", covariate_set.parameter)
        if name in draws
    ]
    slope = covariate_set.link.slope(flat(overall[0]).mean(axis=1, keepdims=True)) if overall else 1
    columns: list[object] = [covariate_set.parameter, [regression.names[index] for index in owner]]
    columns += _probability_and_factor(log_odds[0], regression.probability[owner])
    for values in (effect, effect / regression.sd * slope):
        columns += [(weights * values).sum(axis=0), *_quantiles(values, INTERVAL, weights)]
    columns += [expit(log_odds[0]) * (weights * effect).sum(axis=0)]
    columns += [
        *np.quantile(flat(f"{covariate_set.prefix}_effect"), INTERVAL, axis=0),
        *expit(log_odds[1:]),
    ]
    levels = [
        f"{level} against {regression.first[index]}" if level else ""
        for index, level in zip(owner, regression.levels, strict=True)
    ]
    sds = np.where(np.array(levels) == "", regression.sd, np.nan)
    if covariate_set.among == "fish":
        levels = [", ".join(filter(None, [level, AMONG_FISH])) for level in levels]
    columns += [regression.probability[owner], regression.slab, sds, levels]
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
    for index, shape in enumerate(regression.shapes):
        if shape and shape.form.kind == "quadratic":
            own, seen = np.flatnonzero(owner == index), regression.table.iloc[:, index]
            place, is_peak = shape.vertex(effect[:, own])
            weight = weights[:, own[0]] * is_peak
            found = (
                _quantiles(place, (0.5, *INTERVAL), weight) if weight.sum() > 0.5 else [np.nan] * 3
            )
            table.loc[own[0], OPTIMUM] = (
                *found,
                weight @ ((seen.min() < place) & (place < seen.max())),
            )
    return table[regression.shown]


def _joint_rows(plan: Plan, splits: dict[CovariateSet, np.ndarray]) -> Iterator[pd.DataFrame]:
    """For a covariate that was offered to every parameter: that it acts on any of them.

    Given a draw of the populations' values, the parameters' indicators are independent.
    """
    for name in plan.description.covariates.get(EVERY, ()):
        own = {
            covariate_set: covariate_set.regression.names.index(name)
            for covariate_set in splits
            if covariate_set.among == "populations"
            and name in covariate_set.regression.names
            and growth_parameters(plan.description, [covariate_set.parameter])
        }
        if not own:
            continue
        none, some = np.zeros(1), np.full(1, -np.inf)
        for covariate_set, index in own.items():
            split = splits[covariate_set][..., index]
            without, included = (split - np.logaddexp(*split[0])).swapaxes(0, 1)
            some = np.logaddexp(some + np.logaddexp(without, included), none + included)
            none = none + without
        log_odds = logsumexp(some, axis=1) - logsumexp(none, axis=1)
        prior = 1 - np.prod(
            [1 - covariate_set.regression.probability[i] for covariate_set, i in own.items()]
        )
        probability, factor = _probability_and_factor(log_odds[:1], np.round([prior], 12))
        row = {"parameter": ANY, "covariate": name, "probability": probability, "level": ""}
        row |= {"bayes_factor": factor, "prior_probability": round(prior, 12)}
        row |= dict(
            zip(
                ("probability_half_slab", "probability_twice_slab"),
                expit(log_odds[1:]),
                strict=True,
            )
        )
        yield pd.DataFrame(row)


def _probability_and_factor(log_odds: np.ndarray, prior: np.ndarray) -> list[np.ndarray]:
    with np.errstate(invalid="ignore"):
        return [expit(log_odds), np.exp((log_odds - logit(prior)).clip(max=LARGEST_LOG))]


def _quantiles(values: np.ndarray, shares: tuple[float, ...], weights: np.ndarray) -> np.ndarray:
    return np.quantile(values, shares, axis=0, weights=weights, method="inverted_cdf")
