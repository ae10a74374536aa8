"""The forward age-length key (Quinn and Deriso 1999), against which the whole catch is judged."""

import numpy as np
import pandas as pd


def forward_key(length: pd.Series, age: pd.Series, width: float) -> pd.DataFrame:
    """By age: the `share` of the catch, its standard error `se`, and the mean `size`.

    `age` is NaN for the fish that were only measured. A bin with no aged fish takes the key of the
    nearest one that has some. The mean size is that of Bettoli and Miranda (2001).
    """
    bins = np.floor(length / width + 1e-9)
    read = pd.crosstab(bins, age)
    caught = bins.value_counts().sort_index()
    nearest = read.index[np.abs(caught.index.to_numpy()[:, None] - read.index.to_numpy()).argmin(1)]
    aged = read.loc[nearest].sum(axis=1).to_numpy()[:, None]
    key, of_bin = read.loc[nearest].to_numpy() / aged, (caught / caught.sum()).to_numpy()[:, None]
    share = (of_bin * key).sum(axis=0)
    within = of_bin**2 * key * (1 - key) / np.maximum(aged - 1, 1)
    variance = (within + of_bin * (key - share) ** 2 / len(length)).sum(axis=0)
    means = pd.crosstab(bins, age, length, aggfunc="mean").reindex(caught.index).to_numpy()
    means = np.where(np.isnan(means), length.groupby(bins).mean().to_numpy()[:, None], means)
    size = (of_bin * key * means).sum(axis=0) / share
    return pd.DataFrame({"share": share, "se": np.sqrt(variance), "size": size}, read.columns)
