"""Signs that the fish were chosen for ageing by their size, and all the checks of the catch."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.findings import GROWTH, MATURITY, SIZE, Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.formats.datras import AGED_BY_LENGTH
from bayesgrowth.survey.checks import make_up
from bayesgrowth.survey.checks.gear import Allowed, large_fish_missing, young_fish_missing
from bayesgrowth.survey.checks.recording import recording_findings
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.kinds import aged, is_unaged
from bayesgrowth.survey.survey import Survey

# The p-value below which a pattern is not put down to chance.
UNLIKELY = 1e-3
# A bias in mean length, or a share of the fish, that can move a parameter out of its interval.
MATERIAL = 0.02
# The usual bins, in mm, cm and inches.
BIN_WIDTHS = (0.5, 1, 2, 2.5, 2.54, 5, 10, 12.7, 20, 25, 25.4, 30, 40, 50, 100)
LEAST_QUOTA = 3
# A steady decline takes so many ages from the peak on, falls by this factor over them, and keeps
# within this sd of a line in log numbers, beyond what sampling explains.
FEWEST_FALLING, LEAST_FALL, ROUGHEST = 5, 4.0, 0.8
WITH_THE_UNAGED = Remedy("fit those fish too, which gives the age composition", {"unaged": True})


def whole_years(age: np.ndarray, year: float) -> np.ndarray:
    """Completed years of age. `year` is one year in the ages' unit."""
    return np.floor(np.asarray(age, float) / year + 1e-6)


def sampling_findings(survey: Survey, year: float, allowed: Allowed) -> list[Finding]:
    """Those that the model does not allow for."""
    if is_unaged(survey.fish).any():
        # The model takes the ages given the lengths, wherever it has the rest of the catch.
        lone = quota_without_the_rest(survey)
        tallied, allowed = as_if_stratified(survey, allowed)
        others = sampling_findings(tallied, year, allowed)
        return [*others, *([_quota(lone, None, False)] if lone else [])]
    survey = replace(survey, fish=aged(survey.fish))
    if (fish := catch_by_fish(survey, year, allowed)) is None:
        return []
    found = [*make_up.sex_follows_age(fish)]
    found += recording_findings(fish, survey.response, Naming.of(survey))
    # The file itself may have said so already.
    told = {each.code for each in survey.findings if each.level != "note"}
    if not (allowed.plus_group or "plus_group" in told) and survey.plus_age is None:
        found += make_up.unstated_plus_group(fish, year)
    steady = declines_steadily(fish)
    if not allowed.stratified and (evidence := _quota_evidence(survey)):
        # The counts at age are then the quota's, and say nothing of the catch.
        if allowed.given_length:
            return found
        text, width = evidence
        unaged = [*_unaged_differ(survey, year, allowed, width, steady)]
        quota = _quota(text, width, "bin_totals" in survey.options or bool(unaged))
        # The unaged fish show which ages the quota has biased.
        if unaged and unaged[0].level == "caution":
            quota = replace(quota, affects=unaged[0].affects, ages=unaged[0].ages)
        return [*found, *unaged, quota]
    if not (allowed.stratified or allowed.given_length):
        found += _unaged_differ(survey, year, allowed, None, steady)
    if not allowed.given_length:
        if allowed.chance is not None:
            fish = fish.assign(weight=fish["weight"] / allowed.chance)
        if allowed.chance is not None or not (allowed.gear or "mesh" in fish):
            found += young_fish_missing(fish, survey, year, allowed, steady)
            found += make_up.catch_follows_maturity(fish, year)
        told |= {each.code for each in found}
        if not (allowed.max_size or told & {"unaged_differ", "large_fish_missing"}):
            found += large_fish_missing(fish, survey)
    return found


def as_if_stratified(survey: Survey, allowed: Allowed) -> tuple[Survey, Allowed]:
    """With its unaged fish as totals, by which the aged ones stand for the whole catch."""
    fish = survey.fish
    if not is_unaged(fish).any():
        return survey, allowed
    sampled = fish[fish["population"].isin(aged(fish)["population"].unique())]
    width = survey.bin_width or round_number(np.ptp(sampled["size"]) / 25 + 1e-9)
    measured = sampled[["population", "size"]].assign(count=1)
    tallied = replace(survey, fish=aged(fish), measured=measured, unaged=None)
    return tallied, replace(allowed, stratified=width)


