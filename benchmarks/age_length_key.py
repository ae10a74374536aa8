"""The forward age-length key (Quinn and Deriso 1999), against which the whole catch is judged."""

import numpy as np
import pandas as pd


def forward_key(length: pd.Series, age: pd.Series, width: float) -> pd.DataFrame:
    """By age: the `share` of the catch, its standard error `se`, and two mean sizes.

    `age` is NaN for the fish that were only measured. A bin with no aged fish takes the key of the
    nearest one that has some. `size` is from the aged fish of each bin (Bettoli and Miranda 2001),
    and `size_of_bins` from all of its fish.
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
    of_all = length.groupby(bins).mean().to_numpy()[:, None]
    found = {"share": share, "se": np.sqrt(variance)}
    for name, sizes in (
        ("size", np.where(np.isnan(means), of_all, means)),
        ("size_of_bins", of_all),
    ):
        found[name] = (of_bin * key * sizes).sum(axis=0) / share
    return pd.DataFrame(found, read.columns)
