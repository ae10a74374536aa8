"""What was found in the fish before any fit, and what the model as stated leaves of it."""

from dataclasses import replace

import numpy as np

from bayesgrowth.describe.forms import form_of
from bayesgrowth.findings import Finding, with_notes
from bayesgrowth.graph.plan import Plan
from bayesgrowth.reading.columns.names import matching
from bayesgrowth.survey import too_few_ages
from bayesgrowth.survey.checks.gear import Allowed
from bayesgrowth.survey.checks.make_up import catch_follows_maturity
from bayesgrowth.survey.checks.sampling import sampling_findings, whole_years

# The options of a model with which a finding from the reading of a file is answered.
_ANSWER_THE_FILE = {"age_unit", "plus_group", "max_size"}


def survey_findings(plan: Plan, chance: np.ndarray | None = None) -> list[Finding]:
    """`chance` is that of `Allowed`, which only a fit can give."""
    survey = plan.survey_as_read
    found = [each for each in survey.findings if not _is_allowed_for(each, plan)]
    if plan.year != 1:
        # The survey's own checks take its ages for years.
        found = [replace(each, ages=()) for each in found]
    if plan.models_size:
        estimated = sum(plan.terms[name].role != "fixed" for name in plan.curve.names)
        found += sampling_findings(survey, plan.year, replace(allowed_by(plan), chance=chance))
        estimated -= len(set(plan.curve.names) & set(plan.borrowed))
        found += too_few_ages(plan.survey, estimated, plan.curve.name)
    elif plan.curve.needless != "age" and "individual" not in survey.fish:
        fish = survey.fish.assign(years=whole_years(survey.fish["age"], plan.year), weight=1.0)
        found += catch_follows_maturity(fish, plan.year)
    # A fit that was saved in format 6 or earlier has only the messages of some of its findings.
    known = {each.message for each in (*survey.findings, *plan.findings)}
    found = with_notes(found, [text for text in survey.warnings if text not in known], "reading")
    others = [text for text in plan.warnings if text not in known]
    return with_notes([*found, *plan.findings], others, "model")


def allowed_by(plan: Plan) -> Allowed:
    model = plan.description
    return Allowed(
        model.stratified,
        model.min_size,
        model.max_size,
        bool(model.selectivity),
        model.given_length,
        model.plus_group is not None,
    )


def _is_allowed_for(finding: Finding, plan: Plan) -> bool:
    """The survey was checked before the model said what it does with each column."""
    model = plan.description
    if finding.code == "reader_bias":
        return bool(model.ageing_bias)
    if answers := {name for x in finding.remedies for name in x.sets} & _ANSWER_THE_FILE:
        return any(getattr(plan.stated, name) is not None for name in answers)
    used = [form_of(name, ()).column for names in model.fish_covariates.values() for name in names]
    used += [key.partition(":")[0] for key in model.ageing_bias]
    is_split = finding.code in ("column_splits_fish", "methods_differ")
    return is_split and any(matching([str(finding.column)], name) for name in used)
