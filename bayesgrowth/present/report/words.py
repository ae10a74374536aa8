"""A fit's findings and methods, in sentences."""

from typing import TYPE_CHECKING, Any

from bayesgrowth.curves.links import LOG
from bayesgrowth.describe.plan import Plan
from bayesgrowth.present.plots.style import unit_of
from bayesgrowth.present.terminal import probability, rounded, with_interval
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
    found = []
    for name in (name for name in wanted if name in plan.quantities):
        rows = summary[summary["parameter"] == name]
        overall, own = rows[rows["population"] == ""], rows[rows["population"] != ""]
        meaning, unit = plan.quantities[name].meaning, f" {unit_of(plan, name)}".rstrip()
        values = [
            f"{_value(row, unit)}{f' in {row.sex}s' * bool(row.sex)}"
            for row in overall.itertuples()
        ]
        text = f"{meaning[0].upper()}{meaning[1:]} ({name})"
        text += f" is {' and '.join(values)}" if values else " differs among populations"
        if own["estimate"].notna().any():
            low, high = (own.loc[i] for i in (own["estimate"].idxmin(), own["estimate"].idxmax()))
            ends = [
                f"{with_interval(r.estimate, r.lower, r.upper)[0]} in {r.population}"
                for r in (low, high)
            ]
            text += f"{' in the average population' * bool(values)}. Estimates run from {ends[0]} to {ends[1]}"
        found.append(f"{text}.")
    return found + [_covariate(plan, row) for row in fit.inclusion().itertuples()]


def _value(row: Any, unit: str) -> str:
    estimate, interval = with_interval(row.estimate, row.lower, row.upper)
    return f"{estimate or 'undefined'}{unit}" + f" (95% interval {interval})" * bool(interval)


def _covariate(plan: Plan, row: Any) -> str:
    factor, pair = row.bayes_factor, f"{row.covariate} on {row.parameter}"
    if row.prior_probability == 1:
        text = f"An effect of {pair} is assumed."
    else:
        strength = "strong" if max(factor, 1 / max(factor, 1e-300)) > STRONG else "some"
        judged = f"The data leave open an effect of {pair}"
        if not 1 / SUBSTANTIAL <= factor <= SUBSTANTIAL:
            judged = f"There is {strength} evidence {'for' if factor > 1 else 'against'} an effect of {pair}"
        sensitivity = " and ".join(
            map(probability, (row.probability_half_slab, row.probability_twice_slab))
        )
        text = (
            f"{judged}: its probability is {probability(row.probability)}, from "
            f"{row.prior_probability:g} beforehand ({sensitivity} if effects were expected to be "
            "half or twice as large)."
        )
    numbers, unit = (row.effect, row.lower, row.upper), ""
    if plan.terms[row.parameter].link is LOG:
        numbers, unit = tuple(100 * (LOG.back(x) - 1) for x in numbers), "%"  # type: ignore[assignment]
    size, interval = with_interval(*numbers)
    step = (
        f"in {row.level}"
        if row.level
        else f"for each {rounded(row.covariate_sd)} of {row.covariate}, one sd"
    )
    scale = plan.terms[row.parameter].link.label(row.parameter) if not unit else row.parameter
    return f"{text} If it acts, {scale} changes by {size}{unit} ({interval}) {step}."


def methods(fit: "Fit") -> str:
    """A paragraph for a paper."""
    result, check = fit._result, fit.check()
    plan, model = result.plan, result.plan.description
    count = len(plan.survey.populations)
    varying = ", ".join(term.name for term in plan.named("varying"))
    sentences = {
        f"We fitted the {plan.curve.title}, after {plan.curve.source}, to {plan.account.n_used:,} "
        f"{'measurements' if plan.repeated else 'fish'}"
        f"{f' from {count:,} populations' * (count > 1)}, with bayesgrowth {__version__}.": True,
        "It was fitted to mean mass at age, taking mass as length cubed where lengths were given.": model.fit_to
        != "fish",
        f"The error model was {plan.spread.text}.": plan.models_size,
        f"Maturity followed a logistic ogive at {'length' if plan.maturity_at_length else 'age'}, "
        f"fitted {'before' if model.ogive == 'external' else 'jointly with'} growth"
        f"{f', with A50 = {plan.curve.transition} + lag' * ('lag' in plan.terms)}.": plan.models_maturity
        and plan.models_size,
        f"The maturity likelihood had weight {model.maturity_weight:g}.": model.maturity_weight
        != 1,
        f"{varying} differed among populations, "
        + (
            "as fixed effects."
            if model.pooling == "none"
            else "as normal random effects on their link scales."
        ): varying,
        "Their correlations had an LKJ prior.": plan.correlated,
        f"Populations also shared random effects of {', '.join(dict.fromkeys(c for cs in model.groups.values() for c in cs))}.": model.groups,
        f"{', '.join(model.by_sex or ())} differed by sex"
        f"{', and unsexed fish were a mixture of the sexes' * ('female_share' in plan.terms)}.": plan.sexed,
        "Each fish had a lasting effect on its size, and deviations correlated in time.": plan.repeated,
        "The likelihood of each size was conditioned on the fish being in the aged sample, given "
        "the size limits or the fraction aged in each length bin.": plan.catch,
        "Gonad weight was a second, lognormal response (Manabe et al. 2018).": plan.models_gonads,
        "Covariates were standardised and given spike-and-slab priors, with inclusion indicators "
        "as in Wilson et al. (2018), which were summed out exactly.": model.covariates,
    }
    if result.optimum:
        how = {
            "mle": "",
            "profile": ", with a likelihood profile",
            "two_stage": ", juveniles first",
        }
        last = f"Estimates are by maximum likelihood{how[model.method]}; other intervals are asymptotic."
    else:
        last = (
            f"We drew {result.draws.sizes['chain']} chains of {result.draws.sizes['draw']:,} with "
            "the No-U-Turn sampler of nutpie, from a PyMC model, and checked them with ArviZ. We "
            "report posterior medians and central 95% intervals."
        )
    return " ".join(
        [*(text for text, applies in sentences.items() if applies), last, check.figures]
    )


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
