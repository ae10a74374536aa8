"""The `demo` command."""

from dataclasses import replace
from pathlib import Path

from bayesgrowth.cli.fit import fit_and_write
from bayesgrowth.cli.output import Folder, say, status
from bayesgrowth.cli.run_options import SamplerOptions
from bayesgrowth.options import shell_word

SURVEY = "simulated_survey.csv"


def demo(
    *, out: Folder = Path("bayesgrowth-demo"), sampler: SamplerOptions = SamplerOptions()
) -> int:
    """Do the whole job on a simulated survey of ten lakes, offline.

    Parameters
    ----------
    out
        The folder for the simulated survey, its true values and the results.
    """
    from bayesgrowth.files import check_folder
    from bayesgrowth.model import Model
    from bayesgrowth.simulation.scenario import TEN_LAKES
    from bayesgrowth.simulation.survey import simulate
    from bayesgrowth.survey import read

    say("A simulated survey of ten lakes. Growth (h) truly follows `gradient` and not `noise`.\n")
    sampler = replace(sampler, seed=1 if sampler.seed is None else sampler.seed)
    simulated = simulate(seed=sampler.seed, **TEN_LAKES)
    fish = replace(read(simulated.fish, population="lake", maturity="mature"), source=SURVEY)
    check_folder(out, [SURVEY, SURVEY.replace(".csv", "_truth.csv")])
    fitted = fit_and_write(Model(covariates={"h": ("gradient", "noise")}), fish, sampler, out, None)
    simulated.save(out / SURVEY)

    rows = fitted.summary().query("parameter == 'h' and population != ''").set_index("population")
    covered = simulated.truth["h"].reindex(rows.index).between(rows["lower"], rows["upper"])
    say(
        f"\nThe true h is inside its 95% interval in {covered.sum()} of {len(covered)} lakes.\n"
        f"To do the same with a file of your own, start from:\n"
        f"  bayesgrowth fit {shell_word(str(out / SURVEY))} --population lake --maturity mature "
        "--covariate h:gradient --covariate h:noise --out results"
    )
    return status(fitted.check().converged)
