"""The `plan` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from bayesgrowth.cli.output import say, status_of_rows
from bayesgrowth.cli.run_options import WorkerOptions
from bayesgrowth.files import fit_file, reading

Counts = Annotated[str | None, Parameter(metavar="N,N")]
Count = Annotated[int | None, Parameter(metavar="N")]


def plan(
    fit: Path,
    /,
    *,
    of: Annotated[str | None, Parameter(metavar="QUANTITY")] = None,
    populations: Annotated[Counts, Parameter(alias="--lakes")] = None,
    years: Counts = None,
    measured: Counts = None,
    aged: Counts = None,
    effect: Annotated[str | None, Parameter(metavar="P=CHANGE")] = None,
    trend: Annotated[str | None, Parameter(metavar="CHANGE", allow_leading_hyphen=True)] = None,
    replicates: Count = None,
    seed: Count = None,
    out: Annotated[Path | None, Parameter(metavar="DIR")] = None,
    workers: WorkerOptions = WorkerOptions(),
) -> int:
    """Find what surveys of other sizes would show, by simulating them from a saved fit.

    Every combination of the numbers is tried. With none, the survey's own are halved and doubled.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    of
        The quantity whose precision is wanted, as for contrast. By default, the size at the median
        age.
    populations
        The numbers of populations to try.
    years
        The numbers of years in which each is sampled.
    measured
        The numbers of fish measured in each population in each year.
    aged
        The numbers of those that are aged.
    effect
        For the power to find an effect among populations: its size for one sd of the covariate, as
        in h=10%; or one that was fitted, as in h:depth.
    trend
        For the power to find a trend: the change in the rate of growth each year, as in -1%.
    replicates
        How many surveys of each design are fitted. By default, up to 8, as their cost allows.
    seed
        Makes the plan repeatable.
    out
        The folder for the table and the plot. Run the command again to resume.
    """
    from bayesgrowth.model import load
    from bayesgrowth.simulation import planning

    fitted = load(fit)
    with reading([fit_file(fit)]):
        found = planning.plan(
            fitted,
            of,
            populations=populations,
            years=years,
            measured=measured,
            aged=aged,
            effect=effect,
            trend=trend,
            replicates=replicates,
            seed=seed,
            out=out,
            **asdict(workers),
        )
    say(repr(found))
    if out is not None:
        say(f"\nThe table and the plot are in {out}.")
    return status_of_rows(found.table["trust"], fitted.check())
