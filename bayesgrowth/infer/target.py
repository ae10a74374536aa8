"""A plan's posterior as a compiled function, under any chart."""

import gc
from functools import cached_property

import numpy as np
from pytensor.graph import Constant
from pytensor.graph.traversal import graph_inputs

from bayesgrowth.build import hierarchy
from bayesgrowth.build.graph import Collapsed, collapsed_model
from bayesgrowth.build.values import scale_power
from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.chart import NO_WALL, Chart
from bayesgrowth.infer.coordinates import transform
from bayesgrowth.infer.guides import guide_design
from bayesgrowth.infer.kernel import Density, Kernel, _fingerprint, compile_kernel
from bayesgrowth.infer.layout import Layout, Points

OVERHEAD = 150

_kernels: dict[tuple[object, ...], Kernel] = {}


class Target:
    """Compiles on construction, unless the same graph has been compiled before."""

    def __init__(self, plan: Plan, pivot: bool = True) -> None:
        self.plan = plan
        self.layout = Layout(plan)
        collapsed = collapsed_model(plan)
        self._kernel = _kernel(self.layout, collapsed)
        self._data = {data.name: data.get_value() for data in collapsed.model.data_vars}
        self._data |= {name: len(labels) for name, labels in collapsed.model.coords.items()}
        if plan.models_size:
            self._data["pivot_weights"] = self._pivot_weights() * pivot
        for term in self.layout.varying:
            if term.regression:
                self._data[f"{term.name}_guide_design"] = guide_design(term.regression)
            self._data |= {f"{n}_overlap": x for n, x in self.layout.overlaps[term.name].items()}
        cells = sum(len(v) for name, v in self._data.items() if name.endswith("_cell_age"))
        cells *= plan.curve.work * (1 + plan.repeated)
        cells += sum(len(v) for name, v in self._data.items() if name.endswith("_catch_row"))
        subsets = sum(v.size for name, v in self._data.items() if name.endswith("_eigenvalues"))
        self.work = OVERHEAD + cells + self.layout.size + subsets / 4
        """What one gradient costs, in units of one cell."""
        self.likelihood = self.density(self.plain_chart(prior_weight=0))
        """The log likelihood, as a function of a point's own globals and locals."""

    @cached_property
    def log_typical_size(self) -> np.ndarray:
        """Per population, a first estimate of the pivot."""
        fish = self.plan.survey.fish
        means = np.log(fish["size"]).groupby(fish["population"], observed=False).mean()
        return means.to_numpy() / scale_power(self.plan)

    def density(self, chart: Chart) -> Density:
        """The log posterior in this chart's coordinates, less `log_volume(chart)`."""
        numbers = {f"chart_{name}": value for name, value in vars(chart).items()}
        return Density(self._kernel, self._data | numbers, self.layout.size, self.layout.point_size)

    def points(self, density: Density, positions: np.ndarray) -> Points:
        """The states of the model at these positions."""
        rows = np.empty((len(positions), self.layout.point_size))
        for row, position in zip(rows, positions, strict=True):
            row[:] = density.probe(position)[1]
        return self.layout.unpack(rows)

    def probe(self, globals_: np.ndarray, locals_: np.ndarray) -> tuple[np.ndarray, Points]:
        """The log likelihood's gradient in the locals at these states, and the states in full."""
        layout = self.layout
        gradients = np.empty(locals_.shape)
        rows = np.empty((len(locals_), layout.point_size))
        position = np.zeros(layout.size)
        for i in range(len(rows)):
            position[: len(layout.scalars)] = globals_[i, : len(layout.scalars)]
            position[layout.global_size :] = locals_[i].ravel()
            gradient, rows[i] = self.likelihood.probe(position)
            gradients[i].flat = gradient[layout.global_size :]
        rows[:, : layout.global_size] = globals_
        return gradients, layout.unpack(rows)

    def pooling(self, point: Points) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd of the links' prior at one point, as terms by populations."""
        layout, means = self.layout, []
        v = layout.variables(point) | hierarchy.constants(self.plan)
        for term in layout.varying:
            mean = hierarchy.centre(self.plan, term, v) + np.zeros((1, layout.populations))
            if term.regression:
                guide = point.globals[0, layout.guides[term.name]]
                mean += self._data[f"{term.name}_guide_design"] @ guide
            means.append(mean[0])
        return np.array(means), np.array([np.ravel(hierarchy.sd(t, v)) for t in layout.varying])

    def plain_chart(self, prior_weight: float = 1) -> Chart:
        """The chart that, with no prior, changes nothing but the pivot."""
        size, n, count = self.layout.global_size, self.layout.unpivoted, self.layout.populations
        return Chart(
            centre=np.zeros(size),
            factor=np.eye(size),
            knee=np.zeros(size),
            guide_floor=np.zeros(size),
            reach=np.ones(size),
            anchor=np.zeros(size),
            tilt=np.zeros(size),
            walls=np.array([-NO_WALL, NO_WALL, 1]),
            precision=np.tile(np.eye(n).reshape(-1, 1), count),
            information=np.zeros((n * count, 1 + size)),
            size_precision=np.ones(count),
            size_estimate=np.zeros(count),
            scale_estimate=np.zeros((count, 1 + size)),
            scale_slopes=np.zeros((n, count)),
            prior_weight=np.array(prior_weight, float),
        )

    def _pivot_weights(self) -> np.ndarray:
        """Typical size is the geometric mean of the curve over the fish, as the data weigh them."""
        count, mean, population = (
            self._data[f"size_cell_{name}"] for name in ("count", "mean", "population")
        )
        weights = count * np.abs(mean) ** self.plan.spread.size_power
        group = population * self.layout.pivots_locally
        return weights / np.bincount(group, weights)[group]


def _kernel(layout: Layout, collapsed: Collapsed) -> Kernel:
    """Deriving the density takes longer than a small fit, so a process does it once for a model."""
    plan, outputs = layout.plan, [*collapsed.model.free_RVs, *collapsed.model.potentials]
    inputs = [variable for variable in graph_inputs(outputs) if not isinstance(variable, Constant)]
    key = (
        _fingerprint(inputs, outputs),
        *(variable.name for variable in (*inputs, *outputs, *layout.scalars, *layout.varying)),
        *(layout.walled, layout.global_pivot, layout.pivots_locally, plan.curve.scale),
        *layout.stretched,
    )
    if key not in _kernels:
        # Compilers make many objects that all stay alive, so collecting them only takes time.
        thresholds = gc.get_threshold()
        gc.set_threshold(1_000_000)
        try:
            _kernels[key] = compile_kernel(*transform(layout, collapsed))
        finally:
            gc.set_threshold(*thresholds)
    return _kernels[key]


def log_volume(chart: Chart) -> float:
    """The constant part of a chart's log Jacobian."""
    return float(np.log(np.diag(chart.factor)).sum())
