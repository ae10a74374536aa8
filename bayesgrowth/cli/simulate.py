"""The `simulate` command."""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from bayesgrowth.cli.flags import REPEATED
from bayesgrowth.cli.output import File, say
from bayesgrowth.cli.pairs import assignments

_Values = Annotated[tuple[str, ...], REPEATED, Parameter(metavar="P=VALUE")]
_Name = Annotated[str | None, Parameter(metavar="NAME")]
_Number = Annotated[float | None, Parameter(metavar="X")]


def simulate(
    *,
    out: File,
    model: Annotated[str | None, Parameter(metavar="NAME_OR_FILE")] = None,
    curve: _Name = None,
    equation: Annotated[str | None, Parameter(metavar="TEXT")] = None,
    error: _Name = None,
    truth: Annotated[_Values, Parameter(alias="--fix")] = (),
    sd: _Values = (),
    slope: _Values = (),
    male: _Values = (),
    populations: Annotated[int | None, Parameter(metavar="N")] = None,
    fish: Annotated[str | None, Parameter(metavar="N|LOW..HIGH")] = None,
    ages: Annotated[str | None, Parameter(metavar="LOW:HIGH[:STEP]")] = None,
    mortality: _Number = None,
    selectivity_age: _Number = None,
    selectivity_slope: _Number = None,
    maturity: bool | None = None,
    response: Literal["length", "weight"] | None = None,
    years: Annotated[str | None, Parameter(metavar="LOW:HIGH")] = None,
    trend: _Number = None,
    degree_days: Annotated[bool | None, Parameter(negative="")] = None,
    bend: _Values = (),
    fish_slope: _Values = (),
    spatial: _Values = (),
    range_km: _Number = None,
    serial: _Values = (),
    gaps: _Number = None,
    recruitment_sd: _Number = None,
    selectivity: Annotated[str | None, Parameter(metavar="CURVE_OR_FILE")] = None,
    meshes: Annotated[str | None, Parameter(metavar="X,X")] = None,
    stratified: Annotated[float | None, Parameter(metavar="BINWIDTH")] = None,
    quota: Annotated[int | None, Parameter(metavar="N")] = None,
    ageing_cv: _Number = None,
    second_reads: Annotated[float | None, Parameter(metavar="SHARE")] = None,
    plus_group: Annotated[int | None, Parameter(metavar="AGE")] = None,
    tagged: Annotated[float | None, Parameter(metavar="SHARE")] = None,
    annuli: Annotated[bool | None, Parameter(negative="")] = None,
    seed: Annotated[int | None, Parameter(metavar="N")] = None,
) -> None:
    """Simulate a survey, and write its true values beside it. Ages are in years.

    Parameters
    ----------
    out
        The CSV file for the fish, or a folder for simulated_survey.csv.
    model
        A model file or ready-made model, whose curve, error model and fixed values are used.
    curve
        The true curve; lester by default.
    equation
        A curve of your own instead. Each parameter needs a --truth.
    error
        The true error model; cv by default.
    truth
        A true value. Repeatable. The rest are the curve's example.
    sd
        A parameter's sd among populations, in its own unit. Repeatable.
    slope
        A parameter's change per unit of the column `gradient`, which runs from -50 to 50.
        Repeatable.
    male
        A true value of the males, where it differs. Repeatable.
    populations
        How many; 10 by default.
    fish
        The number caught in each; 40..200 by default.
    ages
        Those that can be caught; 1:30 by default.
    mortality
        The yearly rate at which survivorship falls; 0.15 by default.
    selectivity_age
        The age at which the gear catches half; by default, the curve's transition.
    selectivity_slope
        The slope of that logistic selectivity; 0.3 by default.
    maturity
        Whether to record maturity; it is by default.
    response
        What is measured; length by default.
    years
        The years of capture. Each year lived then has its own rate of growth, whose log changes by
        --slope growth=X per degree of `temperature`. An environment table is written too.
    trend
        The change in that log rate per year.
    degree_days
        Let growth follow the column `degree_days`. State the truth for years of 2,000.
    bend
        As --slope, per unit squared. Repeatable.
    fish_slope
        A fish's own parameter's change per unit of its `condition`. Repeatable.
    spatial
        The sd of a parameter's spatial field, in its own unit. Repeatable.
    range_km
        The range of those fields; 150 by default.
    serial
        A parameter's sd among the lakes' periods, whose autocorrelation is year_rho. Repeatable.
    gaps
        The share of lakes that lack each covariate.
    recruitment_sd
        The sd of the log strength of each lake's cohorts.
    selectivity
        The gear's, by size, such as "logistic(L50=250, L95=324)".
    meshes
        The mesh sizes of a gang of nets. The selectivity is that of the smallest.
    stratified
        The width of the length bins in which a quota is aged.
    quota
        How many fish are aged in each bin. The rest have no age.
    ageing_cv
        The CV of a read of the age.
    second_reads
        The share of the fish that are read twice.
    plus_group
        The age at which all older fish are recorded.
    tagged
        The share of the fish that are recaptures, with no age.
    annuli
        Give each fish the radius of each annulus.
    seed
        Makes the survey repeatable. Without one, a seed is chosen and recorded with the truth.
    """
    options: dict[str, Any] = {
        name: value for name, value in locals().items() if value not in (None, ())
    }

    from bayesgrowth.cli.demo import SURVEY
    from bayesgrowth.model import Model
    from bayesgrowth.simulation import survey

    del options["out"]
    for name in {"truth", "sd", "slope", "male", "bend", "fish_slope", "spatial", "serial"} & set(
        options
    ):
        options[name] = assignments(f"--{name}".replace("_", "-"), options[name], "h=50")
    options["model"] = Model.load(model) if model else None
    simulated = survey.simulate(**options)
    path = Path(out) / SURVEY if out.is_dir() or not out.suffix else out
    beside = simulated.save(path)
    say(f"{len(simulated.fish):,} simulated fish are in {path}, and the true values in {beside}.")
    if simulated.environment is not None:
        say(
            f"Beside them are {path.stem}_environment.csv, and the true rates in "
            f"{path.stem}_years.csv."
        )
