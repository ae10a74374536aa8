"""Covariates that are judged as if populations which share them were independent."""

from collections.abc import Iterator

from bayesgrowth.describe.description import EVERY
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.graph.effects.groups import MOST_LEVELS
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.resolve.replication import unreplicated
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.groupings import Shared, is_constant_within


def pseudoreplication(result: Result) -> Iterator[Finding]:
    """It overstates the evidence for an effect, so it matters most where there seems to be one."""
    plan, table = result.plan, inclusion_table(result)
    for parameter, column, shared in unreplicated(plan.description, plan.survey_as_read):
        rows = table[
            ((table["parameter"] == parameter) | (parameter == EVERY))
            & (table["covariate"] == column)
        ]
        sharing = f"that share a {shared.column}" if shared.named else "in each of several sets"
        on = "" if parameter == EVERY else f" on {parameter}"
        finding = Finding(
            "pseudoreplication",
            caution_if(rows["probability"].max() > 0.25),
            f"{column} is the same for the populations {sharing}, so its effect{on} has "
            f"{shared.levels} replicates and not {shared.labels.count()}. Whatever else those "
            f"populations share passes for that effect, and overstates its probability.",
            affects=tuple(dict.fromkeys(rows["parameter"] + ":" + column)),
        )
        yield advise(finding, _remedy(plan.survey_as_read, parameter, shared))


def _remedy(survey: Survey, parameter: str, shared: Shared) -> Remedy:
    """A group for the shared levels or, if they are too many for that, a population for each."""
    if shared.levels <= MOST_LEVELS:
        return Remedy("allow for what they share", sets={"groups": {parameter: [shared.column]}})
    differing = [
        str(name)
        for name, values in survey.covariates.items()
        if not is_constant_within(values, shared.labels)
    ]
    return Remedy(
        "make each of those one population",
        sets={"population": shared.column},
        needs=f"one value of {', '.join(differing)} for each" if differing else None,
    )
