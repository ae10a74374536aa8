"""The likelihood of the catch's ages and of its lengths.

The lengths of all a stratum's fish are Dirichlet-multinomial around the mixture of its ages. Real
length frequencies are lumpy and skewed, so that however many fish they have, they are worth only
about `effective_fish`. Otherwise the unaged fish would outvote the aged ones.

An aged fish then counts only for its age and sex given its length bin, so it does not matter how
many were aged from each. That is its joint density, which the other components and `log_ages` give,
over the chance of its bin.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.graph.ages.mixture import FEWEST_FISH, Mixture
from bayesgrowth.graph.cells import UNSEXED
from bayesgrowth.graph.components.whole_catch.counts import Counts
from bayesgrowth.graph.data import sum_by

EFFECTIVE_FISH = Parameter(
    "effective_fish",
    "the most fish that one sample's length frequency is worth",
    Unit(),
    lambda s: (50, 50_000),
    common=True,
)
# The share of the catch that may be of any length, so that one stray fish cannot move an age.
STRAY = 1e-4


@dataclass(frozen=True, eq=False)
class Density:
    counts: Counts
    mixture: Mixture

    @cached_property
    def _totals(self) -> list[Tensor]:
        """Of each stratum: the number of each sex, if it has both, and then of all."""
        table, data = self.counts.candidates.table, self.mixture.given.data
        stratum, counted = table["stratum"].to_numpy(), self.mixture.counted
        if not self.counts.plan.mixes_sexes:
            return [sum_by(counted, "total", stratum, data) + FEWEST_FISH]
        both = sum_by(counted, "total", 2 * stratum + table["sex"].to_numpy(), data)
        female, male = (both[..., sex::2] + FEWEST_FISH for sex in range(2))
        return [female, male, female + male]

    def log_ages(self) -> tuple[np.ndarray, Tensor]:
        """The populations and the terms of the multinomial ages, where those are exact."""
        counts, data, log_caught = self.counts, self.mixture.given.data, self.mixture.log_caught
        fish = counts.fish[counts.fish["has_age"]]
        stratum, sex, years = (fish[name].to_numpy() for name in ("stratum", "own_sex", "years"))
        size, sexed = len(counts.candidates.table), sex != UNSEXED
        read = np.bincount(counts.cell_of(stratum, sex, years)[sexed], minlength=size)
        owner = counts.candidates.table["stratum"].to_numpy()
        found = sum_by(data("read", 1.0 * read) * log_caught, "read", owner, data)
        if not sexed.all():
            keys, count = np.unique([stratum[~sexed], years[~sexed]], axis=1, return_counts=True)
            either = (data(f"unsexed_{i}", counts.cell_of(keys[0], i, keys[1])) for i in range(2))
            terms = data("unsexed_count", 1.0 * count) * pt.logaddexp(
                *(log_caught[c] for c in either)
            )
            found = found[data("unsexed_stratum", keys[0])].inc(terms)
        for i, total in enumerate(self._totals):
            own = stratum[sex == i] if len(self._totals) > 1 else stratum
            found -= data(f"read_{i}", 1.0 * np.bincount(own, minlength=owner[-1] + 1)) * pt.log(
                total
            )
        return counts.strata["population"].to_numpy(), found

    @cached_property
    def spread(self) -> Tensor:
        """The sd of each cell's sizes, as the steps of integration see them."""
        blur = self.counts.blur
        if self.mixture.sizes.on_log_scale:
            blur = blur / self.counts.rough["size"].to_numpy() ** 2
        return pt.sqrt(self.mixture.sizes.scale**2 + self.mixture.given.data("blur", blur))

    @cached_property
    def numbers(self) -> Tensor:
        """Of fish at each of the counts' points."""
        points, sizes, data = self.counts.points, self.mixture.sizes, self.mixture.given.data
        size, weight = (points[name].to_numpy() for name in ("size", "weight"))
        if sizes.on_log_scale:
            size, weight = np.log(size), weight / size
        cell, inverse = data("point_cell", points["cell"].to_numpy()), np.sqrt(0.5) / self.spread
        level = (self.mixture.number * inverse / np.sqrt(np.pi))[..., cell]
        distance = (data("point_size", size) - sizes.location[..., cell]) * inverse[..., cell]
        return data("point_weight", weight) * level * pt.exp(-(distance**2))

    @cached_property
    def chances(self) -> list[Tensor]:
        """That a fish is in each row's bin: and of each sex, if there are both; then of any."""
        counts, data = self.counts, self.mixture.given.data
        assert counts.bins is not None
        row, stray = (
            counts.points["row"].to_numpy(),
            data("stray", np.array(STRAY / len(counts.bins))),
        )
        total = self._totals[-1][..., data("row_stratum", counts.lengths["stratum"].to_numpy())]
        if not counts.plan.mixes_sexes:
            return [sum_by(self.numbers, "bin", row, data) / total + stray]
        sex = counts.candidates.cells.sex[counts.points["cell"]]
        both = sum_by(self.numbers, "bin", 2 * row + sex, data)
        female, male = (both[..., i::2] / total + stray / 2 for i in range(2))
        return [female, male, female + male]

    def log_lengths(self) -> tuple[np.ndarray, Tensor]:
        """The populations and the terms of the lengths, less the aged fish's chances of their bins.

        A Dirichlet's parts add up to another, so fish of unknown sex need no more than this.
        """
        counts, data = self.counts, self.mixture.given.data
        table, worth = counts.lengths, self.mixture.given.values[EFFECTIVE_FISH.name]
        stratum, total = table["stratum"].to_numpy(), counts.strata["count"].to_numpy(float)
        every, alpha = data("bin_count", table["count"].to_numpy(float)), worth * self.chances[-1]
        read = [table[f"aged_{sex}"].to_numpy(float) for sex in range(UNSEXED + 1)]
        terms, by_stratum = _log_gamma(alpha + every), 0.0
        if counts.plan.mixes_sexes:
            sexed = [read[i] + table[f"unaged_{i}"].to_numpy() for i in range(2)]
            terms -= _log_gamma(alpha + data("bin_sexed", sexed[0] + sexed[1]))
            for i, own in enumerate(worth * chance for chance in self.chances[:2]):
                terms += _log_gamma(own + data(f"bin_sexed_{i}", sexed[i])) - _log_gamma(own)
                # A sexed fish's joint density is given its sex.
                share = self._totals[i] / self._totals[-1]
                by_stratum += data(f"sexed_{i}", np.bincount(stratum, read[i])) * pt.log(share)
        else:
            terms, read = terms - _log_gamma(alpha), [np.sum(read, axis=0)]
        for i, (own, chance) in enumerate(zip(read, self.chances, strict=True)):
            terms -= data(f"bin_aged_{i}", own) * pt.log(chance)
        by_stratum += _log_gamma(worth) - _log_gamma(worth + data("stratum_count", total))
        return counts.strata["population"].to_numpy(), sum_by(
            terms, "row", stratum, data
        ) + by_stratum


def _log_gamma(x: Tensor) -> Tensor:
    """By Stirling's series, to within 2e-5 and up to a constant, which cancels. The library's own
    takes one number at a time, and would be a third of the density's cost."""
    shifted = x + 2
    series = (1 / 12 - 1 / 360 / shifted**2) / shifted
    return (shifted - 0.5) * pt.log(shifted) - shifted + series - pt.log(x * (x + 1))
