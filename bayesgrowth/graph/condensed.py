"""A few weighted sizes that stand for many, in any sum of a smooth function of size.

Within a narrow class of sizes, two weighted ones have the same first three moments as all the fish
(Gauss's quadrature). The error in a log likelihood then falls as the fourth power of the width.
"""

import numpy as np
import pandas as pd

# The width of a class in log size, over the CV of size at age; and limits to that width.
WIDTH_IN_CVS, NARROWEST, WIDEST = 0.8, 0.02, 0.12


def class_width(fish: pd.DataFrame, dimension: int = 1) -> float:
    """From the scatter of log size within each population and age."""
    log = np.log(fish["size"])
    groups = log.groupby([fish["population"], fish["age"]], observed=True)
    squares = ((log - groups.transform("mean")) ** 2).sum()
    cv = np.sqrt(squares / max(len(fish) - groups.ngroups, 1))
    return float(np.clip(WIDTH_IN_CVS * cv, NARROWEST * dimension, WIDEST * dimension))


def condensed(table: pd.DataFrame, keys: list[str], width: float) -> pd.DataFrame:
    """The `keys`, `size` and `count` of rows that stand for these, which may have a `count` too."""
    size = table["size"].to_numpy(float)
    count = table["count"].to_numpy(float) if "count" in table else np.ones(len(size))
    classes = table[keys].assign(size_class=np.floor(np.log(size) / width))
    group = classes.groupby(list(classes), dropna=False).ngroup().to_numpy()
    total = np.bincount(group, count)
    mean = np.bincount(group, count * size) / total
    second, third = (np.bincount(group, count * (size - mean[group]) ** k) / total for k in (2, 3))
    spread = second > (1e-9 * mean) ** 2
    lean = third / np.where(spread, 2 * second, np.inf)
    reach = np.sqrt(lean**2 + second * spread)
    lower = np.where(spread, (1 + lean / np.where(spread, reach, 1)) / 2, 1)
    rows = table[keys].iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    below = rows.assign(size=mean + lean - reach, count=total * lower)
    above = rows.assign(size=mean + lean + reach, count=total * (1 - lower))
    return pd.concat([below, above[spread]]).sort_index(kind="stable").reset_index(drop=True)
