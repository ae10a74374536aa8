"""Check a model's options against each other and against the parameters that it could have."""

import re
from collections.abc import Collection, Mapping

from bayesgrowth.curves import design, ogive
from bayesgrowth.curves.curve import Parameter
from bayesgrowth.curves.links import IDENTITY, LOG
from bayesgrowth.curves.spread import FLEXIBLE, POPULATION_CV
from bayesgrowth.describe import ageing_bias
from bayesgrowth.describe import priors as prior_text
from bayesgrowth.describe.description import (
    EVERY,
    RECRUITMENT,
    YEARLY,
    Description,
    curve_of,
    fits_the_catch,
    growth_parameters,
    mentioned,
    population_covariates,
    spread_of,
    stated_options,
    yearly_covariates,
)
from bayesgrowth.describe.forms import form_of
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.components import COMPONENTS
from bayesgrowth.graph.observations import OBSERVATIONS
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.options.changes import removed
from bayesgrowth.options.conflicts import Conflict, refuse, refuse_broken_rules
from bayesgrowth.options.declaration import Needs
from bayesgrowth.options.spelling import VALUE, option
from bayesgrowth.survey import Survey

# The sum over subsets of covariates doubles in cost with each one.
MOST_COVARIATES = 12


def possible_parameters(model: Description) -> dict[str, Parameter]:
    """Those that some survey could bring into the model."""
    curve = curve_of(model)
    kinds = (*OBSERVATIONS, *COMPONENTS)
    found = [parameter for kind in kinds for parameter in kind.parameters(model, curve)]
    found.append(design.FEMALE_SHARE)
    if model.equation and (taken := set(curve.names) & {p.name for p in found}):
        raise InputError(f"The equation cannot use the name {min(taken)}. Choose another.")
    found = [*curve.parameters, *(curve.weight_form or curve).parameters, *found]
    found += [design.sex_difference(parameter) for parameter in found if parameter.prior]
    if spread_of(model) is FLEXIBLE:
        found.append(POPULATION_CV)
        if ogive.LAG in found:
            found += [ogive.POPULATION_LAG, ogive.LAG_DIFFERENCE]
    return {parameter.name: parameter for parameter in found}


def validate(model: Description) -> None:
    """Raise an error at the first option that no survey could make sense of."""
    parameters = possible_parameters(model)
    _refuse_formulas(model, parameters)
    # Conflicts wait for a survey, since some of them depend on what it lets the model do.
    refuse_broken_rules(stated_options(model), kinds=(Needs,))
    if not model.catch_curve and Z.name in mentioned(model) - parameters.keys():
        raise InputError(f"An option names Z, which needs {option('catch_curve', True)}. Add that.")
    if (names := yearly_covariates(model, RECRUITMENT)) and not fits_the_catch(model):
        raise InputError(
            f"{option('covariates', {RECRUITMENT: names})} acts on the numbers at age. Add "
            f"{option('catch_curve', True)}."
        )
    for name in sorted({*mentioned(model), *model.start, *filter(None, [model.profile])}):
        if name not in parameters:
            raise _not_a_parameter(model, name, parameters)
    free = {*model.priors, *model.covariates, *model.correlate, *model.groups, *(model.vary or ())}
    moved = {*model.spatial, *model.fish_covariates}
    for name in sorted({*free, *moved, *(model.by_sex or ())} - set(model.priors)):
        if name in parameters and parameters[name].common:
            raise InputError(
                f"{name} has one value for the whole survey. It takes only a prior or a fixed "
                "value."
            )
    free |= moved
    for name in sorted({*free, *model.fix, *(model.by_sex or ())} & set(parameters)):
        if centre := parameters[name].centred_on:
            raise InputError(
                f"{name} is {parameters[name].meaning}. Give the option for {centre} instead, or a "
                f"prior for {name}_sd, its sd among populations."
            )
    lag_difference = ogive.LAG_DIFFERENCE.name
    if lag_difference in {*free, *(model.by_sex or ())} - set(model.priors):
        raise InputError(
            f"{lag_difference} takes only a prior or a fixed value. For more, use "
            f"{option('by_sex', 'lag')}, and name lag_sex."
        )
    for name in sorted(free & set(parameters)):
        if name in model.fix:
            raise InputError(
                f"{name} is fixed, so it cannot also vary, take a prior or take covariates. "
                "Remove one of the two options."
            )
        if parameters[name].prior is None:
            raise InputError(
                f"{name} ({parameters[name].meaning}) is a constant, which sizes cannot "
                f"identify. Set it with {option('fix', {name: VALUE})}."
            )
    for verb, values in (("is fixed", model.fix), ("starts", model.start)):
        for name, value in values.items():
            _check_value(parameters[name], value, verb)
    for name, text in model.priors.items():
        try:
            prior_text.parse(text, parameters[name].link if name in parameters else LOG)
        except InputError as error:
            raise InputError(f"Prior for {name}: {error}") from None
    if model.min_size and model.max_size and model.min_size >= model.max_size:
        raise InputError(f"{option('min_size')} must be below {option('max_size')}.")
    for key, text in model.ageing_bias.items():
        ageing_bias.fish_meant(key)
        ageing_bias.parse(text)
    _check_covariates(model)
    _check_time_and_space(model)


def check_with_survey(model: Description, survey: Survey) -> None:
    """Raise an error at the first option that cannot go with another, of the model or of `read`."""
    given = {**survey.options, **stated_options(model)}
    if curve_of(model).size is None:
        curve, reason = option("curve", model.curve), "an ogive has no sizes"
        means = option("fit_to", "mean_mass")
        refuse([Conflict(model.fit_to == "mean_mass", means, curve, reason)])
        refuse([Conflict("mesh" in given, option("mesh"), curve, f"{reason} to correct")])
        # An ogive alone takes no notice of these, so they are in nothing's way.
        given = removed(given, dict.fromkeys(("stratified", "error", "bin_totals")))
    refuse_broken_rules(given)


