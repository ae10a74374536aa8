"""When an output applies, and the captions that depend on the fit."""

from collections.abc import Callable
from typing import Any

from bayesgrowth.check.age_groups import has_whole_catch
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import fits_the_catch
from bayesgrowth.graph.effects.imputed import Imputed
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import unaged_of, weighs_sizes
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.annual import FEW_POPULATIONS
from bayesgrowth.quantities.covariate_effects import covariate_effects
from bayesgrowth.quantities.reaction_norm import reaction_norm
from bayesgrowth.quantities.years import years_table
from bayesgrowth.survey.samples.weights import IMPOSSIBLE

EXAMPLES = 12
# Among many populations, a few seem to have a reaction norm by chance.
LEAST_WITH_NORM = 0.1


def has_aged_fish(plan: Plan) -> bool:
    return plan.aged is not None


def shown_by_a_component(name: str) -> Callable[[Plan], bool]:
    """Whether the checks of some component of the likelihood have a table for this plot."""
    return lambda plan: any(name in component.plots for component in plan.components)


def corrects_the_sample(plan: Plan) -> bool:
    """Whether the curve allows for how the fish were caught or aged, as raw means do not."""
    return bool(weighs_sizes(plan.description, plan.survey) or plan.mixes_age_groups)


def has_sizes_at_age(plan: Plan) -> bool:
    return plan.models_size and has_aged_fish(plan)


def has_replicates_by_age(plan: Plan) -> bool:
    return plan.curve.needless != "age" and has_aged_fish(plan)


def has_years(plan: Plan) -> bool:
    return bool(plan.description.year)


def has_unaged_fish(plan: Plan) -> bool:
    return bool(len(unaged_of(plan.survey)))


def has_year_classes(plan: Plan) -> bool:
    return has_years(plan) and fits_the_catch(plan.description)


def has_impossible_weights(plan: Plan) -> bool:
    fish = plan.survey_as_read.fish
    return IMPOSSIBLE in fish and bool(fish[IMPOSSIBLE].any())


def is_bayesian(plan: Plan) -> bool:
    return plan.description.method == "bayes"


def is_profile(plan: Plan) -> bool:
    return plan.description.method == "profile"


def imputes_covariates(plan: Plan) -> bool:
    return any(isinstance(effect, Imputed) for _, effect in plan.effects)


def overlays_populations(plan: Plan) -> bool:
    """Whether there are too many for a panel each."""
    from bayesgrowth.present.plots.curves import MOST_PANELS

    return len(plan.survey.populations) > MOST_PANELS


def has_populations_to_rank(plan: Plan) -> bool:
    return has_sizes_at_age(plan) and len(plan.survey.populations) > 1


def has_a_panel_each(result: Result) -> bool:
    """Otherwise the overview is the same figure."""
    return len(result.plan.survey.populations) > 1 and not overlays_populations(result.plan)


def has_more_than_the_overview(result: Result) -> bool:
    """That of an ogive alone is its plot of maturity."""
    return result.plan.models_size or has_a_panel_each(result)


def has_covariate_effects(result: Result) -> bool:
    return not covariate_effects(result).empty


def has_shared_years(result: Result) -> bool:
    return bool((years_table(result)["population"] == "").any())


def shows_reaction_norms(result: Result) -> bool:
    count = reaction_norm(result).dropna(subset="estimate")["population"].nunique()
    return count > LEAST_WITH_NORM * len(result.plan.survey.populations)


def largest_populations(result: Result) -> dict[str, Any]:
    counts = result.plan.survey.fish["population"].value_counts()
    return {"population": list(counts.index[:EXAMPLES])}


def overview_caption(result: Result) -> str:
    if not result.plan.models_size:
        return maturity_caption(result)
    subject = f"{result.plan.survey.response.capitalize()} at age."
    return subject + _of_years(result.plan) + _of_corrections(result.plan)


def at_age_caption(result: Result) -> str:
    plan = result.plan
    text = "The ranges are 95% intervals for the mean of an age group."
    if len(plan.survey.populations) > FEW_POPULATIONS:
        text += " The fitted values are of the average population, and the rest of all the fish."
    if has_whole_catch(plan):
        text += " The mean and the share of the catch take in the fish that were not aged."
    if (plan.survey.fish["age"] / plan.year % 1).any():
        text += " Each row is fitted at the mean age of its fish."
    if has_years(plan):
        text += (
            " Fitted values are for average years, and their ranges allow for good and bad ones."
        )
    return text


def mortality_caption(result: Result) -> str:
    return (
        f"Z is the rate of death from all causes, from age {result.plan.description.full_age:g} "
        "on. Chapman and Robson's estimate is from the same catch at age, for each row alone. It "
        "makes no allowance for strong and weak year classes."
    )


def growth_caption(result: Result) -> str:
    subject = "Size at age. Curves are dotted beyond a population's own ages."
    return subject + _of_years(result.plan) + _of_corrections(result.plan)


def examples_caption(result: Result) -> str:
    subject = f"The {EXAMPLES} populations with the most fish."
    return subject + _of_years(result.plan) + _of_corrections(result.plan)


def maturity_caption(result: Result) -> str:
    return "The proportion mature." + _of_years(result.plan)


def catch_curve_caption(result: Result) -> str:
    pooled = " The years are added together, and the fit has their year classes in it."
    return (
        "The catch at each age, of both sexes. Where the dots bend away from the fit, no one Z "
        f"describes them.{pooled if has_years(result.plan) else ''} At most the 12 populations "
        "with the most fish are shown."
    )


def estimates_caption(result: Result) -> str:
    return check(result).details.get("profile_rule", "")


def _of_years(plan: Plan) -> str:
    if not has_years(plan):
        return ""
    return " The curve is for average years, and the dots are of all the years."


def _of_corrections(plan: Plan) -> str:
    if not corrects_the_sample(plan):
        return ""
    if has_whole_catch(plan):
        gear = " The curve is corrected for the gear or limits too, and the means are not."
        model = plan.description
        return (
            " The small dots are the aged fish, which a quota spreads too widely. The means are "
            "of the whole "
            f"catch.{gear if model.selectivity or model.min_size or model.max_size else ''}"
        )
    return (
        " The curve is corrected for how the fish were caught and read, and the dots and raw means "
        "are not, so they can rightly differ. The replicates under Checks compare like with like."
    )
