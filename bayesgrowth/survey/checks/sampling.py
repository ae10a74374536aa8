"""Signs that the fish were caught, or chosen for ageing, by their size."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.formats.datras import AGED_BY_LENGTH
from bayesgrowth.survey.samples.tags import aged, tagged
from bayesgrowth.survey.survey import Survey

# The p-value below which a pattern is not put down to chance.
UNLIKELY = 1e-3
# A bias in mean length, or a share of the fish, that can move a parameter out of its interval.
MATERIAL = 0.02
# The usual bins, in mm, cm and inches.
BIN_WIDTHS = (0.5, 1, 2, 2.5, 2.54, 5, 10, 12.7, 20, 25, 25.4, 30, 40, 50, 100)
LEAST_QUOTA = 3


@dataclass(frozen=True)
class Allowed:
    """The selection by size that a model allows for, as its options state it."""

    stratified: float | None = None
    min_size: float | None = None
    max_size: float | None = None
    gear: bool = False
    given_length: bool = False


def whole_years(age: np.ndarray, year: float) -> np.ndarray:
    """Completed years of age. `year` is one year in the ages' unit."""
    return np.floor(np.asarray(age, float) / year + 1e-6)


def sampling_findings(survey: Survey, year: float, allowed: Allowed) -> list[Finding]:
    """Those that the model does not allow for. A fish's repeated rows say nothing of the catch."""
    if tagged(survey.fish).any():
        survey = replace(survey, fish=aged(survey.fish))
    fish = survey.fish
    if (
        allowed.given_length
        or fish.empty
        or "individual" in fish
        or survey.columns.get("sd")
        or fish[["age", "size"]].isna().any(axis=None)
    ):
        return []
    if allowed.stratified:
        return [*_young_fish_missing(survey, year, allowed, _fish_stood_for(survey, allowed))]
    has_bin_totals = "bin_totals" in survey.options
    if AGED_BY_LENGTH in survey.notes:
        evidence = "DATRAS surveys age a quota of fish from each length class."
        return [_quota(evidence, None, has_bin_totals)]
    width = _quota_width(fish) if survey.response == "length" else None
    found = [*_unaged_differ(survey, allowed, width)]
    if width:
        # The counts at age are then the quota's, and say nothing of the gear.
        evidence = (
            f"Many length bins of {width:g} hold the very same number of fish, as when a quota is "
            "aged from each."
        )
        return [*found, _quota(evidence, width, has_bin_totals or bool(found))]
    return [*found, *_young_fish_missing(survey, year, allowed, np.ones(len(fish)))]


def _unaged_differ(survey: Survey, allowed: Allowed, width: float | None) -> Iterator[Finding]:
    """Sizes are ranked within populations, so that one which went unaged does not count."""
    if survey.unaged is None:
        return
    within = survey.unaged["size"].between(allowed.min_size or 0, allowed.max_size or np.inf)
    unaged = survey.unaged[within & survey.unaged["population"].isin(survey.populations)]
    with_ages = survey.fish[survey.fish["population"].isin(unaged["population"].unique())]
    if unaged.empty:
        return
    from scipy.special import kolmogorov

    both = pd.concat([with_ages[["population", "size"]].astype({"population": str}), unaged])
    sizes = both.groupby("population")["size"]
    ranks = ((sizes.rank() - 0.5) / sizes.transform("size")).to_numpy()
    # The two-sample Kolmogorov-Smirnov test, without the second that scipy.stats takes to import.
    first, second = (
        np.searchsorted(np.sort(each), ranks, "right") / len(each)
        for each in np.split(ranks, [len(with_ages)])
    )
    distance = np.abs(first - second).max()
    if not kolmogorov(distance * np.sqrt(len(with_ages) * len(unaged) / len(ranks))) < UNLIKELY:
        return
    least, most = map(float, survey.fish["size"].agg(["min", "max"]))
    if (unaged["size"] > most).mean() > 0.95:
        cause = f"No fish above {most:g} was aged."
        remedy = Remedy("allow for that", {"max_size": most})
    elif (unaged["size"] < least).mean() > 0.95:
        cause = f"No fish below {least:g} was aged."
        remedy = Remedy("allow for that", {"min_size": least})
    else:
        cause = "Fish may have been chosen for ageing by their size."
        bins = width or _round_number(np.ptp(both["size"]) / 20)
        remedy = Remedy("allow for that", {"stratified": bins})
    shift = distance * len(unaged) / (len(unaged) + len(survey.fish))
    text = (
        f"The {len(unaged):,} fish without ages differ in size from those with them: their median "
        f"is {unaged['size'].median():g}, against {with_ages['size'].median():g}. Size at age "
        f"is then biased. {cause}"
    )
    finding = Finding("unaged_differ", caution_if(shift >= MATERIAL), text)
    yield advise(finding, remedy, _given_length("however they were chosen"))


