"""A survey: the fish that a model sees, and an account of those it does not."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True, eq=False)
class Survey:
    """Clean fish, ready to fit. Made by `bayesgrowth.read`.

    Attributes
    ----------
    fish
        A row per usable fish: `line` (in the source), `population` (categorical text; one empty
        name where none was asked for), `age`, `size` and, where named, `mature` (1, 0 or NaN) and
        `sex` (categorical: female, male, unknown).
    dropped
        A row per source row that is not used: `line`, `population`, `reason`.
    covariates
        A row per population, a float column per covariate chosen by `with_covariates`.
    source
        The file's name, for messages.
    response
        What `size` measures.
    columns
        The source's columns for each role: `age`, `size`, `population`, `maturity`, `sex`.
    size_unit, age_unit
        Units found in the headers, or "".
    warnings
        What looks wrong in the data, a sentence or two each.
    """

    fish: pd.DataFrame
    dropped: pd.DataFrame
    covariates: pd.DataFrame
    source: str
    response: Literal["length", "weight"] = "length"
    columns: dict[str, list[str]] = field(default_factory=dict)
    size_unit: str = ""
    age_unit: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def populations(self) -> list[str]:
        """The populations' names, in the order of every table of results."""
        return list(self.fish["population"].cat.categories)
