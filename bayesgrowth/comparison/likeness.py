"""Only like is compared with like."""

from collections.abc import Iterator, Mapping

from bayesgrowth.errors import InputError
from bayesgrowth.graph.components.component import Prediction
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option


def refuse_unlike(plans: Mapping[str, Plan]) -> None:
    """Raise an error unless every score would be of the same observations, of the same fish."""
    (first, one), *others = plans.items()
    for name, plan in plans.items():
        for component in (each for each in plan.components if each.why_no_pointwise):
            raise InputError(
                f"{name} cannot be compared, since it has {component.named(plan)}: "
                f"{component.why_no_pointwise}, so none can be left out. Compare the curves with "
                f"{option('stratified')} in its place and no catch curve, and then fit the best "
                "to the whole catch."
            )
    if one.survey_as_read.columns.get("sd") and one.description.method == "bayes":
        raise InputError(
            f"Leaving out one fish needs its own size, and {option('sd')} gives only means. "
            f"Compare by AICc, with {option('method', 'mle')}."
        )
    if one.description.method != "bayes" and any(
        p.description.maturity_weight != 1 for p in plans.values()
    ):
        raise InputError(f"AICc needs a true likelihood. Leave out {option('maturity_weight')}.")
    for name, other in others:
        ours, theirs = dict(_predictions(one)), dict(_predictions(other))
        for difference in ours | theirs:
            if ours.get(difference) != theirs.get(difference):
                raise InputError(f"{first} and {name} cannot be compared: {difference}.")


def _known_selectivity(plan: Plan) -> object:
    """The density leaves out a known selectivity at the fish's size, but not an estimated one."""
    own = [term for name, term in plan.terms.items() if name.startswith("selectivity_")]
    if any(term.estimated for term in own):
        return "estimated"
    return dict(plan.description.selectivity), [term.value for term in own]


def _predictions(plan: Plan) -> Iterator[Prediction]:
    model, fish = plan.description, plan.survey.fish
    yield Prediction(
        f"one is Bayesian and the other is not. Use one {option('method')}", model.method == "bayes"
    )
    yield Prediction("one describes sizes and the other only maturity", plan.models_size)
    if plan.models_size:
        yield Prediction("they describe different responses", (plan.survey.response, model.fit_to))
    yield Prediction(
        "they were fitted to different fish. Give compare the models and the survey, and it will "
        "use the fish that suit them all",
        fish["size" if plan.models_size else "mature"].tolist(),
    )
    yield Prediction("only one takes repeated measures", bool(plan.linked_by))
    yield Prediction(
        "they allow for different selection by size",
        str((model.stratified, model.min_size, model.max_size, _known_selectivity(plan))),
    )
    yield Prediction(
        f"only one has {option('given_length', True)}, and so predicts ages", model.given_length
    )
    for component in plan.components:
        yield from component.predictions(plan)
    if model.method != "bayes":
        yield Prediction(
            f"only one likelihood includes maturity or gonads. Use one {option('ogive')}",
            [response.column for response in plan.responses],
        )
