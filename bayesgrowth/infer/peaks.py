"""Climb to a peak of the posterior and chart its neighbourhood.

Under a good chart the populations' values are close to standard normal whatever the globals, so
the peak is that of the globals' marginal posterior, and an sd does not collapse to zero on the
way, as it does in the usual joint optimisation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from bayesgrowth.infer.charting import fit_chart
from bayesgrowth.infer.coordinates import Chart
from bayesgrowth.infer.kernel import Density
from bayesgrowth.infer.layout import Points
from bayesgrowth.infer.target import Target, log_volume

ROUNDS = 5
SETTLED = 0.2
STEP = 0.3


@dataclass(frozen=True, eq=False)
class Peak:
    """A local maximum, with Laplace's approximation around it."""

    chart: Chart
    cloud: Points
    """The peak, then points one sd from it in each direction."""
    log_mass: float
    """Up to a constant. With the first global held, this is its marginal log density."""

    @property
    def place(self) -> float:
        """The first global, unconstrained."""
        return float(self.cloud.globals[0, 0])


def climb(target: Target, chart: Chart, hold: bool = False) -> Peak | None:
    """The peak above the centre of `chart`, or None if the density there cannot be computed.

    With `hold`, the first global stays where it is.
    """
    peak = None
    for _ in range(ROUNDS):
        higher = _round(target, chart, int(hold))
        if higher is None:
            break
        settled = peak is not None and abs(higher.log_mass - peak.log_mass) < SETTLED
        peak, chart = higher, higher.chart
        if settled:
            break
    return peak


def _round(target: Target, chart: Chart, held: int) -> Peak | None:
    layout, density = target.layout, target.density(chart)
    x = np.zeros(layout.size)
    if not np.isfinite(density(x)[0]):
        return None
    x[held:] = _maximise(density, held)
    spread = _spread(density, x, chart, layout.steps, held)

    moves = np.zeros((len(spread) + len(layout.varying), layout.size))
    moves[: len(spread), held : layout.global_size] = spread.T
    blocks = np.repeat(np.eye(len(layout.varying)), layout.populations, axis=1)
    moves[len(spread) :, layout.global_size :] = blocks
    # Half an sd keeps the cloud off the cliffs of a skewed posterior.
    cloud = target.points(density, x + 0.5 * np.concatenate([np.zeros((1, len(x))), moves, -moves]))
    if not np.isfinite(cloud.log_likelihood).all():
        return None
    log_mass = density(x)[0] + log_volume(chart) + np.linalg.slogdet(spread)[1]
    log_mass -= held * np.log(chart.factor[0, 0] * np.sqrt(2 * np.pi))
    return Peak(fit_chart(target, cloud, chart.walls, inflate=2 * len(cloud)), cloud, log_mass)


def _maximise(density: Density, held: int) -> np.ndarray:
    x = np.zeros(density.size)
    if held == density.size:
        return x[held:]
    floor = density(x)[0]

    def loss(free: np.ndarray) -> tuple[float, np.ndarray]:
        x[held:] = free
        logp, gradient = density(x)
        # The line search cannot back away from an infinity, or from anything nearly as bad.
        return -max(logp, floor - 10 * abs(floor) - 1e3), -gradient[held:]

    options = {"maxiter": 100, "gtol": 0.02, "ftol": 1e-11}
    return minimize(loss, x[held:].copy(), jac=True, method="L-BFGS-B", options=options).x


def _spread(
    density: Density, x: np.ndarray, chart: Chart, steps: np.ndarray, held: int
) -> np.ndarray:
    """A square root of the inverse curvature in the free globals."""
    free = slice(held, len(steps))
    moves = STEP * np.eye(len(steps), len(x))[free]
    curvature = np.array([(density(x - m)[1] - density(x + m)[1])[free] for m in moves])
    curvature = curvature.reshape(len(moves), len(moves))
    # Measured in large steps, no direction is flatter than a prior, whatever rounding suggests.
    to_position = np.linalg.inv(chart.factor[free, free]) * steps[free]
    curvature = to_position.T @ (curvature + curvature.T) @ to_position / (4 * STEP)
    values, vectors = np.linalg.eigh(curvature)
    return to_position @ vectors / np.sqrt(np.maximum(np.abs(values), 0.25))
