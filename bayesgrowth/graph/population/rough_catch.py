"""The age groups that a catch could hold, and a rough count and size for each.

The counts are those of an age-length key that falls back on normal sizes where few fish were aged.
They choose the first fully caught age, the coordinates for sampling, and the pairs of an age and a
length that are worth computing. They are never fitted as data.
"""

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.graph.ages.rough_curve import ASYMPTOTES, rough_curve
from bayesgrowth.graph.groups import part_years
from bayesgrowth.graph.population.unaged import LengthBins, unaged_of
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import aged, tagged

SAMPLE = ["population", "year"]
# With unaged fish, the oldest are likely among them: ages go on by these years, and by a
# share between these. Of the catch, about a thousandth at most lies beyond that.
MORE_YEARS, MORE_SHARE, MOST_SHARE = 1, 0.15, 0.5
# A younger age is added if this share of the catch is too small for the youngest that was read.
TOO_SMALL = 0.005
ROUNDS = 25
# In fish: the weight of the normal sizes in a bin's key, and of the curve in a group's mean.
KEY_WEIGHT, CURVE_WEIGHT = 2.0, 3.0
# The sd of log size among populations, and the multiples of it that are tried for one with no ages.
POPULATION_CV, SHIFTS = 0.1, np.linspace(-3, 3, 31)
# No length frequency is taken to be worth more fish than this.
MOST_WORTH = 1500.0


def samples_of(fish: pd.DataFrame, survey: Survey, year: float) -> pd.DataFrame:
    """The `SAMPLE` of each of these rows. Years count from the plan's first cohort."""
    first = hatched(survey.fish, year).min() if "year" in fish else 0
    years = fish["year"].to_numpy(np.int64) - first if "year" in fish else 0
    codes = fish["population"].cat.codes.to_numpy(np.int64)
    return pd.DataFrame({"population": codes, "year": years})


def rough_catch(
    survey: Survey, possible: pd.DataFrame, bins: LengthBins | None, year: float
) -> pd.DataFrame:
    """`possible` holds the aged fish's groups, as `Abundance.groups` does. What comes back is such
    a table for the whole catch, with the number that were `aged` and what the count is `worth`.

    With unaged fish, each group has a mean `size`, what that is worth (`size_worth`), its `sd` and
    the usual `part` of a year past its birthday.
    """
    fish, unaged = aged(survey.fish), unaged_of(survey)
    groups = _every_group(survey, possible, year)
    read = samples_of(fish, survey, year).assign(age=whole_years(fish["age"], year).astype(int))
    count = groups[[*SAMPLE, "age"]].join(read.value_counts(), on=[*SAMPLE, "age"])["count"]
    groups = groups.assign(aged=count.fillna(0), fish=count.fillna(0), worth=count.fillna(0))
    if bins is not None and len(unaged):
        groups = _with_unaged(groups, survey, bins, year)
    if not possible["is_read"].all():
        # The fish of a plus group are spread over its ages as the aged ones were.
        pooled = possible[~possible["is_read"]].groupby("age")["fish"].sum()
        inside = groups["age"] >= pooled.index.min()
        share = groups["age"].map(pooled / pooled.sum()).fillna(0)
        for name in ("fish", "worth"):
            total = (groups[name] * inside).groupby(groups["population"]).transform("sum")
            groups[name] = groups[name].mask(inside, total * share)
        groups["is_read"] = ~inside
    return groups


def _every_group(survey: Survey, possible: pd.DataFrame, year: float) -> pd.DataFrame:
    """Each sample has every age from the survey's youngest to beyond its population's oldest."""
    fish, unaged = aged(survey.fish), unaged_of(survey)
    caught = pd.concat([survey.fish[~tagged(survey.fish)], unaged])
    samples = samples_of(caught, survey, year).drop_duplicates()
    youngest, oldest = possible["age"].min(), possible.groupby("population")["age"].max()
    last = samples["population"].map(oldest).fillna(0)
    if len(unaged):
        last = np.maximum(last, oldest.median())
        if possible["is_read"].all():
            last = last + np.ceil(
                np.maximum(MORE_SHARE * last, _unseen(fish, unaged) * (last - youngest))
            )
        first = fish["size"][whole_years(fish["age"], year) == youngest]
        smallest = min(first.min(), 0.75 * first.mean())
        youngest -= youngest > 0 and (unaged["size"] < smallest).sum() > TOO_SMALL * len(caught)
    ages = [np.arange(youngest, end + MORE_YEARS + 1) for end in last]
    groups = samples.assign(age=ages).explode("age").astype(np.int64)
    groups["cohort"] = groups["year"] - groups["age"] if "year" in fish else -1
    # The years' rates of growth begin with the first cohort that was read.
    groups = groups[groups["cohort"] >= 0] if "year" in fish else groups
    return groups.assign(is_read=True).sort_values(
        ["population", "age", "cohort"], ignore_index=True
    )


def _unseen(fish: pd.DataFrame, unaged: pd.DataFrame) -> float:
    """By what share the span of all the ages may exceed that of those that were read. The oldest
    of some fish is as old as the log of their number, and it is among the large ones."""
    large = fish["size"][fish["age"] >= fish["age"].quantile(0.9)].median()
    raising = (unaged["size"] >= large).sum() / (fish["size"] >= large).sum()
    return min(np.log1p(raising) / np.log1p(len(fish) / fish["population"].nunique()), MOST_SHARE)


