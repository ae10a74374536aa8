"""Fill the page's template. Everything that a user wrote is escaped by it."""

import base64
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from bayesgrowth.check.additions import summarised
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import Description, selects_by_size
from bayesgrowth.graph.effects.spatial import fields_of
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.regressions import covariate_sets
from bayesgrowth.posterior.result import Result
from bayesgrowth.predict.life_history import life_history
from bayesgrowth.predict.reaction_norm import has_reaction_norm, reaction_norm
from bayesgrowth.predict.years import years_table
from bayesgrowth.present import terminal
from bayesgrowth.present.report import words
from bayesgrowth.present.specification import prior_table
from bayesgrowth.present.summary import headline_rows, summary_table
from bayesgrowth.survey.account import as_typed
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.reads import later_reads
from bayesgrowth.text.html import html_table, templates
from bayesgrowth.version import __version__

EXAMPLES = 12
# Among many populations, a few seem to have a reaction norm by chance.
LEAST_WITH_NORM = 0.1


class Image(NamedTuple):
    caption: str
    data: str
    failure: str


def page(model: Description, result: Result) -> str:
    plan, survey, summary = result.plan, result.plan.survey_as_read, summary_table(result)
    history, naming, first = life_history(result), Naming.of(survey), survey.populations[0]
    history = history[history["population"] == ""]
    reasons = survey.dropped["reason"].map(as_typed).value_counts().rename("rows").reset_index()
    return (
        templates(__package__)
        .get_template("page.html")
        .render(
            **_essentials(result),
            plan=plan,
            version=__version__,
            spelling=(naming(first), first) if naming(first) != first else None,
            findings=words.findings(result),
            images=dict(_images(result)),
            populations=html_table(
                _named(_wide(summary[summary["population"] != ""], result), naming)
            ),
            history=html_table(
                terminal.estimates_table(history).join(history[["meaning", "basis"]])
            ),
            years=html_table(_years(result)),
            reasons=html_table(reasons),
            account=html_table(_named(survey.account().dropna(axis=1, how="all"), naming)),
            priors=html_table(prior_table(plan)),
            methods=words.methods(result),
            reproduction=words.reproduction(model, result),
        )
    )


def fragment(result: Result) -> str:
    """The verdict and the main tables, for a notebook."""
    return templates(__package__).get_template("fragment.html").render(**_essentials(result))


def _essentials(result: Result) -> dict[str, Any]:
    plan, overall = result.plan, headline_rows(result)
    meanings = {name: quantity.meaning for name, quantity in plan.quantities.items()}
    meanings |= {f"{name}_difference": f"{name} of males less that of females" for name in meanings}
    meanings |= dict(prior_table(plan)[["parameter", "meaning"]].to_numpy())
    meanings |= dict.fromkeys(summarised(result), "added to the graph")
    fixed = overall["parameter"].isin([term.name for term in plan.named("fixed")])
    meaning = overall["parameter"].str.partition("[")[0].map(meanings).fillna("") + fixed.map(
        {True: " (fixed)", False: ""}
    )
    return {
        "title": f"{plan.curve.title}: {result.plan.survey_as_read.source}",
        "check": check(result),
        "overall": html_table(terminal.estimates_table(overall).assign(meaning=meaning)),
        "inclusion": html_table(terminal.inclusion_table(inclusion_table(result))),
    }


def _named(table: pd.DataFrame, naming: Naming) -> pd.DataFrame:
    return table.assign(population=table["population"].map(naming)) if len(table) else table


def _years(result: Result) -> pd.DataFrame:
    table = years_table(result)
    table = table[table["population"] == ""]
    return (
        table[["year"]]
        .astype(str)
        .join([terminal.estimates_table(table).set_axis(table.index), table[["fish"]]])
    )


