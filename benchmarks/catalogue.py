"""Every curve: does it recover simulated truth, and converge on a real survey, by default?

    python benchmarks/catalogue.py [CURVE ...]

Real surveys are tried in order until one converges, and every try is shown.
"""

import sys
import time
from typing import Any

import numpy as np

import bayesgrowth as bg
from bayesgrowth.curves import CURVES

FISH = 1500
SURVEYS: dict[str, dict[str, Any]] = {
    "RedDrum": {},
    "WalleyeErie2": {"length": "tl", "where": {"sex": "female"}},
    "YERockfish": {},
    "Mosquitofish": {"age": "age2", "length": "sl"},
}
WITH_MATURITY = {"YERockfish": "maturity", "WalleyeErie2": "mat"}


def has_ogive(name: str) -> bool:
    return bool({"A50", "L50"} & set(CURVES[name].names))


def recovery(name: str) -> tuple[bool, float]:
    """Whether a fit of the curve's example converges, and its largest miss in posterior sds."""
    curve = CURVES[name]
    seasonal = {"ts", "U"} & set(curve.names)
    ages = {"ages": "1:5:0.1", "mortality": 0.3} if seasonal else {"ages": "1:20"}
    simulated = bg.simulate(name, seed=1, populations=1, fish=FISH, **ages)
    constants = {p.name: curve.example[p.name] for p in curve.parameters if p.prior is None}
    fish = bg.read(simulated.fish, maturity="mature" if has_ogive(name) else None)
    fit = bg.Model(name, fix=constants).fit(fish, seed=1, progress=False)
    rows = fit.summary().set_index("parameter")
    names = [p.name for p in curve.parameters if p.fixed is None]
    misses = (rows["estimate"] - simulated.truth.iloc[0]) / rows["sd"]
    return fit.check().converged, float(np.abs(misses[names]).max())


def real(name: str) -> list[tuple[str, bool]]:
    files = list(WITH_MATURITY if has_ogive(name) else SURVEYS)
    tries = []
    for file in files[::-1] if {"ts", "U"} & set(CURVES[name].names) else files:
        maturity = WITH_MATURITY[file] if has_ogive(name) else None
        fish = bg.read(bg.datasets.fetch(file), **SURVEYS[file], maturity=maturity)
        fit = bg.Model(name).fit(fish, seed=1, progress=False)
        tries.append((file, fit.check().converged))
        if tries[-1][1]:
            break
    return tries


def main(*names: str) -> None:
    print("| curve | simulated: converged | largest miss, in sds | real | CPU s |")
    for name in names or CURVES:
        start = time.process_time()
        converged, miss = recovery(name)
        tries = ", ".join(f"{file} {'yes' if ok else 'no'}" for file, ok in real(name))
        seconds = time.process_time() - start
        print(
            f"| {name} | {'yes' if converged else 'no'} | {miss:.1f} | {tries} | {seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
