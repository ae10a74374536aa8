"""The components' checks, under the names by which the verdict asks for them."""

from bayesgrowth.check.components import component_checks
from bayesgrowth.findings import Finding
from bayesgrowth.posterior.result import Result


def p_values(result: Result) -> dict[str, float]:
    return dict(component_checks(result).p_values)


def increment_findings(result: Result) -> tuple[Finding, ...]:
    return component_checks(result).findings
