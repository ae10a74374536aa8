"""Populations' parameters, after their covariates have changed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.expect import flat_draws, parameter_arrays
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.values import moved
from bayesgrowth.posterior.draws import like_these, untied
from bayesgrowth.posterior.regressions import CovariateSet
from bayesgrowth.posterior.result import Result

type Changes = Mapping[CovariateSet, np.ndarray]
"""What is added to the multipliers of each offer's effects: populations, or 1, by effects."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """Draws of some populations as they are. Each array is draws by populations, or by 1."""

    plan: Plan
    v: Mapping[str, np.ndarray]
    fitted: Arrays
    links: Mapping[str, np.ndarray]
    """The varying terms' values on their link scales."""
    typical: bool
    """Whether it is one average or new population, and not those that were fitted."""

    @staticmethod
    def of(result: Result, most: int | None, typical: bool) -> "Baseline":
        plan, v = result.plan, flat_draws(result.draws, most)
        links = {
            term.name: term.link.forward(v[plan.centre_name(term)])
            if typical
            else v[f"{term.name}_link"]
            for term in plan.named("varying")
        }
        return Baseline(plan, v, parameter_arrays(plan, result.draws, most), links, typical)

    def values(self, changes: Changes, rate: np.ndarray | float = 1.0) -> dict[str, np.ndarray]:
        """With these changes, averaged over inclusion, and growing `rate` times as fast."""
        links, of_fish, rates = dict(self.links), {}, np.atleast_2d(rate)
        for covariate_set, change in changes.items():
            shift = self.v[f"{covariate_set.prefix}_effect"] @ change.T
            if covariate_set.among == "populations":
                links[covariate_set.parameter] = links[covariate_set.parameter] + shift
            elif covariate_set.among == "fish":
                of_fish[covariate_set.parameter] = shift[:, None]
            else:
                rates = rates * np.exp(shift)
        free = untied(self.plan, self.v, links, self.typical)
        found = dict(moved(self.plan, like_these(self.plan, self.fitted, free), of_fish))
        if (rates != 1).any():
            found[AVERAGE_RATE] = found.get(AVERAGE_RATE, 1) * rates[:, None]
        return found
