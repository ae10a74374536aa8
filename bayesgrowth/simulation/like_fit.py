"""The options of a simulated survey that is like a fitted one.

Its truth is the fit's estimates, in years. Its lakes are new ones, which differ as much as the
fitted ones do, and its ages are about as common as the survey's were.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from bayesgrowth.check.quantities import origins
from bayesgrowth.curves import ogive
from bayesgrowth.curves.spread import AGE_CV, CV_POWER, DATE_CV, FLEXIBLE, SMALL_GROUP
from bayesgrowth.errors import InputError
from bayesgrowth.graph.components import weights
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.graph.years import rates
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.populations import has_average
from bayesgrowth.quantities.registry import Quantity
from bayesgrowth.quantities.subjects import Subject, Subjects
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.truth import true_plan

DRAWS, MOST_AGES = 500, 60
# The age at size zero stays so many of its sds below the youngest fish, so that all have a size.
CLEAR_OF_ZERO = 4.5


def like_fit(result: Result, given: Mapping[str, Any]) -> dict[str, Any]:
    """With the `given` options in place of the fit's, or added to them where they are tables."""
    found = _options(result)
    for name, value in given.items():
        is_table = isinstance(value, Mapping) and isinstance(found.get(name), Mapping)
        found[name] = {**found[name], **value} if is_table else value
    return found


def year_of(plan: Plan) -> float:
    """What the survey's ages are divided by. An equation keeps the unit that it was written for."""
    return plan.year if plan.curve.in_years else 1.0


def per_year(plan: Plan, name: str) -> float:
    """What a parameter or a trait is divided by."""
    power = plan.quantities[name].unit.age if name in plan.quantities else 0
    return plan.curve_year**power if plan.curve.in_years else 1.0


def _options(result: Result) -> dict[str, Any]:
    plan, model = result.plan, result.plan.description
    if not (plan.models_size and plan.aged and plan.shows_spread_at_age) or model.fit_to != "fish":
        raise InputError(
            "A survey is simulated from the sizes of single fish at each age, which this fit does "
            "not describe. Fit a growth curve to aged fish."
        )
    subjects, several = Subjects(result, DRAWS), len(plan.survey.populations) > 1
    is_pooled = has_average(plan) and any(term.sd_prior for term in plan.terms.values())
    typical, each = subjects.of("typical" if is_pooled else None), subjects.of(None)
    names, counts = _parameters(plan), _ages(plan, typical)
    by_sex = {name: _estimate(typical, name) for name in names}
    if plan.models_maturity and ogive.LAG.name in names:
        by_sex[ogive.LAG.name] = _estimate(typical, "A50") - by_sex[str(plan.curve.transition)]
    if DATE_CV.name in plan.terms:
        # All the simulated fish of an age group are caught on one date.
        by_sex[AGE_CV.name] = np.hypot(by_sex[AGE_CV.name], _estimate(typical, DATE_CV.name))
    sds = {name: sd for name in names if name != SMALL_GROUP.name and (sd := _sd(each, name))}
    for name in sds.keys() & set(origins(plan)):
        sds[name] = min(sds[name], max(counts.index[0] - by_sex[name].max(), 0) / CLEAR_OF_ZERO)
    fish = plan.survey.fish.groupby("population", observed=True).size()
    found: dict[str, Any] = {
        "equation" if model.equation else "curve": model.equation or model.curve,
        "error": plan.spread.name,
        "response": plan.survey.response,
        "truth": {name: float(x[0]) for name, x in by_sex.items()},
        "slope": {},
        "populations": len(fish),
        "fish": tuple(fish.quantile([0.1, 0.9]).round().astype(int).tolist()),
        "ages": ",".join(f"{age:g}" for age in counts.index),
        "maturity": plan.models_maturity,
        **_catch_at_age(counts, by_sex.get(Z.name)),
    }
    found |= {"sd": sds} if several else {}
    if plan.sexed:
        found["male"] = {name: float(x[-1]) for name, x in by_sex.items() if x[-1] != x[0]}
    if rates.SIGMA.name in plan.terms:
        years = plan.survey.fish["year"].astype(int)
        found["years"] = ",".join(map(str, np.unique(years)))
        of_years = [
            p.name for p in (rates.SIGMA, rates.DEPARTURE, rates.RHO) if p.name in plan.terms
        ]
        found["truth"] |= {name: float(_estimate(typical, name)[0]) for name in of_years}
    if plan.spread is FLEXIBLE:
        # A cv is that at the survey's mean size, and the simulation has a middle size of its own.
        middle = true_plan(Scenario(**found).model_dump_json())[0].scales.size
        change = (middle / plan.scales.size) ** (found["truth"][CV_POWER.name] - 1)
        for values in (found["truth"], found.get("male", {})):
            values |= {"cv": values["cv"] * change} if "cv" in values else {}
    return found


