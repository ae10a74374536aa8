"""The names of a fit's results, and which of them follow from which parameters."""

from collections.abc import Collection
from weakref import WeakKeyDictionary

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.tensors import pt
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.graph.values import traits
from bayesgrowth.libraries import double_precision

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


@double_precision()
def _inputs(plan: Plan) -> dict[str, set[str]]:
    from pytensor.graph.traversal import graph_inputs

    values = {name: pt.dtensor3(name) for name in (*plan.terms, AVERAGE_RATE)}
    wanted = [*plan.traits, *(plan.curve.life_history if plan.models_size else ())]
    found = {
        name: {str(each.name) for each in graph_inputs([pt.as_tensor(formula)])}
        for name, formula in traits(plan, values, plan.curve_year, wanted).items()
    }
    ages = [name for name in (plan.curve.transition, ogive.A50.name) if name in plan.terms]
    for age in ages if plan.models_size else ():
        found["size_at_maturity" if age == ages[-1] else f"size_at_{age}"] = {age}
    return found
