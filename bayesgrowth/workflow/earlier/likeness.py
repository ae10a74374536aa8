"""Make a new model like the earlier one, and refuse one whose parameters would mean something
else."""

from typing import Any

import numpy as np

from bayesgrowth.curves.formula import parameter_names
from bayesgrowth.describe.description import Description, mentioned
from bayesgrowth.errors import InputError
from bayesgrowth.graph.components.weights import weights_of
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.populations import has_average
from bayesgrowth.quantities.registry import FUNCTIONS, Quantity
from bayesgrowth.quantities.subjects import Subjects
from bayesgrowth.quantities.units import known_unit
from bayesgrowth.resolve import resolve
from bayesgrowth.survey import Survey
from bayesgrowth.workflow.earlier.priors import Borrowing, carried

# Without stated units, sizes that are so many times larger or smaller than a typical population's,
# and unlike any new one's, are taken to be in another. An inch is 2.54 cm, and a pound 0.45 kg.
OTHER_UNIT = 1.9
# So are ages, if half of them are so many times the oldest of all the earlier fish.
OTHER_AGES = 1.5


def with_curve[M: Description](earlier: Result, model: M) -> M:
    plan, theirs = earlier.plan, earlier.plan.description
    if earlier.optimum or not has_average(plan) or not any(t.sd_prior for t in plan.terms.values()):
        raise InputError(
            f"{model.prior_from} does not say how populations differ. Give {option('prior_from')} "
            f"a Bayesian fit of several, which are named by {option('population')} and pooled."
        )
    if theirs.prior_from is not None:
        raise InputError(
            f"{model.prior_from} itself took its prior from {theirs.prior_from}. Give "
            f"{option('prior_from')} that one, or a fit of all the populations together."
        )
    is_named = model.model_fields_set & {"curve", "equation"}
    if is_named and (model.curve, model.equation) != (theirs.curve, theirs.equation):
        raise InputError(
            f"{model.prior_from} is of the curve {theirs.equation or theirs.curve}, so it says "
            f"nothing of the parameters of {model.equation or model.curve}. Leave out "
            f"{option('equation' if model.equation else 'curve')}."
        )
    if is_named or not theirs.equation:
        return model if is_named else model.replace(curve=theirs.curve)
    # An equation cannot be stated without these.
    names = set(parameter_names(theirs.equation)) - mentioned(model)
    own: dict[str, Any] = {
        kind: {
            **{n: x for n, x in getattr(plan.stated, kind).items() if n in names},
            **getattr(model, kind),
        }
        for kind in ("priors", "fix")
    }
    return model.replace(equation=theirs.equation, **own)


def alike(earlier: Result, model: Description, fish: Survey) -> Description:
    """With the earlier model's options, where this one states none and its survey allows them."""
    theirs, stated = earlier.plan.description, model.model_fields_set
    _refuse_other_units(earlier, model, fish)
    names = ["error", "age_unit", "base_temperature" if model.degree_days else ""]
    if "mature" in fish.fish and model.ogive != "none":
        names += ["maturity_at", "ogive_ceiling"] if earlier.plan.models_maturity else []
    model = model.replace(**{n: getattr(theirs, n) for n in names if n and n not in stated})
    plan, own = resolve(model, fish), mentioned(model)
    shared = plan.terms.keys() & carried(earlier.plan, plan)
    options: dict[str, Any] = {
        "fix": {**{n: x for n, x in theirs.fix.items() if n in shared - own}, **model.fix}
    }
    free = shared - options["fix"].keys()
    if plan.sexed and earlier.plan.sexed and model.by_sex is None:
        options["by_sex"] = [
            n for n in theirs.by_sex or () if n in free and plan.terms[n].estimated
        ]
    if len(plan.survey.populations) > 1 and model.vary is None:
        usual = [name for name in plan.chosen_to_vary if name not in earlier.plan.terms]
        known = [name for name in theirs.vary or () if name in free and plan.terms[name].estimated]
        options["vary"] = [name for name in (*known, *usual) if name not in options["fix"]]
    return model.replace(**options)


def _refuse_other_units(earlier: Result, model: Description, fish: Survey) -> None:
    plan, survey, source = earlier.plan, earlier.plan.survey_as_read, model.prior_from
    if fish.response != survey.response:
        raise InputError(
            f"{source} is of {survey.response}s, and these fish have {fish.response}s. Name their "
            f"{option(survey.response)}."
        )
    pairs = {
        f"{fish.response}s": [known_unit(fish.response, x.size_unit) for x in (survey, fish)],
        "weights beside them": [known_unit("weight", x.weight_unit) for x in (survey, fish)],
        "ages": [str(plan.description.age_unit), model.age_unit or fish.age_unit],
    }
    for what, (theirs, ours) in pairs.items():
        if theirs and ours and theirs != ours:
            raise InputError(
                f"{source} has its {what.split()[0]} in {theirs}, and {fish.source} in {ours}. "
                f"Convert the new ones to {theirs}."
            )
    if bool(plan.degree_days) != bool(model.degree_days):
        mend = "Give" if plan.degree_days else "Leave out"
        raise InputError(
            f"Only one of this model and {source} counts time in degree-days. {mend} "
            f"{option('degree_days')}."
        )


def refuse_other_scales(borrowing: Borrowing) -> None:
    """Where a file states no unit, only the fish themselves can show that it is another."""
    earlier, plan = borrowing.earlier, borrowing.plan
    theirs, ours, ratios = earlier.plan.survey, plan.survey, {}
    if plan.aged and plan.models_size:
        ages = np.quantile(plan.aged.survey.fish["age"], [0.4, 0.6], method="nearest")
        if not ours.age_unit and ages[0] > OTHER_AGES * (oldest := theirs.fish["age"].max()):
            raise InputError(
                f"Most fish of {ours.source} are of age {ages[0]:g} or more, and none in "
                f"{plan.description.prior_from} was over {oldest:g}, so their ages seem to be in "
                f"another unit. Convert them to {earlier.plan.description.age_unit}."
            )
        size = plan.aged.survey.fish.query("@ages[0] <= age <= @ages[1]")["size"].median()
        new = Quantity(FUNCTIONS["size"], ages).of(Subjects(earlier, 1000).of("new"))
        low, usual, high = np.quantile(new.mean(axis=(1, 2)), [0.005, 0.5, 0.995])
        is_known = theirs.size_unit and ours.size_unit and ours.age_unit
        if not (is_known or low <= size <= high) and usual > 0:
            ratios[f"{ours.response} for their age"] = size / usual
    if (condition := borrowing.condition_ratio()) and weights_of(plan):
        ratios["weight for their length"] = condition
    for what, ratio in ratios.items():
        if not 1 / OTHER_UNIT < ratio < OTHER_UNIT:
            raise InputError(
                f"The fish of {ours.source} have {ratio:.2g} times the {what} of those in "
                f"{plan.description.prior_from}, so they seem to be in other units. Convert them. "
                f"If the units are the same, state them for both fits, with {option('unit')} and "
                f"{option('age_unit')}."
            )
