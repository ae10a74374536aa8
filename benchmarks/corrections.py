"""What each correction costs, and what the slowest small surveys cost, beside a plain fit.

    python benchmarks/corrections.py [CASE ...]

Each time is that of the whole `fit` command, after a short fit that compiles the model. The
corrections are of the ten simulated lakes, sampled in the way that each allows for.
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


def lakes(flags: str = "", **sampling: Any) -> Case:
    return lambda: bg.simulate(seed=1, **TEN_LAKES | sampling).fish, f"--population=lake|{flags}"


def real(name: str, flags: str = "") -> Case:
    return lambda: pd.read_csv(bg.datasets.fetch(name)), flags


def small(flags: str, **sampling: Any) -> Case:
    return lambda: bg.simulate(seed=1, **sampling).fish, flags


QUOTA = {"fish": (400, 2000), "stratified": 50, "quota": 8}
CASES: dict[str, Case] = {
    "plain": lakes(),
    "given_length": lakes("--given-length", selectivity=NET),
    "ageing_error": lakes("--ageing-cv=0.1", ageing_cv=0.1),
    "selectivity": lakes(f"--selectivity={NET}", selectivity=NET),
    "meshes": lakes("--mesh=mesh", selectivity="lognormal(mode=260, sd=0.2)", meshes="50,64,76,89"),
    "quota": lakes("--stratified=50", **QUOTA),
    "tags": lakes("--release-length=release_length|--time-at-large=years_at_large", tagged=0.5),
    "unaged": lakes("--unaged", fish=(400, 2000), aged=0.1),
    "roff": small(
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
    print("| case | rows | converged | runs | CPU s | as a multiple of the plain fit's |")
    plain = 0.0
    for name in dict.fromkeys(["plain", *(names or CASES)]):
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
