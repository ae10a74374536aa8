"""Settle what a model and a survey say of ages that are misread, pooled or not known at all."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.parameters import T0, T1
from bayesgrowth.curves.spread import FRANCIS
from bayesgrowth.describe.description import Description, mentioned
from bayesgrowth.errors import InputError
from bayesgrowth.graph.ages.reading import AGEING_CV
from bayesgrowth.graph.observations.true_ages import TrueAges
from bayesgrowth.graph.rough_ages import with_rough_ages
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.tags import RELEASE, tagged


def with_recaptures(survey: Survey, year: float) -> tuple[Survey, list[str]]:
    """With any recaptures among the fish, at rough ages, and with no response but their sizes."""
    fish = survey.fish
    if survey.tags is not None:
        own = survey.tags.astype({"population": fish["population"].dtype})
        fish = pd.concat([fish, own], ignore_index=True)
        if "sex" in fish:
            fish["sex"] = fish["sex"].astype(survey.fish["sex"].dtype).fillna("unknown")
    if not (is_tag := tagged(fish)).any():
        return survey, []
    warnings = []
    for name in fish.columns.intersection(["mature", "gonad"]):
        if count := fish[name][is_tag].notna().sum():
            what = "maturity" if name == "mature" else "gonad weight"
            warnings.append(f"The {what} of {count:,} recaptures is not used: they have no ages.")
        fish = fish.assign(**{name: fish[name].mask(is_tag)})
    return replace(survey, fish=with_rough_ages(fish, year), tags=None), warnings


def for_recaptures(model: Description, curve: Curve, survey: Survey) -> Description:
    """With the defaults of recaptures alone, which show how fast fish grow, but not how old they
    are."""
    alone = tagged(survey.fish).all()
    if model.error == FRANCIS.name and not (alone and curve.name == "von_bertalanffy"):
        raise InputError(
            f"{option('error', FRANCIS.name)} is for recaptures alone, with "
            f"{option('curve', 'von_bertalanffy')}. Use those, or another error model."
        )
    if model.growth_at and not (alone and curve.name == "von_bertalanffy"):
        raise InputError(
            f"{option('growth_at')} is for recaptures alone, with "
            f"{option('curve', 'von_bertalanffy')}. Leave it out."
        )
    if not alone:
        return model
    for name in ("selectivity", "stratified"):
        if getattr(model, name):
            raise InputError(
                f"Recaptures alone need no {option(name)}: the size at release is given. "
                "Leave it out."
            )
    zeros = (each.name for each in curve.parameters if each.meaning in (T0.meaning, T1.meaning))
    usual = [float(f"{x:.2g}") for x in survey.fish[RELEASE].quantile([0.1, 0.9])]
    francis = model.error == FRANCIS.name and usual[0] < usual[1]
    return model.replace(
        error=model.error or (curve.spread.name if curve.spread else "cv"),
        fix={name: 0.0 for name in zeros if name not in mentioned(model)} | dict(model.fix),
        growth_at=model.growth_at or usual * francis,
    )


def with_reads(model: Description, curve: Curve, survey: Survey) -> tuple[Description, list[str]]:
    """With a known ageing CV as a fixed value, and with any plus group that the survey marks."""
    if model.ageing_cv is not None:
        if AGEING_CV.name in mentioned(model):
            raise InputError(
                f"{option('ageing_cv')} fixes ageing_cv. Leave out other options on it."
            )
        model = model.replace(fix={**model.fix, AGEING_CV.name: model.ageing_cv}, ageing_cv=None)
    if model.plus_group is not None or survey.plus_age is None:
        return model, []
    if not (survey.fish["age"] >= survey.plus_age).any():
        return model, []
    pooled = model.replace(plus_group=survey.plus_age)
    obstacles = [
        other for applies, other, _ in TrueAges.obstacles(pooled, curve, survey) if applies
    ]
    obstacles += ["so few ages"] * (survey.fish["age"].floordiv(1).nunique() < 3)
    if not obstacles:
        return pooled, []
    return model, [
        f"With {obstacles[0]}, the plus group is taken to be exactly {survey.plus_age:g}. If it "
        "holds older fish, that biases growth."
    ]


def with_plus_group(survey: Survey, plus: float | None, year: float) -> Survey:
    """With any older fish put in the plus group."""
    if plus is None:
        return survey
    age = survey.fish["age"]
    excess = (whole_years(age, year) - whole_years(np.array(plus), year)).clip(0)
    return replace(survey, fish=survey.fish.assign(age=age - excess * year * ~tagged(survey.fish)))
