"""Apply a description to a survey, filling in the defaults."""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves import get_curve, ogive
from bayesgrowth.curves.curve import Bound, Curve, Parameter, Scales
from bayesgrowth.curves.spread import SPREADS
from bayesgrowth.describe import priors
from bayesgrowth.describe.ages import year_length
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.plan import Plan, Term
from bayesgrowth.describe.regression import doubts, standardise
from bayesgrowth.errors import InputError
from bayesgrowth.survey import Survey, too_few_ages

# On a log link: populations that differ by about 30%, and effects of about 25% per sd.
SD_SCALE = 0.3
SLAB = 0.25
FEWEST_TO_POOL = 5


def resolve(description: Description, survey: Survey) -> Plan:
    """The plan for fitting this model to this survey."""
    if not isinstance(survey, Survey):
        raise InputError(
            f"Expected a survey, not {type(survey).__name__}. Make one with bayesgrowth.read(...)."
        )
    if "sex" in survey.fish:
        raise InputError(
            "A model cannot yet tell the sexes apart, and would pool them. Leave out --sex, and "
            "fit one with --where, or each as a population with --population."
        )
    survey = _with_covariates(description, survey)
    curve = _curve_for(description, survey)
    spread = SPREADS[description.error]
    mode = _ogive_mode(description, survey)
    age_unit, year, warnings = year_length(survey, description.age_unit)
    scales = _scales(survey, year)

    maturity = [ogive.A50, ogive.WIDTH, *([ogive.LAG] if curve.transition else [])]
    parameters = [*curve.parameters, *(maturity if mode != "none" else []), *spread.parameters]
    _check_mentioned(description, parameters, survey)
    tied = _tied(description, curve, mode)
    varying = _varying(description, curve, survey)
    terms = {
        p.name: Term(p, "tied")
        if p.name == tied
        else _term(p, p.name in varying, description, survey, scales, year)
        for p in parameters
    }

    estimated = sum(terms[p.name].role != "fixed" for p in curve.parameters)
    warnings += too_few_ages(survey, estimated, curve.name)
    warnings += _warnings(description, terms, survey, mode)
    return Plan(
        description=_written_out(description, terms, mode, age_unit),
        survey=survey,
        curve=curve,
        spread=spread,
        terms=terms,
        bounds=_bounds(curve, terms, year),
        year=year,
        models_size=True,
        models_maturity=mode != "none",
        warnings=tuple(dict.fromkeys([*survey.warnings, *warnings])),
    )


def _with_covariates(description: Description, survey: Survey) -> Survey:
    names = list(dict.fromkeys(c for columns in description.covariates.values() for c in columns))
    if not names:
        return survey
    if len(survey.populations) > 1:
        survey = survey.with_covariates(names, missing=description.missing_covariates)
    if len(survey.populations) < 3:
        raise InputError(
            f"Covariates explain differences among populations, and {survey.source} gives only "
            f"{len(survey.populations)} to compare. At least 3 are needed: name the column that "
            "tells them apart with --population, or leave out the covariates."
        )
    return survey


def _curve_for(description: Description, survey: Survey) -> Curve:
    curve = get_curve(description.curve)
    if survey.response == "length":
        return curve
    if curve.weight_form is None:
        raise InputError(f"The curve {curve.name} describes length, not weight. Use --length.")
    return curve.weight_form


def _ogive_mode(description: Description, survey: Survey) -> str:
    staged = "mature" in survey.fish and survey.fish["mature"].notna().any()
    if description.ogive in ("joint", "external") and not staged:
        raise InputError(
            f"The ogive is set to {description.ogive}, but no fish from {survey.source} has a "
            "maturity. Name its column with --maturity, or use --ogive none."
        )
    return description.ogive or ("joint" if staged else "none")


def _scales(survey: Survey, year: float) -> Scales:
    age, size = survey.fish["age"].to_numpy(), survey.fish["size"].to_numpy()
    if age.min() == age.max():
        raise InputError(
            f"Every fish from {survey.source} is of age {age[0]:g}, so there is no growth to fit."
        )
    return Scales(float(age.mean()) / year, float(size.mean()), float(np.quantile(size, 0.95)))


def _check_mentioned(description: Description, parameters: list[Parameter], survey: Survey) -> None:
    names = [parameter.name for parameter in parameters]
    for name in sorted(description.mentioned - set(names)):
        of_ogive = name in (ogive.A50.name, ogive.WIDTH.name, ogive.LAG.name)
        cause = "there is no maturity (--maturity)" if of_ogive else f"sizes are {survey.response}s"
        raise InputError(
            f"An option names {name}, which is not in the model because {cause}. "
            f"The parameters are: {', '.join(names)}."
        )


