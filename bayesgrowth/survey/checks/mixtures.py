"""Whether some numbers fall into two kinds."""

import numpy as np
import pandas as pd

ROUNDS = 25


def two_normals(x: np.ndarray, owner: np.ndarray) -> pd.DataFrame:
    """For each owner, a mixture of two normals with one sd, by EM from a split at the mean.

    It gives the upper one's `share`, the `gap` between the two and the `middle` of that from the
    mean, their `sd`, and the `gain` in twice the log likelihood over a single normal.
    """
    from scipy.special import expit, logit

    count = np.bincount(owner)

    def mean(terms: np.ndarray) -> np.ndarray:
        return np.bincount(owner, terms) / count

    x = x - mean(x)[owner]
    whole, upper = mean(x**2) + 1e-12, (x > 0).astype(float)
    for _ in range(ROUNDS):
        share = mean(upper).clip(1e-6, 1 - 1e-6)
        high, low = mean(upper * x) / share, mean((1 - upper) * x) / (1 - share)
        variance = np.maximum(whole - share * high**2 - (1 - share) * low**2, 1e-4 * whole)
        of_high, of_low = ((x - each[owner]) ** 2 / (2 * variance[owner]) for each in (high, low))
        upper = expit(logit(share)[owner] + of_low - of_high)
    density = np.logaddexp(np.log(share)[owner] - of_high, np.log1p(-share)[owner] - of_low)
    gain = count * (2 * mean(density) + 1 + np.log(whole / variance))
    found = {"share": share, "gap": high - low, "middle": (high + low) / 2}
    return pd.DataFrame(found | {"sd": variance**0.5, "gain": gain})
