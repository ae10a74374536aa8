"""Stages of maturity that cannot place an ogive, or that are probably wrong."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.findings import MATURITY, Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.checks.fish import ENOUGH, age_classes, of_some
from bayesgrowth.survey.naming import Naming

# The gap in the share of fish without a stage that matters, and the same in standard errors.
UNSTAGED, CLEAR = 0.2, 4.0
_STATE_CODES = Remedy(
    "say what each code means",
    {"mature": None, "immature": None},
    needs="the codes of mature and of immature fish",
)


def check_maturity(
    fish: pd.DataFrame, response: str, optional: str | None, naming: Naming
) -> list[Finding]:
    """For an ogive alone, the age or the size is `optional`, and the other is judged."""
    by, word = ("size", response) if optional == "age" else ("age", "age")
    more, less = ("older", "younger") if by == "age" else ("larger", "smaller")
    mature, immature = fish[fish["mature"] == 1], fish[fish["mature"] == 0]
    if mature.empty and immature.empty:
        text = "Maturity is unknown for every fish, so it says nothing about age at maturity."
        return [Finding("maturity_data", "note", text)]
    if mature.empty or immature.empty:
        text = (
            f"Every fish of known maturity is {'immature' if mature.empty else 'mature'}, so the "
            "age at maturity cannot be placed. Check the codes."
        )
        remedies = [_STATE_CODES]
        if optional is None:
            remedies.append(Remedy("fit without maturity", removes={"maturity": None}))
        return [advise(Finding("maturity_data", "caution", text, affects=(MATURITY,)), *remedies)]
    if mature[by].mean() < immature[by].mean():
        text = (
            f"Maturity falls with {word}: mature fish are {less} on average than immature ones. "
            "Check that the codes are not reversed."
        )
        return [
            advise(Finding("maturity_data", "caution", text, affects=(MATURITY,)), _STATE_CODES)
        ]
    warnings = []
    if separated := immature[by].max() <= mature[by].min():
        warnings.append(
            f"Maturity is perfectly separated by {word}: no immature fish is {more} than "
            f"{immature[by].max():g} and no mature one {less} than {mature[by].min():g}. "
            "The prior will decide how steep the ogive is."
        )
    yes, no = (
        part.groupby("population", observed=False)[by].agg(["size", "min", "max", "mean"])
        for part in (mature, immature)
    )
    unknown = (yes["size"] == 0) & (no["size"] == 0)
    one_value = (yes["size"] == 0) != (no["size"] == 0)
    found = [Finding("maturity_data", "note", text) for text in warnings]
    found += _unstaged_are_young(fish, by, less)
    for what, flags in (
        ("is unknown for every fish", unknown),
        ("is all one value", one_value),
        (f"is perfectly separated by {word}", (no["max"] < yes["min"]) & (not separated)),
    ):
        if flags.any():
            text = f"Maturity {what} in {{}}. Their ogives will lean on the other populations."
            found.append(of_some("maturity_data", "note", flags, text, naming))
    if (falls := yes["mean"] < no["mean"]).any():
        text = f"Maturity falls with {word} in {{}}."
        # With a few fish of either stage, that can be chance.
        level = caution_if((np.minimum(yes["size"], no["size"])[falls] >= 2 * ENOUGH).any())
        check = Remedy("check that their codes are not reversed", needs="each population's codes")
        finding = of_some("maturity_data", level, falls, text, naming)
        found.append(advise(replace(finding, affects=(MATURITY,)), check))
    return found


def _unstaged_are_young(fish: pd.DataFrame, by: str, less: str) -> Iterator[Finding]:
    """A stage that is missing by chance does no harm. But a blank often means that there was no
    gonad to see, and then it is commonest where fewest fish are mature."""
    staged = fish["mature"].groupby(fish["population"], observed=True).transform("count") > 0
    fish = fish[staged & fish[by].notna()]
    classes = pd.Series(age_classes(fish[by]), fish.index)
    share, blank = fish["mature"].groupby(classes).transform("mean"), fish["mature"].isna()
    # No ogive rests on the classes in which no staged fish is mature.
    young, old = blank[(share > 0) & (share < 0.9)], blank[share >= 0.9]
    if min(len(young), len(old)) < 4 * ENOUGH:
        return
    both = pd.concat([young, old])
    error = both.std() * np.sqrt(1 / len(young) + 1 / len(old))
    if young.mean() - old.mean() > max(UNSTAGED, CLEAR * error):
        text = (
            f"Maturity is unknown for {young.mean():.0%} of the {less} fish, against "
            f"{old.mean():.0%} of the rest. If immature fish were left unstaged more often than "
            "mature ones, fish seem to mature sooner than they do."
        )
        fill = Remedy("enter those fish as immature, if they were", needs="what a blank means")
        yield advise(Finding("maturity_data", "caution", text, affects=(MATURITY,)), fill)
