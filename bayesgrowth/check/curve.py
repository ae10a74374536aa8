"""Whether the curves miss the mean sizes by enough to matter.

Any large survey shows up some misfit, so a p-value only says that a miss is not noise. Its size
decides its level. Sizes of misses are for lengths, and three times as large for weights.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayesgrowth.check.covariates import covariate_designs
from bayesgrowth.check.misses import ENOUGH, GROUP, Misses, corrects_selection, is_rough, misses
from bayesgrowth.check.remedies import also_varying, another_curve
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.spread import DATE_CV, FLEXIBLE
from bayesgrowth.describe.description import EVERY
from bayesgrowth.findings import GROWTH, SIZE, Finding, advise, caution_if
from bayesgrowth.graph import expect
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted

UNLIKELY = 1e-3
# A root mean square miss that moves estimates; one miss that does; and one that no cohort explains.
SLIGHT, MATERIAL, GROSS = 0.015, 0.05, 0.10
# Of a large step, for the curve's slope in a parameter.
NUDGE = 1e-3


def curve_findings(result: Result) -> list[Finding]:
    if not result.plan.models_size:
        return []
    found, several = misses(result), len(result.plan.survey.populations) > 1
    # Seasons that the model lacks also bend the curve, so their remedy comes first.
    findings = [*_within_ages(found), *_at_ages(found)]
    if several:
        findings += [*_shared_parameters(result, found)] or _of_populations(found)
    if not findings:
        findings += _scatter_of_means(found)
    return findings if findings and not several else [*findings, *_largest_miss(found)]


def _beyond_noise(table: pd.DataFrame, error: str) -> pd.Series:
    """How much of each miss is left, after an error that none of them should reach by chance."""
    return table["miss"].abs() - stats.norm.isf(5 * UNLIKELY / len(table)) * table[error]


def _described(plan: Plan, row: Any) -> str:
    fish = f"{SEXES[int(row['sex'])]}s" if plan.sexed else "fish"
    where = ""
    if "population" in row and len(plan.survey.populations) > 1:
        where = f" in {Naming.of(plan.survey)(plan.survey.populations[int(row['population'])])}"
    if "cohort" in row and "cohort" in plan.coded:
        where += f" that hatched in {plan.first_cohort + int(row['cohort'])}"

    def against(miss: float) -> str:
        amount = "far" if is_rough(plan, row) else f"{abs(miss):.1%}"
        return f"{amount} {'above' if miss > 0 else 'below'}"

    text = f"{fish} of age {row['age']:.3g}{where} average {against(row['miss'])} the curve"
    if corrects_selection(plan):
        text += " once corrected for selection"
    if plan.linked_by:
        raw = against(row["observed"] / row["curve"] - 1)
        text += f" once corrected for drop-out, and {raw} it as they stand"
    return text


def _with_deviations(plan: Plan) -> list[Remedy]:
    """The flexible error model, if this fit could have it and does not."""
    if plan.spread is FLEXIBLE or plan.description.fit_to != "fish":
        return []
    method = {} if plan.description.method == "bayes" else {"method": "bayes"}
    options = method | {"error": FLEXIBLE.name}
    return [Remedy("let age groups deviate from the curve", sets=options)]


def _at_ages(found: Misses) -> Iterator[Finding]:
    """What the populations have in common is a fault of the curve's shape."""
    plan, table = found.plan, found.by(["sex", "years"])
    clear = _beyond_noise(table, "sampling") / plan.scales.dimension
    unexplained = (_beyond_noise(table, "total") > 0) & (
        table["miss"].abs() > MATERIAL * plan.scales.dimension
    )
    if (wrong := unexplained | (clear > GROSS)).any():
        worst = table.loc[clear[wrong].idxmax()]
        other = "von_bertalanffy" if plan.curve.transition else "lester"
        finding = Finding(
            "curve_misfit",
            "caution",
            f"The curve has the wrong shape at {counted(int(wrong.sum()), 'age')}: "
            f"{_described(plan, worst)}. Check those fish, and compare other curves.",
            affects=(GROWTH, SIZE),
            ages=tuple(sorted(set(table["years"][wrong].astype(int)))),
        )
        another = another_curve(plan, "try another curve", other)
        yield advise(finding, another, *_with_deviations(plan))


