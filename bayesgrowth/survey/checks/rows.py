"""Signs, in the columns that were not asked for, that a row is not one fish measured in one way."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.columns.names import is_usual, words_of
from bayesgrowth.reading.columns.where import choose_one
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.labels import SEX_WORDS, has_usual_sexes
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.survey.checks.copies import copied_fish
from bayesgrowth.survey.checks.fish import age_classes
from bayesgrowth.survey.checks.methods import marked_plus_group, method_findings
from bayesgrowth.survey.checks.other_measures import other_measure_findings
from bayesgrowth.survey.checks.repeats import repeated_fish
from bayesgrowth.survey.checks.splits import split_findings
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import match_key, natural_key, tidy

# Inches, cm and mm; ounces, pounds and kg against g. Weights vary too much to show smaller ratios.
UNIT_RATIOS = {"length": (2.54, 10, 25.4, 100, 1000), "weight": (16, 28.35, 453.6, 1000)}
MOST_LABELS = 6
_CONVERT_UNITS = Remedy("convert the sizes to one unit", needs="the unit of each size")
_LENGTH_TYPE = re.compile(r"(t|total|f|fork|s|standard)[ _-]?(l|len|length)?")
_COUNT = re.compile(
    r"(ca|hl)?(n|no|num|number)(at|of)?(alk|lngt|len|length|age|fish|measured|aged|caught)"
    r"|tally|counts|quantity|qty"
)


def check_rows(
    fish: pd.DataFrame,
    unused: list[Column],
    missing: Missing,
    response: str,
    naming: Naming,
    sex_is_coded: bool,
) -> list[Finding]:
    """`fish` and each of the `unused` columns have the same rows.

    `sex_is_coded` if the table's format says what its codes of sex mean.
    """
    found = [f for column in unused for f in _of_labels(column, missing, response, sex_is_coded)]
    again = [finding for finding in found if finding.code == "species_pooled"][1:]
    found = [finding for finding in found if finding not in again]
    if fish[["age", "size"]].isna().any(axis=None):
        return found
    fish = fish.assign(log=np.log(fish["size"]), age_class=age_classes(fish["age"]))
    if not any(finding.code == "mixed_units" for finding in found):
        found += _two_units(fish, unused, response, naming)
    found += [*copied_fish(fish, naming), *marked_plus_group(fish, unused)]
    if "individual" not in fish:
        found += islice(repeated_fish(fish, unused, missing), 1)
    if any(finding.code == "mixed_units" for finding in found):
        return found
    found += method_findings(fish, unused, missing, response, naming)
    if not any(finding.code in ("repeated_fish", "length_types") for finding in found):
        found += other_measure_findings(fish, unused, missing, response, naming)
    # A column that is already known to pool unlike fish needs no second finding.
    known = {finding.column for finding in found if finding.level != "note"}
    others = [column for column in unused if column.name not in known]
    for column, finding in split_findings(fish, others, missing, response, naming):
        if column and finding.code == "sexes_pooled":
            found = [each for each in found if each.column != column.name]
            usual = sex_is_coded or has_usual_sexes(column, missing)
            labels = (tidy(cell) for cell in column.values if cell != "")
            one = choose_one(column.name, min(labels, key=natural_key))
            found.append(advise(finding, _name_sex(column.name, usual), one))
        else:
            found.append(finding)
    return found


def _of_labels(
    column: Column, missing: Missing, response: str, sex_is_coded: bool
) -> Iterator[Finding]:
    name, joined = column.name, "".join(words_of(column.name))
    if is_usual(name, "count") or _COUNT.fullmatch(joined) or _is_tally(column, joined):
        if any(text.isdecimal() and float(text) > 1 for text in column.distinct()):
            yield _tallied(name)
        return
    kind = next((kind for kind in ("sex", "species", "unit") if is_usual(name, kind)), None)
    if kind is None and (response != "length" or len(column.values) > 2 * MOST_LABELS):
        return
    labels = {match_key(cell): tidy(cell) for cell in column.values}
    labels = {key: text for key, text in labels.items() if key not in missing.spellings(column)}
    if kind == "sex":
        labels = {SEX_WORDS.get(key, key): text for key, text in labels.items() if key != "u"}
    elif kind is None:
        types = {key[0]: text for key, text in labels.items() if _LENGTH_TYPE.fullmatch(key)}
        # One letter alone, as in T and F, could be anything.
        spelt = all(len(key) > 1 and _LENGTH_TYPE.fullmatch(key) for key in labels)
        named = re.search("(len|length|lngt|meas|measure|measurement)(type|kind|method)", joined)
        labels = types if spelt else labels if named else {}
    if len(labels) < 2:
        return
    values = sorted(labels.values(), key=natural_key)
    pooled = f"Fish that differ in column {name!r} ({listing(values, 5)}) are pooled."
    if kind == "sex":
        finding = Finding("sexes_pooled", "note", f"{pooled} Sexes often grow differently.")
        best = _name_sex(name, sex_is_coded or has_usual_sexes(column, missing))
    elif kind == "species":
        finding = Finding("species_pooled", "caution", pooled)
        best = Remedy("fit each by itself", {"by": name})
    elif kind == "unit":
        finding, best = Finding("mixed_units", "caution", pooled), _CONVERT_UNITS
    else:
        text = f"{pooled} A fish's lengths differ by up to 20%."
        finding = Finding("length_types", "caution", text)
        best = Remedy("convert them to one type", needs="the ratios of this species' lengths")
    yield advise(replace(finding, column=name), best, choose_one(name, values[0]))


def _name_sex(column: str, codes_are_known: bool) -> Remedy:
    purpose = "tell them apart"
    if codes_are_known:
        return Remedy(purpose, {"sex": column})
    sets = {"sex": column, "female": None, "male": None}
    return Remedy(purpose, sets, needs="the codes of females and of males")


def _tallied(column: str) -> Finding:
    text = f"Column {column!r} looks like a count of fish, but each row is fitted as one fish."
    return advise(
        Finding("tallied_rows", "caution", text, column=column),
        Remedy("take the rows as tallies", {"count": column}),
        Remedy("take them as means", {"count": column, "sd": None}, needs="the column of sds"),
    )


def _is_tally(column: Column, joined: str) -> bool:
    """A column called "number" may as well number the fish, and then its values never repeat."""
    return joined in ("number", "no", "num") and len(column.values) < len(column.codes) / 2


def _two_units(
    fish: pd.DataFrame, unused: list[Column], response: str, naming: Naming
) -> Iterator[Finding]:
    """Fish of one population and age that fall in two sets, a ratio of units apart."""
    ratios = np.log(UNIT_RATIOS[response])
    ordered = fish.sort_values("log", kind="stable")
    cell = ordered.groupby(["population", "age_class"], observed=True).ngroup()
    gap = ordered["log"].groupby(cell).diff().fillna(0)
    widest = gap.groupby(cell).transform("max")
    upper = (gap == widest).groupby(cell).cumsum() > 0
    low, high = (ordered["log"].where(s).groupby(cell).transform("median") for s in (~upper, upper))
    split = (widest > 0.45 * ratios[0]) & (high - low > 0.8 * ratios[0])
    share = upper.groupby(cell).transform("mean")
    fewer = split & (upper == (share < 0.5))
    if cell[split].nunique() < 2 or fewer.sum() < max(3, len(fish) / 100):
        return
    ratio = (high - low)[split].median()
    nearest = np.abs(ratios - ratio).argmin()
    telling = next(filter(None, (_telling(c, upper[split]) for c in unused)), None)
    # Small fish do differ by the least ratio, so that needs more evidence.
    sure = nearest or telling or fewer.sum() >= max(8, len(fish) / 10)
    if abs(ratios[nearest] - ratio) > 0.1 * ratio + 0.1 or not sure:
        return
    names = sorted(ordered.loc[fewer, "population"].unique(), key=natural_key)
    where = f" (in {naming.in_finding(names)})" if any(names) else ""
    text = (
        f"Some fish are about {UNIT_RATIOS[response][nearest]:g} times the size of others of the "
        f"same age{where}, as if there were two units."
    )
    remedies = [_CONVERT_UNITS]
    if telling:
        text += f" Column {telling[0]!r} tells them apart."
        remedies.append(choose_one(*telling))
    yield advise(Finding("mixed_units", "unreliable", text, tuple(filter(None, names))), *remedies)


def _telling(column: Column, upper: pd.Series) -> tuple[str, str] | None:
    """Its name and its label for the larger sizes, if it tells those from the smaller ones."""
    if not 2 <= len(column.values) <= MOST_LABELS:
        return None
    counts = pd.crosstab(column.codes[upper.index], upper.to_numpy())
    if (counts.idxmax(axis=1).nunique() < 2) or counts.min(axis=1).sum() > counts.sum().min() / 10:
        return None
    return column.name, tidy(column.values[counts[True].idxmax()])
