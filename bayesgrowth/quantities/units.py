"""The units of results, in words."""

from bayesgrowth.curves.curve import Unit
from bayesgrowth.graph.plan import Plan


def size_unit(plan: Plan) -> str:
    return plan.survey.size_unit or f"{plan.survey.response} units"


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
