"""The `compare` command."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from bayesgrowth.cli.data_options import DataOptions
from bayesgrowth.cli.model_options import ModelOptions
from bayesgrowth.cli.output import Folder, say, say_each, status
from bayesgrowth.cli.run_options import SamplerOptions, WorkerOptions
from bayesgrowth.errors import InputError
from bayesgrowth.files import check_folder, reading

if TYPE_CHECKING:
    from bayesgrowth.model import Model


def compare(
    file: Path,
    /,
    *,
    out: Folder,
    leave_out: Literal["fish", "age_group", "population"] = "fish",
    folds: Annotated[int | None, Parameter(metavar="N")] = None,
    data: DataOptions = DataOptions(),
    model: ModelOptions = ModelOptions(),
    sampler: SamplerOptions = SamplerOptions(),
    workers: WorkerOptions = WorkerOptions(),
) -> int:
    """Rank curves or models. Repeat --curve, --model or --equation to name them.

    One model with covariates is compared with itself less each covariate, and less all.

    Parameters
    ----------
    file
        A table with a row per fish.
    out
        The folder for comparison.csv, the averaged predictions, and each fit.
    leave_out
        What each model must predict unseen: an age group, to judge curves; a fish, to judge error
        models; or a population, to judge covariates.
    folds
        Leave populations out in this many groups, and not one by one.
    """
    from bayesgrowth.comparison import run
    from bayesgrowth.comparison.comparison import NAMES
    from bayesgrowth.present.inputs import input_files
    from bayesgrowth.workflow.tasks import resumable

    models, notes = model.build_each()
    if len(models) == 1:
        models = _less_covariates(*models.values())
    fish = data.read(file, next(iter(models.values())).curve)
    options = asdict(sampler) | asdict(workers)
    with reading([file, *input_files(fish, out)]):
        check_folder(out, NAMES)
        say_each(notes)
        comparison = run.compare(models, fish, leave_out=leave_out, folds=folds, out=out, **options)
        with resumable():
            failures = comparison.write(out)
    say(f"{comparison!r}\n")
    say_each(failures)
    say(f"Results are in {out}.")
    return status(comparison.trust)


def _less_covariates(model: "Model") -> dict[str, "Model"]:
    pairs = [(name, column) for name, columns in model.covariates.items() for column in columns]
    if not pairs:
        raise InputError("There is nothing to compare. Give --curve twice, or add a --covariate.")

    def keeping(kept: list[tuple[str, str]]) -> "Model":
        labels = {":".join(pair) for pair in kept}
        prior = model.prior_inclusion
        return model.replace(
            # An empty list keeps the parameter varying, as its covariates made it.
            covariates={name: [c for p, c in kept if p == name] for name in model.covariates},
            categorical=[c for c in model.categorical if c in {column for _, column in kept}],
            force=[pair for pair in model.force if pair in labels],
            slab={name: sd for name, sd in model.slab.items() if name in {p for p, _ in kept}},
            prior_inclusion={k: p for k, p in prior.items() if k in labels}
            if isinstance(prior, dict)
            else prior,
        )

    each = {f"without {':'.join(pair)}": keeping([p for p in pairs if p != pair]) for pair in pairs}
    return {
        "all covariates": model,
        **(each if len(pairs) > 1 else {}),
        "no covariates": keeping([]),
    }
