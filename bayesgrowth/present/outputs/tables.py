"""The tables that only the folder or the report has, and the report's rounded views of others."""

import pandas as pd

from bayesgrowth.check.additions import summarised
from bayesgrowth.check.verdict import check
from bayesgrowth.findings import READY
from bayesgrowth.posterior.result import Result
from bayesgrowth.predict.life_history import life_history
from bayesgrowth.predict.populations import Choice
from bayesgrowth.present import terminal, trusted
from bayesgrowth.present.specification import prior_table
from bayesgrowth.present.summary import headline_rows, summary_table
from bayesgrowth.survey.account import as_typed
from bayesgrowth.survey.naming import Naming

# Of a table in the report, whose file has them all.
MOST_ROWS = 2000


def predictions(result: Result) -> pd.DataFrame:
    return trusted.predictions([(result, 1)], None, Choice())


def findings(result: Result) -> pd.DataFrame:
    """A row for each finding, then one for each population that it concerns."""
    rows = []
    for number, finding in enumerate(check(result).findings, start=1):
        about = {"finding": number, "code": finding.code, "level": finding.level}
        told = {"message": finding.message, "affects": "; ".join(finding.affects)}
        rows.append(about | told | {"cause": finding.cause})
        rows += [about | {"population": population} for population in finding.populations]
    columns = ["finding", "code", "level", "population", "message", "affects", "cause"]
    return pd.DataFrame([dict.fromkeys(columns, "") | row for row in rows], columns=columns)


def overall_estimates(result: Result) -> pd.DataFrame:
    """The summary's main rows, each with its meaning."""
    plan, overall = result.plan, trusted.to_show(result, headline_rows(result))
    meanings = {name: quantity.meaning for name, quantity in plan.quantities.items()}
    meanings |= {f"{name}_difference": f"{name} of males less that of females" for name in meanings}
    meanings |= dict(prior_table(plan)[["parameter", "meaning"]].to_numpy())
    meanings |= dict.fromkeys(summarised(result), "added to the graph")
    fixed = overall["parameter"].isin([term.name for term in plan.named("fixed")])
    meaning = overall["parameter"].str.partition("[")[0].map(meanings).fillna("")
    marks = fixed.map({True: " (fixed)", False: ""})
    return terminal.estimates_table(overall).assign(meaning=meaning + marks)


def population_estimates(result: Result) -> pd.DataFrame:
    """A row per population and sex, with a column for each parameter and main trait."""
    terms = [name for name, term in result.plan.terms.items() if not term.parameter.centred_on]
    shown = [*terms, "Linf", "Winf", "k", "L50", *summarised(result)]
    summary = trusted.to_show(result, summary_table(result))
    rows = summary[(summary["population"] != "") & summary["parameter"].isin(shown)]
    if rows.empty:
        return rows
    pairs = map(terminal.with_interval, rows["estimate"], rows["lower"], rows["upper"])
    texts = [f"{value} ({ends})" if ends else value for value, ends in pairs]
    marks = rows["trust"].map({READY: "", "caution": ", caution", "unreliable": ", unreliable"})
    rows = rows.assign(
        text=(texts + marks).mask(rows["trust"] == trusted.WITHHELD, trusted.WITHHELD)
    )
    if (rows["sex"] != "").any():
        both = [rows[rows["sex"] == ""].assign(sex=sex) for sex in ("female", "male")]
        rows = pd.concat([*both, rows[rows["sex"] != ""]]).sort_index(kind="stable")
    wide = rows.pivot_table("text", ["population", "sex"], "parameter", "first", sort=False)
    wide = wide.reset_index()
    return _with_full_names(wide.loc[:, (wide != "").any()], result)


def covariate_estimates(result: Result) -> pd.DataFrame:
    return terminal.inclusion_table(trusted.inclusion(result))


def overall_life_history(result: Result) -> pd.DataFrame:
    table = trusted.to_show(result, life_history(result))
    overall = table[table["population"] == ""]
    shown = terminal.estimates_table(overall).join(overall[["unit", "meaning", "basis", "note"]])
    return shown.loc[:, (shown != "").any()]


def shared_years(result: Result) -> pd.DataFrame:
    table = trusted.years(result)
    shared = table[table["population"] == ""]
    estimates = terminal.estimates_table(shared).set_axis(shared.index)
    return shared[["year"]].astype(str).join([estimates, shared[["fish"]]])


def composition_to_read(result: Result) -> pd.DataFrame:
    """In per cent, of the ages that have any share to show."""
    table = trusted.age_composition(result).query("estimate >= 0.0005").head(MOST_ROWS)
    table = table.assign(**100 * table[["estimate", "lower", "upper"]])
    return _to_read(result, table, ["age"], ["aged"]).rename(columns={"estimate": "per cent"})


def mortality_to_read(result: Result) -> pd.DataFrame:
    table = trusted.mortality(result)
    table["dying each year"] = table["annual"].map("{:.0%}".format)
    table["Chapman-Robson"] = (table["chapman_robson"]).map("{:.3g}".format).replace("nan", "")
    shown = _to_read(result, table, ["fish"], ["dying each year", "Chapman-Robson"])
    return shown.rename(columns={"estimate": "Z"})


def condition_to_read(result: Result) -> pd.DataFrame:
    return _to_read(result, trusted.condition(result).head(MOST_ROWS), ["quantity", "fish"], [])


def _to_read(
    result: Result, table: pd.DataFrame, before: list[str], after: list[str]
) -> pd.DataFrame:
    """With rounded estimates between these columns, and no label that is empty throughout."""
    labels = table.filter(["population", "year", "sex"]).astype("string").fillna("")
    naming = Naming.of(result.plan.survey_as_read)
    labels["population"] = [name and naming(name) for name in labels["population"]]
    estimates = terminal.estimates_table(table[["estimate", "lower", "upper"]]).set_axis(
        table.index
    )
    marks = table[["trust"]] if (table["trust"] != READY).any() else None
    return pd.concat(
        [labels.loc[:, (labels != "").any()], table[before], estimates, table[after], marks], axis=1
    )


def reasons_for_dropping(result: Result) -> pd.DataFrame:
    reasons = result.plan.survey_as_read.dropped["reason"].map(as_typed)
    return reasons.value_counts().rename("rows").reset_index()


def fish_by_population(result: Result) -> pd.DataFrame:
    return _with_full_names(result.plan.survey_as_read.account().dropna(axis=1, how="all"), result)


def _with_full_names(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    if table.empty:
        return table
    return table.assign(population=table["population"].map(Naming.of(result.plan.survey_as_read)))
