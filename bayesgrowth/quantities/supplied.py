"""Weights and maturity that the user supplies, where a fit has none or others are wanted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.graph.components.weights import weights_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.quantities.units import SIZES, known_unit, size_of

type Line = str | Sequence[float]
type Midpoints = str | Mapping[str, float | str]

# Fish of every shape, from eels to puffers, have a power of length within these.
POWERS = (2.0, 4.5)
# And a weight in g, per 100 cubed cm of length (Fulton's K), within these.
FULTON = (0.02, 10.0)
# A line that is so many times off the survey's own weights is in other units. A kg is 2.2 lb.
OTHER_UNIT = 2.0


class Ogive(NamedTuple):
    """A logistic curve, or with no width a step."""

    of: str
    """ "age", "length", or the name of the parameter that is the age past which all are mature."""
    midpoint: float = math.nan
    width: float = 0.0
    """From the midpoint to where 95% are mature."""


@dataclass(frozen=True)
class Supplied:
    """Each takes the place of the fit's own. They are in the survey's units, and taken as exact."""

    line: tuple[float, float] | None = None
    """The intercept and slope of log10 weight on log10 length."""
    ogive: Ogive | None = None

    @classmethod
    def read(cls, plan: Plan, weight_length: Line | None, mature_at: Midpoints | None) -> Self:
        found = cls(
            None if weight_length is None else _line(plan, weight_length),
            None if mature_at is None else _ogive(plan, mature_at),
        )
        survey = plan.survey
        units = known_unit("length", survey.size_unit), known_unit("weight", survey.weight_unit)
        found.refuse_other_units(plan, *units)
        return found

    def refuse_other_units(self, plan: Plan, length_unit: str, weight_unit: str) -> None:
        """The line is judged by the survey's weights, or else by the shape of a fish."""
        if self.line is None:
            return
        own = weights_of(plan)
        length = own.length if own else float(plan.survey.fish["size"].median())
        weight = 10 ** self.line[0] * length ** self.line[1]
        if own and not 1 / OTHER_UNIT < weight / own.weight < OTHER_UNIT:
            instead = f"where the survey's weigh {own.weight:.3g}"
        elif length_unit and weight_unit:
            cm, grams = length * SIZES["length"][length_unit] / 10, SIZES["weight"][weight_unit]
            if FULTON[0] < 100 * weight * grams / cm**3 < FULTON[1]:
                return
            instead = "as no fish does"
        else:
            return
        raise InputError(
            f"By {option('weight_length')}, a fish of {f'{length:.3g} {length_unit}'.strip()} "
            f"weighs {f'{weight:.3g} {weight_unit}'.strip()}, {instead}. Give the line for the "
            "survey's own units of length and weight."
        )

    def has_weights(self, plan: Plan) -> bool:
        return bool(self.line or weights_of(plan) or plan.survey.response == "weight")

    def has_maturity(self, plan: Plan) -> bool:
        return bool(self.ogive or plan.models_maturity)


def ask_for_weights() -> str:
    return (
        f"Fit with both {option('length')} and {option('weight')}, or give the intercept and slope "
        f"of log10 weight on log10 length, as in {option('weight_length', '-5.2,3.1')}."
    )


def ask_for_maturity(plan: Plan) -> str:
    turn = plan.curve.transition
    at_turn = f", or {option('mature_at', turn)} for all fish past the age {turn}" if turn else ""
    return (
        f"Fit with {option('maturity')}, or give an ogive, as in "
        f"{option('mature_at', 'A50=3,A95=5')}{at_turn}."
    )


def _line(plan: Plan, given: Line) -> tuple[float, float]:
    name = option("weight_length")
    if plan.survey.response != "length":
        raise InputError(f"This fit is of weights, so it has no use for {name}. Leave it out.")
    try:
        intercept, slope = map(float, given.split(",") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        raise InputError(
            f"Write {name} as two numbers, as in {option('weight_length', '-5.2,3.1')}, not "
            f"{given!r}."
        ) from None
    if not POWERS[0] <= slope <= POWERS[1]:
        raise InputError(
            f"The second number of {name} is the power of length, which is near 3, not {slope:g}."
        )
    if 0 < intercept < 0.1:
        raise InputError(
            f"The first number of {name} is on the log10 scale. If weight is {intercept:g} times a "
            f"power of length, give {math.log10(intercept):.4f}."
        )
    if not -12 < intercept < 5:
        raise InputError(f"No fish has an intercept of {intercept:g}. Check {name}.")
    return intercept, slope


def _ogive(plan: Plan, given: Midpoints) -> Ogive:
    usage = InputError(
        f"Write {option('mature_at')} as in {option('mature_at', 'A50=3,A95=5')} or "
        f"{option('mature_at', 'L50=400,L95=480')}, not {given!r}."
    )
    if isinstance(given, str):
        if given.strip() == plan.curve.transition:
            return Ogive(given.strip())
        given = dict(part.partition("=")[::2] for part in given.split(","))
    if not isinstance(given, Mapping):
        raise usage
    stated = {str(name).strip().upper(): value for name, value in given.items()}
    letter = next(iter(stated), " ")[:1]
    names = [f"{letter}50", f"{letter}95"]
    if letter not in ("A", "L") or names[0] not in stated or stated.keys() - set(names):
        raise usage
    ends = [stated.get(name, stated[names[0]]) for name in names]
    try:
        half, most = (size_of(plan, x, "mature_at") if letter == "L" else float(x) for x in ends)
    except (TypeError, ValueError) as error:
        raise error if isinstance(error, InputError) else usage from None
    if not 0 < half <= most < np.inf:
        raise InputError(
            f"In {option('mature_at')}, {names[0]} must be above zero, and no more than {names[1]}."
        )
    column = plan.survey.fish["size" if letter == "L" else "age"]
    if not column.max() / 50 < half < 2 * column.max() or (
        letter == "L" and half < column.max() / 8
    ):
        raise InputError(
            f"In {option('mature_at')}, {names[0]} is {half:g}, but the survey's fish run from "
            f"{column.min():g} to {column.max():g}. Give it in the survey's unit."
        )
    return Ogive("length" if letter == "L" else "age", half, most - half)
