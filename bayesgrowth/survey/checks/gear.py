"""Signs that the smallest or the largest fish were not caught, or not kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.findings import GROWTH, SIZE, Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.checks.make_up import piled_up
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.survey import Survey

# A bias in mean length that can move a parameter out of its interval; a steep rise in the catch.
MATERIAL, STEEP = 0.02, 4
# In log length: the width of the classes in which the catch may start or end abruptly.
EDGE = 0.04
# A population with so many fish is judged by itself. Its young are scarce if it has under the first
# share at ages where a quarter of the populations have the second. The third makes them too large.
FEWEST_FISH, SCARCE, USUAL, TOO_LARGE = 30, 0.1, 0.35, 0.03
_FOR_THE_GEAR = Remedy("allow for the gear", {"selectivity": None}, needs="the gear's selectivity")


@dataclass(frozen=True)
class Allowed:
    """The selection by size that a model allows for, as its options state it."""

    stratified: float | None = None
    min_size: float | None = None
    max_size: float | None = None
    gear: bool = False
    given_length: bool = False
    plus_group: bool = False
    chance: np.ndarray | None = None
    """For each aged fish, the share of its age group that the stated gear or limits would keep."""


def young_fish_missing(
    fish: pd.DataFrame, survey: Survey, year: float, allowed: Allowed, steady: bool
) -> Iterator[Finding]:
    """In the whole survey, and in the populations that lack more ages than that."""
    if allowed.plus_group or survey.plus_age is not None or piled_up(fish) is not None:
        fish = fish[fish["years"] < fish["years"].max()]
    if fish.empty:
        return
    within = fish.groupby(["population", "years"], observed=True)["size"]
    freedom = len(fish) - within.ngroups
    variance = ((fish["size"] / within.transform("mean") - 1) ** 2).sum() / max(freedom, 1)
    found = [*_in_the_survey(fish, variance, survey, year, allowed, steady)]
    known = max((len(each.ages) for each in found if each.level != "note"), default=0)
    yield from found
    yield from _in_some_populations(fish, variance, survey, known)


def _in_the_survey(
    fish: pd.DataFrame, variance: float, survey: Survey, year: float, allowed: Allowed, steady: bool
) -> Iterator[Finding]:
    """A gear whose log selectivity rises by s per unit of size raises mean size by s sd^2.

    Abundance does not rise with age, so a catch that does gives a least value for s. An age that
    is scarce after a younger one was common is only a weak year class.
    """
    by_age = fish.groupby("years").agg(
        n=("size", "size"), caught=("weight", "sum"), size=("size", "mean")
    )
    peak = by_age.loc[by_age["caught"].idxmax()]
    young = by_age[
        (by_age["caught"].cummax() < peak["caught"] / 2) & (by_age["size"] < peak["size"])
    ]
    rise = np.log(peak["caught"] / young["caught"])
    # At least doubled, by two standard errors.
    young = young[rise - 2 * np.sqrt(1 / young["n"] + 1 / peak["n"]) > np.log(2)]
    if young.empty:
        return
    gain = np.maximum(peak["size"] - young["size"], np.sqrt(variance) * peak["size"])
    bias = rise[young.index] / gain * variance * (young["size"] + peak["size"]) / 2
    age, power = bias.idxmax(), 3 if survey.response == "weight" else 1
    beyond = "" if allowed.chance is None else ", beyond what the stated selection explains"
    # That is a first-order result, and no gear keeps only the fish beyond two sds.
    least = min(bias.max(), 2 * np.sqrt(variance))
    text = (
        f"The catch rises {np.exp(rise[age]):.0f}-fold from age {age * year:g} to age "
        f"{peak.name * year:g}{beyond}. If that is because the gear misses small fish, those ages "
        f"look at least {least:.0%} too large, which biases early growth and the age at which "
        "it slows."
    )
    remedies = [_FOR_THE_GEAR]
    if not allowed.min_size and _starts_abruptly(np.log(fish["size"]) / power):
        smallest = {"min_size": float(fish["size"].min())}
        remedies.append(Remedy("allow for a smallest size that could be caught", smallest))
    if steady:
        # Young fish that live elsewhere look the same in the catch, and would mislead that fit.
        needs = "the knowledge that only their size kept young fish from the catch"
        purpose = "fit age given length, if only their size kept the young from the catch"
        remedies.append(Remedy(purpose, {"given_length": True}, needs=needs))
    # The gear may still be keeping the larger fish of the age after the last that is scarce.
    ages = tuple(range(int(min(young.index.max() + 1, peak.name - 1)) + 1))
    # Ages that the gear misses altogether give no estimate, so a steep rise is enough by itself.
    level = caution_if(bias.max() >= MATERIAL * power or rise[young.index].max() > np.log(STEEP))
    yield advise(Finding("young_fish_missing", level, text, affects=(SIZE,), ages=ages), *remedies)


def _in_some_populations(
    fish: pd.DataFrame, variance: float, survey: Survey, ages_known: int
) -> Iterator[Finding]:
    """Weak year classes also leave a population short of young fish. But only the gear makes the
    few that it has large for their age, beside its older fish."""
    fish = fish[fish.groupby("population")["size"].transform("size") >= FEWEST_FISH]
    if fish["population"].nunique() < 2:
        return
    counts = pd.crosstab(fish["population"], fish["years"])
    reached = counts.cumsum(axis=1).div(counts.sum(axis=1), axis=0)
    first = (reached > SCARCE).idxmax(axis=1)
    is_scarce = first.map(reached.shift(axis=1, fill_value=0).quantile(0.75)) >= USUAL
    log, owner = np.log(fish["size"]), fish["population"].astype(str)
    # Each age is set against the populations that are not short of young fish.
    usual = log[~owner.map(is_scarce)].groupby(fish["years"]).mean()
    apart, is_young = log - fish["years"].map(usual), fish["years"] <= owner.map(first)
    young, old = (
        apart[rows].groupby(owner).agg(["mean", "count"]) for rows in (is_young, ~is_young)
    )
    excess = (young["mean"] - old["mean"]).reindex(counts.index)
    error = np.sqrt(variance * (1 / young["count"] + 1 / old["count"])).reindex(counts.index)
    power = 3 if survey.response == "weight" else 1
    is_large = excess > np.maximum(TOO_LARGE * power, 2 * error)
    if not (flagged := is_scarce & is_large & (first >= ages_known)).any():
        return
    # Those that lack the same ages probably share the gear, though their few fish do not show it.
    if 2 * flagged.sum() >= is_scarce.sum():
        flagged = is_scarce
    names = tuple(flagged.index[flagged])
    text = (
        f"Young fish are far scarcer in {Naming.of(survey).in_finding(names)} than in other "
        f"populations, and the youngest there look {np.expm1(excess[flagged].mean()):.0%} too "
        "large beside the older ones. That is how it looks when one gear misses small fish."
    )
    ages = tuple(range(int(first[flagged].quantile(0.75, "higher")) + 1))
    finding = Finding("young_fish_missing", "caution", text, names, affects=(SIZE,), ages=ages)
    yield advise(finding, _FOR_THE_GEAR)


def large_fish_missing(fish: pd.DataFrame, survey: Survey) -> Iterator[Finding]:
    """The largest fish of any stock are rare. A catch that ends abruptly was cut off there."""
    power, largest = 3 if survey.response == "weight" else 1, float(fish["size"].max())
    log = np.log(fish["size"] / largest) / power
    within = log.groupby([fish["population"], fish["years"]], observed=True)
    sd = (log - within.transform("mean")).std()
    # Where each age has next to one size, the oldest age ends the catch abruptly by itself.
    if not (sd > EDGE and _starts_abruptly(-log)):
        return
    near = log.groupby(fish["years"]).mean() > -2 * sd
    ages = tuple(range(int(near.idxmax()), int(fish["years"].max()) + 1))
    text = (
        f"The catch ends abruptly at a size of {largest:g}, as at a legal limit or the end of a "
        "measuring board. If larger fish were left out, or cut down to that size, old fish look "
        "too small, and growth seems to end too soon."
    )
    finding = Finding("large_fish_missing", "caution", text, affects=(GROWTH, SIZE), ages=ages)
    yield advise(finding, Remedy("allow for a largest size that was kept", {"max_size": largest}))


def _starts_abruptly(log_sizes: pd.Series) -> bool:
    """Whether the first class holds nearly as many fish as each of the next three."""
    above = log_sizes - log_sizes.min()
    # Where sizes are coarsely rounded, a class is no narrower than their steps.
    steps = np.diff(np.unique(above)[:4])
    classes = np.floor(above / max(EDGE, steps.min() if len(steps) else 0) + 1e-9)
    return bool((classes == 0).sum() >= max(15, 0.6 * classes.between(1, 3).sum() / 3))
