"""The remedies that an analysis may apply by itself.

They are those that change only the options listed here. So it never drops fish, states a gear or a
limit, fits age given length, changes a prior, or adds or removes a covariate.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy, named
from bayesgrowth.workflow.analysis.curves import FREER, TWO_PHASES
from bayesgrowth.workflow.analysis.draft import Draft

# These say what the rows are or how they were sampled, so they are right whatever a fit then shows.
OF_THE_SURVEY = {
    *("population", "sex", "year", "count", "individual", "ages_go_up"),
    *("plus_group", "stratified", "unaged"),
}
# These must earn their place, by answering the finding that called for them.
OF_THE_MODEL = {"curve", "error", "vary", "ogive_ceiling"}
# A group is added where the design calls for it, and not because an effect then comes or goes.
ALSO_FOR = {"pseudoreplication": {"groups"}}


class Mend(NamedTuple):
    finding: Finding
    remedy: Remedy


def mends(findings: Iterable[Finding], draft: Draft, among: set[str]) -> Iterator[Mend]:
    """For the findings above a note, in order, each remedy that sets only options `among` these."""
    for finding in (each for each in findings if each.level != "note"):
        allowed = among | ALSO_FOR.get(finding.code, set())
        for offered in _offered(finding, draft):
            remedy = None if offered.needs else draft.fitted(offered)
            # With another curve, the user's covariates would be set again, but those are settled.
            if remedy and (remedy.sets or remedy.removes) and remedy.sets.keys() <= allowed:
                yield Mend(finding, remedy)


def _offered(finding: Finding, draft: Draft) -> Iterator[Remedy]:
    for remedy in finding.remedies:
        if "vary" in remedy.sets:
            yield replace(remedy, sets={"vary": remedy.sets["vary"]})
        elif remedy.sets == TWO_PHASES.sets:
            # That choice was made on more evidence.
            continue
        elif "population" not in remedy.sets or not draft.survey.columns.get("population"):
            yield remedy
    if finding.code == "curve_misfit":
        yield FREER


def changed_options(remedy: Remedy) -> str:
    parts = {"with": remedy.sets, "without": remedy.removes}
    return " and ".join(f"{word} {named(options)}" for word, options in parts.items() if options)
