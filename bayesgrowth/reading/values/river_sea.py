"""Ages of salmon and trout that are written as years in the river, a point, and years at sea.

This is called the European notation. Some agencies leave out the point, and write 13 for
1.3.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.part_years import scatter
from bayesgrowth.text.plain import tidy

MOST_YEARS, FEWEST_FISH = 7, 20
# This share of the ages may be slips of the pen.
STRAYS = 0.02
# Sizes follow the two parts better than the decimals if they scatter this much less, and if that
# gains so much log likelihood.
BETTER, CLEAR = 0.8, 10
# Within one whole age, the fish grow this many times as long.
GROWS = 1.3


def years_in(part: str, table: Table, ages: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The ages of these rows as the years in that `part` of life."""
    if part == "no":
        return ages[rows]
    river, sea = _parts(ages[rows])
    if len(wrong := rows[(river > 9) | (np.abs(sea - sea.round()) > 1e-6)]):
        raise InputError(
            f"{table.name}, {table.at(wrong)}: {tidy(ages[wrong[0]])} is not years in the river "
            f"and at sea, such as 2.3. Correct it, or leave out {option('river_sea')}."
        )
    return {"river": river, "sea": sea.round(), "total": river + sea.round()}[part]


def _parts(ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    has_point = (ages % 1 > 0).any() or not (ages >= 10).any()
    return np.divmod((10 * ages).round(9) if has_point else ages, 10)


def notation_findings(fish: pd.DataFrame) -> Iterator[Finding]:
    """Where ages that were read as decimals seem to be two counts. `fish` has them as written."""
    fish = fish.dropna(subset=["age", "size"])
    if len(fish) < FEWEST_FISH:
        return
    hundredths = set((fish["age"].unique() % 1 * 100).round(6))
    if {0, 11} < hundredths <= {11, *range(0, 100, 10)}:
        text = "Ages that end in .11 look like years and months, but were read as decimals."
        convert = Remedy("write each as a decimal, or in months", needs="each age's months")
        yield advise(Finding("suspect_ages", "caution", text), convert)
        return
    river, sea = _parts(fish["age"].to_numpy())
    fits = (sea % 1 == 0) & (np.maximum(river, sea) <= MOST_YEARS)
    if fits.mean() < 1 - STRAYS or np.ptp(sea[fits]) == 0:
        return
    fish, river, sea = fish[fits], river[fits], sea[fits]

    def misfit(age: np.ndarray) -> float:
        return scatter(fish, age) + 1e-12

    if np.ptp(river) > 0:
        ratio = min(misfit(sea), misfit(river + sea)) / misfit(fish["age"].to_numpy())
        is_sure = True
        if ratio > BETTER or -len(fish) / 2 * np.log(ratio) < CLEAR:
            return
    else:
        # Fish in their first year may well have such ages, and grow so fast.
        sizes, is_sure = fish["size"].groupby(sea).median(), river[0] > 0
        if fish["age"].max() >= 10 or len(sizes) < 3 or sizes.iloc[-1] < GROWS * sizes.iloc[0]:
            return
    example = tidy(fish["age"][sea > 0].mode()[0])
    text = (
        f"Ages such as {example} look like a salmon's years in the river and then at sea, since "
        "size follows the last digit. They were read as ordinary numbers."
    )
    yield advise(
        Finding("suspect_ages", caution_if(is_sure), text),
        Remedy("fit growth by the years at sea", {"river_sea": "sea"}),
        Remedy("fit it by the total", {"river_sea": "total"}),
        Remedy("fit it by the years in the river", {"river_sea": "river"}),
        Remedy("confirm that they are ordinary numbers", {"river_sea": "no"}),
    )
