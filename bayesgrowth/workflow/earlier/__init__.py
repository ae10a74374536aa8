"""Take a saved fit of many populations as the prior of new ones."""

import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from bayesgrowth.describe.description import Description
from bayesgrowth.files import fit_file
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.fields import NamedFit
from bayesgrowth.resolve import resolve
from bayesgrowth.resolve.validation import check_with_survey
from bayesgrowth.survey import Survey

if TYPE_CHECKING:
    from bayesgrowth.posterior.result import Result


def plan_for(model: Description, fish: Survey) -> Plan:
    """As `resolve`, which cannot itself open the fit that `prior_from` names."""
    if model.prior_from is None or not isinstance(fish, Survey):
        return resolve(model, fish)
    from bayesgrowth.workflow.earlier import findings, likeness
    from bayesgrowth.workflow.earlier.priors import Borrowing

    check_with_survey(model, fish)
    earlier, stated = opened(model.prior_from), with_its_curve(model)
    alike = likeness.alike(earlier, stated, fish)
    borrowing = Borrowing(earlier, resolve(alike, fish))
    likeness.refuse_other_scales(borrowing)
    priors, taken = borrowing.priors()
    plan = resolve(alike.replace(priors={**alike.priors, **priors}), fish, taken)
    found = tuple(findings.of_borrowing(borrowing))
    warnings = (*plan.warnings, *(each.message for each in found))
    return replace(plan, stated=stated, findings=(*plan.findings, *found), warnings=warnings)


def with_its_curve[M: Description](model: M) -> M:
    """With that of any earlier fit, which is then no longer free to be chosen."""
    if model.prior_from is None:
        return model
    from bayesgrowth.workflow.earlier import likeness

    return likeness.with_curve(opened(model.prior_from), model)


def opened(source: str) -> "Result":
    if isinstance(source, NamedFit):
        from bayesgrowth.fit import result_of

        return result_of(source.fit)
    return _read(source, fingerprint(source))


def fingerprint(source: str) -> str:
    """It changes if the fit does."""
    if isinstance(source, NamedFit):
        return hashlib.sha256(opened(source).mixing.table.to_json().encode()).hexdigest()
    try:
        return hashlib.sha256(fit_file(source).read_bytes()).hexdigest()
    except OSError:
        return ""


@lru_cache(maxsize=1)
def _read(source: str, fingerprint: str) -> "Result":
    from bayesgrowth import store

    return store.read(source)[1]
