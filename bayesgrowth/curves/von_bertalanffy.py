"""The von Bertalanffy curve: one phase, slowing towards an asymptote."""

from dataclasses import replace

from bayesgrowth.curves.curve import Curve, Parameter, Tensor, Trait, Unit, around


def von_bertalanffy(age: Tensor, Linf: Tensor, k: Tensor, t0: Tensor) -> Tensor:
    """Length at age."""
    import pytensor.tensor as pt

    return Linf * (1 - pt.exp(-k * (age - t0)))


def von_bertalanffy_weight(age: Tensor, Winf: Tensor, k: Tensor, t0: Tensor) -> Tensor:
    """Weight at age, where weight goes as length cubed."""
    return Winf * von_bertalanffy(age, 1, k, t0) ** 3


_K = Parameter("k", "growth coefficient", Unit(age=-1), lambda s: around(1 / s.age, 7))
_T0 = Parameter(
    "t0",
    "age at which size would be zero",
    Unit(age=1),
    lambda s: (-1.25 * s.age, 0.75 * s.age),
    link="identity",
)
_LINF = Parameter("Linf", "asymptotic length", Unit(size=1), lambda s: around(1.1 * s.large, 2.5))
_WINF = Parameter("Winf", "asymptotic weight", Unit(size=1), lambda s: around(1.3 * s.large, 15))

_LENGTH = Curve(
    name="von_bertalanffy",
    title="von Bertalanffy curve",
    equation="L = Linf (1 - exp(-k (age - t0)))",
    source="von Bertalanffy, as given by Wilson et al. (2018)",
    size=von_bertalanffy,
    parameters=(_LINF, _K, _T0),
    scale="Linf",
    traits=(
        Trait(
            "L0", "length of the curve at age 0", Unit(size=1), lambda v: von_bertalanffy(0, **v)
        ),
    ),
)

VON_BERTALANFFY = replace(
    _LENGTH,
    weight_form=replace(
        _LENGTH,
        equation="W = Winf (1 - exp(-k (age - t0)))^3",
        size=von_bertalanffy_weight,
        parameters=(_WINF, _K, _T0),
        scale="Winf",
        traits=(),
    ),
)
