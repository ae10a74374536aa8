"""Two curves joined at an age T, as in Table 1 of Wilson et al. (2018).

The second piece starts from the size that the first has reached, so the join is continuous. Each
pair comes sharp, and smoothed over a width w.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from bayesgrowth.curves import sigmoid
from bayesgrowth.curves.curve import Bound, Constraint, Curve, Parameter, Unit, around
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.parameters import (
    L0,
    LINF,
    T0,
    T1,
    H,
    K,
    W,
    asymptote,
    rate,
    speed,
    turning_age,
)
from bayesgrowth.curves.tensors import TINY, Tensor, Values, pt, time_since
from bayesgrowth.curves.von_bertalanffy import von_bertalanffy

T = turning_age("T", "age at the join")


class First(NamedTuple):
    """`size(age, values)`."""

    title: str
    equation: str
    size: Callable[[Tensor, Values], Tensor]
    example: dict[Parameter, float]


class Second(NamedTuple):
    """`size(size at the join, time since the join, values)`."""

    title: str
    equation: str
    size: Callable[[Tensor, Tensor, Values], Tensor]
    example: dict[Parameter, float]
    asymptote: str | None = None
    """Its own, which is kept above the size at the join."""


EXPONENTIAL = First(
    "Exponential",
    "L0 exp(r age)",
    lambda age, v: v["L0"] * pt.exp(v["r"] * age),
    {L0: 60, rate("r", "relative growth rate before the join", 1.5): 0.3},
)
POWER = First(
    "Power",
    "h (age - t1)^b",
    lambda age, v: v["h"] * pt.maximum(age - v["t1"], TINY) ** v["b"],
    {
        Parameter(
            "h", "length a year after t1", Unit(size=1), lambda s: around(s.size / s.age, 7)
        ): 70,
        T1: -0.3,
        Parameter("b", "power of age", Unit(), lambda s: around(1, 2), varies=False): 0.9,
    },
)
LINEAR = First("Linear", "h (age - t1)", lambda age, v: v["h"] * (age - v["t1"]), {H: 65, T1: -0.3})
VB = First(
    "von Bertalanffy",
    "Linf (1 - exp(-k (age - t0)))",
    lambda age, v: von_bertalanffy(age, **v),
    {LINF: 600, K: 0.2, T0: -0.3},
)
GOMPERTZ = First(
    "Gompertz",
    "Linf exp(-exp(-k (age - ti)))",
    lambda age, v: sigmoid.gompertz(age, **v),
    {LINF: 450, sigmoid.K: 0.6, sigmoid.TI: 1.8},
)


def _towards(limit: Parameter, coefficient: Parameter, example: dict[Parameter, float]) -> Second:
    """A von Bertalanffy piece. `example` has the parameters that the first piece lacks."""
    Linf, k = limit.name, coefficient.name
    return Second(
        "von Bertalanffy",
        f"{Linf} - ({Linf} - L(T)) exp(-{k} (age - T))",
        lambda size, s, v: v[Linf] - (v[Linf] - size) * pt.exp(-v[k] * s),
        example,
        Linf if limit in example else None,
    )


_LINF2 = asymptote("Linf2", "asymptotic length after the join")
_K2 = rate("k2", "growth coefficient after the join", 0.7)
THEN_VB = _towards(LINF, K, {LINF: 620, K: 0.15})
THEN_LINEAR = Second(
    "linear",
    "L(T) + h2 (age - T)",
    lambda size, s, v: size + v["h2"] * s,
    {speed("h2", "growth rate after the join", 0.2): 14},
)


def join(
    name: str, first: First, second: Second, authors: str, change: str = ""
) -> Iterator[Curve]:
    """The sharp curve and the smooth one."""

    def size(age: Tensor, **v: Tensor) -> Tensor:
        s = time_since(age, v["T"], v.get("w"))
        return second.size(first.size(age - s, v), s, v)

    def reached(v: Values) -> Tensor:
        return pt.maximum(first.size(v["T"], v), TINY)

    example = {**first.example, T: 5.5, **second.example}
    rises = [Bound(second.asymptote, "above", reached)] if second.asymptote else []
    sharp = Curve(
        name=name,
        title=f"{first.title}, then {second.title}{change}",
        equation=f"L = {first.equation} up to T, then {second.equation}",
        source=f"{authors}, as listed by Wilson et al. (2018)",
        size=size,
        parameters=tuple(example),
        example={parameter.name: value for parameter, value in example.items()},
        transition="T",
        juvenile=tuple(parameter.name for parameter in first.example),
        constraints=tuple(Constraint(f"{bound.parameter} > L(T)", (bound,)) for bound in rises),
    )
    smooth_name = f"{name}_smooth"
    yield replace(sharp, smooth_form=smooth_name)
    rounded = second.equation.replace("(age - T)", "s").replace("L(T)", "F(age - s)")
    yield replace(
        sharp,
        name=smooth_name,
        title=f"{sharp.title}, smoothly",
        equation=f"L = {rounded}, with F(age) = {first.equation} "
        "and s = w ln(1 + exp((age - T) / w))",
        parameters=(*sharp.parameters, W),
        example={**sharp.example, "w": 0.5},
    )


CURVES = tuple(
    map(
        with_weight_form,
        (
            *join("exponential_vb", EXPONENTIAL, THEN_VB, "Brody (1945)"),
            *join("power_vb", POWER, THEN_VB, "Day and Taylor (1997)"),
            *join(
                "vb_vb_k",
                VB,
                _towards(LINF, _K2, {_K2: 0.07}),
                "Condrey et al. (1988) and Alós et al. (2010)",
                " with a new k",
            ),
            *join(
                "vb_vb_linf",
                VB,
                _towards(_LINF2, K, {_LINF2: 800}),
                "a case of Soriano et al. (1992)",
                " with a new Linf",
            ),
            *join(
                "vb_vb",
                VB,
                _towards(_LINF2, _K2, {_LINF2: 950, _K2: 0.3}),
                "Soriano et al. (1992), Craig et al. (1997), Hearn and Polacheck (2003), Tracey "
                "and Lyle (2005) and Trip et al. (2014)",
                " with a new k and Linf",
            ),
            *join("vb_linear", VB, THEN_LINEAR, "Bayliff et al. (1991)"),
            *join("gompertz_linear", GOMPERTZ, THEN_LINEAR, "Bayliff et al. (1991)"),
            *join(
                "linear_linear",
                LINEAR,
                THEN_LINEAR,
                "Rijnsdorp and Storbeck (1995) and Scott and Heikkonen (2012)",
            ),
        ),
    )
)