def _wide(rows: pd.DataFrame, result: Result) -> pd.DataFrame:
    """A row per population and sex, with a column for each parameter and main trait."""
    terms = [name for name, term in result.plan.terms.items() if not term.parameter.centred_on]
    shown = [*terms, "Linf", "Winf", "k", "L50", *summarised(result)]
    rows = rows[rows["parameter"].isin(shown)]
    pairs = map(terminal.with_interval, rows["estimate"], rows["lower"], rows["upper"])
    rows = rows.assign(text=[f"{value} ({ends})" if ends else value for value, ends in pairs])
    if (rows["sex"] != "").any():
        both = [rows[rows["sex"] == ""].assign(sex=sex) for sex in ("female", "male")]
        rows = pd.concat([*both, rows[rows["sex"] != ""]]).sort_index(kind="stable")
    wide = rows.pivot_table("text", ["population", "sex"], "parameter", "first", sort=False)
    wide = wide.reset_index()
    return wide.loc[:, (wide != "").any()]


def _shows_reaction_norms(result: Result) -> bool:
    if not has_reaction_norm(result.plan):
        return False
    count = reaction_norm(result).dropna(subset="estimate")["population"].nunique()
    return count > LEAST_WITH_NORM * len(result.plan.survey.populations)


def _images(result: Result) -> Iterator[tuple[str, Image]]:
    """A plot that fails leaves a note in its place."""
    from bayesgrowth.present.plots import curves, plot, style

    plan, bayesian = result.plan, result.optimum is None
    many, covariates = len(plan.survey.populations) > curves.MOST_PANELS, covariate_sets(plan)
    largest = plan.survey.fish["population"].value_counts().index[:EXAMPLES]
    wanted: list[tuple[object, str, str, dict[str, Any]]] = [
        (
            plan.models_size,
            "growth",
            "Size at age. Curves are dotted beyond a population's own ages."
            if not many
            else "Size at age in every population, over the ages sampled there.",
            {},
        ),
        (
            plan.models_size and many,
            "growth",
            f"The {EXAMPLES} populations with the most fish.",
            {"population": list(largest)},
        ),
        (plan.models_maturity, "maturity", "The proportion mature.", {}),
        (plan.named("varying"), "forest", "Each population's parameters.", {}),
        (covariates, "inclusion", "Which covariates matter.", {}),
        (covariates, "covariates", "Each parameter against its covariates.", {}),
        (
            len(inclusion_table(result)) and plan.models_size,
            "covariate_effects",
            "What each covariate does to mean size, through the parameters that it was offered to.",
            {},
        ),
        (
            plan.description.year,
            "years",
            "The rate of growth in each year, and the sizes that it was read from. A size depends "
            "on every year before it.",
            {},
        ),
        (
            fields_of(plan),
            "map",
            "The spatial field, which leaves out covariates and each population's own deviation.",
            {},
        ),
        (
            _shows_reaction_norms(result),
            "reaction_norm",
            "The size at which half of the immature fish of each age mature, with its 95% "
            "interval.",
            {},
        ),
        (len(result.profile), "profile", "The likelihood profile.", {}),
        (
            plan.description.selectivity,
            "selectivity",
            "The gear's selectivity. The growth curve is of all the fish, caught or not.",
            {},
        ),
        (
            later_reads(plan.survey_as_read.fish),
            "age_bias",
            "Repeated reads of the age. The fit takes them to agree on average.",
            {},
        ),
        (plan.recaptures, "increments", "The growth of the tagged fish, against the fit.", {}),
        (
            plan.models_size and plan.aged,
            "residuals",
            "Residuals by age. A trend in their mean is a misfit of the curve, "
            "and one in their spread, of the error model.",
            {},
        ),
        (
            plan.curve.needless != "age" and plan.aged,
            "posterior_predictive",
            "This survey against replicates from the fitted model.",
            {},
        ),
        (
            bayesian,
            "priors",
            "Priors and posteriors. Where they are alike, the data said little.",
            {},
        ),
    ]
    for applies, kind, caption, options in wanted:
        if applies:
            try:
                data, failure = (
                    base64.b64encode(style.png(plot(result, kind, **options))).decode(),
                    "",
                )
            except Exception as error:
                data, failure = "", f"The {kind} plot failed ({type(error).__name__}: {error})."
            if plan.description.year and kind in ("growth", "maturity"):
                caption += " The curve is for average years, and the dots are of all the years."
            if kind == "growth" and (selects_by_size(plan.description) or plan.true_ages):
                caption += (
                    " The curve is corrected for how the fish were caught and read, and the dots "
                    "and raw means are not, so they can rightly differ. The replicates under "
                    "Checks compare like with like."
                )
            yield "examples" if options else kind, Image(caption, data, failure)
