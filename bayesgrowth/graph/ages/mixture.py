"""The density of fish, as a sum over the true ages that each could have."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.graph.ages.candidates import Candidates
from bayesgrowth.graph.ages.reading import Reading, kinds_of, whole_reads
from bayesgrowth.graph.data import log_sum_by, sum_by
from bayesgrowth.graph.distributions import LOG_ROOT_TWO_PI, Continuous
from bayesgrowth.graph.observations.observation import AsPredictors, Predictors, Response
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.abundance import Abundance

# Keeps the log of a stratum's number of fish finite.
FEWEST_FISH = 1e-180
# The log of a term that only fills a block.
LEFT_OUT = -1e300


@dataclass(frozen=True, eq=False)
class Mixture:
    """Its expressions have rows, cells or pairs of those on the last axis, and any draws before."""

    plan: Plan
    reading: Reading
    abundance: Abundance
    candidates: Candidates
    as_given: AsPredictors
    prefix: str = "true_age_cell"
    """Of its data."""

    @cached_property
    def given(self) -> Predictors:
        return replace(self.as_given(self.prefix, self.candidates.cells), whole=True)

    @cached_property
    def sizes(self) -> Continuous:
        found = self.plan.distribution(self.plan.response("size"), self.given)
        assert isinstance(found, Continuous)
        return found

    @cached_property
    def log_number(self) -> Tensor:
        """Of the fish in each cell, before any selection."""
        found = self.abundance.log_number(self.given)
        return found + self._log_share_of_sex if self.plan.mixes_sexes else found

    @cached_property
    def _log_share_of_sex(self) -> Tensor:
        share, male = self.abundance.female_share(self.given), self.given.cells.sex
        unsexed = self.given.data("unsexed", self.candidates.table["unsexed"].to_numpy(float))
        return unsexed * pt.log(male + (1 - 2 * male) * share)

    @cached_property
    def _log_selected(self) -> Tensor | None:
        return self.sizes.log_selected(self.given) if self.plan.mixes_age_groups else None

    @cached_property
    def log_caught(self) -> Tensor:
        """The same, after any known selection."""
        selected = self._log_selected
        return self.log_number if selected is None else self.log_number + selected

    @cached_property
    def _older(self) -> Tensor | None:
        is_oldest = ~self.candidates.table.duplicated(["stratum", "sex"], keep="last").to_numpy()
        found = self.abundance.older(self.given, is_oldest)
        if found is not None and self.plan.mixes_sexes:
            return found * pt.exp(self._log_share_of_sex)
        return found

    @cached_property
    def number(self) -> Tensor:
        """Before any selection, with the fish that are older than any cell added to the oldest."""
        return pt.exp(self.log_number) + (0 if self._older is None else self._older)

    @cached_property
    def counted(self) -> Tensor:
        """The same, after any known selection."""
        if self._older is None:
            return pt.exp(self.log_caught)
        return (
            self.number if self._log_selected is None else self.number * pt.exp(self._log_selected)
        )

    def log_reads(self, fish: pd.DataFrame, row: np.ndarray, cell: np.ndarray) -> Tensor:
        if not self.reading.widest_cv:
            return 0.0
        reads = whole_reads(fish, self.plan.year, self.reading.plus)[row]
        age = self.candidates.table["years"].to_numpy()[cell]
        return self.reading.log_chance(
            reads, age, kinds_of(fish)[row], self.given.values, self.given.data
        )

    def log_terms(self, fish: pd.DataFrame, row: np.ndarray, cell: np.ndarray) -> dict[str, Tensor]:
        """Of the pairs, by response. That of size has the abundance and the reads too."""
        found = {"size": self._log_sizes("read", fish["size"].to_numpy()[row], cell)}
        found["size"] += self.log_reads(fish, row, cell)
        for response in self.plan.responses:
            if response.column != "size":
                found[response.column] = self._log_response(response, fish, row, cell)
        return found

    def log_numerator(self, terms: Tensor, row: np.ndarray) -> Tensor:
        """For each row, the log of the sum over its pairs."""
        if not (self.reading.widest_cv or self.reading.plus is not None or self.plan.mixes_sexes):
            return terms
        return log_sum_by(terms, "read", row, self.given.data)

    def log_denominator(self, fish: pd.DataFrame) -> Tensor:
        """For each row: the number of fish of its size if that is given, or else of all sizes."""
        data = self.given.data
        if self.abundance.given_length:
            row, cell, is_own = self.candidates.pairs_in_blocks(fish["stratum"])
            terms = self._log_sizes("any", fish["size"].to_numpy()[row], cell)
            return log_sum_by(terms + data("any_left_out", ~is_own * LEFT_OUT), "any", row, data)
        strata, stratum = np.unique(self.candidates.table["stratum"], return_inverse=True)
        totals = pt.log(sum_by(self.counted, "any", stratum, data) + FEWEST_FISH)
        return totals[..., data("stratum", np.searchsorted(strata, fish["stratum"]))]

    @cached_property
    def _of_cells(self) -> tuple[Tensor, Tensor, Tensor]:
        """All that can be found once for each cell, and not for each of its pairs."""
        level = self.log_number - pt.log(self.sizes.scale) - LOG_ROOT_TWO_PI
        one = pt.ones_like(self.given.cells.age)
        inverse = one * np.sqrt(0.5) / self.sizes.scale
        return level, self.sizes.location * one, inverse

    def _log_sizes(self, name: str, size: np.ndarray, cell: np.ndarray) -> Tensor:
        data, logged = self.given.data, self.sizes.on_log_scale
        place, value = (
            data(f"{name}_cell", cell),
            data(f"{name}_size", np.log(size) if logged else size),
        )
        level, location, inverse = (x[..., place] for x in self._of_cells)
        found = level - ((value - location) * inverse) ** 2
        return found - value if logged else found

    def _log_response(
        self, response: Response, fish: pd.DataFrame, row: np.ndarray, cell: np.ndarray
    ) -> Tensor:
        """Found once for the pairs that are alike in it, and 0 where it is not known."""
        known = self.plan.uses(response, fish)[row]
        measured = np.where(known, response.measured(self.plan, fish).to_numpy(float)[row], 0)
        sized = known & ("size" in response.cell_keys(self.plan))
        size = np.where(sized, fish["size"].to_numpy()[row], 0)
        size = np.where(size > 0, size, self.plan.scales.size)
        keys = pd.DataFrame({"cell": cell, "size": size, "measured": measured, "known": known})
        place = keys.groupby(list(keys)).ngroup().to_numpy()
        first = np.unique(place, return_index=True)[1]
        cells = self.candidates.at(cell[first], size[first], measured[first])
        given = self.as_given(f"true_age_{response.name}", replace(cells, count=1.0 * known[first]))
        density = self.plan.distribution(response, given).log_density(given.cells)
        return (given.cells.count * density)[..., given.data("place", place)]
