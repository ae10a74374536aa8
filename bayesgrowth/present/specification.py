"""A plan in words: each parameter's role and prior."""

import pandas as pd

from bayesgrowth.describe.plan import Plan, Term
from bayesgrowth.describe.priors import Prior

ROLES = {"varying": "varies by population", "shared": "shared", "fixed": "fixed", "tied": "derived"}


def prior_table(plan: Plan) -> pd.DataFrame:
    """`parameter`, `meaning`, `role`, `prior`, and the prior's central 95% as `lower`, `upper`."""
    rows: list[tuple[object, ...]] = []
    for term in plan.terms.values():
        single = term.role == "shared" and len(plan.survey.populations) == 1
        role = "estimated" if single else ROLES[term.role]
        rows.append((term.name, term.parameter.meaning, role, *_stated(plan, term)))
        scale = f"log {term.name}" if term.parameter.link == "log" else term.name
        if term.sd_prior:
            meaning = f"sd of {scale} among populations"
            rows.append((f"{term.name}_sd", meaning, "estimated", *_prior(term.sd_prior)))
        if regression := term.regression:
            slab, *ends = _prior(Prior("Normal", (0, regression.slab)))
            for name, p in zip(regression.names, regression.probability, strict=True):
                role = "forced in" if p == 1 else f"included with probability {p:g}"
                meaning = f"change in {scale} per sd of {name}"
                rows.append((f"{term.name}:{name}", meaning, role, slab, *ends))
    return pd.DataFrame(rows, columns=["parameter", "meaning", "role", "prior", "lower", "upper"])


def specification(plan: Plan) -> str:
    """The whole model, as text."""
    survey, count = plan.survey, len(plan.survey.populations)
    lines = [
        f"{plan.curve.title} ({plan.curve.name}) for {survey.n_used:,} fish in "
        f"{count:,} population{'s' * (count > 1)}",
        f"  {plan.curve.equation}",
        f"  error: {plan.spread.text}; ogive: {plan.description.ogive}; "
        f"ages in {plan.description.age_unit}",
    ]
    table = prior_table(plan)
    widths = [table[column].str.len().max() for column in ("parameter", "role", "prior")]
    for row in table.itertuples():
        ends = "" if pd.isna(row.lower) else f"95% in {row.lower:.3g}..{row.upper:.3g}"
        cells = map(str.ljust, (row.parameter, row.role, row.prior), widths)
        lines.append("  ".join(["", *cells, ends]).rstrip())
    return "\n".join(lines)


def _stated(plan: Plan, term: Term) -> tuple[str, float | None, float | None]:
    if term.prior:
        return _prior(term.prior)
    if term.role == "fixed":
        return f"{term.value:g}", None, None
    return f"A50 = {plan.curve.transition} + lag", None, None


def _prior(prior: Prior) -> tuple[str, float, float]:
    return prior.text(digits=3), prior.frozen.ppf(0.025), prior.frozen.ppf(0.975)
