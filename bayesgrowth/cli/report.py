"""The `report` command."""

from pathlib import Path

from bayesgrowth.cli.output import File, fit_file, say, status
from bayesgrowth.files import check_files, reading, write_whole


def report(fit: Path, /, *, out: File) -> int:
    """Write the HTML report of a saved fit.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    out
        The page to write.
    """
    from bayesgrowth.fit import result_of
    from bayesgrowth.model import load
    from bayesgrowth.present import results

    fitted = load(fit)
    with reading([fit_file(fit)]):
        check_files([out])
    write_whole(out, results.report(fitted.model, result_of(fitted)))
    say(f"{fitted.check().verdict}\nThe report is in {out}.")
    return status(fitted.check().trust)
