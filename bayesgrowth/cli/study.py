"""The `study` command."""

from dataclasses import asdict
from typing import Annotated

from cyclopts import Parameter

from bayesgrowth.cli.output import NOT_TO_BE_TRUSTED, Folder, say, say_each
from bayesgrowth.cli.run_options import WorkerOptions
from bayesgrowth.files import check_folder


def study(
    file: str,
    /,
    *,
    out: Folder,
    replicates: Annotated[int | None, Parameter(metavar="N")] = None,
    workers: WorkerOptions = WorkerOptions(),
) -> int:
    """Run a simulation study: scenarios by methods by replicates. Run it again to resume.

    If the study file has changed, --restart replaces the results that it no longer describes.

    Parameters
    ----------
    file
        A TOML study file, or a ready-made study's name: wilson_2018 or power.
    out
        The folder for the tables, the plot and each fit's result.
    replicates
        Instead of the file's number.
    """
    from bayesgrowth.simulation import study as studies
    from bayesgrowth.workflow.tasks import resumable

    check_folder(out, studies.NAMES)
    found = studies.study(file, out=out, replicates=replicates, **asdict(workers))
    with resumable():
        failures = found.write(out)
    errors = found.fits["error"][found.fits["error"] != ""]
    say(f"{found!r}\n")
    say_each(
        [
            *(f"{n:,} fits failed: {text}" for text, n in errors.value_counts()[:5].items()),
            *failures,
        ]
    )
    say(f"Results are in {out}.")
    return 0 if found.fits["converged"].any() else NOT_TO_BE_TRUSTED