def _with_unaged(
    groups: pd.DataFrame, survey: Survey, bins: LengthBins, year: float
) -> pd.DataFrame:
    """Arrays are samples by bins by ages, or two of those. Sizes are logs."""
    fish, unaged = aged(survey.fish), unaged_of(survey)
    samples = pd.MultiIndex.from_frame(groups[SAMPLE]).unique()
    ages = np.arange(groups["age"].min(), groups["age"].max() + 1)
    cell = samples.get_indexer(pd.MultiIndex.from_frame(groups[SAMPLE])), groups["age"] - ages[0]
    allowed = np.zeros((len(samples), len(ages)), bool)
    allowed[cell] = True
    of_read, of_others = (
        samples.get_indexer(pd.MultiIndex.from_frame(samples_of(each, survey, year)))
        for each in (fish, unaged)
    )
    age = whole_years(fish["age"], year).astype(int) - ages[0]
    read = np.zeros((len(samples), len(bins), len(ages)))
    others = np.zeros(read.shape[:2])
    np.add.at(read, (of_read, bins.place_of(fish["size"]), age), 1)
    np.add.at(others, (of_others, bins.place_of(unaged["size"])), 1)
    parts = part_years(np.concatenate([fish["age"], unaged["age"]]), year)
    part = pd.Series(parts).groupby(np.concatenate([of_read, of_others])).mean().to_numpy()

    x, population = np.log(bins.middles)[:, None], samples.get_level_values(0).to_numpy()
    curve, sd = _curve_and_spread(fish, of_read, ages + part[:, None], year)
    usual = (read * (1 + others / np.maximum(read.sum(axis=2), 1))[..., None]).sum(axis=(0, 1)) + 1
    usual = usual * allowed / (usual * allowed).sum(axis=1, keepdims=True)
    misses = np.log(fish["size"]) - curve[of_read, age]
    curve += _shifts(misses, population[of_read], population, others, usual, x, curve, sd)[:, None]

    mean, share, total = curve, usual, others.sum(axis=1) + read.sum(axis=(1, 2))
    for _ in range(ROUNDS):
        normal = special.softmax(_log_terms(share, x, mean, sd), axis=2)
        key = (read + KEY_WEIGHT * normal) / (read.sum(axis=2, keepdims=True) + KEY_WEIGHT)
        whole = read + others[..., None] * key
        count = whole.sum(axis=1)
        pull = CURVE_WEIGHT + 0.3 * np.maximum(count - 10 * read.sum(axis=1), 0)
        mean = ((whole * x).sum(axis=1) + pull * curve) / (count + pull)
        share = (count + (3 + 0.05 * total[:, None]) * usual) / (3 + 1.05 * total[:, None])
    # An unaged fish tells of an age group so far as its length can belong to no other.
    scale = (MOST_WORTH / (MOST_WORTH + total))[:, None]
    worth = read.sum(axis=1) + scale * (others[..., None] * normal**3).sum(axis=1)
    size = np.exp(mean + sd**2 / 2)
    found = {"fish": count, "worth": worth, "size_worth": worth, "size": size, "sd": size * sd}
    return groups.assign(**{name: each[cell] for name, each in found.items()}, part=part[cell[0]])


def _curve_and_spread(
    fish: pd.DataFrame, sample: np.ndarray, ages: np.ndarray, year: float
) -> tuple[np.ndarray, np.ndarray]:
    """Mean log size at these ages of each sample, and its sd within a sample at each age."""
    asymptotes = ASYMPTOTES * fish["size"].quantile(0.95)
    Linf, k, origin = rough_curve(fish["age"] / year, fish["size"], asymptotes)

    def log_size(age: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(-Linf * np.expm1(-k * (age - origin)), fish["size"].min() / 2))

    whole, years = whole_years(fish["age"], year), np.floor(ages[0])
    misses = np.log(fish["size"]) - log_size(fish["age"].to_numpy() / year)
    by_age = misses.groupby(whole).agg(["sum", "size"]).reindex(years, fill_value=0)
    groups = misses.groupby([sample, whole])
    squares = pd.DataFrame(
        {"sum": (misses - groups.transform("mean")) ** 2, "free": 1 - 1 / groups.transform("size")}
    )
    overall = (squares["sum"].sum() + 0.03) / (squares["free"].sum() + 3)
    own = squares.groupby(whole).sum().reindex(years, fill_value=0)
    sd = np.sqrt((own["sum"] + 10 * overall) / (own["free"] + 10)).to_numpy()
    return log_size(ages) + (by_age["sum"] / (by_age["size"] + CURVE_WEIGHT)).to_numpy(), sd


def _log_terms(share: np.ndarray, x: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    return np.log(share / sd + 1e-300)[:, None] - ((x - mean[:, None]) / sd) ** 2 / 2


def _shifts(
    misses: pd.Series,
    owner: np.ndarray,
    population: np.ndarray,
    others: np.ndarray,
    share: np.ndarray,
    x: np.ndarray,
    curve: np.ndarray,
    sd: np.ndarray,
) -> np.ndarray:
    """How far each sample's population lies above the curve: by its aged fish, whose `misses` are
    given with their populations; or else where its lengths fit best."""
    own = misses.groupby(owner).agg(["sum", "size"])
    found = (own["sum"] / (own["size"] + CURVE_WEIGHT)).reindex(population).to_numpy(copy=True)
    for each in np.unique(population[np.isnan(found)]):
        rows = population == each
        # The lengths count for a few fish, since the shares of the ages are only the usual ones.
        weight = others[rows] * min(20 / others[rows].sum(), 1)
        terms = (_log_terms(share[rows], x, curve[rows] + POPULATION_CV * z, sd) for z in SHIFTS)
        fits = [(weight * np.logaddexp(special.logsumexp(t, axis=2), -5)).sum() for t in terms]
        found[rows] = POPULATION_CV * SHIFTS[np.argmax(fits - SHIFTS**2 / 2)]
    return found
