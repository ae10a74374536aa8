"""Climb to a peak of the posterior and chart its neighbourhood.

Under a good chart the populations' values are close to standard normal whatever the globals, so
the peak is that of the globals' marginal posterior, and an sd does not collapse to zero on the
way, as it does in the usual joint optimisation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from bayesgrowth.infer.chart import Chart
from bayesgrowth.infer.charting import fit_chart, locate
from bayesgrowth.infer.kernel import Density
from bayesgrowth.infer.layout import Points
from bayesgrowth.infer.target import Target, log_volume

ROUNDS = {False: 8, True: 4}
SETTLED = 0.2
STEP = 0.3
CLIFF = 1e3
# In sds. Half of one keeps a cloud off the cliffs of a skewed posterior.
REACH = 0.5


@dataclass(frozen=True, eq=False)
class Peak:
    """A local maximum, with Laplace's approximation around it."""

    chart: Chart
    cloud: Points
    """The peak, then points around it."""
    log_mass: float
    """Up to a constant. With the first global held, this is its marginal log density."""
    exact: bool
    """Whether the chart was already good enough that another round would find the same."""

    @property
    def place(self) -> float:
        """The first global, unconstrained."""
        return float(self.cloud.globals[0, 0])

    @property
    def width(self) -> float:
        """The first global's sd."""
        return float(self.chart.factor[0, 0])

    @property
    def height(self) -> float:
        """The first global's marginal log density at a peak that was not held."""
        return self.log_mass - np.log(self.width * np.sqrt(2 * np.pi))

    def reaches(self, other: "Peak") -> bool:
        """Whether the other peak lies within about one sd of this one."""
        reach = np.ptp(self.cloud.globals, axis=0) / (2 * REACH)
        return bool((np.abs(other.cloud.globals[0] - self.cloud.globals[0]) <= reach).all())

    def chart_between(self, target: Target, walls: np.ndarray) -> Chart:
        """The chart of this peak, kept between walls."""
        inside = np.clip(self.cloud.globals[:, 0], walls[0] + walls[2] / 4, walls[1] - walls[2] / 4)
        globals_ = np.column_stack([inside, self.cloud.globals[:, 1:]])
        return _chart_cloud(target, replace(self.cloud, globals=globals_), walls)


def climb(
    target: Target, start: Points, walls: np.ndarray, hold: bool = False, first_sd: float = 0
) -> Peak | None:
    """The peak above the first point of a cloud, or None if the density there is not finite.

    With `hold`, the first global stays where it is. To let it go again, guess its `first_sd`.
    """
    peak, cloud, chart = None, start, _chart_cloud(target, start, walls)
    if first_sd:
        chart.factor[:, 0] = 0
        chart.factor[0, 0] = first_sd
    for _ in range(ROUNDS[hold]):
        higher = _round(target, chart, locate(target, chart, cloud[:1]), int(hold))
        if higher is None:
            break
        settled = peak is not None and abs(higher.log_mass - peak.log_mass) < SETTLED
        peak, cloud, chart = higher, higher.cloud, higher.chart
        if settled or (hold and peak.exact):
            break
    return peak


def surround(target: Target, density: Density, x: np.ndarray, spread: np.ndarray) -> Points:
    """The point at `x`, then points on either side along each column of `spread` and each term."""
    layout = target.layout
    moves = np.zeros((spread.shape[1] + len(layout.varying), layout.size))
    moves[: spread.shape[1], : layout.global_size] = spread.T
    blocks = np.repeat(np.eye(len(layout.varying)), layout.populations, axis=1)
    moves[spread.shape[1] :, layout.global_size :] = blocks
    return target.points(density, x + REACH * np.concatenate([[0 * x], moves, -moves]))


def _chart_cloud(target: Target, cloud: Points, walls: np.ndarray) -> Chart:
    return fit_chart(target, cloud, walls, inflate=len(cloud) / (2 * REACH**2))


def _round(target: Target, chart: Chart, x: np.ndarray, held: int) -> Peak | None:
    density = target.density(chart)
    if not np.isfinite(density(x)[0]):
        return None
    x, arrived = _maximise(density, x, held)
    spread = _spread(density, x, chart, target.layout.steps, held)
    cloud = surround(target, density, x, np.pad(spread, ((held, 0), (0, 0))))
    if not np.isfinite(cloud.log_likelihood).all():
        return None
    log_mass = density(x)[0] + log_volume(chart) + np.linalg.slogdet(spread)[1]
    log_mass -= held * np.log(chart.factor[0, 0] * np.sqrt(2 * np.pi))
    sds = np.linalg.svd(spread, compute_uv=False)
    exact = arrived and not target.layout.varying and bool(((sds > STEP) & (sds < 3 / STEP)).all())
    return Peak(_chart_cloud(target, cloud, chart.walls), cloud, log_mass, exact)


def _maximise(density: Density, start: np.ndarray, held: int) -> tuple[np.ndarray, bool]:
    """The position, and whether the slope there is nil."""
    if held == density.size:
        return start, True
    x, floor = start.copy(), density(start)[0]

    def loss(free: np.ndarray) -> tuple[float, np.ndarray]:
        x[held:] = free
        logp, gradient = density(x)
        if logp < floor - CLIFF:
            # The line search cannot back away from an infinity, or from anything nearly as bad.
            return CLIFF - floor, np.zeros_like(free)
        return -logp, -gradient[held:]

    options = {"maxiter": 50, "gtol": 0.02, "ftol": 1e-11}
    found = minimize(loss, start[held:], jac=True, method="L-BFGS-B", options=options)
    x[held:] = found.x
    return x, bool(np.abs(found.jac).max() <= options["gtol"])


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