def _quota_width(fish: pd.DataFrame) -> float | None:
    """That of the bins whose neighbours have the very same count far more often than by chance."""
    from scipy.special import bdtr, pdtrc

    population, size = fish["population"].cat.codes.to_numpy(np.int64), fish["size"].to_numpy()
    chances: dict[float, float] = {}
    for width in (w for w in BIN_WIDTHS if 4 <= np.ptp(size) / w <= 200):
        # A bin may include its lower edge or its upper one.
        for nudge in (1e-9, -1e-9):
            bins = np.floor(size / width + nudge).astype(np.int64)
            bins -= bins.min()
            counts = np.bincount(population * (bins.max() + 2) + bins)
            left, right = counts[:-1], counts[1:]
            full = np.minimum(left, right) >= LEAST_QUOTA
            # Given their total, and that both are full, two Poisson counts are so often equal.
            total = (left + right)[full & ((left + right) % 2 == 0)]
            equal = 1 - 2 * bdtr(total // 2 - 1, total, 0.5)
            expected = (equal / (1 - 2 * bdtr(LEAST_QUOTA - 1, total, 0.5))).sum()
            if (ties := (left == right)[full].sum()) > 1.5 * expected:
                chances[width] = min(chances.get(width, 1), pdtrc(ties - 1, expected))
    best = min(chances, key=lambda width: chances[width], default=None)
    return float(best) if best and chances[best] < UNLIKELY / 3 else None


def _quota(evidence: str, width: float | None, has_totals: bool) -> Finding:
    """`has_totals` if the survey has the number of fish that were measured in each bin."""
    text = (
        f"{evidence} That keeps too many of the largest and smallest, which biases size at age and "
        "the asymptote."
    )
    sets: dict[str, float | None] = {"stratified": width}
    needs = [] if width else ["the width of a length bin"]
    if not has_totals:
        sets["bin_totals"] = None
        needs.append("the number of fish measured in each bin")
    purpose = "allow for that, from the number measured in each bin"
    stratified = Remedy(purpose, sets, needs=", and ".join(needs) or None)
    return advise(
        Finding("quota", "caution", text), stratified, _given_length("which needs no totals")
    )


def _given_length(merit: str) -> Remedy:
    return Remedy(f"fit age given length, {merit}", {"given_length": True})


def _fish_stood_for(survey: Survey, allowed: Allowed) -> np.ndarray:
    """For each aged fish of a length-stratified sample, the number caught per fish aged."""
    assert survey.measured is not None
    assert allowed.stratified
    caught, sampled = (
        pd.Series(np.floor(table["size"] / allowed.stratified + 1e-9))
        for table in (survey.measured, survey.fish)
    )
    totals = survey.measured["count"].groupby(caught).sum()
    return (sampled.map(totals) / sampled.map(sampled.value_counts())).fillna(1).to_numpy()


def _young_fish_missing(
    survey: Survey, year: float, allowed: Allowed, weight: np.ndarray
) -> Iterator[Finding]:
    """A gear whose log selectivity rises by s per unit of size raises mean size by s sd^2.

    Abundance does not rise with age, so a catch that does gives a least value for s.
    """
    if allowed.gear or "mesh" in survey.fish:
        return
    fish = survey.fish.assign(years=whole_years(survey.fish["age"].to_numpy(), year), weight=weight)
    by_age = fish.groupby("years").agg(
        n=("size", "size"), caught=("weight", "sum"), size=("size", "mean")
    )
    within = fish.groupby(["population", "years"], observed=True)["size"]
    freedom = len(fish) - within.ngroups
    variance = ((fish["size"] / within.transform("mean") - 1) ** 2).sum() / max(freedom, 1)
    # A stated limit explains why the ages whose sizes it cuts are scarce.
    by_age = by_age[by_age["size"] * (1 - 2 * np.sqrt(variance)) >= (allowed.min_size or 0)]
    if by_age.empty:
        return
    peak = by_age.loc[by_age["caught"].idxmax()]
    young = by_age[(by_age.index < peak.name) & (by_age["size"] < peak["size"])]
    rise = np.log(peak["caught"] / young["caught"])
    # At least doubled, by two standard errors.
    young = young[rise - 2 * np.sqrt(1 / young["n"] + 1 / peak["n"]) > np.log(2)]
    if young.empty:
        return
    gain = np.maximum(peak["size"] - young["size"], np.sqrt(variance) * peak["size"])
    bias = rise[young.index] / gain * variance * (young["size"] + peak["size"]) / 2
    age, limit = bias.idxmax(), float(f"{peak['size']:.2g}")
    power = 3 if survey.response == "weight" else 1
    text = (
        f"The catch rises {np.exp(rise[age]):.0f}-fold from age {age * year:g} to age "
        f"{peak.name * year:g}. If that is because the gear misses small fish, those ages look at "
        f"least {bias.max():.0%} too large, which biases early growth and the age at which it "
        "slows."
    )
    yield advise(
        Finding("young_fish_missing", caution_if(bias.max() >= MATERIAL * power), text),
        Remedy("allow for the gear", {"selectivity": None}, needs="the gear's selectivity"),
        Remedy("fit only the sizes that are caught well", {"min_size": limit}),
        _given_length("which needs neither"),
    )


def _round_number(value: float) -> float:
    unit = 10 ** np.floor(np.log10(value))
    return float(f"{min((1, 2, 2.5, 5, 10), key=lambda step: abs(step * unit - value)) * unit:g}")
