"""Gonad weight, lognormal around c times the yearly reproductive output (Manabe et al. 2018)."""

from collections.abc import Iterable
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter, Unit, around
from bayesgrowth.curves.tensors import pt
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.observation import Predictors, Response
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.values import SMALLEST_SIZE, in_years
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey

C = Parameter(
    "c",
    "gonad weight per unit of yearly reproductive output",
    Unit(),
    lambda s: around(s.gonad / s.size * s.age / 2, 15),
    by_sex=True,
)
SIGMA = Parameter("gonad_sigma", "sd of log gonad weight", Unit(), lambda s: (0.1, 2))


class Gonad(Response):
    column = name = "gonad"
    dim = "gonad_fish"
    informs_sex = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if "gonad" not in survey.fish:
            return None
        if not curve.reproduction:
            raise InputError(
                f"{option('gonad')} cannot be combined with this {curve.name} model of "
                f"{survey.response}s: it needs a curve that predicts reproduction. Use "
                f"{option('curve', 'q_vb')} with {option('weight')}."
            )
        if survey.fish["gonad"].isna().all():
            raise InputError(
                f"No fish from {survey.source} has a gonad weight. Leave out {option('gonad')}."
            )
        return cls()

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return (C, SIGMA) if (curve.weight_form or curve).reproduction else ()

    def distribution(self, given: Predictors) -> Continuous:
        curve, values, year = given.plan.curve, given.values, given.year
        assert curve.reproduction is not None
        yearly = in_years(curve.parameters, values, year)
        mean = values[C.name] * curve.reproduction(given.age / year, **yearly)
        return Continuous.with_mean(
            "lognormal", pt.maximum(mean, SMALLEST_SIZE), values[SIGMA.name]
        )

    def measured(self, plan: Plan, fish: pd.DataFrame) -> pd.Series:
        return np.log(fish["gonad"])

    def notes(self, plan: Plan) -> Iterable[Finding]:
        fish = plan.survey.fish
        if plan.sexed and (count := (fish["gonad"].notna() & (fish["sex"] == "unknown")).sum()):
            yield note(f"The gonad weights of {count:,} unsexed fish are not used.")

    def methods(self, plan: Plan) -> str:
        return "Gonad weight was a second, lognormal response."
