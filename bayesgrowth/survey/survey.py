"""A survey: the fish that a model sees, and an account of those it does not."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from bayesgrowth.survey.account import by_population, describe
from bayesgrowth.survey.covariates.populations import add_covariates
from bayesgrowth.survey.data import SurveyData, drop_fish


@dataclass(frozen=True, eq=False, repr=False)
class Survey(SurveyData):
    """Clean fish, ready to fit. Made by `bayesgrowth.read`.

    Attributes
    ----------
    fish
        A row per usable fish: `line` (in the source), `population` (categorical text; one empty
        name where none was asked for), `age`, `size` and, where named, `mature` (1, 0 or NaN),
        `sex` (categorical: female, male, unknown), `individual` (a number), `gonad`, `year`,
        `gear`, `mesh` and further reads of the age (`read_2` and so on). A recapture has a
        `release_size` and a `time_at_large` in years, and no age. With both a length and a weight
        there are `weight` and `impossible_weight`. A model that uses fish with no age marks them
        `unaged`, with the share of a year that each is `past_birthday`.
    dropped
        A row per source row that is not used: `line`, `population`, `reason`; and where rows are
        counts, the number of `fish`.
    covariates
        A row per population, a column of numbers or labels per covariate chosen by
        `with_covariates`.
    source
        The file's name, for messages.
    response
        What `size` measures.
    columns
        The source's columns for each role: `age`, `size`, `population`, `maturity`, and so on.
    size_unit, age_unit, weight_unit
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
    bin_width
        Where unaged fish were taken from totals, the width of those bins. Each such fish has the
        middle of its bin for its size, and a line past the end of the source.
    findings
        The same `warnings`, each with its code, level and remedies.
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
    other_columns
        For a model with covariates, the columns that they are tested against: each `column`'s
        `number` or `label` in each `unit`, `among` populations or years.

    Examples
    --------
    >>> list(fish.fish.columns)
    ['line', 'population', 'age', 'size', 'mature']
    >>> fish.populations[:3]
    ['Lake 1', 'Lake 2', 'Lake 3']
    """

    # The reference lists the members that a class itself names.
    populations = SurveyData.populations
    n_used = SurveyData.n_used
    n_excluded = SurveyData.n_excluded
    n_dropped = SurveyData.n_dropped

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
            A copy, without those fish or any population that they leave empty. No command can
            repeat this choice of fish, so its `options` have no source.

        Examples
        --------
        >>> old = fish.fish["age"] > 25
        >>> younger = fish.without(old.map({True: "too old to age reliably"}))
        >>> younger.dropped["reason"].unique().tolist()
        ['too old to age reliably']
        """
        return replace(drop_fish(self, reasons), options={**self.options, "source": None})

    def account(self) -> pd.DataFrame:
        """Count the fish of each population, and give the range of their ages and sizes.

        Returns
        -------
        DataFrame
            A row per `population`: the rows `used`, `dropped` and `excluded`, the number of
            distinct `ages`, and `min_age`, `max_age`, `min_size` and `max_size`. Where the survey
            has them, it also counts `maturity_known`, `mature`, `female`, `male`,
            `recaptures`, `unaged` and `weighed`.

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
