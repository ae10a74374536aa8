"""A fish's length or weight, which spreads around the growth curve by the error model."""

from collections.abc import Iterable
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.spread import CV_POWER, FLEXIBLE, POPULATION_CV
from bayesgrowth.describe.description import Description, spread_of
from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.graph.observations.observation import Predictors, Response
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.values import in_years, mean_size, on_the_curve
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey


class Size(Response):
    column = name = "size"
    dim = "fish"

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if curve.size else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return spread_of(model).parameters if curve.size else ()

    def distribution(self, given: Predictors) -> Continuous:
        plan, year, (age, values) = given.plan, given.year, on_the_curve(given)
        mean, spread = mean_size(plan, age, values, year), plan.spread
        if spread is plan.curve.spread:
            parameters = (*plan.curve.parameters, *spread.parameters)
            scale = spread.scale(age / year, **in_years(parameters, values, year))
        elif spread is FLEXIBLE:
            typical = given.data("mean_size", np.array(plan.scales.size))
            cv = values.get(POPULATION_CV.name, values["cv"])
            scale = typical * spread.scale(mean / typical, cv, values[CV_POWER.name])
        else:
            scale = spread.scale(mean, **{p.name: values[p.name] for p in spread.parameters})
        nu = values["nu"] if spread.family == "student" else None
        return Continuous.with_mean(spread.family, mean, scale, nu)

    def variable(self, plan: Plan) -> str:
        return plan.survey.response

    def measured(self, plan: Plan, fish: pd.DataFrame) -> pd.Series:
        return np.log(fish["size"]) if plan.spread.family == "lognormal" else fish["size"]

    def cell_keys(self, plan: Plan) -> tuple[str, ...]:
        # Student's t has no sufficient statistics, so only fish of the very same size share a cell.
        return ("age", "size") if plan.spread.family == "student" else ("age",)

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        yield Conflict(
            plan.survey_as_read.columns.get("sd") and plan.spread.family != "normal",
            option("sd"),
            option("error", plan.spread.name),
            "a mean and an sd suffice only for normal errors",
        )

    def methods(self, plan: Plan) -> str:
        text = f"The error model was {plan.spread.text}."
        if POPULATION_CV.name in plan.terms:
            text += " Each population had its own cv, as a random effect."
        return text
