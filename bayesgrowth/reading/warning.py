"""A warning from reading: a finding that has no code of its own."""

from collections.abc import Iterable

from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy


def warning(observation: str, *remedies: Remedy, populations: Iterable[str] = ()) -> Finding:
    """With all the `populations` that it concerns, if it concerns only some."""
    named = tuple(filter(None, populations))
    return advise(Finding("reading", "note", observation, named), *remedies)