def _parameters(plan: Plan) -> list[str]:
    """Those that a simulation takes."""
    names = [*plan.curve.names, *(each.name for each in plan.spread.parameters)]
    if plan.maturity_at_length:
        names += [ogive.L50.name, ogive.LENGTH_WIDTH.name]
    elif plan.models_maturity:
        names += [ogive.LAG.name if plan.curve.transition else ogive.A50.name, ogive.WIDTH.name]
    if weights.weights_of(plan):
        names += [weights.INTERCEPT, weights.SLOPE.name, weights.SIGMA.name]
    return [
        *names,
        *(name for name in (ogive.CEILING.name, SMALL_GROUP.name, Z.name) if name in plan.terms),
    ]


def _estimate(subject: Subject, name: str) -> np.ndarray:
    """For each sex."""
    draws = Quantity.read(subject.plan, name).of(subject)[..., 0] / per_year(subject.plan, name)
    return draws[0] if subject.result.optimum else np.median(draws, axis=0)


def _sd(each: Subject, name: str) -> float:
    """Among the fitted populations, in the parameter's own unit, whatever sets them apart."""
    plan = each.plan
    if len(each.places) < 2 or name == weights.INTERCEPT or name == weights.SLOPE.name:
        return 0.0
    draws = Quantity.read(plan, name).of_each(each)[..., 0].mean(axis=2) / per_year(plan, name)
    sds = draws.std(axis=1, ddof=1)
    found = float(sds[0] if each.result.optimum else np.median(sds))
    return found if found > 1e-9 * np.abs(draws).max() else 0.0


def _ages(plan: Plan, typical: Subject) -> pd.Series:
    """The number of fish at each age, but for any at which the curve is close to zero."""
    assert plan.aged is not None
    ages = plan.survey.fish["age"]
    if ages.nunique() > MOST_AGES:
        ages = ages.groupby(pd.cut(ages, MOST_AGES), observed=True).transform("mean")
    counts = ages.value_counts().sort_index()
    cv = np.median(typical.shaped(typical.at_age(counts.index.to_numpy()).sizes.cv), axis=0)
    counts = counts[cv.max(axis=(0, 1)) < max(0.5 * plan.scales.dimension, 2 * np.median(cv))]
    return counts.groupby(np.round(counts.index / year_of(plan), 4)).sum()


def _catch_at_age(counts: pd.Series, total: np.ndarray | None) -> dict[str, float]:
    """The mortality and logistic selectivity that best give these numbers. A fit's own `total`
    mortality stays as it is."""
    ages, middle = counts.index.to_numpy(float), np.average(counts.index, weights=counts)

    def misfit(x: np.ndarray) -> float:
        log_number = -x[0] * ages / middle + special.log_expit(x[2] * (ages / middle - x[1]))
        return -special.log_softmax(log_number) @ counts / counts.sum()

    rate = (0, 30) if total is None else (total.mean() * middle,) * 2
    starts = ([np.clip(1.5, *rate), half, 5.0] for half in (0.2, 1.0))
    bounds = [rate, (-2, ages[-1] / middle), (0, 60)]
    best = min((optimize.minimize(misfit, x, bounds=bounds) for x in starts), key=lambda x: x.fun).x
    return {
        "mortality": float(best[0] / middle),
        "selectivity_age": float(best[1] * middle),
        "selectivity_slope": float(best[2] / middle),
    }
