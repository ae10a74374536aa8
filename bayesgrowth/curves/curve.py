"""What a growth curve is made of.

Curves, their bounds and their default priors are written with ages in years. The rest of the
package converts to and from the survey's own age unit, using each quantity's `Unit`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from bayesgrowth.curves.links import LOG, Link
from bayesgrowth.curves.tensors import Tensor, Values


class Unit(NamedTuple):
    """Powers of the size unit and the age unit: a growth rate is Unit(size=1, age=-1)."""

    size: float = 0
    age: int = 0


class Scales(NamedTuple):
    """The magnitudes of a survey, from which default priors are set. Ages are in years."""

    age: float
    """The mean age."""
    youngest: float
    oldest: float
    size: float
    """The mean size."""
    large: float
    """The size that one fish in twenty exceeds."""
    first: float
    """The mean size of the youngest tenth of the fish."""
    smallest: float
    largest: float
    season: float
    """The fraction of the year of age at which growth looks fastest."""
    gonad: float
    """The mean gonad weight, where it is given."""
    known: Mapping[str, float]
    """The values at which the user has fixed parameters."""
    dimension: int = 1
    """1 if the survey's sizes are lengths, and 3 if they are weights."""

    def raised(self, power: float) -> "Scales":
        """The same for sizes raised to this power."""
        sizes = ("size", "large", "first", "smallest", "largest")
        return self._replace(**{name: getattr(self, name) ** power for name in sizes})


type Range = Callable[[Scales], tuple[float, float]]


def around(centre: float, factor: float) -> tuple[float, float]:
    """The range from `centre / factor` to `centre * factor`."""
    return centre / factor, centre * factor


@dataclass(frozen=True)
class Parameter:
    """A quantity to estimate."""

    name: str
    meaning: str
    unit: Unit
    prior: Range | None
    """The range that holds 95% of the default prior. Starting values are sought within it. None
    for a constant that sizes cannot identify."""
    link: Link = LOG
    fixed: Callable[[Scales], float] | None = None
    """If set, the value that is used unless the user gives a prior or another value."""
    varies: bool = True
    """Whether it differs among populations unless the user says otherwise."""
    by_sex: bool = False
    """For one that is not of a curve or the ogive, whether the sexes differ in it by default."""
    may_be_zero: bool = False
    """Whether it can be fixed at zero, although it is estimated on the log scale."""
    limits_for_means: Range | None = None
    """Where a likelihood fit to mean masses may look."""
    start: Callable[[Scales], float] | None = None
    """Where a single climb of the likelihood begins, if not in the middle of the default prior."""
    centred_on: str | None = None
    """The shared parameter of which this is each population's own value. It then has no prior."""
    common: bool = False
    """Whether it has one value for the whole survey, whatever the options."""


@dataclass(frozen=True)
class Trait:
    """A quantity that follows from the parameters."""

    name: str
    meaning: str
    unit: Unit
    value: Callable[[Values], Tensor]
    empirical: bool = False
    """Whether it rests on a rule found across species, and not only on the curve."""


@dataclass(frozen=True)
class Bound:
    """Keeps one parameter on one side of an expression of the others."""

    parameter: str
    side: Literal["below", "above"]
    limit: Callable[[Values], Tensor]


@dataclass(frozen=True)
class Constraint:
    """An inequality, solved for parameters in it. The first that is estimated gives way."""

    text: str
    bounds: tuple[Bound, ...]


@dataclass(frozen=True)
class Spread:
    """An error model: a distribution of size whose mean is the curve."""

    name: str
    text: str
    family: Literal["normal", "lognormal", "student"]
    parameters: tuple[Parameter, ...]
    scale: Callable[..., Tensor]
    """`scale(mean, **parameters)`: the sd (of log size, for the lognormal), or Student's scale.
    The flexible model's is of sizes over the survey's mean. A curve's own spread takes the age for
    the mean, and the curve's parameters too."""
    size_power: int = 0
    """What one fish says of log mean size grows as its size to this power."""


@dataclass(frozen=True)
class Curve:
    """Mean size at age, with all that is needed to fit it."""

    name: str
    title: str
    equation: str
    source: str
    size: Callable[..., Tensor] | None
    """`size(age, **parameters)`, a PyTensor expression that broadcasts. None for an ogive."""
    parameters: tuple[Parameter, ...]
    example: Mapping[str, float] = field(default_factory=dict, hash=False)
    """Plausible values, for the catalogue's picture and as the simulator's default truth."""
    scale: str | None = None
    """The parameter that only multiplies the curve, if there is one."""
    transition: str | None = None
    """The age at which reproduction starts to slow growth. A maturity ogive is tied to it."""
    turn: str | None = None
    """Another age at which growth changes, if there is no `transition`."""
    juvenile: tuple[str, ...] = ()
    """The parameters of growth before maturity, which the sexes share by default."""
    traits: tuple[Trait, ...] = ()
    life_history: tuple[Trait, ...] = ()
    """More traits, which are reported only in the life-history table."""
    constraints: tuple[Constraint, ...] = ()
    weight_form: "Curve | None" = None
    """The same curve for weights."""
    spread: Spread | None = None
    """The spread of sizes that the curve itself predicts. It is then the default error model."""
    reproduction: Callable[..., Tensor] | None = None
    """`reproduction(age, **parameters)`: the mass given to reproduction in a year."""
    cohort: Callable[..., Any] | None = None
    """`cohort(ages, mortality, **parameters)`: the survivors' sizes and shares at each age."""
    flags: Callable[[Mapping[str, float], Scales], dict[str, str]] | None = None
    """What is implausible in a set of estimates: a sentence for each named flag that is raised."""
    seasonal: bool = False
    """Whether growth depends on the time of year, which a faster year must not move."""
    seasons: Callable[..., tuple[Tensor, Values]] | None = None
    """`seasons(age, **parameters)`: what the seasons add to an age, and the values of parameters
    that turn them off. A seasonal curve needs it, to follow an effective age."""
    increment_form: bool = False
    """Whether recaptures alone can be fitted by the increment equations of Fabens and Francis."""
    smooth_form: str | None = None
    """The name of the same curve with its corner rounded, if the catalogue has one."""
    work: int = 1
    """How many numbers it takes to compute one size."""
    in_years: bool = True
    """False if `size` takes ages in the survey's own unit."""
    needless: Literal["age", "size"] | None = None
    """What a fish need not have, to be fitted by an ogive alone."""

    @property
    def scanned(self) -> str | None:
        """The parameter along which the posterior is scanned for several modes."""
        return self.transition or self.turn

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]
