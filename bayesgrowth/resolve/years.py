"""Give a survey the years and the yearly values that a model needs, and account for any gaps."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from bayesgrowth.describe.description import (
    EVERY,
    GROWTH,
    RECRUITMENT,
    USUAL_BASE_TEMPERATURE,
    YEARLY,
    Description,
    curve_of,
    fits_the_catch,
    yearly_covariates,
)
from bayesgrowth.describe.forms import form_of
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.graph.ages.bias import without_bias
from bayesgrowth.graph.population.unaged import with_unaged_apart
from bayesgrowth.graph.years.calendar import Calendar, hatched, shares
from bayesgrowth.options.conflicts import Conflict, refuse
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import matching
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.covariates import yearly
from bayesgrowth.survey.covariates.populations import choice, has_column, other_policies
from bayesgrowth.survey.covariates.series import read_series
from bayesgrowth.survey.data import drop_fish, with_findings
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted, fold, spans

# Gaps that touch this share of the fish could change a conclusion.
MANY = 0.1


def as_fitted(model: Description, survey: Survey) -> Survey:
    """With the ages corrected for any bias, and the unaged fish set apart."""
    return with_unaged_apart(without_bias(model, survey), year_length(survey, model.age_unit)[1])


def with_year(model: Description, survey: Survey) -> Description:
    """With the survey's column of years, and the years' structure, written out."""
    if model.year and "year" not in survey.fish:
        raise InputError(f"Read {survey.source} again: this copy was saved without its years.")
    if "year" not in survey.fish:
        for of, when in zip(
            YEARLY,
            ("the years that each fish lived", "the year that each fish hatched"),
            strict=True,
        ):
            if names := yearly_covariates(model, of):
                raise InputError(
                    f"{option('covariates', {of: names})} acts in {when}. Name the column of "
                    f"years of capture with {option('year')}."
                )
        return model
    curve = curve_of(model)
    reason = "the years' rates are read from sizes at age"
    refuse([Conflict(curve.needless == "age", option("year"), option("curve", curve.name), reason)])
    year = model.year or survey.columns["year"][0]
    stated = {column: kind for column, kind in model.structure.items() if _is_year(column, survey)}
    # Good and bad years come in runs. Taking them as independent would overstate any trend.
    kind = next(iter(stated.values()), "ar1" if yearly_covariates(model, GROWTH) else "independent")
    return model.replace(year=year, structure={**model.structure, year: kind})


def _is_year(name: str, survey: Survey) -> bool:
    return fold(name) == "year" or bool(matching(survey.columns["year"], name))


def with_yearly_values(model: Description, survey: Survey) -> Survey:
    """With `yearly`, less any fish that lived through a year that it lacks, if those are
    dropped."""
    if not model.year:
        return survey
    saved = set() if survey.yearly is None else set(survey.yearly["name"])
    columns = dict.fromkeys(
        form_of(name, lambda text: text in saved or has_column(survey, text)).column
        for name in yearly_covariates(model)
    )
    names = [*columns, *([model.degree_days + yearly.DEGREE_DAYS] if model.degree_days else [])]
    if not names:
        return survey
    year = year_length(survey, model.age_unit)[1]
    if survey.sources or not saved.issuperset(names):
        survey = _read(model, survey, names, _calendar(model, survey, year))
    return _without_gaps(model, survey, names, year)


def _calendar(model: Description, survey: Survey, year: float) -> Calendar:
    """The years that the fish lived through, and for recruitment those in which they hatched."""
    fitted = as_fitted(model, survey)
    if not yearly_covariates(model, RECRUITMENT):
        return Calendar.of(fitted, year)
    # A fish of age 0 has lived through no whole year.
    age = fitted.fish["age"].clip(lower=1e-3 * year)
    return Calendar.of(replace(fitted, fish=fitted.fish.assign(age=age)), year)


def _read(model: Description, survey: Survey, names: list[str], calendar: Calendar) -> Survey:
    tables, warnings, temperatures, monthly = [], [], None, set()
    for name in names:
        column = name.removesuffix(yearly.DEGREE_DAYS)
        if _is_year(name, survey):
            table = pd.DataFrame(
                {"population": "", "year": calendar.years, "value": 1.0 * calendar.years}
            )
            tables.append(table.assign(name=name))
            continue
        series = read_series(survey, column)
        # A season may begin in the year before.
        needed = series.values["year"].between(calendar.years[0] - 1, calendar.years[-1])
        if not needed.any():
            raise InputError(
                f"{series.source} has the years {spans(series.values['year'])}, and the fish lived "
                f"through {spans(calendar.years)}. Give a table that has those."
            )
        series = replace(series, values=series.values[needed])
        monthly |= {column, EVERY} if "month" in series.values else set()
        months = model.months.get(column, model.months.get(EVERY, ()))
        if column == name:
            table, warned = yearly.yearly_means(series, months)
        else:
            base = model.base_temperature
            table, temperatures, warned = yearly.degree_days(
                series, months, base, USUAL_BASE_TEMPERATURE
            )
        tables.append(table.assign(name=name))
        warnings += series.warnings + warned
        if table.empty:
            reasons = (each.message for each in warned)
            raise InputError(" ".join([f"{series.source} gives no value for any year.", *reasons]))
    for column in set(model.months) - monthly:
        what = "no yearly covariate has" if column == EVERY else f"{column} has no"
        raise InputError(f"{option('months')} is given, but {what} months or dates. Leave it out.")
    found = pd.concat(tables, ignore_index=True).astype({"population": "str", "year": "int64"})
    return with_findings(replace(survey, yearly=found, temperatures=temperatures), warnings)


def _without_gaps(model: Description, survey: Survey, names: list[str], year: float) -> Survey:
    corrected = as_fitted(model, survey)
    calendar, fish = _calendar(model, survey, year), corrected.fish
    lacking, details = np.zeros(calendar.lived.shape, bool), []
    naming, some = Naming.of(survey), np.zeros(len(survey.populations), bool)
    named = naming.few if model.missing_covariates == "error" else naming.in_finding
    for name in names:
        table = calendar.table(survey, name)
        if (gaps := np.isnan(table) & (calendar.lived > 0)).any():
            places = np.array(survey.populations)[gaps.any(axis=1)]
            where = f" (in {named(places)})" if len(table) > 1 else ""
            some |= gaps.any(axis=1) & (len(table) > 1)
            details.append(f"{name} in {spans(calendar.years[gaps.any(axis=0)])}{where}")
            lacking |= gaps
    if not details:
        return survey
    cohort, population = hatched(fish, year) - calendar.years[0], fish["population"].cat.codes
    age = fish["age"].to_numpy() / year
    lived = (
        shares(
            cohort,
            age.clip(1e-3) if yearly_covariates(model, RECRUITMENT) else age,
            len(calendar.years),
        )
        > 0
    )
    touched = (lived & lacking[population]).any(axis=1)
    noun = "measurement" if "individual" in fish else "fish"
    what = "growth" if yearly_covariates(model, GROWTH) or model.degree_days else "year class"
    text = f"There is no value of {'; or of '.join(details)}, on which the {what} of "
    text += f"{counted(int(touched.sum()), noun)} depends."
    policy = model.missing_covariates
    if policy == "error":
        raise InputError(f"{text} Fill those years in. Or: {choice()}")
    if policy == "drop" and fits_the_catch(model):
        # Dropping the fish of some ages would change the very numbers that are fitted.
        policy = "mean"
    if policy == "drop" and touched.all():
        raise InputError(f"{text} That leaves none. Fill those years in. Or: {choice()}")
    done = {
        "drop": "They were dropped.",
        "mean": "Those years were given the mean of the others.",
        "impute": "A covariate is estimated in those years, and degree-days are at their mean.",
    }
    level = caution_if(touched.mean() > MANY and policy != "impute")
    concerned = tuple(compress(survey.populations, some))
    finding = Finding("years_lacking", level, f"{text} {done[policy]}", concerned)
    if policy != "impute":
        possible = (
            ["mean", "impute"]
            if touched.all() or fits_the_catch(model)
            else ["drop", "mean", "impute"]
        )
        finding = advise(finding, *other_policies(policy, possible))
    if policy == "drop":
        reasons = pd.Series("lived in a year with no covariate", fish.index).where(touched)
        survey = drop_fish(survey, reasons)
    if any(each.code == finding.code for each in survey.findings):
        return survey
    return with_findings(survey, [finding])
