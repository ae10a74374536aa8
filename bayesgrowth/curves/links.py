"""The scales on which populations differ and covariates act. Each serves arrays and tensors."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesgrowth.curves.tensors import Tensor


class Link(NamedTuple):
    """A map from a parameter's range onto the whole line."""

    name: str
    forward: Callable[[Tensor], Tensor]
    back: Callable[[Tensor], Tensor]
    slope: Callable[[Tensor], Tensor]
    """Of the value in the link, as a function of the value."""
    low: float
    high: float
    normal: str
    """The family of distributions that is normal on this scale."""

    def label(self, parameter: str) -> str:
        return parameter if self.name == "identity" else f"{self.name} {parameter}"


IDENTITY = Link("identity", lambda x: x, lambda x: x, np.ones_like, -math.inf, math.inf, "Normal")
LOG = Link("log", np.log, np.exp, lambda x: x, 0, math.inf, "LogNormal")
LOGIT = Link(
    "logit",
    lambda x: np.log(x / (1 - x)),
    lambda x: 1 / (1 + np.exp(-x)),
    lambda x: x * (1 - x),
    0,
    1,
    "LogitNormal",
)
