"""Fill the page's template. Everything that a user wrote is escaped by it."""

import base64
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
import pandas as pd

from bayesgrowth.present import terminal
from bayesgrowth.present.specification import prior_table
from bayesgrowth.survey.account import as_typed
from bayesgrowth.version import __version__

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit

EXAMPLES = 12
# Past this many populations, their tables would swell the page, and the CSV files hold them.
MOST_ROWS = 1000


class Table(NamedTuple):
    """Each cell is its text, and the number to sort it by, if there is one."""

    columns: list[str]
    rows: list[list[tuple[str, str]]]
    omitted: int


class Image(NamedTuple):
    caption: str
    data: str
    fault: str


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("bayesgrowth.present.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def page(fit: "Fit") -> str:
    from bayesgrowth.present.report import words

    plan, survey, summary = fit._result.plan, fit.survey, fit.summary()
    history = fit.life_history()
    history = history[history["population"] == ""]
    reasons = survey.dropped["reason"].map(as_typed).value_counts().rename("rows").reset_index()
    return (
        _templates()
        .get_template("page.html")
        .render(
            **_essentials(fit),
            plan=plan,
            version=__version__,
            findings=words.findings(fit),
            images=dict(_images(fit)),
            populations=_table(_wide(summary[summary["population"] != ""], fit)),
            history=_table(terminal.estimates_table(history).join(history[["meaning", "basis"]])),
            reasons=_table(reasons),
            account=_table(survey.account().dropna(axis=1, how="all")),
            priors=_table(prior_table(plan)),
            methods=words.methods(fit),
            reproduction=words.reproduction(fit),
        )
    )


def fragment(fit: "Fit") -> str:
    """The verdict and the main tables, for a notebook."""
    return _templates().get_template("fragment.html").render(**_essentials(fit))


def table_html(title: str, table: pd.DataFrame, notes: tuple[str, ...] = (), most: int = 10) -> str:
    """A titled table with notes, for a notebook."""
    template = _templates().get_template("titled.html")
    return template.render(title=title, content=_table(table, most), notes=notes)


def _essentials(fit: "Fit") -> dict[str, Any]:
    plan, summary = fit._result.plan, fit.summary()
    overall = summary[summary["population"] == ""]
    meanings = {name: quantity.meaning for name, quantity in plan.quantities.items()}
    meanings |= {f"{name}_difference": f"{name} of males less that of females" for name in meanings}
    meanings |= dict(prior_table(plan)[["parameter", "meaning"]].to_numpy())
    fixed = overall["parameter"].isin([term.name for term in plan.named("fixed")])
    meaning = overall["parameter"].map(meanings).fillna("") + fixed.map(
        {True: " (fixed)", False: ""}
    )
    return {
        "title": f"{plan.curve.title}: {fit.survey.source}",
        "check": fit.check(),
        "overall": _table(terminal.estimates_table(overall).assign(meaning=meaning)),
        "inclusion": _table(terminal.inclusion_table(fit.inclusion())),
    }


def _wide(rows: pd.DataFrame, fit: "Fit") -> pd.DataFrame:
    """A row per population and sex, with a column for each parameter and main trait."""
    shown = [*fit._result.plan.terms, "Linf", "Winf", "k", "L50"]
    rows = rows[rows["parameter"].isin(shown)]
    pairs = map(terminal.with_interval, rows["estimate"], rows["lower"], rows["upper"])
    rows = rows.assign(text=[f"{value} ({ends})" if ends else value for value, ends in pairs])
    if (rows["sex"] != "").any():
        both = [rows[rows["sex"] == ""].assign(sex=sex) for sex in ("female", "male")]
        rows = pd.concat([*both, rows[rows["sex"] != ""]]).sort_index(kind="stable")
    wide = rows.pivot_table("text", ["population", "sex"], "parameter", "first", sort=False)
    wide = wide.reset_index()
    return wide.loc[:, (wide != "").any()]


def _table(table: pd.DataFrame, most: int = MOST_ROWS) -> Table:
    def cell(column: str, value: object) -> tuple[str, str]:
        text = terminal.cell_text(value)
        if column in ("population", "parameter", "covariate"):
            return text, ""
        try:
            return text, repr(float(text.split(" ")[0].replace(",", "").lstrip("<>")))
        except ValueError:
            return text, ""

    columns = [str(column) for column in table.columns]
    rows = [list(map(cell, columns, row)) for row in table.iloc[:most].itertuples(index=False)]
    return Table(
        [column.replace("_", " ") if column.islower() else column for column in columns],
        rows,
        len(table) - len(rows),
    )


def _images(fit: "Fit") -> Iterator[tuple[str, Image]]:
    """A plot that fails leaves a note in its place."""
    from bayesgrowth.present.plots import curves, style

    plan, bayesian = fit._result.plan, fit._result.optimum is None
    many, covariates = len(plan.survey.populations) > curves.MOST_PANELS, len(fit.inclusion())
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
        (len(fit.profile()), "profile", "The likelihood profile.", {}),
        (
            plan.models_size,
            "residuals",
            "Residuals by age. A trend in their mean is a misfit of the curve, "
            "and one in their spread, of the error model.",
            {},
        ),
        (
            plan.curve.needless != "age",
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
                data, fault = base64.b64encode(style.png(fit.plot(kind, **options))).decode(), ""
            except Exception as error:
                data, fault = "", f"The {kind} plot failed ({type(error).__name__}: {error})."
            yield "examples" if options else kind, Image(caption, data, fault)
