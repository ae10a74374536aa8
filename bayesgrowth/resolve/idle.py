"""Options that were given and have no effect on this survey. Each is said to have none."""

from collections.abc import Iterator

from bayesgrowth.curves import ogive
from bayesgrowth.describe.description import Description, mentioned
from bayesgrowth.describe.forms import form_of
from bayesgrowth.describe.selectivity import EVERY_GEAR
from bayesgrowth.findings import Finding
from bayesgrowth.graph.effects.correlated import correlated_names
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.maturity_by_size import MaturityBySize
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import matching
from bayesgrowth.text.plain import match_key

# The purpose of leaving out such an option.
TIDY = "state only what is used"


def idle_options(plan: Plan) -> Iterator[Finding]:
    """Of the model as stated, and of the reading of its survey."""
    for of_some in (_priors, _populations, _columns, _maturity, _sizes, _covariates, _method):
        yield from of_some(plan)


def _leave_out(*names: str) -> Remedy:
    return Remedy(TIDY, removes=dict.fromkeys(names))


def _given(model: Description, *names: str) -> list[str]:
    """Those of these options that are not at their defaults."""
    defaults = Description()
    return [name for name in names if getattr(model, name) != getattr(defaults, name)]


def _priors(plan: Plan) -> Iterator[Finding]:
    labels = {*plan.terms, *(scalar.label for scalar in plan.scalars)}
    for name, prior in plan.stated.priors.items():
        if name not in labels:
            yield note(
                f"The prior for {name} is not used: that parameter does not vary in that way.",
                Remedy(TIDY, removes={"priors": {name: prior}}),
            )


def _populations(plan: Plan) -> Iterator[Finding]:
    stated = plan.stated
    if len(plan.survey.populations) == 1:
        several = Remedy(
            "tell populations apart", sets={"population": None}, needs="the column of populations"
        )
        if stated.vary:
            text = f"There is one population, so {option('vary')} has no effect."
            yield note(text, several, _leave_out("vary"))
        if stated.pooling:
            text = "There is one population, so the choice of pooling has no effect."
            yield note(text, several, _leave_out("pooling"))
    elif not plan.named("varying") and (given := _given(stated, "pooling", "groups", "spatial")):
        yield note(
            "No parameter varies among the populations, so the way in which they would differ has "
            "no effect.",
            Remedy("let the usual ones vary", removes={"vary": None}),
            _leave_out(*given),
        )
    if stated.correlate and not correlated_names(plan):
        yield note(
            "A correlation needs two parameters that vary among populations, so asking for one has "
            "no effect.",
            _leave_out("correlate"),
        )


def _columns(plan: Plan) -> Iterator[Finding]:
    model, fish = plan.description, plan.survey.fish
    if "gear" in fish and not model.selectivity:
        yield note(
            "No gear has a selectivity, so the column of gears has no effect.",
            Remedy("allow for the gears", sets={"selectivity": None}, needs="their selectivities"),
            _leave_out("gear"),
        )
    if "gear" in fish:
        caught = {match_key(gear) for gear in fish["gear"][plan.has_age]}
        for gear, text in plan.stated.selectivity.items():
            if gear != EVERY_GEAR and match_key(gear) not in caught:
                yield note(
                    f"The gear {gear!r} caught no aged fish, so its selectivity has no effect.",
                    Remedy(TIDY, removes={"selectivity": {gear: text}}),
                )
    if "sex" in fish and not plan.sexed and plan.stated.by_sex != ():
        yield note(
            "The survey does not have both sexes, so the column of sexes has no effect, and any "
            "unsexed fish are pooled with the rest.",
            _leave_out("sex"),
        )
    if "sex" not in fish and plan.stated.by_sex == ():
        yield note(
            "The survey gives no sexes, so the choice of what differs between them has no effect.",
            _leave_out("by_sex"),
        )


