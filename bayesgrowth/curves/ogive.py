"""The maturity ogive at age, and its tie to a curve's transition."""

import math

from bayesgrowth.curves.curve import Parameter, Tensor, Trait, Unit, around

A50 = Parameter(
    "A50", "age at which half are mature", Unit(age=1), lambda s: around(0.8 * s.age, 4)
)
WIDTH = Parameter(
    "ogive_width", "time from A50 to A95", Unit(age=1), lambda s: around(0.3 * s.age, 6)
)
# Normal(0.5, 0.5) years. Wilson et al. (2018) suggest a lag of 1; fish caught late in the year,
# when next season's spawners already look mature, show about 0.
LAG = Parameter(
    "lag",
    "time from the start of investment in reproduction to A50",
    Unit(age=1),
    lambda s: (-0.48, 1.48),
    link="identity",
)
A95 = Trait(
    "A95", "age at which 95% are mature", Unit(age=1), lambda v: v["A50"] + v["ogive_width"]
)


def log_odds_mature(age: Tensor, A50: Tensor, ogive_width: Tensor) -> Tensor:
    """The logit of the proportion mature: 0 at A50, and ln 19 at A95."""
    return math.log(19) * (age - A50) / ogive_width