def _refuse_formulas(model: Description, parameters: Collection[str]) -> None:
    """Answer R's "h ~ depth + area", or the command line's "h:depth", with the right spelling."""
    known = {*parameters, *(trait.name for trait in curve_of(model).traits), *YEARLY}
    for name in ("covariates", "groups", "fish_covariates"):
        for key, texts in getattr(model, name).items():
            for text in texts:
                found = re.fullmatch(r"\s*(\w*)(\s*~|:)(.+)", text)
                # A column's own name may hold either mark.
                if not found or not (found[1] in known or re.match(r"\s*~|.*\s~", text)):
                    continue
                if found[2] == ":" and key != EVERY:
                    continue
                terms = [term.strip() for term in found[3].split("+") if term.strip() != "1"]
                spelt = _spelt_out(name, found[1] if found[1] in known else key, terms)
                raise InputError(f"{option(name)} takes no formula. For {text!r}, write {spelt}.")


def _spelt_out(name: str, parameter: str, terms: list[str]) -> str:
    """A term such as (1 | region) is a group."""
    options: dict[str, list[str]] = {}
    for term in terms:
        group = re.fullmatch(r"\(\s*1\s*\|(.+)\)", term)
        options.setdefault("groups" if group else name, []).append(
            group[1].strip() if group else term
        )
    spelt = [option(each, {parameter: columns}) for each, columns in options.items()]
    return " and ".join(spelt) or option("vary", parameter)


def _not_a_parameter(
    model: Description, name: str, parameters: Mapping[str, Parameter]
) -> InputError:
    usual = [known for known in parameters if not known.endswith("_sex")]
    if name in {trait.name for trait in (*curve_of(model).traits, ogive.A95, ogive.L95)}:
        return InputError(
            f"{name} follows from the parameters of {model.curve}, so it takes no options of "
            f"its own. Use one of: {', '.join(usual)}."
        )
    return unknown("parameter", name, usual, f"in this {model.curve} model")


def _check_covariates(model: Description) -> None:
    for name, columns in model.covariates.items():
        if len(set(columns)) < len(columns):
            raise InputError(f"A covariate is listed twice for {name}: {', '.join(columns)}.")
        if len(columns) > MOST_COVARIATES:
            raise InputError(
                f"{name} has {len(columns)} covariates, and the limit is {MOST_COVARIATES} on "
                "one parameter, because every subset of them is weighed. Leave out some, "
                "starting with those that measure the same thing."
            )
    offered = [*model.covariates.items(), *model.fish_covariates.items()]
    pairs = [f"{p}:{c}" for p, columns in offered for c in columns]
    pairs += [f"{p}:{c}" for p in curve_of(model).names for c in model.covariates.get(EVERY, ())]
    if EVERY in model.fish_covariates:
        raise InputError(
            f"Give {option('fish_covariates')} a parameter, such as {curve_of(model).names[0]}."
        )
    chosen = model.prior_inclusion if isinstance(model.prior_inclusion, dict) else ()
    for pair in (*model.force, *chosen):
        if pair not in pairs:
            raise InputError(
                f"{pair!r} is forced or given a prior inclusion probability, but it is not "
                f"among the covariates ({', '.join(pairs) or 'none'}). Name it as "
                "PARAMETER:COLUMN, and list it as a covariate too."
            )
    for name in model.slab:
        every = growth_parameters(model, [name]) and model.covariates.get(EVERY)
        if name == EVERY:
            raise InputError(
                f"Give {option('slab')} for each parameter by name: their scales differ."
            )
        if not (every or model.covariates.get(name) or model.fish_covariates.get(name)):
            raise InputError(f"A slab is set for {name}, which has no covariates.")
    used = {column for columns in population_covariates(model).values() for column in columns}
    numeric = {*used, *(form_of(name, ()).column for name in used)} - set(model.categorical)
    for column in model.covariate_error:
        if column not in numeric:
            raise InputError(
                f"{option('covariate_error')} names {column!r}, which is not a numeric covariate "
                f"of the populations. Those are: {', '.join(sorted(used)) or 'none'}."
            )
    for column in model.categorical:
        if column not in used:
            raise InputError(
                f"{column!r} is categorical, but is no covariate. Add it, as in "
                f"{option('covariates', {curve_of(model).names[0]: [column]})}."
            )


def _check_time_and_space(model: Description) -> None:
    if model.coordinates and (len(model.coordinates) != 2 or len(set(model.coordinates)) != 2):
        example = option("coordinates", "LAT,LON")
        raise InputError(f"Give two columns, the latitude and the longitude, as in {example}.")
    dated = [form_of(name, ()).column for name in yearly_covariates(model)]
    dated += [*yearly_covariates(model), *filter(None, [model.degree_days])]
    for column in model.months:
        if not dated or column not in (EVERY, *dated):
            raise InputError(
                f"{option('months')} chooses among the dates of a yearly covariate or of "
                f"{option('degree_days')}, and "
                + ("there is none." if column == EVERY else f"{column!r} is neither.")
            )


def _check_value(parameter: Parameter, value: float, verb: str) -> None:
    link = parameter.link
    if link is LOG and (value < 0 or (value == 0 and not parameter.may_be_zero)):
        raise InputError(f"{parameter.name} {verb} at {value:g}, but it must be above zero.")
    if link is not IDENTITY and not link.low <= value <= link.high:
        raise InputError(f"{parameter.name} {verb} at {value:g}, but it must be from 0 to 1.")
