"""Whether the fit misses the growth of the tagged fish."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from bayesgrowth.curves.parameters import T0, T1
from bayesgrowth.findings import Finding, caution_if
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.recaptures import fitted_recaptures
from bayesgrowth.posterior.result import Result
from bayesgrowth.reading.tables.table import places
from bayesgrowth.survey.samples.tags import RELEASE, TIME
from bayesgrowth.text.plain import counted

CLASSES, EXTREME = 5, 0.01
# A class's mean increment that is missed by this share of the survey's moves the estimates.
MATERIAL = 0.15
# In sds.
FAR_OUT = 4.5


def p_values(result: Result) -> dict[str, float]:
    """Of the increments' spread, and of their means by size at release and by time at large."""
    if result.plan.recaptures is None:
        return {}
    fish, scores = fitted_recaptures(result)
    found = {"increment": stats.chi2.sf((scores**2).sum(axis=1), len(fish)).mean()}
    for name, column in (("increment_at_size", RELEASE), ("increment_at_time", TIME)):
        member = pd.get_dummies(_classes(fish[column])).to_numpy(float)
        squares = ((scores @ member) ** 2 / member.sum(axis=0)).sum(axis=1)
        found[name] = stats.chi2.sf(squares, member.shape[1]).mean()
    return {name: float(p) for name, p in found.items()}


def increment_findings(result: Result) -> Iterator[Finding]:
    plan = result.plan
    if plan.recaptures is None:
        return
    (fish, scores), p = fitted_recaptures(result), p_values(result)
    typical = (fish["expected"] - fish[RELEASE]).abs().mean()
    for name, column, words in (
        ("increment_at_size", RELEASE, "released at sizes of {:.3g} to {:.3g}"),
        ("increment_at_time", TIME, "at large for {:.2g} to {:.2g} years"),
    ):
        if p[name] < EXTREME:
            classes = fish.groupby(_classes(fish[column]))
            worst = classes.get_group(classes["residual"].mean().abs().idxmax())
            miss = (worst["size"] - worst["expected"]).mean()
            aged = " Tagging may have slowed growth, or the ages be biased." * bool(plan.aged)
            yield Finding(
                "increment_misfit",
                caution_if(abs(miss) > MATERIAL * typical),
                f"The fish {words.format(worst[column].min(), worst[column].max())} grew "
                f"{abs(miss):.3g} {'more' if miss > 0 else 'less'} than the fit expects, where the "
                f"mean increment is {typical:.3g}. Compare other curves.{aged}",
            )
            break
    if len(far := fish[np.abs(scores.mean(axis=0)) > FAR_OUT]):
        francis = plan.recaptures.by_increments
        yield Finding(
            "outliers",
            "note",
            f"{counted(len(far), 'recapture')} grew or shrank far more than the rest "
            f"({places(far['line'].unique(), 'row')}). Check the tag numbers and the lengths."
            + f" {option('error', 'francis')} can allow for them, with a prior for tag_outliers."
            * francis,
        )
    if plan.aged is None:
        zeros = [p.name for p in plan.curve.parameters if p.meaning in (T0.meaning, T1.meaning)]
        held = [name for name in zeros if plan.terms[name].role == "fixed"]
        said = (
            f"{held[0]} is held at {plan.terms[held[0]].value:g}" if held else "the priors set that"
        )
        yield Finding(
            "no_ages",
            caution_if(plan.curve.scanned and not (held and plan.terms[held[0]].value)),
            f"Recaptures alone show how fast fish grow, but not how old they are: {said}. Every "
            "age in the results, and so every size at age, moves with that. Some aged fish would "
            "settle it.",
        )


def _classes(values: pd.Series) -> pd.Series:
    return np.ceil(values.rank(pct=True) * CLASSES)
