"""The options that state a model: immutable, validated, and independent of any survey."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, FiniteFloat, ValidationError

from bayesgrowth.curves import formula, get_curve
from bayesgrowth.curves.curve import Curve, Spread
from bayesgrowth.curves.spread import FLEXIBLE, SPREADS
from bayesgrowth.describe import fields
from bayesgrowth.describe import priors as prior_text
from bayesgrowth.describe.fields import Columns, Frozen, Parameters, Positive, Probability
from bayesgrowth.describe.method import Method
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options import HIGH, LOW, PLURALS, VALUE, option

EVERY = "all"

_SD = re.compile(r"_sd(:.*)?$")


class Description(Method):
    """The fields of `bayesgrowth.Model`, which documents them and checks them together."""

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
    lag_years: FiniteFloat | None = None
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

    def __repr__(self) -> str:
        options = self.model_dump(exclude_defaults=True, exclude={"curve"})
        arguments = [repr(self.curve), *(f"{name}={value!r}" for name, value in options.items())]
        return f"{type(self).__name__}({', '.join(arguments)})"

    __str__ = __repr__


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
    """The error model that is named, or else the default for this curve and method."""
    curve = curve_of(model)
    own = curve.spread
    spreads = SPREADS | ({own.name: own} if own else {})
    if model.error and model.error not in spreads:
        raise unknown("error model", model.error, spreads, f"for {model.curve}")
    flexible = model.method == "bayes" and model.fit_to == "fish" and curve.size
    return spreads[model.error] if model.error else own or (FLEXIBLE if flexible else SPREADS["cv"])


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
