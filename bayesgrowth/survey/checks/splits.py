"""Unused columns that split the fish of one age, by their size or by their maturity."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgrowth.findings import GROWTH, MATURITY, SIZE, Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.columns.names import is_usual, words_of
from bayesgrowth.reading.columns.where import choose_one
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.labels import SEX_WORDS
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.unasked import YEAR, Unasked, follows_from_growth, readings
from bayesgrowth.survey.checks.fish import age_classes
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import match_key

# A gap between two sorts of fish that matters: in log length, and in the proportion mature.
MATERIAL = {"size": 0.08, "mature": 0.2}
# In standard errors. Several columns, ages and pairs of labels are tried.
CLEAR = 4.2
MOST_LABELS, FEWEST_FISH, LEAST_SHARE = 12, 8, 0.05
# A column that goes this closely with age or size is one more measure of them.
RESTATES = 0.6
# Among more fish than this, evenly spaced ones show any split that matters.
MOST_FISH = 50_000
THIRDS = ("the lowest third", "the middle third", "the highest third")


class Split(NamedTuple):
    """The widest gap between two of a column's labels, among fish of the same ages."""

    measure: str
    gap: float
    higher: str
    lower: str
    ages: tuple[float, float]


def is_sex(column: Column) -> bool:
    sexes = {SEX_WORDS.get(match_key(cell)) for cell in column.values[:MOST_LABELS]}
    return (
        "sex" in words_of(column.name)
        or is_usual(column.name, "sex")
        or {"female", "male"} <= sexes
    )


