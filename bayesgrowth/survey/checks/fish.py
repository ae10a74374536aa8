"""Look for what is readable but probably wrong. Each kind gives one warning."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.findings import GROWTH, MATURITY, Finding, Level, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.tags import tagged
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import counted

# As ratios of lengths; weights get their cubes. The nearest units, inches and cm, differ by 2.54.
OTHER_UNIT = 2.1
OUTLIER = 2.0
OUTLIER_SDS = 6
ENOUGH = 5  # fish, for a median to stand for an age
_STATE_CODES = Remedy(
    "say what each code means",
    {"mature": None, "immature": None},
    needs="the codes of mature and of immature fish",
)


def check_fish(
    fish: pd.DataFrame, response: str, age_column: str, word: str, naming: Naming
) -> list[Finding]:
    """`word` is what the source calls a row: "line" or "row"."""
    power = 3 if response == "weight" else 1
    fish = fish.assign(log=np.log(fish["size"]) / power, group=age_classes(fish["age"]))
    offsets = _population_offsets(fish)
    fish["level"] = fish["log"] - offsets.to_numpy()[fish["population"].cat.codes]
    return [
        *_other_units(offsets, power, naming),
        *_outliers(fish, response, word),
        *_survey_ages(fish, response, age_column),
        *_population_ages(fish, naming),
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
    return [_of_some("few_ages", "note", few, text, Naming.of(survey))] if few.any() else []


def _of_some(code: str, level: Level, flags: pd.Series, text: str, naming: Naming) -> Finding:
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


def _outliers(fish: pd.DataFrame, response: str, word: str) -> list[Finding]:
    own, pooled = fish.groupby(["population", "group"])["level"], fish.groupby("group")["level"]
    centre = own.transform("median").where(
        own.transform("size") >= ENOUGH, pooled.transform("median")
    )
    distance = (fish["level"] - centre).abs()
    sd = 1.4826 * distance.groupby(fish["group"]).transform("median")
    far = distance > np.maximum(np.log(OUTLIER), OUTLIER_SDS * sd)
    worst = distance[far & (pooled.transform("size") >= 3)].sort_values(
        ascending=False, kind="stable"
    )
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


def _survey_ages(fish: pd.DataFrame, response: str, age_column: str) -> list[Finding]:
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
    warnings = []
    if ages[0] == 0 and sizes[0] > 1.1 * sizes[1]:
        return _wrong_ages(
            "Fish of age 0 are larger than older ones, as if 0 meant that a fish was not aged.",
            Remedy("leave those fish out", {"missing": f"{age_column}=0"}),
        )
    if sizes[-1] < 0.8 * sizes[0]:
        return _wrong_ages(
            "Size falls with age. Check that the age and size columns are the right ones.",
            Remedy("name others", {"age": None, response: None}, needs="the right columns"),
        )
    if youngest > 0 and (youngest > oldest / 3 or sizes.min() > 0.7 * sizes.max()):
        warnings.append(
            f"There are no young fish: the youngest is aged {youngest:g}. Early growth will be "
            "an extrapolation."
        )
    third = len(ages) // 3 + 1
    early = np.polyfit(ages[:third], sizes[:third], 1)[0]
    late = np.polyfit(ages[-third:], sizes[-third:], 1)[0]
    if late > 0.85 * early > 0:
        warnings.append(
            f"There seem to be no old fish: growth has hardly slowed by the oldest age, "
            f"{oldest:g}. Adult growth and the largest size will be extrapolations."
        )
    return [Finding("few_ages", "note", text) for text in warnings]


def _wrong_ages(text: str, remedy: Remedy) -> list[Finding]:
    return [advise(Finding("suspect_ages", "caution", text), remedy)]


def _population_ages(fish: pd.DataFrame, naming: Naming) -> list[Finding]:
    ages = fish.groupby("population")["age"]
    youngest, oldest, middle = ages.min(), ages.max(), fish["age"].median()
    cases = [
        ("young", "below", (youngest >= middle) & (youngest > youngest.min())),
        ("old", "above", (oldest <= middle) & (oldest < oldest.max())),
    ]
    return [
        _of_some(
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
    for what, flags in (
        ("is unknown for every fish", unknown),
        ("is all one value", one_value),
        (f"is perfectly separated by {word}", (no["max"] < yes["min"]) & (not separated)),
    ):
        if flags.any():
            text = f"Maturity {what} in {{}}. Their ogives will lean on the other populations."
            found.append(_of_some("maturity_data", "note", flags, text, naming))
    if (falls := yes["mean"] < no["mean"]).any():
        text = f"Maturity falls with {word} in {{}}."
        # With a few fish of either stage, that can be chance.
        level = caution_if((np.minimum(yes["size"], no["size"])[falls] >= 2 * ENOUGH).any())
        check = Remedy("check that their codes are not reversed", needs="each population's codes")
        finding = _of_some("maturity_data", level, falls, text, naming)
        found.append(advise(replace(finding, affects=(MATURITY,)), check))
    return found
