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
from bayesgrowth.reading.values.unasked import Unasked, follows_from_growth, readings
from bayesgrowth.survey.checks.fish import age_classes
from bayesgrowth.survey.checks.methods import is_method
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import match_key

# A gap between two sorts of fish that matters: in log length, and in the proportion mature.
MATERIAL = {"size": 0.08, "mature": 0.2}
# Of that: the gap, with one standard error added, within which two sorts are alike.
ALIKE = 0.7
# In standard errors. Several columns, ages and pairs of labels are tried.
CLEAR = 4.2
MOST_LABELS, MOST_CODES, FEWEST_FISH, LEAST_SHARE = 12, 40, 8, 0.05
# A column that goes this closely with age or size is one more measure of them.
RESTATES = 0.6
# Among more fish than this, evenly spaced ones show any split that matters.
MOST_FISH = 50_000
# The share of the fish that must be open to a comparison within a place or a time.
LEAST_MIXED = 0.2
# In a sorted file, the rises in size from row to row outnumber the falls by this share of both.
SORTED = 0.3
# The sd among populations, in log length, that their mixes of the sexes may cause.
MIX_MATTERS = 0.02
# A steady change in log length, from the first third of the years to the last, that matters.
DRIFT = 0.12
ROW_ORDER = "the order of the rows"
THIRDS = ("the lowest third", "the middle third", "the highest third")


class Split(NamedTuple):
    """The widest gap between two of a column's labels, among fish of the same ages."""

    measure: str
    gap: float
    higher: str
    lower: str
    ages: tuple[float, float]
    doubted: tuple[int, ...] = ()
    """The whole ages at which those two are not shown to be alike, unless that is all of them."""
    populations: tuple[str, ...] = ()
    """Those in which labels could be compared, unless that is all of them."""


def is_sex(column: Column) -> bool:
    sexes = {SEX_WORDS.get(match_key(cell)) for cell in column.values[:MOST_LABELS]}
    return (
        "sex" in words_of(column.name)
        or is_usual(column.name, "sex")
        or {"female", "male"} <= sexes
    )


