"""Draws of the age and sex of every fish in the catch, as numbers and mean sizes.

In each length bin, the key from length to age is Dirichlet: the model's shares, with the weight
that `effective_fish` gives the bin, plus the fish that were aged there. The unaged fish are then
shared out by that key.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesgrowth.curves.tensors import Values, pt
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import UNSEXED
from bayesgrowth.graph.components.uncertain_ages import UncertainAges
from bayesgrowth.graph.components.uncertain_ages.draws import Possibilities
from bayesgrowth.graph.components.whole_catch import WholeCatch
from bayesgrowth.graph.components.whole_catch.counts import Counts
from bayesgrowth.graph.components.whole_catch.density import EFFECTIVE_FISH
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.membership import membership
from bayesgrowth.graph.observations.observation import AsPredictors


@dataclass(frozen=True, eq=False)
class Allocation:
    """Arrays are draws by the candidates of `counts`, unless they say otherwise."""

    counts: Counts
    fish: np.ndarray
    total_size: np.ndarray
    expected: np.ndarray
    """The number that the catch curve gives each, with the group's own deviation."""
    mean: np.ndarray
    sd: np.ndarray
    """Of the model's sizes. Both are 0 where the numbers do not depend on sizes."""
    by_length: np.ndarray
    """The mean over the draws of the fish in each row of the lengths, by its stratum's cells."""
    expected_by_length: np.ndarray
    """The mean of the model's number in each row of the lengths."""


def allocate(
    catch: WholeCatch, counts: Counts, values: Arrays, rng: np.random.Generator
) -> Allocation:
    """`values` has the fitted deviations."""
    sharer = _Sharer(catch, counts, rng)
    parts = [
        sharer.draw(expect.some_draws(values, draws))
        for draws in expect.draws_in_parts(values, sharer.work)
    ]
    count, found = expect.draw_count(values), {}
    for name in parts[0]:
        each = [part[name] for part in parts]
        found[name] = np.sum(each, axis=0) / count if "length" in name else np.vstack(each)
    return Allocation(counts, **found)


