"""How the whole `fit` command grows with fish and lakes, on simulated surveys.

    python benchmarks/scaling.py [PART ...] [--rivals [tmb]] [--compiled DIR]

The parts:

    growth   ten times the fish, and ten times the lakes; the default part
    tmb      300 lakes against TMB, with the cv error model and with the default one
    largest  1,000 lakes with 1,000,000 fish, against 100 lakes of the usual size
    compare  two curves on 30,000 fish, no two of the same size, with the cv error model

But for `compare`, a small survey first fills the cache.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import agreement
import numpy as np
import pandas as pd
import reference
import rival_runs
from lake_model import ERRORS, OPTIONS, own_draws, write_inputs
from measure import Cost, bayesgrowth
from pytensor import config

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES


def fit(label: str, fish: pd.DataFrame, folder: Path, *more: str) -> Cost:
    fish.to_csv(folder / "fish.csv", index=False)
    cost = bayesgrowth("fit", folder / "fish.csv", *OPTIONS, "--seed=1", *more, "--out", folder)
    checks = json.loads((folder / "diagnostics.json").read_text(encoding="utf-8"))
    print(
        f"{label}, {len(fish):,} fish: {cost.cpu:.1f} CPU s, {cost.wall:.1f} s, "
        f"{cost.mebibytes:.0f} MiB; "
        f"converged {checks['converged']} in {1 + len(checks['adaptation'])} runs",
        flush=True,
    )
    return cost


def fill_cache(folder: Path, *more: str) -> None:
    fish = bg.simulate(seed=2, populations=12, **TEN_LAKES).fish
    fit("another survey, to fill the cache", fish, folder, *more)


def ten_times_the_fish(seed: int) -> pd.DataFrame:
    """The same cells, with ten times as many fish drawn from the same truth."""
    simulated = bg.simulate(seed=seed, **TEN_LAKES)
    fish = simulated.fish.loc[simulated.fish.index.repeat(10)]
    truth = simulated.truth.loc[fish["lake"]]
    mean = reference.length(
        fish["age"].to_numpy(), *(truth[p].to_numpy() for p in ("h", "t1", "T", "g"))
    )
    return fish.assign(
        length=(mean * np.random.default_rng(seed).normal(1, 0.15, len(fish))).round(1)
    )


def compiled_files() -> set[Path]:
    cache = Path(config.base_compiledir)
    return {*cache.rglob("*.nbc"), *cache.glob("bayesgrowth/*")}


def compare(folder: Path) -> None:
    fish = bg.simulate(seed=1, populations=30, fish=1000, **TEN_LAKES).fish
    # Rounded sizes would be scored once for all the fish that share them.
    fish["length"] += np.random.default_rng(1).uniform(-0.05, 0.05, len(fish))
    fish.to_csv(folder / "fish.csv", index=False)
    options = ("--population=lake", "--curve=lester", "--curve=von_bertalanffy", "--seed=1")
    # With one worker the fits run in the command's own process, whose memory is measured.
    options += ("--workers=1", "--error=cv")
    cost = bayesgrowth("compare", folder / "fish.csv", *options, "--out", folder)
    print(f"{len(fish):,} fish: {cost.cpu:.1f} CPU s, {cost.mebibytes:.0f} MiB")
    print(pd.read_csv(folder / "comparison.csv").to_string())


def growth(folder: Path) -> None:
    for command in ("--help", "curves"):
        print(f"{command}: {min(bayesgrowth(command).wall for _ in range(3)):.2f} s")
    fill_cache(folder)
    before = compiled_files()
    base = fit("10 lakes", bg.simulate(seed=1, **TEN_LAKES).fish, folder)
    fish = fit("10 lakes", ten_times_the_fish(1), folder)
    lakes = fit("100 lakes", bg.simulate(seed=1, populations=100, **TEN_LAKES).fish, folder)
    print(f"ten times the fish: {fish.cpu / base.cpu:.2f} times the CPU time")
    print(f"ten times the lakes: {lakes.cpu / base.cpu:.2f} times the CPU time")
    print(f"entries added to the cache by these three: {len(compiled_files() - before)}")


def largest(folder: Path) -> None:
    fill_cache(folder)
    base = fit("100 lakes", bg.simulate(seed=1, populations=100, **TEN_LAKES).fish, folder)
    fish = bg.simulate(seed=1, populations=1000, fish=1000, **TEN_LAKES).fish
    print(f"1,000 lakes: {fit('1,000 lakes', fish, folder).cpu / base.cpu:.1f} times the CPU time")


def against_tmb(folder: Path, options: argparse.Namespace) -> None:
    fish = bg.simulate(seed=1, populations=options.lakes, **TEN_LAKES).fish
    label, tmb = f"{options.lakes} lakes", None
    if rival_runs.installed(options.rivals):
        model = rival_runs.compiled("tmb", options.compiled or folder)
        fish.to_csv(folder / "fish.csv", index=False)
        write_inputs(folder / "fish.csv", folder / "inputs.json")
        runs = [rival_runs.Rivals(folder / "inputs.json").tmb(model) for _ in range(3)]
        cpu, (cost, tmb) = statistics.median(cost.cpu for cost, _ in runs), runs[0]
        print(f"{label}, TMB: {cpu:.1f} CPU s, the median of three; {cost.mebibytes:.0f} MiB")
        print(rival_runs.tmb_convergence(tmb), flush=True)
    for error in options.errors:
        fill_cache(folder, *ERRORS[error])
        cost = fit(f"{label}, {error} error model", fish, folder, *ERRORS[error])
        if tmb:
            print(f"{label}, {error} error model: {cost.cpu / cpu:.1f} times TMB's CPU time")
            if error == "cv":
                agreement.with_tmb(own_draws(bg.load(folder)), tmb)


def main() -> None:
    parts = {
        "growth": growth,
        "tmb": lambda folder: against_tmb(folder, options),
        "largest": largest,
        "compare": compare,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", choices=parts, metavar="PART")
    rival_runs.add_options(parser, ("tmb",))
    parser.add_argument("--errors", nargs="+", choices=ERRORS, default=ERRORS, help="for tmb")
    parser.add_argument("--lakes", type=int, default=300, metavar="N", help="for tmb")
    options = parser.parse_args()
    for part in options.parts or ["growth"]:
        with tempfile.TemporaryDirectory() as name:
            parts[part](Path(name))


if __name__ == "__main__":
    main()
