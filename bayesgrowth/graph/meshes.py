"""Catches by mesh. At each size they are multinomial, in proportion to the meshes' selectivities.

That needs no ages, and no model of the sizes in the lake (Millar and Holst 1997). Every mesh is
taken to fish with the same effort and power.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, library
from bayesgrowth.graph.condensed import condensed
from bayesgrowth.graph.data import Data, as_it_is

# Of the classes in which sizes are condensed, on the log scale.
WIDTH = 0.04

type LogSelectivity = Callable[[Tensor, Tensor], Tensor]
"""Of a size, and of a mesh over the smallest."""


@dataclass(frozen=True, eq=False)
class Gang:
    """Nets of several meshes that were fished together."""

    catches: pd.DataFrame
    """`mesh`, `size` and `count`."""

    @property
    def ratios(self) -> np.ndarray:
        meshes = np.unique(self.catches["mesh"])
        return meshes / meshes[0]

    @property
    def in_smallest_mesh(self) -> tuple[float, float]:
        """The mean and sd of the sizes, each scaled to the smallest mesh: a first guess."""
        catches = self.catches
        size = catches["size"] * catches["mesh"].min() / catches["mesh"]
        mean = np.average(size, weights=catches["count"])
        sd = np.sqrt(np.average((size - mean) ** 2, weights=catches["count"]))
        return float(mean), float(max(sd, 0.02 * mean))

    def log_likelihood(self, log: LogSelectivity, data: Data = as_it_is) -> Tensor:
        """Less the multinomial coefficients. Serves arrays and tensors."""
        each, every = (condensed(self.catches, keys, WIDTH) for keys in (["mesh"], []))
        ratio = data("ratio", each["mesh"].to_numpy() / self.catches["mesh"].min())
        own = log(data("size", each["size"].to_numpy()), ratio)
        any_mesh = log(
            data("any_size", every["size"].to_numpy())[:, None], data("ratios", self.ratios)
        )
        xp, top = library(any_mesh), any_mesh.max(axis=1)
        total = top + xp.log(xp.exp(any_mesh - top[:, None]).sum(axis=1))
        counts = (
            data("count", each["count"].to_numpy()),
            data("any_count", every["count"].to_numpy()),
        )
        return (counts[0] * own).sum() - (counts[1] * total).sum()
