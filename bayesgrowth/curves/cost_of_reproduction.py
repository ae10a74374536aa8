"""The cost-of-reproduction model of Minte-Vera et al. (2016). It has no closed form."""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Curve, Parameter, Unit, around
from bayesgrowth.curves.forms import with_weight_form
from bayesgrowth.curves.parameters import L0, rate, speed
from bayesgrowth.curves.tensors import TINY, Tensor, after_steps, pt

STEPS = 20


def cost_of_reproduction(
    age: Tensor,
    L0: Tensor,
    alpha: Tensor,
    theta: Tensor,
    r: Tensor,
    A50: Tensor,
    ogive_width: Tensor,
) -> Tensor:
    """Integrated to each age in equal steps of the root of age, at two step sizes."""
    inputs = pt.broadcast_arrays(L0, age, alpha, theta, r, A50, ogive_width)
    start, *constants = (pt.specify_shape(x.ravel().astype("float64"), (None,)) for x in inputs)

    def both(root: Tensor, coarse: Tensor, fine: Tensor, *v: Tensor) -> list[Tensor]:
        middle, end = root + 0.5 / STEPS, root + 1 / STEPS
        return [_step(coarse, root, end, *v), _step(_step(fine, root, middle, *v), middle, end, *v)]

    coarse, fine = after_steps(both, np.arange(STEPS) / STEPS, [start, start], constants)
    # Richardson's extrapolation cancels the leading error.
    return ((4 * fine - coarse) / 3).reshape(inputs[0].shape, ndim=inputs[0].ndim)


def _step(length: Tensor, begin: Tensor, end: Tensor, age: Tensor, *v: Tensor) -> Tensor:
    """An exponential Rosenbrock step: stable at any size, and exact where growth has stopped."""
    alpha, theta, r, A50, ogive_width = v
    time = age * (end**2 - begin**2)
    cost = r * ogive.mature(age * (begin**2 + end**2) / 2, A50, ogive_width) * length**2
    braking = theta + 3 * cost + TINY
    return length - (alpha - (theta + cost) * length) * pt.expm1(-braking * time) / braking


_CURVE = Curve(
    name="cost_of_reproduction",
    title="Cost-of-reproduction model",
    equation="dL/da = alpha - theta L - r p(a) L^3, with L(0) = L0, "
    "where p is the proportion mature",
    source="Minte-Vera et al. (2016)",
    size=cost_of_reproduction,
    parameters=(
        L0,
        speed("alpha", "growth rate of a very small fish"),
        # Sizes can hardly tell it from r, so it is estimated only on request.
        replace(
            rate("theta", "cost of maintenance", 0.15, 10), fixed=lambda s: 0, may_be_zero=True
        ),
        Parameter(
            "r",
            "cost of reproduction",
            Unit(-2, -1),
            lambda s: around(0.4 * s.size / s.age / s.large**3, 20),
        ),
        ogive.A50,
        ogive.WIDTH,
    ),
    example={"L0": 30, "alpha": 55, "theta": 0, "r": 2e-7, "A50": 7, "ogive_width": 2},
    turn="A50",
    juvenile=("L0", "alpha", "theta"),
    work=3 * STEPS,
)

CURVES = (with_weight_form(_CURVE),)