def _tied(description: Description, curve: Curve, mode: str) -> str | None:
    """Which of A50 = T + lag follows from the other two: the first that no option names."""
    if mode == "none" or curve.transition is None:
        return None
    choices = [ogive.A50.name, curve.transition, ogive.LAG.name]
    # An external ogive settles A50 before any size is seen.
    for name in choices[mode == "external" :]:
        if name not in description.mentioned:
            return name
    raise InputError(
        f"A50 = {curve.transition} + lag, so options can name only two of the three"
        + (", and with an external ogive A50 is one of them." if mode == "external" else ".")
    )


def _varying(description: Description, curve: Curve, survey: Survey) -> set[str]:
    if len(survey.populations) == 1:
        return set()
    with_covariates = {name for name, columns in description.covariates.items() if columns}
    if description.vary is not None:
        return {*description.vary, *with_covariates}
    growth = {parameter.name for parameter in curve.parameters if parameter.fixed is None}
    return {*growth, ogive.A50.name, *with_covariates}


def _term(
    parameter: Parameter,
    varies: bool,
    description: Description,
    survey: Survey,
    scales: Scales,
    year: float,
) -> Term:
    name, positive = parameter.name, parameter.link == "log"
    to_survey_units = year**parameter.unit.age
    if name in description.fix:
        return Term(parameter, "fixed", value=description.fix[name])
    if parameter.fixed is not None and name not in description.mentioned:
        return Term(parameter, "fixed", value=parameter.fixed * to_survey_units)

    low, high = (end * to_survey_units for end in parameter.prior(scales))
    prior = priors.from_range(low, high, positive=positive)
    step = 1.0 if positive else prior.arguments["sigma"]
    if name in description.priors:
        prior = priors.parse(description.priors[name], positive)
    if not varies:
        return Term(parameter, "shared", prior, step=step)

    sd_prior = priors.Prior("HalfNormal", (SD_SCALE * step,))
    if f"{name}_sd" in description.priors:
        sd_prior = priors.parse(description.priors[f"{name}_sd"], positive=True)
    term = Term(parameter, "varying", prior, sd_prior, step=step)
    # The survey has warned of constant covariates, which can explain nothing.
    columns = [c for c in description.covariates.get(name, ()) if np.ptp(survey.covariates[c]) > 0]
    if not columns:
        return term
    probability = [description.inclusion_prior(name, column) for column in columns]
    slab = description.slab.get(name, SLAB * step)
    return replace(term, regression=standardise(survey.covariates[columns], probability, slab))


def _bounds(curve: Curve, terms: dict[str, Term], year: float) -> tuple[Bound, ...]:
    """For each constraint, the bound on the first parameter that is free to give way."""
    chosen = []
    for constraint in curve.constraints:
        involved = [terms[bound.parameter] for bound in constraint.bounds]
        free = [bound for bound in constraint.bounds if terms[bound.parameter].role != "fixed"]
        if free:
            # A tied term gives way last, as that loosens its tie near the bound.
            chosen.append(min(free, key=lambda bound: terms[bound.parameter].role == "tied"))
            continue
        fixed = {t.name: np.float64(t.value) / year**t.parameter.unit.age for t in involved}
        bound = constraint.bounds[0]
        gap = bound.limit(fixed) - fixed[bound.parameter]
        if (gap if bound.side == "below" else -gap) <= 0:
            raise InputError(
                f"The fixed values of {', '.join(fixed)} break the rule {constraint.text} "
                "(ages in years). Change one, or let it be estimated."
            )
    return tuple(chosen)


def _warnings(
    description: Description, terms: dict[str, Term], survey: Survey, mode: str
) -> list[str]:
    warnings = []
    count = len(survey.populations)
    if count < FEWEST_TO_POOL and any(term.role == "varying" for term in terms.values()):
        warnings.append(
            f"With only {count} populations, the spread among them (the _sd rows) and the "
            "overall values lean on the prior. Each population's own values do not."
        )
    if count == 1 and description.vary:
        warnings.append("There is one population, so --vary has no effect. See --population.")
    for name in description.priors:
        if name.endswith("_sd") and terms[name.removesuffix("_sd")].role != "varying":
            warnings.append(f"The prior for {name} is not used: that parameter does not vary.")
    if mode == "external" and ogive.LAG.name in terms:
        warnings.append(
            "The ogive is external: growth takes A50 as known, so its intervals leave out the "
            "uncertainty of A50. --ogive joint carries it through."
        )
    for term in terms.values():
        if term.regression is not None:
            warnings += doubts(term.name, term.regression)
    return warnings


def _written_out(
    description: Description, terms: dict[str, Term], mode: str, age_unit: str
) -> Description:
    stated = {name: term.prior for name, term in terms.items()}
    stated |= {f"{name}_sd": term.sd_prior for name, term in terms.items()}
    slabs = {name: term.regression.slab for name, term in terms.items() if term.regression}
    return description.replace(
        ogive=mode,
        age_unit=age_unit,
        vary=[name for name, term in terms.items() if term.role == "varying"],
        fix={name: term.value for name, term in terms.items() if term.role == "fixed"},
        priors={name: prior.text() for name, prior in stated.items() if prior is not None},
        slab=slabs,
    )
