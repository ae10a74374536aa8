"""Bring the attributes of a file in an earlier format up to the current one."""

from typing import Any

from bayesgrowth.describe.model_file import with_first_error_model
from bayesgrowth.findings import Finding, advise
from bayesgrowth.graph.observations import OPTIONAL
from bayesgrowth.options.old_messages import respell
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.record import NOT_CONVERGED, ROUGH_INTERVALS
from bayesgrowth.store import findings, old_options

_UNRANKED = {
    "code": "reading",
    "level": "note",
    "message": "This fit was saved without the levels of the warnings from reading its survey, so "
    "all of those are notes. Read them, or inspect the survey again.",
    "populations": [],
}


def migrated(saved: dict[str, Any], version: int) -> dict[str, Any]:
    """`saved` holds what was in the file's attributes as JSON. It is changed in place."""
    if version < 2:
        saved["record"]["population_modes"] = saved["record"].pop("local_modes")
        saved["record"] |= {"sampler": "tuned", "options": []}
        saved |= {"additions": None, "spelling": "command line"}
    if version < 3:
        saved["model"] = with_first_error_model(saved["model"])
        saved["findings"] = [_UNRANKED] if saved["survey"]["warnings"] else []
    if version < 5:
        saved["resolved_model"]["maturity_correction"] = False
    if version < 6:
        model = saved["resolved_model"]
        # An equation may have given one of these names to a parameter of its own.
        lacking = {each.name for each in OPTIONAL} - {*model["fix"], *model["priors"]}
        model["fix"] |= dict.fromkeys(sorted(lacking), 0.0)
    if version < 7:
        _sentences_to_findings(saved)
        survey = saved["survey"]
        survey["options"] = old_options.of_reading(survey["reading"], saved["command"])
        saved["model_findings"] = []
        saved["typed"] = old_options.of_run(saved["command"])
    if version < 10:
        saved |= {"analysis": None, "presentation": {}}
    if version < 11:
        saved["earlier"] = None
    _respell_warnings(saved)
    return saved


def _respell_warnings(saved: dict[str, Any]) -> None:
    """Warnings and observations may name options, as the file's writer would have typed them."""

    def respelt(each: Any) -> Any:
        if isinstance(each, str):
            return respell(each, saved["spelling"])
        return each | {"observation": respelt(each["observation"])}

    lists = [saved["warnings"], saved["survey"]["warnings"], saved["findings"]]
    lists.append(saved["model_findings"])
    if saved["optimum"]:
        lists.append(saved["optimum"]["findings"])
    for each in lists:
        each[:] = map(respelt, each)


def _sentences_to_findings(saved: dict[str, Any]) -> None:
    """Up to format 6, a finding's advice was part of its message."""
    saved["findings"] = [
        findings.to_stored(Finding(f["code"], f["level"], f["message"], tuple(f["populations"])))
        for f in saved["findings"]
    ]
    if optimum := saved["optimum"]:
        found = [_problem(text) for text in optimum.pop("problems")]
        found += [Finding(ROUGH_INTERVALS, "caution", text) for text in optimum.pop("warnings")]
        optimum["findings"] = [findings.to_stored(finding) for finding in found]


def _problem(text: str) -> Finding:
    """A likelihood method's problem ended with one sentence of advice, of which there were two."""
    observation, _, advice = text.rpartition(". ")
    remedies = [
        Remedy("fit a simpler curve", needs="a curve with fewer parameters"),
        Remedy("sample the posterior", sets={"method": "bayes"}),
    ]
    if advice.startswith("Fix one"):
        needs = "a parameter and its value"
        remedies.insert(0, Remedy("fix one of them", sets={"fix": None}, needs=needs))
    return advise(Finding(NOT_CONVERGED, "unreliable", f"{observation}."), *remedies)
