"""A plan in words: each parameter's role and prior."""

from collections.abc import Iterable

import pandas as pd

from bayesgrowth.describe.priors import Prior
from bayesgrowth.errors import listing
from bayesgrowth.graph.effects.effect import Effect
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.survey import Survey
from bayesgrowth.survey.account import as_typed
from bayesgrowth.survey.data import dropped_by_reason, unit_dropped
from bayesgrowth.text.plain import counted

ROLES = {"varying": "varies by population", "shared": "shared", "fixed": "fixed", "tied": "derived"}


def prior_table(plan: Plan) -> pd.DataFrame:
    """`parameter`, `meaning`, `role`, `prior`, and the prior's central 95% as `lower`, `upper`."""
    rows: list[tuple[object, ...]] = []
    for term in plan.terms.values():
        single = term.role == "shared" and len(plan.survey.populations) == 1
        role = "estimated" if single else "unpooled" if term.unpooled else ROLES[term.role]
        rows.append((term.name, term.parameter.meaning, role, *_stated(plan, term)))
        rows += _effect_rows((term, e) for e in term.effects if not e.spans_terms)
    rows += _effect_rows(pair for pair in plan.effects if pair[1].spans_terms)
    rows += [
        (*row[:3], *_prior(row[3])) for each in plan.with_latent for row in each.prior_rows(plan)
    ]
    return pd.DataFrame(rows, columns=["parameter", "meaning", "role", "prior", "lower", "upper"])


def specification(plan: Plan) -> str:
    """The whole model, as text."""
    survey, count, model = plan.survey_as_read, len(plan.survey.populations), plan.description
    error = ""
    if plan.models_size:
        error = f"error: {plan.spread.name} ({plan.spread.text})\n  ogive: {model.ogive}; "
    time = ", and parameters in degree-days" if plan.degree_days else ""
    lines = [
        f"{plan.curve.title} ({plan.curve.name}) for "
        f"{counted(survey.n_used, plan.row_noun)} in "
        f"{counted(count, 'population')}",
        f"  {_rows_not_used(survey)}",
        f"  {plan.curve.equation}",
        f"  {error}method: {model.method}; ages in {model.age_unit}{time}",
    ]
    if plan.earlier:
        lines.append(
            f"  priors from the {plan.earlier.populations:,} populations of {model.prior_from}"
        )
    table = prior_table(plan)
    widths = [table[column].str.len().max() for column in ("parameter", "role", "prior")]
    for row in table.itertuples():
        ends = "" if pd.isna(row.lower) else f"95% in {row.lower:.3g}..{row.upper:.3g}"
        cells = map(str.ljust, (row.parameter, row.role, row.prior), widths)
        lines.append("  ".join(["", *cells, ends]).rstrip())
    return "\n".join(lines)


def _rows_not_used(survey: Survey) -> str:
    counts = dropped_by_reason(survey)
    why = listing((f"{as_typed(str(reason))}: {n:,}" for reason, n in counts.items()), 3)
    text = f"{counted(survey.n_dropped, unit_dropped(survey))} dropped"
    if survey.n_dropped:
        text += f" ({why})"
    if survey.n_excluded:
        text += f", {survey.n_excluded:,} excluded"
    return text


def _effect_rows(effects: Iterable[tuple[Term, Effect]]) -> list[tuple[object, ...]]:
    return [
        (*labels, *((prior, None, None) if isinstance(prior, str) else _prior(prior)))
        for term, effect in effects
        for *labels, prior in effect.prior_rows(term)
    ]


def _stated(plan: Plan, term: Term) -> tuple[str, float | None, float | None]:
    if term.prior and plan.description.method != "bayes":
        limited = term.limits != (term.link.low, term.link.high)
        return "within {:.3g}..{:.3g}".format(*term.limits) if limited else "none", None, None
    if term.prior:
        return _prior(term.prior)
    if term.role == "fixed":
        return f"{term.value:g}", None, None
    if term.parameter.centred_on:
        return f"around {term.parameter.centred_on}", None, None
    return f"A50 = {plan.curve.transition} + lag", None, None


def _prior(prior: Prior) -> tuple[str, float, float]:
    return prior.text(digits=3), prior.frozen.ppf(0.025), prior.frozen.ppf(0.975)
