"""One fit of one simulated survey, held against its truth."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.check.problems import problems
from bayesgrowth.curves.design import SEXES
from bayesgrowth.describe.description import GROWTH
from bayesgrowth.describe.forms import form_of
from bayesgrowth.fit import Fit, result_of
from bayesgrowth.model import Model
from bayesgrowth.posterior.inclusion import ANY
from bayesgrowth.predict.populations import Choice
from bayesgrowth.predict.table import predict
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.survey import Simulated, draw_survey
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
        (ANY, column) for name, column in simulated._acting if name != GROWTH
    }
    inclusion["acts"] = [
        (row.parameter, form_of(row.covariate, ()).column) in acting
        for row in inclusion.itertuples()
    ]
    found = {
        "converged": not problems(result_of(fit)),
        "curve_rmse": _curve_rmse(fit, simulated),
        "estimates": _estimates(fit, simulated.truth).to_dict("records"),
        "inclusion": inclusion.to_dict("records"),
    }
    return {"result.json": json.dumps(found).encode()}


@lru_cache(maxsize=1)
def _survey(scenario: str, seed: int) -> tuple[Simulated, Survey]:
    """A worker is often given several methods of one survey in a row."""
    simulated = draw_survey(Scenario(**json.loads(scenario)), seed)
    named = {"maturity": "mature", "sex": "sex"}
    columns: dict[str, Any] = {role: name for role, name in named.items() if name in simulated.fish}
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


def _curve_rmse(fit: Fit, simulated: Simulated) -> float:
    """Of the fitted mean size against the true one, over the fish."""
    plan, fish = result_of(fit).plan, simulated.fish
    if (
        not plan.models_size
        or plan.description.fit_to != "fish"
        or plan.joints
        or fish["age"].isna().any()
    ):
        return np.nan
    ages, age = np.unique(fish["age"], return_inverse=True)
    draws = 1 if result_of(fit).optimum else CURVE_DRAWS
    fitted = predict([(result_of(fit), 1)], ages, Choice(), draws)["estimate"].to_numpy()
    fitted = fitted.reshape(len(plan.survey.populations), -1, len(ages))
    lake = pd.Index(plan.survey.populations).get_indexer(fish["lake"])
    sex = pd.Index(SEXES).get_indexer(fish["sex"]) if plan.sexed else 0
    return float(np.sqrt(np.mean((fitted[lake, sex, age] - simulated._mean) ** 2)))
