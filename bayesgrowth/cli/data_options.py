"""The options that say how to read a survey, shared by every command that reads one."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from bayesgrowth.errors import InputError

if TYPE_CHECKING:
    from bayesgrowth.survey import Survey


_DATA = Parameter(group=Group("Data"), show_default=False)
_CAUGHT = Parameter(group=Group("Gear, reads, tags and annuli"), show_default=False)
REPEATED = Parameter(negative=(), show_default=False, json_list=False)
_COLUMN, _CODES = Parameter(metavar="COL"), Parameter(metavar="V,V")

Column = Annotated[str | None, _DATA, _COLUMN]
_Caught = Annotated[str | None, _CAUGHT, _COLUMN]
Codes = Annotated[tuple[str, ...], _DATA, REPEATED, _CODES]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class DataOptions:
    """The arguments of `bayesgrowth.read`, as they are typed on the command line.

    Parameters
    ----------
    age
        The age column, if it has no usual name.
    length
        The length column, if it has no usual name.
    weight
        Fit this weight column instead of a length.
    population
        The column that names each fish's population. Repeat it to combine columns.
    maturity
        The maturity column.
    mature
        The stage codes that mean mature.
    immature
        The stage codes that mean immature.
    sex
        The sex column.
    female
        The codes that mean female, if not the usual ones.
    male
        The codes that mean male, if not the usual ones.
    individual
        The column of IDs, where a fish has a row for each age at which it was measured.
    gonad
        The column of gonad weights, a second response for q_vb.
    capture_date
        The column of dates; or repeat it for those of the year, month and day.
    birth_date
        The birthday. The time from the last one to the capture is added to each whole age.
    ages_go_up
        The day on which the whole ages go up, if not on the birthday: 01-01 for winter rings.
    growing_season
        The first and last days of the year's growth, as in 05-01..10-31. Each whole age then gains
        the share of that season that had passed at capture.
    year
        The column of years of capture. Each year that the fish lived gets its own rate of growth.
    part_year
        The share of that year's growth that was done at capture, such as 0.8 in autumn. It is added
        to each whole age.
    count
        The column that says how many fish each row stands for.
    sd
        The column of the sd of size, where each row is a mean. Needs --count.
    bin_totals
        For --stratified, a table with the count of all fish measured in each bin.
    second_age
        A column of further reads of the age, of some or all of the fish. Repeatable.
    gear
        The column that says which gear caught each fish, where their selectivities differ.
    mesh
        The column of mesh sizes. Catches by mesh then estimate the selectivity of a gang of nets.
    release_length
        For tag recaptures, the column of lengths at release. --length is then that at recapture.
    time_at_large
        The column of times at large, in years unless its name has another unit.
    release_time
        The column of times or dates of release, instead.
    recapture_time
        The column of times or dates of recapture.
    tags
        A second table that holds the recaptures, beside the aged fish.
    annuli
        What starts the names of the columns for annuli 1, 2 and so on: lengths, radii or
        increments. --age, --length and --year are then those at capture.
    radius
        The column of radii at capture, if the annuli are not lengths.
    back_calculate
        fraser-lee (the default), dahl-lea, scale-proportional or body-proportional.
    where
        Keep only these rows. Repeat it for more values of a column, or for more columns.
    environment
        A table of covariates, by population, by year, month or day, or by both. Repeatable. Give
        its own options as in lakes.xlsx::sheet=Depths.
    missing
        Another code for a missing value: -99 in any column, or age=99 in one. Repeatable.
    not_missing
        A value that is real though it looks like such a code, as in length=999. Repeatable.
    unit
        The unit of size, such as mm, for plots and the report. Nothing is converted.
    format
        datras, fn125 or key (an age-length key), if it is not recognised; or plain for none.
    sheet
        The workbook's sheet, the R file's data frame or the zipped file, by name or number.
    header
        The line that names the columns, counted from 1.
    delimiter
        comma, semicolon, tab, pipe, space or any one character.
    decimal
        The decimal mark: point or comma.
    encoding
        The text encoding, such as cp1250.
    """

    age: Column = None
    length: Column = None
    weight: Column = None
    population: Annotated[tuple[str, ...], _DATA, REPEATED, _COLUMN] = ()
    maturity: Column = None
    mature: Codes = ()
    immature: Codes = ()
    sex: Column = None
    female: Codes = ()
    male: Codes = ()
    individual: Column = None
    gonad: Column = None
    capture_date: Annotated[tuple[str, ...], _DATA, REPEATED, _COLUMN] = ()
    birth_date: Annotated[str | None, _DATA, Parameter(metavar="MONTH-DAY")] = None
    ages_go_up: Annotated[str | None, _DATA, Parameter(metavar="MONTH-DAY")] = None
    growing_season: Annotated[str | None, _DATA, Parameter(metavar="FIRST..LAST")] = None
    year: Column = None
    part_year: Annotated[float | None, _DATA, Parameter(metavar="SHARE")] = None
    count: Column = None
    sd: Column = None
    bin_totals: Annotated[str | None, _DATA, Parameter(metavar="FILE")] = None
    second_age: Annotated[tuple[str, ...], _CAUGHT, REPEATED, _COLUMN] = ()
    gear: _Caught = None
    mesh: _Caught = None
    release_length: _Caught = None
    time_at_large: _Caught = None
    release_time: _Caught = None
    recapture_time: _Caught = None
    tags: Annotated[str | None, _CAUGHT, Parameter(metavar="FILE")] = None
    annuli: Annotated[str | None, _CAUGHT, Parameter(metavar="PREFIX")] = None
    radius: _Caught = None
    back_calculate: Annotated[str | None, _CAUGHT, Parameter(metavar="METHOD")] = None
    where: Annotated[tuple[str, ...], _DATA, REPEATED, Parameter(metavar="COL=VALUE")] = ()
    environment: Annotated[tuple[str, ...], _DATA, REPEATED, Parameter(metavar="FILE")] = ()
    missing: Annotated[tuple[str, ...], _DATA, REPEATED, Parameter(metavar="[COL=]VALUE")] = ()
    not_missing: Annotated[tuple[str, ...], _DATA, REPEATED, Parameter(metavar="[COL=]VALUE")] = ()
    unit: Annotated[str | None, _DATA, Parameter(metavar="NAME")] = None
    format: Annotated[str | None, _DATA, Parameter(metavar="NAME")] = None
    sheet: Annotated[str | None, _DATA, Parameter(metavar="NAME")] = None
    header: Annotated[int | None, _DATA, Parameter(metavar="LINE")] = None
    delimiter: Annotated[str | None, _DATA, Parameter(metavar="MARK")] = None
    decimal: Annotated[str | None, _DATA, Parameter(metavar="MARK")] = None
    encoding: Annotated[str | None, _DATA, Parameter(metavar="NAME")] = None

    def read(self, file: str | Path, curve: str = "") -> "Survey":
        """An ogive alone needs only one of age and size, so the `curve` has a say."""
        from bayesgrowth.curves import CURVES
        from bayesgrowth.survey import read

        optional = CURVES[curve].needless if curve in CURVES else None
        return read(file, **self.arguments(), optional=optional)

    def arguments(self) -> dict[str, Any]:
        options = asdict(self)
        for name in ("mature", "immature", "female", "male"):
            codes = ",".join(options[name]).split(",")
            options[name] = [code for code in codes if code.strip()]
        options["where"] = {}
        for condition in self.where:
            column, equals, value = condition.partition("=")
            if not (column.strip() and equals):
                raise InputError(
                    f"Write --where as COL=VALUE, such as sex=female, not {condition!r}."
                )
            options["where"].setdefault(column.strip(), []).append(value)
        return options
