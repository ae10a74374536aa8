"""A survey: the fish that a model sees, and an account of those it does not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from bayesgrowth.findings import Finding
from bayesgrowth.reading.columns.where import EXCLUDED
from bayesgrowth.survey.account import by_population, describe
from bayesgrowth.survey.covariates.populations import Sources, add_covariates


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """Clean fish, ready to fit. Made by `bayesgrowth.read`.

    Attributes
    ----------
    fish
        A row per usable fish: `line` (in the source), `population` (categorical text; one empty
        name where none was asked for), `age`, `size` and, where named, `mature` (1, 0 or NaN),
        `sex` (categorical: female, male, unknown), `individual` (a number), `gonad`, `year`,
        `gear`, `mesh` and further reads of the age (`read_2` and so on). A recapture has a
        `release_size` and a `time_at_large` in years, and no age.
    dropped
        A row per source row that is not used: `line`, `population`, `reason`.
    covariates
        A row per population, a column of numbers or labels per covariate chosen by
        `with_covariates`.
    source
        The file's name, for messages.
    response
        What `size` measures.
    columns
        The source's columns for each role: `age`, `size`, `population`, `maturity`, and so on.
    size_unit, age_unit
        Units found in the headers, or "".
    warnings
        What looks wrong in the data, a sentence or two each.
    notes
        How the file was read: its format, sheet and header line.
    sources
        The tables in which `with_covariates` looks. A survey loaded from a fit has none.
    reading
        The arguments that `read` was given, as text.
    measured
        For a length-stratified model, the `count` of all fish by `population` and `size`.
    findings
        The code and level of the `warnings` that have them. The rest are notes.
    unaged
        The `population` and `size` of the fish that were dropped for want of an age, if any.
    groupings
        For a survey with covariates, each population's lake, region, year and the like, where a
        column with such a name gives them.
    yearly
        For a model with yearly covariates or degree-days, their `value` by `name`, `population`
        (empty where all share it) and `year`.
    temperatures
        For degree-days from daily temperatures, the number of `days` at each `value`, by
        `population`.
    catches
        For a model with meshes, the `count` of all fish by `gear`, `mesh` and `size`.
    tags
        The recaptures from a table of their own, with the columns that they would have in `fish`.
    plus_age
        The oldest age, if it alone is written with a plus.
    growing_season
        The season, if one was given. The decimals of the ages are then shares of it.
    options
        The arguments that `read` was given, by name, as plain values. A DataFrame stands as None.

    Examples
    --------
    >>> list(fish.fish.columns)
    ['line', 'population', 'age', 'size', 'mature']
    >>> fish.populations[:3]
    ['Lake 1', 'Lake 2', 'Lake 3']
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
    notes: tuple[str, ...] = ()
    sources: Sources | None = None
    measured: pd.DataFrame | None = None
    reading: str = ""
    findings: tuple[Finding, ...] = ()
    unaged: pd.DataFrame | None = None
    groupings: pd.DataFrame | None = None
    yearly: pd.DataFrame | None = None
    temperatures: pd.DataFrame | None = None
    catches: pd.DataFrame | None = None
    tags: pd.DataFrame | None = None
    plus_age: float | None = None
    growing_season: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def populations(self) -> list[str]:
        """The populations' names, in the order of every table of results."""
        return self.fish["population"].cat.categories.tolist()

    @property
    def n_used(self) -> int:
        """The rows that will be fitted, recaptures included."""
        return len(self.fish) + (0 if self.tags is None else len(self.tags))

    @property
    def n_excluded(self) -> int:
        """The rows that `where` filtered out."""
        return int(self.dropped["reason"].astype(str).str.startswith(EXCLUDED).sum())

    @property
    def n_dropped(self) -> int:
        """The rows that were wanted but are unusable, or whose population lacks a covariate."""
        return len(self.dropped) - self.n_excluded

    def with_covariates(
        self,
        names: str | Iterable[str],
        missing: Literal["drop", "mean", "impute", "error"] = "drop",
        labels: Iterable[str] = (),
    ) -> "Survey":
        """This survey with exactly these `covariates`.

        Parameters
        ----------
        names
            Columns of the fish table or of any environment table; "COLUMN@FILE" picks among
            tables. One that is already in `covariates` is reused as it is.
        missing
            What to do with a population that lacks one: "drop" its fish, keep it at the "mean"
            of the other populations, leave the gap for the model to "impute", or raise an "error".
        labels
            Columns to take as labels, even if they hold numbers. Each is named "COLUMN (labels)".

        Returns
        -------
        Survey
            A copy, whose `covariates` has a row per population and a column per name.

        Examples
        --------
        >>> fish.with_covariates(["gradient"]).covariates.head(2).round(1)
                    gradient
        population
        Lake 1         -50.0
        Lake 2         -38.9
        """
        return add_covariates(self, names, missing, labels)

    def without(self, reasons: pd.Series) -> "Survey":
        """This survey less the fish that have a reason to go, which are counted as `dropped`.

        Parameters
        ----------
        reasons
            A Series with the index of `fish`: text for each fish that is to go, and a missing value
            for each that stays.

        Returns
        -------
        Survey
            A copy, without those fish or any population that they leave empty.

        Examples
        --------
        >>> old = fish.fish["age"] > 25
        >>> younger = fish.without(old.map({True: "too old to age reliably"}))
        >>> younger.dropped["reason"].unique().tolist()
        ['too old to age reliably']
        """
        leaving = reasons.notna().to_numpy()
        gone = self.fish.loc[leaving, ["line", "population"]].assign(reason=reasons[leaving])
        gone = gone.astype({"population": str, "reason": str}).drop_duplicates()
        fish = self.fish[~leaving].reset_index(drop=True)
        fish["population"] = fish["population"].cat.remove_unused_categories()
        dropped = pd.concat([self.dropped, gone]).sort_values("line", ignore_index=True)
        covariates = self.covariates[self.covariates.index.isin(fish["population"].cat.categories)]
        found = replace(
            self, fish=fish, dropped=dropped.astype({"line": "int64"}), covariates=covariates
        )
        if self.tags is None or (kept := self.tags["population"].isin(found.populations)).all():
            return found
        warning = f"{(~kept).sum():,} of the recaptures were dropped with their populations."
        return replace(found, tags=self.tags[kept], warnings=(*self.warnings, warning))

    def account(self) -> pd.DataFrame:
        """Count the fish of each population, and give the range of their ages and sizes.

        Returns
        -------
        DataFrame
            A row per `population`: the rows `used`, `dropped` and `excluded`, the number of
            distinct `ages`, and `min_age`, `max_age`, `min_size` and `max_size`. Where the survey
            has them, it also counts `maturity_known`, `mature`, `female`, `male` and `recaptures`.

        Examples
        --------
        >>> fish.account()[["population", "used", "dropped", "max_age"]].head(2)
          population  used  dropped  max_age
        0     Lake 1    60        0     27.0
        1     Lake 2    60        0     25.0
        """
        return by_population(self)

    def _repr_html_(self) -> str:
        from bayesgrowth.text.html import table_html

        return table_html(repr(self).partition("\n")[0], self.account(), self.warnings)

    def __repr__(self) -> str:
        return describe(self, most=10)
