"""A plan's posterior as a compiled function, under any reparameterisation."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.effects.independent import centre, sd
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.values import scale_power
from bayesgrowth.infer.settings import Progress, silent
from bayesgrowth.infer.tuned.auxiliary import slope_design
from bayesgrowth.infer.tuned.kernel import Density, Kernel
from bayesgrowth.infer.tuned.layout import Points
from bayesgrowth.infer.tuned.reparameterisation import PREFIX, Reparameterisation
from bayesgrowth.infer.tuned.stated import stated
from bayesgrowth.posterior.draws import named_draws

if TYPE_CHECKING:
    from bayesgrowth.graph.extension import Extension

# What a gradient costs however small the model is, in units of one cell.
OVERHEAD = 150
# However many fish an age group has, its deviation leaves it worth only about this many.
AGE_GROUP_WORTH = 20
# The years' rates average 1, so no fish's effective age is taken to pass the oldest true age times
# the first of these, plus the second.
FASTEST_LIFE, SPARE_YEARS = 1.5, 3


class Target:
    """Compiles on construction, unless the same graph has been compiled before.

    Without `typical_size`, the curve's scale is a coordinate as it is.
    """

    def __init__(
        self,
        plan: Plan,
        extension: "Extension | None" = None,
        typical_size: bool = True,
        progress: Progress = silent,
    ) -> None:
        self.plan, self.extension = plan, extension
        self.added = tuple(str(each.name) for each in extension.latent) if extension else ()
        """The latent variables that the user added."""
        model, layout, collapsed, self._data = stated(plan, extension, progress)
        self.layout = layout
        self._data["oldest_effective_age"] = self._oldest_effective_age()
        self._data |= {f"other_{i}_shape": o.start.shape for i, o in enumerate(layout.others)}
        if plan.models_size:
            self._data["size_weights"] = self._size_weights(collapsed.cells) * typical_size
        for term in layout.varying:
            if regression := regression_of(term):
                self._data[f"{term.name}_slope_design"] = slope_design(regression)
            self._data |= {f"{name}_overlap": x for name, x in layout.overlaps[term.name].items()}
        self.has_corners = f"{PREFIX}sharpness" in model.inputs
        self._kernel = Kernel(model, self._data, layout.size, progress)
        self.work = OVERHEAD + collapsed.work + layout.size + (extension.work if extension else 0)
        """What one gradient costs, in units of one cell."""
        self.likelihood = self.density(Reparameterisation.identity(layout, prior_weight=0))
        """The log likelihood and any extension's density, as a function of a state itself."""

    @cached_property
    def log_typical_size(self) -> np.ndarray:
        """Per population, a first estimate."""
        fish = self.plan.survey.fish
        means = np.log(fish["size"]).groupby(fish["population"], observed=False).mean()
        return means.to_numpy() / scale_power(self.plan)

    def density(self, reparam: Reparameterisation) -> Density:
        """The log posterior in these coordinates, less their `log_volume`."""
        inputs = {PREFIX + name: np.asarray(x) for name, x in vars(reparam).items()}
        return Density(self._kernel, inputs, self.layout.point_size)

    def points(self, density: Density, positions: np.ndarray) -> Points:
        """The states of the model at these positions."""
        rows = np.empty((len(positions), self.layout.point_size))
        for row, position in zip(rows, positions, strict=True):
            row[:] = density.report(position)[1]
        return self.layout.unpack(rows)

    def evaluate(self, states: Points) -> tuple[np.ndarray, Points]:
        """The log likelihood's gradient in the locals, and the states with all that follows."""
        layout = self.layout
        gradients = np.empty(states.locals.shape)
        rows = np.empty((len(states), layout.point_size))
        position = np.zeros(layout.size)
        for i in range(len(rows)):
            position[: len(layout.scalars)] = states.globals[i, : len(layout.scalars)]
            position[layout.local_span] = states.locals[i].ravel()
            position[layout.other_span] = states.others[i]
            gradient, rows[i] = self.likelihood.report(position)
            gradients[i].flat = gradient[layout.local_span]
        rows[:, : layout.global_size] = states.globals
        return gradients, layout.unpack(rows)

    def prior_of_links(self, point: Points) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd of the populations' values at one point, as terms by populations."""
        layout, means = self.layout, []
        v = layout.variables(point) | hierarchy.constants(self.plan)
        for term in layout.varying:
            mean = centre(self.plan, term, v) + np.zeros((1, layout.populations))
            if span := layout.slopes.get(term.name):
                mean += self._data[f"{term.name}_slope_design"] @ point.globals[0, span]
            means.append(mean[0])
        return np.array(means), np.array([np.ravel(sd(term, v)) for term in layout.varying])

    def draws(self, points: Points, shape: tuple[int, ...]) -> xr.Dataset:
        """These states under the posterior's names, as chains by draws."""
        free = self.layout.variables(points)
        found = named_draws(self.plan, free, shape)
        if self.extension is None:
            return found
        from bayesgrowth.posterior.additions import labelled

        added = [other for other in self.layout.others if other.name in self.added]
        arrays = {other.name: free[other.name].reshape(*shape, *other.shape) for other in added}
        return found.merge(labelled(self.extension, arrays))

    def _oldest_effective_age(self) -> float:
        """In years."""
        plan, ages = self.plan, (x for name, x in self._data.items() if name.endswith("cell_age"))
        oldest = max((np.max(x, initial=0) for x in ages), default=0) / plan.year
        warmest = np.max(plan.degree_days.rates) if plan.degree_days else 1
        return float(FASTEST_LIFE * warmest * oldest + SPARE_YEARS)

    def _size_weights(self, cells: str) -> np.ndarray:
        """Typical size is the geometric mean of the curve over the fish, as the data weigh them."""
        count, mean, population = (
            self._data[f"{cells}_{name}"] for name in ("count", "mean", "population")
        )
        if self.plan.spread is FLEXIBLE:
            count = count / (1 + count / AGE_GROUP_WORTH)
        weights = count * np.abs(mean) ** self.plan.spread.size_power
        group = population * self.layout.scale_varies
        return weights / np.bincount(group, weights)[group]
