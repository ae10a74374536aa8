"""Signs, in the ages and sizes themselves, that they were not recorded as they were found."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.findings import SIZE, Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.naming import Naming

FEWEST_FISH, FEWEST_AGES, FEWEST_OF_AN_AGE = 30, 5, 5
# The usual classes of length, in mm, cm and inches.
CLASSES = (100, 50, 25.4, 25, 20, 12.7, 10, 5, 2.54, 2.5, 2, 1, 0.5)
# The share of the lengths that are whole classes, and the bias in a mean length that matters.
MOST, MATERIAL = 0.9, 0.03
# An age that was cut from lengths starts within this share of its range from the one before.
ABUTTING = 0.35


def recording_findings(fish: pd.DataFrame, response: str, naming: Naming) -> Iterator[Finding]:
    """`fish` has each one's whole `years` of age."""
    fish = fish[fish.groupby("population")["size"].transform("size") >= FEWEST_FISH]
    if len(fish):
        yield from _cut_from_sizes(fish, naming)
        yield from _in_coarse_classes(fish, naming) if response == "length" else ()


def _located(flags: pd.Series, fish: pd.DataFrame, naming: Naming) -> tuple[tuple[str, ...], str]:
    """The populations that are flagged, unless all are, and the words for them."""
    names = tuple(flags.index[flags])
    if len(names) == len(fish["population"].cat.categories):
        return (), ""
    return names, f" in {naming.in_finding(names)}"


def _cut_from_sizes(fish: pd.DataFrame, naming: Naming) -> Iterator[Finding]:
    """Real age groups overlap in size once growth has slowed."""
    ends = fish.groupby(["population", "age"], observed=True)["size"].agg(["min", "max", "size"])
    gaps = ends["min"] - ends["max"].groupby(level=0).shift()
    adjoins = (gaps < ABUTTING * (ends["max"] - ends["min"])) & (ends["size"] >= FEWEST_OF_AN_AGE)
    abutting = adjoins.groupby(level=0).sum()
    is_cut = (gaps.groupby(level=0).min() >= 0) & (abutting >= FEWEST_AGES - 1)
    if is_cut.any():
        names, where = _located(is_cut, fish, naming)
        text = (
            f"No two ages overlap in size{where}, as if the ages were worked out from the sizes. "
            "The curve then only gives back whatever was assumed in doing so."
        )
        read = Remedy("use only ages that were read", needs="which ages were read")
        yield advise(Finding("suspect_ages", "caution", text, names), read)


def _in_coarse_classes(fish: pd.DataFrame, naming: Naming) -> Iterator[Finding]:
    """A class is usually named by its lower end, which is half a class short of its fish."""
    owner, size = fish["population"].cat.codes.to_numpy(), fish["size"].to_numpy()
    names = fish["population"].cat.categories
    count, widths = np.bincount(owner, minlength=len(names)).clip(1), np.zeros(len(names))
    for each in reversed(CLASSES):
        # Inches that were converted to mm or cm have been rounded since.
        slack = each / 50 if each in (25.4, 12.7, 2.54) else 1e-6
        whole = np.abs(size - each * (size / each).round()) <= slack
        widths[np.bincount(owner, whole, len(names)) >= MOST * count] = each
    if not widths.max() / 2 > MATERIAL * size.min():
        return
    distinct = fish.groupby("population", observed=False)["size"].nunique()
    width = pd.Series(widths * (distinct >= FEWEST_AGES).to_numpy(), names)
    means = fish.groupby(["population", "years"], observed=True)["size"].mean()
    short = width.reindex(means.index.get_level_values(0)).to_numpy() / 2 / means
    if not (biased := short[short > MATERIAL]).empty:
        flags = pd.Series(width.index.isin(biased.index.get_level_values(0)), width.index)
        flagged, where = _located(flags, fish, naming)
        text = (
            f"The lengths{where} are in classes of {width[flags].max():g}. If each is the lower "
            f"end of its class, the youngest fish look up to {biased.max():.0%} too short."
        )
        ages = tuple(range(int(biased.index.get_level_values(1).max()) + 1))
        finding = Finding("coarse_lengths", "caution", text, flagged, affects=(SIZE,), ages=ages)
        middle = Remedy("give the middle of each class", needs="how the lengths were rounded")
        yield advise(finding, middle)