def split_findings(
    fish: pd.DataFrame, unused: list[Column], missing: Missing, response: str, naming: Naming
) -> Iterator[tuple[Column, Finding]]:
    """One for any column of sexes, and one for the widest split of each measure by another."""
    rows = np.arange(0, len(fish), 1 + len(fish) // MOST_FISH)
    fish, power = fish.iloc[rows].reset_index(drop=True), 3 if response == "weight" else 1
    residuals = _residuals(fish, power)
    widest: dict[str, tuple[Split, Column, Unasked]] = {}
    for column in unused:
        if follows_from_growth(column.name):
            continue
        for reading in readings(column.take(rows), missing):
            labels = _labels(reading, fish)
            splits = [] if labels is None else list(_splits(residuals, labels))
            if splits and is_sex(column):
                yield column, _of_sexes(column, splits, response, power)
                continue
            for split in splits:
                if split.measure not in widest or split.gap > widest[split.measure][0].gap:
                    widest[split.measure] = split, column, reading
    for split, column, reading in widest.values():
        yield column, _of_other_column(split, column, reading, response, naming)


def _residuals(fish: pd.DataFrame, power: int) -> pd.DataFrame:
    """Each measure less its mean in the fish's population, age and sex, with a `band` of ages."""
    classes = age_classes(fish["age"])
    cells = (
        fish.assign(age=classes)
        .groupby(
            [key for key in ("population", "age", "sex", "year") if key in fish], observed=True
        )
        .ngroup()
    )
    found = pd.DataFrame({"size": np.log(fish["size"]) / power}).join(fish.filter(["mature"]))
    found -= found.groupby(cells).transform("mean")
    if "mature" in found:
        # Only the ages at which some fish are mature and some are not can show a difference.
        share = fish["mature"].groupby(classes).transform("mean")
        found["mature"] = found["mature"].where(share.between(0.1, 0.9))
    alone = cells.groupby(cells).transform("size") < 2
    return found.mask(alone).assign(band=3 * classes // (classes.max() + 1), age=fish["age"])


def _labels(column: Unasked, fish: pd.DataFrame) -> pd.Series | None:
    """A few labels, or else thirds of the numbers. None if they only restate age or size."""
    if column.numbers is not None:
        both = (
            fish[["age", "size"]]
            .assign(column=column.numbers)
            .groupby(fish["population"].cat.codes)
        )
        if (both.rank(pct=True).corr()["column"].abs().iloc[:2] > RESTATES).any():
            return None
    if column.labels is not None and len(column.labels.categories) <= MOST_LABELS:
        labels = pd.Series(column.labels)
        ends = fish["size"].groupby(labels, observed=True).agg(["min", "max"]).sort_values("min")
        are_size_classes = (ends["min"].to_numpy()[1:] >= ends["max"].to_numpy()[:-1]).all()
        return None if are_size_classes else labels
    if column.numbers is None:
        return None
    ranks = pd.Series(column.numbers).rank(pct=True)
    return pd.cut(ranks, [0, 1 / 3, 2 / 3, 1], labels=THIRDS)


def _splits(residuals: pd.DataFrame, labels: pd.Series) -> Iterator[Split]:
    for measure in residuals.columns.intersection(list(MATERIAL)):
        known = residuals[residuals[measure].notna() & labels.notna()]
        bands = [known] if measure == "mature" else [rows for _, rows in known.groupby("band")]
        found = []
        for band in bands:
            means = band[measure].groupby(labels, observed=True).agg(["mean", "size"])
            means = means[means["size"] >= max(FEWEST_FISH, LEAST_SHARE * len(band))]
            if len(means) < 2:
                continue
            ends = means.sort_values("mean").iloc[[0, -1]]
            gap, error = (
                np.ptp(ends["mean"]),
                band[measure].std() * np.sqrt((1 / ends["size"]).sum()),
            )
            if gap > max(MATERIAL[measure], CLEAR * error):
                ages = band["age"].min(), band["age"].max()
                found.append(Split(measure, gap, str(ends.index[1]), str(ends.index[0]), ages))
        if found:
            span = found[0].ages[0], found[-1].ages[1]
            yield max(found, key=lambda split: split.gap)._replace(ages=span)


def _described(split: Split, response: str, power: int) -> str:
    higher, lower = (x if x in THIRDS else repr(x) for x in (split.higher, split.lower))
    low, high = split.ages
    ages = f"age {low:.3g}" if low == high else f"ages {low:.3g} to {high:.3g}"
    if split.measure == "mature":
        return (
            f"at {ages}, the share mature is {split.gap:.2f} higher with {higher} than with {lower}"
        )
    amount = np.expm1(power * split.gap)
    return (
        f"at {ages}, mean {response} is up to {amount:.0%} greater with {higher} than with {lower}"
    )


def _of_sexes(column: Column, splits: list[Split], response: str, power: int) -> Finding:
    """The mean size of an age is still that of the catch, so it is not in doubt."""
    differences = ", and ".join(_described(split, response, power) for split in splits)
    text = (
        f"The sexes in column {column.name!r} are pooled, though they differ: {differences}. The "
        "parameters then describe neither sex."
    )
    affects = tuple(GROWTH if split.measure == "size" else MATURITY for split in splits)
    return Finding("sexes_pooled", "caution", text, affects=affects, column=column.name)


def _of_other_column(
    split: Split, column: Column, reading: Unasked, response: str, naming: Naming
) -> Finding:
    """Fish of several places or times have a true mean size. With any other column, one sort may
    have been measured, aged or caught wrongly."""
    power = 3 if response == "weight" else 1
    text = (
        f"Column {reading.name!r} splits the fish of one age: {_described(split, response, power)}."
    )
    is_place_or_time = is_usual(column.name, "grouping") or reading.name.endswith(YEAR)
    affects: tuple[str, ...] = (MATURITY,)
    if split.measure == "size":
        affects = (GROWTH,) if is_place_or_time or reading.is_season else (GROWTH, SIZE)
    if reading.is_season and split.measure == "size":
        text += " Whole ages leave out the growth within the year."
        sets = {"capture_date": None, "growing_season": None}
        needs = "the column of dates, and the growing season"
        remedies = [Remedy("allow for the time of year", sets, needs=needs)]
    elif is_usual(column.name, "year") or reading.name.endswith(YEAR):
        text += " The parameters are an average over the years that were sampled."
        remedies = [Remedy("give each year its own rate of growth", {"year": column.name})]
    elif is_place_or_time:
        text += " The parameters describe none of them."
        remedies = [
            Remedy("fit each as a population", {"population": [*naming.columns, column.name]})
        ]
    elif split.higher in THIRDS:
        text += " One curve describes none of them."
        needs = "the parameter that it moves"
        remedies = [Remedy("allow for it", {"fish_covariates": None}, needs=needs)]
    else:
        text += " They may differ in truth, or in how they were caught, measured, aged or staged."
        remedies = [choose_one(column.name, split.higher)]
    finding = Finding("column_splits_fish", "caution", text, affects=affects, column=column.name)
    return advise(finding, *remedies)
