"""The options that state a model: immutable, validated, and independent of any survey."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NoReturn, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    ValidationError,
    model_validator,
)

from bayesgrowth.curves import get_curve, ogive
from bayesgrowth.curves.curve import Parameter
from bayesgrowth.curves.spread import SPREADS
from bayesgrowth.describe import priors as prior_text
from bayesgrowth.describe.method import Method
from bayesgrowth.errors import InputError, unknown

# The sum over subsets of covariates doubles in cost with each one.
MOST_COVARIATES = 12

# The command line repeats an option, so names it in the singular.
_SINGULARS = {"covariate": "covariates", "prior": "priors"}


class FrozenDict[V](dict[str, V]):
    """A dict that cannot change, so that a description cannot."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A Model cannot be changed. Make another with model.replace(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, V]]]:
        return type(self), (dict(self),)


def _names(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


def _vary(value: Any) -> Any:
    if isinstance(value, str):
        names = [name.strip() for name in value.split(",")]
        return tuple(name for name in names if name and name.casefold() != "none")
    return value


def _priors(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    spelt = {}
    for name, prior in value.items():
        try:
            spelt[name] = prior_text.spell(prior)
        except InputError as error:
            raise InputError(f"Prior for {name}: {error}") from None
    return spelt


_Frozen = AfterValidator(FrozenDict)
_Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
_Probability = Annotated[float, Field(gt=0, le=1)]
_Positive = Annotated[FiniteFloat, Field(gt=0)]


class Description(Method):
    """The fields and checks of `bayesgrowth.Model`, which documents them."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    curve: str = "lester"
    error: str = "cv"
    ogive: Literal["joint", "external", "none"] | None = None
    vary: Annotated[tuple[str, ...] | None, BeforeValidator(_vary)] = None
    fix: Annotated[dict[str, FiniteFloat], _Frozen] = {}
    priors: Annotated[dict[str, str], BeforeValidator(_priors), _Frozen] = {}
    covariates: Annotated[dict[str, _Names], _Frozen] = {}
    prior_inclusion: _Probability | Annotated[dict[str, _Probability], _Frozen] = 0.5
    force: _Names = ()
    slab: Annotated[dict[str, _Positive], _Frozen] = {}
    missing_covariates: Literal["drop", "mean", "error"] = "drop"
    age_unit: Literal["years", "months", "weeks", "days"] | None = None

    def __init__(self, curve: str = "lester", **options: Any) -> None:
        for singular, plural in _SINGULARS.items():
            if singular in options and plural not in options:
                options[plural] = options.pop(singular)
        for name in options:
            if name not in type(self).model_fields:
                raise unknown("model option", name, type(self).model_fields)
        try:
            super().__init__(curve=curve, **options)
        except ValidationError as error:
            raise _plain(error) from None

    def replace(self, **options: Any) -> Self:
        """A copy with some options changed."""
        changed = {_SINGULARS.get(name, name): value for name, value in options.items()}
        return type(self)(**(dict(self) | changed))

    @property
    def mentioned(self) -> set[str]:
        """The parameters that some option names."""
        with_prior = {name.removesuffix("_sd") for name in self.priors}
        return {*with_prior, *self.fix, *self.covariates, *(self.vary or ())}

    def inclusion_prior(self, parameter: str, covariate: str) -> float:
        """The prior probability that a covariate acts on a parameter."""
        pair = f"{parameter}:{covariate}"
        if pair in self.force:
            return 1.0
        if isinstance(self.prior_inclusion, float):
            return self.prior_inclusion
        return self.prior_inclusion.get(pair, 0.5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        parameters = self._possible_parameters()
        for name in sorted(self.mentioned):
            if name not in parameters:
                raise self._not_a_parameter(name, parameters)
        for name, value in self.fix.items():
            if name in {*self.priors, *self.covariates, *(self.vary or ())}:
                raise InputError(
                    f"{name} is fixed, so it cannot also vary, take a prior or take covariates. "
                    "Remove one of the two options."
                )
            if parameters[name].link == "log" and value <= 0:
                raise InputError(f"{name} is fixed at {value:g}, but it must be above zero.")
        for name, text in self.priors.items():
            positive = name not in parameters or parameters[name].link == "log"
            try:
                prior_text.parse(text, positive)
            except InputError as error:
                raise InputError(f"Prior for {name}: {error}") from None
        self._check_covariates()
        return self

    def _possible_parameters(self) -> dict[str, Parameter]:
        """Those that some survey could bring into the model."""
        curve = get_curve(self.curve)
        if self.error not in SPREADS:
            raise unknown("error model", self.error, SPREADS)
        found = [*curve.parameters, *(curve.weight_form or curve).parameters]
        if self.ogive != "none":
            found += [ogive.A50, ogive.WIDTH, *([ogive.LAG] if curve.transition else [])]
        return {p.name: p for p in (*found, *SPREADS[self.error].parameters)}

    def _not_a_parameter(self, name: str, parameters: Mapping[str, Parameter]) -> InputError:
        if name in {trait.name for trait in (*get_curve(self.curve).traits, ogive.A95)}:
            return InputError(
                f"{name} follows from the parameters of {self.curve}, so it takes no options of "
                f"its own. Use one of: {', '.join(parameters)}."
            )
        return unknown("parameter", name, parameters, f"in this {self.curve} model")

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


def _plain(error: ValidationError) -> InputError:
    """The first fault, in one sentence."""
    fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    # Skip the labels that pydantic gives to the branches of a union.
    place = " ".join(str(part) for part in fault["loc"] if not str(part).endswith(("]", "-float")))
    return InputError(f"Model option {place}: {fault['msg'].lower()}, not {fault['input']!r}.")
