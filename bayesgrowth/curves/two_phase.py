"""von Bertalanffy curves that pass smoothly from one phase to another.

The forms are those reviewed by Minte-Vera et al. (2016), Fisheries Research.
"""

from dataclasses import replace

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Curve, Parameter, Unit
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.links import IDENTITY, LOGIT
from bayesgrowth.curves.parameters import LINF, T0, K, asymptote, rate, turning_age
from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.curves.von_bertalanffy import von_bertalanffy


def _hyperbola(age: Tensor, h: Tensor, th: Tensor) -> Tensor:
    return 1 - h / ((age - th) ** 2 + 1)


def vb_hyper_linf(age: Tensor, Linf: Tensor, k: Tensor, t0: Tensor, **bump: Tensor) -> Tensor:
    return von_bertalanffy(age, Linf * _hyperbola(age, **bump), k, t0)


def vb_hyper_k(age: Tensor, Linf: Tensor, k: Tensor, t0: Tensor, **bump: Tensor) -> Tensor:
    return von_bertalanffy(age, Linf, k * _hyperbola(age, **bump), t0)


def vb_damped(age: Tensor, Linf: Tensor, t0: Tensor, k1: Tensor, k2: Tensor, lam: Tensor) -> Tensor:
    damping = k2 / lam * (pt.exp(-lam * age) - pt.exp(-lam * t0))
    return Linf * (1 - pt.exp(damping - k1 * (age - t0)))


def _time_after(age: Tensor, t0: Tensor, midpoint: Tensor, steepness: Tensor) -> Tensor:
    """The integral, from t0 to `age`, of a logistic step."""
    ends = [pt.softplus(steepness * (a - midpoint)) for a in (age, t0)]
    return (ends[0] - ends[1]) / steepness


def vb_allocation(
    age: Tensor, Linf: Tensor, t0: Tensor, k: Tensor, v: Tensor, lam: Tensor, tm: Tensor
) -> Tensor:
    return von_bertalanffy(age - v * _time_after(age, t0, tm, lam), Linf, k, t0)


def vb_log_k(
    age: Tensor, Linf: Tensor, t0: Tensor, k1: Tensor, k2: Tensor, al: Tensor, b: Tensor
) -> Tensor:
    """As the integral of a k that steps from k1 to k2, which cannot overflow."""
    return Linf * (1 - pt.exp(-k1 * (age - t0) - (k2 - k1) * _time_after(age, t0, t0 + al, b)))


def vb_log_linf(
    age: Tensor, Linf1: Tensor, Linf2: Tensor, k: Tensor, t0: Tensor, **maturity: Tensor
) -> Tensor:
    return von_bertalanffy(age, Linf1 + (Linf2 - Linf1) * ogive.mature(age, **maturity), k, t0)


def _steepness(name: str) -> Parameter:
    return replace(rate(name, "steepness of the change", 6, 5), varies=False)


_HYPER_LINF = Curve(
    name="vb_hyper_linf",
    title="von Bertalanffy curve with a hyperbolic change in Linf",
    equation="L = Linf H (1 - exp(-k (age - t0))), with H = 1 - h / ((age - th)^2 + 1)",
    source="Soriano et al. (1992), as given by Minte-Vera et al. (2016)",
    size=vb_hyper_linf,
    parameters=(
        LINF,
        K,
        T0,
        Parameter(
            "h", "depth of the dip in growth", Unit(), lambda s: (-0.3, 0.5), IDENTITY, varies=False
        ),
        replace(turning_age("th", "age at the dip"), varies=False),
    ),
    example={"Linf": 700, "k": 0.15, "t0": -0.3, "h": 0.2, "th": 5},
    scale="Linf",
    turn="th",
)

_HYPER_K = replace(
    _HYPER_LINF,
    name="vb_hyper_k",
    title="von Bertalanffy curve with a hyperbolic change in k",
    equation="L = Linf (1 - exp(-k H (age - t0))), with H = 1 - h / ((age - th)^2 + 1)",
    size=vb_hyper_k,
)

_DAMPED = Curve(
    name="vb_damped",
    title="von Bertalanffy curve with a damped growth coefficient",
    equation="L = Linf (1 - exp((k2 / lam) (exp(-lam age) - exp(-lam t0)) - k1 (age - t0)))",
    source="Porch et al. (2002), as given by Minte-Vera et al. (2016)",
    size=vb_damped,
    parameters=(
        LINF,
        T0,
        rate("k1", "growth coefficient of old fish", 0.6),
        rate("k2", "what is added to it at age 0", 0.8),
        replace(rate("lam", "rate at which that addition fades", 2, 5), varies=False),
    ),
    example={"Linf": 800, "t0": -0.2, "k1": 0.08, "k2": 0.3, "lam": 0.5},
    scale="Linf",
)

_ALLOCATION = Curve(
    name="vb_allocation",
    title="von Bertalanffy curve with allocation to reproduction",
    equation="L = Linf (1 - exp(-k [(age - t0) - (v / lam) (sp(lam (age - tm)) - "
    "sp(lam (t0 - tm)))])), with sp(x) = ln(1 + exp(x))",
    source="Ohnishi et al. (2012), as given by Minte-Vera et al. (2016)",
    size=vb_allocation,
    parameters=(
        LINF,
        T0,
        K,
        Parameter(
            "v",
            "share of surplus energy that adults reproduce with",
            Unit(),
            lambda s: (0.05, 0.9),
            LOGIT,
        ),
        _steepness("lam"),
        turning_age("tm", "age at which half of that share is reached"),
    ),
    example={"Linf": 800, "t0": -0.2, "k": 0.15, "v": 0.6, "lam": 1.2, "tm": 6},
    scale="Linf",
    transition="tm",
    juvenile=("Linf", "t0", "k"),
)

_LOG_K = Curve(
    name="vb_log_k",
    title="von Bertalanffy curve with a logistic change in k",
    equation="L = Linf (1 - exp(-k2 (age - t0)) [(1 + exp(-b (age - t0 - al))) / "
    "(1 + exp(al b))]^(-(k2 - k1) / b))",
    source="Laslett et al. (2002), as given by Minte-Vera et al. (2016)",
    size=vb_log_k,
    parameters=(
        LINF,
        T0,
        rate("k1", "growth coefficient of young fish"),
        rate("k2", "growth coefficient of old fish", 0.7),
        turning_age("al", "time from t0 to the middle of the change"),
        _steepness("b"),
    ),
    example={"Linf": 800, "t0": -0.2, "k1": 0.2, "k2": 0.08, "al": 5, "b": 1.5},
    scale="Linf",
    turn="al",
    juvenile=("Linf", "t0", "k1"),
)

_LOG_LINF = Curve(
    name="vb_log_linf",
    title="von Bertalanffy curve whose asymptote follows the ogive",
    equation="L = (Linf1 + (Linf2 - Linf1) p) (1 - exp(-k (age - t0))), "
    "where p is the proportion mature",
    source="Minte-Vera et al. (2016)",
    size=vb_log_linf,
    parameters=(
        asymptote("Linf1", "asymptotic length of juveniles"),
        asymptote("Linf2", "asymptotic length of adults"),
        K,
        T0,
        ogive.A50,
        ogive.WIDTH,
    ),
    example={"Linf1": 400, "Linf2": 620, "k": 0.3, "t0": -0.3, "A50": 8, "ogive_width": 3},
    turn="A50",
    juvenile=("Linf1", "k", "t0"),
)

CURVES = tuple(
    map(with_weight_form, (_HYPER_LINF, _HYPER_K, _DAMPED, _ALLOCATION, _LOG_K, _LOG_LINF))
)
