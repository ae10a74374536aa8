"""The units of results, and sizes that are given in another."""

import re

from bayesgrowth.curves.curve import Unit
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import UNITS, words_of

# In mm and in g. The inch and the pound are exact, by the international agreement of 1959.
SIZES = {
    "length": {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8},
    "weight": {"mg": 0.001, "g": 1.0, "kg": 1000.0, "oz": 453.59237 / 16, "lb": 453.59237},
}


def known_unit(kind: str, text: str) -> str:
    """The unit of length or of weight that this text names, or ""."""
    return next((UNITS[word] for word in words_of(text) if UNITS.get(word) in SIZES[kind]), "")


def size_of(plan: Plan, given: float | str, name: str) -> float:
    """In the survey's unit, from a number in that unit, or text such as "10in". `name` is the
    option that gave it."""
    kind = plan.survey.response
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*)\s*", str(given))
    if not found or not 0 <= float(found[1]) < float("inf"):
        raise InputError(f"{option(name)} takes a {kind} of at least 0, not {str(given)!r}.")
    if not found[2]:
        return float(found[1])
    if not (unit := known_unit(kind, found[2])):
        raise unknown(f"unit of {kind}", found[2], SIZES[kind], f"for {option(name)}")
    if not (own := known_unit(kind, plan.survey.size_unit)):
        raise InputError(
            f"The survey does not state its unit, so {str(given)!r} cannot be converted. Give "
            f"{option(name)} a plain number in the survey's own unit, or fit with {option('unit')}."
        )
    return float(found[1]) * SIZES[kind][unit] / SIZES[kind][own]


def size_unit(plan: Plan) -> str:
    return plan.survey.size_unit or f"{plan.survey.response} units"


def weight_unit(plan: Plan) -> str:
    if plan.survey.response == "weight":
        return size_unit(plan)
    return plan.survey.weight_unit or "weight units"


def unit_of(plan: Plan, name: str, unit: Unit | None = None) -> str:
    """A parameter's or trait's, or "". `unit` gives the powers of one that the plan lacks."""
    if unit is None and name not in plan.quantities:
        return ""
    size_power, age_power = plan.quantities[name].unit if unit is None else unit
    # These are found from the ages themselves, and not from the parameters.
    by_calendar = name.startswith("vb_") or name == "M_from_longevity"
    time = "degree-days" if plan.degree_days and not by_calendar else str(plan.description.age_unit)
    if plan.degree_days and name.endswith(("_years", "_per_year")):
        time, age_power = "years", -1 if name.endswith("_per_year") else 1
    of_size = size_unit(plan) if size_power else ""
    if size_power not in (0, 1):
        of_size = f"({of_size})^{size_power:.2g}"
    of_age = {0: "", 1: time, -1: f"per {time.removesuffix('s')}"}[age_power]
    return f"{of_size} {of_age}".strip()
