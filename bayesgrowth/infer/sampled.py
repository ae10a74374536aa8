"""What either sampler returns."""

from dataclasses import dataclass

import xarray as xr

from bayesgrowth.posterior.convergence import Mixing
from bayesgrowth.posterior.record import Record


@dataclass(frozen=True, eq=False)
class Sampled:
    """Draws, and all that is known of their quality."""

    draws: xr.Dataset
    statistics: xr.Dataset
    mixing: Mixing
    record: Record
