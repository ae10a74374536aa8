"""Findings as JSON. Their messages are made again on loading, in the reader's spelling."""

from collections.abc import Iterable, Mapping
from typing import Any

from bayesgrowth.findings import Finding, advise
from bayesgrowth.options import remedies

type Stored = Mapping[str, Any]


def to_stored(finding: Finding) -> Stored:
    return {
        "code": finding.code,
        "level": finding.level,
        "observation": finding.observation,
        "populations": finding.populations,
        "remedies": [remedies.to_stored(remedy) for remedy in finding.remedies],
        "affects": finding.affects,
        "ages": finding.ages,
        "column": finding.column,
    }


def from_stored(stored: Stored) -> Finding:
    """One from format 7 or earlier does not say what it affects, and so affects everything."""
    finding = Finding(
        stored["code"],
        stored["level"],
        stored["observation"],
        tuple(stored["populations"]),
        affects=tuple(stored.get("affects", ())),
        ages=tuple(stored.get("ages", ())),
        column=stored.get("column"),
    )
    return advise(finding, *map(remedies.from_stored, stored["remedies"]))


def warnings_to_stored(warnings: Iterable[str], findings: Iterable[Finding]) -> list[Stored | str]:
    """A warning that is the message of one of these findings is stored as that finding."""
    by_message = {finding.message: finding for finding in findings}
    return [to_stored(by_message[text]) if text in by_message else text for text in warnings]


def warnings_from_stored(stored: Iterable[Stored | str]) -> tuple[str, ...]:
    return tuple(each if isinstance(each, str) else from_stored(each).message for each in stored)
