"""The options that state a model, and those that steer the sampler."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

from bayesgrowth.cli.data_options import REPEATED
from bayesgrowth.errors import InputError

if TYPE_CHECKING:
    from bayesgrowth.model import Model

_MODEL = Parameter(group=Group("Model"), show_default=False)
_SAMPLER = Parameter(group=Group("Sampler"), show_default=False, metavar="N")
_Many = Annotated[tuple[str, ...], _MODEL, REPEATED]
_Name = Annotated[str | None, _MODEL, Parameter(metavar="NAME")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The arguments of `bayesgrowth.Model`, as they are typed on the command line.

    Parameters
    ----------
    model
        A model file, or a ready-made model's name. Other options add to it or override it.
    curve
        The growth curve; lester by default. See `bayesgrowth curves`.
    covariate
        A column that may explain a parameter's differences among populations. Repeatable.
    vary
        The parameters that differ among populations, or none. By default, those of growth.
    fix
        Hold a parameter at a value, in the survey's units. Repeatable.
    prior
        A range that holds 95% of a parameter's prior, or a distribution such as "T=Gamma(10, 2)".
        Repeatable.
    error
        How sizes spread around the curve: cv (the default), constant, linear, lognormal or student.
    ogive
        How maturity is fitted; joint by default, if --maturity is given.
    prior_inclusion
        The prior probability that a covariate matters; 0.5 by default. Repeatable.
    force
        Always include this covariate. Repeatable.
    slab
        The prior sd of a parameter's effects, per sd of the covariate. Repeatable.
    missing_covariates
        What to do with a population that lacks a covariate; drop by default.
    age_unit
        The unit of the ages, if it cannot be told from the file.
    """

    model: Annotated[str | None, _MODEL, Parameter(metavar="NAME_OR_FILE")] = None
    curve: _Name = None
    covariate: Annotated[_Many, Parameter(metavar="PARAM:COL")] = ()
    vary: Annotated[_Many, Parameter(metavar="P,P")] = ()
    fix: Annotated[_Many, Parameter(metavar="P=VALUE")] = ()
    prior: Annotated[_Many, Parameter(metavar="P=LOW..HIGH")] = ()
    error: _Name = None
    ogive: Annotated[Literal["joint", "external", "none"] | None, _MODEL] = None
    prior_inclusion: Annotated[_Many, Parameter(metavar="[PARAM:COL=]P")] = ()
    force: Annotated[_Many, Parameter(metavar="PARAM:COL")] = ()
    slab: Annotated[_Many, Parameter(metavar="P=SD")] = ()
    missing_covariates: Annotated[Literal["drop", "mean", "error"] | None, _MODEL] = None
    age_unit: Annotated[Literal["years", "months", "weeks", "days"] | None, _MODEL] = None

    def build(self) -> "Model":
        from bayesgrowth.model import Model

        base = Model.load(self.model) if self.model else Model()
        plain = ("curve", "error", "ogive", "missing_covariates", "age_unit")
        options: dict[str, Any] = {n: getattr(self, n) for n in plain if getattr(self, n)}
        if self.vary:
            options["vary"] = ",".join(self.vary)

        covariates = {name: list(columns) for name, columns in base.covariates.items()}
        forced = list(_split("--force", self.force, ":", "h:depth"))
        for name, column in (*_split("--covariate", self.covariate, ":", "h:depth"), *forced):
            if column not in covariates.setdefault(name, []):
                covariates[name].append(column)
        fix = _assignments("--fix", self.fix, "lag=1")
        priors = _assignments("--prior", self.prior, "T=3..8")
        return base.replace(
            **options,
            covariates=covariates,
            force=[*base.force, *(f"{name}:{column}" for name, column in forced)],
            # What is typed overrides what the file says of the same parameter.
            fix={k: v for k, v in base.fix.items() if k not in priors} | fix,
            priors={k: v for k, v in base.priors.items() if k not in fix} | priors,
            slab={**base.slab, **_assignments("--slab", self.slab, "h=0.25")},
            prior_inclusion=self._prior_inclusion(base, covariates),
        )

    def _prior_inclusion(self, base: "Model", covariates: dict[str, list[str]]) -> Any:
        common: list[Any] = [text for text in self.prior_inclusion if "=" not in text]
        own = dict(text.rsplit("=", 1) for text in self.prior_inclusion if "=" in text)
        if len(set(common)) > 1:
            raise InputError("--prior-inclusion is given twice for all covariates. Keep one.")
        everywhere: Any = common[0] if common else base.prior_inclusion
        if not own or isinstance(everywhere, dict):
            return {**everywhere, **own} if own else everywhere
        return {f"{p}:{c}": everywhere for p, columns in covariates.items() for c in columns} | own


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SamplerOptions:
    """The arguments of `Model.fit`.

    Parameters
    ----------
    seed
        Makes the run repeatable. Without one, a seed is chosen and recorded.
    draws
        Draws per chain. By default 1,000 are kept, from a run as long as convergence needs.
    chains
        The number of chains; 4 by default.
    cores
        How many chains run at once; by default, one per core.
    """

    seed: Annotated[int | None, _SAMPLER] = None
    draws: Annotated[int | None, _SAMPLER] = None
    chains: Annotated[int, _SAMPLER] = 4
    cores: Annotated[int | None, _SAMPLER] = None


def _split(flag: str, texts: tuple[str, ...], mark: str, example: str) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, _, value = (part.strip() for part in text.partition(mark))
        if not (name and value):
            raise InputError(f"Write {flag} as in {flag} {example}, not {text!r}.")
        yield name, value


def _assignments(flag: str, texts: tuple[str, ...], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in _split(flag, texts, "=", example):
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} both {found[name]} and {value}. Keep one.")
    return found
