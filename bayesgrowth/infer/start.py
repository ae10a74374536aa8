"""Starting values for any curve, found by trying its priors against the pooled data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.build import values as model_values
from bayesgrowth.build.evaluate import evaluate
from bayesgrowth.curves.curve import Values
from bayesgrowth.infer.layout import Points
from bayesgrowth.infer.peaks import surround
from bayesgrowth.infer.target import Target

TRIALS = 300
MOST_AGES = 40


def starting_clouds(target: Target, scanned: np.ndarray) -> list[Points]:
    """A cloud around a fair fit, for each of these values of the scanned term."""
    layout, plan = target.layout, target.plan
    # The same trials for every seed: the search is part of the method, not of the randomness.
    quantiles = np.random.default_rng(0).uniform(0.005, 0.995, (len(layout.scalars), TRIALS))
    of_curve = {parameter.name for parameter in plan.curve.parameters}
    trials = np.empty((len(layout.scalars), len(scanned), TRIALS))
    for index, scalar in enumerate(layout.scalars):
        searched = scalar.term.name in of_curve and not scalar.is_sd
        central = 0.25 if scalar.is_sd else 0.5
        trials[index] = scalar.prior.frozen.ppf(quantiles[index] if searched else central)
    if layout.scanned:
        trials[0] = scanned[:, None]
    best, typical = _best_trials(target, trials) if plan.models_size else (trials[..., 0], 0.0)

    plain = target.plain_chart()
    non_centred = replace(
        plain,
        factor=np.diag(0.05 * layout.steps),
        precision=0 * plain.precision,
        size_precision=1e-9 * plain.size_precision,
    )
    clouds = []
    for values in best.T:
        centre = np.zeros(layout.global_size)
        centre[: len(values)] = [
            s.unconstrained(v) for s, v in zip(layout.scalars, values, strict=True)
        ]
        if layout.global_pivot is not None:
            centre[layout.global_pivot] = typical
        density = target.density(replace(non_centred, centre=centre))
        cloud = surround(target, density, np.zeros(layout.size), np.eye(layout.global_size))
        clouds.append(cloud)
    return clouds


def _best_trials(target: Target, trials: np.ndarray) -> tuple[np.ndarray, float]:
    """For each scanned value, the trial closest to the mean log sizes, its scale solved for."""
    layout, plan = target.layout, target.plan
    fish = plan.survey.fish
    bins = pd.qcut(fish["age"].rank(method="dense"), MOST_AGES, duplicates="drop")
    group = fish["age"] if fish["age"].nunique() <= MOST_AGES else bins
    pooled = fish.assign(size=np.log(fish["size"])).groupby(group, observed=True)
    age, log_size = pooled["age"].mean().to_numpy(), pooled["size"].mean().to_numpy()
    # The root gives the few old fish, which fix the asymptote, a say.
    weight = np.sqrt(pooled.size().to_numpy())
    weight /= weight.sum()

    free = {t.name: np.mean(t.value) for t in plan.named("fixed") if t.value is not None}
    free |= {s.term.name: trials[i, ..., None] for i, s in enumerate(layout.scalars) if not s.is_sd}
    scale = plan.terms[plan.curve.scale] if plan.curve.scale else None
    solved = scale is not None and scale.estimated

    def curve(tensors: Values) -> Values:
        size = model_values.unit_size if solved else model_values.mean_size
        return {
            "size": size(plan, age, model_values.constrain(plan, tensors, plan.year), plan.year)
        }

    with np.errstate(all="ignore"):
        miss = np.broadcast_to(
            log_size - np.log(evaluate(curve, free)["size"]), (*trials.shape[1:], len(age))
        )
        level = miss @ weight * solved
        choice = np.nan_to_num((miss - level[..., None]) ** 2 @ weight, nan=np.inf).argmin(axis=1)
    rows = np.arange(len(choice))
    best = trials[:, rows, choice]
    if scale is None or not solved:
        return best, 0.0
    index, power = layout.index(scale), model_values.scale_power(plan)
    inside = layout.scalars[index].prior.frozen.ppf([1e-9, 1 - 1e-9])
    best[index] = np.clip(np.exp(level[rows, choice] / power), *inside)
    return best, float(np.log(fish["size"]).mean()) / power
