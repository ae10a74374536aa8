"""Natural mortality from the greatest age, by the rule of Hamel and Cope (2022)."""

import numpy as np

# Of log M around the rule, among stocks whose mortality has been measured.
LONGEVITY_SD = 0.31


def from_longevity[T: (float, np.ndarray)](oldest: T) -> T:
    """Per unit of that age."""
    return 5.4 / oldest
