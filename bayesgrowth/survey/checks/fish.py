"""Look for what is readable but probably wrong. Each kind gives one warning."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.findings import GROWTH, Finding, Level, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.kinds import RELEASE, tagged
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import counted

# As ratios of lengths; weights get their cubes. The nearest units, inches and cm, differ by 2.54.
OTHER_UNIT = 2.1
OUTLIER = 2.0
OUTLIER_SDS = 6
# A stray lies so many robust sds from the others of its age, and so far in log length. With this
# share of them in a survey, or twice that in one population, many lesser slips probably lie hidden.
STRAY_SDS, STRAY, MANY_STRAYS = 4.5, 0.25, 0.015
# Tagged fish add to the range of the aged ones if they pass the last age's size by this ratio.
BEYOND = 1.2
ENOUGH = 5  # fish, for a median to stand for an age


def check_fish(
    fish: pd.DataFrame,
    recaptures: pd.DataFrame,
    response: str,
    age_column: str,
    word: str,
    naming: Naming,
) -> list[Finding]:
    """`word` is what the source calls a row: "line" or "row"."""
    power = 3 if response == "weight" else 1
    fish = fish.assign(log=np.log(fish["size"]) / power, group=age_classes(fish["age"]))
    offsets = _population_offsets(fish)
    fish["level"] = fish["log"] - offsets.to_numpy()[fish["population"].cat.codes]
    own, pooled = fish.groupby(["population", "group"])["level"], fish.groupby("group")["level"]
    centre = own.transform("median").where(
        own.transform("size") >= ENOUGH, pooled.transform("median")
    )
    fish["distance"] = (fish["level"] - centre).abs().where(pooled.transform("size") >= 3)
    fish["sd"] = 1.4826 * fish["distance"].groupby(fish["group"]).transform("median")
    return [
        *_other_units(offsets, power, naming),
        *(_strays(fish, word, naming) or _outliers(fish, response, word)),
        *_survey_ages(fish, recaptures, response, age_column),
        *_population_ages(fish, recaptures, naming),
    ]


def too_few_ages(survey: Survey, needed: int, curve: str) -> list[Finding]:
    """Where there are fewer distinct ages than the `needed` parameters of a curve."""
    fish = survey.fish
    if survey.tags is not None or tagged(fish).any():
        return []
    if (count := fish["age"].nunique()) < needed:
        text = (
            f"The survey has only {counted(count, 'distinct age')}, and the {curve} curve needs "
            f"{needed}. The priors will decide its shape."
        )
        return [
            advise(
                Finding("few_ages", "caution", text, affects=(GROWTH,)),
                Remedy("fix a parameter", {"fix": None}, needs="the value of a parameter"),
                Remedy("fit a simpler curve", {"curve": None}, needs="a curve that suits the fish"),
            )
        ]
    few = fish.groupby("population")["age"].nunique() < needed
    text = (
        f"There are fewer than the {needed} distinct ages that the {curve} curve needs in {{}}. "
        "Their curves will lean on the other populations."
    )
    return [of_some("few_ages", "note", few, text, Naming.of(survey))] if few.any() else []


def of_some(code: str, level: Level, flags: pd.Series, text: str, naming: Naming) -> Finding:
    """With the populations that are flagged in place of {}."""
    names = tuple(flags.index[flags])
    named = f"{len(names):,} of {counted(len(flags), 'population')} ({naming.in_finding(names)})"
    return Finding(code, level, text.replace("{}", named), names)


def age_classes(ages: pd.Series) -> np.ndarray:
    """Group ages so that decimal and rare ones have enough neighbours to be compared with."""
    distinct, codes, counts = np.unique(ages, return_inverse=True, return_counts=True)
    least = ENOUGH if len(distinct) <= 100 else max(ENOUGH, len(ages) // 100)
    groups, group, held = np.zeros(len(distinct), int), 0, 0
    for i, count in enumerate(counts.tolist()):
        # Young fish double in a year, so they are never grouped with fish twice their age.
        if held >= least or (held and distinct[i] > 1.9 * distinct[i - 1]):
            group, held = group + 1, 0
        groups[i], held = group, held + count
    if held < ENOUGH and group and distinct[-1] < 1.9 * distinct[groups < group][-1]:
        groups[groups == group] -= 1
    return groups[codes]


def _population_offsets(fish: pd.DataFrame) -> pd.Series:
    """Each population's log size, less that of the middle population at the same ages."""
    cells = fish.groupby(["population", "group"])["log"].median()
    at_age = cells.groupby("group")
    middle = at_age.quantile(0.5, interpolation="higher")
    gaps = cells.sub(middle, level="group")[at_age.transform("size") > 1]
    return gaps.groupby("population", observed=False).median().fillna(0.0)


