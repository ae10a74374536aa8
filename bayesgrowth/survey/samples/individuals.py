"""Repeated measures: which rows are the same fish."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.text.plain import counted, quoted, tidy

# A few repeats are slips of the pen. More mean that the IDs do not tell fish apart.
MOST_REPEATS = 0.02
# Where several columns stand in for an ID, some fish agree in all of them by chance.
MOST_TWINS = 0.25


def number_individuals(
    table: Table,
    columns: list[Column],
    populations: np.ndarray,
    ages: np.ndarray,
    missing: Missing,
    ledger: Ledger,
) -> np.ndarray:
    """A number for each row's fish. An ID names one fish only within its population."""
    column, blank = columns[0], np.all([missing.rows(x, names=True) for x in columns], axis=0)
    if len(nameless := ledger.drop("no individual", blank)):
        ledger.warn(
            f"Column {column.name!r} is empty in {counted(len(nameless), 'row')} "
            f"({table.at(nameless)}), which were dropped. Give every fish an ID."
        )
    keys = [populations, *(each.map(tidy) for each in columns)]
    numbers = pd.Series(ages).groupby(keys).ngroup().to_numpy()
    if len(columns) > 1:
        # Fish that agree in every column are told apart by the order of their rows.
        twin = pd.Series(ages).groupby([numbers, ages, ledger.kept], dropna=False).cumcount()
        if (twin[ledger.kept] > 0).mean() <= MOST_TWINS:
            numbers = twin.groupby([numbers, twin]).ngroup().to_numpy()
    repeats = np.zeros(len(numbers), bool)
    repeats[ledger.rows] = pd.DataFrame({"fish": numbers, "age": ages})[ledger.kept].duplicated()
    if repeats.sum() > MOST_REPEATS * ledger.kept.sum():
        row = int(np.argmax(repeats))
        raise InputError(
            f"{table.name}, {table.at(row)}: fish {quoted(column.cell(row))} is measured at age "
            f"{ages[row]:g} a second time, as in {repeats.sum():,} rows in all. If IDs repeat "
            f"from place to place, name the places with {option('population')}. For "
            f"back-calculated sizes, {option('age')} must be the age at each annulus, not at "
            "capture."
        )
    if len(rows := ledger.drop("same fish and age as an earlier row", repeats)):
        ledger.warn(
            f"A fish is measured at the same age twice in {counted(len(rows), 'row')} "
            f"({table.at(rows)}). The first measurement was kept."
        )
    return numbers


def reconcile(fish: pd.DataFrame, table: Table, ledger: Ledger) -> None:
    """Give each fish one sex, and keep its maturity and gonad weight only at its last age."""
    if "sex" in fish:
        known = fish["sex"].where(fish["sex"] != "unknown").groupby(fish["individual"])
        if (both := known.transform("nunique").to_numpy() > 1).any():
            raise InputError(
                f"{table.name}, {table.at(ledger.rows[both])}: one ID is both female and male. "
                "Correct the sex or the ID."
            )
        fish["sex"] = known.transform("first").fillna("unknown")
    earlier = fish["age"] < fish.groupby("individual")["age"].transform("max")
    for name, what in (("mature", "maturity"), ("gonad", "gonad weight")):
        if name in fish and fish.loc[earlier, name].notna().any():
            fish.loc[earlier, name] = np.nan
            ledger.warn(
                f"Only each fish's {what} at its last age is used, since back-calculated rows "
                "repeat what was seen at capture."
            )
