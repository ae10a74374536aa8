"""The `contrast` command."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from bayesgrowth.cli.output import Switch, say, status_of_rows
from bayesgrowth.errors import InputError
from bayesgrowth.files import fit_file, reading, write_together

Fish = Annotated[str | None, Parameter(metavar="COL=VALUE,...")]
Column = Annotated[str | None, Parameter(metavar="COL")]


def contrast(
    fit: Path,
    /,
    *,
    of: Annotated[str, Parameter(metavar="QUANTITY")],
    first: Fish = None,
    second: Fish = None,
    pairs: Column = None,
    by: Column = None,
    ratio: Switch = False,
    out: Annotated[Path | None, Parameter(metavar="FILE")] = None,
) -> int:
    """Say how far populations, sexes, groups, years or covariate values differ, from a saved fit.

    Parameters
    ----------
    fit
        A fit.nc, or the results folder that holds it.
    of
        A parameter, or "size(AGE)", "weight(AGE)", "mature(AGE)" or "age_at(SIZE)".
    first
        Which fish: a population's name, or conditions such as lake=Green,sex=female or
        year=2003..2008 or cohort=2003 or depth=10. Several populations are averaged. Begin with
        "typical" or "new" for one that was not sampled.
    second
        The fish to compare with those. The result is the second less the first.
    pairs
        Instead, every pair of this column's values. With none of the three, every pair of
        populations.
    by
        Give a row within each of this column's values.
    ratio
        The second over the first.
    out
        The CSV file to write. A plot of both curves and their difference goes beside it.
    """
    from bayesgrowth.model import load
    from bayesgrowth.present.contrasts import in_words
    from bayesgrowth.present.results import file_names
    from bayesgrowth.present.spreadsheet import csv_text

    if out is not None and not out.is_dir() and out.suffix.casefold() != ".csv":
        raise InputError(
            "--out names the table, which is a CSV, and the plot goes beside it. Give "
            f"{out.stem}.csv."
        )
    asked: dict[str, Any] = {"first": first, "second": second, "pairs": pairs, "by": by}
    fitted = load(fit)
    table = fitted.contrast(of, **asked, ratio=ratio)
    say(in_words(table))
    if out is not None:
        from bayesgrowth.present.plots.style import png

        out = out / "contrast.csv" if out.is_dir() else out
        plot, figure = out.with_suffix(".png"), fitted.plot("contrast", of=of, **asked, ratio=ratio)
        with reading([fit_file(fit), *map(fit_file(fit).with_name, file_names())]):
            write_together({out: csv_text(table).encode(), plot: png(figure)})
        say(f"The table is in {out}, and the curves in {plot}.")
    return status_of_rows(table["trust"], fitted.check())