def quota_without_the_rest(survey: Survey) -> str | None:
    """Why a quota seems to have been aged, in the samples that have no unaged fish to be used."""
    fish = survey.fish
    if (unaged := is_unaged(fish)).any():
        keys = [fish[name] for name in fish.columns.intersection(["population", "year"])]
        whole = pd.Series(unaged, fish.index).groupby(keys, observed=True).transform("any")
        survey = replace(survey, fish=fish[~whole], notes=())
    evidence = _quota_evidence(survey) if len(aged(survey.fish).dropna(subset="size")) else None
    return evidence[0] if evidence else None


def catch_by_fish(survey: Survey, year: float, allowed: Allowed) -> pd.DataFrame | None:
    """The aged fish, each with its whole `years` of age and the number of the catch that it stands
    for, as its `weight`. None if they say nothing of the catch, as one fish's repeated rows do not.
    """
    fish = aged(survey.fish)
    unknown = fish.empty or fish[["age", "size"]].isna().any(axis=None)
    if unknown or "individual" in fish or survey.columns.get("sd"):
        return None
    fish = fish.assign(years=whole_years(fish["age"].to_numpy(), year), weight=1.0)
    if allowed.stratified and survey.measured is not None:
        measured, width = survey.measured, allowed.stratified
    elif survey.unaged is not None and len(survey.unaged):
        measured = pd.concat([survey.unaged, fish])[["size"]].assign(count=1)
        quota = _quota_evidence(survey)
        width = (quota and quota[1]) or round_number(np.ptp(measured["size"]) / 20 + 1e-9)
    else:
        return fish
    caught, sampled = (np.floor(table["size"] / width + 1e-9) for table in (measured, fish))
    totals = measured["count"].groupby(caught.to_numpy()).sum()
    return fish.assign(weight=(sampled.map(totals) / sampled.map(sampled.value_counts())).fillna(1))


def raising(survey: Survey, width: float) -> np.ndarray:
    """How many of the `measured` fish each aged one stands for, in its population's length bin."""
    assert survey.measured is not None
    read, caught = (
        table.assign(
            population=table["population"].astype(str), bin=np.floor(table["size"] / width + 1e-9)
        )
        for table in (survey.fish, survey.measured)
    )
    keys = ["population", "bin"]
    totals = read[keys].join(caught.groupby(keys)["count"].sum(), on=keys)["count"]
    return (totals / read.groupby(keys)["size"].transform("size")).fillna(1).to_numpy()


def declines_steadily(fish: pd.DataFrame) -> bool:
    """Whether the catch falls with age as fitting age given length assumes, apart from a rise over
    the first ages that a gear could explain. `fish` is from `catch_by_fish`."""
    by_age = fish.groupby("years").agg(
        n=("size", "size"), caught=("weight", "sum"), size=("size", "mean")
    )
    if make_up.piled_up(fish) is not None:
        by_age = by_age.iloc[:-1]
    peak = by_age["caught"].rolling(3, center=True, min_periods=1).mean().idxmax()
    falling = by_age.loc[peak:]
    if len(falling) < FEWEST_FALLING or len(falling) < 0.6 * len(by_age):
        return False
    log, weight = np.log(falling["caught"]), 1 / (1 / falling["n"] + ROUGHEST**2)
    slope, level = np.polyfit(falling.index, log, 1, w=np.sqrt(weight))
    squares = weight @ (log - level - slope * falling.index) ** 2
    return bool(-slope * np.ptp(falling.index) > np.log(LEAST_FALL) and squares < len(falling) - 2)


def shows_mortality(survey: Survey, year: float, allowed: Allowed) -> bool:
    """Whether the numbers at age are those of the catch, and fall as steady deaths make them."""
    if quota_without_the_rest(survey) and not allowed.stratified:
        return False
    tallied, allowed = as_if_stratified(survey, allowed)
    fish = catch_by_fish(tallied, year, allowed)
    return fish is not None and declines_steadily(fish)


