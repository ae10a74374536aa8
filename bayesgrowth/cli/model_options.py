"""The flags that state a model."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from bayesgrowth.cli.flags import GROUPS, REPEATED, flags_of, typed_options
from bayesgrowth.errors import InputError
from bayesgrowth.options import changes
from bayesgrowth.options.declaration import CURVE
from bayesgrowth.options.model import ModelFields
from bayesgrowth.options.syntax import EVERY, ColumnsByParameter

if TYPE_CHECKING:
    from bayesgrowth.model import Model

_FILE = Parameter(
    group=GROUPS[CURVE],
    metavar="NAME_OR_FILE",
    help="A model file, or a ready-made model's name. Other options add to it or override it.",
)


@flags_of(ModelFields, lists=("curve", "equation"))
class ModelOptions:
    model: Annotated[tuple[str, ...], _FILE, REPEATED] = ()

    def build(self) -> "Model":
        """The one model that the options state."""
        typed = typed_options(self)
        curves = [{name: x} for name in ("curve", "equation") for x in typed.pop(name, ())]
        if len(self.model) > 1 or len(curves) > 1:
            raise InputError(
                "Give one --model, and one --curve or --equation. See `compare` for more."
            )
        return _built(self.model[0] if self.model else None, typed | (curves[0] if curves else {}))

    def build_each(self) -> tuple[dict[str, "Model"], list[str]]:
        """A model for each --model, --curve and --equation, by name, and notes.

        Each takes only the options on parameters that it has.
        """
        typed = typed_options(self)
        bases = _bases(self.model, typed.pop("curve", ()), typed.pop("equation", ()))
        if len(bases) < 2:
            return {"model": self.build()}, []
        own = {name: _parameters(file, typed, curve) for name, (file, curve) in bases.items()}
        models, notes = {}, []
        for name, (file, curve) in bases.items():
            # A name that no model has is kept, so that it is refused.
            foreign = changes.on_parameters(typed, set.union(*own.values()) - own[name])
            models[name] = _built(file, _without(typed, foreign) | curve)
            if foreign:
                lacking = {changes.parameter_of(x) for each in foreign.values() for x in each}
                notes.append(
                    f"{name} has no {', '.join(sorted(lacking))}, so options on that do not apply "
                    "to it."
                )
        return models, notes


def _bases(
    files: tuple[str, ...], curves: tuple[str, ...], equations: tuple[str, ...]
) -> dict[str, tuple[str | None, dict[str, str]]]:
    """For each model to compare, by name: its file, or else its curve or equation as an option."""
    stems = {Path(file).stem: file for file in files}
    named = stems if len(stems) == len(set(files)) else {file: file for file in files}
    found: dict[str, tuple[str | None, dict[str, str]]] = {n: (x, {}) for n, x in named.items()}
    for curve in (name.strip() for text in curves for name in text.split(",")):
        found[f"{curve} (curve)" if curve in named else curve] = None, {"curve": curve}
    return found | {text: (None, {"equation": text}) for text in equations}


def _built(file: str | None, typed: Mapping[str, Any]) -> "Model":
    """The model in the file, or the default one, with what was typed."""
    from bayesgrowth.model import Model

    base = Model.load(file).model_dump(exclude_unset=True) if file else {}
    if typed.keys() & {"curve", "equation"}:
        base = changes.removed(base, dict.fromkeys(("curve", "equation")))
    options = changes.added(base, {n: x for n, x in typed.items() if n != "prior_inclusion"})
    if "force" in typed:
        options |= _forced(base, options, typed["force"])
    if "prior_inclusion" in typed:
        options["prior_inclusion"] = _prior_inclusion(options, typed["prior_inclusion"])
    return Model(**options)


def _forced(
    base: Mapping[str, Any], options: Mapping[str, Any], typed: list[str]
) -> dict[str, Any]:
    """On the command line, to force a covariate is also to offer it."""
    syntax, of_fish = ColumnsByParameter(), options.get("fish_covariates", {})
    pairs = [text if ":" in text else f"{EVERY}:{text}" for text in typed]
    covariates, forced = options.get("covariates", {}), list(base.get("force", ()))
    for name, _, column in (map(str.strip, pair.partition(":")) for pair in pairs):
        if not (name and column):
            raise InputError("Write --force as in --force h:depth.")
        forced.append(f"{name}:{column}")
        if column not in of_fish.get(name, ()):
            covariates = syntax.merged(covariates, {name: column})
    return {"covariates": covariates, "force": forced}


def _prior_inclusion(options: Mapping[str, Any], typed: Mapping[str, str]) -> Any:
    """A model takes one probability for all or one for each, and the command line takes both."""
    own = {pair: probability for pair, probability in typed.items() if pair != EVERY}
    usual = typed.get(EVERY, options.get("prior_inclusion", {}))
    if isinstance(usual, Mapping):
        return {**usual, **own}
    if not own:
        return usual
    offered = options.get("covariates", {}).items()
    return {f"{name}:{column}": usual for name, columns in offered for column in columns} | own


def _parameters(file: str | None, typed: Mapping[str, Any], curve: Mapping[str, str]) -> set[str]:
    from bayesgrowth.curves.formula import parameter_names
    from bayesgrowth.resolve.validation import possible_parameters

    # These bring in parameters of their own.
    options = {name: typed[name] for name in typed.keys() & {"error", "maturity_at", "selectivity"}}
    if "equation" in curve:
        options["fix"] = dict.fromkeys(parameter_names(curve["equation"]), 1)
    return set(possible_parameters(_built(file, {**options, **curve})))


def _without(typed: Mapping[str, Any], foreign: Mapping[str, Any]) -> dict[str, Any]:
    """Less the `foreign` entries, and less any mention of a covariate that went with them."""
    kept = changes.removed(typed, foreign)
    if foreign and "categorical" in kept:
        used = {column for columns in kept.get("covariates", {}).values() for column in columns}
        used |= {pair.rpartition(":")[2] for pair in kept.get("force", ())}
        kept["categorical"] = [column for column in kept["categorical"] if column in used]
    return kept
