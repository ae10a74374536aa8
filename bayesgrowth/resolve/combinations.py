"""Options that cannot work together, and notes on those that can."""

from collections.abc import Iterator

from bayesgrowth.describe.description import population_covariates
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.conflicts import Conflict, refuse
from bayesgrowth.options.spelling import option
from bayesgrowth.text.plain import fold


def refuse_impossible(plan: Plan) -> None:
    """Raise an error that names the first pair of options that cannot be combined."""
    own = [
        c
        for each in (*plan.modifiers, *plan.adjustments, *plan.responses, *plan.components)
        for c in each.conflicts(plan)
    ]
    own += [c for _, effect in plan.effects for c in effect.conflicts(plan)]
    refuse([*_of_pooling(plan), *own, *_of_means_and_stages(plan)])
    model = plan.description
    timed = [*(column for columns in model.groups.values() for column in columns)]
    timed += [model.year, "year", *plan.survey.columns["year"]] if model.year else []
    for column, kind in model.structure.items():
        if fold(column) not in map(fold, timed):
            raise InputError(
                f"{option('structure', {column: kind})} needs {column} to be the column of "
                f"{option('year')}, or among the {option('groups')}. Name it there too."
            )


def notes(plan: Plan) -> Iterator[Finding]:
    """What the user should know of a model that can be fitted."""
    for observation in plan.observations:
        yield from observation.notes(plan)
    for term, effect in plan.effects:
        yield from effect.notes(plan, term)


def _of_pooling(plan: Plan) -> Iterator[Conflict]:
    model = plan.description
    method, likelihood = option("method", model.method), model.method != "bayes"
    unpooled = method if likelihood else option("pooling", "none")
    for name in ("covariates", "groups", "correlate", "spatial"):
        stated = population_covariates(model) if name == "covariates" else getattr(model, name)
        used = stated and model.pooling == "none"
        yield Conflict(used, option(name), unpooled, "it is part of the pooling of populations")
    yield Conflict(
        plan.named("varying") and model.pooling == "none" and not plan.scalars,
        unpooled,
        f"every parameter in {option('vary')}",
        f"the populations then share nothing, which is what {option('by')} does",
    )


def _of_means_and_stages(plan: Plan) -> Iterator[Conflict]:
    model = plan.description
    method, curve = option("method", model.method), option("curve", plan.curve.name)
    means, mean_mass = model.fit_to == "mean_mass", option("fit_to", "mean_mass")
    of_each_fish = [
        adjustment.named(plan) for adjustment in plan.adjustments if adjustment.of_each_fish
    ]
    if plan.sexed and (plan.survey_as_read.fish["sex"] == "unknown").any():
        of_each_fish.append("unsexed fish")
    if plan.maturity_at_length:
        of_each_fish.append("maturity at length")
    for used, summary in (
        (plan.survey_as_read.columns.get("sd"), option("sd")),
        (means, mean_mass),
    ):
        for name in of_each_fish:
            yield Conflict(used, name, summary, "it needs the size of each fish")
    gonads = means and "gonad" in plan.survey_as_read.fish
    yield Conflict(gonads, mean_mass, option("gonad"), "it keeps only the sizes")
    if model.method == "two_stage":
        yield Conflict(
            not (plan.curve.transition and plan.curve.juvenile),
            method,
            curve,
            "the curve has no juvenile phase that ends at maturity",
        )
        yield Conflict(
            plan.sexed or plan.linked_by or model.ogive != "external",
            method,
            f"{option('sex')}, {option('individual')}, or an ogive that is not external",
            "it fits one ogive, then the immature fish, then the mature ones",
        )
