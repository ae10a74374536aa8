"""Whether the fit misses the growth of the tagged fish."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.curves.parameters import T0, T1
from bayesgrowth.curves.spread import FRANCIS
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.graph.components.component import Checked
from bayesgrowth.graph.components.tags.increments import OUTLIERS, USUAL_OUTLIERS, Growth
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.tables.table import places
from bayesgrowth.survey.samples.kinds import RELEASE, TIME, tagged
from bayesgrowth.text.plain import counted

CLASSES, EXTREME = 5, 0.01
# A class's mean increment that is missed by this share of the survey's moves the estimates.
MATERIAL = 0.15
# In sds.
FAR_OUT = 4.5


def check_increments(plan: Plan, values: Arrays, growth: Growth) -> Checked:
    fish, residuals = _fitted(plan, values, growth)
    p_values = _p_values(fish, residuals)
    findings = (*_misfit(plan, fish, p_values), *_outliers(plan, fish, growth), *_no_ages(plan))
    return Checked(findings, p_values, {"increments": fish})


def _fitted(plan: Plan, values: Arrays, growth: Growth) -> tuple[pd.DataFrame, np.ndarray]:
    """The tagged fish, with their `expected` size, `release_age` and mean `residual`; and the
    residuals, as draws by fish."""
    tables, residuals = [], []
    for fish, sizes in growth.at_draws(plan, values, plan.coded[tagged(plan.coded)]):
        residuals.append(sizes.residual(fish["size"].to_numpy()))
        age = sizes.average(sizes.release_age).mean(axis=0) * plan.year
        tables.append(
            fish.assign(
                expected=sizes.mean.mean(0), release_age=age, residual=residuals[-1].mean(0)
            )
        )
    return pd.concat(tables), np.hstack(residuals)


def _p_values(fish: pd.DataFrame, residuals: np.ndarray) -> dict[str, float]:
    """Of the increments' spread, and of their means by size at release and by time at large."""
    found = {"increment": special.chdtrc(len(fish), (residuals**2).sum(axis=1)).mean()}
    for name, column in (("increment_at_size", RELEASE), ("increment_at_time", TIME)):
        member = pd.get_dummies(_classes(fish[column])).to_numpy(float)
        squares = ((residuals @ member) ** 2 / member.sum(axis=0)).sum(axis=1)
        found[name] = special.chdtrc(member.shape[1], squares).mean()
    return {name: float(p) for name, p in found.items()}


def _misfit(plan: Plan, fish: pd.DataFrame, p_values: dict[str, float]) -> Iterator[Finding]:
    typical = (fish["expected"] - fish[RELEASE]).abs().mean()
    for name, column, words in (
        ("increment_at_size", RELEASE, "released at sizes of {:.3g} to {:.3g}"),
        ("increment_at_time", TIME, "at large for {:.2g} to {:.2g} years"),
    ):
        if p_values[name] < EXTREME:
            classes = fish.groupby(_classes(fish[column]))
            worst = classes.get_group(classes["residual"].mean().abs().idxmax())
            miss = (worst["size"] - worst["expected"]).mean()
            text = (
                f"The fish {words.format(worst[column].min(), worst[column].max())} grew "
                f"{abs(miss):.3g} {'more' if miss > 0 else 'less'} than the fit expects, where the "
                f"mean increment is {typical:.3g}."
            )
            if plan.aged:
                text += " Tagging may have slowed growth, or the ages be biased."
            yield advise(
                Finding("increment_misfit", caution_if(abs(miss) > MATERIAL * typical), text),
                Remedy("compare other curves", needs="the curves to compare"),
            )
            return


def _outliers(plan: Plan, fish: pd.DataFrame, growth: Growth) -> Iterator[Finding]:
    if not len(far := fish[fish["residual"].abs() > FAR_OUT]):
        return
    remedies = [Remedy("check the tag numbers and the lengths", needs="the right values")]
    share = plan.terms.get(OUTLIERS.name)
    allowed_for = share is not None and (share.estimated or share.value)
    if growth.by_increments and not allowed_for:
        francis = {"error": FRANCIS.name, "priors": {OUTLIERS.name: USUAL_OUTLIERS}}
        remedies.append(Remedy("allow for them", sets=francis))
    text = (
        f"{counted(len(far), 'recapture')} grew or shrank far more than the rest "
        f"({places(far['line'].unique(), 'row')})."
    )
    yield advise(Finding("outliers", "note", text), *remedies)


def _no_ages(plan: Plan) -> Iterator[Finding]:
    if plan.aged:
        return
    zeros = [p.name for p in plan.curve.parameters if p.meaning in (T0.meaning, T1.meaning)]
    held = next((plan.terms[name] for name in zeros if plan.terms[name].role == "fixed"), None)
    said = f"{held.name} is held at {held.value:g}" if held else "the priors set that"
    finding = Finding(
        "no_ages",
        caution_if(plan.curve.scanned and not (held and held.value)),
        f"Recaptures alone show how fast fish grow, but not how old they are: {said}. Every "
        "age in the results, and so every size at age, moves with that.",
    )
    yield advise(finding, Remedy("add some aged fish, which would settle it", needs="aged fish"))


def _classes(values: pd.Series) -> pd.Series:
    return np.ceil(values.rank(pct=True) * CLASSES)
