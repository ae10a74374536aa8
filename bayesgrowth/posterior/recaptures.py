"""What draws of the parameters say of the tagged fish."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Values
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.observations.increments import Recaptured
from bayesgrowth.graph.observations.observation import AsPredictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior import expect
from bayesgrowth.posterior.draws import Arrays
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.samples.tags import tagged

DRAWS = 200


def distributions(plan: Plan, values: Arrays) -> Iterator[tuple[pd.DataFrame, Recaptured]]:
    """Some of the tagged fish at a time, in order, with the distribution of their sizes."""
    joint, fish = plan.recaptures, plan.coded[tagged(plan.coded)]
    assert joint is not None

    def tensors(some: pd.DataFrame, as_given: AsPredictors) -> Values:
        found = vars(joint.distribution(plan, some, as_given))
        return {name: x for name, x in found.items() if name != "on_log_scale"}

    for part in expect.parts(plan, values, Cells.of(fish), 2 * joint.work(plan, None)):
        arrays: Values = expect.of_joint(plan, values, partial(tensors, fish.iloc[part]))
        yield fish.iloc[part], Recaptured(**arrays, on_log_scale=plan.spread.family == "lognormal")


@once
def fitted_recaptures(result: Result) -> tuple[pd.DataFrame, np.ndarray]:
    """The tagged fish, with their `expected` size, `release_age` and mean `residual`; and the
    residuals of some draws, by fish."""
    values = expect.fish_arrays(result.plan, result.draws, 1 if result.optimum else DRAWS)
    tables, residuals = [], []
    for fish, sizes in distributions(result.plan, values):
        residuals.append(sizes.residual(fish["size"].to_numpy()))
        age = sizes.average(sizes.release_age).mean(axis=0) * result.plan.year
        tables.append(
            fish.assign(
                expected=sizes.mean.mean(0), release_age=age, residual=residuals[-1].mean(0)
            )
        )
    return pd.concat(tables), np.hstack(residuals)
