"""Options that cannot work together, and those that work with a caveat."""

from bayesgrowth.curves import ogive
from bayesgrowth.describe.plan import Plan
from bayesgrowth.describe.regression import doubts
from bayesgrowth.errors import InputError
from bayesgrowth.options import option
from bayesgrowth.survey import too_few_ages

FEWEST_TO_POOL = 5


def refuse_impossible(plan: Plan) -> None:
    """Raise an error that names the first pair of options that cannot be combined."""
    model, fish, family = plan.description, plan.account.fish, plan.spread.family
    selection = (
        option("stratified")
        if model.stratified
        else option("min_size")
        if model.min_size
        else option("max_size")
    )
    method, error = option("method", model.method), option("error", plan.spread.name)
    likelihood, curve = model.method != "bayes", option("curve", plan.curve.name)
    summaries, means = bool(plan.account.columns.get("sd")), model.fit_to == "mean_mass"
    unsexed = plan.sexed and (fish["sex"] == "unknown").any()
    varying = plan.named("varying")
    unpooled = method if likelihood else option("pooling", "none")
    pooled = {
        option("covariates"): model.covariates,
        option("groups"): model.groups,
        option("correlate"): model.correlate,
    }
    of_fish = {option("individual"): plan.repeated, selection: plan.catch, "unsexed fish": unsexed}
    cases: list[tuple[object, str, str, str]] = [
        *(
            (
                used and model.pooling == "none",
                named,
                unpooled,
                "it is part of the pooling of populations",
            )
            for named, used in pooled.items()
        ),
        (
            likelihood and model.pooling == "partial",
            option("pooling", "partial"),
            method,
            "pooling is a prior",
        ),
        (
            plan.catch and plan.repeated,
            selection,
            option("individual"),
            "a fish is selected by its size at capture alone",
        ),
        (
            plan.catch and family == "student",
            selection,
            error,
            "the t distribution's tail has no usable gradient",
        ),
        (
            plan.catch and not plan.models_size,
            selection,
            curve,
            "an ogive alone has no sizes to correct",
        ),
        (
            plan.repeated and family == "student",
            option("individual"),
            error,
            "a fish's deviations are jointly normal",
        ),
        (
            summaries and family != "normal" and plan.models_size,
            option("sd"),
            error,
            "a mean and an sd suffice only for normal errors",
        ),
        *(
            (used and whole, named, name, "it needs the size of each fish")
            for whole, name in ((summaries, option("sd")), (means, option("fit_to", "mean_mass")))
            for named, used in (of_fish | {"maturity at length": plan.maturity_at_length}).items()
        ),
        (
            means and not plan.models_size,
            option("fit_to", "mean_mass"),
            curve,
            "an ogive has no sizes",
        ),
        (
            means and "gonad" in fish,
            option("fit_to", "mean_mass"),
            option("gonad"),
            "it keeps only the sizes",
        ),
        (
            model.ogive == "external" and plan.maturity_at_length,
            option("ogive", "external"),
            option("maturity_at", "length"),
            "L50 gives an age only through the growth curve",
        ),
        (
            model.ogive == "external"
            and {term.name for term in plan.correlated} & set(ogive.NAMES),
            option("ogive", "external"),
            f"{option('correlate')} on the ogive",
            "it is fitted before growth",
        ),
        (
            sum(bool(term.regression) for term in plan.correlated) > 1,
            option("correlate"),
            "covariates on more than one of its parameters",
            "only one parameter's slopes can be summed out given the others",
        ),
        (
            model.method == "two_stage" and not (plan.curve.transition and plan.curve.juvenile),
            method,
            curve,
            "the curve has no juvenile phase that ends at maturity",
        ),
        (
            model.method == "two_stage"
            and (plan.sexed or plan.repeated or model.ogive != "external"),
            method,
            f"{option('sex')}, {option('individual')}, or any {option('ogive')} but external",
            "it fits one ogive, then the immature fish, then the mature ones",
        ),
        (
            varying and model.pooling == "none" and not plan.scalars,
            unpooled,
            f"a {option('vary')} that names every parameter",
            f"the populations then share nothing, which is what {option('by')} does",
        ),
    ]
    for applies, first, second, reason in cases:
        if applies:
            raise InputError(f"{first} cannot be combined with {second}: {reason}. Leave one out.")


def caveats(plan: Plan) -> list[str]:
    """What the user should know of a model that can be fitted."""
    model, survey, terms = plan.description, plan.survey, plan.terms
    count, warnings = len(survey.populations), []
    if plan.models_size:
        estimated = sum(terms[name].role != "fixed" for name in plan.curve.names)
        warnings += too_few_ages(survey, estimated, plan.curve.name)
    if count < FEWEST_TO_POOL and any(term.sd_prior for term in terms.values()):
        warnings.append(
            f"With only {count} populations, the spread among them (the _sd rows) and the "
            "overall values lean on the prior. Each population's own values do not."
        )
    if model.ogive == "external":
        warnings.append(
            "The ogive is external: growth takes it as known, so its intervals leave out the "
            f"uncertainty of A50. {option('ogive', 'joint')} carries it through."
        )
    if plan.catch and plan.models_maturity and not plan.maturity_at_length:
        warnings.append(
            "Sizes are corrected for selection, but maturity at age is not. If the larger fish "
            f"of an age mature first, use {option('maturity_at', 'length')}, which selection by "
            "size cannot bias."
        )
    if plan.models_gonads and plan.sexed:
        unsexed = survey.fish["gonad"].notna() & (survey.fish["sex"] == "unknown")
        warnings += [f"The gonad weights of {unsexed.sum():,} unsexed fish are not used."] * bool(
            unsexed.any()
        )
    for term in terms.values():
        if term.regression is not None:
            warnings += doubts(term.name, term.regression)
    return warnings
