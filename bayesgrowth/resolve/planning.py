"""Apply a description to a survey, filling in the defaults."""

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
)
from bayesgrowth.errors import InputError
from bayesgrowth.graph.covariates import names_populations
from bayesgrowth.graph.effects.correlated import correlated_names
from bayesgrowth.graph.effects.spike_slab import covariate_values, regression_of
from bayesgrowth.graph.observations import OBSERVATIONS
from bayesgrowth.graph.observations.increments import Recaptures
from bayesgrowth.graph.observations.maturity_by_size import MaturityBySize
from bayesgrowth.graph.observations.observation import Adjustment, Modifier, Response
from bayesgrowth.graph.observations.true_ages import TrueAges
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.graph.years.degree_days import DegreeDays
from bayesgrowth.options.spelling import option
from bayesgrowth.resolve import ages, combinations, fish
from bayesgrowth.resolve.gear import with_selectivity
from bayesgrowth.resolve.replication import with_shared_effects
from bayesgrowth.resolve.terms import make_terms
from bayesgrowth.resolve.years import with_year
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length


def resolve(description: Description, survey: Survey) -> Plan:
    """The plan for fitting this model to this survey."""
    if not isinstance(survey, Survey):
        raise InputError(
            f"Expected a survey, not {type(survey).__name__}. Make one with bayesgrowth.read(...)."
        )
    stated = description
    survey = fish.usable_fish(description, survey)
    description = with_year(description, survey)
    description, survey = with_selectivity(description, survey)
    description, account, of_groups = with_shared_effects(
        description, fish.with_covariates(description, survey)
    )
    survey = account
    if description.fit_to == "mean_mass":
        survey = fish.mean_masses(survey)
    curve = _curve_for(description, survey)
    age_unit, year, warnings = year_length(survey, description.age_unit)
    degree_days = DegreeDays.of(description, account)
    curve_year = degree_days.overall if degree_days else year
    survey, of_tags = ages.with_recaptures(survey, year)
    model = ages.for_recaptures(description, curve, survey)
    model = _settled(model, curve, survey, age_unit, curve_year)
    model, of_reads = ages.with_reads(model, curve, survey)
    survey = ages.with_plus_group(survey, model.plus_group, year)
    scales = fish.scales(model, survey, year)
    observations = [
        found
        for kind in OBSERVATIONS
        if (found := kind.find(model, curve, account if issubclass(kind, Modifier) else survey))
    ]
    terms = make_terms(model, curve, survey, observations, scales, curve_year)
    if EVERY in model.correlate:
        model = model.replace(
            correlate=[n for n, t in terms.items() if t.sd_prior and not t.parameter.centred_on]
        )
    true_ages = next((each for each in observations if isinstance(each, TrueAges)), None)
    plan = Plan(
        description=model,
        stated=stated,
        survey_as_read=account,
        survey=survey,
        scales=scales,
        curve=curve,
        spread=spread_of(model),
        terms=terms,
        bounds=_bounds(curve, terms, curve_year),
        responses=tuple(each for each in observations if isinstance(each, Response)),
        adjustments=tuple(each for each in observations if isinstance(each, Adjustment)),
        year=year,
        warnings=(),
        modifiers=tuple(each for each in observations if isinstance(each, Modifier)),
        degree_days=degree_days,
        true_ages=true_ages,
        recaptures=next((each for each in observations if isinstance(each, Recaptures)), None),
        first_cohort=int(hatched(survey.fish, year).min()) if "year" in survey.fish else 0,
        every_age_group=true_ages.age_groups if true_ages else None,
    )
    combinations.refuse_impossible(plan)
    warnings = [
        *survey.warnings,
        *warnings,
        *of_groups,
        *of_tags,
        *of_reads,
        *combinations.warnings(plan),
        *_idle(description, plan),
        *_only_naming(model, account),
    ]
    return replace(plan, description=_written_out(plan), warnings=tuple(dict.fromkeys(warnings)))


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
    of_ogive = sorted(mentioned(model) & set(ogive.NAMES))
    asked = {
        option("ogive", model.ogive): model.ogive in ("joint", "external"),
        option("method", "two_stage"): two_stage,
        option("maturity_at", "length"): model.maturity_at == "length",
        option("lag_years"): model.lag_years is not None,
        option("maturity_weight"): model.maturity_weight != 1,
        option("ogive_ceiling", True): model.ogive_ceiling,
        option("maturity_correction", True): model.maturity_correction,
        **{f"An option on {name}": name not in curve.names for name in of_ogive},
    }
    for named in [named for named, used in asked.items() if used and not staged]:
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


def _idle(stated: Description, plan: Plan) -> list[str]:
    """Options that have no effect on this survey."""
    model, single = plan.description, len(plan.survey.populations) == 1
    labels = {*plan.terms, *(scalar.label for scalar in plan.scalars)}
    found = [
        f"The prior for {name} is not used: that parameter does not vary in that way."
        for name in stated.priors
        if name not in labels
    ]
    idle = {
        f"There is one population, so {option('vary')} has no effect. See "
        f"{option('population')}.": single and stated.vary,
        f"Without {option('selectivity')}, {option('gear')} has no effect.": "gear"
        in plan.survey.fish
        and not model.selectivity,
        f"{option('correlate')} needs two parameters that vary among populations, and has no "
        "effect.": (stated.correlate and not correlated_names(plan)),
        f"The survey does not have both sexes, so {option('sex')} has no effect, and any unsexed "
        "fish are pooled with the rest.": "sex" in plan.survey.fish
        and not plan.sexed
        and stated.by_sex != (),
        f"{option('profile')}, {option('grid')} and {option('akaike_weight')} apply only to "
        f"{option('method', 'profile')}.": (
            model.method == "mle" and (stated.profile or stated.grid or stated.akaike_weight)
        ),
        f"{option('method', model.method)} uses no priors. Those given set only where the search "
        "starts and, if they have limits as a Uniform does, where it may go.": (
            model.method != "bayes" and stated.priors
        ),
    }
    return found + [text for text, applies in idle.items() if applies]


def _only_naming(model: Description, survey: Survey) -> list[str]:
    names = dict.fromkeys(name for each in population_covariates(model).values() for name in each)
    return [
        f"Each population has its own {name}, so the effect of {name} cannot be told from anything "
        "else in which they differ, and has no probability. What is given is the difference "
        "between the populations: in their parameters, and in size at each age."
        for name in names
        if names_populations(covariate_values(model, survey, name))
    ]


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
