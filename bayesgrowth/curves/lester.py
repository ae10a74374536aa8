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
    Tensor,
    Trait,
    Unit,
    Values,
    around,
)

# g = 1.18 (1 - exp(-M)), an empirical rule (their equation 6).
INVESTMENT_LIMIT = 1.18


def lester(age: Tensor, h: Tensor, t1: Tensor, T: Tensor, g: Tensor) -> Tensor:
    """Length at age, with a sharp change of phase at T."""
    import pytensor.tensor as pt

    return _length(age, pt.maximum(age - T, 0), h, t1, g)


def lester_smooth(age: Tensor, h: Tensor, t1: Tensor, T: Tensor, g: Tensor, w: Tensor) -> Tensor:
    """Length at age, with the change of phase spread over about w years."""
    import pytensor.tensor as pt

    return _length(age, w * pt.softplus((age - T) / w), h, t1, g)


def _length(age: Tensor, s: Tensor, h: Tensor, t1: Tensor, g: Tensor) -> Tensor:
    """Both phases in one expression, with no branch: s is the time spent as an adult."""
    import pytensor.tensor as pt

    d = pt.exp(-s * pt.log1p(g / 3))
    return h * ((age - s - t1) * d + 3 / g * (1 - d))


def _k(v: Values) -> Tensor:
    import pytensor.tensor as pt

    return pt.log1p(v["g"] / 3)


def _t0(v: Values) -> Tensor:
    import pytensor.tensor as pt

    return v["T"] + pt.log1p(-v["g"] * (v["T"] - v["t1"]) / 3) / _k(v)


def _mortality(v: Values) -> Tensor:
    """Infinite where g is at or past the rule's limit, which keeps M's quantiles in order."""
    import pytensor.tensor as pt

    return -pt.log(pt.maximum(1 - v["g"] / INVESTMENT_LIMIT, 0))


def _investment_range(survey: Scales) -> tuple[float, float]:
    # The mean age of a catch is of the order of 1 / M.
    return around(INVESTMENT_LIMIT * -math.expm1(-1.2 / survey.age), 5)


_H = Parameter("h", "juvenile growth rate", Unit(1, -1), lambda s: around(s.size / s.age, 7))
_T1 = Parameter(
    "t1",
    "age at which juvenile size would be zero",
    Unit(age=1),
    lambda s: (-1.25 * s.age, 0.75 * s.age),
    link="identity",
)
_T = Parameter(
    "T",
    "age when investment in reproduction begins",
    Unit(age=1),
    lambda s: around(0.75 * s.age, 4),
)
_G = Parameter("g", "yearly investment in reproduction", Unit(), _investment_range)
_W = Parameter("w", "width of the transition", Unit(age=1), lambda s: (0.1, 2.5), fixed=0.5)

_LINF = Trait("Linf", "asymptotic length", Unit(size=1), lambda v: 3 * v["h"] / v["g"])
_ADULT_TRAITS = (
    Trait("k", "adult von Bertalanffy growth coefficient", Unit(age=-1), _k),
    Trait("t0", "age at which the adult curve would be zero", Unit(age=1), _t0),
    Trait("M", "natural mortality, by an empirical rule from g", Unit(age=-1), _mortality),
)


def _with_weight_form(curve: Curve) -> Curve:
    """The model takes weight to go as length cubed, so h becomes the growth of its cube root."""
    h = Parameter(
        "h",
        "juvenile growth rate of the cube root of weight",
        Unit(1 / 3, -1),
        lambda s: around(s.size ** (1 / 3) / s.age, 7),
    )
    winf = Trait("Winf", "asymptotic weight", Unit(size=1), lambda v: _LINF.value(v) ** 3)
    weight_form = replace(
        curve,
        equation=f"W = L^3, {curve.equation}",
        size=lambda age, **parameters: curve.size(age, **parameters) ** 3,
        parameters=(h, *curve.parameters[1:]),
        traits=(winf, *_ADULT_TRAITS),
    )
    return replace(curve, weight_form=weight_form)


LESTER = _with_weight_form(
    Curve(
        name="lester",
        title="Lester biphasic model",
        equation="L = h (age - t1) up to T, then Linf (1 - exp(-k (age - t0))), "
        "with Linf = 3 h / g and k = ln(1 + g / 3)",
        source="Lester et al. (2004), as given by Wilson et al. (2018)",
        size=lester,
        parameters=(_H, _T1, _T, _G),
        scale="h",
        transition="T",
        traits=(_LINF, *_ADULT_TRAITS),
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
)

LESTER_SMOOTH = _with_weight_form(
    replace(
        LESTER,
        name="lester_smooth",
        title="Lester biphasic model with a smooth transition",
        equation="L = h [(age - s - t1) d + (3 / g)(1 - d)], with d = (1 + g / 3)^-s "
        "and s = w ln(1 + exp((age - T) / w))",
        size=lester_smooth,
        parameters=(*LESTER.parameters, _W),
        weight_form=None,
    )
)
