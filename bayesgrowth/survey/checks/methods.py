"""Unused columns which show that the fish were not all caught, measured or aged in one way."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.findings import GROWTH, MATURITY, SIZE, Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import Blank
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.reading.columns.where import choose_one
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.unasked import readings
from bayesgrowth.survey.checks.fish import age_classes
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import match_key, natural_key, tidy

_SCALE = re.compile(r"scales?")
_OTHER_STRUCTURE = re.compile(r"oto.*|.*spines?|(fin ?)?rays?|cleithr.*|opercl?.*|vertebra.*")
_OF_METHOD = {
    *("structure", "reader", "ager", "agedby", "method", "protocol", "gear", "net", "mesh"),
    *("lab", "laboratory", "crew", "observer", "technician", "agency", "source"),
    *("preservation", "preserved", "frozen", "measured", "measurement"),
}
_METHOD = re.compile(
    r".*(gill|trap|fyke|hoop|seine|trawl|electro|angl|creel|frozen|fresh|ethanol|formalin).*"
)
_ASSIGNED = re.compile(
    r".*\b(key(ed)?|alk|assigned|estimated|imputed|inferred|modal|length|lf|lfa|predicted)\b.*"
)
_OF_AGEING = {"age", "aged", "ages", "ageing", "aging", "structure", "method", "source"}
_STAGING, _SYSTEM = "(mat(urity|uration)?|stag(e|ing)|gonad)", "(scale|key|system|scheme|protocol)"
_NAME_OF_SCALES = re.compile(
    rf"({_STAGING}+({_SYSTEM}|method|version)+|{_SYSTEM}(of|for)?{_STAGING}+)(used|name|code|id|type)?"
)
_NAMES_A_SCALE = re.compile(
    r"\b(\d+|three|four|five|six|seven|eight) ?(stages?|point|pt|grade)\b|^(smsf|m6)$"
)
_NAME_OF_PLUS = re.compile(r"(is)?(age)?plus(gr|grp|group|class)?(age)?(flag)?|(and|or)older")
_YES = {"+", "plus", "y", "yes", "t", "true", "1", "x"}
MOST_LABELS = 6
# Scales commonly lose annuli from about this age on.
CROWDED = 5
# Of the fish that are old enough, the share that must have been aged in each way.
LEAST_SHARE = 0.05
# A gap between two sets of populations that matters, in log length and in the proportion mature,
# and its p-value.
MATERIAL, UNLIKELY = {"size": 0.06, "mature": 0.15}, 0.003
FEWEST_POPULATIONS, LEAST_PURITY = 2, 0.9


def method_findings(
    fish: pd.DataFrame, unused: list[Column], missing: Missing, response: str, naming: Naming
) -> Iterator[Finding]:
    for column in unused:
        if not 2 <= len(column.values) <= 2 * MOST_LABELS:
            continue
        found = _scales_beside_others(fish, column, naming) or _assigned(fish, column, naming)
        if found:
            yield found
        elif is_method(column):
            for reading in readings(column, missing):
                if reading.labels is not None:
                    yield from _among_populations(fish, column, pd.Series(reading.labels), response)


def maturity_scales(
    fish: pd.DataFrame, stages: Column, unused: list[Column], missing: Missing
) -> Iterator[Finding]:
    """One code can stand for an immature fish on one scale, and for a mature one on another."""
    is_staged = fish["mature"].notna().to_numpy()
    for column in (each for each in unused if _names_scales(each)):
        rows = is_staged & ~missing.rows(column, names=True)
        scales = pd.Series(column.map(tidy)[rows])
        if (scales.groupby(stages.map(match_key)[rows]).nunique() < 2).all():
            continue
        names = sorted(scales.unique(), key=natural_key)
        text = (
            f"Fish that were staged on different scales, by column {column.name!r} "
            f"({listing(names, 5)}), share the codes of column {stages.name!r}. A stage that is "
            "mature on one scale may be immature on another."
        )
        # Two codes are not stages: they say which fish are mature, whatever the scale was.
        level = caution_if(len(set(stages.map(match_key)[rows])) > 2)
        affects = (MATURITY,) if level != "note" else ()
        yield advise(
            Finding("maturity_scales", level, text, affects=affects, column=column.name),
            Remedy("recode each fish as mature or immature", needs="each scale's mature stages"),
            choose_one(column.name, scales.mode()[0]),
        )
        return


def _names_scales(column: Column) -> bool:
    if len(column.values) > 2 * MOST_LABELS:
        return False
    labels = [" ".join(words_of(tidy(cell))) for cell in column.values if cell != ""]
    is_named = _NAME_OF_SCALES.fullmatch("".join(words_of(column.name)))
    return bool(is_named or sum(map(bool, map(_NAMES_A_SCALE.search, labels))) > 1)


def marked_plus_group(fish: pd.DataFrame, unused: list[Column]) -> Iterator[Finding]:
    """A column that flags the fish whose age stands for all older ones too."""
    for column in unused:
        if not _NAME_OF_PLUS.fullmatch("".join(words_of(column.name))):
            continue
        marked = column.map(lambda cell: match_key(cell) in _YES, bool)
        if marked.any() and (youngest := int(fish["age"][marked].min())) > fish["age"].min():
            text = (
                f"Column {column.name!r} marks {marked.sum():,} fish as a plus group, of ages from "
                f"{youngest}. Taken as exact, those ages make growth seem to go on for too long."
            )
            finding = Finding("plus_group", "caution", text, column=column.name)
            yield advise(finding, Remedy("allow for older fish", {"plus_group": youngest}))


def is_method(column: Column) -> bool:
    """Whether its name, or its labels, say how the fish were caught, kept, measured or aged."""
    labels = (tidy(cell).casefold() for cell in column.values[: 2 * MOST_LABELS])
    return bool(_OF_METHOD & {*words_of(column.name)}) or any(map(_METHOD.fullmatch, labels))


def _assigned(fish: pd.DataFrame, column: Column, naming: Naming) -> Finding | None:
    """Ages that were given to fish by their length, and not read."""
    if not _OF_AGEING & {*words_of(column.name)}:
        return None
    assigned = column.map(lambda x: bool(_ASSIGNED.fullmatch(" ".join(words_of(tidy(x))))), bool)
    shares = pd.Series(assigned).groupby(fish["population"], observed=True).mean()
    if not (shares > 2 * LEAST_SHARE).any() or assigned.all():
        return None
    names = tuple(filter(None, shares.index[shares > 2 * LEAST_SHARE]))
    text = (
        f"By column {column.name!r}, the ages of {assigned.sum():,} fish"
        f"{f' in {naming.in_finding(names)}' if names else ''} were assigned from their lengths, "
        "and not read. They only repeat the growth of the fish from which the key was made, and "
        "make the intervals too narrow."
    )
    finding = Finding(
        "methods_differ", "caution", text, names, affects=(GROWTH, SIZE), column=column.name
    )
    return advise(finding, choose_one(column.name, tidy(column.cell(int(assigned.argmin())))))


def _rows_with(column: Column, kind: re.Pattern[str]) -> np.ndarray:
    return column.map(lambda cell: bool(kind.fullmatch(tidy(cell).casefold())), bool)


def _scales_beside_others(fish: pd.DataFrame, column: Column, naming: Naming) -> Finding | None:
    by_scale, by_other = (_rows_with(column, kind) for kind in (_SCALE, _OTHER_STRUCTURE))
    doubtful = by_scale & (fish["age"] >= CROWDED).to_numpy()
    if (
        doubtful.sum() <= LEAST_SHARE * (fish["age"] >= CROWDED).sum()
        or by_other.mean() < LEAST_SHARE
    ):
        return None
    scale, other = (tidy(column.cell(int(rows.argmax()))) for rows in (by_scale, by_other))
    names = tuple(filter(None, fish["population"][doubtful].unique()))
    where = f" in {naming.in_finding(names)}" if names else ""
    text = (
        f"By column {column.name!r}, some fish were aged from scales{where}, and others not. "
        "Scales commonly lose the annuli of older fish, which then look too large for their age."
    )
    ages = tuple(range(CROWDED - 1, int(fish["age"].max()) + 1))
    finding = Finding(
        "methods_differ",
        "caution",
        text,
        names,
        affects=(GROWTH, SIZE),
        ages=ages,
        column=column.name,
    )
    sets = {"ageing_bias": {f"{column.name}:{scale}": Blank("BIAS")}}
    known = Remedy("allow for that", sets, needs="the bias of the ages from scales")
    return advise(finding, known, choose_one(column.name, other))


def _among_populations(
    fish: pd.DataFrame, column: Column, labels: pd.Series, response: str
) -> Iterator[Finding]:
    """Where whole populations share a method, they are the replicates, and not their fish."""
    counts = pd.crosstab(fish["population"], labels)
    counts = counts[counts.max(axis=1) >= np.maximum(LEAST_PURITY * counts.sum(axis=1), 1)]
    if counts.empty:
        return
    usual = counts.idxmax(axis=1)
    if usual.nunique() < 2:
        return
    power, classes = 3 if response == "weight" else 1, age_classes(fish["age"])
    keys = [classes, fish["population"]]
    sizes = (np.log(fish["size"]) / power).groupby(keys, observed=True).mean()
    thirds = 3 * sizes.index.get_level_values(0) // (classes.max() + 1)
    parts = {"size": [sizes, *(own for _, own in sizes.groupby(thirds))]}
    if "mature" in fish:
        maturing = fish["mature"].groupby(classes).transform("mean").between(0.1, 0.9)
        parts["mature"] = [fish["mature"].where(maturing).groupby(keys, observed=True).mean()]
    for measure, cells in parts.items():
        gap, higher, lower = max(_gap(each.dropna(), usual) for each in cells)
        if gap <= MATERIAL[measure]:
            continue
        amount = f"The share of mature fish at an age is {gap:.2f} higher"
        if measure == "size":
            amount = f"Fish are up to {np.expm1(power * gap):.0%} larger for their age"
        text = (
            f"{amount} in the populations where column {column.name!r} is {higher!r} than where "
            f"it is {lower!r}. That may be a difference of method, and not of the fish."
        )
        affects = (GROWTH, SIZE) if measure == "size" else (MATURITY,)
        finding = Finding("methods_differ", "caution", text, affects=affects, column=column.name)
        yield advise(finding, choose_one(column.name, higher))


def _gap(cells: pd.Series, usual: pd.Series) -> tuple[float, str, str]:
    """Between the two labels whose populations differ most in these means by age and population,
    with the higher and the lower label. It is 0 if chance could explain it."""
    from scipy.special import stdtr

    apart = cells - cells.groupby(level=0).transform("mean")
    own = apart.groupby(level=1, observed=True).mean()
    means = own.groupby(usual).agg(["mean", "var", "size"])
    means = means[means["size"] >= FEWEST_POPULATIONS].sort_values("mean")
    if len(means) < 2:
        return 0, "", ""
    freedom, ends = (means["size"] - 1).sum(), means.iloc[[0, -1]]
    variance = (means["size"] - 1) @ means["var"] / freedom * (1 / ends["size"]).sum()
    gap = np.ptp(ends["mean"])
    is_clear = 2 * stdtr(freedom, -gap / np.sqrt(variance + 1e-12)) < UNLIKELY
    return gap * is_clear, str(ends.index[1]), str(ends.index[0])
