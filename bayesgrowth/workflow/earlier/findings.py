"""What must be said of a fit that takes its prior from an earlier one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.check.trust import reaches_overall
from bayesgrowth.check.verdict import check
from bayesgrowth.errors import listing
from bayesgrowth.findings import RANK, Finding, Level, advise
from bayesgrowth.graph.effects.correlated import correlated_names
from bayesgrowth.graph.notes import note
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import fold
from bayesgrowth.workflow.earlier.priors import Borrowing, only_sex

# New fish are earlier ones if this share of them match one population's in age and size, and that
# would happen by chance less often than this.
MATCHING, BY_CHANCE = 0.9, 1e-3


def of_borrowing(borrowing: Borrowing) -> Iterator[Finding]:
    yield from _counted_twice(borrowing)
    yield from _inherited(borrowing)
    plan, theirs = borrowing.plan, borrowing.earlier.plan
    if lacking := list(borrowing.conditions.columns[borrowing.conditions.isna().any()]):
        yield note(
            f"The earlier fit has {listing(lacking)}, which some of these fish lack. Their prior "
            "allows for any value of that, and would be narrower with it.",
            Remedy("give it", sets={"environment": None}, needs="a table that has it"),
        )
    if theirs.sexed and not plan.sexed and not only_sex(plan):
        yield note(
            "The earlier fit tells the sexes apart, and this one cannot, so its prior is midway "
            "between them.",
            Remedy("tell them apart", sets={"sex": None}, needs="the column of sexes"),
        )
    if correlated_names(theirs) and len(plan.survey.populations) > 1:
        yield note(
            "The earlier fit's correlations among a population's parameters are used only where "
            "one new population is fitted at a time."
        )


def _counted_twice(borrowing: Borrowing) -> Iterator[Finding]:
    plan, theirs = borrowing.plan, borrowing.earlier.plan
    source, naming = plan.description.prior_from, Naming.of(theirs.survey)
    old = _numbered(theirs.survey.fish[theirs.has_age])
    repeated, namesakes = {}, []
    names = {fold(name): name for name in theirs.survey.populations}
    for name, fish in _numbered(plan.survey.fish[plan.has_age]).groupby(
        "population", observed=True
    ):
        matched = fish.drop(columns="population").merge(old)["population"].value_counts()
        best, rival = np.append(matched.to_numpy(), 0)[:2] / len(fish)
        if best >= MATCHING and len(names) * max(rival, 0.3) ** (best * len(fish)) < BY_CHANCE:
            repeated[str(name)] = str(matched.index[0])
        elif fold(name) in names:
            namesakes.append(str(name))
    own = Remedy(
        "use the earlier fit's own results for it, or fit it without this prior",
        removes={"prior_from": None},
    )
    if repeated:
        text = (
            f"These fish are already in {source}, as {naming.few(repeated.values())}. They are "
            "counted twice, so their intervals are too narrow."
        )
        yield advise(Finding("counted_twice", "caution", text, tuple(filter(None, repeated))), own)
    if namesakes:
        text = (
            f"{source} already has {naming.few(namesakes)}, with other fish. If it is the same "
            "population, it is counted twice: it has shaped its own prior, and is ranked against "
            "itself."
        )
        yield Finding("counted_twice", "caution", text, tuple(namesakes), affects=(RANK,))


def _numbered(fish: pd.DataFrame) -> pd.DataFrame:
    """So that each of several fish of the same age and size matches only one other."""
    table = fish[["population", "age", "size"]].round({"age": 6, "size": 6})
    return table.assign(number=table.groupby(list(table), observed=True, dropna=False).cumcount())


def _inherited(borrowing: Borrowing) -> Iterator[Finding]:
    """A doubt about the earlier fit's overall values is one about this prior."""
    earlier, source = borrowing.earlier, borrowing.plan.description.prior_from
    doubts: dict[tuple[Level, tuple[str, ...], tuple[int, ...]], list[Finding]] = {}
    for each in check(earlier).findings:
        affects = tuple(name for name in each.affects if ":" not in name)
        is_wide = reaches_overall(earlier, each)
        if affects and (each.level == "unreliable" or (each.level == "caution" and is_wide)):
            doubts.setdefault(
                (each.level if is_wide else "caution", affects, each.ages), []
            ).append(each)
    for (level, affects, ages), own in doubts.items():
        codes = listing(dict.fromkeys(each.code for each in own))
        text = f"The prior is from {source}, and carries the doubt of its finding {codes}."
        withheld = tuple(dict.fromkeys(name for each in own for name in each.withheld))
        yield Finding("earlier_fit", level, text, affects=affects, ages=ages, withheld=withheld)