def split_findings(
    fish: pd.DataFrame, unused: list[Column], missing: Missing, response: str, naming: Naming
) -> Iterator[tuple[Column | None, Finding]]:
    """One for any column of sexes. Then, for each measure, one for the widest split by a place or
    a time, and one for the widest by anything else that the first does not explain."""
    rows = np.arange(0, len(fish), 1 + len(fish) // MOST_FISH)
    fish, power = fish.iloc[rows].reset_index(drop=True), 3 if response == "weight" else 1
    residuals, found = _residuals(fish, power), []
    columns = [column for column in unused if not follows_from_growth(column.name)]
    tried = [(c, each) for c in columns for each in readings(c.take(rows), missing)]
    # Files are often made by pasting others together, with nothing to show where they join.
    order = Unasked(ROW_ORDER, rows.astype(float))
    for column, reading in [*tried, (None, order)]:
        if (labels := _labels(reading, fish, bool(column and is_method(column)))) is None:
            continue
        if not (splits := list(_splits(residuals, labels))):
            continue
        if column and is_sex(column):
            yield column, _of_sexes(column, splits, response, _mix_differs(fish, labels, splits))
            fish = fish.assign(sex=labels.cat.codes)
            residuals = _residuals(fish, power)
        else:
            drifts = reading.is_year and _drifts(residuals, reading)
            found += [Candidate(split, column, reading, labels, drifts) for split in splits]
    for measure in MATERIAL:
        own = [each for each in found if each.split.measure == measure]
        setting = _widest([each for each in own if each.is_setting])
        others = [each for each in own if not each.is_setting]
        if setting:
            whole = setting.reading.labels
            beside = _residuals(fish, power, setting.labels if whole is None else pd.Series(whole))
        else:
            beside = residuals
        other = _widest([left for each in others if (left := each.given(beside))])
        for each in filter(None, [setting, other]):
            yield each.column, _of_other_column(each, response, naming)


class Candidate(NamedTuple):
    """A split, and the column that makes it. The order of the rows has no column."""

    split: Split
    column: Column | None
    reading: Unasked
    labels: pd.Series
    drifts: bool
    """Whether the column is of years, through which the sizes rise or fall steadily."""

    @property
    def is_setting(self) -> bool:
        """Whether the column is a place or a time."""
        is_place = self.column and is_usual(self.column.name, "grouping")
        return bool(is_place or self.reading.is_year or self.reading.is_season)

    def given(self, residuals: pd.DataFrame) -> "Candidate | None":
        """What is left of it within the cells of these residuals. A method that never differs
        within a cell cannot be told from the place or the time, and so stays in doubt."""
        if _is_mixed(residuals, self.labels).mean() < LEAST_MIXED:
            return self if self.column and is_method(self.column) else None
        left = [x for x in _splits(residuals, self.labels) if x.measure == self.split.measure]
        return self._replace(split=left[0]) if left else None


def _drifts(residuals: pd.DataFrame, years: Unasked) -> bool:
    """Good and bad years have a typical size between them, and a trend has none."""
    thirds = pd.cut(pd.Series(years.numbers), 3)
    steps = np.diff(residuals["size"].groupby(thirds, observed=True).mean())
    return bool(len(steps) == 2 and abs(steps.sum()) > DRIFT and steps.prod() > 0)


def _widest(found: list[Candidate]) -> Candidate | None:
    """A column that says what the fish differ in comes before their order."""
    return max(found, key=lambda each: (each.column is not None, each.split.gap), default=None)


def _residuals(fish: pd.DataFrame, power: int, beside: pd.Series | None = None) -> pd.DataFrame:
    """Each measure less its mean in the fish's `cell`, which is its population, age, sex and any
    label `beside` those; with a `band` of ages."""
    classes = age_classes(fish["age"])
    keys = [key for key in ("population", "age", "sex", "year") if key in fish]
    cells = (
        fish.assign(age=classes, beside=0 if beside is None else beside.cat.codes)
        .groupby([*keys, "beside"], observed=True)
        .ngroup()
    )
    found = pd.DataFrame({"size": np.log(fish["size"]) / power}).join(fish.filter(["mature"]))
    found -= found.groupby(cells).transform("mean")
    if "mature" in found:
        # Only the ages at which some fish are mature and some are not can show a difference.
        share = fish["mature"].groupby(classes).transform("mean")
        found["mature"] = found["mature"].where(share.between(0.1, 0.9))
    band = 3 * classes // (classes.max() + 1)
    return found.assign(cell=cells, band=band).join(fish[["population", "age"]])


def _is_mixed(residuals: pd.DataFrame, labels: pd.Series) -> np.ndarray:
    """Whether each fish has a label, and shares its cell with a fish that has another."""
    cell, code = residuals["cell"].to_numpy(), labels.cat.codes.to_numpy().astype(float)
    known = code >= 0
    count, total, squares = (np.bincount(cell, known * code**power) for power in range(3))
    return known & (count * squares > total**2 + 0.5)[cell]


def _labels(column: Unasked, fish: pd.DataFrame, are_codes: bool) -> pd.Series | None:
    """A few labels, or else thirds of the numbers. None if they only restate age or size."""
    if column.numbers is not None:
        both = (
            fish[["age", "size"]]
            .assign(column=column.numbers)
            .groupby(fish["population"].cat.codes)
        )
        if (both.rank(pct=True).corr()["column"].abs().iloc[:2] > RESTATES).any():
            return None
        if _is_sorted_by_size(fish, column.numbers):
            return None
    most = MOST_CODES if are_codes else MOST_LABELS
    if column.labels is not None and len(column.labels.categories) <= most:
        labels = pd.Series(column.labels)
        ends = fish["size"].groupby(labels, observed=True).agg(["min", "max"]).sort_values("min")
        are_size_classes = (ends["min"].to_numpy()[1:] >= ends["max"].to_numpy()[:-1]).all()
        return None if are_size_classes else labels
    if column.numbers is None:
        return None
    ranks = pd.Series(column.numbers).rank(pct=True)
    return pd.cut(ranks, [0, 1 / 3, 2 / 3, 1], labels=THIRDS)


def _is_sorted_by_size(fish: pd.DataFrame, numbers: np.ndarray) -> bool:
    """Whether the numbers run through the sizes in order, perhaps many times over."""
    if len(np.unique(numbers)) < len(numbers) / 2:
        return False
    steps = np.sign(np.diff(fish["size"].to_numpy()[np.argsort(numbers, kind="stable")]))
    return bool(abs(steps.sum()) > SORTED * np.abs(steps).sum())


def _splits(residuals: pd.DataFrame, labels: pd.Series) -> Iterator[Split]:
    mixed = residuals[_is_mixed(residuals, labels)]
    for measure in residuals.columns.intersection(list(MATERIAL)):
        known = mixed.dropna(subset=measure)
        bands = [known] if measure == "mature" else [rows for _, rows in known.groupby("band")]
        found = []
        for band in bands:
            names, means, counts = _by_label(band[measure], labels)
            if len(means) < 2:
                continue
            low, high = means.argmin(), means.argmax()
            gap = means[high] - means[low]
            error = band[measure].std() * np.sqrt(1 / counts[low] + 1 / counts[high])
            if gap > max(MATERIAL[measure], CLEAR * error):
                ages = band["age"].min(), band["age"].max()
                found.append(Split(measure, gap, names[high], names[low], ages))
        if found:
            span = found[0].ages[0], found[-1].ages[1]
            split = max(found, key=lambda split: split.gap)
            places = tuple(known["population"].unique())
            yield split._replace(
                ages=span,
                doubted=_doubted(split, known, labels, residuals["age"].max()),
                populations=places if len(places) < residuals["population"].nunique() else (),
            )


def _by_label(values: pd.Series, labels: pd.Series) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The labels that are common among these fish, with the mean and the count of each."""
    code = labels.cat.codes.to_numpy()[values.index]
    counts, totals = np.bincount(code), np.bincount(code, values)
    common = np.flatnonzero(counts >= max(FEWEST_FISH, LEAST_SHARE * len(values)))
    names = [str(name) for name in labels.cat.categories[common]]
    return names, totals[common] / counts[common], counts[common]


def _doubted(
    split: Split, known: pd.DataFrame, labels: pd.Series, oldest: float
) -> tuple[int, ...]:
    """Ages are cleared a band at a time, where all its common labels are alike."""
    cleared: set[int] = set()
    for _, band in known.groupby("band"):
        names, means, counts = _by_label(band[split.measure], labels)
        if {split.higher, split.lower} <= {*names}:
            error = band[split.measure].std() * np.sqrt(2 / counts.min())
            if np.ptp(means) + error < ALIKE * MATERIAL[split.measure]:
                cleared |= {*range(int(np.ceil(band["age"].min())), int(band["age"].max()) + 1)}
    return tuple(sorted({*range(int(oldest) + 1)} - cleared)) if cleared else ()


def _described(split: Split, response: str) -> str:
    higher, lower = (x if x in THIRDS else repr(x) for x in (split.higher, split.lower))
    low, high = split.ages
    ages = f"age {low:.3g}" if low == high else f"ages {low:.3g} to {high:.3g}"
    if split.measure == "mature":
        return (
            f"at {ages}, the share mature is {split.gap:.2f} higher with {higher} than with {lower}"
        )
    amount = np.expm1((3 if response == "weight" else 1) * split.gap)
    return (
        f"at {ages}, mean {response} is up to {amount:.0%} greater with {higher} than with {lower}"
    )


def _mix_differs(fish: pd.DataFrame, sexes: pd.Series, splits: list[Split]) -> bool:
    """Whether the populations' mean sizes differ materially through their shares of each sex."""
    split = next((each for each in splits if each.measure == "size"), None)
    if split is None:
        return False
    labels = sexes.astype(str)
    larger = (labels == split.higher)[labels.isin([split.higher, split.lower])]
    shares = larger.groupby(fish["population"], observed=True).agg(["mean", "size"])
    by_chance = (larger.var() / shares["size"]).mean()
    return bool(split.gap**2 * (shares["mean"].var() - by_chance) > MIX_MATTERS**2)


def _of_sexes(column: Column, splits: list[Split], response: str, mixes_differ: bool) -> Finding:
    """The mean size of an age is still that of the catch, so it is in doubt only where that would
    set unlike catches side by side."""
    differences = ", and ".join(_described(split, response) for split in splits)
    text = (
        f"The sexes in column {column.name!r} are pooled, though they differ: {differences}. The "
        "parameters then describe neither sex."
    )
    affects = tuple(GROWTH if split.measure == "size" else MATURITY for split in splits)
    if mixes_differ:
        text += " Their shares differ among the populations, which passes for a gap in growth."
        affects += (SIZE,)
    return Finding("sexes_pooled", "caution", text, affects=affects, column=column.name)


def _of_other_column(found: Candidate, response: str, naming: Naming) -> Finding:
    """Fish of several places, years or habitats have a true mean size. With any other column, one
    sort may have been measured, aged or caught wrongly."""
    split, column, reading, *_ = found
    name = column.name if column else None
    what = f"Column {reading.name!r}" if column else ROW_ORDER.capitalize()
    text = f"{what} splits the fish of one age: {_described(split, response)}."
    affects: tuple[str, ...] = (MATURITY,)
    if split.measure == "size":
        # Decimals measure the fish or their surroundings. They are not codes for a method.
        is_measured = column and reading.labels is None and not is_method(column)
        is_natural = (found.is_setting or is_measured) and not reading.is_season
        # But a few populations that each span places have probably been merged by their names.
        is_merged = found.is_setting and split.populations and not reading.is_year
        affects = (GROWTH,) if is_natural and not (is_merged or found.drifts) else (GROWTH, SIZE)
    if name is None:
        text += " The file may join surveys that differ in their methods, places or times."
        needs = "what changed between the parts of the file"
        remedy = Remedy("add a column that tells the parts apart", needs=needs)
    elif reading.is_season and split.measure == "size" and any(age % 1 for age in split.ages):
        text += " Growth may follow the seasons, or the fish may not share a birthday."
        remedy = Remedy("fit a seasonal curve", {"curve": "seasonal_vb"})
    elif reading.is_season and split.measure == "size":
        text += " Whole ages leave out the growth within the year."
        sets = {"capture_date": None, "growing_season": None}
        needs = "the column of dates, and the growing season"
        remedy = Remedy("allow for the time of year", sets, needs=needs)
    elif reading.is_year and not is_usual(name, "cohort"):
        text += " The results are an average over the years that were sampled"
        text += ", through which sizes changed steadily." if found.drifts else "."
        remedy = Remedy("give each year its own rate of growth", {"year": name})
    elif found.is_setting and not reading.is_season:
        text += " The parameters describe none of them."
        remedy = Remedy("fit each as a population", {"population": [*naming.columns, name]})
    elif split.higher in THIRDS:
        text += " One curve describes none of them."
        needs = "the parameter that it moves"
        remedy = Remedy("allow for it", {"fish_covariates": None}, needs=needs)
    else:
        text += " They may differ in truth, or in how they were caught, measured, aged or staged."
        remedy = choose_one(name, split.higher)
    names = split.populations if found.is_setting else ()
    if names:
        text += f" It differs within {naming.in_finding(names)}."
    ages = split.doubted if SIZE in affects else ()
    finding = Finding(
        "column_splits_fish", "caution", text, names, affects=affects, ages=ages, column=name
    )
    return advise(finding, remedy)
