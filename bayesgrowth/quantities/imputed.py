"""The estimates of the covariates that populations lacked."""

import numpy as np
import pandas as pd

from bayesgrowth.graph.effects.imputed import Imputed
from bayesgrowth.graph.imputation import IMPUTED
from bayesgrowth.posterior.result import Result, once

COLUMNS = ["population", "covariate", "estimate", "lower", "upper"]


@once
def imputed_table(result: Result) -> pd.DataFrame:
    """In each covariate's own unit. It is empty if nothing was imputed."""
    plan, rows = result.plan, []
    if gaps := next((e.gaps for _, e in plan.effects if isinstance(e, Imputed)), None):
        ends = result.draws[IMPUTED].quantile([0.5, 0.025, 0.975], ("chain", "draw")).to_numpy()
        for (place, column), own in zip(np.argwhere(np.isnan(gaps.table)), ends.T, strict=True):
            shape = gaps.shapes[column]
            rows.append((plan.survey.populations[place], shape.form.column, *shape.unscaled(own)))
    return pd.DataFrame(rows, columns=COLUMNS).drop_duplicates(COLUMNS[:2], ignore_index=True)
