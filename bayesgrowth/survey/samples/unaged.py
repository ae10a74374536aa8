"""The fish that were measured but not aged."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.reading.fish_table import FishTable
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.values.numbers import read_numbers


def unaged_fish(source: FishTable, populations: np.ndarray) -> pd.DataFrame | None:
    """The sizes of the fish that were dropped for their age, if those can all be read."""
    table, roles, missing, ledger = source.table, source.roles, source.missing, source.ledger
    reasons = [each for each in pd.unique(ledger.reasons) if each.startswith(("no age", "age is"))]
    if not (roles["size"] and reasons):
        return None
    rows = np.flatnonzero(np.isin(ledger.reasons, reasons))
    try:
        size = read_numbers(table, roles["size"][0], rows, missing).values
        for column in roles["count"]:
            counts = np.nan_to_num(read_numbers(table, column, rows, missing).values, nan=1).clip(0)
            enforce("rows", int(counts.sum()), table.name)
            rows, size = (np.repeat(each, counts.astype(int)) for each in (rows, size))
    except InputError:
        # These rows are not fitted, so what is written in them must not stop a fit.
        return None
    found = pd.DataFrame({"population": populations[rows], "size": size}).astype(
        {"population": "str"}
    )
    return found[size > 0].reset_index(drop=True)
