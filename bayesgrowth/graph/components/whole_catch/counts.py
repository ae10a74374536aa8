"""The catch as counts: by age among the aged fish, and by length bin among them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgrowth.graph.ages.candidates import Candidates, stratum_keys, with_strata
from bayesgrowth.graph.cells import UNSEXED
from bayesgrowth.graph.groups import HALF_MONTHS, dates_of, part_years
from bayesgrowth.graph.observations.selection import Selection
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.catch_curve import CatchCurve
from bayesgrowth.graph.population.unaged import LengthBins, unaged_of
from bayesgrowth.survey.checks.sampling import whole_years

# A bin is integrated at points that lie at most so many of the usual bins' widths apart.
WIDEST_STEP, MOST_STEPS = 1.5, 8
# An age is left out of a bin if its rough mean is this many sds away, and a share of itself more:
# where that age was read in the sample, where others were in the population, and where none was.
FAR, DOUBT = 4.0, (0.05, 0.15, 0.35)


@dataclass(frozen=True, eq=False)
class Counts:
    """A stratum holds fish that are alike in all but age and size: in their population, year, half
    of a month, gear and covariates. They are alike in sex too, unless some fish are unsexed."""

    plan: Plan
    curve: CatchCurve
    bins: LengthBins | None

    @cached_property
    def fish(self) -> pd.DataFrame:
        """The aged fish and then the unaged ones, coded. Each has its `stratum`, whole `years` of
        age, `own_sex`, and whether it `has_age`."""
        plan = self.plan
        read = plan.coded[plan.has_age].assign(has_age=True)
        others = plan.code(unaged_of(plan.survey)).assign(has_age=False)
        fish = pd.concat([read, others] if len(others) else [read], ignore_index=True)
        years, part = (
            whole_years(fish["age"], plan.year),
            pd.Series(part_years(fish["age"], plan.year)),
        )
        dates = dates_of(fish["age"], plan.year, HALF_MONTHS) * plan.mixes_age_groups
        captured = fish["cohort"] + years if "cohort" in fish else 0 * years
        usual = part.groupby([fish["population"], captured, dates]).transform("mean").round(3)
        fish = fish.assign(age=(years + usual.clip(upper=0.999)) * plan.year, own_sex=fish["sex"])
        fish = with_strata(fish.assign(sex=UNSEXED) if plan.mixes_sexes else fish, plan.year)
        return fish.assign(years=years.astype(np.int64))

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates.of(self.fish, self.curve.groups, self.plan.year)

    @cached_property
    def strata(self) -> pd.DataFrame:
        """The keys of each, and its number of fish as `count`."""
        keys = ["stratum", *stratum_keys(self.fish)]
        return self.fish.groupby(keys).size().reset_index(name="count")

    def cell_of(self, stratum: np.ndarray, sex: np.ndarray | int, years: np.ndarray) -> np.ndarray:
        """The places of these among the candidates. Arrays broadcast."""
        table = self.candidates.table
        span = table["years"].max() + 1
        keys = (table["stratum"] * UNSEXED + table["sex"]) * span + table["years"]
        return np.searchsorted(keys, (stratum * UNSEXED + sex) * span + years)

    @cached_property
    def lengths(self) -> pd.DataFrame:
        """A row for each bin of each stratum that has fish, with the number of those that are
        `aged_0` to `aged_2`, by the codes of `Cells.sex`; likewise `unaged_0` to `unaged_2`."""
        assert self.bins is not None
        fish = self.fish.assign(bin=self.bins.place_of(self.fish["size"]))
        kinds = {
            f"{word}_{sex}": (fish["has_age"] == has_age) & (fish["own_sex"] == sex)
            for word, has_age in (("aged", True), ("unaged", False))
            for sex in range(UNSEXED + 1)
        }
        keys = [fish[name] for name in ("stratum", "bin", "population")]
        found = pd.DataFrame(kinds).groupby(keys).sum()
        unaged_size = fish["size"].mask(fish["has_age"]).groupby(keys).mean()
        return found.assign(count=found.sum(axis=1), unaged_size=unaged_size).reset_index()

    @cached_property
    def row_of_fish(self) -> np.ndarray:
        """Each one's place among the `lengths`."""
        assert self.bins is not None
        keys = self.lengths["stratum"] * len(self.bins) + self.lengths["bin"]
        own = self.fish["stratum"] * len(self.bins) + self.bins.place_of(self.fish["size"])
        return np.searchsorted(keys, own)

    @cached_property
    def steps(self) -> np.ndarray:
        """The number of points at which each bin is integrated."""
        assert self.bins is not None
        widths, widest = np.diff(self.bins.edges), WIDEST_STEP * self.bins.width * self.bins.middles
        steps = np.ceil(widths / np.maximum(widest, self.bins.rounding) - 1e-6)
        return steps.clip(1, MOST_STEPS).astype(int)

    @cached_property
    def rough(self) -> pd.DataFrame:
        """The row of the catch curve's groups for each candidate."""
        groups = self.curve.groups
        has_ages = groups.groupby("population")["aged"].transform("sum") > 0
        doubt = np.select([groups["aged"] >= 3, has_ages], DOUBT[:2], DOUBT[2])
        place = self.curve.age_groups(self.plan).place_of(self.candidates.cells)
        return groups.assign(reach=FAR * groups["sd"] + doubt * groups["size"]).iloc[place]

    @cached_property
    def points(self) -> pd.DataFrame:
        """Each `row` of the lengths with each `cell` that could put fish in it, at each `size`
        where the bin is integrated. Its `weight` is the width there, times any selectivity."""
        assert self.bins is not None
        row, cell = self.candidates.pairs(self.lengths["stratum"])
        place, edges = self.lengths["bin"].to_numpy()[row], self.bins.edges
        size, reach = (self.rough[name].to_numpy()[cell] for name in ("size", "reach"))
        gap = np.maximum(edges[place] - size, size - edges[place + 1]) / reach
        read = self.fish["has_age"].to_numpy()
        span = self.candidates.table["years"].max() + 1
        seen = self.row_of_fish[read] * span + self.fish["years"][read]
        is_seen = np.isin(row * span + self.candidates.table["years"].to_numpy()[cell], seen)
        # Each sex keeps its nearest age, so that no fish is left without one.
        sex = self.candidates.cells.sex[cell]
        nearest = gap == pd.Series(gap).groupby([row, sex]).transform("min").to_numpy()
        kept = np.flatnonzero((gap < 1) | is_seen | nearest)
        pair = kept.repeat(self.steps[place[kept]])
        width = (np.diff(edges) / self.steps)[place[pair]]
        size = edges[place[pair]] + width * (
            np.arange(len(pair)) - np.searchsorted(pair, pair) + 0.5
        )
        # `blur` takes the width at an age's mean. Where bins widen with size, this makes up for it.
        size = size - (width > 1.5 * self.bins.narrowest) * width**2 / (6 * size)
        weight, cells = width, self.candidates.at(cell[pair], size, size)
        for each in self.plan.adjustments:
            if isinstance(each, Selection):
                weight = weight * each.chance_at(self.plan, cells)
        return pd.DataFrame({"row": row[pair], "cell": cell[pair], "size": size, "weight": weight})

    @cached_property
    def blur(self) -> np.ndarray:
        """For each candidate, the variance that the width of a step adds to its sizes (Sheppard's
        correction), beyond what rounding has put there already."""
        assert self.bins is not None
        widths = np.diff(self.bins.edges) / self.steps
        width = np.interp(self.rough["size"], self.bins.middles, widths)
        return np.maximum(width**2 - self.bins.rounding**2, 0) / 12
