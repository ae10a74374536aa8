"""The options that steer the sampler, and those that say where many fits run."""

from dataclasses import dataclass
from typing import Annotated, Literal

from cyclopts import Group, Parameter

_SAMPLER = Parameter(group=Group("Sampler"), show_default=False, metavar="N")
_WORKERS = Parameter(group=Group("Many fits"), show_default=False)

Cores = Annotated[int | None, _SAMPLER]
By = Annotated[str | None, _WORKERS, Parameter(metavar="COL")]
Restart = Annotated[bool, _WORKERS, Parameter(negative=())]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SamplerOptions:
    """Arguments of `Model.fit`.

    Parameters
    ----------
    seed
        Makes the run repeatable. Without one, a seed is chosen and recorded.
    draws
        Draws per chain. By default 1,000 are kept, from a run as long as convergence needs.
    chains
        The number of chains; 4 by default.
    sampler
        With pymc, run pm.sample on the plain graph, with no search for modes. By default, tuned.
    """

    seed: Annotated[int | None, _SAMPLER] = None
    draws: Annotated[int | None, _SAMPLER] = None
    chains: Annotated[int, _SAMPLER] = 4
    sampler: Annotated[Literal["tuned", "pymc"], _SAMPLER, Parameter(metavar="NAME")] = "tuned"


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class WorkerOptions:
    """Where many fits run.

    Parameters
    ----------
    workers
        How many local processes; by default, one per core.
    scheduler
        Run on the Dask cluster whose scheduler has this address.
    """

    workers: Annotated[int | None, _WORKERS, Parameter(metavar="N")] = None
    scheduler: Annotated[str | None, _WORKERS, Parameter(metavar="ADDRESS")] = None
