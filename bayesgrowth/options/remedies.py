"""A remedy is a change to the options of a fit. Its words are made from that change."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesgrowth.options.spelling import Blank, option


@dataclass(frozen=True)
class Remedy:
    """One way to answer a finding.

    Attributes
    ----------
    purpose
        What it does, in words that follow "To" and name no option: "fit age given length".
    sets
        The options that it gives, by their Python names. Priors, covariates and other options that
        hold several entries gain these entries, and keep the rest.
    removes
        The options that it leaves out. Each has None if all of it goes, or else the entries that
        do, as in `{"draws": None, "fix": {"T": 5.0}}`.
    needs
        What only the user knows, such as "the gear's selectivity"; or None if it can be applied as
        it is.
    arguments
        The whole command that applies it, as the words after `bayesgrowth`. The fit's other options
        are kept, unless they conflict with it. It is None if the remedy `needs` something, or if no
        command could repeat the fit, as when the fish came from a DataFrame.
    python
        The same as a program, or None if the remedy `needs` something.

    Examples
    --------
    >>> short = model.fit(fish, seed=1, draws=50).check().findings[0]
    >>> short.code, short.remedies[0].removes
    ('not_converged', {'draws': None})
    """

    purpose: str
    sets: Mapping[str, Any] = field(default_factory=dict)
    removes: Mapping[str, Any] = field(default_factory=dict)
    needs: str | None = None
    arguments: list[str] | None = None
    python: str | None = None

    @property
    def text(self) -> str:
        """The advice, as a sentence."""
        steps = []
        if self.sets:
            steps.append(f"use {named(self.sets)}")
        if self.removes:
            steps.append(f"leave out {named(self.removes)}")
        if not steps:
            return f"{self.purpose[0].upper()}{self.purpose[1:]}."
        return f"To {self.purpose}, {', and '.join(steps)}."

    def __getitem__(self, key: str) -> Any:
        """As in diagnostics.json, so that one script can read either."""
        return self.to_dict()[key]

    def to_dict(self) -> dict[str, Any]:
        """The remedy as it is written in diagnostics.json.

        Returns
        -------
        dict
            Its `text`, `arguments` and `needs`.

        Examples
        --------
        >>> list(short.remedies[0].to_dict())
        ['text', 'arguments', 'needs']
        """
        return {"text": self.text, "arguments": self.arguments, "needs": self.needs}


def advice(remedies: Iterable[Remedy]) -> str:
    """A sentence for each. They are alternatives, the best first."""
    texts = [remedy.text for remedy in remedies]
    return " ".join([*texts[:1], *(f"Or {text[0].lower()}{text[1:]}" for text in texts[1:])])


def to_stored(remedy: Remedy) -> dict[str, Any]:
    """As JSON can hold it. The command and the program are left out, and made again when needed."""
    changes = {"sets": _encoded(remedy.sets), "removes": _encoded(remedy.removes)}
    return {"purpose": remedy.purpose, **changes, "needs": remedy.needs}


def from_stored(stored: Mapping[str, Any]) -> Remedy:
    sets, removes = _decoded(stored["sets"]), _decoded(stored["removes"])
    return Remedy(stored["purpose"], sets, removes, stored["needs"])


def named(options: Mapping[str, Any]) -> str:
    return " and ".join(option(name, value) for name, value in options.items())


def _encoded(value: Any) -> Any:
    """JSON would make a list of a prior's range, and text of a place that is to be filled in."""
    if isinstance(value, Mapping):
        return {"entries": {key: _encoded(each) for key, each in value.items()}}
    if isinstance(value, tuple):
        return {"range": [_encoded(each) for each in value]}
    return {"blank": str(value)} if isinstance(value, Blank) else value


def _decoded(value: Any) -> Any:
    match value:
        case {"entries": entries}:
            return {key: _decoded(each) for key, each in entries.items()}
        case {"range": ends}:
            return tuple(map(_decoded, ends))
        case {"blank": text}:
            return Blank(text)
    return value
