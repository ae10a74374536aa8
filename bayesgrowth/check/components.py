"""What the components of the likelihood find when they check their own data."""

from bayesgrowth.graph.components.component import Checked
from bayesgrowth.graph.expect import fish_arrays
from bayesgrowth.posterior.result import Result, once

DRAWS = 200


@once
def component_checks(result: Result) -> Checked:
    """The findings, p-values and tables of them all."""
    plan = result.plan
    values = fish_arrays(plan, result.draws, 1 if result.optimum else DRAWS)
    checks = [component.check(plan, values) for component in plan.components]
    return Checked(
        tuple(finding for each in checks for finding in each.findings),
        {name: p for each in checks for name, p in each.p_values.items()},
        {name: table for each in checks for name, table in each.tables.items()},
    )
