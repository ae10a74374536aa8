"""How far a correction for the sampling moved the sizes, and whether its assumptions hold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.check.age_groups import own_means
from bayesgrowth.check.misses import ENOUGH, GROUP, as_read, is_rough
from bayesgrowth.check.survey import allowed_by
from bayesgrowth.findings import GROWTH, SIZE, Finding, advise
from bayesgrowth.graph import expect
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import weighs_sizes
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.deviations import without_deviations
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.checks import sampling
from bayesgrowth.survey.samples.kinds import aged

# In log length: a move that is too large to rest on an assumption which no check can test.
MATERIAL = 0.04
# An age of which the gear keeps less than this says nothing of how many there are.
LEAST_CHANCE = 1e-4


def correction_findings(result: Result) -> Iterator[Finding]:
    plan = result.plan
    if plan.description.ageing_bias and plan.models_size:
        yield from _of_ageing_bias(plan)
    of_ages = plan.mixes_age_groups and not plan.description.ageing_bias
    if not (plan.models_size and (weighs_sizes(plan.description, plan.survey) or of_ages)):
        return
    groups = as_read(result).by(GROUP)
    if plan.mixes_age_groups:
        groups = groups.join(own_means(result))
    else:
        # Each group's own mean, corrected, so that the curve's misfit is not counted as a move.
        corrected = groups["curve"] * (1 + groups["miss"])
        groups["estimate"] = corrected.mask(is_rough(plan, groups), groups["curve"])
    sums = groups[["observed", "estimate"]].mul(groups["fish"], axis=0).join(groups["fish"])
    by_age = sums.groupby(groups["years"]).sum().query(f"fish >= {ENOUGH}")
    if by_age.empty:
        return
    moved = by_age["estimate"] / by_age["observed"] - 1
    age = moved.abs().idxmax()
    amount = (
        f"moved mean size from that of the fish as they were aged by up to {moved[age]:+.1%}, at "
        f"age {age * plan.year:g}, and by {np.average(moved.abs(), weights=by_age['fish']):.1%} "
        "for the average fish."
    )
    doubts = [*_given_length(plan, by_age, amount)] if plan.description.given_length else []
    text = f"The corrections for how the fish were caught and aged {amount}"
    yield from doubts or [Finding("correction_size", "note", text, affects=(SIZE,))]


def _of_ageing_bias(plan: Plan) -> Iterator[Finding]:
    before, after = (
        survey.fish["size"]
        .groupby(sampling.whole_years(survey.fish["age"], plan.year))
        .agg(["mean", "size"])
        for survey in (plan.survey_as_read, plan.survey)
    )
    enough = (before["size"] >= ENOUGH) & (after["size"].reindex(before.index) >= ENOUGH)
    moved = (after["mean"] / before["mean"] - 1)[enough.index[enough]]
    if len(moved):
        age = moved.abs().idxmax()
        text = (
            f"Correcting the bias of the ages moved the raw mean size by up to {moved[age]:+.1%}, "
            f"at age {age * plan.year:g}, and the oldest age from "
            f"{before.index[-1] * plan.year:g} to {after.index[-1] * plan.year:g}."
        )
        yield Finding("correction_size", "note", text, affects=(SIZE,))


def _given_length(plan: Plan, by_age: pd.DataFrame, amount: str) -> Iterator[Finding]:
    """It puts every departure from a steady decline down to selection by size."""
    survey, allowed = plan.survey_as_read, allowed_by(plan)
    fish = sampling.catch_by_fish(survey, plan.year, allowed)
    if fish is None:
        return
    # Without totals, the numbers at age are a quota's, and so is some of the move.
    is_quota = sampling.counts_are_a_quota(survey)
    leave_out = Remedy("fit sizes as they were caught", removes={"given_length": None})
    if not (is_quota or sampling.declines_steadily(fish)):
        text = (
            "Fitting age given length assumes that numbers fall steadily with age, and this catch "
            f"shows no such fall. The correction {amount}"
        )
        yield advise(Finding("correction_unsupported", "caution", text), leave_out)
        return
    # A quota's bias is known from its totals, so only the move beyond that is in doubt.
    weights = fish["weight"].groupby(fish["years"]).sum()
    caught = (fish["weight"] * fish["size"]).groupby(fish["years"]).sum() / weights
    moved = np.log(by_age["estimate"] / by_age["fish"] / caught).dropna() / plan.scales.dimension
    ages = moved.index[moved.abs() > (2 * MATERIAL if is_quota else MATERIAL)]
    if len(ages) and (is_quota or weights.iloc[0] < weights.max() / 2):
        text = (
            "Fitting age given length puts any scarcity of young fish down to their size, and it "
            f"{amount} If they are scarce because of their age, as when they live elsewhere, that "
            "move is an error. No check can tell."
        )
        years = tuple(map(int, ages))
        affects = (SIZE, GROWTH)
        finding = Finding("correction_unsupported", "caution", text, affects=affects, ages=years)
        gear = Remedy("allow for the gear", {"selectivity": None}, needs="the gear's selectivity")
        yield advise(finding, gear)


def chance_of_capture(result: Result) -> np.ndarray | None:
    """For each aged fish, the share of its age group that a stated gear or limit would keep."""
    plan, model = result.plan, result.plan.description
    fish = aged(plan.survey_as_read.fish)
    stated = model.selectivity or model.min_size or model.max_size
    if not (stated and plan.models_size and len(fish)) or {"gear", "mesh"} & set(fish):
        return None
    found = as_read(result)
    middle = {name: np.median(x, axis=0, keepdims=True) for name, x in found.values.items()}
    size = found.plan.response("size")
    log_chance = expect.log_density(found.plan, size, without_deviations(middle), found.cells)[1, 0]
    by_group = (
        pd.Series(np.exp(log_chance))
        .groupby([found.table[k] for k in ("population", "years")])
        .mean()
    )
    keys = [fish["population"].cat.codes, sampling.whole_years(fish["age"], plan.year)]
    chance = by_group.reindex(pd.MultiIndex.from_arrays(keys)).fillna(1).to_numpy()
    return np.maximum(chance, LEAST_CHANCE * chance.max())
