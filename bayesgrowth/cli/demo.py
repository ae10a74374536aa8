"""The `demo` command."""

from dataclasses import replace
from pathlib import Path

from bayesgrowth.cli.fit import Folder, fit_and_write, status
from bayesgrowth.cli.model_options import SamplerOptions
from bayesgrowth.cli.output import say


def demo(
    *, out: Folder = Path("bayesgrowth-demo"), sampler: SamplerOptions = SamplerOptions()
) -> int:
    """Do the whole job on a simulated survey of ten lakes, offline.

    Parameters
    ----------
    out
        The folder for the simulated survey, its true values and the results.
    """
    from bayesgrowth.files import replacing
    from bayesgrowth.model import Model
    from bayesgrowth.present.spreadsheet import csv_text
    from bayesgrowth.simulation import simulate_lakes
    from bayesgrowth.survey import read

    say(
        "A simulated survey of ten lakes. Growth (h) truly follows `gradient` and not `noise`.\n"
        "The first run compiles the model, which takes about a minute; later runs do not.\n"
    )
    sampler = replace(sampler, seed=1 if sampler.seed is None else sampler.seed)
    simulated = simulate_lakes(seed=abs(sampler.seed or 0))
    fish = read(simulated.fish, population="lake", maturity="mature")
    fish = replace(fish, source="simulated_survey.csv")
    fitted = fit_and_write(Model(covariates={"h": ("gradient", "noise")}), fish, sampler, out)
    tables = {fish.source: simulated.fish, "simulated_truth.csv": simulated.truth.reset_index()}
    for name, table in tables.items():
        with replacing(out / name) as draft:
            draft.write_text(csv_text(table), encoding="utf-8")

    rows = fitted.summary().query("parameter == 'h' and population != ''").set_index("population")
    covered = simulated.truth["h"].reindex(rows.index).between(rows["lower"], rows["upper"])
    say(
        f"The true h is inside its 95% interval in {covered.sum()} of {len(covered)} lakes.\n"
        f"To do the same with a file of your own, start from:\n"
        f"  bayesgrowth fit {out / fish.source} --population lake --maturity mature "
        "--covariate h:gradient --covariate h:noise --out results"
    )
    return status(fitted)
