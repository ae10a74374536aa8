"""The fish that a model uses, and their magnitudes."""

from dataclasses import replace

import numpy as np

from bayesgrowth.curves.curve import Scales
from bayesgrowth.describe.ageing_bias import fish_meant
from bayesgrowth.describe.description import (
    Description,
    curve_of,
    fits_the_catch,
    population_covariates,
)
from bayesgrowth.describe.forms import form_of
from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import flag, option
from bayesgrowth.reading.columns.where import exclusions
from bayesgrowth.reading.warning import warning
from bayesgrowth.resolve.years import with_yearly_values
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import quota_without_the_rest
from bayesgrowth.survey.covariates.fish import OF_FISH, with_fish_covariates
from bayesgrowth.survey.covariates.populations import add_covariates, has_column, has_yearly_values
from bayesgrowth.survey.covariates.yearly import check_degree_days
from bayesgrowth.survey.data import drop_fish, with_findings
from bayesgrowth.survey.reader import reread, with_totals, with_unaged
from bayesgrowth.survey.samples.kinds import UNAGED, aged, is_unaged, tagged
from bayesgrowth.survey.samples.reads import BIAS
from bayesgrowth.text.plain import counted


def usable_fish(description: Description, survey: Survey) -> Survey:
    """The survey with what the model needs of it, less the fish that the model cannot use."""
    curve = curve_of(description)
    year = {"year": description.year} if description.year else {}
    survey = reread(survey, optional=curve.needless, **year)
    if description.unaged and curve.size:
        survey = with_unaged(survey, description.stratified)
    elif UNAGED in survey.fish:
        survey = _without(survey, is_unaged(survey.fish), "no age")
    if curve.size is None:
        if "mature" not in survey.fish or survey.fish["mature"].isna().all():
            raise InputError(
                f"The curve {curve.name} needs maturity. Name it with {option('maturity')}."
            )
        survey = _without(survey, survey.fish["mature"].isna(), "no maturity")
    for needed in {"age", "size"} - {curve.needless}:
        if needed == "size" and survey.fish["size"].isna().all():
            raise InputError(
                f"{survey.source} has no column with a usual name for length or weight. Name one "
                f"with {option('length')} or {option('weight')}."
            )
        if aged(survey.fish)[needed].isna().any():
            raise InputError(f"This copy of {survey.source} lacks some {needed}s. Read it again.")
    if description.stratified and survey.columns.get("annuli"):
        raise InputError(
            f"{option('stratified')} cannot be combined with {option('annuli')}: a fish is "
            "selected by its size at capture alone. Leave one out."
        )
    if description.unaged and curve.size:
        pass
    elif description.stratified and curve.size and len(aged(survey.fish)):
        survey = with_totals(survey)
    elif survey.sources and survey.sources.request.bin_totals is not None:
        raise InputError(
            f"{option('bin_totals')} needs the width of a bin. Give it with {option('stratified')}."
        )
    for name, side, beyond in (("min_size", "below", np.less), ("max_size", "above", np.greater)):
        limit = getattr(description, name)
        if not limit:
            continue
        sizes = survey.fish["size"][~tagged(survey.fish)]
        outside = beyond(sizes, limit).reindex(survey.fish.index, fill_value=False)
        if outside.any():
            where = f"{side} {option(name, limit)}"
            if outside.all():
                raise InputError(f"Every fish is {where}. Give it in the sizes' unit.")
            survey = _without(survey, outside, f"{side} {flag(name)}")
            dropped = (
                f"{counted(int(outside.sum()), 'fish')} {side} the limit of {limit:g}: dropped."
            )
            survey = with_findings(survey, [warning(dropped)])
    if fits_the_catch(description):
        _refuse_without_a_catch(description, survey)
    return survey


def _refuse_without_a_catch(description: Description, survey: Survey) -> None:
    if aged(survey.fish)["age"].isna().all():
        raise InputError(
            f"No fish that is used from {survey.source} has an age, and lengths alone cannot tell "
            "the ages apart. Age some, here or in another population or year."
        )
    if not description.catch_curve:
        return
    evidence = quota_without_the_rest(survey)
    if description.stratified and not is_unaged(survey.fish).any():
        evidence = f"{option('stratified')} says that a quota was aged, and it has no other fish."
    if evidence:
        mend = f"Give the number measured in each bin with {option('bin_totals')}, and add"
        raise InputError(
            f"{option('catch_curve', True)} cannot use {survey.source} as it is. {evidence} The "
            "numbers at age are then the quota's, with too many old fish, so Z would be too low. "
            f"{mend if survey.unaged is None else 'To use the fish with no age too, add'} "
            f"{option('unaged', True)}."
        )


def with_kinds_of_bias(description: Description, survey: Survey) -> Survey:
    """With the entry of `ageing_bias` that applies to each fish. One for all of them gives way."""
    if not description.ageing_bias or (survey.sources is None and BIAS in survey.fish):
        return survey
    meant = [fish_meant(key) for key in description.ageing_bias]
    kind = np.full(len(survey.fish), meant.index(None) if None in meant else -1)
    named = np.zeros(len(kind), bool)
    for place, each in enumerate(meant):
        if each is None:
            continue
        if survey.sources is None:
            raise InputError(
                f"Read {survey.source} again: this copy was saved without {each[0]!r}."
            )
        table = survey.sources.fish
        ((_, others),) = exclusions(table, dict([each]))
        own = ~others[np.searchsorted(table.lines, survey.fish["line"])]
        if (own & named).any():
            raise InputError(
                f"Two entries of {option('ageing_bias')} apply to the fish on line "
                f"{survey.fish['line'][own & named].iloc[0]} of {survey.source}. Use one column."
            )
        kind[own], named = place, named | own
    return replace(survey, fish=survey.fish.assign(**{BIAS: kind}))


