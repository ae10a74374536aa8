"""Unused columns that measure the same fish again, and disagree with its age or its length."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.findings import GROWTH, MATURITY, SIZE, Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.columns.names import could_be, is_usual, words_of
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.unasked import readings
from bayesgrowth.survey.checks.mixtures import two_normals
from bayesgrowth.survey.naming import Naming

FEWEST_FISH = 20
# Another read of the age goes this closely with the first, and matters where the two differ by so
# many standard errors and by this share of the age.
SAME, CLEAR, MATERIAL = 0.7, 3.5, 0.08
# Ages that are farther than this from their year classes are in another unit.
MOST_YEARS_OFF = 3
_READ = {"age", "read", "reader", "annuli", "rings"}
_NOT_A_READ = {"capture", "catch", "cap", "est", "release", "maturity", "group", "class", "days"}
# In log weight at one length. Fork length is 7% to 12% short of total length and standard length
# up to 20%, which is wider than the gap between ripe and spent fish, and narrower than any units.
TYPES_APART, SEPARATION, LEAST_SHARE = (0.22, 0.75), 2.8, 0.1


def other_measure_findings(
    fish: pd.DataFrame, unused: list[Column], missing: Missing, response: str, naming: Naming
) -> Iterator[Finding]:
    yield from _against_year_classes(fish, unused, missing, naming)
    for column in unused:
        words = {word.rstrip("0123456789") for word in words_of(column.name)}
        is_read = words & _READ and not words & _NOT_A_READ and "individual" not in fish
        is_weight = response == "length" and could_be(column.name, "weight")
        for reading in readings(column, missing) if is_read or is_weight else ():
            if reading.numbers is not None:
                values = pd.Series(reading.numbers, fish.index)
                if is_read:
                    yield from _second_read(fish["age"], values, column.name)
                else:
                    yield from _two_builds(fish, values, column.name, naming)


def _against_year_classes(
    fish: pd.DataFrame, unused: list[Column], missing: Missing, naming: Naming
) -> Iterator[Finding]:
    """The year of capture less that of hatching is the age, or one more before the birthday."""
    cohorts = [column for column in unused if is_usual(column.name, "cohort")]
    if not cohorts or "individual" in fish:
        return
    hatched = next((x.numbers for x in readings(cohorts[0], missing) if x.is_year), None)
    others = (x for column in unused if column not in cohorts for x in readings(column, missing))
    years = [fish["year"]] if "year" in fish else [x.numbers for x in others if x.is_year]
    if hatched is None or not years:
        return
    # Of several columns of years, the one that suits the ages best is taken for that of capture.
    gap = min((year - hatched - np.floor(fish["age"]) for year in years), key=lambda x: x.std())
    wrong = (gap < 0) | (gap > 1)
    shares = wrong.groupby(fish["population"], observed=True).mean()
    if gap.abs().median() <= MOST_YEARS_OFF and (shares > LEAST_SHARE).any():
        names = tuple(filter(None, shares.index[shares > LEAST_SHARE]))
        text = (
            f"The ages of {wrong.sum():,} fish{f' in {naming.in_finding(names)}' if names else ''} "
            f"do not agree with their year of capture and with column {cohorts[0].name!r}."
        )
        mend = Remedy("correct whichever is wrong", needs="the right values")
        yield advise(Finding("suspect_ages", "caution", text, names), mend)


def _second_read(first: pd.Series, second: pd.Series, name: str) -> Iterator[Finding]:
    both = np.floor(pd.DataFrame({"first": first, "second": second.where(second >= 0)}).dropna())
    # A column that is never read with another result is the same age on another footing.
    gap = both["second"] - both["first"]
    if len(both) < FEWEST_FISH or gap.nunique() < 2 or not both.corr().iloc[0, 1] > SAME:
        return
    if not 0.5 < both["second"].mean() / (both["first"].mean() + 1e-9) < 2:
        return
    # By the mean of the two reads, since those that one read put high are lower in the other.
    middle = both.mean(axis=1)
    for rows in (middle >= 0, middle >= middle.median(), middle >= middle.quantile(0.75)):
        own = gap[rows]
        if abs(own.mean()) > max(MATERIAL * middle[rows].mean(), CLEAR * own.sem()):
            text = (
                f"Column {name!r} looks like another read of the age. From age "
                f"{middle[rows].min():.0f} on, it is {abs(own.mean()):.1f} "
                f"{'above' if own.mean() > 0 else 'below'} the age that is used, on average, so "
                "one of the two is biased."
            )
            affects = (GROWTH, SIZE, MATURITY)
            finding = Finding("reader_bias", "caution", text, affects=affects, column=name)
            sets = {"second_age": name, "ageing_bias": "estimate"}
            purpose = f"estimate the bias of the ages, if those in {name!r} are right"
            yield advise(finding, Remedy(purpose, sets, needs="which read is right"))
            return


def _two_builds(
    fish: pd.DataFrame, weight: pd.Series, name: str, naming: Naming
) -> Iterator[Finding]:
    """Fish that fall into two kinds by their weight at one length."""
    log = pd.DataFrame({"x": np.log(fish["size"]), "y": np.log(weight.where(weight > 0))}).dropna()
    # The smallest fish are weighed too roughly.
    log = log[log["x"] > log["x"].quantile(0.1)]
    if len(log) < 3 * FEWEST_FISH or log["x"].nunique() < 5:
        return
    build = log["y"] - np.polyval(np.polyfit(log["x"], log["y"], 1), log["x"])
    build = build[(build - build.median()).abs() < 2 * TYPES_APART[1]]
    kinds = two_normals(build.to_numpy(), np.zeros(len(build), int)).iloc[0]
    is_clear = kinds["gap"] > SEPARATION * kinds["sd"] and kinds["gain"] > 20
    is_common = LEAST_SHARE < kinds["share"] < 1 - LEAST_SHARE
    if not (is_clear and is_common and TYPES_APART[0] < kinds["gap"] < TYPES_APART[1]):
        return
    heavy = build - build.mean() > kinds["middle"]
    shares = heavy.groupby(fish["population"], observed=True).mean()
    names = [name for name in shares.index[shares > 0.5] if name]
    where = f", most of all in {naming.in_finding(names)}" if 0 < len(names) < len(shares) else ""
    text = (
        f"By column {name!r}, {kinds['share']:.0%} of the fish are {np.expm1(kinds['gap']):.0%} "
        f"heavier for their length than the rest{where}. That is how it looks when two types of "
        f"length, {np.expm1(kinds['gap'] / 3):.0%} apart, or two species are mixed."
    )
    finding = Finding("length_types", "caution", text, affects=(GROWTH, SIZE), column=name)
    yield advise(finding, Remedy("convert the lengths to one type", needs="each fish's type"))
