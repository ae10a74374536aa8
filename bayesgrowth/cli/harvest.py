"""The `harvest` and `export` commands."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from bayesgrowth.cli.flags import REPEATED
from bayesgrowth.cli.output import say, say_each, status, status_of_rows
from bayesgrowth.files import check_folder, fit_file, reading

Lengths = Annotated[tuple[str, ...], REPEATED, Parameter(metavar="LENGTH")]
Slots = Annotated[tuple[str, ...], REPEATED, Parameter(metavar="LOW..HIGH")]
Rate = Annotated[str | None, Parameter(metavar="X|LOW..HIGH", allow_leading_hyphen=True)]
Line = Annotated[str | None, Parameter(metavar="A,B", allow_leading_hyphen=True)]
Ogive = Annotated[str | None, Parameter(metavar="A50=X,A95=X")]
Folder = Annotated[Path | None, Parameter(metavar="DIR")]


def harvest(
    fit: Path,
    /,
    *,
    limit: Lengths = (),
    maximum: Lengths = (),
    slot: Slots = (),
    protected: Slots = (),
    natural_mortality: Rate = None,
    fishing_mortality: Rate = None,
    release_mortality: Annotated[float, Parameter(metavar="SHARE")] = 0.0,
    smallest_caught: Annotated[str, Parameter(metavar="LENGTH")] = "0",
    weight_length: Line = None,
    mature_at: Ogive = None,
    population: Annotated[tuple[str, ...], REPEATED, Parameter(metavar="NAME")] = (),
    out: Folder = None,
) -> int:
    """Compare length limits by their yield and spawning potential per recruit, from a saved fit.

    A length is in the survey's unit, or has its own, as in 15in. Each kind of rule is repeatable.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    limit
        A minimum length. 0 is no limit at all.
    maximum
        A maximum length.
    slot
        Only the fish between these lengths are kept.
    protected
        The fish between these lengths are released.
    natural_mortality
        M, per year: a value, or a range that holds 95% of what you believe. By default it is from
        the oldest fish, with the error of that rule; longevity=25 gives that age.
    fishing_mortality
        F, per year, at which the rules are compared. By default it is Z less M for a fit with
        --catch-curve, and otherwise M.
    release_mortality
        The share of released fish that die.
    smallest_caught
        The length from which fish are caught at all.
    weight_length
        The intercept and slope of log10 weight on log10 length, in place of the fit's.
    mature_at
        An ogive in place of the fit's, at age, or at length as L50=X,L95=X; or the curve's
        transition, such as T, past which all are mature.
    population
        Only this one, which may be "typical" or "new". Repeatable. By default, each that was
        fitted.
    out
        The folder for the tables and the plot. Without it, the answer is only printed.
    """
    from bayesgrowth.model import load
    from bayesgrowth.present.harvest import NAMES

    if out is not None:
        check_folder(out, NAMES)
    fitted = load(fit)
    found = fitted.harvest(
        [length for each in limit for length in each.split(",")],
        maximum=[length for each in maximum for length in each.split(",")],
        slot=[each.split("..") for each in slot],
        protected=[each.split("..") for each in protected],
        natural_mortality=natural_mortality,
        fishing_mortality=fishing_mortality,
        release_mortality=release_mortality,
        smallest_caught=smallest_caught,
        weight_length=weight_length,
        mature_at=mature_at,
        population=population,
    )
    with reading([fit_file(fit)]):
        failures = [] if out is None else found.write(out)
    say(repr(found))
    say_each(failures)
    if out is not None:
        say(f"\nThe tables and the plot are in {out}.")
    return status_of_rows(found.table["trust"], fitted.check())


def export(
    fit: Path,
    /,
    *,
    to: Literal["ss3", "lowestoft"],
    out: Folder = None,
    population: Annotated[str | None, Parameter(metavar="NAME")] = None,
    natural_mortality: Rate = None,
    weight_length: Line = None,
    mature_at: Ogive = None,
    unit: Annotated[str | None, Parameter(metavar="UNIT")] = None,
) -> int:
    """Write a saved fit's growth, weight and maturity as the inputs of a stock assessment.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    to
        Stock Synthesis's control-file rows and wtatage.ss; or the files by year for SAM and FLR.
    out
        The folder. By default, one that is named for the format, beside the fit.
    population
        Which fish, as for contrast's --first. By default, the average of the populations sampled.
    natural_mortality
        As for harvest.
    weight_length
        As for harvest.
    mature_at
        As for harvest.
    unit
        The survey's units of length and weight, such as mm,g, if it does not state them.
    """
    from bayesgrowth.model import load

    fitted, folder = load(fit), out or fit_file(fit).parent / to
    with reading([fit_file(fit)]):
        notes = fitted.export(
            to,
            folder,
            population=population,
            natural_mortality=natural_mortality,
            weight_length=weight_length,
            mature_at=mature_at,
            unit=unit,
        )
    say_each(notes)
    say(f"The files are in {folder}.")
    return status(fitted.check().trust)
