"""The whole catch by age, in each draw."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.graph.components.whole_catch import WholeCatch, whole_catch_of
from bayesgrowth.graph.components.whole_catch.allocation import Allocation, allocate
from bayesgrowth.graph.components.whole_catch.counts import Counts
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.membership import membership
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.catch_curve import DEPARTURES
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.checks.sampling import whole_years

# The most draws, the fewest, and how many numbers they may come to in between.
MOST_DRAWS, FEWEST_DRAWS, NUMBERS = 1000, 400, 5_000_000
GROUP = ["population", "year", "sex", "years"]


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    """Arrays are draws by the rows of `groups`."""

    catch: WholeCatch
    values: Arrays
    allocation: Allocation
    groups: pd.DataFrame
    """`GROUP` as codes, `cohort`, the mean `age` at capture, and the number that were `aged`."""
    fish: np.ndarray
    """How many of the catch are of each group."""
    expected: np.ndarray
    smooth: np.ndarray
    """What the catch curve expects: with the group's own deviation, and without."""
    size: np.ndarray
    """Their mean size, with its sampling error. It is known only where there are unaged fish."""

    def pooled(self, plus: int | None) -> "CatchAtAge":
        """With the ages of a plus group as one, if there is one."""
        if plus is None:
            return self
        years = self.groups["years"]
        table = self.groups.assign(
            years=years.clip(upper=plus), age=self.groups["age"].where(years <= plus)
        )
        grouped = table.groupby(GROUP)
        member = membership(grouped.ngroup())
        weight = self.fish + 1e-9 * self.expected + 1e-300
        return replace(
            self,
            groups=grouped.agg({"cohort": "first", "age": "first", "aged": "sum"}).reset_index(),
            size=(weight * self.size) @ member / (weight @ member),
            **{name: getattr(self, name) @ member for name in ("fish", "expected", "smooth")},
        )


def plus_age(plan: Plan) -> int | None:
    """In whole years."""
    plus = plan.description.plus_group
    return None if plus is None else int(whole_years(np.array(plus), plan.year))


@once
def catch_at_age(result: Result) -> CatchAtAge:
    plan, rng = result.plan, np.random.default_rng(result.seed)
    catch = whole_catch_of(plan)
    assert catch is not None
    counts = Counts(plan, catch.curve, catch.bins)
    table = counts.candidates.table
    work = len(table) * (len(catch.bins) if catch.bins else 1) + plan.has_age.sum()
    most = int(np.clip(NUMBERS // work, FEWEST_DRAWS, MOST_DRAWS))
    values = with_fitted_deviations(plan, result.draws, most, rng)
    found, grouped = allocate(catch, counts, values, rng), table.groupby(GROUP)
    member = membership(grouped.ngroup())

    fish, expected = found.fish @ member, found.expected @ member
    place = catch.curve.age_groups(plan).place_of(counts.candidates.cells)
    smooth = (found.expected * np.exp(-values[DEPARTURES][:, place])) @ member
    weight = found.expected + 1e-300
    mean, sd = ((weight * x) @ member / (weight @ member) for x in (found.mean, found.sd))
    size = np.where(fish > 0, found.total_size @ member / fish.clip(1), mean)
    size += sd * rng.normal(size=size.shape) / np.sqrt(fish.clip(1))

    groups = grouped["cohort"].first().reset_index()
    usual = weight.mean(axis=0)
    groups["age"] = (usual * table["age"].to_numpy()) @ member / (usual @ member)
    read = counts.fish[counts.fish["has_age"]].assign(sex=lambda fish: fish["own_sex"])
    groups["aged"] = groups.join(read[GROUP].value_counts(), on=GROUP)["count"].fillna(0)
    return CatchAtAge(catch, values, found, groups, fish, expected, smooth, size)
