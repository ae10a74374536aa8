"""Give each parameter its role and its prior."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bayesgrowth.curves import design, ogive
from bayesgrowth.curves.curve import Curve, Parameter, Scales
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.spread import FLEXIBLE, POPULATION_CV
from bayesgrowth.describe import priors
from bayesgrowth.describe.description import (
    EVERY,
    Description,
    curve_of,
    left_out,
    mentioned,
    spread_of,
)
from bayesgrowth.errors import InputError
from bayesgrowth.graph.effects import EFFECTS
from bayesgrowth.graph.effects.independent import Independent
from bayesgrowth.graph.observations import OPTIONAL
from bayesgrowth.graph.observations.observation import Observation
from bayesgrowth.graph.plan import Term
from bayesgrowth.graph.population.abundance import DECLINE, POPULATION_DECLINE
from bayesgrowth.graph.population.unaged import unaged_of
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey


def make_terms(
    model: Description,
    curve: Curve,
    survey: Survey,
    observations: Sequence[Observation],
    scales: Scales,
    year: float,
) -> dict[str, Term]:
    """`model` has its ogive and pooling settled. `curve` is the form for this survey's sizes."""
    added = [parameter for each in observations for parameter in each.own_parameters(model, curve)]
    # Tables list growth, then maturity, then the rest.
    added.sort(key=lambda parameter: parameter.name not in ogive.NAMES)
    parameters = {parameter.name: parameter for parameter in (*curve.parameters, *added)}
    tied = _tied(model, curve)
    varying = _varying(model, curve, survey, [n for each in observations for n in each.varying])

    def term(parameter: Parameter) -> Term:
        found = _shared_term(parameter, model, scales, year)
        varies = found.estimated and found.name in varying
        return replace(found, role="varying") if varies else found

    terms = {name: Term(p, "tied") if name == tied else term(p) for name, p in parameters.items()}
    differences = {}
    for name in _by_sex(model, curve, survey, terms):
        difference = design.sex_difference(terms[name].parameter, terms[name].step)
        terms[difference.name], differences[difference.name] = term(difference), terms[name].step
    if differences and any((x["sex"] == "unknown").any() for x in (survey.fish, unaged_of(survey))):
        terms[design.FEMALE_SHARE.name] = term(design.FEMALE_SHARE)
    own = {}
    for parameter in _own_spreads_and_lags(model, curve, terms):
        if parameter.centred_on:
            own[parameter.name] = Term(parameter, "varying", step=terms[parameter.centred_on].step)
        else:
            terms[parameter.name] = term(parameter)
    _check_mentioned(model, terms, survey)
    for kind in EFFECTS:
        terms |= kind.attach(model, survey, terms)
    terms |= Independent.attach(model, survey, own)
    # The effects' default priors have been scaled by each difference's own prior. The sampler
    # measures it in the steps of the parameter that it belongs to.
    return terms | {name: replace(terms[name], step=step) for name, step in differences.items()}


def _own_spreads_and_lags(
    model: Description, curve: Curve, terms: dict[str, Term]
) -> Iterator[Parameter]:
    """What is added so that no population or sex is held to the others' spread, lag or mortality.

    Where an option fixes one of those, or makes it differ, it is left as the user stated it.
    """
    varying = {name for name, term in terms.items() if term.role == "varying"}
    pooled, decline = model.pooling != "none", terms.get(DECLINE.name)
    # Given lengths, one population's fish say too little of its decline for it to have its own.
    if pooled and varying and decline and decline.role == "shared" and not model.given_length:
        yield POPULATION_DECLINE
    if spread_of(model) is not FLEXIBLE or curve.size is None:
        return
    if pooled and varying and terms["cv"].role == "shared":
        yield POPULATION_CV
    lag, ages = terms.get(ogive.LAG.name), {str(curve.transition), ogive.A50.name}
    if lag and lag.role == "shared" and model.ogive == "joint":
        if pooled and varying & ages:
            yield ogive.POPULATION_LAG
        if f"{lag.name}_sex" not in terms and any(f"{age}_sex" in terms for age in ages):
            yield ogive.LAG_DIFFERENCE


def _has_sexes(survey: Survey) -> bool:
    return "sex" in survey.fish and all((survey.fish["sex"] == sex).any() for sex in design.SEXES)


