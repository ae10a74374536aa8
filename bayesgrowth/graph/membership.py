"""Sums by group, for arrays of draws."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array


def membership(
    group: ArrayLike, weights: np.ndarray | None = None, count: int | None = None
) -> csr_array:
    """Terms by groups, so that `terms @ membership(group)` sums the terms of each group.

    The groups run to the highest of `group`, unless their `count` is given.
    """
    place = np.asarray(group)
    entries = np.ones(len(place)) if weights is None else weights
    return csr_array(
        (entries, (np.arange(len(place)), place)), (len(place), count or place.max() + 1)
    )
