"""Curves that take a step a year, and lose more to reproduction as more fish mature."""

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Curve, Parameter, Scales, Trait, Unit, around
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.parameters import L0, D, H
from bayesgrowth.curves.tensors import OLDEST, Tensor, along_grid, exprel, logrel, pt

WORK = 40


def _years(age: Tensor) -> Tensor:
    """The whole ages at which steps end, up to the first at or past the oldest."""
    oldest = pt.max(age)
    oldest.name = OLDEST
    return pt.arange(1, pt.maximum(pt.ceil(oldest), 1) + 1, dtype="float64")


def _step_up(age: Tensor, start: Tensor, gain: Tensor, loss: Tensor) -> Tensor:
    """Solve x(a + 1) = (x(a) + gain) / (1 + loss) by sums. Both run along `_years`.

    A fish that would shrink stops growing instead. The loss only rises, so it would never have
    grown again. Between whole ages, x is linear.
    """
    end, first = along_grid(age, start)
    lost = pt.cumsum(pt.log1p(loss), axis=-1)
    path = pt.exp(-lost) * (first + pt.cumsum(gain * pt.exp(lost) / (1 + loss), axis=-1))
    steps = pt.maximum(gain - loss * path, 0)
    return start + (pt.clip(end - _years(age) + 1, 0, 1) * steps).sum(axis=-1)


def _mature(age: Tensor, A50: Tensor, ogive_width: Tensor) -> Tensor:
    return ogive.mature(_years(age), *along_grid(A50, ogive_width))


def quince_boukal(
    age: Tensor,
    L0: Tensor,
    beta: Tensor,
    c: Tensor,
    r: Tensor,
    q: Tensor,
    b: Tensor,
    d: Tensor,
    **maturity: Tensor,
) -> Tensor:
    """Stepped in (W^(1 - beta) - 1) / (1 - beta), which is log W at beta = 1."""
    log_start = pt.log(b) + d * pt.log(L0)
    rest, gain, cost = along_grid(1 - beta, c, r / q)
    cost = cost * _mature(age, **maturity)
    transformed = _step_up(
        age, log_start * exprel((1 - beta) * log_start), gain - cost, rest * cost
    )
    return pt.exp((transformed * logrel((1 - beta) * transformed) - pt.log(b)) / d)


def roff(age: Tensor, L0: Tensor, h: Tensor, R: Tensor, **maturity: Tensor) -> Tensor:
    gain, cost = along_grid(h, R)
    return _step_up(age, L0, gain, cost * _mature(age, **maturity))


def _unit_weight(survey: Scales) -> float:
    """The b that gives the average fish a weight of 1, so that c does not depend on units."""
    return survey.size ** -survey.known.get("d", 3)


def _acquisition_range(survey: Scales) -> tuple[float, float]:
    weight = survey.known.get("b", _unit_weight(survey)) / _unit_weight(survey)
    return around(2.5 / survey.age * weight ** (1 - survey.known.get("beta", 0.7)), 8)


_QUINCE_BOUKAL = Curve(
    name="quince_boukal",
    title="Quince-Boukal biphasic model",
    equation="v(a + 1) = [v(a) + (1 - beta) c b^-(1 - beta)] / [1 + (1 - beta) r p(a + 1) / q], "
    "with v = L^((1 - beta) d) and L(0) = L0, "
    "where p is the proportion mature; a fish never shrinks",
    source="Quince et al. (2008) and Boukal et al. (2014), as given by Minte-Vera et al. (2016)",
    size=quince_boukal,
    parameters=(
        L0,
        Parameter(
            "beta",
            "exponent of energy acquisition in weight",
            Unit(),
            lambda s: (0.4, 0.9),
            LOGIT,
            varies=False,
        ),
        Parameter("c", "yearly energy acquisition at unit weight", Unit(), _acquisition_range),
        Parameter(
            "r", "yearly investment in reproduction", Unit(), lambda s: around(1.2 / s.age, 6)
        ),
        Parameter("q", "conversion of soma to gonad", Unit(), None, fixed=lambda s: 1),
        Parameter("b", "weight at unit length", Unit(size=-3), None, fixed=_unit_weight),
        D,
        ogive.A50,
        ogive.WIDTH,
    ),
    example={"L0": 40, "beta": 0.7, "c": 0.5, "r": 0.22, "q": 1, "b": 300**-3, "d": 3}
    | {"A50": 7, "ogive_width": 2},
    turn="A50",
    juvenile=("L0", "beta", "c"),
    life_history=(Trait("r", "yearly investment in reproduction", Unit(), lambda v: v["r"]),),
    work=WORK,
)

_ROFF = Curve(
    name="roff",
    title="Roff's model",
    equation="L(a + 1) = (L(a) + h) / (1 + R p(a + 1)), with L(0) = L0, "
    "where p is the proportion mature; a fish never shrinks",
    source="Roff (1983), as listed by Wilson et al. (2018)",
    size=roff,
    parameters=(
        L0,
        H,
        Parameter("R", "yearly cost of reproduction", Unit(), lambda s: around(0.4 / s.age, 6)),
        ogive.A50,
        ogive.WIDTH,
    ),
    example={"L0": 30, "h": 50, "R": 0.075, "A50": 7, "ogive_width": 2},
    turn="A50",
    juvenile=("L0", "h"),
    life_history=(Trait("R", "yearly cost of reproduction", Unit(), lambda v: v["R"]),),
    work=WORK,
)

CURVES = (with_weight_form(_QUINCE_BOUKAL), with_weight_form(_ROFF))
