"""The options that state a model: immutable, validated, and independent of any survey."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from bayesgrowth.curves import design, formula, get_curve, ogive
from bayesgrowth.curves.curve import Curve, Parameter, Spread
from bayesgrowth.curves.links import IDENTITY, LOG
from bayesgrowth.curves.spread import SPREADS
from bayesgrowth.describe import fields
from bayesgrowth.describe import priors as prior_text
from bayesgrowth.describe.fields import Columns, Frozen, Parameters, Positive, Probability
from bayesgrowth.describe.method import Method
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options import HIGH, LOW, PLURALS, VALUE, option

# The sum over subsets of covariates doubles in cost with each one.
MOST_COVARIATES = 12
EVERY = "all"

_SD = re.compile(r"_sd(:.*)?$")


class Description(Method):
    """The fields and checks of `bayesgrowth.Model`, which documents them."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    curve: str = "lester"
    equation: str | None = None
    error: str | None = None
    ogive: Literal["joint", "external", "none"] | None = None
    maturity_at: Literal["age", "length"] = "age"
    maturity_weight: Annotated[Positive, Field(le=1e6)] = 1.0
    vary: Parameters | None = None
    pooling: Literal["partial", "none"] | None = None
    correlate: Parameters = ()
    groups: fields.Groups = {}
    by_sex: Parameters | None = None
    fix: fields.Fixed = {}
    priors: fields.Priors = {}
    covariates: Annotated[dict[str, Columns], Frozen] = {}
    categorical: Columns = ()
    prior_inclusion: Probability | Annotated[dict[str, Probability], Frozen] = 0.5
    force: Columns = ()
    slab: Annotated[dict[str, Positive], Frozen] = {}
    missing_covariates: Literal["drop", "mean", "error"] = "drop"
    stratified: Positive | None = None
    min_size: Positive | None = None
    max_size: Positive | None = None
    fit_to: Literal["fish", "mean_mass"] = "fish"
    age_unit: Literal["years", "months", "weeks", "days"] | None = None

    def __init__(self, curve: str | None = None, **options: Any) -> None:
        for singular, plural in PLURALS.items():
            if singular in options and plural not in options:
                options[plural] = options.pop(singular)
        for name in options:
            if name not in type(self).model_fields:
                raise unknown("model option", name, type(self).model_fields)
        if curve is None:
            curve = formula.NAME if options.get("equation") else "lester"
        try:
            super().__init__(**{"curve": curve, **options})
        except ValidationError as error:
            raise fields.plain_error(error, "Model option") from None

    def replace(self, **options: Any) -> Self:
        """A copy with some options changed."""
        changed = {PLURALS.get(name, name): value for name, value in options.items()}
        if ("equation" in changed) != ("curve" in changed):
            changed = {"curve": None, "equation": None} | changed
        return type(self)(**(dict(self) | changed))

    @model_validator(mode="after")
    def _check(self) -> Self:
        parameters = possible_parameters(self)
        for name in sorted({*mentioned(self), *self.start, *filter(None, [self.profile])}):
            if name not in parameters:
                raise self._not_a_parameter(name, parameters)
        free = {*self.priors, *self.covariates, *self.correlate, *self.groups, *(self.vary or ())}
        for name in sorted(free & set(parameters)):
            if name in self.fix:
                raise InputError(
                    f"{name} is fixed, so it cannot also vary, take a prior or take covariates. "
                    "Remove one of the two options."
                )
            if parameters[name].prior is None:
                raise InputError(
                    f"{name} ({parameters[name].meaning}) is a constant, which sizes cannot "
                    f"identify. Set it with {option('fix', {name: VALUE})}."
                )
        for verb, values in (("is fixed", self.fix), ("starts", self.start)):
            for name, value in values.items():
                _check_value(parameters[name], value, verb)
        for name, text in self.priors.items():
            try:
                prior_text.parse(text, parameters[name].link if name in parameters else LOG)
            except InputError as error:
                raise InputError(f"Prior for {name}: {error}") from None
        if self.min_size and self.max_size and self.min_size >= self.max_size:
            raise InputError(f"{option('min_size')} must be below {option('max_size')}.")
        self._check_covariates()
        return self

    def _not_a_parameter(self, name: str, parameters: Mapping[str, Parameter]) -> InputError:
        usual = [known for known in parameters if not known.endswith("_sex")]
        if name in {trait.name for trait in (*curve_of(self).traits, ogive.A95, ogive.L95)}:
            return InputError(
                f"{name} follows from the parameters of {self.curve}, so it takes no options of "
                f"its own. Use one of: {', '.join(usual)}."
            )
        return unknown("parameter", name, usual, f"in this {self.curve} model")

    def _check_covariates(self) -> None:
        for name, columns in self.covariates.items():
            if len(set(columns)) < len(columns):
                raise InputError(f"A covariate is listed twice for {name}: {', '.join(columns)}.")
            if len(columns) > MOST_COVARIATES:
                raise InputError(
                    f"{name} has {len(columns)} covariates, and the limit is {MOST_COVARIATES} on "
                    "one parameter, because every subset of them is weighed. Leave out some, "
                    "starting with those that measure the same thing."
                )
        pairs = [f"{p}:{c}" for p, columns in self.covariates.items() for c in columns]
        chosen = self.prior_inclusion if isinstance(self.prior_inclusion, dict) else ()
        for pair in (*self.force, *chosen):
            if pair not in pairs:
                raise InputError(
                    f"{pair!r} is forced or given a prior inclusion probability, but it is not "
                    f"among the covariates ({', '.join(pairs) or 'none'}). Name it as "
                    "PARAMETER:COLUMN, and list it as a covariate too."
                )
        for name in self.slab:
            if not self.covariates.get(name):
                raise InputError(f"A slab is set for {name}, which has no covariates.")
        used = {column for columns in self.covariates.values() for column in columns}
        for column in self.categorical:
            if column not in used:
                raise InputError(
                    f"{column!r} is categorical, but is no covariate. Add it, as in "
                    f"{option('covariates', {curve_of(self).names[0]: [column]})}."
                )


