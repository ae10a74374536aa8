"""Whether the spread of sizes and the proportions mature are missed by enough to matter."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from bayesgrowth.check.misses import Misses, misses
from bayesgrowth.check.predictive import Predictive
from bayesgrowth.check.remedies import also_varying
from bayesgrowth.curves import ogive
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.findings import MATURITY, Finding, advise, caution_if
from bayesgrowth.graph import expect
from bayesgrowth.graph.ages.reading import AGEING_CV
from bayesgrowth.graph.likelihood import cells_of
from bayesgrowth.graph.observations.maturity_groups import RESTING_SHARE
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.pointwise import with_sexes_guessed
from bayesgrowth.posterior.result import Result

EXTREME = 0.01
# In standard errors.
CLEAR = 3.0
# An sd that is wrong by this factor at one age, or by the second at all, misweighs the fish.
MATERIAL, MATERIAL_OVERALL = 1.5, 1.2
MATERIAL_SHARE = 0.1
# A CV of age readings that moves the transition by some 5%, and the chi-squared that shows it.
MATERIAL_AGEING_CV, SHOWN = 0.08, 10.0
# For each fish: an sd that no power of the mean comes within about 7% of.
LEAST_GAIN = 0.01
MOST_CLASSES = 30
FEWEST_AGES = 6


def spread_findings(result: Result, predictive: Predictive) -> Iterator[Finding]:
    plan, p = result.plan, predictive.p_values
    if not plan.models_size:
        return
    if AGEING_CV.name not in plan.terms:
        yield from _misread_ages(misses(result))
    table = predictive.by_age.dropna(subset="spread")
    ratio = np.log(table["spread"].clip(lower=1e-9))
    clear = beyond_chance(ratio, table["fish"])
    rigid = plan.spread is not FLEXIBLE and plan.description.fit_to == "fish"
    if p["spread_at_age"] < EXTREME and (clear > 0).any():
        worst = table.loc[ratio.abs()[clear > 0].idxmax()]
        other = FLEXIBLE.name if plan.description.method == "bayes" else "linear"
        finding = Finding(
            "spread_misfit",
            caution_if(rigid and clear.max() > np.log(MATERIAL)),
            f"The error model misses the spread of sizes at some ages: at age {worst['age']:.3g} "
            f"it is {worst['spread']:.2f} times as wide as predicted, and so is the range of "
            "individual fish.",
        )
        if rigid and plan.spread.name != other:
            finding = advise(finding, Remedy("free the spread", sets={"error": other}))
        yield finding
    if not EXTREME < p["size"] < 1 - EXTREME and len(table):
        overall = np.sqrt(np.average(table["spread"] ** 2, weights=table["fish"] - 1))
        finding = Finding(
            "spread_misfit",
            caution_if(not 1 / MATERIAL_OVERALL < overall < MATERIAL_OVERALL),
            f"Sizes spread {overall:.2f} times as widely as the model allows. Check any fixed "
            "value or prior of the spread.",
        )
        yield advise(finding, *_unconstrained_spread(plan))


def _unconstrained_spread(plan: Plan) -> Iterator[Remedy]:
    """Leave out the values and priors that the user gave to the error model's parameters."""
    names = [parameter.name for parameter in plan.spread.parameters]
    removes = {}
    for option, stated in (("fix", plan.stated.fix), ("priors", plan.stated.priors)):
        if entries := {name: stated[name] for name in names if name in stated}:
            removes[option] = entries
    if removes:
        yield Remedy("let the fish set the spread", removes=removes)


def beyond_chance(log_ratio: pd.Series, fish: pd.Series) -> pd.Series:
    """How much of the log of each sd over its prediction is more than so few fish could explain."""
    tail = stats.norm.cdf(CLEAR * np.sign(log_ratio))
    return log_ratio.abs() - np.abs(np.log(stats.chi2.ppf(tail, fish - 1) / (fish - 1))) / 2


