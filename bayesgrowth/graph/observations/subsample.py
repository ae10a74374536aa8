"""With unaged fish in the model, the share of each length bin that was aged.

The likelihood takes the bins as given, and so needs none of this. A replicate of the aged fish
does, and so does any check that sets their sizes against the curve.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve
from bayesgrowth.describe.description import Description
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.distributions import Continuous, Distribution
from bayesgrowth.graph.observations.observation import Adjustment, Predictors
from bayesgrowth.graph.observations.selection import Selected
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import LengthBins, unaged_of
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.samples.kinds import aged


@dataclass(frozen=True, eq=False)
class Subsample(Adjustment):
    column = "size"
    in_likelihood = linear_residuals = False

    edges: np.ndarray
    share: np.ndarray
    """Populations by the intervals below, between and above the edges."""

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        fish, unaged = aged(survey.fish), unaged_of(survey)
        if not (len(unaged) and curve.size):
            return None
        keys, bins = (
            list(fish.columns.intersection(["population", "year"])),
            LengthBins.of(model, survey),
        )
        sampled = pd.MultiIndex.from_frame(unaged[keys]).isin(pd.MultiIndex.from_frame(fish[keys]))
        counts = np.zeros((2, len(survey.populations), len(bins)))
        for count, rows in zip(counts, (fish, unaged[sampled]), strict=True):
            np.add.at(count, (rows["population"].cat.codes, bins.place_of(rows["size"])), 1)
        share, every = np.ones(counts.shape[1:]), np.arange(len(bins))
        for own, read, total in zip(share, counts[0], counts.sum(axis=0), strict=True):
            # A fish in an empty bin would have been aged as those beside it were.
            if (full := total > 0).any():
                own[:] = np.interp(every, every[full], read[full] / total[full])
        return cls(bins.edges[1:-1], share)

    def adjust(self, given: Predictors, distribution: Distribution) -> Distribution:
        if given.purpose != "replicate":
            return distribution
        assert isinstance(distribution, Continuous)
        edges = np.log(self.edges) if distribution.on_log_scale else self.edges
        share = self.share[given.table.population]
        if isinstance(distribution, Selected):
            return distribution.thinned(edges, share)
        return Selected(**vars(distribution), edges=edges, rate=share)

    def work(self, plan: Plan, cells: Cells) -> float:
        return 0

    def named(self, plan: Plan) -> str:
        return option("unaged", True)
