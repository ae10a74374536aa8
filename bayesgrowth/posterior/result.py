"""A finished fit, as the layers that check, predict, present and store see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
import xarray as xr

from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.convergence import Mixing
from bayesgrowth.posterior.record import PROFILE_COLUMNS, Additions, Optimum, Record


@dataclass(frozen=True, eq=False)
class Result:
    """Everything else that is reported follows from these."""

    plan: Plan
    draws: xr.Dataset
    statistics: xr.Dataset
    mixing: Mixing
    record: Record
    seed: int
    optimum: Optimum | None = None
    """Of a likelihood method. The first draw is then the estimate, and the rest are from the
    normal approximation around it."""
    command: str = ""
    """What was typed, if the fit was made on the command line."""
    additions: Additions | None = None
    """What the user added to the graph. Its variables are among the draws."""
    typed: Mapping[str, Any] = field(default_factory=dict)
    """The options of that command which do not change the draws: `out`, and any `cores`."""

    @property
    def profile(self) -> pd.DataFrame:
        """Empty unless a likelihood profile was asked for."""
        return self.optimum.profile if self.optimum else pd.DataFrame(columns=[*PROFILE_COLUMNS])


def once[T](compute: Callable[[Result], T]) -> Callable[[Result], T]:
    """Compute this once for each result. Callers share the value, and must not change it."""
    known: WeakKeyDictionary[Result, T] = WeakKeyDictionary()

    @wraps(compute)
    def remembered(result: Result) -> T:
        if result not in known:
            known[result] = compute(result)
        return known[result]

    return remembered
