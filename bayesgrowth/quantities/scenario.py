"""A scenario adds the same amount to a covariate in every population, year or fish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.describe.description import base_temperature
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.covariates import number
from bayesgrowth.graph.effects.effect import Conditions
from bayesgrowth.graph.observations.effective_age import effective_age_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.regressions import CovariateSet, acting_on_fish
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.imputed import imputed_table

# A scenario extrapolates if it takes more than this share of the values beyond those that were
# seen.
BEYOND = 0.25


@dataclass(frozen=True, eq=False)
class Outlook:
    """What a scenario does to each of the fitted populations, or to one average or new one."""

    changes: dict[CovariateSet, np.ndarray]
    rate: np.ndarray
    """Its degree-days, over what they were."""
    extrapolated: np.ndarray


def outlook(result: Result, scenario: Conditions, typical: Conditions | None) -> Outlook:
    """`typical` is a new population's conditions, none for the average one, or else None."""
    plan, changes = result.plan, {}
    added = _amounts(plan, scenario)
    count = len(plan.survey.populations) if typical is None else 1
    rate, beyond = np.ones(count), np.zeros(count, bool)
    for covariate_set in acting_on_fish(plan):
        regression = covariate_set.regression
        if not (moving := [name for name in added if name in regression.sources]):
            continue
        seen = regression.by_column
        before = _filled(result, seen, typical) if covariate_set.among == "populations" else seen
        after = before.assign(**{name: before[name] + added[name] for name in moving})
        shares = _shares(plan, covariate_set, count)
        changes[covariate_set] = shares @ (
            regression.multipliers(after) - regression.multipliers(before)
        )
        for name in moving:
            outside = (after[name] < seen[name].min()) | (after[name] > seen[name].max())
            beyond |= shares @ outside.to_numpy() > BEYOND
    if plan.degree_days and plan.description.degree_days in added:
        yearly = plan.degree_days.yearly
        ratio = _warming(plan, added[str(plan.description.degree_days)])
        after = np.broadcast_to(yearly, (len(ratio), yearly.shape[1])) * ratio[:, None]
        outside = ((after < yearly.min()) | (after > yearly.max())).mean(axis=1)
        rate, outside = (x if typical is None else x.mean(keepdims=True) for x in (ratio, outside))
        beyond |= outside > BEYOND
    return Outlook(changes, rate, beyond)


def _amounts(plan: Plan, scenario: Conditions) -> dict[str, float]:
    numeric = {
        name: shape is not None
        for covariate_set in acting_on_fish(plan)
        for name, shape in zip(
            covariate_set.regression.sources, covariate_set.regression.shapes, strict=True
        )
    }
    numeric |= dict.fromkeys(filter(None, [plan.description.degree_days]), True)
    if not numeric:
        raise InputError(
            f"{option('scenario')} changes covariates of growth, and this fit has none. Fit it "
            f"with {option('covariates')} or {option('degree_days')}."
        )
    for name in scenario:
        if name not in numeric:
            raise unknown("covariate", name, numeric, "in this fit")
        if not numeric[name]:
            raise InputError(
                f"{option('scenario')} adds to a number, and {name} holds categories. Predict for "
                f"one of them with {option('new')}."
            )
    return {name: number(name, amount) for name, amount in scenario.items()}


def _filled(result: Result, table: pd.DataFrame, typical: Conditions | None) -> pd.DataFrame:
    """The populations' covariates, with any that were imputed, or that a new one is given."""
    table, names = table.copy(), result.plan.survey.populations
    for row in imputed_table(result).itertuples():
        if row.covariate in table:
            table.loc[names.index(row.population), row.covariate] = row.estimate
    numeric = table.select_dtypes("number")
    return table.assign(**{n: number(n, x) for n, x in (typical or {}).items() if n in numeric})


def _shares(plan: Plan, covariate_set: CovariateSet, count: int) -> np.ndarray:
    """The populations, or their average, by the offer's rows: the weight of each in a mean."""
    rows = len(covariate_set.regression.table)
    owner = (
        plan.coded["population"].to_numpy() if covariate_set.among == "fish" else np.arange(rows)
    )
    if covariate_set.among == "years":
        years = effective_age_of(plan)
        assert years is not None
        assert years.yearly is not None
        owner = np.nonzero(years.yearly.lived)[0]
    if count == 1 or not owner.any():
        return np.full((count, rows), 1 / rows)
    member = owner == np.arange(count)[:, None]
    return member / member.sum(axis=1, keepdims=True).clip(1)


def _warming(plan: Plan, added: float) -> np.ndarray:
    """Each population's degree-days over what they were, with so many degrees added to each day.

    Where the fit was given degree-days and not temperatures, they are what is added to.
    """
    assert plan.degree_days is not None
    if (days := plan.survey_as_read.temperatures) is None:
        ratio = 1 + added / plan.degree_days.usual
    else:
        above = days["value"] - base_temperature(plan.description)
        before, after = (
            ((above + x).clip(lower=0) * days["days"]).groupby(days["population"]).sum()
            for x in (0, added)
        )
        ratios = (after / before).reindex(plan.survey.populations)
        ratio = ratios.fillna(after.sum() / before.sum()).to_numpy()
    if (ratio <= 0).any():
        raise InputError(f"{option('scenario')} leaves no degree-days. Make its change smaller.")
    return ratio
