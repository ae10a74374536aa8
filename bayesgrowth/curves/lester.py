"""The Lester biphasic model: linear growth until T, then von Bertalanffy.

Symbols and equations 1 to 7 of Wilson et al. (2018), Methods in Ecology and Evolution.
"""

import math
from dataclasses import replace

from bayesgrowth.curves.curve import (
    Bound,
    Constraint,
    Curve,
    Parameter,
    Scales,
    Trait,
    Unit,
    around,
)
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.parameters import T1, H, W, turning_age
from bayesgrowth.curves.tensors import Tensor, Values, pt, time_since

# g = 1.18 (1 - exp(-M)) and T = 1.95 / (exp(M) - 1) + t1, empirical rules (equations 6 and 7).
INVESTMENT_LIMIT = 1.18
MATURITY_RULE = 1.95


def lester(age: Tensor, h: Tensor, t1: Tensor, T: Tensor, g: Tensor, w: Tensor = None) -> Tensor:
    """Length at age: both phases in one expression, with no branch."""
    s = time_since(age, T, w)
    d = pt.exp(-s * pt.log1p(g / 3))
    return h * ((age - s - t1) * d + 3 / g * (1 - d))


def _k(v: Values) -> Tensor:
    return pt.log1p(v["g"] / 3)


def _t0(v: Values) -> Tensor:
    return v["T"] + pt.log1p(-v["g"] * (v["T"] - v["t1"]) / 3) / _k(v)


def _mortality(v: Values) -> Tensor:
    """Infinite where g is at or past the rule's limit, which keeps M's quantiles in order."""
    return -pt.log(pt.maximum(1 - v["g"] / INVESTMENT_LIMIT, 0))


def _investment_range(survey: Scales) -> tuple[float, float]:
    """g = 3 h / Linf, at the centres of the priors of h and of an asymptote.

    Mean age alone would not do: a gear that misses young fish raises it, but mean size with it.
    For fish that live less than a year or two, the centre levels off at the empirical limit of g.
    """
    g = 3 / (1.1 * survey.age) * (survey.size / survey.large) ** (1 / survey.dimension)
    return around(g / math.hypot(1, g / INVESTMENT_LIMIT), 5)


_SHARP = Curve(
    name="lester",
    title="Lester biphasic model",
    equation="L = h (age - t1) up to T, then Linf (1 - exp(-k (age - t0))), "
    "with Linf = 3 h / g, k = ln(1 + g / 3) and t0 = T + ln(1 - g (T - t1) / 3) / k",
    source="Lester et al. (2004), as given by Wilson et al. (2018)",
    size=lester,
    parameters=(
        H,
        T1,
        turning_age("T", "age when investment in reproduction begins"),
        Parameter(
            "g",
            "yearly investment in reproduction",
            Unit(),
            _investment_range,
            # The mean age of a catch is of the order of 1 / M.
            start=lambda s: INVESTMENT_LIMIT * -math.expm1(-1.2 / s.age),
        ),
    ),
    example={"h": 50, "t1": -0.2, "T": 8, "g": 0.164},
    scale="h",
    transition="T",
    juvenile=("h", "t1"),
    smooth_form="lester_smooth",
    traits=(
        Trait("Linf", "asymptotic length", Unit(size=1), lambda v: 3 * v["h"] / v["g"]),
        Trait("k", "adult von Bertalanffy growth coefficient", Unit(age=-1), _k),
        Trait("t0", "age at which the adult curve would be zero", Unit(age=1), _t0),
        Trait("M", "natural mortality, from g", Unit(age=-1), _mortality, empirical=True),
    ),
    life_history=(
        Trait("g", "yearly investment in reproduction", Unit(), lambda v: v["g"]),
        Trait(
            "M_from_T",
            "natural mortality, from T",
            Unit(age=-1),
            lambda v: pt.log1p(MATURITY_RULE / (v["T"] - v["t1"])),
            empirical=True,
        ),
    ),
    constraints=(
        Constraint(
            "t1 < T",
            (Bound("t1", "below", lambda v: v["T"]), Bound("T", "above", lambda v: v["t1"])),
        ),
        Constraint(
            "g < 3 / (T - t1)",
            (
                Bound("g", "below", lambda v: 3 / (v["T"] - v["t1"])),
                Bound("t1", "above", lambda v: v["T"] - 3 / v["g"]),
                Bound("T", "below", lambda v: v["t1"] + 3 / v["g"]),
            ),
        ),
    ),
)

_SMOOTH = replace(
    _SHARP,
    name="lester_smooth",
    smooth_form=None,
    title="Lester biphasic model with a smooth transition",
    equation="L = h [(age - s - t1) d + (3 / g)(1 - d)], with d = (1 + g / 3)^-s "
    "and s = w ln(1 + exp((age - T) / w))",
    parameters=(*_SHARP.parameters, W),
    example={**_SHARP.example, "w": 0.5},
)

CURVES = (with_weight_form(_SHARP), with_weight_form(_SMOOTH))
