"""Set the unaged fish apart from a plan's own, and count them in length bins."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.describe.description import Description, selects_by_size
from bayesgrowth.errors import InputError
from bayesgrowth.graph.condensed import class_width
from bayesgrowth.graph.groups import part_years
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.covariates.fish import OF_FISH
from bayesgrowth.survey.samples.kinds import PAST_BIRTHDAY, UNAGED, aged, is_unaged
from bayesgrowth.survey.samples.reads import later_reads
from bayesgrowth.survey.samples.weights import WEIGHT

# In years: the sd of the part years within a sample, beyond which it has no one time of year.
ONE_SEASON = 0.08
# The share of the sizes that must be multiples of a step, for them to count as rounded to it.
ON_STEPS = 0.9
# In log length. A quota inflates the spread of the aged fish, and may vary within a wider bin.
WIDEST = 0.1


def with_unaged_apart(survey: Survey, year: float) -> Survey:
    """With those fish in `unaged`, where each has for its `age` only its part of a year.

    Where a population, year, gear or kind of fish has no aged ones, a few stay among the `fish`
    too, at rough ages that are never data. So the plan has all of those.
    """
    if not (marked := is_unaged(survey.fish)).any():
        return survey
    fish, unaged = survey.fish[~marked], survey.fish[marked]
    unaged = unaged.assign(age=_part_of_year(fish, unaged, year, survey.source) * year)
    keys = [name for name in fish if name in ("population", "year", "gear") or OF_FISH in name]
    has_ages = fish[keys].drop_duplicates().assign(has_ages=True)
    alone = unaged[unaged[keys].merge(has_ages, "left")["has_ages"].isna().to_numpy()]
    sizes = alone.groupby(keys, observed=True, dropna=False)["size"]
    rank, last = sizes.rank(method="first") - 1, sizes.transform("size") - 1
    few = alone[np.any([rank == (share * last).round() for share in (0.1, 0.5, 0.9)], axis=0)]
    means = fish["size"].groupby(whole_years(fish["age"], year)).mean()
    nearest = np.abs(few[["size"]].to_numpy() - means.to_numpy()).argmin(axis=1)
    unused = fish.columns.intersection(["mature", "gonad", WEIGHT, *later_reads(fish)])
    few = few.assign(age=few["age"] + year * means.index[nearest], **dict.fromkeys(unused, np.nan))
    return replace(survey, fish=pd.concat([fish, few]), unaged=unaged)


def unaged_of(survey: Survey) -> pd.DataFrame:
    """Those that `with_unaged_apart` set apart. A survey's other `unaged` fish are not used."""
    found = survey.unaged
    return found if found is not None and UNAGED in found else survey.fish.iloc[:0]


def _part_of_year(fish: pd.DataFrame, unaged: pd.DataFrame, year: float, source: str) -> pd.Series:
    """Each one's own, or else that of the aged fish of its population and year."""
    if unaged[PAST_BIRTHDAY].notna().all():
        return unaged[PAST_BIRTHDAY]
    keys = list(fish.columns.intersection(["population", "year"]))
    parts = fish[keys].assign(part=part_years(fish["age"], year))
    samples = parts.groupby(keys, observed=True)["part"]
    if (parts["part"] - samples.transform("mean")).std() > ONE_SEASON:
        raise InputError(
            f"The ages in {source} differ by parts of a year, and not every unaged fish has a "
            "date that gives its own. Give whole ages, and give all the fish a row with a "
            f"{option('capture_date')}; or, for growth alone, use {option('stratified')} in place "
            f"of {option('unaged', True)}."
        )
    usual = unaged[keys].join(samples.mean(), on=keys)["part"].fillna(parts["part"].mean())
    return unaged[PAST_BIRTHDAY].fillna(usual)


@dataclass(frozen=True, eq=False)
class LengthBins:
    """Each is about as wide as the sd of size at an age, and never splits a class of sizes."""

    edges: np.ndarray
    width: float
    """The width that was aimed at, in log size."""
    rounding: float
    """The step to which the aged fish's sizes were rounded, or 0."""
    narrowest: float
    """That of the classes that the bins are made of, or 0."""

    @staticmethod
    def of(model: Description, survey: Survey) -> "LengthBins":
        fish, unaged = aged(survey.fish), unaged_of(survey)["size"]
        dimension = 3 if survey.response == "weight" else 1
        width = min(class_width(fish, dimension), WIDEST * dimension)
        sizes, own = np.concatenate([fish["size"], unaged]), _steps(fish["size"])
        count = int(np.log(sizes.max() / sizes.min()) / width) + 2
        edges = sizes.min() * np.exp(width * (np.arange(count + 1) - 0.5))
        steps = max(own, _steps(unaged))
        if survey.bin_width:
            edges, step, middle = _snapped(edges, survey.bin_width, survey.bin_width / 2), *own
            if 0 < step <= survey.bin_width:
                # A bin holds the rounded sizes from its lower edge on.
                edges = middle + (np.ceil((edges - middle) / step - 1e-6) - 0.5) * step
        elif steps[0]:
            edges = _snapped(edges, *steps)
        least = max(model.min_size or 0, 1e-3 * sizes.min()) * (1 - 1e-9)
        most = (model.max_size or np.inf) * (1 + 1e-9)
        return LengthBins(
            np.unique(edges.clip(least, most)), width, own[0], survey.bin_width or steps[0]
        )

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def middles(self) -> np.ndarray:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def place_of(self, size: pd.Series) -> np.ndarray:
        return (np.searchsorted(self.edges, size, "right") - 1).clip(0, len(self) - 1)


def _steps(sizes: pd.Series) -> tuple[float, float]:
    """The largest step by which nearly all the sizes differ, or 0; and the commonest size."""
    middle = float(sizes.mode().iloc[0])
    for step in np.unique(np.diff(np.unique(sizes)).round(9))[:10][::-1]:
        multiples = (sizes - middle) / max(step, 1e-9)
        if ((multiples - multiples.round()).abs() < 0.01).mean() >= ON_STEPS:
            return float(step), middle
    return 0.0, middle


def _snapped(edges: np.ndarray, step: float, middle: float) -> np.ndarray:
    """Moved to the bounds between classes of this width, one of which has this middle."""
    places = (edges - middle) / step - 0.5
    places = np.concatenate([np.floor(places[:1]), places[1:-1].round(), np.ceil(places[-1:])])
    return middle + (np.unique(places) + 0.5) * step


def weighs_sizes(model: Description, survey: Survey) -> bool:
    """Whether the numbers that were aged depend on the sizes at each age."""
    stated = model.model_copy(update={"unaged": False, "stratified": None} if model.unaged else {})
    return bool(len(unaged_of(survey))) or selects_by_size(stated)
