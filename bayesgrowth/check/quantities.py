"""The names of a fit's results, and which of them follow from which parameters."""

from collections.abc import Collection
from weakref import WeakKeyDictionary

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Unit
from bayesgrowth.curves.eager import Eager
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.tensors import pt, standing_in
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.values import traits

_INPUTS: WeakKeyDictionary[Plan, dict[str, set[str]]] = WeakKeyDictionary()


def growth_names(plan: Plan) -> list[str]:
    """The curve's parameters that are not fixed."""
    own = plan.curve.names if plan.models_size else ()
    return [name for name in own if plan.terms[name].role != "fixed"]


def origins(plan: Plan) -> list[str]:
    """Of those, any age at which size would be zero, such as t0."""
    own = [plan.terms[name].parameter for name in growth_names(plan)]
    return [each.name for each in own if each.unit == Unit(age=1) and each.link is IDENTITY]


def maturity_names(plan: Plan) -> list[str]:
    return [name for name in ogive.NAMES if name in plan.terms and plan.terms[name].role != "fixed"]


def of_all_sizes(plan: Plan) -> list[str]:
    """The rows of life history that describe the sizes at all the sampled ages."""
    asymptote = "Winf" if plan.survey.response == "weight" else "Linf"
    return [f"vb_{name}" for name in (asymptote, "k", "t0")] if plan.models_size else []


def following_from(plan: Plan, parameters: Collection[str]) -> list[str]:
    """The traits, and the rows of life history, whose formulas have one of these parameters."""
    if not set(parameters) & plan.terms.keys():
        return []
    if plan not in _INPUTS:
        _INPUTS[plan] = _inputs(plan)
    return [name for name, inputs in _INPUTS[plan].items() if inputs & set(parameters)]


def _inputs(plan: Plan) -> dict[str, set[str]]:
    values = {n: Eager.variable(n, np.ones((1, 1, 1))) for n in (*plan.terms, AVERAGE_RATE)}
    wanted = [*plan.traits, *(plan.curve.life_history if plan.models_size else ())]
    with standing_in():
        formulas = traits(plan, values, plan.curve_year, wanted)
        found = {name: set(pt.as_tensor(x).inputs) for name, x in formulas.items()}
    ages = [name for name in (plan.curve.transition, ogive.A50.name) if name in plan.terms]
    for age in ages if plan.models_size else ():
        found["size_at_maturity" if age == ages[-1] else f"size_at_{age}"] = {age}
    return found
