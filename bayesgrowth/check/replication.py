"""Covariates that are judged as if populations which share them were independent."""

from collections.abc import Iterator

from bayesgrowth.describe.description import EVERY
from bayesgrowth.findings import Finding, caution_if
from bayesgrowth.graph.effects.groups import MOST_LEVELS
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.resolve.replication import unreplicated


def pseudoreplication(result: Result) -> Iterator[Finding]:
    """It overstates the evidence for an effect, so it matters most where there seems to be one."""
    plan, table = result.plan, inclusion_table(result)
    for parameter, column, shared in unreplicated(plan.description, plan.survey_as_read):
        rows = table[
            ((table["parameter"] == parameter) | (parameter == EVERY))
            & (table["covariate"] == column)
        ]
        sharing = f"that share a {shared.column}" if shared.named else "in each of several sets"
        stated = plan.description.groups
        groups = {**stated, parameter: (*stated.get(parameter, ()), shared.column)}
        remedy = f"Use {option('groups', groups)}."
        if shared.levels > MOST_LEVELS:
            remedy = (
                f"Make each of those one population, with {option('population', shared.column)}."
            )
        on = f" on {parameter}" * (parameter != EVERY)
        yield Finding(
            "pseudoreplication",
            caution_if(rows["probability"].max() > 0.25),
            f"{column} is the same for the populations {sharing}, so its effect{on} has "
            f"{shared.levels} replicates and not {shared.labels.count()}. Whatever else those "
            f"populations share passes for that effect, and overstates its probability. {remedy}",
        )