@dataclass(frozen=True, eq=False)
class _Sharer:
    """A key is an array of draws by the rows of the lengths by the cells of the row's stratum."""

    catch: WholeCatch
    counts: Counts
    rng: np.random.Generator

    @cached_property
    def first(self) -> np.ndarray:
        """Each stratum's first cell, and then the number of cells."""
        strata = self.counts.candidates.table["stratum"]
        return np.searchsorted(strata, np.arange(strata.max() + 2))

    @property
    def work(self) -> int:
        rows = len(self.counts.lengths) if self.catch.bins else len(self.first)
        return rows * int(np.diff(self.first).max()) + self.counts.fish["has_age"].sum()

    def draw(self, values: Arrays) -> dict[str, np.ndarray]:
        counts, found = self.counts, self._of_model(values)
        table, read = counts.candidates.table, counts.fish[counts.fish["has_age"]]
        stratum = table["stratum"].to_numpy()
        share = found["counted"] / _sums(found["counted"], stratum)[:, stratum]
        cell = self._cells_of_aged(values, share)
        own = {
            "fish": _tally(cell, len(table)),
            "total_size": _tally(cell, len(table), read["size"].fillna(0).to_numpy()),
            "expected": share * counts.strata["count"].to_numpy()[stratum],
            "mean": found.get("mean", 0 * share),
            "sd": found.get("sd", 0 * share),
            "by_length": np.zeros((0, 0)),
            "expected_by_length": np.zeros(0),
        }
        return self._with_unaged(own, found, cell) if self.catch.bins else own

    def _of_model(self, values: Arrays) -> dict[str, np.ndarray]:
        def make(as_given: AsPredictors) -> Values:
            density = self.catch.density(self.counts, as_given)
            found = {"counted": density.mixture.counted}
            if not self.catch.bins:
                return found
            sizes, cell = density.mixture.sizes, self.counts.points["cell"].to_numpy()
            size = self.counts.points["size"].to_numpy()
            # Within a step, the fish of an age lean towards its mean.
            measured, unit = (np.log(size), size) if sizes.on_log_scale else (size, 1)
            own = pt.as_tensor(cell)
            lean = (sizes.location[..., own] - measured) / density.spread[..., own] ** 2 / unit
            found |= {
                "mean": sizes.mean,
                "sd": sizes.scale * (sizes.mean if sizes.on_log_scale else 1),
            }
            found |= {"numbers": density.numbers, "chance": density.chances[-1]}
            found["sizes"] = size + self.counts.blur[cell] * lean
            return found | {
                "worth": pt.as_tensor(density.mixture.given.values[EFFECTIVE_FISH.name])
            }

        count = expect.draw_count(values)
        arrays = expect.expressions(self.counts.plan, values, make)
        return {name: np.broadcast_to(x, (count, x.shape[-1])) for name, x in arrays.items()}

    def _cells_of_aged(self, values: Arrays, share: np.ndarray) -> np.ndarray:
        """As draws by aged fish."""
        counts, plan = self.counts, self.counts.plan.aged
        assert plan is not None
        read = counts.fish[counts.fish["has_age"]]
        stratum, sex, years = (read[name].to_numpy() for name in ("stratum", "own_sex", "years"))
        for component in plan.components:
            if isinstance(component, UncertainAges):
                each = Possibilities(plan, component.reading, component.abundance)
                true = each.cell[each.choose(each.arrays(values, posterior=True)["all"], self.rng)]
                table = each.candidates.table
                return counts.cell_of(
                    stratum, *(table[n].to_numpy()[true] for n in ("sex", "years"))
                )
        female, male = (
            counts.cell_of(stratum, np.where(sex == UNSEXED, i, sex), years) for i in range(2)
        )
        odds = share[:, female] / (share[:, female] + share[:, male] + 1e-300)
        return np.where(self.rng.uniform(size=odds.shape) < odds, female, male)

    def _with_unaged(
        self, own: dict[str, np.ndarray], found: dict[str, np.ndarray], cell: np.ndarray
    ) -> dict[str, np.ndarray]:
        counts, table, width = self.counts, self.counts.lengths, int(np.diff(self.first).max())
        start, shape = self.first[table["stratum"]], (len(cell), len(table), width)
        row, points = counts.row_of_fish[: cell.shape[1]], counts.points
        place = (points["row"] * width + points["cell"] - start[points["row"]]).to_numpy()
        numbers = found["numbers"] + 1e-200
        model, sizes = (
            _sums(x, place, len(table) * width).reshape(shape)
            for x in (numbers, numbers * found["sizes"])
        )
        sizes /= np.maximum(model, 1e-300)
        read = _tally(row * width + cell - start[row], len(table) * width).reshape(shape)
        weight = (found["worth"] * found["chance"] + 1)[..., None] / model.sum(
            axis=2, keepdims=True
        )
        key = self.rng.gamma(weight * model + read) + 1e-250 * (model > 0)
        cells = (start[:, None] + np.arange(width)).clip(max=self.first[-1] - 1)
        shared = np.zeros(shape)
        for sex in range(UNSEXED + 1):
            if (count := table[f"unaged_{sex}"].to_numpy()).any():
                allowed = (sex == UNSEXED) | (counts.candidates.cells.sex[cells] == sex)
                # The sexed fish come first, and then tell of the sexes of the rest.
                odds = (key + self.rng.gamma(shared)) * (allowed | (count == 0)[:, None])
                shared += self.rng.multinomial(count, odds / odds.sum(axis=2, keepdims=True))
        middle = table["unaged_size"].fillna(0).to_numpy()[:, None]
        sizes = np.where(model > 0, sizes, middle)
        if not counts.plan.survey.bin_width:
            # Their own sizes are known, and with them their mean in each bin.
            total = shared.sum(axis=2, keepdims=True).clip(1)
            sizes += middle - (shared * sizes).sum(axis=2, keepdims=True) / total
        for name, x in (("fish", shared), ("total_size", shared * sizes)):
            own[name] = own[name] + _sums(x.reshape(len(x), -1), cells.ravel(), self.first[-1])
        caught = counts.strata["count"].to_numpy()[table["stratum"]]
        by_length = {"by_length": shared + read, "expected_by_length": found["chance"] * caught}
        return own | {name: x.sum(axis=0) for name, x in by_length.items()}


def _sums(terms: np.ndarray, owner: np.ndarray, count: int | None = None) -> np.ndarray:
    """From draws by terms, to draws by owners."""
    return terms @ membership(owner, count=count)


def _tally(places: np.ndarray, count: int, weights: np.ndarray | None = None) -> np.ndarray:
    """How often each place comes up in each draw."""
    return np.array([np.bincount(each, weights, count) for each in places], float)
