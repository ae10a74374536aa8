"""Curves of one phase with an inflection: Gompertz, logistic and Richards."""

from dataclasses import replace

from bayesgrowth.curves.curve import Curve, Parameter, Unit, around
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.parameters import A1, A2, LINF, rate
from bayesgrowth.curves.tensors import Tensor, exprel, logrel, pt


def gompertz(age: Tensor, Linf: Tensor, k: Tensor, ti: Tensor, **others: Tensor) -> Tensor:
    return Linf * pt.exp(-pt.exp(-k * (age - ti)))


def logistic(age: Tensor, Linf: Tensor, k: Tensor, ti: Tensor) -> Tensor:
    return Linf * pt.sigmoid(k * (age - ti))


def richards(
    age: Tensor, L1: Tensor, L2: Tensor, k: Tensor, v: Tensor, a1: Tensor, a2: Tensor
) -> Tensor:
    """Written on the Box-Cox scale of L / L1, so that v = 0 gives its limit, the Gompertz."""
    done = pt.expm1(-k * (age - a1)) / pt.expm1(-k * (a2 - a1))
    ratio = pt.log(L2 / L1)
    transformed = done * ratio * exprel(v * ratio)
    return L1 * pt.exp(transformed * logrel(v * transformed))


K = rate("k", "growth coefficient", 1.5)
TI = Parameter(
    "ti", "age at the inflection", Unit(age=1), lambda s: (-1.0 * s.age, 2.0 * s.age), IDENTITY
)

_GOMPERTZ = Curve(
    name="gompertz",
    title="Gompertz curve",
    equation="L = Linf exp(-exp(-k (age - ti)))",
    source="Gompertz (1825), as cited by Gurney et al. (2007)",
    size=gompertz,
    parameters=(LINF, K, TI),
    example={"Linf": 620, "k": 0.28, "ti": 3.5},
    scale="Linf",
)

_LOGISTIC = replace(
    _GOMPERTZ,
    name="logistic",
    title="Logistic curve",
    equation="L = Linf / (1 + exp(-k (age - ti)))",
    source="the logistic equation of growth",
    size=logistic,
    example={"Linf": 600, "k": 0.42, "ti": 5},
)

_RICHARDS = Curve(
    name="richards",
    title="Richards curve",
    equation="L = [L1^v + (L2^v - L1^v) (1 - exp(-k (age - a1))) / "
    "(1 - exp(-k (a2 - a1)))]^(1 / v)",
    source="Richards (1959), in the form of Schnute (1981), as given by Minte-Vera et al. (2016)",
    size=richards,
    parameters=(
        Parameter("L1", "length at age a1", Unit(size=1), lambda s: around(0.8 * s.first, 3)),
        Parameter("L2", "length at age a2", Unit(size=1), lambda s: around(s.large, 2)),
        K,
        Parameter(
            "v",
            "shape: 1 is von Bertalanffy, 0 Gompertz, -1 logistic",
            Unit(),
            lambda s: (-2, 3),
            IDENTITY,
            varies=False,
        ),
        A1,
        A2,
    ),
    example={"L1": 100, "L2": 600, "k": 0.2, "v": 0.5, "a1": 1, "a2": 20},
)

CURVES = tuple(with_weight_form(curve, cube=False) for curve in (_GOMPERTZ, _LOGISTIC, _RICHARDS))
