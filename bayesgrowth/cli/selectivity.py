"""The `selectivity` command."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from bayesgrowth.cli.data_options import DataOptions
from bayesgrowth.cli.flags import typed_options
from bayesgrowth.cli.output import say


def selectivity(
    file: Path,
    /,
    *,
    data: DataOptions = DataOptions(),
    out: Annotated[Path | None, Parameter(metavar="FILE")] = None,
) -> None:
    """Estimate a gill net's selectivity from its catches by --mesh. No ages are needed.

    Parameters
    ----------
    file
        A table with a row per fish, or per length and mesh with a --count.
    out
        A CSV file for the table.
    """
    from bayesgrowth.files import check_files, reading, write_whole
    from bayesgrowth.infer.likelihood.meshes import fit_selectivity
    from bayesgrowth.present.spreadsheet import csv_text
    from bayesgrowth.survey import read

    if out:
        with reading([file]):
            check_files([out])
    table = fit_selectivity(read(file, **typed_options(data), optional="age"))
    if out:
        write_whole(out, csv_text(table).encode())
    shown = table.drop(
        columns=["selectivity"] if "gear" in typed_options(data) else ["selectivity", "gear"]
    )
    say(shown.to_string(index=False, na_rep="", float_format="{:.6g}".format))
    say(
        "\nThe mode and sd are of the smallest mesh, and the lowest deviance is the best curve.\n"
        "Where it is far above its freedom, the standard errors are too small."
    )
