"""What a fit takes from an earlier one of many populations, beyond the priors in its description.

Those priors are of one parameter each. Here are the correlations among them, and how far each new
population is expected to lie from the rest. `workflow/earlier/` finds both.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.graph.effects.effect import Effect, NewPopulation

if TYPE_CHECKING:
    from bayesgrowth.graph.plan import Plan, Term


@dataclass(frozen=True, eq=False)
class EarlierFit:
    populations: int
    borrowed: list[str]
    """The labels of the priors that it gave."""
    correlated: list[str]
    """The terms whose priors are normal together, on their link scales."""
    correlations: list[list[float]]
    shifts: dict[str, list[float]]
    """For a varying term, what each new population's covariates, groups and position add to it."""
    others: pd.DataFrame
    """For ranks: the `mean` and `sd` of each `quantity`, by `sex`, in each of its populations. A
    parameter's are on its link scale."""

    def factor(self, terms: Collection[str]) -> dict[str, np.ndarray]:
        """For each of the correlated ones among these terms, its row of their Cholesky factor."""
        kept = [place for place, name in enumerate(self.correlated) if name in terms]
        matrix = np.reshape(self.correlations, (len(self.correlated),) * 2)[np.ix_(kept, kept)]
        # The smallest addition keeps it finite where two are as good as one.
        rows = np.linalg.cholesky(matrix + 1e-6 * np.eye(len(kept)))
        return {self.correlated[place]: rows[i, : i + 1] for i, place in enumerate(kept)}

    def with_shifts(self, terms: dict[str, "Term"]) -> dict[str, "Term"]:
        return terms | {
            name: terms[name].with_effects(KnownShift(np.array(shift)))
            for name, shift in self.shifts.items()
        }


@dataclass(frozen=True, eq=False)
class KnownShift(Effect):
    values: np.ndarray

    def constants(self, term: "Term") -> Mapping[str, np.ndarray]:
        return {f"{term.name}_known_shift": self.values}

    def shift(self, term: "Term", v: Values) -> Tensor:
        return v[f"{term.name}_known_shift"]

    def new_shift(self, plan: "Plan", term: "Term", v: Values, new: NewPopulation) -> Tensor:
        return 0.0
