"""Evaluate the model's expressions on arrays, by NumPy alone."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesgrowth.curves.eager import Eager
from bayesgrowth.curves.tensors import Values, pt, standing_in


def evaluate(
    expressions: Callable[[Values], Values], arrays: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """The values of `expressions(tensors)`, where each tensor stands for the array of its name."""
    tensors = {name: Eager(np.asarray(array, dtype=float)) for name, array in arrays.items()}
    with standing_in():
        return {name: pt.as_tensor(x).value for name, x in expressions(tensors).items()}