def _maturity(plan: Plan) -> Iterator[Finding]:
    stated, model = plan.stated, plan.description
    if not plan.models_maturity:
        fit_it = Remedy("fit maturity with growth", sets={"ogive": "joint"})
        # A curve that implies an ogive is still judged by the fish's maturity.
        is_judged = ogive.WIDTH.name in plan.terms
        if stated.ogive == "none" and plan.survey.options.get("maturity") and not is_judged:
            yield note(
                "No ogive is fitted, so the column of maturity, with any codes, has no effect.",
                fit_it,
                _leave_out("maturity"),
            )
        if given := _given(stated, "maturity_at", "maturity_weight", "ogive_ceiling"):
            yield note(
                "No ogive is fitted, so what is stated of its form or weight has no effect.",
                fit_it,
                _leave_out(*given),
            )
    if stated.maturity_correction is False and not MaturityBySize.is_usual(model, plan.curve):
        yield note(
            "This model would not correct maturity for selection by size, so turning that off has "
            "no effect.",
            _leave_out("maturity_correction"),
        )
    if stated.lag_years is not None and ogive.LAG.name in mentioned(stated):
        yield note(
            "Another option names the lag, so its value in years has no effect.",
            _leave_out("lag_years"),
        )


def _sizes(plan: Plan) -> Iterator[Finding]:
    if not plan.models_size and (given := _given(plan.stated, "error", "stratified")):
        yield note(
            "An ogive alone does not fit sizes, so what is stated of their spread or their "
            "sampling has no effect.",
            _leave_out(*given),
        )


def _covariates(plan: Plan) -> Iterator[Finding]:
    stated, model = plan.stated, plan.description
    pairs = [
        f"{parameter}:{name}"
        for offered in (stated.covariates, stated.fish_covariates)
        for parameter, names in offered.items()
        for name in names
    ]
    if _given(stated, "prior_inclusion") and set(pairs) <= set(stated.force):
        yield note(
            "There is no covariate that could be left out, so the prior probability of inclusion "
            "has no effect.",
            _leave_out("prior_inclusion"),
        )
    columns = _environmental_columns(model)
    if _given(stated, "missing_covariates") and not (columns or stated.fish_covariates):
        yield note(
            "The model has no covariates, so the rule for missing ones has no effect.",
            _leave_out("missing_covariates"),
        )
    if model.prior_from is None:
        yield from _environments(plan, columns)


def _environmental_columns(model: Description) -> set[str]:
    """Those that the model may look for in a table of the environment."""
    named = {name for names in model.covariates.values() for name in names}
    found = named | {form_of(name, ()).column for name in named}
    found |= {column for columns in model.groups.values() for column in columns}
    found |= {sd for sd in model.covariate_error.values() if isinstance(sd, str)}
    return found | {*model.coordinates, *filter(None, [model.degree_days])}


def _environments(plan: Plan, columns: set[str]) -> Iterator[Finding]:
    sources = plan.survey.sources
    tables = [each.table for each in sources.environments] if sources else []
    unused = [t for t in tables if not any(matching(t.headers, column) for column in columns)]
    for table in unused:
        remedies = [Remedy("test one of them", sets={"covariates": None}, needs="the column")]
        if len(unused) == len(tables):
            remedies.append(_leave_out("environment"))
        yield note(
            f"The model uses none of the columns of {table.name}, so that table of the environment "
            "has no effect.",
            *remedies,
        )


def _method(plan: Plan) -> Iterator[Finding]:
    stated = plan.stated
    of_profile = _given(stated, "profile", "grid", "akaike_weight")
    if of_profile and stated.method != "profile":
        yield note(
            "This method makes no likelihood profile, so what is stated of one has no effect.",
            Remedy("make one", sets={"method": "profile"}),
            _leave_out(*of_profile),
        )
    if stated.priors and stated.method != "bayes":
        yield note(
            "A likelihood method uses no priors. Those given set only where the search starts and, "
            "if they have limits as a Uniform does, where it may go."
        )
