"""Decimal ages, from whole ages and the dates of capture."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.text.plain import tidy

type MonthDay = tuple[int, int]

NEW_YEAR: MonthDay = (1, 1)
# A fish that has done all of its year's growth stays in its own age group until its birthday.
ALL_GROWTH = 0.999
# For the other way of counting ages to be named, it must leave this share of the scatter in size
# at most, and be more likely by this many log units.
MOST_LEFT, CLEAR = 0.8, 10.0
# In standard errors, of the rise in size with the date among the fish of one age and population.
CLEAR_RISE = 4.5


@dataclass(frozen=True)
class FishYear:
    """The dates on which fish hatch, on which their ages go up, and between which they grow."""

    birthday: MonthDay
    ages_go_up: MonthDay
    season: tuple[MonthDay, MonthDay] | None = None

    @staticmethod
    def of(request: Request) -> "FishYear":
        season = _season(request.growing_season) if request.growing_season else None
        if season and season[0] > season[1] and not request.birth_date:
            raise InputError(
                f"{option('growing_season', request.growing_season)} runs over the new year, so "
                f"it needs the birthday too, as in {option('birth_date', _text(season[0]))}."
            )
        birthday = _date("birth_date", request.birth_date) or NEW_YEAR
        return FishYear(birthday, _date("ages_go_up", request.ages_go_up) or birthday, season)

    def added(self, date: dt.date) -> float:
        """What is added to the whole age that was written for a fish caught on this date."""
        last = _last(self.birthday, date)
        counted_ahead = _last(self.ages_go_up, date) > last
        growing = self._growing(last)
        done = growing[: (date - last).days].sum() / growing.sum()
        return min(float(done), ALL_GROWTH) - counted_ahead

    def _growing(self, birthday: dt.date) -> np.ndarray:
        """Whether fish grow on each day from this birthday to the next."""
        length = (birthday.replace(year=birthday.year + 1) - birthday).days
        if self.season is None:
            return np.ones(length, bool)
        days = (birthday + dt.timedelta(number) for number in range(length))
        first, last = self.season
        # A day is in the season if that has begun again since it last ended.
        return np.array([_last(first, day) > _last(last, day - dt.timedelta(1)) for day in days])

    def added_to(self, dates: pd.Categorical) -> np.ndarray:
        return np.array([self.added(date) for date in dates.categories])[dates.codes]

    def before_birthday(self, dates: pd.Categorical) -> np.ndarray:
        """Whether the last birthday was in the year before each date."""
        early = [(date.month, date.day) < self.birthday for date in dates.categories]
        return np.array(early, bool)[dates.codes]


def convention_findings(year: FishYear, dates: pd.Categorical, fish: pd.DataFrame) -> list[Finding]:
    """Whether the sizes suit the other usual way of counting ages better than the one stated.

    `fish` has the `population`, `size` and decimal `age` of the fish that were caught on `dates`.
    Under the wrong count, sizes fall back by a year's growth at some time of each year.
    """
    by_birthday = year.ages_go_up == year.birthday
    other = replace(year, ages_go_up=NEW_YEAR if by_birthday else year.birthday)
    change = other.added_to(dates) - year.added_to(dates)
    fish = fish.assign(other=fish["age"] + change, moved=change != 0).dropna(subset="size")
    mixed = fish[fish.groupby("population")["moved"].transform("nunique") > 1]
    if mixed.empty:
        return []
    stated, better = scatter(mixed, mixed["age"]), scatter(mixed, mixed["other"])
    if not 0 < better < stated * min(MOST_LEFT, np.exp(-2 * CLEAR / len(mixed))):
        return []
    if by_birthday:
        when, mend = "1 January", Remedy("count them so", {"ages_go_up": _text(NEW_YEAR)})
    else:
        when, mend = "the birthday", Remedy("count them so", removes={"ages_go_up": None})
    message = (
        f"The ages seem to go up on {when}, and not on {_text(year.ages_go_up)}: counted in that "
        f"way, sizes scatter {1 - np.sqrt(better / stated):.0%} less around a rising curve. If so, "
        f"{fish['moved'].sum():,} fish are a year out."
    )
    return [advise(Finding("age_convention", "caution", message), mend)]


def grow_from_new_year(fish: pd.DataFrame) -> bool:
    """Whether the sizes clearly rise within each whole age, when ages count from 1 January, and no
    other month would suit them clearly better as the start. `fish` has ages so counted."""
    whole, part = np.floor(fish["age"]), fish["age"] % 1

    def misfit(parts: pd.Series) -> float:
        """In units of log likelihood."""
        return len(fish) / 2 * np.log(scatter(fish, whole + parts) + 1e-12)

    # The relative rate of growth falls about as one over age.
    both = pd.DataFrame({"time": part / (whole + 1), "size": np.log(fish["size"])}).dropna()
    groups = both.groupby([fish["population"], whole], observed=True)
    time, size = (both - groups.transform("mean")).to_numpy().T
    variance = size @ size / max(len(both) - groups.ngroups, 1)
    if time @ size <= CLEAR_RISE * np.sqrt(variance * (time @ time)):
        return False
    others = (misfit((part - month / 12) % 1) for month in range(1, 12))
    return bool(misfit(part) < min(others) + CLEAR)


def scatter(fish: pd.DataFrame, age: pd.Series | np.ndarray) -> float:
    """The sum of squares of log size, around each population's best curve that never falls with
    this age."""
    populations = fish.assign(age=age).groupby("population", observed=True)
    return sum(_around_rising_curve(own["age"], own["size"]) for _, own in populations)


def _around_rising_curve(age: pd.Series, size: pd.Series) -> float:
    from scipy.optimize import isotonic_regression

    groups = np.log(size).groupby(age)
    rising = isotonic_regression(groups.mean(), weights=groups.size()).x
    return float(((np.log(size) - rising[groups.ngroup()]) ** 2).sum())


def _last(day: MonthDay, date: dt.date) -> dt.date:
    """The last time that it was this day of the year, up to and including the date."""
    return dt.date(date.year - ((date.month, date.day) < day), *day)


def _text(day: MonthDay) -> str:
    return "{:02d}-{:02d}".format(*day)


def _month_day(text: str) -> MonthDay:
    month, day = map(int, tidy(text).split("-"))
    dt.date(2001, month, day)
    return month, day


def _date(name: str, text: str | None) -> MonthDay | None:
    try:
        return _month_day(text) if text else None
    except ValueError:
        raise InputError(
            f"Write {option(name)} as MONTH-DAY, such as 05-15 for 15 May, not {text!r}."
        ) from None


def _season(text: str) -> tuple[MonthDay, MonthDay]:
    try:
        first, last = map(_month_day, str(text).split(".."))
    except ValueError:
        raise InputError(
            f"Write {option('growing_season')} as its first and last days, each as MONTH-DAY, such "
            f"as 05-01..10-31 for May to October, not {text!r}."
        ) from None
    return first, last
