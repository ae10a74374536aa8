"""What a growth curve is made of.

Curves, their bounds and their default priors are written with ages in years. The rest of the
package converts to and from the survey's own age unit, using each quantity's `Unit`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

# A PyTensor variable. Curve modules import PyTensor inside their functions, so that listing the
# catalogue or inspecting a file does not wait for it.
type Tensor = Any
type Values = Mapping[str, Tensor]


class Unit(NamedTuple):
    """Powers of the size unit and the age unit: a growth rate is Unit(size=1, age=-1)."""

    size: float = 0
    age: int = 0


class Scales(NamedTuple):
    """The magnitudes of a survey, from which default priors are set."""

    age: float
    """The mean age, in years."""
    size: float
    """The mean size."""
    large: float
    """The size that one fish in twenty exceeds."""


def around(centre: float, factor: float) -> tuple[float, float]:
    """The range from `centre / factor` to `centre * factor`."""
    return centre / factor, centre * factor


@dataclass(frozen=True)
class Parameter:
    """A quantity to estimate."""

    name: str
    meaning: str
    unit: Unit
    prior: Callable[[Scales], tuple[float, float]]
    """The range that holds 95% of the default prior. Starting values are sought within it."""
    link: Literal["log", "identity"] = "log"
    """The scale on which populations differ and covariates act."""
    fixed: float | None = None
    """If set, the value that is used unless the user gives a prior."""


@dataclass(frozen=True)
class Trait:
    """A quantity that follows from the parameters."""

    name: str
    meaning: str
    unit: Unit
    value: Callable[[Values], Tensor]


@dataclass(frozen=True)
class Bound:
    """Keeps one parameter on one side of an expression of the others."""

    parameter: str
    side: Literal["below", "above"]
    limit: Callable[[Values], Tensor]


@dataclass(frozen=True)
class Constraint:
    """An inequality, solved for each parameter in it. The first that is estimated gives way."""

    text: str
    bounds: tuple[Bound, ...]


@dataclass(frozen=True)
class Curve:
    """Mean size at age, with all that is needed to fit it."""

    name: str
    title: str
    equation: str
    source: str
    size: Callable[..., Tensor]
    """`size(age, **parameters)`, a PyTensor expression that broadcasts."""
    parameters: tuple[Parameter, ...]
    scale: str | None = None
    """The parameter that only multiplies the curve, if there is one."""
    transition: str | None = None
    """The age at which growth changes phase, if there is one. The posterior is scanned for
    several modes along it, and a maturity ogive is tied to it."""
    traits: tuple[Trait, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    weight_form: "Curve | None" = None
    """The same curve for weights."""