def _other_units(offsets: pd.Series, power: int, naming: Naming) -> list[Finding]:
    odd = offsets[offsets.abs() > np.log(OTHER_UNIT)]
    if odd.empty:
        return []
    ratios = {str(name): f"{np.exp(power * offset):.3g} times" for name, offset in odd.items()}
    text = (
        f"Sizes at age are far from the others' in {counted(len(odd), 'population')}: "
        f"{naming.in_finding(ratios, ratios)}."
    )
    check = Remedy("check that all are in the same unit", needs="each population's unit")
    return [advise(Finding("mixed_units", "caution", text, tuple(odd.index)), check)]


def _strays(fish: pd.DataFrame, word: str, naming: Naming) -> list[Finding]:
    """So many fish far from the others of their age that the sizes and ages may not belong
    together."""
    sd = np.maximum(fish["sd"], 1.4826 * fish["distance"].median())
    stray = fish["distance"] > np.maximum(STRAY, STRAY_SDS * sd)
    counts = stray.groupby(fish["population"]).agg(["sum", "mean"])
    some = (counts["sum"] >= ENOUGH) & (counts["mean"] >= 2 * MANY_STRAYS)
    everywhere = stray.sum() >= ENOUGH and stray.mean() >= MANY_STRAYS
    if not (everywhere or some.any()):
        return []
    is_local = len(counts) > 1 and (not everywhere or counts["sum"][some].sum() > 0.8 * stray.sum())
    names = tuple(counts.index[some]) if is_local else ()
    lines = fish["line"][stray & (fish["population"].isin(names) | (not names))]
    where = f" in {naming.in_finding(names)}" if names else ""
    text = (
        f"{len(lines):,} fish{where} are far larger or smaller than the others of their age "
        f"({word}s {listing(map(str, lines.unique()), 5)}). So many suggest that ages and sizes "
        "were mismatched, misread or mistyped, and then others are wrong by less."
    )
    check = Remedy("check them against the field records", needs="the right values")
    return [advise(Finding("outliers", "caution", text, names), check)]


def _outliers(fish: pd.DataFrame, response: str, word: str) -> list[Finding]:
    far = fish["distance"] > np.maximum(np.log(OUTLIER), OUTLIER_SDS * fish["sd"])
    worst = fish["distance"][far].sort_values(ascending=False, kind="stable")
    if worst.empty:
        return []
    rows = fish.loc[worst.index, ["line", "size", "age"]].itertuples(index=False)
    cases = (f"{word} {line} ({size:g} at age {age:g})" for line, size, age in rows)
    text = (
        f"The {response} of {counted(len(worst), 'fish')} is far from that of others of the same "
        f"age: {listing(cases, 5)}. They are used."
    )
    check = Remedy(f"check for a slip in the {response} or the age", needs="the right values")
    return [advise(Finding("outliers", "note", text), check)]


