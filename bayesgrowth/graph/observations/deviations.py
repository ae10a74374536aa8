"""Standard normal deviations, one for each group of fish, in coordinates that are easy to sample.

Given the other parameters, a deviation d is close to normal, with mean m = s / P and precision
P = 1 + i, where s and i are the score and the information of the group's fish at d = 0. So
d = m + z / sqrt(P) is sampled through z. The density is exact whatever s and i are.
"""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from bayesgrowth.curves.tensors import Tensor, pm, pt
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.groups import Groups
from bayesgrowth.graph.observations.observation import Predictors
from bayesgrowth.graph.plan import Plan


@dataclass(frozen=True, eq=False)
class Deviations:
    """One kind of them."""

    name: str
    potential: str
    cells: Callable[[Plan], Cells]
    """Those that bear on them."""
    evidence: Callable[[Predictors], tuple[Tensor, Tensor]]
    """Each of those cells' score and information, given the kinds that come before."""
    groups: Callable[[Plan], Groups] = attrgetter("age_groups")
    dim: str = "age_group"
    share_of_mean: Callable[[Predictors], Tensor] | None = None
    """If they multiply a mean that must stay positive, what each cell's gains for a unit of one."""
    kept_in_replicates: bool = False
    """Whether a replicate survey has the fitted ones, as it has the same ages, and not new ones."""
    placed: Callable[[Predictors, Tensor], tuple[Tensor, Tensor]] | None = None
    """For deviations that depend on each other: from z, them and their terms of the density. This
    takes the place of `evidence`."""

    @property
    def standardised(self) -> str:
        """The name of z."""
        return f"{self.name}_z"

    def place(self, given: Predictors) -> Tensor:
        """Each cell's among the groups."""
        return given.data(f"{self.potential}_index", self.groups(given.plan).place_of(given.table))

    def add_to_model(self, given: Predictors) -> Tensor:
        """Add z to the current model, and give the deviations that it stands for."""
        groups = self.groups(given.plan)
        pm.modelcontext(None).add_coord(self.dim, range(len(groups)))
        pm.Data(f"{self.potential}_population", groups.keys["population"].to_numpy(np.int64))
        z = pm.Normal(self.standardised, dims=self.dim)
        if self.placed:
            deviation, terms = self.placed(given, z)
            pm.Potential(self.potential, terms)
            return deviation
        group = self.place(given)
        score, information = (pt.zeros_like(z)[group].inc(x) for x in self.evidence(given))
        precision = 1 + information
        deviation = score / precision + z / pt.sqrt(precision)
        # The deviation's own prior and the Jacobian, in place of the prior that z was given.
        pm.Potential(self.potential, (z**2 - deviation**2 - pt.log(precision)) / 2)
        return deviation


def group_of(given: Predictors) -> Tensor:
    """Each cell's place among the age groups."""
    return given.data("age_groups_index", given.plan.age_groups.place_of(given.table))


def date_of(given: Predictors) -> Tensor:
    """Each cell's place among the dated groups."""
    return given.data("dates_index", given.plan.dated_groups.place_of(given.table))
