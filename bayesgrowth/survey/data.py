"""What a survey holds. The modules that `Survey`'s own methods call need no more than this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from bayesgrowth.findings import Finding
from bayesgrowth.reading.columns.where import EXCLUDED
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.sources import Sources

FISH = "fish"
"""The column that `dropped` has if a row can stand for several fish."""


@dataclass(frozen=True, eq=False, repr=False)
class SurveyData:
    """The fields of `Survey`, which documents them."""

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
    other_columns: pd.DataFrame | None = None
    weight_unit: str = ""
    bin_width: float | None = None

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
        """The rows that `where` filtered out; or in a table of counts, their fish."""
        excluded = self.dropped["reason"].astype(str).str.startswith(EXCLUDED)
        return int(fish_in(self.dropped)[excluded].sum())

    @property
    def n_dropped(self) -> int:
        """The rows that were wanted but are unusable, or whose population lacks a covariate; or in
        a table of counts, their fish."""
        return int(fish_in(self.dropped).sum()) - self.n_excluded


def fish_in(dropped: pd.DataFrame) -> pd.Series:
    """The number of fish that each of a survey's unused rows stands for."""
    return dropped[FISH] if FISH in dropped else pd.Series(1, dropped.index)


def dropped_by_reason(survey: SurveyData, excluded: bool = False) -> pd.Series:
    """The commonest first; with those that were `excluded`, if asked."""
    reasons = survey.dropped["reason"].astype(str)
    counts = fish_in(survey.dropped).groupby(reasons, sort=False).sum()
    counts = counts[(counts > 0) & (excluded | ~counts.index.str.startswith(EXCLUDED))]
    return counts.sort_values(ascending=False, kind="stable")


def unit_dropped(survey: SurveyData) -> str:
    """The word for what `n_dropped` counts."""
    return "fish" if FISH in survey.dropped else "row"


def with_findings[S: SurveyData](survey: S, findings: Iterable[Finding]) -> S:
    """With those of these findings that it lacks, and with their messages among its warnings."""
    added = [each for each in dict.fromkeys(findings) if each.message not in survey.warnings]
    return replace(
        survey,
        findings=(*survey.findings, *added),
        warnings=(*survey.warnings, *(each.message for each in added)),
    )


def drop_fish[S: SurveyData](survey: S, reasons: pd.Series) -> S:
    """As `Survey.without`, for fish that an option drops, so that a command still repeats it."""
    leaving = reasons.notna().to_numpy()
    gone = survey.fish.loc[leaving, ["line", "population"]].assign(reason=reasons[leaving])
    gone = gone.astype({"population": str, "reason": str}).value_counts(sort=False)
    gone = gone.reset_index(name=FISH)[survey.dropped.columns]
    fish = survey.fish[~leaving].reset_index(drop=True)
    fish["population"] = fish["population"].cat.remove_unused_categories()
    populations = fish["population"].cat.categories
    dropped = pd.concat([survey.dropped, gone]).sort_values("line", ignore_index=True)
    smaller = replace(
        survey,
        fish=fish,
        dropped=dropped.astype({"line": "int64"}),
        covariates=survey.covariates[survey.covariates.index.isin(populations)],
    )
    if survey.tags is None:
        return smaller
    kept = survey.tags["population"].isin(populations)
    if kept.all():
        return smaller
    text = f"{(~kept).sum():,} of the recaptures were dropped with their populations."
    return with_findings(replace(smaller, tags=survey.tags[kept]), [warning(text)])
