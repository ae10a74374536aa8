"""From dated values to one for each year: a mean over some months, or a sum of degree-days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.values.times import days_in, month_and_day
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.covariates.series import Series
from bayesgrowth.text.plain import counted, spans

# Marks a column's degree-days in `Survey.yearly`. Its means may be a covariate too.
DEGREE_DAYS = " (degree-days)"
YEAR = ["population", "year"]
# A table with this many days in a typical month is a daily record, and not occasional samples.
DAILY = 20
LONGEST_FILLED = 7
# No water is this warm in Celsius, and no fish grows on so few degree-days.
TOO_WARM = 45


def yearly_means(series: Series, months: Sequence[int]) -> tuple[pd.DataFrame, list[Finding]]:
    """`population`, `year` and `value`. Each day counts alike in its month, and each month in its
    year. If most years have every month, one that lacks some has no value."""
    found, warnings = _in_months(series, months), []
    if "month" not in found:
        if len(mixed := found.groupby(YEAR)["value"].nunique().loc[lambda count: count > 1]):
            warnings.append(
                warning(
                    f"{series.source} has several values in {_years(mixed)}, so their mean is used."
                )
            )
        return found.groupby(YEAR, as_index=False)["value"].mean(), warnings
    daily = _is_daily(found)
    if "day" in found:
        days = found.groupby([*YEAR, "month", "day"])["value"].agg(["mean", "size"])
        if daily and (several := days["size"] > 1).any():
            warnings.append(
                warning(
                    f"{series.source} has several values for "
                    f"{counted(int(several.sum()), 'day')}, in {_years(days[several])}, so each "
                    "day's mean is used."
                )
            )
        found = days.rename(columns={"mean": "value"}).reset_index()
    by_month = found.groupby([*YEAR, "month"])["value"].agg(["mean", "size"]).reset_index()
    if daily:
        share = by_month["size"] / days_in(
            by_month["year"].to_numpy(), by_month["month"].to_numpy()
        )
        if (thin := share.between(0.5, 1, "left")).any():
            warnings.append(
                warning(
                    f"{series.source} lacks some days in {spans(by_month['year'][thin])}. Those "
                    "months' means are of the days that it has."
                )
            )
        by_month = by_month[share >= 0.5]
    by_year = _in_seasons(by_month, months).groupby(YEAR)["mean"].agg(value="mean", months="size")
    whole = by_year["months"] == by_month["month"].nunique()
    if daily or whole.mean() >= 0.5:
        if not whole.all():
            warnings.append(
                warning(
                    f"{series.source} lacks some months of {_years(by_year[~whole])}, so it has no "
                    f"mean for those years.",
                    _fewer_months("use fewer months"),
                )
            )
        by_year = by_year[whole]
    else:
        warnings.append(
            warning(
                f"{series.source} was sampled in different months in different years, and each "
                "year's mean is of those that it has.",
                _fewer_months("use the same months, if it changes with the season"),
            )
        )
    return by_year["value"].reset_index(), warnings


def degree_days(
    series: Series, months: Sequence[int], base: float | None, usual_base: float
) -> tuple[pd.DataFrame, pd.DataFrame | None, list[Finding]]:
    """Each year's degree-days; from daily temperatures, the share of days at each; and warnings."""
    found = _in_months(series, months)
    if "month" not in found:
        return _as_given(series, base), None, []
    if not _is_daily(found):
        raise InputError(
            f"{option('degree_days')} needs daily temperatures, or each year's degree-days, and "
            f"{series.source} has neither. To use its mean instead, give "
            f"{option('covariates', {'growth': [series.name]})}."
        )
    if (twice := found.duplicated([*YEAR, "month", "day"], keep=False)).any():
        first = found[twice].sort_values([*YEAR, "month", "day"]).iloc[:2]
        day = "{year}-{month:02}-{day:02}".format(**first.iloc[0])
        raise InputError(
            f"{series.table.name}, {series.table.at(first['row'].to_numpy())}: {day} has two "
            f"values of {series.name!r}, as do {int(twice.sum()):,} rows in all. Degree-days need "
            "one temperature a day. Keep one, or give the day's mean."
        )
    if found["value"].max() > TOO_WARM and base is None:
        raise InputError(
            f"{series.source} reaches {found['value'].max():g}, so it is not in Celsius. Give "
            f"{option('base_temperature')} in its own unit, or 0 if it holds daily degree-days."
        )
    days = pd.concat([_every_day(own) for _, own in found.groupby("population")], ignore_index=True)
    days = _in_seasons(days[days["month"].isin(months or range(1, 13))], months)
    whole = days["value"].notna().groupby([days[key] for key in YEAR]).transform("all")
    whole &= days.groupby(YEAR)["month"].transform("nunique") == (len(months) or 12)
    begun = (~days["filled"]).groupby([days[key] for key in YEAR]).transform("any")
    warnings = []
    if (filled := days["filled"] & whole).any():
        warnings.append(
            warning(
                f"{series.source} lacks {counted(int(filled.sum()), 'day')} in "
                f"{spans(days['year'][filled])}, which were interpolated."
            )
        )
    if (broken := ~whole & begun).any():
        warnings.append(
            warning(
                f"{series.source} is missing over {LONGEST_FILLED} days in a row in "
                f"{spans(days['year'][broken])}, so it gives no degree-days for those years.",
                _fewer_months("leave out months that are too cold to count"),
            )
        )
    days = days[whole]
    warmth = (days["value"] - (usual_base if base is None else base)).clip(lower=0)
    totals = warmth.groupby([days[key] for key in YEAR]).sum().reset_index()
    counts = days.assign(value=days["value"].round(1)).value_counts(["population", "value"])
    return totals, counts.sort_index().rename("days").reset_index(), warnings


