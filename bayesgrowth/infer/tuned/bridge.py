"""The posterior mass of a region, by bridge sampling (Meng and Wong 1996)."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from bayesgrowth.infer.tuned.nuts import Run
from bayesgrowth.infer.tuned.target import Target

BATCHES = 8
# Proposals for each draw of the run. They cost one gradient each, where a draw costs dozens.
PROPOSALS = (1, 4, 16)


def log_mass(
    target: Target, run: Run, rng: np.random.Generator, precision: float = np.inf
) -> tuple[float, float]:
    """The log of the density's integral within the run's limits, and its standard error.

    More proposals are drawn while that error is above `precision`.
    """
    density = target.density(run.reparam)
    mean, sd = run.positions.mean(axis=0), run.positions.std(axis=0) + 1e-12
    constant = run.reparam.log_volume + np.log(sd * np.sqrt(2 * np.pi)).sum()

    def log_ratios(positions: np.ndarray) -> np.ndarray:
        """Of the posterior to the normal proposal, in batches that are nearly independent."""
        logp = np.array([density(x)[0] for x in positions])
        return logp + constant + 0.5 * (((positions - mean) / sd) ** 2).sum(axis=1)

    own, proposed = log_ratios(run.positions), np.zeros(0)
    for times in PROPOSALS:
        while len(proposed) < times * len(own):
            proposed = np.append(proposed, log_ratios(rng.normal(mean, sd, run.positions.shape)))
        batches = zip(np.array_split(own, BATCHES), np.array_split(proposed, BATCHES), strict=True)
        error = np.std([bridge(*batch) for batch in batches], ddof=1) / np.sqrt(BATCHES)
        if error <= precision:
            break
    return bridge(own, proposed), float(error)


def bridge(own: np.ndarray, proposed: np.ndarray) -> float:
    """The optimal bridge's estimate, from the log ratios at each kind of draw."""
    both = np.concatenate([own, proposed[np.isfinite(proposed)]])

    def imbalance(estimate: float) -> float:
        return float(expit(proposed - estimate).sum() - expit(estimate - own).sum())

    low, high = max(both.min(), own.min() - 500) - 50, both.max() + 50
    root = brentq(imbalance, low, high) if imbalance(low) > 0 else low
    return root - np.log(len(proposed) / len(own))
