"""Signs that several rows are one fish, measured at several ages."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import listing
from bayesgrowth.findings import GROWTH, MATURITY, SIZE, YEARS, Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.columns.names import is_usual, words_of
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.survey.checks.fish import ENOUGH
from bayesgrowth.survey.samples.individuals import MOST_TWINS
from bayesgrowth.text.plain import counted

_ID = re.compile(r"(fish|ind|indiv|individual|specimen|animal|otolith|scale|sample|pit|tag)*"
                 r"(id|no|nr|num|number|code)?")  # fmt: skip
# So many fish place a curve to within 1%; and a change in an age's mean log size that matters.
MANY_FISH, MOVED = 100, 0.02
# Of one fish's rows, nearly all follow another that is a year younger, and no larger.
FOLLOWING, RISING = 0.9, 0.97
FEWEST_FISH = 8
_SAMPLES = {"survey", "source", "study", "reference", "stock", "population", "pop", "date", "group"}


def repeated_fish(fish: pd.DataFrame, unused: list[Column], missing: Missing) -> Iterator[Finding]:
    """The best sign first. `fish` has each row's `log` size and `age_class`."""
    for column in unused:
        joined = "".join(words_of(column.name))
        if joined and _ID.fullmatch(joined) and len(column.values) <= 0.85 * len(fish):
            ids = pd.Series(column.codes)[~missing.rows(column, names=True)]
            follow = Remedy("follow each fish", {"individual": column.name})
            for finding in _followed(fish, ids, f"Column {column.name!r} suggests"):
                yield advise(replace(finding, column=column.name), follow)
    if not (fish["age"] % 1).any() and _follow_on(fish, fish["population"].cat.codes):
        yield from _with_no_id(fish, [column for column in unused if column.name])


def _with_no_id(fish: pd.DataFrame, unused: list[Column]) -> Iterator[Finding]:
    """What was noted at capture is repeated in each of a fish's rows, and may tell it from others.
    Failing that, each fish's rows may come together, in order of age."""
    ids = fish["population"].cat.codes
    telling: list[Column] = []
    repeating = [column for column in unused if 1 < len(column.values) < len(fish)]
    for column in sorted(repeating, key=lambda column: -len(column.values)):
        finer = ids.groupby([ids, column.codes]).ngroup()
        if _follow_on(fish, finer):
            ids, telling = finer, [*telling, column]
    twin = ids.groupby([ids, fish["age"]]).cumcount()
    runs = ((fish["age"].diff() != 1) | (ids.diff() != 0)).cumsum()
    # A table of means has one row for each age, too, but in each place or year.
    are_places = all(_is_a_sample(x.name) or len(x.values) < FEWEST_FISH for x in telling)
    if (twin > 0).mean() <= MOST_TWINS and not are_places:
        names = [column.name for column in unused if column in telling]
        ids, sign = (
            ids.groupby([ids, twin]).ngroup(),
            f"Agreement in columns {listing(map(repr, names), 6)} suggests",
        )
        remedy = Remedy("follow each fish", {"individual": names})
    elif runs.nunique() >= 3 * ids.nunique() and _follow_on(fish, runs):
        ids, sign = runs, "The order of the ages suggests"
        remedy = Remedy("follow each fish", {"individual": None}, needs="an ID for each fish")
    else:
        return
    # A design with one fish of every age in each of its groups has groups of one length.
    if ids.nunique() >= FEWEST_FISH and ids.value_counts().nunique() > 1:
        yield from (advise(each, remedy) for each in _followed(fish, ids, sign, must_rise=True))


def _is_a_sample(header: str) -> bool:
    return any(is_usual(word, "grouping") or word in _SAMPLES for word in words_of(header))


def _follow_on(fish: pd.DataFrame, ids: pd.Series) -> bool:
    """Whether nearly every row but the youngest has another of its ID that is a year younger."""
    step = (fish["age"] - fish["age"].min()).to_numpy(np.int64)
    span = step.max() + 2
    cells, counts = np.unique(ids.to_numpy(np.int64) * span + step, return_counts=True)
    following = np.minimum(counts[1:], counts[:-1])[np.diff(cells) == 1].sum()
    return bool(following > FOLLOWING * (step > 0).sum())


def _followed(
    fish: pd.DataFrame, ids: pd.Series, sign: str, must_rise: bool = False
) -> Iterator[Finding]:
    """If the IDs recur at other ages, with sizes that go together as one fish's do."""
    cells = fish.groupby(["population", "age_class"], observed=True)["log"]
    rows = fish.assign(id=ids, residual=fish["log"] - cells.transform("mean"))
    rows = rows.dropna(subset="id").sort_values(["population", "id", "age"])
    steps = rows.groupby(["population", "id"], observed=True)[["age", "log", "residual"]].diff()
    later = steps["age"] > 0
    if later.sum() < max(5, len(fish) / 10) or (steps["age"] == 0).sum() > later.sum() / 2:
        return
    now, steps = rows.loc[later, "residual"], steps[later]
    before = now - steps["residual"]
    alike = now @ before > max(0.4, 3 / np.sqrt(len(now))) * np.sqrt(now @ now * (before @ before))
    yearly = np.isclose(steps["age"], steps["age"].min()).mean() > 0.8
    rises = (steps["log"] >= 0).mean()
    if (alike and (rises > FOLLOWING or not must_rise)) or (yearly and rises > RISING):
        count = counted(len(rows.drop_duplicates(["population", "id"])), "fish")
        text = (
            f"{sign} that these {len(rows):,} rows are {count}, measured at several ages. Taken as "
            "independent, they give intervals that are too narrow."
        )
        finding = Finding("repeated_fish", "caution", text)
        if (ages := _moved_by_earlier_rows(rows)) is not None:
            affects = (GROWTH, MATURITY, YEARS, *([SIZE] if ages else []))
            finding = replace(finding, affects=affects, ages=ages)
        yield finding


def _moved_by_earlier_rows(rows: pd.DataFrame) -> tuple[int, ...] | None:
    """The whole ages whose mean size is not that of the fish which were last measured then.

    Each age has one row of a fish, so its mean is as sure as it looks. But the curve's error, which
    the ages share, is not: None if the fish are too few for that to be slight.
    """
    last = ~rows.duplicated(["population", "id"], keep="last")
    if last.groupby(rows["population"], observed=True).sum().median() < MANY_FISH:
        return None
    years = np.floor(rows["age"]).astype(int)
    own = rows["residual"][last].groupby(years).agg(["mean", "sem", "size"])
    own = own.reindex(range(years.max() + 1))
    is_slight = own["mean"].abs() < np.maximum(MOVED, 2 * own["sem"])
    return tuple(own.index[~(is_slight & (own["size"] >= ENOUGH))])
