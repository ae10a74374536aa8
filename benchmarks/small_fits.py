"""What the slowest small surveys cost, beside the ten simulated lakes.

    python benchmarks/small_fits.py [CASE ...]

Each time is that of the whole `fit` command, after a short fit that compiles the model.
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from measure import bayesgrowth

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES

NET = "logistic(L50=250, L95=324)"

type Case = tuple[Callable[[], pd.DataFrame], str]
"""The fish, and the flags of their fit, between bars."""


def real(name: str, flags: str = "") -> Case:
    return lambda: pd.read_csv(bg.datasets.fetch(name)), flags


def simulated(flags: str, **sampling: Any) -> Case:
    return lambda: bg.simulate(seed=1, **sampling).fish, flags


CASES: dict[str, Case] = {
    "ten_lakes": simulated("--population=lake", **TEN_LAKES),
    "roff": simulated(
        f"--curve=roff|--population=lake|--maturity=mature|--sex=sex|--selectivity={NET}",
        curve="roff",
        populations=3,
        fish=52,
        male={"h": 45},
        selectivity=NET,
    ),
    "siscowet_sites": real("SiscowetMI2004", "--population=locID"),
    "siscowet_sites_sexes": real("SiscowetMI2004", "--population=locID|--sex=sex"),
    "bonito": real("Bonito"),
    "blue_catfish": real("BlueCatfish"),
    "cisco": real("LJCisco"),
}


def main(*names: str) -> None:
    print("| case | rows | converged | runs | CPU s | as a multiple of the ten lakes' |")
    plain = 0.0
    for name in dict.fromkeys(["ten_lakes", *(names or CASES)]):
        make, flags = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            fish, file, out = make(), Path(folder, "fish.csv"), Path(folder, "results")
            fish.to_csv(file, index=False)
            command = ("fit", file, *filter(None, flags.split("|")), "--seed=1", "--out", out)
            bayesgrowth(*command, "--draws=10", "--chains=1")
            cpu = bayesgrowth(*command).cpu
            checks = json.loads((out / "diagnostics.json").read_text(encoding="utf-8"))
        plain = plain or cpu
        print(
            f"| {name} | {len(fish):,} | {'yes' if checks['converged'] else 'no'} "
            f"| {1 + len(checks['adaptation'])} | {cpu:.0f} | {cpu / plain:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