def _fewer_months(purpose: str) -> Remedy:
    return Remedy(purpose, {"months": None}, needs="the months to use")


def _as_given(series: Series, base: float | None) -> pd.DataFrame:
    found = series.values.drop_duplicates([*YEAR, "value"])
    if base is not None:
        raise InputError(
            f"{option('base_temperature')} applies to daily temperatures, and {series.source} has "
            "a row for each year, which is taken as degree-days already. Leave it out."
        )
    if (twice := found.duplicated(YEAR, keep=False)).any():
        first = found[twice].sort_values(YEAR).iloc[:2]
        raise InputError(
            f"{series.table.name}, {series.table.at(first['row'].to_numpy())}: "
            f"{first['year'].iloc[0]} has two values of {series.name!r}. Keep one. If these are "
            "daily temperatures, add a column of dates."
        )
    check_degree_days(found["value"], series.source)
    return found[[*YEAR, "value"]]


def check_degree_days(values: pd.Series, source: str) -> None:
    if not pd.api.types.is_numeric_dtype(values):
        raise InputError(f"{source} holds words. Give {option('degree_days')} a column of numbers.")
    if values.min() < TOO_WARM:
        raise InputError(
            f"{source} is as low as {values.min():g}, which is too few for a year's degree-days. "
            f"Give {option('degree_days')} yearly sums or daily temperatures, and leave a missing "
            "value empty."
        )


def _in_months(series: Series, months: Sequence[int]) -> pd.DataFrame:
    found = series.values
    if months and "month" in found:
        found = found[found["month"].isin(months)]
        if found.empty:
            raise InputError(
                f"{series.source} has no value in the months {listing(months)}. It has the months "
                f"{listing(np.unique(series.values['month']))}: give some of them to "
                f"{option('months')}."
            )
    return found


def _in_seasons(found: pd.DataFrame, months: Sequence[int]) -> pd.DataFrame:
    """Months that run over the new year, such as 11 to 3, belong to the year in which they end."""
    wraps = bool(months) and months[0] > months[-1]
    return found.assign(year=found["year"] + (found["month"] >= months[0])) if wraps else found


def _is_daily(found: pd.DataFrame) -> bool:
    return "day" in found and found.groupby([*YEAR, "month"])["day"].nunique().median() >= DAILY


def _every_day(found: pd.DataFrame) -> pd.DataFrame:
    """One population's days, through whole years. Short gaps are `filled`, and long ones NaN."""
    years = np.arange(found["year"].min(), found["year"].max() + 1)
    lengths = 337 + days_in(years, 2)
    year = years.repeat(lengths)
    month, day = month_and_day(year, np.concatenate([np.arange(n) + 1 for n in lengths]))
    days = pd.DataFrame({"year": year, "month": month, "day": day.astype(int)})
    days = days.merge(found, "left", ["year", "month", "day"])
    gap = days["value"].isna()
    short = gap.groupby((~gap).cumsum()).transform("sum") <= LONGEST_FILLED
    value = days["value"].interpolate(limit_direction="both").where(~gap | short)
    return days.assign(population=found["population"].iloc[0], value=value, filled=gap)


def _years(table: pd.DataFrame | pd.Series) -> str:
    return spans(table.index.get_level_values("year"))
