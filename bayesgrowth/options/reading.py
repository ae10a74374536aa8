"""The options that say what to read from a table."""

import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from bayesgrowth.errors import InputError
from bayesgrowth.options.conflicts import refuse_broken_rules
from bayesgrowth.options.declaration import (
    COVARIATES,
    DATES,
    FILE,
    FISH,
    HISTORIES,
    SAMPLING,
    Excludes,
    Needs,
    Option,
    declare,
    excludes,
)
from bayesgrowth.options.spelling import option
from bayesgrowth.options.syntax import Codes, Conditions, Repeated

if TYPE_CHECKING:
    import pandas as pd

# An alias is not evaluated until it is asked for, so the command line's help needs no pandas.
type Source = str | os.PathLike[str] | pd.DataFrame
type Values = str | float | Iterable[str | float]

TABLES = ("source", "environment", "bin_totals", "tags")
"""The arguments that are files or DataFrames."""

_OF_MATURITY = Needs("maturity", "the column that holds those codes")
_OF_SEX = Needs("sex", "the column that holds those codes")
_DATED = Needs("capture_date", "each fish's date")
_WHOLE_AGES = "annuli are at whole ages"


@declare
@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The keywords of `read`."""

    age: Annotated[
        str | None, Option("The age column, if it has no usual name.", FISH, "COL", first_fit=True)
    ] = None
    length: Annotated[
        str | None,
        Option("The length column, if it has no usual name.", FISH, "COL", first_fit=True),
    ] = None
    weight: Annotated[
        str | None,
        Option(
            "Fit this weight column instead of a length. With `length` too, growth is in length, "
            "and weight is related to it.",
            FISH,
            "COL",
            first_fit=True,
        ),
    ] = None
    population: Annotated[
        str | Sequence[str] | None,
        Option(
            "The column that names each fish's population, or several that do so together.",
            FISH,
            "COL",
            syntax=Repeated(),
            first_fit=True,
        ),
    ] = None
    maturity: Annotated[str | None, Option("The maturity column.", FISH, "COL", first_fit=True)] = (
        None
    )
    mature: Annotated[
        Values | None,
        Option(
            "The stage codes that mean mature.",
            FISH,
            "V,V",
            syntax=Codes(),
            first_fit=True,
            rules=(_OF_MATURITY,),
        ),
    ] = None
    immature: Annotated[
        Values | None,
        Option(
            "The stage codes that mean immature.",
            FISH,
            "V,V",
            syntax=Codes(),
            first_fit=True,
            rules=(_OF_MATURITY,),
        ),
    ] = None
    sex: Annotated[str | None, Option("The sex column.", FISH, "COL", first_fit=True)] = None
    female: Annotated[
        Values | None,
        Option(
            "The codes that mean female, if not the usual ones.",
            FISH,
            "V,V",
            syntax=Codes(),
            rules=(_OF_SEX,),
        ),
    ] = None
    male: Annotated[
        Values | None,
        Option(
            "The codes that mean male, if not the usual ones.",
            FISH,
            "V,V",
            syntax=Codes(),
            rules=(_OF_SEX,),
        ),
    ] = None
    individual: Annotated[
        str | Sequence[str] | None,
        Option(
            "The column of IDs, where a fish has a row for each age at which it was measured; or "
            "several columns that together tell the fish apart.",
            HISTORIES,
            "COL",
            syntax=Repeated(),
        ),
    ] = None
    gonad: Annotated[
        str | None, Option("The column of gonad weights, a second response for q_vb.", FISH, "COL")
    ] = None
    capture_date: Annotated[
        str | Sequence[str] | None,
        Option(
            "The column of dates, or those of the year, month and day.",
            DATES,
            "COL",
            syntax=Repeated(),
        ),
    ] = None
    birth_date: Annotated[
        str | None,
        Option(
            "The birthday. The time from the last one to the capture is added to each whole age.",
            DATES,
            "MONTH-DAY",
            example="01-01",
            rules=(_DATED,),
        ),
    ] = None
    ages_go_up: Annotated[
        str | None,
        Option(
            "The day on which the whole ages go up, if not on the birthday. For counts of winter "
            "rings, it is 01-01.",
            DATES,
            "MONTH-DAY",
            rules=(Needs("birth_date", "the birthday, from which it differs"),),
        ),
    ] = None
    growing_season: Annotated[
        str | None,
        Option(
            "The first and last days of the year's growth. Each whole age then gains the share of "
            "that season that had passed at capture, in place of the share of the year.",
            DATES,
            "FIRST..LAST",
            example="05-01..10-31",
            rules=(_DATED,),
        ),
    ] = None
    year: Annotated[
        str | None,
        Option(
            "The column of years of capture. Each year that the fish lived then has its own rate "
            "of growth.",
            DATES,
            "COL",
            first_fit=True,
        ),
    ] = None
    part_year: Annotated[
        float | None,
        Option(
            "The share of that year's growth that was done at capture, such as 0.8 in autumn. It "
            "is added to each whole age.",
            DATES,
            "SHARE",
            rules=(
                Excludes("capture_date", "dates give each fish a share of its own"),
                Excludes("individual", _WHOLE_AGES),
            ),
        ),
    ] = None
    river_sea: Annotated[
        Literal["river", "sea", "total", "no"] | None,
        Option(
            "For a salmon's age, such as 2.3 for 2 years in the river and 3 at sea: which years to "
            'use. "no" confirms that such ages are decimals.',
            FISH,
            rules=excludes("it takes only one plain age of each fish", "annuli", "second_age"),
        ),
    ] = None
    count: Annotated[
        str | None,
        Option(
            "The column that says how many fish each row stands for.",
            FISH,
            "COL",
            rules=excludes("it takes single fish", "individual", "gonad"),
        ),
    ] = None
    sd: Annotated[
        str | None,
        Option(
            "The column of the sd of size, where each row is the mean of `count` fish.",
            FISH,
            "COL",
            rules=(Needs("count", "the number of fish in each row"),),
        ),
    ] = None
    bin_totals: Annotated[
        Source | None,
        Option(
            "For `stratified` or `unaged`, a table of all the fish measured: a size and a count "
            "for each bin, with the survey's population columns. Without it, rows with no age give "
            "the totals.",
            SAMPLING,
            "FILE",
            rules=(Needs("stratified", "the width of a bin", unless="unaged"),),
        ),
    ] = None
    second_age: Annotated[
        str | Sequence[str] | None,
        Option(
            "A column of further reads of the age, of some or all of the fish; or several.",
            SAMPLING,
            "COL",
            syntax=Repeated(),
            rules=excludes("a read is of one age", "individual", "annuli"),
        ),
    ] = None
    gear: Annotated[
        str | None,
        Option(
            "The column that says which gear caught each fish, where their selectivities differ.",
            SAMPLING,
            "COL",
        ),
    ] = None
    mesh: Annotated[
        str | None,
        Option(
            "The column of mesh sizes. Catches by mesh, unaged fish included, then estimate the "
            "selectivity of a gang of gill nets.",
            SAMPLING,
            "COL",
        ),
    ] = None
    release_length: Annotated[
        str | None,
        Option(
            "For tag recaptures, the column of lengths at release. `length` is then that at "
            "recapture. Rows with no length at release are aged fish.",
            HISTORIES,
            "COL",
            rules=(
                *excludes("it takes each fish's two lengths", "weight", "sd"),
                *excludes("each row is one recapture", "individual", "annuli"),
                Excludes("year", "a tagged fish's years of life are not known"),
            ),
        ),
    ] = None
    time_at_large: Annotated[
        str | None,
        Option(
            "The column of times at large, in years unless its name has another unit.",
            HISTORIES,
            "COL",
        ),
    ] = None
    release_time: Annotated[
        str | None, Option("The column of times or dates of release, instead.", HISTORIES, "COL")
    ] = None
    recapture_time: Annotated[
        str | None, Option("The column of times or dates of recapture.", HISTORIES, "COL")
    ] = None
    tags: Annotated[
        Source | None,
        Option(
            "A second table that holds the recaptures, beside the aged fish.", HISTORIES, "FILE"
        ),
    ] = None
    annuli: Annotated[
        str | None,
        Option(
            "What starts the names of the columns for annuli 1, 2 and so on. They hold lengths, "
            "radii or increments, and `age`, `length` and `year` are those at capture.",
            HISTORIES,
            "PREFIX",
            rules=(
                *excludes("it takes each fish's own lengths", "weight", "count"),
                Excludes("mesh", "a fish is selected by its size at capture alone"),
                *excludes(_WHOLE_AGES, "birth_date", "growing_season", "part_year"),
            ),
        ),
    ] = None
    radius: Annotated[
        str | None,
        Option(
            "The column of radii at capture, if the annuli are not lengths.",
            HISTORIES,
            "COL",
            rules=(Needs("annuli", "the columns of annuli"),),
        ),
    ] = None
    back_calculate: Annotated[
        str | None,
        Option(
            'How radii become lengths: "fraser-lee" (the default), "dahl-lea", '
            '"scale-proportional" or "body-proportional".',
            HISTORIES,
            "METHOD",
            rules=(Needs("radius", "the radius at capture"),),
        ),
    ] = None
    where: Annotated[
        Mapping[str, Values] | None,
        Option(
            "Keep only the rows with this value, or one of these values, in each of these columns.",
            FISH,
            "COL=VALUE",
            syntax=Conditions(),
            example={"sex": "female"},
            first_fit=True,
        ),
    ] = None
    environment: Annotated[
        Source | Sequence[Source] | None,
        Option(
            "Tables of covariates, by population, by year, month or day, or by both. A path may "
            'carry its own options, as in "lakes.xlsx::sheet=Depths".',
            COVARIATES,
            "FILE",
            syntax=Repeated(adds=True),
            first_fit=True,
        ),
    ] = None
    missing: Annotated[
        Values | Mapping[str, Values] | None,
        Option(
            'More codes that mean missing: in any column (-99), or in one ("age=99").',
            FILE,
            "[COL=]VALUE",
            syntax=Repeated(adds=True),
        ),
    ] = None
    not_missing: Annotated[
        Values | Mapping[str, Values] | None,
        Option(
            'Values that are real though they look like such codes, given likewise: "length=999".',
            FILE,
            "[COL=]VALUE",
            syntax=Repeated(adds=True),
        ),
    ] = None
    unit: Annotated[
        str | None,
        Option(
            'The unit of size, such as "mm", or those of length and weight, such as "mm,g", for '
            "plots and the report. Nothing is converted.",
            FISH,
            "NAME",
        ),
    ] = None
    format: Annotated[
        str | None,
        Option(
            '"datras", "fn125" or "key", for an agency\'s export or an age-length key that is not '
            'recognised by itself; or "plain", to take the table as it is.',
            FILE,
            "NAME",
        ),
    ] = None
    optional: Annotated[
        Literal["age", "size"] | None,
        Option('"age" or "size", to read a table without it, for an ogive alone.', None),
    ] = None
    sheet: Annotated[
        str | int | None,
        Option(
            "The workbook's sheet, the R file's data frame or the zipped file, by name or number.",
            FILE,
            "NAME",
            first_fit=True,
        ),
    ] = None
    header: Annotated[
        int | None,
        Option(
            "The line that names the columns, counted from 1, if it cannot be told from the file.",
            FILE,
            "LINE",
        ),
    ] = None
    delimiter: Annotated[
        str | None,
        Option(
            'Likewise, the delimiter: "comma", "semicolon", "tab", "pipe", "space" or any one '
            "character.",
            FILE,
            "MARK",
        ),
    ] = None
    decimal: Annotated[
        str | None, Option('The decimal mark: "point" or "comma".', FILE, "MARK")
    ] = None
    encoding: Annotated[str | None, Option("The text encoding, such as cp1250.", FILE, "NAME")] = (
        None
    )

    def __post_init__(self) -> None:
        share = self.part_year
        if share is not None and not (isinstance(share, int | float) and 0 <= share < 1):
            raise InputError(
                f"{option('part_year')} is the share of a year's growth that is done at capture. "
                f"Give a number from 0 to 1, not {share!r}."
            )
        if self.optional not in (None, "age", "size"):
            raise InputError(f"optional must be 'age' or 'size', not {self.optional!r}.")
        if self.river_sea not in (None, "river", "sea", "total", "no"):
            raise InputError(
                f"{option('river_sea')} must be river, sea, total or no, not {self.river_sea!r}."
            )
        given = self.given
        if share == 0:
            del given["part_year"]
        refuse_broken_rules(given, among=vars(self))
        if self.length and self.weight and self.sd:
            raise InputError(
                f"{option('length')} with {option('weight')} relates each fish's two sizes, so it "
                f"cannot be combined with {option('sd')}. Leave one out."
            )
        if "capture_date" in given and not (self.birth_date or self.growing_season):
            raise InputError(
                f"{option('capture_date')} and {option('birth_date')} go together. Give both, as "
                f"in {option('capture_date', 'date')} and {option('birth_date', '01-01')}."
            )
        times = given.keys() & {"time_at_large", "release_time", "recapture_time"}
        timed = times in ({"time_at_large"}, {"release_time", "recapture_time"})
        tagged = times or self.release_length or "tags" in given
        if tagged and not (self.release_length and timed):
            raise InputError(
                f"Recaptures need {option('release_length')}, and either "
                f"{option('time_at_large')} or both {option('release_time')} and "
                f"{option('recapture_time')}."
            )

    @property
    def size(self) -> str | None:
        """The column that is named for the size that grows."""
        return self.length or self.weight

    @property
    def given(self) -> dict[str, Any]:
        """The options that have a value. An empty list is none."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None and not (isinstance(value, Sized) and len(value) == 0)
        }

    @property
    def codes(self) -> dict[str, Any]:
        """The arguments that say what is missing, for another request."""
        return {"missing": self.missing, "not_missing": self.not_missing}
