"""A finished fit, as the layers that check, predict, present and store see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any

import pandas as pd
import xarray as xr

from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.presenting import Presentation
from bayesgrowth.posterior.analysis import Analysis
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
    analysis: Analysis | None = None
    """How the model was chosen, if `analyse` chose it."""
    presentation: Presentation = field(default_factory=Presentation)
    known: dict[object, Any] = field(default_factory=dict, init=False, repr=False)
    """What has been computed `once`."""

    @property
    def profile(self) -> pd.DataFrame:
        """Empty unless a likelihood profile was asked for."""
        return self.optimum.profile if self.optimum else pd.DataFrame(columns=[*PROFILE_COLUMNS])


def once[T](compute: Callable[[Result], T]) -> Callable[[Result], T]:
    """Compute this once for each result. Callers share the value, and must not change it."""

    @wraps(compute)
    def remembered(result: Result) -> T:
        if compute not in result.known:
            result.known[compute] = compute(result)
        return result.known[compute]

    return remembered


def relabelled(result: Result, **labels: Any) -> Result:
    """With another `analysis` or `presentation`. Nothing that is computed `once` may use those."""
    found = replace(result, **labels)
    object.__setattr__(found, "known", result.known)
    return found
