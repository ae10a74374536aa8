"""A fit's findings and methods, in sentences."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesgrowth.curves.links import LOG
from bayesgrowth.describe.plan import Plan
from bayesgrowth.present.plots.style import unit_of
from bayesgrowth.present.terminal import probability, rounded, with_interval
from bayesgrowth.survey.text import counted
from bayesgrowth.version import __version__

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit

# A Bayes factor past this, either way, is called evidence.
SUBSTANTIAL = 3
STRONG = 20


def findings(fit: "Fit") -> list[str]:
    plan, summary = fit._result.plan, fit.summary()
    fitted = [name for name in plan.curve.names if plan.terms[name].role != "fixed"]
    wanted = dict.fromkeys([*fitted, "Linf", "Winf", "A50", "L50"])
    found = [
        _quantity(plan, name, summary[summary["parameter"] == name])
        for name in wanted
        if name in plan.quantities
    ]
    return found + [
        f"{_evidence(row)} {_effect(plan, row)}" for row in fit.inclusion().itertuples()
    ]


def _quantity(plan: Plan, name: str, rows: pd.DataFrame) -> str:
    overall, own = rows[rows["population"] == ""], rows[rows["population"] != ""]
    meaning, unit = plan.quantities[name].meaning, f" {unit_of(plan, name)}".rstrip()
    values = [_value(row, unit) + f" in {row.sex}s" * bool(row.sex) for row in overall.itertuples()]
    text = f"{meaning[0].upper()}{meaning[1:]} ({name})"
    text += f" is {' and '.join(values)}" if values else " differs among populations"
    if own["estimate"].isna().all():
        return f"{text}."
    low, high = (
        f"{with_interval(row.estimate, row.lower, row.upper)[0]} in {row.population}"
        + f" ({row.sex}s)" * bool(row.sex)
        for row in own.loc[[own["estimate"].idxmin(), own["estimate"].idxmax()]].itertuples()
    )
    text += " in the average population" * bool(values)
    return f"{text}. Estimates run from {low} to {high}."


def _value(row: Any, unit: str) -> str:
    estimate, interval = with_interval(row.estimate, row.lower, row.upper)
    return f"{estimate or 'undefined'}{unit}" + f" (95% interval {interval})" * bool(interval)


def _evidence(row: Any) -> str:
    factor, effect = row.bayes_factor, f"an effect of {row.covariate} on {row.parameter}"
    if row.prior_probability == 1:
        return f"The model assumes {effect}."
    judged = f"The data leave open {effect}"
    if not 1 / SUBSTANTIAL <= factor <= SUBSTANTIAL:
        strength = "some" if 1 / STRONG <= factor <= STRONG else "strong"
        judged = f"There is {strength} evidence {'for' if factor > 1 else 'against'} {effect}"
    return (
        f"{judged}: its probability is {probability(row.probability)}, from "
        f"{row.prior_probability:g} beforehand ({probability(row.probability_half_slab)} and "
        f"{probability(row.probability_twice_slab)} if effects were expected to be half or twice "
        "as large)."
    )


def _effect(plan: Plan, row: Any) -> str:
    link, numbers = plan.terms[row.parameter].link, [row.effect, row.lower, row.upper]
    changed, unit = link.label(row.parameter), ""
    if link is LOG:
        changed, unit, numbers = row.parameter, "%", [100 * (LOG.back(x) - 1) for x in numbers]
    size, interval = with_interval(*numbers)
    step = f"for each {rounded(row.covariate_sd)} of {row.covariate}, which is one sd"
    step = f"in {row.level}" if row.level else step
    return f"If it acts, {changed} changes by {size}{unit} ({interval}) {step}."


def methods(fit: "Fit") -> str:
    """A paragraph for a paper."""
    result, plan = fit._result, fit._result.plan
    fish = counted(plan.account.n_used, "measurement" if plan.repeated else "fish")
    first = (
        f"We fitted the {plan.curve.title}, after {plan.curve.source}, to {fish} from "
        f"{counted(len(plan.survey.populations), 'population')}, with bayesgrowth {__version__}."
    )
    if result.optimum:
        how = {"profile": ", with a likelihood profile", "two_stage": ", juveniles first"}
        last = (
            f"Estimates are by maximum likelihood{how.get(plan.description.method, '')}. Intervals "
            "that are not from a profile are asymptotic."
        )
    else:
        last = (
            f"We drew {result.draws.sizes['chain']} chains of {result.draws.sizes['draw']:,} with "
            "the No-U-Turn sampler of nutpie, from a PyMC model, and checked them with ArviZ. We "
            "report posterior medians and central 95% intervals."
        )
    parts = [text for applies, text in _parts_of_model(plan) if applies]
    return " ".join([first, *parts, last, fit.check().figures])


def _parts_of_model(plan: Plan) -> list[tuple[object, str]]:
    """Each sentence, after whether it applies."""
    model = plan.description
    varying = ", ".join(term.name for term in plan.named("varying"))
    groups = ", ".join(dict.fromkeys(name for names in model.groups.values() for name in names))
    effects = "fixed" if model.pooling == "none" else "normal random"
    ogive = f"Maturity followed a logistic ogive at {model.maturity_at}, fitted "
    ogive += "before growth" if model.ogive == "external" else "jointly with growth"
    ogive += f", with A50 = {plan.curve.transition} + lag" * ("lag" in plan.terms)
    return [
        (model.fit_to != "fish", "It was fitted to mean mass at age, or mean length cubed."),
        (plan.models_size, f"The error model was {plan.spread.text}."),
        (plan.models_maturity and plan.models_size, f"{ogive}."),
        (model.maturity_weight != 1, f"Maturity had weight {model.maturity_weight:g}."),
        (varying, f"Populations differed in {varying}, as {effects} effects on the link scales."),
        (plan.correlated, "Their correlations had an LKJ prior."),
        (groups, f"Populations also shared random effects of {groups}."),
        (plan.sexed, f"The sexes differed in {', '.join(model.by_sex or ())}."),
        ("female_share" in plan.terms, "Unsexed fish were a mixture of the sexes."),
        (plan.repeated, "Each fish had a lasting effect, and deviations correlated in time."),
        (plan.catch, "Each size was conditioned on the fish being caught and chosen for ageing."),
        (plan.models_gonads, "Gonad weight was a second, lognormal response."),
        (
            model.covariates,
            "Covariates were standardised and given spike-and-slab priors, with inclusion "
            "indicators as in Wilson et al. (2018), which were summed out exactly.",
        ),
    ]


def reproduction(fit: "Fit") -> str:
    """The command that was typed, or else Python that does the same."""
    result, survey = fit._result, fit.survey
    if result.command:
        return result.command
    options = {"seed": fit.seed}
    if not result.optimum:
        options |= {"chains": result.draws.sizes["chain"]}
        options |= {"draws": result.record.draws} if result.record.draws else {}
    return (
        f"import bayesgrowth as bg\n\nfish = bg.read({survey.reading})\n"
        f"fit = bg.{fit.model!r}.fit(fish, {', '.join(f'{k}={v}' for k, v in options.items())})"
    )
