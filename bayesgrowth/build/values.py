"""From sampled numbers to parameters, traits, sizes and maturity.

Everything here takes and gives the survey's own units. A value that differs among populations
has them on its last axis; other axes, such as draws, broadcast.
"""

from collections.abc import Collection, Iterable

import numpy as np
import pytensor.tensor as pt

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Bound, Parameter, Tensor, Values
from bayesgrowth.describe.plan import Plan

# How gradually a bound takes hold: as a fraction for a positive parameter, else in years. At 80%
# of its limit, g is changed by less than 0.02%.
SOFT_FRACTION = 0.04
SOFT_YEARS = 0.02
# Keeps a bound strict in floating point.
MARGIN = 1e-3
SMALLEST_SIZE = 1e-12


def constrain(plan: Plan, free: Values, year: Tensor, settled: Collection[str] = ()) -> Values:
    """Every parameter, from the untied ones, with the curve's bounds imposed smoothly.

    The bounds of the parameters in `settled` are taken to be imposed already.
    """
    values = dict(free)
    for term in plan.named("tied"):
        a50, transition, lag = ogive.A50.name, str(plan.curve.transition), ogive.LAG.name
        if term.name == a50:
            values[a50] = values[transition] + values[lag]
        else:
            values[term.name] = values[a50] - values[lag if term.name == transition else transition]
    for bound in plan.bounds:
        if bound.parameter not in settled:
            in_years = _in_years(plan.curve.parameters, values, year)
            to_survey_units = _power(year, plan.terms[bound.parameter].parameter.unit.age)
            values[bound.parameter] = _bounded(plan, bound, in_years) * to_survey_units
    return values


def _bounded(plan: Plan, bound: Bound, values: Values) -> Tensor:
    term, value = plan.terms[bound.parameter], values[bound.parameter]
    sign = 1 if bound.side == "below" else -1
    limit = pt.as_tensor(bound.limit(values))
    if term.role == "shared" and limit.ndim:
        # One value must suit every population.
        limit = sign * pt.min(sign * limit, axis=-1, keepdims=pt.as_tensor(value).ndim > 0)
    if bound.side == "below" and term.parameter.link == "log" and term.role != "tied":
        excess = pt.log(value / limit) + MARGIN
        return value * pt.exp(-SOFT_FRACTION * pt.softplus(excess / SOFT_FRACTION))
    excess = sign * (value - limit) + MARGIN
    return value - sign * SOFT_YEARS * pt.softplus(excess / SOFT_YEARS)


def traits(plan: Plan, values: Values, year: Tensor) -> Values:
    """The derived quantities."""
    found = {}
    for trait in plan.traits:
        inputs = (ogive.A50, ogive.WIDTH) if trait is ogive.A95 else plan.curve.parameters
        found[trait.name] = trait.value(_in_years(inputs, values, year)) * _power(
            year, trait.unit.age
        )
    return found


def mean_size(plan: Plan, age: Tensor, values: Values, year: Tensor) -> Tensor:
    """The curve, held above zero. `values` must broadcast against `age`."""
    scale = plan.curve.scale
    if scale is None:
        return unit_size(plan, age, values, year)
    # Written as a product so that the sampler's pivot can reuse the second factor.
    return values[scale] ** scale_power(plan) * unit_size(plan, age, values, year)


def unit_size(plan: Plan, age: Tensor, values: Values, year: Tensor) -> Tensor:
    """The curve with its scale parameter, if it has one, set to 1."""
    at_one = {**values, **({plan.curve.scale: np.float64(1)} if plan.curve.scale else {})}
    size = plan.curve.size(age / year, **_in_years(plan.curve.parameters, at_one, year))
    return pt.maximum(size, SMALLEST_SIZE)


def scale_power(plan: Plan) -> int:
    """Size goes as the scale parameter to this power."""
    return round(1 / plan.terms[str(plan.curve.scale)].parameter.unit.size)


def spread_scale(plan: Plan, mean: Tensor, values: Values) -> Tensor:
    """The scale of the distribution of sizes around `mean`."""
    return plan.spread.scale(mean, **{p.name: values[p.name] for p in plan.spread.parameters})


def log_odds_mature(age: Tensor, values: Values) -> Tensor:
    """The logit of the proportion mature."""
    return ogive.log_odds_mature(age, values[ogive.A50.name], values[ogive.WIDTH.name])


def _in_years(parameters: Iterable[Parameter], values: Values, year: Tensor) -> Values:
    return {p.name: values[p.name] * _power(year, -p.unit.age) for p in parameters}


def _power(year: Tensor, exponent: int) -> Tensor:
    return year**exponent if exponent else 1
