"""Parameters that many curves share, and makers for the usual kinds."""

from bayesgrowth.curves.curve import Parameter, Scales, Unit, around
from bayesgrowth.curves.links import IDENTITY


def rate(name: str, meaning: str, times: float = 1, factor: float = 7) -> Parameter:
    """A rate per unit of age, near `times` over the mean age."""
    return Parameter(name, meaning, Unit(age=-1), lambda s: around(times / s.age, factor))


def speed(name: str, meaning: str, times: float = 1, factor: float = 7) -> Parameter:
    """A growth rate, near `times` the mean size over the mean age."""
    return Parameter(name, meaning, Unit(1, -1), lambda s: around(times * s.size / s.age, factor))


def asymptote(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, Unit(size=1), lambda s: around(1.1 * s.large, 2.5))


def intercept(name: str, meaning: str) -> Parameter:
    """An age at which size would be zero. Nets that miss small fish put it far below 0."""
    return Parameter(name, meaning, Unit(age=1), lambda s: (-1.25 * s.age, 0.75 * s.age), IDENTITY)


def turning_age(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, Unit(age=1), lambda s: around(0.75 * s.age, 4))


def start_range(survey: Scales) -> tuple[float, float]:
    """For size at age 0: from far below the youngest fish's size up to it."""
    return survey.first / 30, 1.2 * survey.first


LINF = asymptote("Linf", "asymptotic length")
K = rate("k", "growth coefficient")
T0 = intercept("t0", "age at which size would be zero")
L0 = Parameter("L0", "length at age 0", Unit(size=1), start_range)
H = speed("h", "juvenile growth rate")


def _start_of_growth(survey: Scales) -> tuple[float, float]:
    """Juveniles grow from almost nothing, so this is centred on 0, and long life adds little to it.

    A survey without young fish says little of it. A lower or wider prior then pulls h down.
    """
    reach = min(2 * survey.age**0.5, 4 * survey.age)
    return -reach, reach


T1 = Parameter(
    "t1",
    "age at which juvenile size would be zero",
    Unit(age=1),
    _start_of_growth,
    IDENTITY,
    start=lambda s: -0.25 * s.age,
)
W = Parameter(
    "w", "width of the transition", Unit(age=1), lambda s: (0.1, 2.5), fixed=lambda s: 0.5
)
A1 = Parameter("a1", "first reference age", Unit(age=1), None, IDENTITY, lambda s: s.youngest)
A2 = Parameter("a2", "second reference age", Unit(age=1), None, IDENTITY, lambda s: s.oldest)
D = Parameter("d", "exponent of weight in length", Unit(), None, fixed=lambda s: 3)
