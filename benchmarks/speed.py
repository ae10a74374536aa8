"""bayesgrowth against Stan, TMB, JAGS and plain PyMC on the simulated ten lakes.

    python benchmarks/speed.py [PART ...] [--rivals [RIVAL ...]] [--compiled DIR]

The parts, all by default:

    first     the first fit, with an empty cache
    changed   the first fit after one option changes, with only the unchanged model in the cache
    warm      later fits, and with --error cv their ESS and agreement beside the rivals'
    compare   `compare` of five curves, with an empty cache and then a warm one
    sampling  ESS per CPU second within one process, against the jags process

But for `sampling`, each time is that of a whole fresh process, with four chains and, for
bayesgrowth, the report. Each is a median over three seeds, unless the run is long.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import agreement
import pandas as pd
import rival_runs
from lake_model import ERRORS, MODEL, write_inputs
from nuts_rate import rates_within_the_process
from own_runs import Commands
from rival_runs import NAMES, Rivals
from speed_runs import SEEDS, Results, Runs

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES

PARTS = ("first", "changed", "warm", "compare", "sampling")
# The parts that each rival is needed for.
USES = {
    "stan": {"warm"},
    "tmb": {"first", "changed", "warm"},
    "jags": {"warm", "sampling"},
    "pymc": {"warm"},
}


def print_ratios(table: pd.DataFrame) -> None:
    cpu = table["CPU s"]
    fits = [label for label in table.index if label.split(",")[0] in ERRORS]
    if "TMB" in cpu:
        print("\nCPU time, in TMB's warm runs:")
        print((cpu[fits] / cpu["TMB"]).round(1).to_string())
    for rival in ("Stan", "JAGS", "plain PyMC"):
        if rival in cpu and "cv, warm" in cpu:
            rate = table["ESS per CPU s"] / table.loc[rival, "ESS per CPU s"]
            print(
                f"ESS per CPU second with --error cv: {rate['cv, warm']:.1f} times {rival}'s "
                f"({rate['cv, empty cache']:.1f} with an empty cache)"
            )
    for label, base in (
        ("default, warm", "cv, warm"),
        ("default, empty cache", "cv, empty cache"),
        ("compare, empty cache", "compare, warm"),
    ):
        if label in cpu and base in cpu:
            print(f'"{label}": {cpu[label] / cpu[base]:.2f} times the CPU time of "{base}"')


def print_agreement(answers: dict[str, Any]) -> None:
    if "TMB" in answers:
        print(rival_runs.tmb_convergence(answers["TMB"]))
    if (ours := answers.get("cv, empty cache")) is None:
        return
    if "TMB" in answers:
        agreement.with_tmb(ours, answers["TMB"])
    for rival in ("Stan", "JAGS"):
        if rival in answers:
            agreement.with_sampler(rival, ours, answers[rival])


def print_sampling(survey: Path, results: Results) -> None:
    fish = bg.read(survey, population="lake")
    MODEL.fit(fish, seed=1, draws=10, progress=False)  # to load the libraries
    rates = pd.DataFrame([rates_within_the_process(fish, seed) for seed in SEEDS]).median()
    print("ESS per CPU second within the process:", rates.round(1).to_dict())
    if "JAGS" in results.answers:
        theirs = results.rows["JAGS"][0]["ESS"] / results.answers["JAGS"]["sampling_seconds"]
        print("as multiples of the jags process's:", (rates / theirs).round(1).to_dict())


def run(options: argparse.Namespace, folder: Path) -> None:
    parts = set(options.parts or PARTS)
    rivals = rival_runs.installed([name for name in options.rivals if USES[name] & parts])
    models = {
        name: rival_runs.compiled(name, options.compiled or folder)
        for name in rivals
        if name in rival_runs.MODEL_FILES
    }
    survey, inputs = folder / "lakes.csv", folder / "inputs.json"
    bg.simulate(seed=1, **TEN_LAKES).fish.to_csv(survey, index=False)
    write_inputs(survey, inputs)
    results = Results()
    runs = {
        error: Runs(Commands(survey, folder / error), Rivals(inputs), models, results)
        for error in ERRORS
    }

    errors = list(dict.fromkeys(options.errors))
    if parts & {"first", "changed", "warm"}:
        for error in errors:
            runs[error].first(error, repeated="first" in parts)
            if "changed" in parts:
                runs[error].changed(error)
    if "warm" in parts:
        for seed in SEEDS:
            for error in errors:
                runs[error].warm(error, seed)
            runs["cv"].samplers(rivals, seed)
    if "jags" in rivals:
        results.add("JAGS", *Rivals(inputs).jags(options.jags_iterations))
    if "compare" in parts:
        runs["default"].compare()

    if results.rows:
        table = results.medians()
        print(f"\n{table.round(1).assign(**table.filter(['R-hat']).round(3)).to_string(na_rep='')}")
        print_ratios(table)
        print_agreement(results.answers)
    if "sampling" in parts:
        print_sampling(survey, results)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", choices=PARTS, metavar="PART")
    rival_runs.add_options(parser, tuple(NAMES))
    parser.add_argument(
        "--errors", nargs="+", choices=ERRORS, default=ERRORS, help="the error models of the fits"
    )
    parser.add_argument("--jags-iterations", type=int, default=20000, metavar="N", help="per chain")
    options = parser.parse_args()
    if options.jags_iterations < 1000:
        parser.error("--jags-iterations must be at least 1000, the number of draws kept")
    with tempfile.TemporaryDirectory() as name:
        run(options, Path(name))


if __name__ == "__main__":
    main()
