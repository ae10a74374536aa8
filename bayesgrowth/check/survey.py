"""What was found in the fish before any fit, and what the model as stated leaves of it."""

from bayesgrowth.findings import Finding, with_notes
from bayesgrowth.graph.plan import Plan
from bayesgrowth.survey import too_few_ages
from bayesgrowth.survey.checks.sampling import Allowed, sampling_findings


def survey_findings(plan: Plan) -> list[Finding]:
    survey, model = plan.survey_as_read, plan.description
    found = list(survey.findings)
    if plan.models_size:
        allowed = Allowed(
            model.stratified,
            model.min_size,
            model.max_size,
            bool(model.selectivity),
            model.given_length,
        )
        estimated = sum(plan.terms[name].role != "fixed" for name in plan.curve.names)
        found += sampling_findings(survey, plan.year, allowed)
        found += too_few_ages(plan.survey, estimated, plan.curve.name)
    found = [*with_notes(found, survey.warnings, "reading"), *plan.findings]
    # A fit that was saved in format 6 or earlier has only the messages of the plan's findings.
    return with_notes(found, plan.warnings, "model")
