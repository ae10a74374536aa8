"""The table of estimates."""

import numpy as np
import pandas as pd

from bayesgrowth.infer import convergence
from bayesgrowth.infer.posterior import LABELS, describe_draws, overall_rows, reported
from bayesgrowth.infer.result import Result

COLUMNS = [*LABELS, "estimate", "sd", "lower", "upper"]
COLUMNS += convergence.COLUMNS


def summary(result: Result) -> pd.DataFrame:
    """The overall rows, then each parameter by population. Estimates are posterior medians."""
    plan = result.plan
    if result.optimum:
        tables = [result.optimum.table]
    else:
        tables = [
            labels.assign(**describe_draws(values.reshape(-1, len(labels))))
            for labels, values in reported(plan, result.draws)
        ]
    tables += [
        overall_rows([term.name]).assign(**describe_draws(np.full((2, 1), term.value)))
        for term in plan.named("fixed")
        if term.name not in result.draws
    ]
    mixing = result.mixing.table.drop_duplicates(LABELS, keep="last")
    table = pd.concat(tables).merge(mixing, "left", LABELS)
    table = table.sort_values("population", key=lambda names: names != "", kind="stable")
    return table[COLUMNS].reset_index(drop=True)
