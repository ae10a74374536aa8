"""Populations that share a lake, year or region are not independent views of what it sets."""

from collections.abc import Iterator
from dataclasses import replace

from bayesgrowth.curves.spread import FLEXIBLE
from bayesgrowth.describe.description import EVERY, Description, population_covariates, spread_of
from bayesgrowth.findings import Finding
from bayesgrowth.graph.effects.groups import MOST_LEVELS
from bayesgrowth.graph.effects.spike_slab import covariate_values
from bayesgrowth.graph.notes import note
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.groupings import Shared, is_constant_within, shared_by
from bayesgrowth.survey.covariates.populations import LABELS, is_constant

# With more levels than this share of the populations, the levels are nearly the populations.
NEARLY_ALL = 0.8
FEWEST_LEVELS = 3


def unreplicated(model: Description, survey: Survey) -> Iterator[tuple[str, str, Shared]]:
    """Each parameter and covariate whose shared levels no group of that parameter allows for."""
    for parameter, columns in population_covariates(model).items():
        named = (*model.groups.get(EVERY, ()), *model.groups.get(parameter, ()))
        groups = [survey.covariates[column + LABELS] for column in named]
        for column in columns:
            values = covariate_values(model, survey, column)
            shared = (
                None
                if is_constant(values)
                else shared_by(survey, str(values.name).removesuffix(LABELS), values)
            )
            if shared is None or shared.levels > NEARLY_ALL * values.count():
                continue
            if not any(
                is_constant_within(values, labels)
                and NEARLY_ALL * labels.nunique() <= shared.levels
                for labels in groups
            ):
                yield parameter, column, shared


def with_shared_effects(
    model: Description, survey: Survey
) -> tuple[Description, Survey, list[Finding]]:
    """The flexible model gives such levels random effects. Also returns a note for each."""
    if spread_of(model) is not FLEXIBLE or model.pooling == "none":
        return model, survey, []
    for parameter, column, shared in unreplicated(model, survey):
        if shared.named and FEWEST_LEVELS <= shared.levels <= MOST_LEVELS:
            groups = {parameter: (*model.groups.get(parameter, ()), shared.column)}
            labels = survey.covariates.assign(**{shared.column + LABELS: shared.labels})
            model, survey, later = with_shared_effects(
                model.replace(groups={**model.groups, **groups}), replace(survey, covariates=labels)
            )
            text = (
                f"{column} is the same for the populations that share a {shared.column}, so "
                f"{'each parameter that varies' if parameter == EVERY else parameter} was given a "
                f"random effect of {shared.column}. The evidence then rests on its {shared.levels} "
                f"levels, and not on {len(labels)} populations."
            )
            return model, survey, [note(text), *later]
    return model, survey, []
