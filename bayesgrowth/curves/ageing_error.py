"""How far the reads of an age spread around the true age (Punt et al. 2008)."""

import numpy as np


def sd_of_read(age: np.ndarray, cv: float = 1) -> np.ndarray:
    """In years. A fish of age 0 is misread as often as one of age 1."""
    return cv * np.maximum(age, 1)
