"""What a check has found, and how much it matters."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from bayesgrowth.options.remedies import Remedy, advice

type Level = Literal["note", "caution", "unreliable"]

LEVELS: tuple[Level, ...] = ("note", "caution", "unreliable")
READY = "ready"

# What a finding can affect, beside a parameter or a trait by its name, and a covariate's effect as
# "h:depth". A fit's verdict spells out the last three as the names of its own parameters.
ALL, SIZE, MATURE, YEARS = "all", "size", "mature", "years"
COMPOSITION, YEAR_CLASSES, WEIGHT = "age_composition", "year_classes", "weight"
RELATIVE_WEIGHT, PSD, RANK = "relative_weight", "psd", "rank"
GROWTH, MATURITY = "growth parameters", "maturity"


@dataclass(frozen=True)
class Finding:
    """Something to know before using a survey or a fit.

    Attributes
    ----------
    code
        The kind of trouble. It does not change between releases, as a message may.
    level
        "note"; "caution", if it could change a conclusion; or "unreliable".
    message
        What was found, and what to do.
    populations
        All those that it concerns, if it concerns only some. The message names the first few.
    remedies
        The ways to answer it, the best first. The message ends with their texts.
    observation
        The message without those texts.
    affects
        The results that it bears on: parameters and traits by name, covariates' effects such as
        "h:depth", "size" and "mature" for size and maturity at age, "weight" for weight at
        length and age, "years", "age_composition", "year_classes", "psd", "rank", or "all".
    ages
        The whole years of age whose sizes it affects, if not all.
    withheld
        Those of the results that are not to be reported at all.
    cause
        The code of another finding that explains this one, which is then only a note.
    column
        The unused column that it is about, if any.

    Examples
    --------
    >>> finding = next(each for each in fit.check().findings if each.code == "maturity_data")
    >>> finding.code, finding.level, finding.populations
    ('maturity_data', 'note', ('Lake 9',))
    """

    code: str
    level: Level
    message: str
    populations: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = field(default=(), compare=False, repr=False)
    observation: str = field(default="", compare=False, repr=False)
    affects: tuple[str, ...] = field(default=(), compare=False, repr=False)
    ages: tuple[int, ...] = field(default=(), compare=False, repr=False)
    withheld: tuple[str, ...] = field(default=(), compare=False, repr=False)
    cause: str | None = field(default=None, compare=False, repr=False)
    column: str | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.affects and self.level != "note":
            object.__setattr__(self, "affects", (ALL,))
        if not self.remedies:
            object.__setattr__(self, "observation", self.message)

    def __getitem__(self, key: str) -> Any:
        """As in diagnostics.json, so that one script can read either."""
        return self.to_dict()[key]

    def to_dict(self) -> dict[str, Any]:
        """The finding as it is written in diagnostics.json.

        Returns
        -------
        dict
            Its `code`, `level`, `message`, `remedies`, `affects`, `populations`, `ages`, `withheld`
            and `cause`.

        Examples
        --------
        >>> list(finding.to_dict())[:4]
        ['code', 'level', 'message', 'remedies']
        """
        found: dict[str, Any] = {"code": self.code, "level": self.level, "message": self.message}
        found["remedies"] = [remedy.to_dict() for remedy in self.remedies]
        lists = ("affects", "populations", "ages", "withheld")
        return found | {name: list(getattr(self, name)) for name in lists} | {"cause": self.cause}


def advise(finding: Finding, *remedies: Remedy) -> Finding:
    """The finding with these remedies, in place of any that it had."""
    message = f"{finding.observation} {advice(remedies)}".rstrip()
    return replace(finding, message=message, remedies=remedies)


def caution_if(condition: object) -> Level:
    return "caution" if condition else "note"


def ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The worst first, and otherwise in the order given."""
    return tuple(sorted(findings, key=lambda finding: -LEVELS.index(finding.level)))


def trust_of(levels: Iterable[str]) -> str:
    """The worst of these levels, or "ready" if none is worse than a note."""
    worst = max((LEVELS.index(level) for level in levels if level in LEVELS), default=0)
    return LEVELS[worst] if worst else READY


def with_notes(findings: Iterable[Finding], warnings: Iterable[str], code: str) -> list[Finding]:
    """These findings, and a note for each warning that is not the message of one."""
    found = list(findings)
    known = {finding.message for finding in found}
    return found + [Finding(code, "note", text) for text in warnings if text not in known]