def _within_ages(found: Misses) -> Iterator[Finding]:
    """For a model that has no deviations for dates, whether the fish of one age differ by date."""
    plan, table = found.plan, found.table
    if DATE_CV.name in plan.terms:
        return
    weight = 1 / table["variance"]
    sums = table[GROUP].assign(weight=weight, miss=weight * table["miss"]).groupby(GROUP)
    totals = sums.transform("sum")
    squares = weight @ (table["miss"] - totals["miss"] / totals["weight"]) ** 2
    freedom = len(table) - sums.ngroups
    if not freedom or squares < max(2 * freedom, stats.chi2.isf(UNLIKELY, freedom)):
        return
    scatter = np.sqrt((squares - freedom) / (weight - weight**2 / totals["weight"]).sum())
    remedies = _with_deviations(plan)
    if not (plan.curve.seasonal or plan.survey_as_read.growing_season):
        remedies += [
            Remedy(
                "allow for seasonal growth",
                sets={"growing_season": None},
                needs="the first and last days of the growing season",
            ),
            another_curve(plan, "fit a seasonal curve", "seasonal_vb"),
        ]
    finding = Finding(
        "curve_misfit",
        caution_if(scatter > SLIGHT * plan.scales.dimension),
        f"Within a year of age, the mean sizes at decimal ages scatter around the curve by "
        f"{scatter:.1%} more than sampling explains, so the intervals are too narrow. Some dates' "
        f"catches may be unusual: see their raw means in the growth plot.",
        affects=(GROWTH, SIZE),
    )
    yield advise(finding, *remedies)


def _largest_miss(found: Misses) -> Iterator[Finding]:
    table = found.by(GROUP)
    # A fish or two that lie far out are outliers, and say little of the curve.
    if (clear := (_beyond_noise(table, "sampling") > 0) & (table["fish"] >= ENOUGH)).any():
        worst = table.loc[table["miss"].abs()[clear].idxmax()]
        text = f"The largest miss that is not noise: {_described(found.plan, worst)}."
        if found.plan.spread is FLEXIBLE:
            text += (
                f" Age groups typically deviate by {found.age_cv:.1%}, which the intervals allow "
                "for."
            )
        yield Finding("largest_miss", "note", text)


def _scatter_of_means(found: Misses) -> Iterator[Finding]:
    """Whether age groups lie farther from their curves than the model or cohorts explain."""
    plan, table = found.plan, found.by(GROUP)
    squares = ((table["miss"] / table["total"]) ** 2).sum()
    excess = np.sqrt(max(squares - len(table), 0) / (table["total"] ** -2).sum())
    too_narrow = squares > max(2 * len(table), stats.chi2.isf(UNLIKELY, len(table)))
    # In a small survey the model's sd is mostly prior, so the fish must show that much too.
    shown = np.average(table["miss"] ** 2 - table["sampling"] ** 2, weights=table["fish"])
    scatter = np.hypot(min(found.age_cv, np.sqrt(max(shown, 0))), excess if too_narrow else 0)
    if scatter > (SLIGHT if too_narrow else GROSS) * plan.scales.dimension:
        effect = "the intervals are too narrow" if too_narrow else "the curve describes them poorly"
        finding = Finding(
            "population_misfit" if len(plan.survey.populations) > 1 else "curve_misfit",
            "caution",
            f"Age groups' mean sizes scatter around the curve by {scatter:.1%} more than sampling "
            f"explains, so {effect}.",
            affects=(GROWTH, SIZE) if too_narrow else (GROWTH,),
        )
        yield advise(finding, *_with_deviations(plan))


def _of_populations(found: Misses) -> list[Finding]:
    plan, table = found.plan, found.by(GROUP)
    count = len(plan.survey.populations)

    def total(terms: pd.Series) -> np.ndarray:
        return np.bincount(table["population"], terms, count)

    # A population may have recaptures alone.
    groups, weight = total(table["fish"] > 0).clip(1), table["total"] ** -2
    limit = stats.chi2.isf(5 * UNLIKELY / count, groups)
    excess = total(weight * (table["miss"] ** 2 - table["sampling"] ** 2)) / (
        total(weight) + 1e-300
    )
    size = np.sqrt(excess.clip(0)) / plan.scales.dimension
    wrong = (total(weight * table["miss"] ** 2) > limit) & (size > MATERIAL)
    wrong |= (total((table["miss"] / table["sampling"]) ** 2) > limit) & (size > GROSS)
    if not wrong.any():
        return []
    order = [place for place in np.argsort(-size) if wrong[place]]
    names = np.array(plan.survey.populations, object)[order].tolist()
    sizes = {n: f"{size[i] * plan.scales.dimension:.0%}" for n, i in zip(names, order, strict=True)}
    named = Naming.of(plan.survey).in_finding(names, sizes)
    message = (
        f"The curves of {len(names):,} of {count:,} populations miss their own fish, typically by "
        f"this much: {named}. Look at their sizes and ages before you use their estimates."
    )
    affects = (GROWTH, SIZE)
    finding = Finding("population_misfit", "caution", message, tuple(names), affects=affects)
    return [advise(finding, *_with_deviations(plan))]


