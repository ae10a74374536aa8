"""What a user should know of a model that can be fitted."""

from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy


def note(observation: str, *remedies: Remedy) -> Finding:
    """One of `Plan.findings`. The observation names no option."""
    return advise(Finding("model", "note", observation), *remedies)
