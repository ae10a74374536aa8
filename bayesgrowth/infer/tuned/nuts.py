"""One run of nutpie's NUTS under one reparameterisation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow

from bayesgrowth.infer import background
from bayesgrowth.infer.tuned.layout import Points
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.process.cores import available_cores

# nutpie's names for the statistics that are kept, and ArviZ's.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}
FEWEST_KEPT = 20
# In posterior sds.
OFF_THE_MODE = 0.1


@dataclass(frozen=True)
class Effort:
    """How hard one run works."""

    chains: int
    tune: int
    draws: int
    target_accept: float
    thin: int = 1
    depth: int = 10
    """A draw takes no more steps than 2 to this power."""


@dataclass(frozen=True, eq=False)
class Run:
    """Draws, chain after chain on the first axis."""

    reparam: Reparameterisation
    positions: np.ndarray
    points: Points
    statistics: dict[str, np.ndarray]
    """Chains by draws. A thinned draw is `diverging` if any draw that it stands for was."""
    steps: int
    """Gradient evaluations, warm-up included."""
    interrupted: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.statistics["diverging"].shape


def run_nuts(
    target: Target,
    reparam: Reparameterisation,
    starts: np.ndarray,
    effort: Effort,
    rng: np.random.Generator,
    cores: int | None,
    progress: Callable[[float], None],
) -> Run:
    """Sample, each chain from one of `starts`. After Ctrl-C, give the draws that are finished."""
    density = target.density(reparam)
    # nutpie refuses a start at which any element of the gradient is exactly zero, as at a mode.
    starts = np.array([x + OFF_THE_MODE * (density(x)[1] == 0) for x in starts])

    def start(seed: int) -> np.ndarray:
        return starts[np.random.default_rng(seed).integers(len(starts))].copy()

    trace, interrupted = background.sample(
        density.for_nutpie(start),
        progress,
        draws=effort.draws * effort.thin,
        tune=effort.tune,
        chains=effort.chains,
        cores=min(effort.chains, cores or available_cores()),
        seed=int(rng.integers(2**31)),
        target_accept=effort.target_accept,
        maxdepth=effort.depth,
        progress_bar=False,
        return_raw_trace=True,
    )
    chains = list(zip(*trace.get_arrow_trace(), strict=True))
    steps = sum(int(stats.column("n_steps").to_numpy().sum()) for _, stats in chains)
    chains, draws = _finished(chains, effort) if interrupted else (chains, effort.draws)

    def column(batch: Any, name: str) -> np.ndarray:
        values = _to_numpy(batch.slice(effort.tune, draws * effort.thin).column(name))
        return values.reshape(draws, effort.thin, -1)

    positions = np.concatenate([column(batch, "x")[:, -1].copy() for batch, _ in chains])
    statistics = {
        ours: np.array([column(stats, name)[:, -1, 0] for _, stats in chains])
        for name, ours in STATISTICS.items()
    }
    statistics["diverging"] = np.array([column(s, "diverging").any(axis=(1, 2)) for _, s in chains])
    return Run(
        reparam, positions, target.points(density, positions), statistics, steps, interrupted
    )


def _finished(chains: list[Any], effort: Effort) -> tuple[list[Any], int]:
    """The chains, and the common length, that keep the most draws."""
    counts = np.array([(batch.num_rows - effort.tune) // effort.thin for batch, _ in chains])
    draws = max(counts, key=lambda count: count * (counts >= count).sum(), default=0)
    if draws < FEWEST_KEPT:
        raise KeyboardInterrupt
    return [chain for chain, count in zip(chains, counts, strict=True) if count >= draws], draws


def _to_numpy(column: Any) -> np.ndarray:
    values = pyarrow.array(column)
    return (values.flatten() if hasattr(values, "flatten") else values).to_numpy(False)
