"""The options that state a model: immutable, validated, and independent of any survey."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import ValidationError, field_validator

from bayesgrowth.curves import canonical_name, formula, get_curve
from bayesgrowth.curves.curve import Curve, Parameter, Spread
from bayesgrowth.curves.spread import AGE_CV, FLEXIBLE, FRANCIS, OTHER_NAMES, SPREADS
from bayesgrowth.describe import priors as prior_text
from bayesgrowth.describe.selectivity import by_gear
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.changes import OF_EFFECT
from bayesgrowth.options.declaration import options_of
from bayesgrowth.options.fields import plain_error
from bayesgrowth.options.model import ModelFields
from bayesgrowth.options.reading import Request
from bayesgrowth.options.running import Sampling
from bayesgrowth.options.spelling import HIGH, LOW, VALUE, option, python_name
from bayesgrowth.options.syntax import EVERY

GROWTH, RECRUITMENT = YEARLY = "growth", "recruitment"
"""Stand for the yearly rate of growth and the strength of each year class, where an option names a
parameter."""
USUAL_BASE_TEMPERATURE = 5.0


class Description(ModelFields):
    """A model's options, each checked by itself. `bayesgrowth.Model` checks them together."""

    def __init__(self, curve: str | None = None, **options: Any) -> None:
        for name in list(options):
            if python_name(name) not in options:
                options[python_name(name)] = options.pop(name)
        for name in options:
            if name not in type(self).model_fields:
                raise _not_an_option(name)
        # A curve that was not named is left unset, so that an analysis is free to choose it.
        if curve is not None or options.get("equation"):
            options["curve"] = formula.NAME if curve is None else curve
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise plain_error(error, "Model option") from None

    @field_validator("curve")
    @classmethod
    def _proper_curve(cls, name: str) -> str:
        return canonical_name(name)

    @field_validator("error")
    @classmethod
    def _proper_error(cls, name: str | None) -> str | None:
        key = re.sub(r"[\s-]", "_", (name or "").casefold())
        return key if key in SPREADS else OTHER_NAMES.get(key, name)

    @field_validator("priors", mode="before")
    @classmethod
    def _priors_as_text(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        spelt = {}
        for name, prior in value.items():
            try:
                spelt[name] = prior_text.spell(prior)
            except InputError as error:
                raise InputError(f"Prior for {name}: {error}") from None
        return spelt

    @field_validator("selectivity", mode="before")
    @classmethod
    def _selectivity_as_text(cls, value: Any) -> Any:
        return by_gear(value)

    def replace(self, **options: Any) -> Self:
        """A copy with some options changed.

        Parameters
        ----------
        options
            Any of `Model`'s. Each replaces the whole of the earlier value.

        Returns
        -------
        Model

        Examples
        --------
        >>> bg.Model("lester", vary=["h"]).replace(error="cv")
        Model('lester', error='cv', vary=('h',))
        """
        changed = {python_name(name): value for name, value in options.items()}
        if ("equation" in changed) != ("curve" in changed):
            changed = {"curve": None, "equation": None} | changed
        stated = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**(stated | changed))

    def __repr__(self) -> str:
        options = self.model_dump(exclude_defaults=True, exclude={"curve"})
        arguments = [repr(self.curve), *(f"{name}={value!r}" for name, value in options.items())]
        return f"{type(self).__name__}({', '.join(arguments)})"

    __str__ = __repr__


def stated_options(model: Description) -> dict[str, Any]:
    """Those that differ from their defaults."""
    return model.model_dump(exclude_defaults=True)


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
    spreads |= {FRANCIS.name: FRANCIS} if model.error == FRANCIS.name else {}
    if model.error and model.error not in spreads:
        raise unknown("error model", model.error, spreads, f"for {model.curve}")
    flexible = model.method == "bayes" and model.fit_to == "fish" and curve.size
    return spreads[model.error] if model.error else own or (FLEXIBLE if flexible else SPREADS["cv"])


def mentioned(model: Description) -> set[str]:
    """The parameters that some option names."""
    lists = [model.vary or (), model.by_sex or (), model.correlate, model.groups, model.spatial]
    lists += [population_covariates(model), model.fish_covariates]
    named = {name for names in lists for name in names} - {EVERY}
    return {*(OF_EFFECT.sub("", name) for name in model.priors), *model.fix, *named}


def left_out(model: Description, parameter: Parameter) -> bool:
    """Whether it is fixed at zero, which takes its part out of the model."""
    return model.fix.get(parameter.name) == 0


def refines(model: Description, parameter: Parameter, sd: Parameter = AGE_CV) -> bool:
    """Whether the model has this optional refinement of some deviations, if a survey can show it.

    If their `sd` is fixed, that is taken to be all there is to them, unless options name more.
    """
    if left_out(model, parameter):
        return False
    return sd.name not in model.fix or parameter.name in mentioned(model)


def selects_by_size(model: Description) -> bool:
    """Whether it allows for fish being caught, or chosen for ageing, by their size."""
    stated = (model.stratified, model.min_size, model.max_size, model.selectivity)
    return any(stated) or model.given_length or model.unaged


def fits_the_catch(model: Description) -> bool:
    """Whether it says how many fish of each age were caught, beside how large they were."""
    return model.unaged or model.catch_curve


def yearly_covariates(model: Description, *of: str) -> tuple[str, ...]:
    """Those of some of the `YEARLY` series, or of both; unless an equation has taken its name."""
    taken = formula.parameter_names(model.equation) if model.equation else ()
    found = (model.covariates.get(name, ()) for name in of or YEARLY if name not in taken)
    return tuple(dict.fromkeys(column for columns in found for column in columns))


def population_covariates(model: Description) -> dict[str, tuple[str, ...]]:
    """Those that explain differences among populations, by parameter or for `EVERY` one."""
    yearly = [name for name in YEARLY if yearly_covariates(model, name)]
    return {name: each for name, each in model.covariates.items() if name not in yearly}


def base_temperature(model: Description) -> float:
    return USUAL_BASE_TEMPERATURE if model.base_temperature is None else model.base_temperature


def growth_parameters(model: Description, among: Iterable[str]) -> list[str]:
    """Those of these that belong to the curve, in its form for lengths or for weights."""
    curve = curve_of(model)
    return [name for name in among if name in (*curve.names, *(curve.weight_form or curve).names)]


def inclusion_prior(model: Description, parameter: str, covariate: str, among: int = 0) -> float:
    """The prior probability that a covariate acts on a parameter.

    For one that is offered to `EVERY` parameter, `among` so many, what is stated is the probability
    that it acts on any.
    """
    pair, stated = f"{parameter}:{covariate}", model.prior_inclusion
    if pair in model.force:
        return 1.0
    if isinstance(stated, dict) and pair in stated:
        return stated[pair]
    if among and covariate in model.covariates.get(EVERY, ()):
        return 1 - (1 - inclusion_prior(model, EVERY, covariate)) ** (1 / among)
    return stated if isinstance(stated, float) else 0.5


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


def _not_an_option(name: str) -> InputError:
    for kind, home in ((Request, "bayesgrowth.read"), (Sampling, "Model.fit")):
        if name in options_of(kind):
            return InputError(f"{name} is no option of a model. Give it to {home}(...).")
    return unknown("model option", name, ModelFields.model_fields)
