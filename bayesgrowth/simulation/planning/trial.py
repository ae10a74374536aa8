"""One simulated survey of a planned design, fitted to see how much it would show."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayesgrowth.curves import ogive
from bayesgrowth.describe.description import GROWTH
from bayesgrowth.describe.priors import Z95
from bayesgrowth.errors import InputError
from bayesgrowth.graph.components.weights import INTERCEPT
from bayesgrowth.infer.run import infer_to_the_end
from bayesgrowth.infer.settings import Settings
from bayesgrowth.model import Model
from bayesgrowth.posterior.draws import quantiles
from bayesgrowth.posterior.regressions import covariate_sets
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.predictions import INTERVAL
from bayesgrowth.quantities.registry import Quantity
from bayesgrowth.quantities.subjects import Subject, Subjects
from bayesgrowth.resolve import resolve
from bayesgrowth.simulation.lakes import GRADIENT
from bayesgrowth.simulation.planning.designs import Design, Effect
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.survey import draw_survey
from bayesgrowth.simulation.truth import parameter_of, true_plan
from bayesgrowth.survey import read

# The width of an interval needs fewer draws than its ends do.
SETTINGS = Settings(chains=2, draws=300, cores=1)
MOST_R_HAT = 1.1
FIRST_YEAR, LENGTH_BINS = 2001, 10
EACH, TYPICAL, EFFECT, TREND = "each", "typical", "effect", "trend"


@dataclass(frozen=True)
class Trial:
    """All but the design and the seed. Time is in years."""

    survey: dict[str, Any]
    """The options of `simulate`."""
    model: dict[str, Any]
    quantity: str
    effect: Effect | None
    trend: float

    def scenario(self, design: Design) -> Scenario:
        options = {**self.survey, "populations": design.populations, "trend": self.trend}
        options["fish"] = design.measured * design.years
        options["years"] = f"{FIRST_YEAR}:{FIRST_YEAR + design.years - 1}"
        if design.years == 1 and not (self.trend or "years" in self.survey):
            del options["years"]
        if self.effect:
            if design.populations < 3:
                raise InputError(
                    "An effect is found among populations, and takes at least 3. Give their "
                    "numbers."
                )
            name, sd = (
                self.effect.parameter,
                np.linspace(-GRADIENT, GRADIENT, design.populations).std(),
            )
            link = parameter_of(true_plan(Scenario(**options).model_dump_json())[0], name).link
            value = options["truth"][name]
            slope = float(link.slope(np.float64(value)))
            options["slope"] = {name: self.effect.size * slope / sd}
        return Scenario(**options)

    def fitted(self, design: Design, seed: int) -> Result:
        scenario = self.scenario(design)
        fish, size = draw_survey(scenario, seed).fish, scenario.response
        if design.aged < design.measured:
            fish["age"] = fish["age"].where(_chosen_for_ageing(fish, size, design, seed))
        columns: dict[str, Any] = {name: name for name in ("sex", "year") if name in fish}
        columns |= {size: size} | ({"maturity": "mature"} if scenario.maturity else {})
        columns |= {"weight": "weight"} if INTERCEPT in scenario.truth else {}
        covariates: dict[str, tuple[str, ...]] = {}
        covariates |= {self.effect.parameter: ("gradient",)} if self.effect else {}
        covariates |= {GROWTH: ("year",)} if self.trend else {}
        model = Model(
            **self.model,
            age_unit="years",
            maturity_at="length" if ogive.L50.name in scenario.truth else "age",
            unaged=design.aged < design.measured,
            covariates=covariates,
            force=tuple(f"{name}:{column}" for name, (column,) in covariates.items()),
        )
        survey = read(fish, population="lake", **columns)
        return infer_to_the_end(resolve(model, survey), SETTINGS, seed)


def _chosen_for_ageing(fish: pd.DataFrame, size: str, design: Design, seed: int) -> pd.Series:
    """As evenly across the lengths of each sample as its fish allow."""
    fish = fish.sample(frac=1, random_state=seed % 2**32)
    samples = [fish[name] for name in ("lake", "year") if name in fish]
    turn = fish.groupby([*samples, pd.cut(fish[size], LENGTH_BINS)], observed=True).cumcount()
    share = turn.groupby(samples).rank(method="first", pct=True)
    return (share <= design.aged / design.measured + 1e-9).sort_index()


def try_design(trial: Trial, design: Design, seed: int) -> dict[str, bytes]:
    result = trial.fitted(design, seed)
    quantity, subjects = Quantity.read(result.plan, trial.quantity), Subjects(result)
    found: dict[str, Any] = {EACH: half_width(quantity, subjects.of(None))}
    if any(term.sd_prior for term in result.plan.terms.values()):
        found[TYPICAL] = half_width(quantity, subjects.of(TYPICAL))
    for each in covariate_sets(result.plan):
        sd = float(result.draws[f"{each.prefix}_effect"].std())
        if each.among == "years":
            found[TREND] = power(trial.trend * each.regression.sd[0], sd, each.regression.slab)
        elif trial.effect:
            found[EFFECT] = power(trial.effect.size, sd, each.regression.slab)
    found["converged"] = bool(result.mixing.max_r_hat < MOST_R_HAT)
    return {"result.json": json.dumps(found).encode()}


def half_width(quantity: Quantity, subject: Subject) -> float:
    """Of the 95% interval: the median over the subject's populations and sexes."""
    with np.errstate(invalid="ignore"):
        lower, upper = quantiles(quantity.of_each(subject), INTERVAL)
        return float(np.median(np.nan_to_num(upper - lower, nan=np.inf, posinf=np.inf)) / 2)


def power(effect: float, sd: float, slab: float) -> float:
    """The chance that the 95% interval of this true effect lies on its side of zero, in surveys
    that give it this posterior sd under a normal prior whose sd is the `slab`.

    Counting the surveys in which it did would take hundreds of them. Their sds hardly differ, so a
    few give this as precisely.
    """
    error = max(sd**-2 - slab**-2, 1e-12) ** -0.5
    return float(ndtr(abs(effect) / error - Z95 * error / sd))
