"""The `demo` command."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesgrowth.cli.analyse import analyse_and_write
from bayesgrowth.cli.output import Folder, say, status
from bayesgrowth.cli.run_options import ReportOptions, SamplerOptions
from bayesgrowth.options.spelling import shell_word

SURVEY = "simulated_survey.csv"
# The slope's expected z is slope * sd(gradient) * sqrt(lakes) / sd(h): here about 6.4, where a
# probability of 0.95 takes about 3.8. The ten lakes of Wilson et al. (2018) give 1.9, and their
# weaker effect would need a hundred lakes.
DESIGN: dict[str, Any] = {
    "populations": 30,
    "fish": (60, 120),
    "slope": {"h": 0.2},
    "sd": {"h": 5.0, "t1": 0.02, "T": 0.8, "g": 0.00164},
}


def demo(
    *, out: Folder = Path("bayesgrowth-demo"), sampler: SamplerOptions = SamplerOptions()
) -> int:
    """Analyse a simulated survey of 30 lakes, offline.

    Parameters
    ----------
    out
        The folder for the simulated survey, its true values and the results.
    """
    from bayesgrowth.model import Model
    from bayesgrowth.simulation.survey import simulate, survey_files
    from bayesgrowth.survey import read

    say(
        f"A simulated survey of {DESIGN['populations']} lakes, with lengths in mm and ages in "
        "years.\nJuvenile growth (h) truly follows `gradient` and not `noise`.\n"
    )
    sampler = replace(sampler, seed=1 if sampler.seed is None else sampler.seed)
    simulated = simulate(seed=sampler.seed, **DESIGN)
    fish = read(simulated.fish, unit="mm")
    # The commands that the results give are of the file that is written beside them.
    fish = replace(fish, source=SURVEY, options={**fish.options, "source": str(out / SURVEY)})
    model = Model(covariates={"h": ("gradient", "noise")})
    report, files = ReportOptions(title="A simulated survey"), survey_files(simulated, SURVEY)
    fitted = analyse_and_write(model, fish, sampler, report, out, None, files)

    rows = fitted.summary().query("parameter == 'h' and population != ''").set_index("population")
    covered = simulated.truth["h"].reindex(rows.index).between(rows["lower"], rows["upper"])
    say(
        f"\nThe true h is inside its 95% interval in {covered.sum()} of {len(covered)} lakes.\n"
        f"To do the same with a file of your own, start from:\n"
        f"  bayesgrowth analyse {shell_word(str(out / SURVEY))} --unit mm --covariate h:gradient "
        "--covariate h:noise --out results"
    )
    return status(fitted.check().trust)