def curve_of(model: Description) -> Curve:
    if (model.curve == formula.NAME) != bool(model.equation):
        raise InputError(
            f"Give either {option('curve')} or {option('equation')}, which makes a curve of your "
            "own."
        )
    if not model.equation:
        return get_curve(model.curve)
    ranges = {name: _range(model, name) for name in formula.parameter_names(model.equation)}
    return formula.from_equation(model.equation, ranges)


def spread_of(model: Description) -> Spread:
    own = curve_of(model).spread
    spreads = SPREADS | ({own.name: own} if own else {})
    if model.error and model.error not in spreads:
        raise unknown("error model", model.error, spreads, f"for {model.curve}")
    return spreads[model.error] if model.error else own or SPREADS["cv"]


def possible_parameters(model: Description) -> dict[str, Parameter]:
    """Those that some survey could bring into the model."""
    curve = curve_of(model)
    found = [*spread_of(model).parameters, *design.INDIVIDUAL] if curve.size else []
    found += [design.FEMALE_SHARE]
    found += design.GONAD if (curve.weight_form or curve).reproduction else ()
    if model.ogive != "none" and curve.size:
        found += [ogive.A50, ogive.WIDTH, *([ogive.LAG] if curve.transition else [])]
        found += [ogive.LENGTH_WIDTH] if model.maturity_at == "length" else []
    if model.equation and (taken := set(curve.names) & {p.name for p in found}):
        raise InputError(f"The equation cannot use the name {min(taken)}. Choose another.")
    found = [*curve.parameters, *(curve.weight_form or curve).parameters, *found]
    found += [design.sex_difference(parameter) for parameter in found if parameter.prior]
    return {parameter.name: parameter for parameter in found}


def mentioned(model: Description) -> set[str]:
    """The parameters that some option names."""
    lists = (model.vary or (), model.by_sex or (), model.correlate, model.groups)
    named = {name for names in lists for name in names} - {EVERY}
    return {*(_SD.sub("", name) for name in model.priors), *model.fix, *model.covariates, *named}


def inclusion_prior(model: Description, parameter: str, covariate: str) -> float:
    """The prior probability that a covariate acts on a parameter."""
    pair = f"{parameter}:{covariate}"
    if pair in model.force:
        return 1.0
    if isinstance(model.prior_inclusion, float):
        return model.prior_inclusion
    return model.prior_inclusion.get(pair, 0.5)


def _range(model: Description, name: str) -> tuple[float, float]:
    if name in model.fix:
        return model.fix[name], model.fix[name]
    if name not in model.priors:
        raise InputError(
            f"The equation's parameter {name} needs a plausible range, as in "
            f"{option('priors', {name: (LOW, HIGH)})}, or a value, as in "
            f"{option('fix', {name: VALUE})}."
        )
    return prior_text.plausible_range(model.priors[name])


def _check_value(parameter: Parameter, value: float, verb: str) -> None:
    link = parameter.link
    if link is LOG and (value < 0 or (value == 0 and not parameter.may_be_zero)):
        raise InputError(f"{parameter.name} {verb} at {value:g}, but it must be above zero.")
    if link is not IDENTITY and not link.low <= value <= link.high:
        raise InputError(f"{parameter.name} {verb} at {value:g}, but it must be from 0 to 1.")
