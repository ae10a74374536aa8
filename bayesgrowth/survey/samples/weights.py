"""Weights that were taken beside lengths, and the pairs that no fish can have."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding, caution_if
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import unit_within
from bayesgrowth.reading.fish_table import FishTable
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.missing import suspect_codes
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.text.plain import counted

WEIGHT, IMPOSSIBLE = "weight", "impossible_weight"
"""Columns of `Survey.fish`: NaN for a fish that was not weighed, and true for a pair left out."""
FEWEST = 5
# A pair is impossible if it is this many robust sds from the line, and off by this factor too. Ripe
# and starved fish stay within the factor, and a slipped decimal point or digit does not.
FAR, FACTOR = 6.0, 2.5
# More than this share of the pairs points to a fault in the column, such as two units.
MANY = 0.05
# The robust line starts from weight as the cube of length, and is improved so many times.
ROUNDS = 10


def add_weights(source: FishTable, column: Column, fish: pd.DataFrame) -> str:
    """Add both columns to the rows that are in use. Returns the unit of weight, or ""."""
    table, ledger, rows = source.table, source.ledger, source.ledger.rows
    numbers = read_numbers(table, column, rows, source.missing)
    unusable = numbers.values <= 0
    for _, found, sure in suspect_codes(numbers.values, source.missing.real(column)):
        unusable |= found & sure
    if unusable.any():
        ledger.warn(
            f"Column {column.name!r} is zero, negative or a code for missing in "
            f"{counted(int(unusable.sum()), 'row')} ({table.at(rows[unusable])}). Those fish were "
            "taken as not weighed."
        )
    fish[WEIGHT] = np.where(unusable, np.nan, numbers.values)
    if fish["size"][fish[WEIGHT].notna()].nunique() < FEWEST:
        raise InputError(
            f"Column {column.name!r} of {table.name} has weights for fewer than {FEWEST} different "
            f"lengths, which is too few to relate them. Leave out {option('weight')}."
        )
    misses, sd = log_misses(fish)
    fish[IMPOSSIBLE] = odd = np.abs(misses) > max(FAR * sd, np.log(FACTOR))
    if odd.any():
        first = fish[odd].iloc[0]
        text = (
            f"No fish can have the length and the weight in {counted(int(odd.sum()), 'row')} "
            f"({table.at(rows[odd])}). The first has a length of {first['size']:g} and weighs "
            f"{first[WEIGHT]:g}, where about {first[WEIGHT] / np.exp(misses[odd][0]):.3g} is "
            "usual. Those weights were left out, and the lengths kept. Correct whichever is "
            "wrong."
        )
        level = caution_if(odd.sum() > max(MANY * fish[WEIGHT].count(), 2))
        ledger.warnings.append(Finding("impossible_weight", level, text, affects=(WEIGHT,)))
    return numbers.unit or unit_within(column.name, "weight")


def log_misses(fish: pd.DataFrame) -> tuple[np.ndarray, float]:
    """How far each log weight lies from a line in log length that stray fish do not pull, and the
    robust sd of that. It is NaN for a fish that was not weighed."""
    x, y = np.log(fish["size"].to_numpy()), np.log(fish[WEIGHT].to_numpy())
    misses = y - 3 * x - np.nanmedian(y - 3 * x)
    for _ in range(ROUNDS):
        sd = 1.4826 * np.nanmedian(np.abs(misses))
        near = np.abs(misses) <= 3 * sd + 1e-9
        if np.ptp(x[near]) > 0:
            misses = y - np.polyval(np.polyfit(x[near], y[near], 1), x)
    return misses, float(sd)


def weighed(fish: pd.DataFrame) -> pd.DataFrame:
    """The rows whose weights are used."""
    return fish[fish[WEIGHT].notna() & ~fish[IMPOSSIBLE].astype(bool)]


def relative_weights(fish: pd.DataFrame, intercept: float, slope: float) -> pd.Series:
    """Each weight in per cent of the standard for its length (Wege and Anderson 1978)."""
    return 100 * fish[WEIGHT] / 10 ** (intercept + slope * np.log10(fish["size"]))