def _misread_ages(found: Misses) -> Iterator[Finding]:
    """An error in age adds to the variance of size where growth is fast, but not in the youngest.

    No power of the mean has that hump. It is fitted to the fish's scatter about their own means.
    """
    plan, cells, table = found.plan, found.cells, found.table
    several = cells.count > 1
    usable = all(each.linear_residuals and not each.linked_by for each in plan.adjustments)
    if not usable or table["years"][several].nunique() < FEWEST_AGES:
        return
    middle = {name: np.median(x, axis=0, keepdims=True) for name, x in found.values.items()}
    older, younger = (
        expect.sizes(plan, middle, replace(cells, age=cells.age + side * plan.year / 2)).mean[0]
        for side in (1, -1)
    )
    unit = 1 if plan.spread.family == "lognormal" else table["curve"]
    sums = (
        pd.DataFrame(
            {
                "freedom": cells.count - 1,
                "scatter": cells.count * cells.variance / unit**2,
                "log_size": (cells.count - 1) * np.log(table["curve"] / plan.scales.size),
                "growth": (cells.count - 1) * ((older - younger) / table["curve"]) ** 2,
            }
        )[several]
        .groupby(table["years"])
        .sum()
    )
    freedom, ages = sums["freedom"].to_numpy(), sums.index.to_numpy()
    variance, log_size, growth = (sums[name].to_numpy() / freedom for name in sums.columns[1:])
    if not (variance > 0).any():
        return
    errors = np.arange(1, 30)[:, None]

    def hump(ageing_cv: float) -> np.ndarray:
        # The variance of a normal error that is rounded to whole years.
        beyond = stats.norm.sf((errors - 0.5) / (ageing_cv * ages + 1e-9))
        return growth * (2 * (2 * errors - 1) * beyond).sum(0)

    def deviance(x: np.ndarray, added: np.ndarray) -> float:
        expected = np.exp(x[0] + x[1] * log_size) + added
        return float(freedom @ (variance / expected + np.log(expected)))

    start = np.array([np.log(np.average(variance, weights=freedom)), 0.0])
    bounds = [(-20, 5), (-4, 2)]
    fits = {
        cv: optimize.minimize(deviance, start, (hump(cv),), "L-BFGS-B", bounds=bounds).fun
        for cv in (0, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3)
    }
    best = min(fits, key=lambda cv: fits[cv])
    perfect = freedom @ (1 + np.log(np.maximum(variance, 1e-3 * np.exp(start[0]))))
    gain, left = fits[0] - fits[best], fits[best] - perfect
    # In a large survey the hump gains something from any pattern, so it must explain most of it.
    explains = gain > max(SHOWN, LEAST_GAIN * freedom.sum(), 2 * (left - len(ages)))
    if best >= MATERIAL_AGEING_CV and explains:
        finding = Finding(
            "misread_ages",
            "caution",
            "Sizes spread most at the middle ages, as they would if ages were read with a CV of "
            f"about {best:.0%}. Such errors flatten the curve and make growth seem to slow sooner, "
            "and the intervals leave them out.",
        )
        estimated = Remedy(
            "estimate the errors from a sample that is read a second time",
            sets={"second_age": None},
            needs="the column of second reads",
        )
        known = Remedy("state their CV", sets={"ageing_cv": None}, needs="the CV of age readings")
        yield advise(finding, estimated, known)


def ogive_findings(result: Result, predictive: Predictive) -> Iterator[Finding]:
    """The largest miss in a proportion mature, over all the populations."""
    if predictive.p_values.get("maturity", 1) >= EXTREME:
        return
    values = expect.fish_arrays(result.plan, result.draws, 1 if result.optimum else 50)
    plan = with_sexes_guessed(result.plan, values, np.random.default_rng(result.seed))
    cells, at_length = cells_of(plan, plan.response("mature")), plan.maturity_at_length
    fitted = np.concatenate(
        [
            expect.maturity(plan, values, cells[rows], "likelihood").probability.mean(axis=0)
            for rows in expect.parts(plan, values, cells)
        ]
    )
    x = cells.size if at_length else cells.age
    distinct, place = np.unique(x, return_inverse=True)
    terms = pd.DataFrame({"x": x, "seen": cells.mean, "fitted": fitted, "fish": 1.0})
    classes = place * min(len(distinct), MOST_CLASSES) // len(distinct)
    sums = terms.mul(cells.count, axis=0).groupby([cells.sex, classes]).sum()
    table = sums.div(sums["fish"], axis=0)
    middle = (table["seen"] + table["fitted"]) / 2
    clear = (table["seen"] - table["fitted"]).abs() - CLEAR * np.sqrt(
        middle * (1 - middle) / sums["fish"]
    )
    worst, (sex, _) = table.loc[clear.idxmax()], clear.idxmax()
    width = (ogive.LENGTH_WIDTH if at_length else ogive.WIDTH).name
    text = "The ogive misses the proportions mature in some populations and ages."
    remedies = []
    if clear.max() > 0:
        text = (
            f"The ogive misses the proportions mature: {worst['seen']:.0%} of "
            f"{SEXES[sex] + 's' if plan.sexed else 'fish'} of {'size' if at_length else 'age'} "
            f"{worst['x']:.3g} are, against {worst['fitted']:.0%}. Look for old fish staged as "
            "immature."
        )
        allowed_for = plan.description.ogive_ceiling or RESTING_SHARE.name in plan.terms
        # An ogive that cannot level off is flattened, and may then miss most at the young ages.
        oldest = sums[table["fitted"] > 0.8].sum()
        levels_off = oldest["seen"] < oldest["fitted"] or worst["seen"] < worst["fitted"] > 0.5
        if levels_off and not allowed_for:
            remedies.append(Remedy("allow for skipped spawning", sets={"ogive_ceiling": True}))
    if len(plan.survey.populations) > 1 and plan.terms[width].role == "shared":
        varying = also_varying(plan, [width])
        remedies.append(Remedy("let the ogives differ in width", sets={"vary": varying}))
    level = caution_if(clear.max() > MATERIAL_SHARE)
    finding = Finding("ogive_misfit", level, text, affects=(MATURITY,))
    yield advise(finding, *remedies)
