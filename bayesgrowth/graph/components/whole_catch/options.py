"""What a model and a survey say of the whole catch, and what rules that out."""

import numpy as np

from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.graph.ages.possible_groups import aged_groups
from bayesgrowth.graph.population.catch_curve import CatchCurve, ends_abruptly, first_full_age
from bayesgrowth.graph.population.rough_catch import rough_catch
from bayesgrowth.graph.population.unaged import LengthBins, unaged_of, weighs_sizes
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import aged

FEWEST_AGES = 3


def named(model: Description) -> str:
    return option("unaged" if model.unaged else "catch_curve", True)


def bins_of(model: Description, survey: Survey) -> LengthBins | None:
    return LengthBins.of(model, survey) if len(unaged_of(survey)) else None


def catch_curve_of(model: Description, survey: Survey, year: float) -> CatchCurve:
    fish = aged(survey.fish)
    if len(np.unique(whole_years(fish["age"].dropna(), year))) < FEWEST_AGES:
        raise InputError(
            f"{named(model)} works with whole years of age, and needs aged fish of at least "
            f"{FEWEST_AGES}. Leave it out."
        )
    possible, _, cv = aged_groups(model, fish, year)
    groups = rough_catch(survey, possible, bins_of(model, survey), year)
    stated = model.full_age
    full_age = (
        first_full_age(groups) if stated is None else int(whole_years(np.array(stated), year))
    )
    if (
        stated is not None
        and len(np.unique(groups["age"][(groups["aged"] > 0) & (groups["age"] >= full_age)])) < 2
    ):
        raise InputError(
            f"{option('full_age', model.full_age)} leaves fewer than two ages with fish in "
            f"{survey.source}, so there is no fall to measure. Give a younger age."
        )
    if is_cut := bool(model.plus_group is None and ends_abruptly(groups, full_age)):
        groups = groups[groups["age"] <= possible["age"].max()].reset_index(drop=True)
    return CatchCurve(groups, False, cv, full_age, is_cut)


def with_defaults(model: Description, survey: Survey, year: float) -> Description:
    if model.full_age is None:
        model = model.replace(full_age=catch_curve_of(model, survey, year).full_age * year)
    if model.maturity_correction is None and not weighs_sizes(model, survey):
        model = model.replace(maturity_correction=False)
    return model
