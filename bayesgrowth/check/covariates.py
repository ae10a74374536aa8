"""Covariates that may matter in a way that the model was not asked about."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from scipy import linalg, stats

from bayesgrowth.describe.description import EVERY, GROWTH, growth_parameters, population_covariates
from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise
from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.effects.series import Walk
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.inclusion import ANY
from bayesgrowth.posterior.own_estimates import prior_moments
from bayesgrowth.posterior.result import Result
from bayesgrowth.reading.columns.names import is_usual
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.groupings import groupings_of, is_constant_within

# Over all the pairs of a covariate and a parameter that are tried.
UNLIKELY = 0.01
# Where the fish remove less than this share of the prior variance, they say too little to test.
LEAST_LEARNT = 0.1


def covariate_designs(plan: Plan) -> dict[str, np.ndarray]:
    """The columns of each covariate of the populations."""
    return {
        name: each.design[:, each.owner == place]
        for each in filter(None, map(regression_of, plan.terms.values()))
        for place, name in enumerate(each.names)
    }


def covariates_elsewhere(result: Result) -> Iterator[Finding]:
    """A score test of each covariate on each varying growth parameter that it was not offered to.

    Along a covariate, the populations' standardised deviations have a standard normal prior. The
    score of a slope is their posterior mean, and its information is the variance that they lose.
    """
    plan, designs = result.plan, covariate_designs(result.plan)
    pooled = [name for name in plan.chosen_to_vary if plan.terms[name].sd_prior]
    pairs = [
        (plan.terms[parameter], name)
        for parameter in growth_parameters(plan.description, pooled)
        for name in designs
        if name not in getattr(regression_of(plan.terms[parameter]), "names", ())
    ]
    v = hierarchy.arrays(plan, result.draws) if pairs else {}
    found: dict[str, list[str]] = {}
    for term, name in pairs:
        along = _deviations(plan, term, v) @ linalg.orth(designs[name])
        learnt, axes = np.linalg.eigh(np.eye(along.shape[1]) - np.atleast_2d(np.cov(along.T)))
        squares = ((along.mean(axis=0) @ axes) ** 2 / learnt.clip(LEAST_LEARNT)).sum()
        if stats.chi2.sf(squares, len(learnt)) < UNLIKELY / len(pairs):
            found[name] = [*found.get(name, ()), term.name]
    if found:
        which = "; ".join(f"{name} with {' and '.join(own)}" for name, own in found.items())
        finding = Finding(
            "covariate_elsewhere",
            "caution",
            f"A covariate goes with a parameter that it was not offered to: {which}. Its "
            "probability and its effects on size leave that out, and may even have the wrong sign.",
            affects=tuple(
                f"{each}:{name}" for name in found for each in (ANY, *_offered_to(plan, name))
            ),
        )
        offered = {"covariates": {EVERY: list(found)}}
        yield advise(finding, Remedy("offer it to every growth parameter", sets=offered))


def _offered_to(plan: Plan, name: str) -> list[str]:
    regressions = {term.name: regression_of(term) for term in plan.terms.values()}
    return [parameter for parameter, each in regressions.items() if each and name in each.names]


def _deviations(plan: Plan, term: Term, v: dict[str, np.ndarray]) -> np.ndarray:
    """Draws by populations, in sds, from all that the model explains."""
    mean, sd = prior_moments(plan, term, v)
    return (v[f"{term.name}_link"] - mean) / sd


def years_as_populations(plan: Plan) -> Iterator[Finding]:
    """Covariates of the year of capture, and trends among years that are taken as independent."""
    regressions = [(t, each) for t in plan.terms.values() if (each := regression_of(t))]
    if not regressions:
        return
    years = _years_of_populations(plan.survey_as_read)
    of_capture: dict[str, str] = {}
    trends: dict[str, set[str]] = {}
    for term, regression in regressions:
        serial = any(isinstance(group, Walk) for group in groups_of(term))
        for name, column in zip(regression.names, regression.sources, strict=True):
            for year, labels in years.items():
                if column.casefold() == year.casefold() and not serial:
                    trends.setdefault(year, set()).add(name)
                elif column != year and is_constant_within(regression.table[name], labels):
                    of_capture[name] = year
    if of_capture:
        yield _of_the_year_of_capture(plan, list(of_capture), next(iter(of_capture.values())))
    for year in sorted(trends):
        yield _trend_among_independent_years(plan, trends[year], year)


def _years_of_populations(survey: Survey) -> dict[str, pd.Series]:
    """Each population's year, by the column that gives it."""
    years = {column: labels for column, labels in groupings_of(survey) if is_usual(column, "year")}
    named = survey.columns.get("population", [])
    if len(named) == 1 and is_usual(named[0], "year"):
        years[named[0]] = survey.covariates.index.to_series()
    return years


def _of_the_year_of_capture(plan: Plan, names: list[str], year: str) -> Finding:
    text = (
        f"{listing(names)} is of the year of capture, but a fish's size records every year that it "
        "lived, so a real effect can be missed."
    )
    remedy = Remedy(
        "let it act in each of those years, with the year left out of the populations",
        sets={"year": year, "covariates": {GROWTH: names}},
        removes={"covariates": _as_offered(plan, names)},
        needs=f"{listing(names)} in every year that the fish lived",
    )
    return advise(Finding("year_of_capture", "note", text), remedy)


def _trend_among_independent_years(plan: Plan, names: Collection[str], year: str) -> Finding:
    text = (
        f"The trend in {year} takes the years as independent, but neighbouring years share "
        "cohorts, and a chance run of them can pass for a trend."
    )
    offered = _as_offered(plan, names)
    in_yearly_growth = Remedy(
        "seek the trend in each year's growth",
        sets={"year": year, "covariates": {GROWTH: [year]}},
        removes={"covariates": offered},
    )
    in_runs = Remedy(
        "let neighbouring years be alike",
        sets={"groups": {parameter: [year] for parameter in offered}, "structure": {year: "ar1"}},
    )
    return advise(Finding("year_of_capture", "note", text), in_yearly_growth, in_runs)


def _as_offered(plan: Plan, names: Collection[str]) -> dict[str, list[str]]:
    """The entries of the option `covariates` that offer these covariates of the populations."""
    return {
        parameter: [name for name in offered if name in names]
        for parameter, offered in population_covariates(plan.stated).items()
        if not set(offered).isdisjoint(names)
    }
