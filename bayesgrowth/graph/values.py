"""From sampled numbers to parameters, traits and mean sizes.

Everything here takes and gives the survey's own units, or degree-days for time where those are
used. A value has populations on its last axis and sexes on the one before, each of length 1 or
absent where it does not differ. Other axes, such as draws, broadcast.
"""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Bound, Parameter, Trait
from bayesgrowth.curves.links import LOG
from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan

if TYPE_CHECKING:
    from bayesgrowth.graph.observations.observation import Predictors

# How gradually a bound takes hold: as a fraction for a positive parameter, else in years. At 80%
# of its limit, g is changed by less than 0.02%.
SOFT_FRACTION = 0.04
SOFT_YEARS = 0.02
# Keeps a bound strict in floating point.
MARGIN = 1e-3
SMALLEST_SIZE = 1e-12
HALVES = np.array([[-0.5], [0.5]])


def with_sexes(plan: Plan, free: Values) -> Values:
    """Split each midpoint into the females' value and the males'."""
    values = dict(free)
    for name, term in plan.terms.items():
        if (difference := f"{term.parameter.centred_on or name}_sex") in free:
            values[name] = term.link.back(term.link.forward(free[name]) + free[difference] * HALVES)
    return values


def constrain(plan: Plan, free: Values, year: Tensor, settled: Collection[str] = ()) -> Values:
    """Every parameter, from the untied ones, with the curve's bounds imposed smoothly.

    The bounds of the parameters in `settled` are taken to be imposed already.
    """
    values = dict(free)
    for term in plan.named("tied"):
        a50, transition = ogive.A50.name, str(plan.curve.transition)
        if term.name == a50:
            values[a50] = values[transition] + _own_lag(values)
        elif term.name == transition:
            values[transition] = values[a50] - _own_lag(values)
        else:
            values[term.name] = values[a50] - values[transition]
    for bound in plan.bounds:
        if bound.parameter not in settled:
            yearly = in_years(plan.curve.parameters, values, year)
            exponent = plan.terms[bound.parameter].parameter.unit.age
            values[bound.parameter] = _rescaled(_bounded(plan, bound, yearly), year, exponent)
    return values


def _own_lag(values: Values) -> Tensor:
    """That of each population and sex."""
    lag = values.get(ogive.POPULATION_LAG.name, values[ogive.LAG.name])
    difference = values.get(ogive.LAG_DIFFERENCE.name)
    return lag if difference is None else lag + difference * HALVES


def _bounded(plan: Plan, bound: Bound, values: Values) -> Tensor:
    term, value = plan.terms[bound.parameter], pt.as_tensor(values[bound.parameter])
    sign = 1 if bound.side == "below" else -1
    limit = pt.as_tensor(bound.limit(values))
    # One value must suit every population or sex that shares it.
    own = (1, 1, *value.type.shape)
    for axis in range(-min(limit.ndim, 2), 0):
        if own[axis] == 1 and limit.type.shape[axis] != 1:
            limit = sign * pt.min(sign * limit, axis=axis, keepdims=True)
    limit = limit[(0,) * max(limit.ndim - value.ndim, 0)]
    # An age's limit may be negative, and so has no log.
    is_age = term.parameter.unit.age > 0
    if term.link is LOG and (not is_age or (sign == 1 and term.role != "tied")):
        excess = sign * pt.log(value / limit) + MARGIN
        return value * pt.exp(-sign * SOFT_FRACTION * pt.softplus(excess / SOFT_FRACTION))
    excess = sign * (value - limit) + MARGIN
    return value - sign * SOFT_YEARS * pt.softplus(excess / SOFT_YEARS)


def traits(plan: Plan, values: Values, year: Tensor, wanted: Iterable[Trait]) -> Values:
    """These derived quantities."""
    given = [term.parameter for name, term in plan.terms.items() if name in values]
    known = dict(in_years(given, values, year))
    if AVERAGE_RATE in values:
        known[AVERAGE_RATE] = values[AVERAGE_RATE]
    if plan.maturity_at_length:
        known[ogive.L50.name] = size_at_maturity(plan, values, year)
    return {trait.name: _rescaled(trait.value(known), year, trait.unit.age) for trait in wanted}


def mean_size(plan: Plan, age: Tensor, values: Values, year: Tensor) -> Tensor:
    """The curve, held above zero. `values` must broadcast against `age`."""
    scale = plan.curve.scale
    if scale is None:
        return unit_size(plan, age, values, year)
    # Written as a product so that the sampler can reuse the second factor for the typical size.
    return values[scale] ** scale_power(plan) * unit_size(plan, age, values, year)


def unit_size(plan: Plan, age: Tensor, values: Values, year: Tensor) -> Tensor:
    """The curve with its scale parameter, if it has one, set to 1."""
    curve = plan.curve
    assert curve.size is not None
    at_one = {**values, **({curve.scale: np.float64(1)} if curve.scale else {})}
    age = pt.as_tensor(age / year if curve.in_years else age)
    return pt.maximum(curve.size(age, **in_years(curve.parameters, at_one, year)), SMALLEST_SIZE)


def scale_power(plan: Plan) -> int:
    """Size goes as the scale parameter to this power."""
    return round(1 / plan.terms[str(plan.curve.scale)].parameter.unit.size)


def size_at_maturity(plan: Plan, values: Values, year: Tensor) -> Tensor:
    """L50. Joined to growth, it is the size of the average fish at A50."""
    if ogive.L50.name in values:
        return values[ogive.L50.name]
    return mean_size(plan, values[ogive.A50.name], values, year)


def on_the_curve(given: "Predictors") -> tuple[Tensor, Values]:
    """The age and the values at which to evaluate the curve. Any seasons keep to the calendar."""
    curve, age = given.plan.curve, given.age
    if given.seasonal_lead is not None:
        return age + given.seasonal_lead * given.year, given.values
    if curve.seasons is None or age is given.cells.age:
        return age, given.values
    yearly = in_years(curve.parameters, given.values, given.year)
    added, steady = curve.seasons(given.cells.age / given.year_of_age, **yearly)
    return age + added * given.year, {**given.values, **steady}


def moved(plan: Plan, values: Values, shifts: Values) -> Values:
    """With these shifts on the link scales. A tied term follows, and no bound is imposed again."""
    found = dict(values)
    for name, shift in shifts.items():
        link = plan.terms[name].link
        for each in (
            t.name for t in plan.terms.values() if name in (t.name, t.parameter.centred_on)
        ):
            found[each] = link.back(link.forward(values[each]) + shift)
    for term in plan.named("tied"):
        signs = {ogive.A50.name: 1, str(plan.curve.transition): -1, ogive.LAG.name: -1}
        changes = (signs[name] * (found[name] - values[name]) for name in shifts if name in signs)
        found[term.name] = values[term.name] - signs[term.name] * sum(changes)
    return found


def in_years(parameters: Iterable[Parameter], values: Values, year: Tensor) -> Values:
    """These parameters' values, converted to ages in years, in which curves are written."""
    return {p.name: _rescaled(values[p.name], year, -p.unit.age) for p in parameters}


def _rescaled(value: Tensor, year: Tensor, exponent: int) -> Tensor:
    """Times `year` to this power. An uncompiled graph would pay in full to multiply by 1."""
    if not exponent or (isinstance(year, float | int) and year == 1):
        return value
    return value * year**exponent
