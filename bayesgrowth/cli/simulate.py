"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from bayesgrowth.cli.flags import REPEATED, flags_of, typed_options
from bayesgrowth.cli.output import File, say
from bayesgrowth.cli.pairs import assignments
from bayesgrowth.options.simulating import ScenarioFields


@flags_of(ScenarioFields)
class ScenarioOptions:
    pass


def simulate(
    *,
    out: File,
    model: Annotated[str | None, Parameter(metavar="NAME_OR_FILE")] = None,
    fix: Annotated[tuple[str, ...], REPEATED, Parameter(metavar="P=VALUE")] = (),
    seed: Annotated[int | None, Parameter(metavar="N")] = None,
    scenario: ScenarioOptions = ScenarioOptions(),
) -> None:
    """Simulate a survey, and write its true values beside it. Ages are in years.

    Parameters
    ----------
    out
        The CSV file for the fish, or a folder for simulated_survey.csv.
    model
        A model file or ready-made model, whose curve, error model and fixed values are used; or a
        saved fit, for a survey like its own, with its estimates for the truth.
    fix
        The same as --truth.
    seed
        Makes the survey repeatable. Without one, a seed is chosen and recorded with the truth.
    """
    from bayesgrowth.cli.demo import SURVEY
    from bayesgrowth.describe.model_file import is_fit
    from bayesgrowth.model import Model, load
    from bayesgrowth.simulation import survey

    options = typed_options(scenario)
    if fix:
        options["truth"] = options.get("truth", {}) | assignments("--fix", fix, "h=50")
    opened = (load if is_fit(model) else Model.load)(model) if model else None
    simulated = survey.simulate(opened, seed=seed, **options)
    path = Path(out) / SURVEY if out.is_dir() or not out.suffix else out
    beside = simulated.save(path)
    say(f"{len(simulated.fish):,} simulated fish are in {path}, and the true values in {beside}.")
    if simulated.catch is not None:
        say(f"The true catch at age is in {path.stem}_catch.csv.")
    if simulated.environment is not None:
        say(
            f"Beside them are {path.stem}_environment.csv, and the true rates in "
            f"{path.stem}_years.csv."
        )
