"""What a model and a survey say of ages that are misread or pooled, and what rules those out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesgrowth.curves.curve import Curve
from bayesgrowth.describe.description import Description, mentioned, spread_of
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.ages.bias import has_shares
from bayesgrowth.graph.ages.reading import AGEING_CV
from bayesgrowth.graph.notes import note
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import aged, tagged
from bayesgrowth.survey.samples.reads import later_reads

FEWEST_AGES = 3


class Obstacle(NamedTuple):
    """Something with which true ages cannot be summed out."""

    reason: str
    option: str | None = None
    """The option that brings it, with its `value` if another value would do."""
    value: object = None
    of_survey: str = ""
    """Its name, if it is a feature of the survey."""

    @property
    def name(self) -> str:
        return option(self.option, self.value) if self.option else self.of_survey


def first_obstacle(model: Description, curve: Curve, survey: Survey) -> Obstacle | None:
    return next(_obstacles(model, curve, survey), None)


def _obstacles(model: Description, curve: Curve, survey: Survey) -> Iterator[Obstacle]:
    if curve.size is None:
        yield Obstacle("sizes tell the ages apart", "curve", curve.name)
    if not len(aged(survey.fish)):
        yield Obstacle("they have no ages", of_survey="recaptures alone")
    if "individual" in survey.fish:
        yield Obstacle("it takes one age for each fish", of_survey="repeated measures")
    if survey.columns.get("sd"):
        yield Obstacle("it needs the size of each fish", "sd", of_survey="a table of means")
    if model.fit_to != "fish":
        yield Obstacle("it needs the size of each fish", "fit_to", model.fit_to)
    if model.ogive == "external" or (model.ogive is None and model.method == "two_stage"):
        yield Obstacle("ages are summed out once", "ogive", "external")
    if spread_of(model).family == "student":
        yield Obstacle("sizes are normal", "error", "student")
    if model.plus_group is not None and model.ageing_bias:
        yield Obstacle("the pooled fish have no age to correct", "ageing_bias")
    if model.plus_group is not None and model.year:
        yield Obstacle("the pooled fish hatched before the years that are known", "year")
    for name in ("stratified", "selectivity"):
        if model.given_length and getattr(model, name):
            yield Obstacle("it needs no selection", name)


def option_in_use(model: Description, survey: Survey) -> str:
    if model.given_length:
        return option("given_length", True)
    if has_shares(model.ageing_bias):
        return option("ageing_bias")
    if later_reads(survey.fish):
        return option("second_age")
    if model.unaged and model.plus_group is None and AGEING_CV.name not in mentioned(model):
        return option("unaged", True)
    return option("ageing_cv" if AGEING_CV.name in mentioned(model) else "plus_group")


def with_ageing_cv_fixed(model: Description) -> Description:
    """With a known ageing CV as a fixed value."""
    if model.ageing_cv is None:
        return model
    if AGEING_CV.name in mentioned(model):
        raise InputError(f"{option('ageing_cv')} fixes ageing_cv. Leave out other options on it.")
    return model.replace(fix={**model.fix, AGEING_CV.name: model.ageing_cv}, ageing_cv=None)


def with_marked_plus_group(
    model: Description, curve: Curve, survey: Survey
) -> tuple[Description, list[Finding]]:
    """With any plus group that the survey marks, or else a note of why it cannot be one."""
    if model.plus_group is not None or survey.plus_age is None:
        return model, []
    if not (survey.fish["age"] >= survey.plus_age).any():
        return model, []
    pooled = model.replace(plus_group=survey.plus_age)
    obstacle = first_obstacle(pooled, curve, survey)
    if obstacle is None and survey.fish["age"].floordiv(1).nunique() >= FEWEST_AGES:
        return pooled, []
    taken = (
        f"the plus group is taken to be exactly {survey.plus_age:g}. If it holds older fish, that "
        "biases growth."
    )
    if obstacle is None:
        return model, [note(f"With so few ages, {taken}")]
    if obstacle.of_survey:
        return model, [note(f"With {obstacle.of_survey}, {taken}")]
    remedy = Remedy("allow for older fish", removes={str(obstacle.option): None})
    return model, [note(f"In this model, {taken}", remedy)]


def pooled_from(plus: float | None, survey: Survey, year: float) -> Survey:
    """With any older fish put in the plus group."""
    if plus is None:
        return survey
    age = survey.fish["age"]
    excess = (whole_years(age, year) - whole_years(np.array(plus), year)).clip(0)
    return replace(survey, fish=survey.fish.assign(age=age - excess * year * ~tagged(survey.fish)))
