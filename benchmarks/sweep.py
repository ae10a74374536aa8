"""Fit every real survey that has ages, and some hard simulated ones, with default settings.

    python benchmarks/sweep.py [cv] [CASE ...]

With `cv`, that is the error model, and a single population's posterior of T is compared with
quadrature, which would show a missed mode.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import reference

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES

ALIKE: dict[str, Any] = {"sd": {}, "slope": {}}

type Case = Callable[[], tuple[bg.Model, bg.Survey]]


def real(file: str, curve: str = "lester", **options: Any) -> Case:
    return lambda: (
        bg.Model(curve),
        bg.read(bg.datasets.fetch(file), **options),
    )


def simulated(
    change: Callable[[pd.DataFrame], pd.DataFrame],
    lakes: int = 1,
    variation: float = 1,
    **options: Any,
) -> Case:
    def case() -> tuple[bg.Model, bg.Survey]:
        caught = (40, 200) if lakes > 1 else (400, 400)
        fish = bg.simulate(
            seed=1, populations=lakes, fish=caught, **(TEN_LAKES if variation else ALIKE)
        ).fish
        return bg.Model(), bg.read(change(fish), population="lake", **options)

    return case


def three_fish_in_one_lake(fish: pd.DataFrame) -> pd.DataFrame:
    first = fish["lake"] == "Lake 1"
    return pd.concat([fish[first].sample(3, random_state=1), fish[~first]])


PERCH = "size_at_age_BT_FM_1970-2004.csv"
ERIE = {"length": "tl", "where": {"sex": "female"}, "population": ["loc", "year"]}
RUFFE_STAGES = {
    "maturity": "maturity",
    "immature": ["immature", "yoy"],
    "mature": [
        "developing",
        "mature",
        "nearly.ripe",
        "nearly.spent",
        "recovering",
        "ripe",
        "running",
        "spent",
    ],
}
CASES: dict[str, Case] = {
    "BlueCatfish": real("BlueCatfish.csv"),
    "Bonito": real("Bonito.csv"),
    "LJCisco": real("LJCisco.csv"),
    "RedDrum": real("RedDrum.csv"),
    "RockBass": real("RockBassLO1.csv"),
    "Ruffe": real("RuffeSLRH92.csv"),
    "Ruffe_maturity": real("RuffeSLRH92.csv", **RUFFE_STAGES),
    "Siscowet": real("SiscowetMI2004.csv"),
    "Rockfish": real("YERockfish.csv"),
    "Rockfish_maturity": real("YERockfish.csv", maturity="maturity"),
    "Mosquitofish": real("Mosquitofish.csv", age="age2", length="sl"),
    "MilleLacs": real("WalleyeML.csv", age="BC.Age", length="BC.Len"),
    "Perch": real(PERCH, age="age", length="length"),
    "Erie_males": real("WalleyeErie2.csv", length="tl", where={"sex": "male"}),
    "Erie_females": real("WalleyeErie2.csv", length="tl", where={"sex": "female"}),
    "28_fish": simulated(lambda f: f[f["age"].between(2, 4)].sample(28, random_state=1)),
    "no_young": simulated(lambda f: f[f["age"] >= 4]),
    "no_adults": simulated(lambda f: f[f["age"] <= 6]),
    "separated": simulated(lambda f: f.assign(mature=1 * (f["age"] > 8)), maturity="mature"),
    "3_fish_lake": simulated(three_fish_in_one_lake, lakes=10),
    "no_variation": simulated(lambda f: f, lakes=10, variation=0),
    "Siscowet_sites": real("SiscowetMI2004.csv", population="locID"),
    "Mosquitofish_sites": real("Mosquitofish.csv", age="age2", length="sl", population="site"),
    "Erie_35_maturity": real("WalleyeErie2.csv", **ERIE, maturity="mat"),
    "Erie_35_smooth": real("WalleyeErie2.csv", "lester_smooth", **ERIE),
    "Erie_35": real("WalleyeErie2.csv", **ERIE),
    "Perch_individuals": real(PERCH, age="age", population="area", individual="ID"),
    "Perch_individuals_years": lambda: (
        bg.Model(year="catch_year"),
        real(PERCH, age="age", population="area", individual="ID", year="catch_year")()[1],
    ),
    "Bluegill_417": real("snt_blg_ages_2002_2020.csv", length="LENGTH_IN", population="New_Key"),
}


def main(*names: str) -> None:
    print("| case | fish | converged | runs | R-hat | ESS | CPU s | gap in T | findings |")
    cv, names = "cv" in names, tuple(name for name in names if name != "cv")
    for name in names or CASES:
        model, fish = CASES[name]()
        start = time.process_time()
        fit = model.replace(error="cv" if cv else None).fit(fish, seed=1, cores=1, progress=False)
        check, seconds = fit.check(), time.process_time() - start
        single = len(fish.populations) == 1
        gap = reference.distance_from_quadrature(fit) if cv and single else np.nan
        codes = dict.fromkeys(each.code for each in check.findings if each.level != "note")
        print(
            f"| {name} | {fish.n_used:,} | {'yes' if check.converged else 'no'} "
            f"| {1 + len(check.adaptation)} | {check.max_r_hat:.3f} "
            f"| {min(check.min_ess_bulk, check.min_ess_tail):.0f} | {seconds:.0f} | {gap:.3f} "
            f"| {', '.join(codes)} |",
            *check.problems,
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