def _shared_parameters(result: Result, found: Misses) -> Iterator[Finding]:
    """A score test of each shared parameter's variation among populations, and with covariates.

    If a shared parameter really differs, the fit makes up for it with the parameters that vary, and
    their differences among populations are then partly false.
    """
    plan = found.plan
    growth = [plan.terms[p.name] for p in plan.curve.parameters if p.varies]
    shared = [term for term in growth if term.role == "shared"]
    if not shared:
        return
    table = inclusion_table(result)
    acting = set(table["covariate"][table["probability"] > 0.5])
    designs = covariate_designs(plan)
    slopes = {term.name: _slope(found, term) for term in growth if term.role != "fixed"}
    varying = [slope for name, slope in slopes.items() if found.values[name].shape[-1] > 1]
    differ: dict[str, float] = {}
    follow: dict[str, list[str]] = {}
    for term in shared:
        score, information, weight = _score(found, slopes[term.name], varying)
        if information.sum() < 1e-9:
            continue
        score -= information * score.sum() / information.sum()
        freedom = np.count_nonzero(information > 1e-9 * information.max()) - 1
        squares = (score**2 / (information + 1e-9 * information.max())).sum()
        size = np.sqrt(max(squares - freedom, 0) / weight)
        if stats.chi2.sf(squares, freedom) < UNLIKELY and size > SLIGHT * plan.scales.dimension:
            differ[term.name] = size
        for name, design in designs.items():
            x = design - information @ design / information.sum()
            explained = score @ x @ np.linalg.pinv(x.T * information @ x) @ (score @ x)
            # A covariate that already seems to act is the likelier to act here too.
            chance = 10 * UNLIKELY if name in acting else UNLIKELY / len(designs)
            if stats.chi2.sf(explained, x.shape[1]) < chance / len(shared):
                follow.setdefault(term.name, []).append(name)
    if names := list(dict.fromkeys([*differ, *follow])):
        amount = f", by {max(differ.values()):.1%} of size" if differ else ""
        finding = Finding(
            "population_misfit",
            "caution",
            f"The populations' curves miss their own fish in opposite ways{amount}, as if they "
            f"differed in {' or '.join(names)}, which the model holds the same for all. Those "
            "differences are put down to other parameters and their covariates.",
            # The deviations of age groups take up such misses, and the intervals allow for those.
            affects=(GROWTH,) if plan.spread is FLEXIBLE else (GROWTH, SIZE),
        )
        yield advise(finding, _letting_differ(plan, names, follow))


def _letting_differ(plan: Plan, names: list[str], follow: dict[str, list[str]]) -> Remedy:
    """Let these shared parameters vary, and offer each the covariates that it seems to follow."""
    # A covariate that is offered to every parameter will reach these as soon as they vary.
    for_all = plan.description.covariates.get(EVERY, ())
    covariates = {}
    for parameter, columns in follow.items():
        if lacking := [column for column in columns if column not in for_all]:
            covariates[parameter] = lacking
    options: dict[str, Any] = {"vary": also_varying(plan, names)}
    if covariates:
        options["covariates"] = covariates
    return Remedy(f"let {' and '.join(names)} differ", sets=options)


def _slope(found: Misses, term: Term) -> np.ndarray:
    """Of each cell's log mean size, in large steps of the term, at the median of the draws."""
    middle = {name: np.median(x, axis=0, keepdims=True) for name, x in found.values.items()}
    linked = term.link.forward(middle[term.name]) + np.reshape([0, NUDGE * term.step], (2, 1, 1))
    values = middle | {term.name: term.link.back(linked)}
    before, after = np.log(expect.sizes(found.plan, values, found.cells).mean)
    return np.nan_to_num((after - before) / NUDGE)


def _score(
    found: Misses, slope: np.ndarray, varying: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each population's score and information, less what its own parameters could explain; and
    the total weight."""
    table, count = found.table, len(found.plan.survey.populations)
    columns = np.column_stack([slope, table["miss"], *varying]) * np.sqrt(
        table[["weight"]].to_numpy()
    )
    products = np.zeros((count, columns.shape[1], columns.shape[1]))
    np.add.at(products, table["population"], columns[:, :, None] * columns[:, None])
    # The unit matrix is a prior of one large step, which keeps this solvable with few ages.
    own = np.linalg.solve(products[:, 2:, 2:] + np.eye(len(varying)), products[:, 2:, :2])
    left = products[:, :2, :2] - products[:, :2, 2:] @ own
    return left[:, 0, 1], left[:, 0, 0], float(table["weight"].sum())
