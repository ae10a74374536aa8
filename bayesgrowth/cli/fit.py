"""The `fit` command."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from bayesgrowth.cli.data_options import DataOptions
from bayesgrowth.cli.method_options import MethodOptions
from bayesgrowth.cli.model_options import ModelOptions, SamplerOptions
from bayesgrowth.cli.output import say

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit
    from bayesgrowth.model import Model
    from bayesgrowth.survey import Survey

NOT_TO_BE_TRUSTED = 3

Folder = Annotated[Path, Parameter(metavar="DIR")]


def fit(
    file: Path,
    /,
    *,
    out: Folder,
    data: DataOptions = DataOptions(),
    model: ModelOptions = ModelOptions(),
    method: MethodOptions = MethodOptions(),
    sampler: SamplerOptions = SamplerOptions(),
) -> int:
    """Fit a model to a survey, check it, and write the results.

    Parameters
    ----------
    file
        A table with a row per fish: CSV or other text, a workbook, Parquet, .rds or .rda.
    out
        The folder for the results.
    """
    return status(fit_and_write(method.apply(model.build()), data.read(file), sampler, out))


def fit_and_write(model: "Model", fish: "Survey", sampler: SamplerOptions, out: Path) -> "Fit":
    """The whole job, told on the terminal."""
    from bayesgrowth.present import results

    specification = model.describe(fish)
    results.check_folder(out)
    say(specification + "\n")
    fitted = model.fit(fish, **asdict(sampler))
    results.write(fitted, out)
    table = fitted.summary()
    say(table[table["population"] == ""].to_string(index=False))
    say(f"\n{fitted.check()}\n\nResults are in {out}.")
    return fitted


def status(fitted: "Fit") -> int:
    return 0 if fitted.check().converged else NOT_TO_BE_TRUSTED
