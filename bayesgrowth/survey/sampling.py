"""Signs that the fish were caught, or chosen for ageing, by their size."""

import numpy as np


def whole_years(age: np.ndarray, year: float) -> np.ndarray:
    """Completed years of age. `year` is one year in the ages' unit."""
    return np.floor(np.asarray(age, float) / year + 1e-6)
