"""The `fit` command."""

from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from bayesgrowth.cli.data_options import DataOptions
from bayesgrowth.cli.flags import typed_options
from bayesgrowth.cli.imports import importing
from bayesgrowth.cli.model_options import ModelOptions
from bayesgrowth.cli.output import Folder, say, say_each, status, typed_command
from bayesgrowth.cli.run_options import DivisionOptions, SamplerOptions, WorkerOptions
from bayesgrowth.files import reading
from bayesgrowth.options.conflicts import refuse_broken_rules
from bayesgrowth.options.running import checked_seed

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit
    from bayesgrowth.model import Model
    from bayesgrowth.survey import Survey


def fit(
    file: Path,
    /,
    *,
    out: Folder,
    data: DataOptions = DataOptions(),
    model: ModelOptions = ModelOptions(),
    sampler: SamplerOptions = SamplerOptions(),
    division: DivisionOptions = DivisionOptions(),
    workers: WorkerOptions = WorkerOptions(),
) -> int:
    """Fit a model to a survey, check it, and write the results.

    Parameters
    ----------
    file
        A table with a row per fish: CSV or other text, a workbook, Parquet, .rds or .rda.
    out
        The folder for the results.
    """
    refuse_broken_rules(typed_options(division) | typed_options(workers))
    with importing():
        stated = model.build()
    fish = data.read(file, stated.curve)
    with reading([file]):
        if division.by is None:
            return status(fit_and_write(stated, fish, sampler, out, division.cores).check().trust)
        options = asdict(sampler) | asdict(workers)
        batch = stated.fit_by(fish, division.by, **options, out=out)
    say(f"{batch!r}\n")
    say_each(batch.warnings)
    say(f"The combined tables are in {out}, and each stock's own results in {out / 'fits'}.")
    return status(batch.trust)


def fit_and_write(
    model: "Model",
    fish: "Survey",
    sampler: SamplerOptions,
    out: Path,
    cores: int | None,
    more: dict[str, bytes] | None = None,
) -> "Fit":
    """The whole job, told on the terminal. Any `more` files are written with the results."""
    with importing():
        # Its import scans every module that is loaded, so it is quickest before the others.
        import_module("arviz_base")
        import_module("bayesgrowth.fit")
        from bayesgrowth.infer.settings import Settings
        from bayesgrowth.workflow import fitting

    seed = checked_seed(sampler.seed)
    settings = Settings(sampler.chains, sampler.draws, cores, sampler=sampler.sampler)
    written = fitting.fit_and_write(
        model,
        fish,
        settings,
        seed,
        True,
        out,
        command=typed_command(seed),
        more=more,
        announce=lambda text: say(f"{text}\n"),
    )
    say(f"{written.fit!r}\n")
    say_each([*written.notes, *written.strangers])
    say(f"Results are in {written.folder}.{'' if written.notes else ' Start with report.html.'}")
    if written.interrupted:
        raise KeyboardInterrupt
    return written.fit
