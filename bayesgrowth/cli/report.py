"""The `report` command."""

from pathlib import Path

from bayesgrowth.cli.output import File, refuse_to_replace, say


def report(fit: Path, /, *, out: File) -> None:
    """Write the HTML report of a saved fit.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    out
        The page to write.
    """
    from bayesgrowth.model import load

    fitted = load(fit)
    refuse_to_replace(out, fit)
    fitted.report(out)
    say(f"{fitted.check().verdict}\nThe report is in {out}.")
