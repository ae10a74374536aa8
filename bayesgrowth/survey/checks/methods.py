"""Unused columns which show that the fish were not all caught, measured or aged in one way."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.findings import GROWTH, SIZE, Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import Blank
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.reading.columns.where import choose_one
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.unasked import readings
from bayesgrowth.survey.checks.fish import age_classes
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import tidy

_SCALE = re.compile(r"scales?")
_OTHER_STRUCTURE = re.compile(r"oto.*|.*spines?|(fin ?)?rays?|cleithr.*|opercl?.*|vertebra.*")
_OF_METHOD = {
    *("structure", "reader", "ager", "agedby", "method", "protocol", "gear", "net", "mesh"),
    *("lab", "laboratory", "crew", "observer", "technician", "agency", "source"),
    *("preservation", "preserved", "frozen", "measured", "measurement"),
}
MOST_LABELS = 6
# Scales commonly lose annuli from about this age on.
CROWDED = 5
# Of the fish that are old enough, the share that must have been aged in each way.
LEAST_SHARE = 0.05
# A gap in log length between two sets of populations that matters, and its p-value.
MATERIAL, UNLIKELY = 0.06, 0.003
FEWEST_POPULATIONS, LEAST_PURITY = 2, 0.9


def method_findings(
    fish: pd.DataFrame, unused: list[Column], missing: Missing, response: str, naming: Naming
) -> Iterator[Finding]:
    for column in unused:
        if not 2 <= len(column.values) <= 2 * MOST_LABELS:
            continue
        if found := _scales_beside_others(fish, column, naming):
            yield found
        elif _OF_METHOD & set(words_of(column.name)):
            for reading in readings(column, missing):
                if reading.labels is not None:
                    yield from _among_populations(fish, column, pd.Series(reading.labels), response)


def _rows_with(column: Column, kind: re.Pattern[str]) -> np.ndarray:
    return column.map(lambda cell: bool(kind.fullmatch(tidy(cell).casefold())), bool)


def _scales_beside_others(fish: pd.DataFrame, column: Column, naming: Naming) -> Finding | None:
    by_scale, by_other = (_rows_with(column, kind) for kind in (_SCALE, _OTHER_STRUCTURE))
    doubtful = by_scale & (fish["age"] >= CROWDED).to_numpy()
    if (
        doubtful.sum() <= LEAST_SHARE * (fish["age"] >= CROWDED).sum()
        or by_other.mean() < LEAST_SHARE
    ):
        return None
    scale, other = (tidy(column.cell(int(rows.argmax()))) for rows in (by_scale, by_other))
    names = tuple(filter(None, fish["population"][doubtful].unique()))
    where = f" in {naming.in_finding(names)}" if names else ""
    text = (
        f"By column {column.name!r}, some fish were aged from scales{where}, and others not. "
        "Scales commonly lose the annuli of older fish, which then look too large for their age."
    )
    ages = tuple(range(CROWDED - 1, int(fish["age"].max()) + 1))
    finding = Finding(
        "methods_differ",
        "caution",
        text,
        names,
        affects=(GROWTH, SIZE),
        ages=ages,
        column=column.name,
    )
    sets = {"ageing_bias": {f"{column.name}:{scale}": Blank("BIAS")}}
    known = Remedy("allow for that", sets, needs="the bias of the ages from scales")
    return advise(finding, known, choose_one(column.name, other))


def _among_populations(
    fish: pd.DataFrame, column: Column, labels: pd.Series, response: str
) -> Iterator[Finding]:
    """Where whole populations share a method, they are the replicates, and not their fish."""
    counts = pd.crosstab(fish["population"], labels)
    counts = counts[counts.max(axis=1) >= np.maximum(LEAST_PURITY * counts.sum(axis=1), 1)]
    if counts.empty:
        return
    usual = counts.idxmax(axis=1)
    if usual.nunique() < 2:
        return
    from scipy.special import stdtr

    power, classes = 3 if response == "weight" else 1, age_classes(fish["age"])
    cells = (
        (np.log(fish["size"]) / power).groupby([classes, fish["population"]], observed=True).mean()
    )
    apart = cells - cells.groupby(level=0).transform("mean")
    thirds = 3 * apart.index.get_level_values(0) // (classes.max() + 1)
    best: tuple[float, str, str] | None = None
    for part in (apart, *(own for _, own in apart.groupby(thirds))):
        means = (
            part.groupby(level=1, observed=True).mean().groupby(usual).agg(["mean", "var", "size"])
        )
        means = means[means["size"] >= FEWEST_POPULATIONS].sort_values("mean")
        if len(means) < 2:
            continue
        freedom, ends = (means["size"] - 1).sum(), means.iloc[[0, -1]]
        variance = (means["size"] - 1) @ means["var"] / freedom * (1 / ends["size"]).sum()
        gap = np.ptp(ends["mean"])
        if gap > MATERIAL and 2 * stdtr(freedom, -gap / np.sqrt(variance + 1e-12)) < UNLIKELY:
            best = max(best or (0, "", ""), (gap, str(ends.index[1]), str(ends.index[0])))
    if best:
        gap, higher, lower = best
        text = (
            f"Fish are up to {np.expm1(power * gap):.0%} larger for their age in the populations "
            f"where column {column.name!r} is {higher!r} than where it is {lower!r}. That may be a "
            "difference of method, and not of growth."
        )
        finding = Finding(
            "methods_differ", "caution", text, affects=(GROWTH, SIZE), column=column.name
        )
        yield advise(finding, choose_one(column.name, higher))
