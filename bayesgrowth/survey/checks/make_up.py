"""Signs that what the catch is made of follows the fish's sex or maturity, or hides older ages."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.findings import GROWTH, MATURITY, SIZE, Finding, advise
from bayesgrowth.options.remedies import Remedy

# In standard errors.
CLEAR = 2.0
# A sex that goes from at most the first share of the young to the second of the old. If one sex
# only died sooner, the young would be about half of each.
RARE, COMMON = 0.2, 0.6
# The catch of the first mature ages over that of the immature ones, which mortality keeps below 1.
LEAST_RISE, FIRST_MATURE_AGES = 1.5, 3
# The oldest age over the mean of those just before it.
LEAST_PILE, AGES_BEFORE = 2.0, 3


def sex_follows_age(fish: pd.DataFrame) -> Iterator[Finding]:
    """The youngest quarter of the fish of known sex, against the oldest quarter."""
    known = fish[fish["sex"] != "unknown"] if "sex" in fish else fish[:0]
    if known.empty:
        return
    low, high = known["age"].quantile([0.25, 0.75], interpolation="nearest")
    young, old = known["sex"][known["age"] <= low], known["sex"][known["age"] >= high]
    for sex in ("male", "female"):
        first, last = (young == sex).mean(), (old == sex).mean()
        error = np.sqrt(0.25 / len(young) + 0.25 / len(old))
        if first <= RARE and last >= COMMON and last - first > 2 * CLEAR * error:
            text = (
                f"The share of {sex}s goes from {first:.0%} of the fish up to age {low:g} to "
                f"{last:.0%} of those from age {high:g}. If fish change sex, or are caught only "
                "once they mature, each sex's curve is of a changing set of fish, and a difference "
                "between the sexes may be false."
            )
            pooled = Remedy(
                "fit one curve, if the fish change sex",
                removes=dict.fromkeys(("sex", "by_sex")),
                needs="whether this species changes sex",
            )
            affects = (GROWTH, SIZE, MATURITY)
            yield advise(Finding("sex_follows_age", "caution", text, affects=affects), pooled)


def catch_follows_maturity(fish: pd.DataFrame, year: float) -> Iterator[Finding]:
    """`fish` has each one's whole `years` of age, and the `weight` that it has in the catch."""
    if "mature" not in fish:
        return
    by_age = _by_age(fish).join(fish.groupby("years")["mature"].mean())
    # Fish of the youngest age are scarce in most gears.
    immature = by_age[by_age["mature"] < 0.5]
    immature = immature.iloc[1:] if len(immature) > 1 else immature
    mature = by_age[(by_age["mature"] >= 0.5) & (by_age.index > immature.index.max())]
    if mature.empty:
        return
    runs = mature.rolling(min(FIRST_MATURE_AGES, len(mature))).mean().dropna(subset="caught")
    peak = runs.iloc[: FIRST_MATURE_AGES + 1].sort_values("caught").iloc[-1]
    rise = peak["caught"] / immature["caught"].mean()
    error = np.sqrt(1 / immature["n"].sum() + 1 / (FIRST_MATURE_AGES * peak["n"]))
    if rise >= LEAST_RISE and np.log(rise) > CLEAR * error:
        text = (
            f"The catch rises {rise:.1f}-fold as the fish mature, from about age "
            f"{mature.index[0] * year:g}. If mature fish are caught more readily than immature "
            "ones of their age, as on spawning grounds, fish seem to mature younger than they do."
        )
        other = Remedy("use a survey that catches both alike", needs="another survey")
        yield advise(Finding("catch_follows_maturity", "caution", text, affects=(MATURITY,)), other)


def piled_up(fish: pd.DataFrame) -> float | None:
    """The oldest whole age, if so many fish have it that it seems to stand for older ones too."""
    by_age = _by_age(fish)
    if len(by_age) < AGES_BEFORE + 2:
        return None
    last, before = by_age.iloc[-1], by_age.iloc[-1 - AGES_BEFORE : -1]
    rise = np.log(last["caught"] / before["caught"].mean())
    error = np.sqrt(1 / last["n"] + 1 / before["n"].sum())
    jumps = last["caught"] > LEAST_PILE * before["caught"].iloc[-1]
    clear = rise > max(np.log(LEAST_PILE), 2 * CLEAR * error)
    return float(by_age.index[-1]) if jumps and clear else None


def unstated_plus_group(fish: pd.DataFrame, year: float) -> Iterator[Finding]:
    if (oldest := piled_up(fish)) is not None:
        count = int((fish["years"] == oldest).sum())
        text = (
            f"{count:,} fish have the oldest age, {oldest * year:g}, which is far more than have "
            "the ages before it. If it stands for all older fish too, they look too large for "
            "their age, and growth seems to go on for too long."
        )
        finding = Finding(
            "plus_group", "caution", text, affects=(GROWTH, SIZE), ages=(int(oldest),)
        )
        yield advise(finding, Remedy("allow for older fish", {"plus_group": oldest * year}))


def _by_age(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.groupby("years").agg(n=("weight", "size"), caught=("weight", "sum"))
