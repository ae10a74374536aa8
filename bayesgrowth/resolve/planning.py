"""Apply a description to a survey, filling in the defaults."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Bound, Curve
from bayesgrowth.describe.description import (
    EVERY,
    Description,
    curve_of,
    mentioned,
    population_covariates,
    spread_of,
    yearly_covariates,
)
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.components import COMPONENTS
from bayesgrowth.graph.components.component import Component
from bayesgrowth.graph.earlier import EarlierFit
from bayesgrowth.graph.effects.spike_slab import naming_covariates, regression_of
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations import OBSERVATIONS
from bayesgrowth.graph.observations.maturity_by_size import MaturityBySize
from bayesgrowth.graph.observations.observation import Adjustment, Modifier, Response
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.graph.years.degree_days import DegreeDays
from bayesgrowth.options.spelling import option
from bayesgrowth.resolve import combinations, fish
from bayesgrowth.resolve.gear import with_selectivity
from bayesgrowth.resolve.idle import idle_options
from bayesgrowth.resolve.replication import with_shared_effects
from bayesgrowth.resolve.terms import make_terms
from bayesgrowth.resolve.validation import check_with_survey
from bayesgrowth.resolve.years import as_fitted, with_year
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.covariates.other_columns import with_other_columns


def resolve(description: Description, survey: Survey, earlier: EarlierFit | None = None) -> Plan:
    """The plan for fitting this model to this survey. For a model with `prior_from`, it is whole
    only as `workflow/earlier` makes it."""
    if not isinstance(survey, Survey):
        raise InputError(
            f"Expected a survey, not {type(survey).__name__}. Make one with bayesgrowth.read(...)."
        )
    check_with_survey(description, survey)
    model, as_read, notes = _with_data(description, survey)
    unbiased = as_fitted(model, as_read)
    fitted = fish.mean_masses(unbiased) if model.fit_to == "mean_mass" else unbiased
    curve = _curve_for(model, fitted)
    age_unit, year, of_unit = year_length(fitted, model.age_unit)
    degree_days = DegreeDays.of(model, unbiased)
    curve_year = degree_days.overall if degree_days else year
    model, fitted, of_components = _with_components(model, curve, fitted, year)
    model = _settled(model, curve, fitted, age_unit, curve_year)
    scales = fish.scales(model, fitted, year)
    observations = [
        found
        for kind in (*OBSERVATIONS, *COMPONENTS)
        if (found := kind.find(model, curve, unbiased if issubclass(kind, Modifier) else fitted))
    ]
    terms = make_terms(model, curve, fitted, observations, scales, curve_year)
    if EVERY in model.correlate:
        model = model.replace(
            correlate=[n for n, t in terms.items() if t.sd_prior and not t.parameter.centred_on]
        )
    components = tuple(each for each in observations if isinstance(each, Component))
    _check_rows(components, fitted)
    plan = Plan(
        description=model,
        stated=description,
        survey_as_read=as_read,
        survey=fitted,
        scales=scales,
        curve=curve,
        spread=spread_of(model),
        terms=earlier.with_shifts(terms) if earlier else terms,
        bounds=_bounds(curve, terms, curve_year),
        responses=tuple(each for each in observations if isinstance(each, Response)),
        adjustments=tuple(each for each in observations if isinstance(each, Adjustment)),
        components=components,
        year=year,
        modifiers=tuple(each for each in observations if isinstance(each, Modifier)),
        degree_days=degree_days,
        first_cohort=int(hatched(fitted.fish, year).min()) if "year" in fitted.fish else 0,
        every_age_group=next((c.age_groups for c in components if c.age_groups is not None), None),
        earlier=earlier,
    )
    combinations.refuse_impossible(plan)
    notes = [
        *map(note, of_unit),
        *notes,
        *of_components,
        *combinations.notes(plan),
        *idle_options(plan),
        *_only_naming(model, as_read),
    ]
    findings = tuple(dict.fromkeys(notes))
    warnings = tuple(dict.fromkeys([*fitted.warnings, *(each.message for each in findings)]))
    return replace(plan, description=_written_out(plan), findings=findings, warnings=warnings)


def _with_data(model: Description, survey: Survey) -> tuple[Description, Survey, list[Finding]]:
    """The survey with the fish, years, gears and covariates that the model needs, and the model
    with what those settle."""
    if model.catch_curve and model.stratified:
        # The numbers at age are those of all that were measured, and not of the quota.
        model = model.replace(unaged=True)
    survey = fish.with_kinds_of_bias(model, fish.usable_fish(model, survey))
    model, survey = with_selectivity(with_year(model, survey), survey)
    survey = with_other_columns(
        fish.with_covariates(model, survey),
        of_populations=bool(population_covariates(model)),
        of_years=bool(yearly_covariates(model)),
    )
    return with_shared_effects(model, survey)


def _with_components(
    model: Description, curve: Curve, survey: Survey, year: float
) -> tuple[Description, Survey, list[Finding]]:
    """With the rows and the defaults that each kind of component brings."""
    notes = []
    for kind in COMPONENTS:
        survey, own = kind.add_rows(survey, year)
        notes += own
    for kind in COMPONENTS:
        model, survey, own = kind.settle(model, curve, survey, year)
        notes += own
    return model, survey, notes


def _check_rows(components: tuple[Component, ...], survey: Survey) -> None:
    """A fish that no component took would be dropped in silence, and one that two took would count
    twice."""
    takers = np.sum([each.rows(survey.fish) for each in components], axis=0)
    if wrong := np.count_nonzero(takers != 1):
        names = ", ".join(type(each).__name__ for each in components)
        raise RuntimeError(f"{wrong:,} fish are not taken by exactly one of: {names}.")


def _curve_for(description: Description, survey: Survey) -> Curve:
    curve = curve_of(description)
    if survey.response == "length" or curve.size is None or description.equation:
        return curve
    if curve.weight_form is None:
        raise InputError(
            f"The curve {curve.name} describes length, not weight. Use {option('length')}."
        )
    return curve.weight_form


def _settled(
    model: Description, curve: Curve, survey: Survey, age_unit: str, year: float
) -> Description:
    """With the defaults that depend on the survey or the method filled in, but for the priors."""
    staged = "mature" in survey.fish and survey.fish["mature"].notna().any()
    two_stage = model.method == "two_stage"
    if not staged and (named := next(_needing_maturity(model, curve), None)):
        raise InputError(
            f"{named} needs maturity, but no fish from {survey.source} has one that is used. Name "
            f"its column with {option('maturity')}, or leave the option out."
        )
    if curve.size is None and model.ogive not in (None, "joint"):
        raise InputError(
            f"{option('curve', curve.name)} is the ogive alone. Leave out {option('ogive')}."
        )
    years = None if "lag" in mentioned(model) else model.lag_years
    # Wilson et al. (2018) take T to be a year before A50.
    if two_stage and curve.transition and not mentioned(model) & {"lag", curve.transition}:
        years = 1 if years is None else years
    lag = {} if years is None else {"lag": years * year}
    model = model.replace(
        error=spread_of(model).name,
        ogive=model.ogive or ("external" if two_stage else "joint" if staged else "none"),
        pooling=model.pooling or ("partial" if model.method == "bayes" else "none"),
        fix={**model.fix, **lag},
        lag_years=None,
        profile=model.profile
        or (curve.scanned if model.method == "profile" and model.ogive != "external" else None),
        age_unit=age_unit,
        ogive_ceiling=model.ogive_ceiling or ogive.CEILING.name in mentioned(model),
    )
    if model.maturity_correction is None:
        model = model.replace(maturity_correction=MaturityBySize.is_usual(model, curve))
    return model


def _needing_maturity(model: Description, curve: Curve) -> Iterator[str]:
    """The options that were given and need the fish's maturity, as a message names them."""
    if model.ogive in ("joint", "external"):
        yield option("ogive", model.ogive)
    if model.method == "two_stage":
        yield option("method", "two_stage")
    if model.maturity_at == "length":
        yield option("maturity_at", "length")
    if model.lag_years is not None:
        yield option("lag_years")
    if model.maturity_weight != 1:
        yield option("maturity_weight")
    for name in ("ogive_ceiling", "maturity_correction"):
        if getattr(model, name):
            yield option(name, True)
    for name in sorted(mentioned(model) & set(ogive.NAMES) - set(curve.names)):
        yield f"An option on {name}"


