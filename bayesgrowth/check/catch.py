"""Whether the catch curve is straight, and the unaged fish are of ages that the fit can know."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from bayesgrowth.findings import COMPOSITION, GROWTH, SIZE, YEAR_CLASSES, Finding, advise
from bayesgrowth.graph.components.whole_catch import whole_catch_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.abundance import SIGMA
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.graph.population.unaged import unaged_of
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.catch import CatchAtAge, catch_at_age, plus_age
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.kinds import aged
from bayesgrowth.text.plain import counted

UNLIKELY = 0.01
# An age shows the curve's shape if this many fish are expected of it, and a curve needs so many.
ENOUGH_FISH, ENOUGH_AGES = 2.0, 4
# A bend matters if the slopes of the two halves of the curve differ by this share of their mean.
MATERIAL_BEND = 0.3
# Shares of the catch: beyond the sizes that were aged, and in other length bins than the fit's.
BEYOND, MISPLACED = 0.03, 0.1


def catch_findings(result: Result) -> Iterator[Finding]:
    plan, catch = result.plan, whole_catch_of(result.plan)
    if catch is None:
        return
    found = catch_at_age(result)
    if plan.description.catch_curve:
        yield from _bends(plan, found)
    if catch.bins:
        yield from _without_ages(plan, found)
        yield from _beyond_the_aged(plan)
        yield from _misplaced_lengths(plan, found)


def fully_caught(plan: Plan, found: CatchAtAge) -> pd.DataFrame:
    """The `fish` of each population, year and whole age from the first full one, and the number
    that the straight curve expects, with any year class, as `smooth`."""
    table = found.groups.assign(
        fish=found.fish.mean(axis=0), smooth=np.median(found.smooth, axis=0)
    )
    table = table.groupby(["population", "year", "years"], as_index=False)[["fish", "smooth"]].sum()
    # The oldest age of each sample stands for older ones too.
    last = table.groupby(["population", "year"])["years"].transform("max")
    end = np.minimum(last + found.catch.curve.is_cut, plus_age(plan) or np.inf)
    return table[(table["years"] >= found.catch.curve.full_age) & (table["years"] < end)]


def _bends(plan: Plan, found: CatchAtAge) -> Iterator[Finding]:
    """A weighted regression of the log misses on the square of age, beside a level for each sample
    and a slope for each population."""
    table = fully_caught(plan, found).query(f"smooth >= {ENOUGH_FISH}")
    table = table[table.groupby("population")["years"].transform("nunique") >= ENOUGH_AGES]
    sample = table.groupby(["population", "year"]).ngroup()
    free = len(table) - sample.nunique() - table["population"].nunique() - 1
    if free < 1:
        return
    weight = 1 / (1 / table["smooth"] + np.median(found.values[SIGMA.name]) ** 2)

    def mean(x: pd.Series, by: pd.Series) -> pd.Series:
        return (weight * x).groupby(by).transform("sum") / weight.groupby(by).transform("sum")

    def left_of(x: pd.Series) -> pd.Series:
        x, age = x - mean(x, sample), table["years"] - mean(table["years"], sample)
        return x - age * mean(x * age, table["population"]) / mean(age**2, table["population"])

    x, y = left_of(table["years"] ** 2.0), left_of(np.log((table["fish"] + 0.5) / table["smooth"]))
    bend = (weight * x) @ y / (weight @ x**2)
    # The ages scatter at least as counts do.
    variance = max(weight @ (y - bend * x) ** 2 / free, (weight / table["smooth"]).mean())
    chance = 2 * stats.t.sf(abs(bend) * np.sqrt(weight @ x**2 / variance), free)
    rate = float(np.median(found.values[Z.name])) * plan.curve_year
    change = -bend * table.groupby("population")["years"].agg(np.ptp).median()
    if chance > UNLIKELY or abs(change) < MATERIAL_BEND * rate:
        return
    younger, older = ((rate + side * change / 2) / plan.curve_year for side in (-1, 1))
    causes = (
        "The younger ones may not be fully caught, or old fish may die faster, escape the gear or "
        "be read too young"
        if change > 0
        else "Young fish may be fished harder, or mortality or recruitment may have changed"
    )
    text = (
        f"The catch curve bends: it falls by about {younger:.2g} over the younger of the fully "
        f"caught ages, and by {older:.2g} over the older. {causes}. No one Z describes both."
    )
    finding = Finding("catch_curve_bends", "caution", text, affects=(Z.name, YEAR_CLASSES))
    later = (found.catch.curve.full_age + max(1, np.ptp(table["years"]) // 4)) * plan.year
    yield advise(finding, Remedy("start the curve at an older age", {"full_age": float(later)}))


def _without_ages(plan: Plan, found: CatchAtAge) -> Iterator[Finding]:
    read = found.catch.curve.groups.groupby(["population", "year"])["aged"].sum()
    in_all = read.groupby("population").sum()
    names = tuple(plan.survey.populations[place] for place in in_all.index[in_all == 0])
    if names:
        text = (
            f"No fish was aged in {counted(len(names), 'population')} "
            f"({Naming.of(plan.survey).in_finding(names)}). What is given for them comes from "
            "their lengths, and holds only if they grow much as the others do."
        )
        affects = (COMPOSITION, Z.name, YEAR_CLASSES, SIZE, GROWTH)
        remedy = Remedy("age some of their fish", needs="the ages of a few fish of each length")
        yield advise(Finding("ages_borrowed", "caution", text, names, affects=affects), remedy)
    if years := int((read == 0).groupby("population").sum()[in_all > 0].sum()):
        yield Finding(
            "ages_borrowed",
            "note",
            f"In {counted(years, 'sample')} of a population and year, no fish was aged. Their ages "
            "come from their lengths, and from the growth and year classes of the other years.",
        )


def _beyond_the_aged(plan: Plan) -> Iterator[Finding]:
    read, others = aged(plan.survey.fish)["size"], unaged_of(plan.survey)["size"]
    margin = (plan.survey.bin_width or 0) / 2
    for word, end, beyond, limit in (
        ("smaller", read.min(), others < 0.95 * read.min() - margin, "min_size"),
        ("larger", read.max(), others > 1.02 * read.max() + margin, "max_size"),
    ):
        if (share := beyond.sum() / (len(read) + len(others))) > BEYOND:
            text = (
                f"Of the catch, {share:.0%} is {word} than any fish that was aged, which end at "
                f"{end:g}. The ages of those fish rest on the curve alone."
            )
            affects = (COMPOSITION, YEAR_CLASSES, GROWTH, *([Z.name, SIZE] * (word == "larger")))
            finding = Finding("unaged_out_of_range", "caution", text, affects=affects)
            yield advise(finding, Remedy("leave them out of the catch", {limit: float(end)}))


def _misplaced_lengths(plan: Plan, found: CatchAtAge) -> Iterator[Finding]:
    """Half the summed misses of each population's length frequency, beyond those of chance."""
    lengths = found.allocation.counts.lengths.assign(expected=found.allocation.expected_by_length)
    table = lengths.groupby(["population", "bin"])[["count", "expected"]].sum()
    # An empty bin has no row, and so only the excesses are summed, which come to half of it all.
    excess = (table["count"] - table["expected"] - np.sqrt(table["expected"])).clip(lower=0)
    share = excess.groupby("population").sum() / table["count"].groupby("population").sum()
    if not (flagged := share > MISPLACED).any():
        return
    several = len(plan.survey.populations) > 1
    names = tuple(np.array(plan.survey.populations, object)[flagged]) if several else ()
    where = f" in {Naming.of(plan.survey).in_finding(names)}" if names else ""
    text = (
        f"The fitted ages do not add up to the length frequency{where}: up to {share.max():.0%} of "
        "the catch is at other lengths than the fit expects. The gear may select by size, or the "
        "catch may mix unlike fish. The age composition then leans on the aged fish, but the curve "
        "may not be that of the catch."
    )
    finding = Finding("lengths_misfit", "caution", text, names, affects=(GROWTH, SIZE))
    limit = Remedy("allow for a limit", {"min_size": None}, needs="the smallest size that was kept")
    gear = Remedy("allow for the gear", {"selectivity": None}, needs="the gear's selectivity")
    yield advise(finding, limit, gear)
