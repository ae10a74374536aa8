"""Only like is compared with like."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option


def refuse_unlike(plans: Mapping[str, Plan]) -> None:
    """Raise an error unless every score would be of the same observations, of the same fish."""
    (first, one), *others = plans.items()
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
        for (difference, a), b in zip(
            _features(one).items(), _features(other).values(), strict=False
        ):
            if not np.array_equal(a, b):
                raise InputError(f"{first} and {name} cannot be compared: {difference}.")


def _known_selectivity(plan: Plan) -> object:
    """The density leaves out a known selectivity at the fish's size, but not an estimated one."""
    own = [term for name, term in plan.terms.items() if name.startswith("selectivity_")]
    if any(term.estimated for term in own):
        return "estimated"
    return dict(plan.description.selectivity), [term.value for term in own]


def _features(plan: Plan) -> dict[str, Any]:
    model, fish = plan.description, plan.survey.fish
    response = fish["size"] if plan.models_size else fish["mature"]
    found = {
        f"one is Bayesian and the other is not. Use one {option('method')}": model.method
        == "bayes",
        "one describes sizes and the other only maturity": plan.models_size,
        "they describe different responses": (plan.survey.response, model.fit_to)
        * plan.models_size,
        "they were fitted to different fish. Give compare the models and the survey, and it will "
        "use the fish that suit them all": response.to_numpy(),
        "only one takes repeated measures": bool(plan.linked_by),
        "they allow for different selection by size": str(
            (model.stratified, model.min_size, model.max_size, _known_selectivity(plan))
        ),
        f"only one has {option('given_length', True)}, and so predicts ages": model.given_length,
        "only one allows for misread or pooled ages, and so predicts ages too": str(
            plan.true_ages and (bool(plan.true_ages.reading.widest_cv), plan.true_ages.reading.plus)
        ),
    }
    if model.method != "bayes":
        parts = str([response.column for response in plan.responses])
        found[f"only one likelihood includes maturity or gonads. Use one {option('ogive')}"] = parts
    return found
