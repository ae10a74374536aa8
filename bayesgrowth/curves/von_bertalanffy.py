"""The von Bertalanffy curve, its seasonal form, and one whose asymptote keeps rising."""

import math

from bayesgrowth.curves.curve import Curve, Parameter, Trait, Unit
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.links import IDENTITY, LOGIT
from bayesgrowth.curves.parameters import A1, A2, LINF, T0, K, speed
from bayesgrowth.curves.tensors import Tensor, Values, pt


def von_bertalanffy(age: Tensor, Linf: Tensor, k: Tensor, t0: Tensor, **others: Tensor) -> Tensor:
    """Length at age."""
    return Linf * (1 - pt.exp(-k * (age - t0)))


def seasonal_vb(age: Tensor, Linf: Tensor, k: Tensor, t0: Tensor, C: Tensor, ts: Tensor) -> Tensor:
    """The same curve, on a clock that runs fast around ts and slow half a year later."""
    return von_bertalanffy(age + _seasons(age, t0=t0, C=C, ts=ts)[0], Linf, k, t0)


def _seasons(
    age: Tensor, t0: Tensor, C: Tensor, ts: Tensor, **others: Tensor
) -> tuple[Tensor, Values]:
    waves = pt.sin(2 * math.pi * (age - ts)) - pt.sin(2 * math.pi * (t0 - ts))
    return C * waves / (2 * math.pi), {"C": 0.0}


def hoese(age: Tensor, Linf: Tensor, k: Tensor, t0: Tensor, b: Tensor) -> Tensor:
    return von_bertalanffy(age, Linf + b * age, k, t0)


_PLAIN = Curve(
    name="von_bertalanffy",
    title="von Bertalanffy curve",
    equation="L = Linf (1 - exp(-k (age - t0)))",
    source="von Bertalanffy (1938)",
    size=von_bertalanffy,
    parameters=(LINF, K, T0, A1, A2),
    example={"Linf": 700, "k": 0.15, "t0": -0.3, "a1": 1, "a2": 20},
    increment_form=True,
    scale="Linf",
    traits=(
        Trait("L0", "length at age 0", Unit(size=1), lambda v: von_bertalanffy(0, **v)),
        Trait("L1", "length at age a1", Unit(size=1), lambda v: von_bertalanffy(v["a1"], **v)),
        Trait("L2", "length at age a2", Unit(size=1), lambda v: von_bertalanffy(v["a2"], **v)),
    ),
)

_SEASONAL = Curve(
    name="seasonal_vb",
    title="Seasonal von Bertalanffy curve",
    equation="L = Linf (1 - exp(-k (age - t0) - S(age) + S(t0))), "
    "with S(a) = C k sin(2 pi (a - ts)) / (2 pi)",
    source="Somers (1988)",
    size=seasonal_vb,
    seasonal=True,
    seasons=_seasons,
    parameters=(
        LINF,
        K,
        T0,
        Parameter(
            "C",
            "strength of the seasons: at 1, growth stops once a year",
            Unit(),
            lambda s: (0.05, 0.95),
            LOGIT,
            varies=False,
        ),
        # ts and ts + 1 are the same curve, so the prior keeps to one turn of the year.
        Parameter(
            "ts",
            "time in the year of age at which growth is fastest",
            Unit(age=1),
            lambda s: (s.season - 0.35, s.season + 0.35),
            IDENTITY,
            varies=False,
        ),
    ),
    example={"Linf": 600, "k": 0.4, "t0": -0.3, "C": 0.8, "ts": 0.4},
    scale="Linf",
)

_HOESE = Curve(
    name="hoese",
    title="von Bertalanffy curve with an asymptote linear in age",
    equation="L = (Linf + b age) (1 - exp(-k (age - t0)))",
    source="Hoese et al. (1991), as listed by Wilson et al. (2018)",
    size=hoese,
    parameters=(LINF, K, T0, speed("b", "yearly rise of the asymptote", 0.06, 10)),
    example={"Linf": 450, "k": 0.35, "t0": -0.3, "b": 10},
)

CURVES = tuple(map(with_weight_form, (_PLAIN, _SEASONAL, _HOESE)))