def _ends_with_tags(fish: pd.DataFrame, recaptures: pd.DataFrame) -> set[str]:
    """Of "young" and "old", those at which tagged fish show growth beyond that of the aged ones."""
    if recaptures.empty:
        return set()
    sizes = fish.groupby("group")["size"].median()
    beyond = {
        "young": recaptures[RELEASE] < min(sizes.min() / BEYOND, fish["size"].min()),
        "old": recaptures["size"] > max(sizes.max() * BEYOND, fish["size"].max()),
    }
    return {end for end, rows in beyond.items() if rows.sum() >= ENOUGH}


def _survey_ages(
    fish: pd.DataFrame, recaptures: pd.DataFrame, response: str, age_column: str
) -> list[Finding]:
    """Judge by the shape of growth, which does not depend on units or on the species' lifespan."""
    if fish["age"].between(1900, 2100).all():
        return _wrong_ages(
            "The ages look like calendar years. Check that their column is the right one.",
            Remedy("name another", {"age": None}, needs="the column of ages"),
        )
    means = fish.groupby("group")[["age", "level"]].median()
    if len(means) < 3:
        return []
    ages, sizes = means["age"].to_numpy(), np.exp(means["level"].to_numpy())
    youngest, oldest = fish["age"].min(), fish["age"].max()
    warnings, covered = [], _ends_with_tags(fish, recaptures)
    # Where some of those fish are truly in their first year, only the others stand out.
    large = np.exp(fish["level"][fish["age"] == 0]) > max(sizes[2], 1.5 * sizes[0])
    if ages[0] == 0 and (sizes[0] > 1.1 * sizes[1] or large.sum() >= max(ENOUGH, len(large) / 10)):
        return _wrong_ages(
            "Fish of age 0 are larger than older ones, as if 0 meant that a fish was not aged.",
            Remedy("leave those fish out", {"missing": f"{age_column}=0"}),
        )
    if sizes[-1] < 0.8 * sizes[0]:
        return _wrong_ages(
            "Size falls with age. Check that the age and size columns are the right ones.",
            Remedy("name others", {"age": None, response: None}, needs="the right columns"),
        )
    lacks_young = youngest > 0 and (youngest > oldest / 3 or sizes.min() > 0.7 * sizes.max())
    if lacks_young and "young" not in covered:
        warnings.append(
            f"There are no young fish: the youngest is aged {youngest:g}. Early growth will be "
            "an extrapolation."
        )
    third = len(ages) // 3 + 1
    early = np.polyfit(ages[:third], sizes[:third], 1)[0]
    late = np.polyfit(ages[-third:], sizes[-third:], 1)[0]
    if late > 0.85 * early > 0 and "old" not in covered:
        warnings.append(
            f"There seem to be no old fish: growth has hardly slowed by the oldest age, "
            f"{oldest:g}. Adult growth and the largest size will be extrapolations."
        )
    return [Finding("few_ages", "note", text) for text in warnings]


def _wrong_ages(text: str, remedy: Remedy) -> list[Finding]:
    return [advise(Finding("suspect_ages", "caution", text), remedy)]


def _population_ages(fish: pd.DataFrame, recaptures: pd.DataFrame, naming: Naming) -> list[Finding]:
    ages = fish.groupby("population")["age"]
    youngest, oldest, middle = ages.min(), ages.max(), fish["age"].median()
    cases = [
        ("young", "below", (youngest >= middle) & (youngest > youngest.min())),
        ("old", "above", (oldest <= middle) & (oldest < oldest.max())),
    ]
    for name, own in recaptures.groupby(recaptures["population"].astype(str).str.casefold()):
        for spelt in (each for each in oldest.index if each.casefold() == name):
            covered = _ends_with_tags(fish[fish["population"] == spelt], own)
            for kind, _, flags in cases:
                flags[spelt] &= kind not in covered
    return [
        of_some(
            "few_ages",
            "note",
            flags,
            f"There are no {kind} fish (none {side} the survey's median age, {middle:g}) in {{}}. "
            "That part of their curves will lean on the other populations.",
            naming,
        )
        for kind, side, flags in cases
        if flags.any()
    ]
