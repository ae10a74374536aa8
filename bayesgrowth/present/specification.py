"""A plan in words: each parameter's role and prior."""

import pandas as pd

from bayesgrowth.describe.plan import ETA, Plan, Term
from bayesgrowth.describe.priors import Prior
from bayesgrowth.survey.text import counted

ROLES = {"varying": "varies by population", "shared": "shared", "fixed": "fixed", "tied": "derived"}


def prior_table(plan: Plan) -> pd.DataFrame:
    """`parameter`, `meaning`, `role`, `prior`, and the prior's central 95% as `lower`, `upper`."""
    rows: list[tuple[object, ...]] = []
    for term in plan.terms.values():
        single = term.role == "shared" and len(plan.survey.populations) == 1
        role = "estimated" if single else "unpooled" if term.unpooled else ROLES[term.role]
        rows.append((term.name, term.parameter.meaning, role, *_stated(plan, term)))
        scale = term.link.label(term.name)
        for scalar in plan.scalars:
            if scalar.term is term and scalar.kind in ("sd", "group"):
                among = (
                    "populations"
                    if scalar.kind == "sd"
                    else f"levels of {scalar.label.partition(':')[2]}"
                )
                rows.append(
                    (
                        scalar.label,
                        f"sd of {scale} among {among}",
                        "estimated",
                        *_prior(scalar.prior),
                    )
                )
        if regression := term.regression:
            slab, *ends = _prior(Prior("Normal", (0, regression.slab)))
            for name, p in zip(regression.names, regression.probability, strict=True):
                role = "forced in" if p == 1 else f"included with probability {p:g}"
                meaning = f"change in {scale} per sd of {name}"
                rows.append((f"{term.name}:{name}", meaning, role, slab, *ends))
    if plan.correlated:
        meaning = f"correlations among {', '.join(term.name for term in plan.correlated)}"
        rows.append(("correlation", meaning, "estimated", f"LKJ(eta={ETA:g})", None, None))
    return pd.DataFrame(rows, columns=["parameter", "meaning", "role", "prior", "lower", "upper"])


def specification(plan: Plan) -> str:
    """The whole model, as text."""
    survey, count, model = plan.account, len(plan.survey.populations), plan.description
    error = f"error: {plan.spread.text}; ogive: {model.ogive}; " * plan.models_size
    lines = [
        f"{plan.curve.title} ({plan.curve.name}) for "
        f"{counted(survey.n_used, 'measurement' if plan.repeated else 'fish')} in "
        f"{counted(count, 'population')}",
        f"  {plan.curve.equation}",
        f"  {error}method: {model.method}; ages in {model.age_unit}",
    ]
    table = prior_table(plan)
    widths = [table[column].str.len().max() for column in ("parameter", "role", "prior")]
    for row in table.itertuples():
        ends = "" if pd.isna(row.lower) else f"95% in {row.lower:.3g}..{row.upper:.3g}"
        cells = map(str.ljust, (row.parameter, row.role, row.prior), widths)
        lines.append("  ".join(["", *cells, ends]).rstrip())
    return "\n".join(lines)


def _stated(plan: Plan, term: Term) -> tuple[str, float | None, float | None]:
    if term.prior and plan.description.method != "bayes":
        limited = term.limits != (term.link.low, term.link.high)
        return "within {:.3g}..{:.3g}".format(*term.limits) if limited else "none", None, None
    if term.prior:
        return _prior(term.prior)
    if term.role == "fixed":
        return f"{term.value:g}", None, None
    return f"A50 = {plan.curve.transition} + lag", None, None


def _prior(prior: Prior) -> tuple[str, float, float]:
    return prior.text(digits=3), prior.frozen.ppf(0.025), prior.frozen.ppf(0.975)