def _bounds(curve: Curve, terms: dict[str, Term], year: float) -> tuple[Bound, ...]:
    """For each constraint, the bound on the first parameter that is free to give way."""
    chosen = []
    for constraint in curve.constraints:
        involved = [terms[bound.parameter] for bound in constraint.bounds]
        free = [bound for bound in constraint.bounds if terms[bound.parameter].role != "fixed"]
        if free:
            # A tied term gives way last, as that loosens its tie near the bound.
            chosen.append(min(free, key=lambda bound: terms[bound.parameter].role == "tied"))
        # A lone bound only keeps fish from shrinking, and a fixed value overrides it.
        elif len(involved) > 1:
            fixed = {t.name: np.float64(t.value) / year**t.parameter.unit.age for t in involved}
            bound = constraint.bounds[0]
            gap = bound.limit(fixed) - fixed[bound.parameter]
            if (gap if bound.side == "below" else -gap) <= 0:
                raise InputError(
                    f"The fixed values of {', '.join(fixed)} break the rule {constraint.text} "
                    "(ages in years). Change one, or let it be estimated."
                )
    return tuple(chosen)


def _only_naming(model: Description, survey: Survey) -> Iterator[Finding]:
    for name in naming_covariates(model, survey):
        yield note(
            f"Each population has its own {name}, so the effect of {name} cannot be told from "
            "anything else in which they differ, and has no probability. What is given is the "
            "difference between the populations: in their parameters, and in size at each age."
        )


def _written_out(plan: Plan) -> Description:
    terms = plan.terms
    stated = {name: term.prior for name, term in terms.items() if term.prior}
    stated |= {s.label: s.prior for s in plan.scalars if s.is_reported}
    return plan.description.replace(
        vary=plan.chosen_to_vary,
        by_sex=[name for name in terms if f"{name}_sex" in terms],
        fix={**plan.description.fix, **{term.name: term.value for term in plan.named("fixed")}},
        priors={name: prior.text() for name, prior in stated.items()},
        slab={name: each.slab for name, term in terms.items() if (each := regression_of(term))}
        | dict(plan.description.slab),
    )
