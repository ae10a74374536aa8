"""How the whole `fit` command grows with fish and lakes, on simulated surveys.

    python benchmarks/scaling.py [largest|compare]

With `largest`, only 1,000 lakes with 1,000,000 fish. With `compare`, only a comparison of two
curves on 30,000 fish, no two of the same size. Those two use the cv error model.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import reference
from measure import Cost, bayesgrowth
from pytensor import config

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES


def fit(label: str, fish: pd.DataFrame, folder: Path, *more: str) -> Cost:
    fish.to_csv(folder / "fish.csv", index=False)
    options = ("--population=lake", "--covariate=h:gradient", "--covariate=h:noise", "--seed=1")
    cost = bayesgrowth("fit", folder / "fish.csv", *options, *more, "--out", folder)
    checks = json.loads((folder / "diagnostics.json").read_text())
    print(
        f"{label}, {len(fish):,} fish: {cost.cpu:.1f} CPU s, {cost.wall:.1f} s, "
        f"{cost.mebibytes:.0f} MiB; "
        f"converged {checks['converged']} in {1 + len(checks['adaptation'])} runs",
        flush=True,
    )
    return cost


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
    return set(Path(config.base_compiledir).rglob("*.nbc"))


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


def main(case: str = "") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if case == "compare":
            compare(folder)
            return
        if case == "largest":
            fit(
                "1,000 lakes",
                bg.simulate(seed=1, populations=1000, fish=1000, **TEN_LAKES).fish,
                folder,
                "--error=cv",
            )
            return
        for command in ("--help", "curves"):
            print(f"{command}: {min(bayesgrowth(command).wall for _ in range(3)):.2f} s")
        fit(
            "another survey, to fill the cache",
            bg.simulate(seed=2, populations=12, **TEN_LAKES).fish,
            folder,
        )
        before = compiled_files()
        base = fit("10 lakes", bg.simulate(seed=1, **TEN_LAKES).fish, folder)
        fish = fit("10 lakes", ten_times_the_fish(1), folder)
        lakes = fit("100 lakes", bg.simulate(seed=1, populations=100, **TEN_LAKES).fish, folder)
        print(f"ten times the fish: {fish.cpu / base.cpu:.2f} times the CPU time")
        print(f"ten times the lakes: {lakes.cpu / base.cpu:.2f} times the CPU time")
        print(f"functions compiled for these three: {len(compiled_files() - before)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