def with_covariates(description: Description, survey: Survey) -> Survey:
    """With those of its fish, years and populations, less any fish that lack one and are
    dropped."""
    named = (name for names in description.fish_covariates.values() for name in names)
    columns = [
        form_of(name, lambda text: text + OF_FISH in survey.fish or has_column(survey, text)).column
        for name in named
    ]
    survey = with_fish_covariates(survey, columns, description.missing_covariates)
    return _of_populations(description, with_yearly_values(description, survey))


def _without(survey: Survey, leaving: np.ndarray, reason: str) -> Survey:
    reasons = survey.fish["line"].astype(object).mask(leaving, reason).where(leaving)
    return drop_fish(survey, reasons) if leaving.any() else survey


def _of_populations(description: Description, survey: Survey) -> Survey:
    names = [
        form_of(name, lambda text: text in survey.covariates or has_column(survey, text)).column
        for columns in population_covariates(description).values()
        for name in columns
        if name not in description.categorical
    ]
    names += [sd for sd in description.covariate_error.values() if isinstance(sd, str)]
    labels = [column for columns in description.groups.values() for column in columns]
    labels = [*description.categorical, *labels]
    compared = names or labels or description.spatial
    lasting = [description.degree_days] if description.degree_days and not description.year else []
    for column in lasting:
        if has_yearly_values(survey, column):
            raise InputError(
                f"{option('degree_days', column)} differs from year to year, so it needs each "
                f"fish's year of capture. Name that column with {option('year')}."
            )
    if lasting or (compared and len(survey.populations) > 1):
        missing, position = description.missing_covariates, description.coordinates
        survey = add_covariates(survey, [*names, *lasting], missing, labels, position)
    for column in lasting:
        check_degree_days(survey.covariates[column], repr(column))
    fewest = 3 if description.groups or description.spatial else 2
    if compared and len(survey.populations) < fewest:
        yearly = ""
        if names and description.year:
            on_growth = option("covariates", {"growth": names[:1]})
            yearly = f" For a covariate that differs among years, see {on_growth}."
        raise InputError(
            f"Covariates and groups explain differences among populations, and {survey.source} "
            f"gives only {len(survey.populations)} to compare. At least {fewest} are needed: name "
            f"the column that tells them apart with {option('population')}, or leave these "
            f"options out.{yearly}"
        )
    return survey


def mean_masses(survey: Survey) -> Survey:
    """One point for each population, sex and age: the mean weight, or the mean length cubed."""
    keys = [key for key in ("population", "sex", "age") if key in survey.fish]
    groups = survey.fish.groupby(keys, observed=True, as_index=False)
    means = groups.agg(line=("line", "min"), size=("size", "mean"))
    if survey.response == "weight":
        return replace(survey, fish=means)
    unit = f"{survey.size_unit or 'length'} cubed"
    return replace(
        survey, fish=means.assign(size=means["size"] ** 3), response="weight", size_unit=unit
    )


def scales(description: Description, survey: Survey, year: float) -> Scales:
    """What an ogive alone does without is taken as 1."""
    fish, by = survey.fish, "size" if curve_of(description).needless == "age" else "age"
    if fish[by].min() == fish[by].max():
        raise InputError(
            f"Every fish from {survey.source} is of {by} {fish[by].iloc[0]:g}, so there is no "
            "growth to fit."
        )
    age, size = (fish[name].fillna(1).to_numpy() for name in ("age", "size"))
    age = age / year
    # A fish of age 0 has lived too. Otherwise a catch of young ones would set every rate too high.
    lived = np.where(age > 0, age, age.min(where=age > 0, initial=1) / 2)
    return Scales(
        age=float(lived.mean()),
        youngest=float(age.min()),
        oldest=float(age.max()),
        size=float(size.mean()),
        large=float(np.quantile(size, 0.95)),
        first=float(size[age <= np.quantile(age, 0.1)].mean()),
        smallest=float(size.min()),
        largest=float(size.max()),
        season=_season(age, size),
        gonad=float(fish["gonad"].mean()) if "gonad" in fish else 1.0,
        known=description.fix,
        dimension=3 if survey.response == "weight" else 1,
    )


def _season(age: np.ndarray, size: np.ndarray) -> float:
    """The phase of a yearly wave around a cubic, or mid-year where the ages cannot show one."""
    if len(np.unique((age % 1).round(2))) < 3:
        return 0.5
    turn = 2 * np.pi * age
    columns = np.column_stack([np.sin(turn), np.cos(turn), np.vander(age / age.max(), 4)])
    sine, cosine = np.linalg.lstsq(columns, size)[0][:2]
    return float(np.arctan2(-cosine, sine) / (2 * np.pi) % 1)
