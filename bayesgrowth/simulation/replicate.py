"""One fit of one simulated survey, held against its truth."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.check.problems import problems
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.parameters import A1, A2
from bayesgrowth.describe.description import YEARLY
from bayesgrowth.describe.forms import form_of
from bayesgrowth.fit import Fit, result_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.model import Model
from bayesgrowth.posterior.inclusion import ANY
from bayesgrowth.quantities.populations import Choice
from bayesgrowth.quantities.predictions import predict
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.sizes import true_sizes
from bayesgrowth.simulation.survey import Simulated, draw_survey
from bayesgrowth.simulation.years import DEGREE_DAYS
from bayesgrowth.survey import Survey, read

CURVE_DRAWS = 400


def replicate(scenario: Scenario, model: Model, seed: int) -> dict[str, bytes]:
    """The seed makes the survey, so every method that is given it sees the same fish."""
    simulated, fish = _survey(scenario.model_dump_json(), seed)
    fit = model.fit(fish, seed=seed, cores=1, progress=False)
    if result_of(fit).record.interrupted:
        # It would be kept, and counted as the method's failure.
        raise KeyboardInterrupt
    inclusion = fit.inclusion()[["parameter", "covariate", "probability"]]
    acting = simulated._acting | {
        (ANY, column) for name, column in simulated._acting if name not in YEARLY
    }
    inclusion["acts"] = [
        (row.parameter, form_of(row.covariate, ()).column) in acting
        for row in inclusion.itertuples()
    ]
    rmse, note = _curve_rmse(fit, simulated)
    truth = _truth_at_fitted_ages(scenario, simulated.truth, result_of(fit).plan)
    found = {
        "converged": not problems(result_of(fit)),
        "curve_rmse": rmse,
        "note": note,
        "estimates": _estimates(fit, truth).to_dict("records"),
        "inclusion": inclusion.to_dict("records"),
    }
    return {"result.json": json.dumps(found).encode()}


@lru_cache(maxsize=1)
def _survey(scenario: str, seed: int) -> tuple[Simulated, Survey]:
    """A worker is often given several methods of one survey in a row."""
    simulated = draw_survey(Scenario(**json.loads(scenario)), seed)
    named = {"maturity": "mature", "sex": "sex"}
    columns: dict[str, Any] = {role: name for role, name in named.items() if name in simulated.fish}
    if {"length", "weight"} <= set(simulated.fish):
        columns |= {"length": "length", "weight": "weight"}
    return simulated, read(
        simulated.fish, population="lake", environment=simulated.environment, **columns
    )


def _estimates(fit: Fit, truth: pd.DataFrame) -> pd.DataFrame:
    """Each lake's true values beside its own estimates, or else those that it shares."""
    summary = fit.summary().set_index(["parameter", "population", "sex"])
    numbers = dict(
        zip(summary.index, summary[["estimate", "lower", "upper"]].to_numpy(), strict=True)
    )
    fixed, rows = result_of(fit).plan.description.fix, []
    for lake, values in truth.iterrows():
        sex = values.get("sex", "")
        for name, true in values.items():
            keys = [(name, place, kind) for place in (lake, "") for kind in (sex, "")]
            if name not in fixed and (key := next((key for key in keys if key in numbers), None)):
                rows.append((name, lake, sex, true, *numbers[key]))
    columns = ["parameter", "population", "sex", "truth", "estimate", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns)


def _truth_at_fitted_ages(scenario: Scenario, truth: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """L1 and L2 are sizes at reference ages, which a fit by default takes from its own fish."""
    letter, restated = scenario.response[0].upper(), {}
    # The truth and the fit each count time in years, or else in degree-days.
    per_year = DEGREE_DAYS if scenario.degree_days else 1
    per_unit = per_year / DEGREE_DAYS if plan.description.degree_days else per_year
    for reference, name in ((A1, f"{letter}1"), (A2, f"{letter}2")):
        if reference in plan.curve.parameters and name in truth:
            age = plan.terms[reference.name].value
            assert age is not None
            restated[name] = true_sizes(scenario, truth, age * per_unit)
    return truth.assign(**restated)


def _curve_rmse(fit: Fit, simulated: Simulated) -> tuple[float, str]:
    """Of the fitted mean size against the true one, over the fish at their true ages; and why it
    is missing, if it is."""
    result, fish = result_of(fit), simulated.fish
    plan = result.plan
    if not plan.models_size:
        return np.nan, "No curve_rmse: the method fits no sizes."
    if plan.description.fit_to != "fish":
        return np.nan, "No curve_rmse: the method fits mean masses, and not the sizes of fish."
    ages, age = np.unique(simulated._age, return_inverse=True)
    draws = 1 if result.optimum else CURVE_DRAWS
    fitted = predict([(result, 1)], ages, Choice(), draws)["estimate"].to_numpy()
    fitted = fitted.reshape(len(plan.survey.populations), -1, len(ages))
    lake = pd.Index(plan.survey.populations).get_indexer(fish["lake"])
    sex = pd.Index(SEXES).get_indexer(fish["sex"]) if plan.sexed else 0
    # A lake that lacks a covariate may have been left out of the fit.
    errors = (fitted[lake, sex, age] - simulated._mean)[lake >= 0]
    if not np.isfinite(errors).all():
        return np.nan, "No curve_rmse: the fitted curve has no size at some ages."
    return float(np.sqrt(np.mean(errors**2))), ""
