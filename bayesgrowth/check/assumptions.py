"""What a fit takes on trust, because a survey shows no sign of it either way."""

from collections.abc import Iterator

from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import unaged_of
from bayesgrowth.posterior.regressions import covariate_sets

EQUAL_CATCH = "immature fish are caught as readily as mature ones of their age"


def assumptions(plan: Plan) -> Iterator[str]:
    """Each follows the words "It assumes that"."""
    model = plan.description
    if plan.aged and plan.curve.needless != "age":
        yield "ages have no bias but the stated one" if model.ageing_bias else "ages are unbiased"
    if plan.models_size:
        yield "fishing has not taken the larger fish of each age"
    if model.given_length:
        yield "only its length decided whether a fish was caught and aged"
    if len(unaged_of(plan.survey)):
        yield "within a population and year, only its length decided whether a fish was aged"
    if model.catch_curve:
        yield (
            f"from age {model.full_age:g} on, fish of all ages are caught and die alike, and "
            "recruitment has no trend"
        )
    offered = {name for each in covariate_sets(plan) for name in each.regression.sources}
    if offered - {*model.covariate_error, model.year, "year"}:
        others = "the other " if model.covariate_error else ""
        yield f"{others}covariates are measured without error"
    if plan.models_maturity:
        yield EQUAL_CATCH
