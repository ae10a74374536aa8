"""The table of estimates."""

import numpy as np
import pandas as pd

from bayesgrowth.infer import convergence
from bayesgrowth.infer.posterior import reported
from bayesgrowth.infer.result import Result

COLUMNS = ["parameter", "population", "sex", "estimate", "sd", "lower", "upper"]
COLUMNS += convergence.COLUMNS


def summary(result: Result) -> pd.DataFrame:
    """The overall rows, then each parameter by population. Estimates are posterior medians."""
    plan, tables = result.plan, []
    for variable, row, _ in reported(plan, result.draws):
        values = result.draws[variable]
        populations = values["population"].to_numpy() if "population" in values.dims else [""]
        numbers = describe_draws(values.to_numpy().reshape(-1, len(populations)))
        tables.append(pd.DataFrame({"parameter": row, "population": populations, **numbers}))
    for term in plan.named("fixed"):
        numbers = describe_draws(np.full((2, 1), term.value))
        tables.append(pd.DataFrame({"parameter": term.name, "population": "", **numbers}))
    table = pd.concat(tables).merge(result.mixing.table, "left", ["parameter", "population"])
    table = table.sort_values("population", key=lambda names: names != "", kind="stable")
    return table.assign(sex="")[COLUMNS].reset_index(drop=True)


def describe_draws(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The median, sd and central 95% interval down the first axis; NaN where not finite."""
    with np.errstate(all="ignore"):
        estimate, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975], axis=0)
        found = {"estimate": estimate, "sd": draws.std(axis=0, ddof=1)}
    found |= {"lower": lower, "upper": upper}
    return {name: np.where(np.isfinite(v), v, np.nan) for name, v in found.items()}
