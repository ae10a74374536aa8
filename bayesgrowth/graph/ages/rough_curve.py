"""A von Bertalanffy curve by least squares on a grid, for what needs only rough sizes or ages."""

import numpy as np
import pandas as pd

# The asymptotes that are tried, over the size that one fish in twenty exceeds.
ASYMPTOTES = np.geomspace(0.9, 3, 40)
RATES = np.geomspace(0.01, 10, 120)


def rough_curve(
    age: pd.Series, size: pd.Series, asymptotes: np.ndarray
) -> tuple[float, float, float]:
    """Linf, k and the age at size zero. Ages are in years."""
    means = size.groupby(age.round(1)).agg(["mean", "size"])
    age, size, weight = (
        means.index.to_numpy(),
        means["mean"].to_numpy(),
        np.sqrt(means["size"].to_numpy()),
    )
    decay = np.exp(-RATES[:, None] * (age - age[0]))
    gap = asymptotes[:, None, None] - size
    first = ((gap * decay) @ weight / (decay**2 @ weight)).clip(1e-9)
    errors = (gap - first[..., None] * decay) ** 2 @ weight
    best, rate = np.unravel_index(np.argmin(errors), errors.shape)
    Linf, k = asymptotes[best], RATES[rate]
    return Linf, k, age[0] + np.log(np.clip(first[best, rate] / Linf, 0.05, 1)) / k