def _by_sex(model: Description, curve: Curve, survey: Survey, terms: dict[str, Term]) -> list[str]:
    named = [name.removesuffix("_sex") for name in mentioned(model) if name.endswith("_sex")]
    if not _has_sexes(survey):
        if model.by_sex or named:
            raise InputError(
                f"An option makes the sexes differ, but {survey.source} does not give both. Name "
                f"the column with {option('sex')}, or leave out {option('by_sex')} and options on "
                "_sex parameters."
            )
        return []
    maturation = [*curve.names, *ogive.NAMES]
    maturation += [name for name, term in terms.items() if term.parameter.by_sex]
    default = [
        name
        for name, term in terms.items()
        if name in maturation and name not in (*curve.juvenile, ogive.LAG.name) and term.estimated
    ]
    chosen = {*(default if model.by_sex is None else model.by_sex), *named}
    if EVERY in chosen:
        chosen |= {
            name for name, term in terms.items() if term.estimated and not term.parameter.common
        }
    return [name for name in terms if name in chosen]


def _check_mentioned(model: Description, terms: dict[str, Term], survey: Survey) -> None:
    asked = {*model.start, *([model.profile] if model.profile else [])}
    # Options can name only the priors of these terms' sds, which may go unused like any sd's.
    own = {POPULATION_CV.name, ogive.POPULATION_LAG.name, POPULATION_DECLINE.name}
    own |= {parameter.name for parameter in OPTIONAL if left_out(model, parameter)}
    for name in sorted((mentioned(model) | asked) - set(terms) - own):
        cause = "is not in the model of this survey"
        if name in (
            *curve_of(model).names,
            *(curve_of(model).weight_form or curve_of(model)).names,
        ):
            cause = f"is not in the model because sizes are {survey.response}s"
        raise InputError(
            f"An option names {name}, which {cause}. The parameters are: {', '.join(terms)}."
        )
    for name in sorted(asked):
        if not terms[name].estimated:
            raise InputError(
                f"{name} is {'fixed' if terms[name].role == 'fixed' else 'derived'}, so it cannot "
                f"be named in {option('start')} or {option('profile')}. Choose a parameter that "
                "is estimated."
            )


def _tied(model: Description, curve: Curve) -> str | None:
    """Which of A50 = T + lag follows from the other two: the first that no option names."""
    if model.ogive == "none" or curve.transition is None:
        return None
    choices = [ogive.A50.name, curve.transition, ogive.LAG.name]
    named = {
        name.removesuffix("_sex") for name in (*mentioned(model), *model.start, model.profile or "")
    }
    # An external ogive settles A50 before any size is seen.
    for name in choices[model.ogive == "external" :]:
        if name not in named:
            return name
    raise InputError(
        f"A50 = {curve.transition} + lag, so options can name only two of the three"
        + (", and with an external ogive A50 is one of them." if model.ogive == "external" else ".")
    )


def _varying(model: Description, curve: Curve, survey: Survey, usual: list[str]) -> set[str]:
    if len(survey.populations) == 1:
        return set()
    explained = {*model.covariates, *model.groups, *model.spatial}
    growth = {p.name for p in curve.parameters if p.varies and p.fixed is None} | {ogive.A50.name}
    chosen = {*growth, *usual} if model.vary is None or EVERY in model.vary else set()
    return {*chosen, *(model.vary or ()), *explained, *model.correlate}


def _shared_term(parameter: Parameter, model: Description, scales: Scales, year: float) -> Term:
    name, link = parameter.name, parameter.link
    to_survey_units = year**parameter.unit.age
    if name in model.fix:
        return Term(parameter, "fixed", value=model.fix[name])
    if parameter.fixed and (name not in mentioned(model) or parameter.prior is None):
        return Term(parameter, "fixed", value=float(parameter.fixed(scales) * to_survey_units))

    assert parameter.prior is not None
    low, high = (end * to_survey_units for end in parameter.prior(scales))
    prior = priors.from_range(low, high, link)
    step = prior.arguments["sigma"] if link is IDENTITY else 1.0
    if name in model.priors:
        prior = priors.parse(model.priors[name], link)
    if model.method == "bayes":
        return Term(parameter, "shared", prior, step=step)

    # Of a prior, a likelihood method keeps the support as limits and the bulk as starting values.
    limits = prior.support
    unlimited = limits == (link.low, link.high)
    if parameter.limits_for_means and model.fit_to == "mean_mass" and unlimited:
        low, high = parameter.limits_for_means(scales)
        limits = low * to_survey_units, high * to_survey_units
    own = parameter.start if name not in model.priors else None
    start = own(scales) * to_survey_units if own else None
    return Term(parameter, "shared", prior, step=step, limits=limits, start=start)
