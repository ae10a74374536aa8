"""The `report` command."""

from dataclasses import asdict
from pathlib import Path

from bayesgrowth.cli.output import File, say, say_each, status
from bayesgrowth.cli.run_options import ReportOptions
from bayesgrowth.errors import InputError
from bayesgrowth.files import check_files, fit_file, reading


def report(fit: Path, /, *, out: File, shown: ReportOptions = ReportOptions()) -> int:
    """Write the report of a saved fit again, or all of its results.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    out
        The page to write; or an existing folder, for the workbook, the figures and the rest too.
    """
    from bayesgrowth.model import load

    fitted = load(fit)
    if out.is_dir():
        say_each(fitted.write(out, **asdict(shown)))
    elif shown.figures:
        raise InputError("--figures writes several files. Give --out a folder that exists.")
    else:
        with reading([fit_file(fit)]):
            check_files([out])
        fitted.report(out, title=shown.title, display_unit=shown.display_unit)
    say(f"{fitted.check().verdict}\nThe report is in {out}.")
    return status(fitted.check().trust)
