"""Look for what is readable but probably wrong. Each kind gives one warning."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.options import option
from bayesgrowth.survey.columns import is_usual
from bayesgrowth.survey.labels import SEX_WORDS
from bayesgrowth.survey.missing import Missing
from bayesgrowth.survey.tables.table import Column, Table
from bayesgrowth.text import counted, match_key, natural_key, tidy

if TYPE_CHECKING:
    from bayesgrowth.survey.survey import Survey

# As ratios of lengths; weights get their cubes. The nearest units, inches and cm, differ by 2.54.
OTHER_UNIT = 2.1
OUTLIER = 2.0
OUTLIER_SDS = 6
ENOUGH = 5  # fish, for a median to stand for an age


def check_fish(fish: pd.DataFrame, response: str, word: str = "line") -> list[str]:
    power = 3 if response == "weight" else 1
    fish = fish.assign(log=np.log(fish["size"]) / power, group=_age_groups(fish["age"]))
    offsets = _population_offsets(fish)
    fish["level"] = fish["log"] - offsets.to_numpy()[fish["population"].cat.codes]
    warnings = _other_units(offsets, power) + _outliers(fish, response, word)
    return warnings + _survey_ages(fish) + _population_ages(fish)


def too_few_ages(survey: "Survey", needed: int, curve: str) -> list[str]:
    """Warn where there are fewer distinct ages than the `needed` parameters of a curve."""
    fish = survey.fish
    if (count := fish["age"].nunique()) < needed:
        return [
            f"The survey has only {counted(count, 'distinct age')}, and the {curve} curve needs "
            f"{needed}. The priors will decide its shape: fix a parameter or use a simpler curve."
        ]
    few = fish.groupby("population")["age"].nunique() < needed
    if not few.any():
        return []
    return [
        f"There are fewer than the {needed} distinct ages that the {curve} curve needs in "
        f"{_named(few)}. Their curves will lean on the other populations."
    ]


def check_pooling(
    table: Table, rows: np.ndarray, used: list[Column], missing: Missing
) -> list[str]:
    """Warn of an unused column that shows several sexes, species or units, or tallied rows."""
    mends = {
        "sex": f"Sexes often grow differently: choose one with {option('where')}, or name it with "
        f"{option('sex')}.",
        "species": f"Choose one with {option('where')}, or add the column to "
        f"{option('population')}.",
        "unit": "Convert the sizes to one unit.",
    }
    warnings = []
    for kind, mend in mends.items():
        for column in table.columns:
            if column in used or not is_usual(column.name, kind):
                continue
            found = {match_key(cell): tidy(cell) for cell in column.take(rows).values}
            if kind == "sex":
                found = {SEX_WORDS.get(key, key): text for key, text in found.items() if key != "u"}
            values = [text for key, text in found.items() if key not in missing.spellings(column)]
            if len(values) > 1:
                warnings.append(
                    f"Fish that differ in column {column.name!r} "
                    f"({listing(sorted(values, key=natural_key), 5)}) are pooled. {mend}"
                )
    return warnings + [
        f"Column {column.name!r} looks like a count of fish, but each row is fitted as one fish. "
        f"If rows are tallies, name it with {option('count')}; if they are means, add "
        f"{option('sd')}."
        for column in table.columns
        if column not in used
        and is_usual(column.name, "count")
        and any(text.isdecimal() and float(text) > 1 for text in column.take(rows).distinct())
    ]


def _named(flags: pd.Series) -> str:
    names = list(flags.index[flags])
    return f"{len(names):,} of {counted(len(flags), 'population')} ({listing(names, 8)})"


def _age_groups(ages: pd.Series) -> np.ndarray:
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


def _other_units(offsets: pd.Series, power: int) -> list[str]:
    odd = offsets[offsets.abs() > np.log(OTHER_UNIT)]
    if odd.empty:
        return []
    ratios = (f"{name} ({np.exp(power * offset):.3g} times)" for name, offset in odd.items())
    return [
        f"Sizes at age are far from the others' in {counted(len(odd), 'population')}: "
        f"{listing(ratios, 8)}. Check that all are in the same unit."
    ]


def _outliers(fish: pd.DataFrame, response: str, word: str) -> list[str]:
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
    return [
        f"The {response} of {counted(len(worst), 'fish')} is far from that of others of the same "
        f"age: {listing(cases, 5)}. They are used; check for a slip in the {response} or the age."
    ]


def _survey_ages(fish: pd.DataFrame) -> list[str]:
    """Judge by the shape of growth, which does not depend on units or on the species' lifespan."""
    if fish["age"].between(1900, 2100).all():
        return [
            f"The ages look like calendar years. Check that {option('age')} names the right column."
        ]
    means = fish.groupby("group")[["age", "level"]].median()
    if len(means) < 3:
        return []
    ages, sizes = means["age"].to_numpy(), np.exp(means["level"].to_numpy())
    youngest, oldest = fish["age"].min(), fish["age"].max()
    warnings = []
    if ages[0] == 0 and sizes[0] > 1.1 * sizes[1]:
        return [
            "Fish of age 0 are larger than older ones. If 0 means that a fish was not aged, add "
            f"{option('missing', 'COL=0')}, with the name of the age column."
        ]
    if sizes[-1] < 0.8 * sizes[0]:
        return ["Size falls with age. Check that the age and size columns are the right ones."]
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
    return warnings


def _population_ages(fish: pd.DataFrame) -> list[str]:
    ages = fish.groupby("population")["age"]
    youngest, oldest, middle = ages.min(), ages.max(), fish["age"].median()
    cases = {
        "young fish (none below": (youngest >= middle) & (youngest > youngest.min()),
        "old fish (none above": (oldest <= middle) & (oldest < oldest.max()),
    }
    return [
        f"There are no {what} the survey's median age, {middle:g}) in {_named(flags)}. That part "
        "of their curves will lean on the other populations."
        for what, flags in cases.items()
        if flags.any()
    ]


def check_maturity(fish: pd.DataFrame, by: str, word: str) -> list[str]:
    """Against the column `by`, which is the age unless an ogive at length is to be fitted."""
    more, less = ("older", "younger") if by == "age" else ("larger", "smaller")
    mature, immature = fish[fish["mature"] == 1], fish[fish["mature"] == 0]
    if mature.empty and immature.empty:
        return ["Maturity is unknown for every fish, so it says nothing about age at maturity."]
    if mature.empty or immature.empty:
        return [
            f"Every fish of known maturity is {'immature' if mature.empty else 'mature'}, so the "
            "age at maturity cannot be placed. Check the codes, or leave out "
            f"{option('maturity')}."
        ]
    if mature[by].mean() < immature[by].mean():
        return [
            f"Maturity falls with {word}: mature fish are {less} on average than immature ones. "
            f"Check that the codes are not reversed; {option('mature')} and {option('immature')} "
            "set them."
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
    lean = "Their ogives will lean on the other populations."
    cases = [
        ("is unknown for every fish", (yes["size"] == 0) & (no["size"] == 0), lean),
        ("is all one value", (yes["size"] == 0) != (no["size"] == 0), lean),
        (f"is perfectly separated by {word}", (no["max"] < yes["min"]) & (not separated), lean),
        (
            f"falls with {word}",
            yes["mean"] < no["mean"],
            "Check that their codes are not reversed.",
        ),
    ]
    return warnings + [
        f"Maturity {what} in {_named(flags)}. {advice}"
        for what, flags, advice in cases
        if flags.any()
    ]
