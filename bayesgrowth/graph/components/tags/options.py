"""Make a survey's recaptures, and the options that concern them, definite."""

from dataclasses import replace

import pandas as pd

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.parameters import T0, T1
from bayesgrowth.curves.spread import FRANCIS
from bayesgrowth.describe.description import Description, mentioned
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.components.tags.rough_ages import with_rough_ages
from bayesgrowth.graph.notes import note
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.samples.kinds import RELEASE, tagged


def with_recaptures(survey: Survey, year: float) -> tuple[Survey, list[Finding]]:
    """With any recaptures among the fish, at rough ages, and with no response but their sizes."""
    fish = survey.fish
    if survey.tags is not None:
        own = survey.tags.astype({"population": fish["population"].dtype})
        fish = pd.concat([fish, own], ignore_index=True)
        if "sex" in fish:
            fish["sex"] = fish["sex"].astype(survey.fish["sex"].dtype).fillna("unknown")
    if not (is_tag := tagged(fish)).any():
        return survey, []
    notes = []
    for name in fish.columns.intersection(["mature", "gonad"]):
        if count := fish[name][is_tag].notna().sum():
            what = "maturity" if name == "mature" else "gonad weight"
            notes.append(
                note(f"The {what} of {count:,} recaptures is not used: they have no ages.")
            )
        fish = fish.assign(**{name: fish[name].mask(is_tag)})
    return replace(survey, fish=with_rough_ages(fish, year), tags=None), notes


def with_defaults(model: Description, curve: Curve, survey: Survey) -> Description:
    """With the defaults of recaptures alone, which show how fast fish grow, but not how old they
    are."""
    alone = tagged(survey.fish).all()
    if model.error == FRANCIS.name and not (alone and curve.increment_form):
        raise InputError(
            f"{option('error', FRANCIS.name)} is for recaptures alone, with "
            f"{option('curve', 'von_bertalanffy')}. Use those, or another error model."
        )
    if model.growth_at and not (alone and curve.increment_form):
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
        growth_at=model.growth_at or (usual if francis else ()),
    )
