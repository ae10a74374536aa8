"""What is declared of an option, beside its name, its type and its default.

An option is a field of one of the classes in this folder, with an `Option` in its annotation. The
command line, the docstrings, the reference pages, the refusal of conflicts and the remedies all
follow from that.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, get_args

from bayesgrowth.options.syntax import Syntax

# The headings of the help, in the order of the work.
FISH = "The fish"
FILE = "The file's form"
DATES = "Dates and years"
SAMPLING = "How the fish were caught and aged"
CATCH = "The whole catch: age composition, mortality and weight"
HISTORIES = "Repeated measures, annuli and tags"
CURVE = "The curve and its priors"
MATURITY = "Maturity"
POPULATIONS = "How populations differ"
COVARIATES = "Covariates"
METHOD = "Likelihood methods"
RUN = "The run"
REPORT = "The report"
SIMULATION = "The simulated survey"
SECTIONS = (
    *(FISH, FILE, DATES, SAMPLING, CATCH, HISTORIES),
    *(CURVE, MATURITY, POPULATIONS, COVARIATES, METHOD, RUN, REPORT, SIMULATION),
)


class Excludes(NamedTuple):
    """Another option, which cannot be combined with this one."""

    other: str
    reason: str
    values: tuple[str, ...] = ()
    """The values of the other that cannot be, if not all."""
    when: tuple[str, ...] = ()
    """The values of this one for which that is so, if not all."""


def excludes(reason: str, *others: str) -> tuple[Excludes, ...]:
    return tuple(Excludes(other, reason) for other in others)


class Needs(NamedTuple):
    """Another option, without which this one is refused."""

    other: str
    what: str
    """What that gives, in words that follow "needs"."""
    unless: str = ""
    """An option with which it is not needed."""


@dataclass(frozen=True)
class Option:
    help: str
    """For either kind of reader. It names another option by its Python name, in backticks."""
    section: str | None
    """One of `SECTIONS`, or None for an option that only Python has."""
    metavar: str = ""
    """What stands for its value in the command line's help."""
    syntax: Syntax = field(default_factory=Syntax)
    example: Any = None
    """A value in Python's form, which the help and the errors spell for their reader."""
    first_fit: bool = False
    """Whether the short help shows it."""
    singular: str = ""
    """Its name on the command line, where the flag is given once for each entry."""
    of_parameters: bool = False
    """Whether its items, or the names of its entries, are parameters of the model."""
    rules: tuple[Excludes | Needs, ...] = ()

    # `declare` fills these in, from the field.
    name: str = ""
    type: Any = None
    default: Any = None


DECLARED: dict[str, Option] = {}
"""Every option that has a flag, by its Python name."""


def declare[T: type](cls: T) -> T:
    """A decorator for a class whose fields are options."""
    DECLARED.update({name: each for name, each in options_of(cls).items() if each.section})
    return cls


def options_of(cls: type) -> dict[str, Option]:
    """The options among a class's fields, in order."""
    found = {}
    # pydantic takes the defaults out of the class.
    of_pydantic = getattr(cls, "model_fields", {})
    for owner in reversed(cls.__mro__):
        for name, annotation in getattr(owner, "__annotations__", {}).items():
            parts = get_args(annotation)
            if parts and isinstance(parts[-1], Option):
                default = of_pydantic[name].default if of_pydantic else getattr(cls, name)
                found[name] = replace(parts[-1], name=name, type=parts[0], default=default)
    return found
