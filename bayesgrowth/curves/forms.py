"""A curve for lengths made into one for weights, and the reverse. Weight goes as length cubed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bayesgrowth.curves.curve import Bound, Curve, Parameter, Trait, Unit
from bayesgrowth.curves.tensors import Tensor, Values

# In examples, a fish of this length has unit weight, as one of 50 mm weighs about 1 g.
UNIT_FISH = 50.0


def with_weight_form(curve: Curve, cube: bool = True) -> Curve:
    """Add the form for weights: the curve cubed, or else the same equation.

    Lengths such as Linf become weights such as Winf. Other parameters keep their names, and then
    describe the cube root of weight.
    """
    size, power = _size(curve), 3 if cube else 1

    def renamed(quantity: Parameter | Trait) -> str:
        is_length = quantity.unit == Unit(size=1) and quantity.name.startswith("L")
        return f"W{quantity.name[1:]}" if is_length else quantity.name

    names = {p.name: renamed(p) for p in curve.parameters}

    def as_length(v: Values) -> Values:
        # A bound may be given only the values that it needs.
        given = {old: new for old, new in names.items() if new in v}
        return {old: v[new] ** (1 / power) if new != old else v[old] for old, new in given.items()}

    def parameter(p: Parameter) -> Parameter:
        if names[p.name] == p.name:
            return _in_units_of(p, 1 / 3, "cube root of weight")
        rooted: Any = _in_units_of(p, 1 / 3, "").prior
        return replace(
            p,
            name=names[p.name],
            meaning=p.meaning.replace("length", "weight"),
            prior=lambda s: (rooted(s)[0] ** 3, rooted(s)[1] ** 3),
        )

    def trait(t: Trait) -> Trait:
        raised = power if t.unit.size else 1
        meaning = t.meaning.replace("length", "weight")
        return replace(
            t, name=renamed(t), meaning=meaning, value=lambda v: t.value(as_length(v)) ** raised
        )

    def bound(b: Bound) -> Bound:
        raised = power if names[b.parameter] != b.parameter else 1
        return Bound(names[b.parameter], b.side, lambda v: b.limit(as_length(v)) ** raised)

    example = {
        names[p.name]: (curve.example[p.name] / UNIT_FISH**p.unit.size)
        ** (3 if names[p.name] != p.name else 1)
        for p in curve.parameters
    }
    weight_form = replace(
        curve,
        equation=f"W = L^3, {curve.equation}" if cube else curve.equation.replace("L", "W"),
        size=lambda age, **v: size(age, **as_length(v)) ** power,
        parameters=tuple(map(parameter, curve.parameters)),
        example=example,
        scale=curve.scale and names[curve.scale],
        juvenile=tuple(names[name] for name in curve.juvenile),
        traits=tuple(map(trait, curve.traits)),
        life_history=tuple(map(trait, curve.life_history)),
        constraints=tuple(
            replace(c, bounds=tuple(map(bound, c.bounds))) for c in curve.constraints
        ),
    )
    return replace(curve, weight_form=weight_form)


def for_lengths(curve: Curve) -> Curve:
    """A curve of mass, for lengths: its cube root, with every mass in cubed units of length."""
    mass, flags = _size(curve), curve.flags
    return replace(
        curve,
        equation=f"{curve.equation}; for lengths, mass is length cubed",
        size=lambda age, **v: mass(age, **v) ** (1 / 3),
        parameters=tuple(_in_units_of(p, 3, "length cubed") for p in curve.parameters),
        example={
            p.name: curve.example[p.name] * UNIT_FISH ** (3 * p.unit.size) for p in curve.parameters
        },
        flags=(lambda v, s: flags(v, s.raised(3))) if flags else None,
        weight_form=curve,
    )


def _in_units_of(p: Parameter, power: float, what: str) -> Parameter:
    """The parameter of a curve that describes size raised to this power."""
    if not p.unit.size:
        return p

    def rescaled(function: Any) -> Any:
        return function and (lambda s: function(s.raised(power)))

    return replace(
        p,
        meaning=f"{p.meaning} (as {what})",
        unit=Unit(p.unit.size * power, p.unit.age),
        prior=rescaled(p.prior),
        fixed=rescaled(p.fixed),
        limits_for_means=rescaled(p.limits_for_means),
    )


def _size(curve: Curve) -> Callable[..., Tensor]:
    assert curve.size is not None
    return curve.size
