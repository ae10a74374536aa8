"""Find the modes of a large model from those of its growth alone.

The numbers at age and the weights add hundreds of coordinates, and say little or nothing of where
the transition's modes lie. So the search is made without them, and each mode is then climbed to
once in the whole model.
"""

from dataclasses import replace

from bayesgrowth.graph.components.aged_fish import AgedFish
from bayesgrowth.graph.plan import Plan
from bayesgrowth.survey.samples.kinds import UNAGED


def guide_of(plan: Plan) -> Plan | None:
    """The plan of the sizes and maturity of its fish, at their ages as read or rough. None if it
    has no more than that, or if the search is quick anyway."""
    extra = [each for each in plan.components if each.is_beside_growth]
    if (
        not extra
        or plan.description.pooling == "none"
        or any(each.spans_terms for _, each in plan.effects)
    ):
        return None
    model, kept = plan.description, [each for each in plan.components if each not in extra]
    if any(each.mixes_age_groups for each in plan.components):
        extra, kept = (
            extra + [each for each in kept if each.has_ages],
            [each for each in kept if not each.has_ages],
        )
        kept.append(AgedFish())
    names = {
        parameter.name for each in extra for parameter in each.own_parameters(model, plan.curve)
    }
    terms = {
        name: term
        for name, term in plan.terms.items()
        if not names & {name.removesuffix("_sex"), term.parameter.centred_on}
    }
    if not any(term.role == "varying" for term in terms.values()):
        return None
    fish = plan.survey.fish.drop(columns=UNAGED, errors="ignore")
    return replace(
        plan,
        survey=replace(plan.survey, fish=fish, unaged=None),
        terms=terms,
        adjustments=tuple(each for each in plan.adjustments if each.in_likelihood),
        components=tuple(kept),
        every_age_group=None,
    )