def _quota_evidence(survey: Survey) -> tuple[str, float | None] | None:
    """Why a quota seems to have been aged from each length bin, and the bins' width if known."""
    if AGED_BY_LENGTH in survey.notes:
        return "DATRAS surveys age a quota of fish from each length class.", None
    if survey.response == "length" and (width := _quota_width(aged(survey.fish))):
        text = (
            f"Many length bins of {width:g} hold the very same number of fish, as when a quota is "
            "aged from each."
        )
        return text, width
    return None


def counts_are_a_quota(survey: Survey) -> bool:
    """Whether the numbers at age are a quota's, with no unaged fish to say what was caught."""
    evidence = _quota_evidence(survey)
    return bool(evidence and (survey.unaged is None or evidence[1] is None))


def _unaged_differ(
    survey: Survey, year: float, allowed: Allowed, width: float | None, steady: bool
) -> Iterator[Finding]:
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
    ages = None
    if (unaged["size"] > most).mean() > 0.95:
        cause = f"No fish above {most:g} was aged."
        remedy = Remedy("allow for that", {"max_size": most})
    elif (unaged["size"] < least).mean() > 0.95:
        cause = f"No fish below {least:g} was aged."
        remedy = Remedy("allow for that", {"min_size": least})
    else:
        cause = "Fish may have been chosen for ageing by their size."
        bins = width or round_number(np.ptp(both["size"]) / 20)
        remedy = Remedy("allow for that", {"stratified": bins})
        ages = _ages_moved(survey, unaged["size"], bins, year)
    shift = distance * len(unaged) / (len(unaged) + len(survey.fish))
    text = (
        f"The {len(unaged):,} fish without ages differ in size from those with them: their median "
        f"is {unaged['size'].median():g}, against {with_ages['size'].median():g}. Size at age "
        f"is then biased. {cause}"
    )
    finding = Finding("unaged_differ", caution_if(shift >= MATERIAL), text)
    if ages is not None:
        finding = replace(finding, affects=(GROWTH, MATURITY, *([SIZE] if ages else [])), ages=ages)
    whole = [WITH_THE_UNAGED] if "stratified" in remedy.sets else []
    yield advise(finding, remedy, *whole, *_given_length("however they were chosen", steady))


def _ages_moved(
    survey: Survey, unaged: pd.Series, width: float, year: float
) -> tuple[int, ...] | None:
    """The whole ages whose mean size would change, were the unaged fish given ages by their length
    bins. None if too many of them lie in bins with no aged fish."""
    size, years = survey.fish["size"], whole_years(survey.fish["age"].to_numpy(), year)
    bins, others = size // width, (unaged // width).value_counts()
    if others[~others.index.isin(bins)].sum() > MATERIAL * (len(size) + len(unaged)):
        return None
    weight = 1 + bins.map(others).fillna(0) / bins.map(bins.value_counts())
    means = (weight * size).groupby(years).sum() / weight.groupby(years).sum()
    power = 3 if survey.response == "weight" else 1
    moved = (means / size.groupby(years).mean() - 1).abs() > MATERIAL * power
    # The curve carries a bias to an age between two that have one, and on to the oldest, whose
    # few fish were all aged.
    moved |= moved.shift(fill_value=False) & moved.shift(-1, fill_value=False)
    if moved[moved.index > np.median(years)].any():
        moved |= moved.index > moved.index[moved].max()
    return tuple(map(int, moved.index[moved]))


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
    # With totals, the correction that assumes less is the one to use.
    other = _given_length("which needs no totals", not has_totals)
    return advise(Finding("quota", "caution", text), stratified, *other)


def _given_length(merit: str, is_plausible: bool) -> list[Remedy]:
    remedy = Remedy(f"fit age given length, {merit}", {"given_length": True})
    return [remedy] if is_plausible else []


def round_number(value: float) -> float:
    unit = 10 ** np.floor(np.log10(value))
    return float(f"{min((1, 2, 2.5, 5, 10), key=lambda step: abs(step * unit - value)) * unit:g}")
