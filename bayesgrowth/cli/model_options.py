"""The options that state a model."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

from bayesgrowth.cli.data_options import REPEATED
from bayesgrowth.cli.pairs import assignments, by_gear, split
from bayesgrowth.errors import InputError

if TYPE_CHECKING:
    from bayesgrowth.model import Model

_MODEL, _COVARIATES, _DESIGN, _TRENDS, _METHOD = (
    Parameter(group=Group(name), show_default=False)
    for name in ("Model", "Covariates", "Design", "Years and places", "Method")
)
_Many = Annotated[tuple[str, ...], REPEATED]
_NAMES, _PAIR, _VALUE = (Parameter(metavar=form) for form in ("P,P", "PARAM:COL", "P=VALUE"))
_Size = Annotated[float | None, _DESIGN, Parameter(metavar="SIZE")]

_PLAIN = (
    *(
        "error",
        "ogive",
        "maturity_at",
        "maturity_weight",
        "lag_years",
        "pooling",
        "missing_covariates",
    ),
    *("stratified", "min_size", "max_size", "fit_to", "age_unit"),
    *("given_length", "ageing_cv", "plus_group"),
    *("ogive_ceiling", "maturity_correction", "growth_at"),
    *("degree_days", "base_temperature", "coordinates"),
    *("method", "profile", "grid", "akaike_weight"),
)
_LISTS = ("vary", "correlate", "by_sex", "spatial")
_BY_PARAMETER = (
    "fix",
    "prior",
    "start",
    "slab",
    "covariate",
    "force",
    "group",
    "prior_inclusion",
    "fish_covariate",
)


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
    equation
        A curve of your own, in terms of age. Each parameter needs a --prior or a --fix.
    vary
        The parameters that differ among populations, or none. By default, those of growth.
    fix
        Hold a parameter at a value, in the survey's units. Repeatable.
    prior
        A range that holds 95% of a parameter's prior, or a distribution such as "T=Gamma(10, 2)".
        Repeatable.
    error
        How sizes spread around the curve: flexible (the default of Bayesian fits), cv (that of
        the others), constant, linear, lognormal or student; or francis, for recaptures alone.
    ogive
        How maturity is fitted; joint by default, if --maturity is given.
    maturity_at
        What maturity follows; age by default.
    maturity_weight
        Multiplies the log likelihood of maturity.
    lag_years
        Hold the lag at this many years, whatever the unit of the ages.
    fit_to
        With mean_mass, fit one point per age: the mean weight, or the mean length cubed.
    age_unit
        The unit of the ages, if it cannot be told from the file.
    covariate
        A column that may explain how populations differ in one parameter, or in all that vary. With
        growth:COL, it may explain the rate of growth in each --year. COL may be log(COL),
        quadratic(COL) or smooth(COL). Repeatable.
    fish_covariate
        A column that differs among the fish of a population, and may move a parameter. Repeatable.
    categorical
        A covariate whose numbers are labels. Repeatable.
    prior_inclusion
        The prior probability that a covariate matters; 0.5 by default. Repeatable.
    force
        Always include this covariate. Repeatable.
    slab
        The prior sd of a parameter's effects, per sd of the covariate. Repeatable.
    missing_covariates
        What to do where a population or a year lacks a covariate; drop its fish by default.
    pooling
        Populations as random effects (partial, the default) or as fixed effects (none).
    correlate
        The parameters whose population effects are correlated, or all.
    group
        A column, such as region or year, whose levels have random effects on one parameter or on
        all that vary. Repeatable.
    by_sex
        The parameters that differ by --sex, or all. By default, all but those of juvenile growth.
    stratified
        The width of the length bins in which a quota of fish was aged.
    min_size
        The smallest size that could be caught.
    max_size
        The largest size that could be caught.
    selectivity
        The gear's, by size: "logistic(L50=250, L95=324)", "normal(mode=300, sd=60)",
        "lognormal(mode=300, sd=0.2)", or a table's file. An argument may be a prior, such as
        L50=220..280. With --mesh, the curve's name will do. Repeat it for each --gear.
    given_length
        Fit age given length, which no selection by length can bias.
    ageing_cv
        The CV of a read of the age, if it is known, such as 0.1.
    plus_group
        The age that stands for all fish of that age or older.
    ogive_ceiling
        Let the ogive level off below 1, at mature_max.
    maturity_correction
        Let the larger fish of an age mature first, which corrects maturity at age for selection by
        size. By default, whenever such selection is allowed for.
    growth_at
        For --error francis, the two lengths at which yearly growth is reported.
    months
        The months of a daily or monthly table to use, such as 6-8, for all its columns or for one.
        Repeatable.
    degree_days
        A column of daily temperatures or yearly degree-days. Growth then follows thermal age.
    base_temperature
        The temperature above which degree-days are counted; 5 by default.
    structure
        How the years of --year, or the levels of a --group, follow each other: independent, ar1 or
        walk. Repeatable.
    coordinates
        The columns of latitude and longitude, in decimal degrees.
    spatial
        The parameters that are alike in neighbouring populations, or all.
    method
        How to fit; bayes by default. The others use no priors.
    profile
        The parameter to profile; by default, the curve's transition.
    grid
        The values to profile it at.
    akaike_weight
        The least Akaike weight inside the profile's interval, which otherwise is the 95% one.
    start
        For a likelihood method, climb from this value alone, and not from many. Repeatable.
    """

    model: Annotated[_Many, _MODEL, Parameter(metavar="NAME_OR_FILE")] = ()
    curve: Annotated[_Many, _MODEL, Parameter(metavar="NAME")] = ()
    equation: Annotated[_Many, _MODEL, Parameter(metavar="TEXT")] = ()
    vary: Annotated[_Many, _MODEL, _NAMES] = ()
    fix: Annotated[_Many, _MODEL, _VALUE] = ()
    prior: Annotated[_Many, _MODEL, Parameter(metavar="P=LOW..HIGH")] = ()
    error: Annotated[str | None, _MODEL, Parameter(metavar="NAME")] = None
    ogive: Annotated[Literal["joint", "external", "none"] | None, _MODEL] = None
    maturity_at: Annotated[Literal["age", "length"] | None, _MODEL] = None
    maturity_weight: Annotated[float | None, _MODEL, Parameter(metavar="W")] = None
    lag_years: Annotated[float | None, _MODEL, Parameter(metavar="YEARS")] = None
    fit_to: Annotated[Literal["fish", "mean_mass"] | None, _MODEL] = None
    age_unit: Annotated[Literal["years", "months", "weeks", "days"] | None, _MODEL] = None
    covariate: Annotated[_Many, _COVARIATES, Parameter(metavar="[PARAM:]COL")] = ()
    fish_covariate: Annotated[_Many, _COVARIATES, _PAIR] = ()
    categorical: Annotated[_Many, _COVARIATES, Parameter(metavar="COL")] = ()
    prior_inclusion: Annotated[_Many, _COVARIATES, Parameter(metavar="[PARAM:COL=]P")] = ()
    force: Annotated[_Many, _COVARIATES, _PAIR] = ()
    slab: Annotated[_Many, _COVARIATES, Parameter(metavar="P=SD")] = ()
    missing_covariates: Annotated[
        Literal["drop", "mean", "impute", "error"] | None, _COVARIATES
    ] = None
    pooling: Annotated[Literal["partial", "none"] | None, _DESIGN] = None
    correlate: Annotated[_Many, _DESIGN, _NAMES] = ()
    group: Annotated[_Many, _DESIGN, Parameter(metavar="[PARAM:]COL")] = ()
    by_sex: Annotated[_Many, _DESIGN, _NAMES] = ()
    stratified: Annotated[_Size, Parameter(metavar="BINWIDTH")] = None
    min_size: _Size = None
    max_size: _Size = None
    selectivity: Annotated[_Many, _DESIGN, Parameter(metavar="[GEAR=]CURVE_OR_FILE")] = ()
    given_length: Annotated[bool | None, _DESIGN, Parameter(negative="")] = None
    ageing_cv: Annotated[float | None, _DESIGN, Parameter(metavar="X")] = None
    plus_group: Annotated[float | None, _DESIGN, Parameter(metavar="AGE")] = None
    ogive_ceiling: Annotated[bool | None, _DESIGN, Parameter(negative="")] = None
    maturity_correction: Annotated[bool | None, _DESIGN] = None
    growth_at: Annotated[str | None, _DESIGN, Parameter(metavar="A,B")] = None
    months: Annotated[_Many, _TRENDS, Parameter(metavar="[COL=]MONTHS")] = ()
    degree_days: Annotated[str | None, _TRENDS, Parameter(metavar="COL")] = None
    base_temperature: Annotated[float | None, _TRENDS, Parameter(metavar="X")] = None
    structure: Annotated[_Many, _TRENDS, Parameter(metavar="COL=KIND")] = ()
    coordinates: Annotated[str | None, _TRENDS, Parameter(metavar="LAT,LON")] = None
    spatial: Annotated[_Many, _TRENDS, _NAMES] = ()
    method: Annotated[Literal["bayes", "mle", "profile", "two_stage"] | None, _METHOD] = None
    profile: Annotated[str | None, _METHOD, Parameter(metavar="P")] = None
    grid: Annotated[str | None, _METHOD, Parameter(metavar="LOW:HIGH:STEP")] = None
    akaike_weight: Annotated[float | None, _METHOD, Parameter(metavar="W")] = None
    start: Annotated[_Many, _METHOD, _VALUE] = ()

    def build(self) -> "Model":
        """The one model that the options state."""
        from bayesgrowth.model import Model

        if len(self.model) > 1 or len(self.curve) + len(self.equation) > 1:
            raise InputError(
                "Give one --model, and one --curve or --equation. See `compare` for more."
            )
        base = Model.load(self.model[0]) if self.model else Model()
        options: dict[str, Any] = {
            n: getattr(self, n) for n in _PLAIN if getattr(self, n) is not None
        }
        options |= {name: ",".join(getattr(self, name)) for name in _LISTS if getattr(self, name)}
        options |= {name: text for name in ("curve", "equation") for text in getattr(self, name)}
        forced, of_fish = (
            _pairs("--force", self.force),
            list(split("--fish-covariate", self.fish_covariate, ":", "h:depth")),
        )
        offered = [*_pairs("--covariate", self.covariate), *(p for p in forced if p not in of_fish)]
        covariates, fish_covariates = (
            _added(base.covariates, offered),
            _added(base.fish_covariates, of_fish),
        )
        months = tuple(text if "=" in text else f"all={text}" for text in self.months)
        fix = assignments("--fix", self.fix, "lag=1")
        priors = assignments("--prior", self.prior, "T=3..8")
        return base.replace(
            **options,
            covariates=covariates,
            categorical=[*base.categorical, *self.categorical],
            groups=_added(base.groups, _pairs("--group", self.group)),
            fish_covariates=fish_covariates,
            selectivity=by_gear(self.selectivity) or base.selectivity,
            months={**base.months, **assignments("--months", months, "6-8")},
            structure={**base.structure, **assignments("--structure", self.structure, "year=ar1")},
            force=[*base.force, *(f"{name}:{column}" for name, column in forced)],
            # What is typed overrides what the file says of the same parameter.
            fix={k: v for k, v in base.fix.items() if k not in priors} | fix,
            priors={k: v for k, v in base.priors.items() if k not in fix} | priors,
            slab={**base.slab, **assignments("--slab", self.slab, "h=0.25")},
            start={**base.start, **assignments("--start", self.start, "h=50")},
            prior_inclusion=self._prior_inclusion(base, covariates),
        )

    def build_each(self) -> tuple[dict[str, "Model"], list[str]]:
        """A model for each --model, --curve and --equation, by name, and notes.

        Each takes only the options on parameters that it has.
        """
        none = replace(self, model=(), curve=(), equation=())
        singles = {Path(name).stem: replace(none, model=(name,)) for name in self.model}
        if len(singles) < len(set(self.model)):
            singles = {name: replace(none, model=(name,)) for name in self.model}
        for name in ",".join(self.curve).split(",") if self.curve else ():
            singles[f"{name} (curve)" if name in singles and self.model else name.strip()] = (
                replace(none, curve=(name.strip(),))
            )
        singles |= {text: replace(none, equation=(text,)) for text in self.equation}
        if len(singles) < 2:
            return {"model": self.build()}, []
        own = {name: single._parameters() for name, single in singles.items()}
        models, notes = {}, []
        for name, single in singles.items():
            # A name that no model has is kept, so that it is refused.
            foreign = set.union(*own.values()) - own[name]
            kept, left = single._without(foreign)
            models[name] = kept.build()
            notes += [
                f"{name} has no {', '.join(sorted(left))}, so options on that do not apply to it."
            ] * bool(left)
        return models, notes

    def _parameters(self) -> set[str]:
        from bayesgrowth.curves.formula import parameter_names
        from bayesgrowth.resolve.validation import possible_parameters

        if self.equation:
            names = parameter_names(self.equation[0])
            plain = ModelOptions(equation=self.equation, fix=tuple(f"{name}=1" for name in names))
        else:
            plain = ModelOptions(model=self.model, curve=self.curve)
        return set(
            possible_parameters(
                replace(
                    plain,
                    error=self.error,
                    maturity_at=self.maturity_at,
                    selectivity=self.selectivity,
                ).build()
            )
        )

    def _without(self, foreign: set[str]) -> tuple["ModelOptions", set[str]]:
        """These options less any on the `foreign` parameters, and the parameters that had some."""
        changes: dict[str, Any] = {}
        left = set()
        for option in (*_LISTS, *_BY_PARAMETER):
            texts = getattr(self, option)
            texts = ",".join(texts).split(",") if option in _LISTS and texts else texts
            named = [re.split("[=:]", text)[0].strip() for text in texts]
            named = [re.sub("_(sd|rho|range_km)$", "", name) for name in named]
            if option in ("covariate", "force", "group"):
                named = [n if ":" in t else "" for t, n in zip(texts, named, strict=True)]
            changes[option] = tuple(
                t for t, n in zip(texts, named, strict=True) if n not in foreign
            )
            left |= foreign & set(named)
        used = {c for _, c in _pairs("--covariate", (*changes["covariate"], *changes["force"]))}
        changes["categorical"] = tuple(c for c in self.categorical if c in used or not left)
        return replace(self, **changes), left

    def _prior_inclusion(self, base: "Model", covariates: dict[str, list[str]]) -> Any:
        common: list[Any] = [text for text in self.prior_inclusion if "=" not in text]
        own = dict(text.rsplit("=", 1) for text in self.prior_inclusion if "=" in text)
        own = {pair if ":" in pair else f"all:{pair}": p for pair, p in own.items()}
        if len(set(common)) > 1:
            raise InputError("--prior-inclusion is given twice for all covariates. Keep one.")
        everywhere: Any = common[0] if common else base.prior_inclusion
        if not own or isinstance(everywhere, dict):
            return {**everywhere, **own} if own else everywhere
        return {f"{p}:{c}": everywhere for p, columns in covariates.items() for c in columns} | own


def _pairs(flag: str, texts: tuple[str, ...]) -> list[tuple[str, str]]:
    """A column that is given with no parameter is for all of them."""
    named = tuple(text if ":" in text else f"all:{text}" for text in texts)
    return list(split(flag, named, ":", "h:region" if flag == "--group" else "h:depth"))


def _added(base: dict[str, tuple[str, ...]], pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    found = {name: list(columns) for name, columns in base.items()}
    for name, column in pairs:
        if column not in found.setdefault(name, []):
            found[name].append(column)
    return found
