"""What it costs to ask a question of a saved fit, and whether a plan's figures hold.

    python benchmarks/decisions.py speed    a contrast, and three length limits for 400 lakes
    python benchmarks/decisions.py plans    the CPU time of default plans, on real surveys too
    python benchmarks/decisions.py power    a plan's power, against counting over many surveys

The real surveys are read from the folder that BAYESGROWTH_DATA names. Linux only.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import bayesgrowth

import bayesgrowth as bg
from bayesgrowth.datasets import fetch
from bayesgrowth.fit import result_of
from bayesgrowth.quantities.registry import one_quantity
from bayesgrowth.simulation.like_fit import like_fit
from bayesgrowth.simulation.planning import running
from bayesgrowth.simulation.planning.designs import Design

WEIGHED = {"length": "length", "weight": "weight", "unit": "mm,g"}


def simulated(folder: Path, lakes: int, **options: object) -> Path:
    """A saved fit of Lester growth, maturity and weight."""
    table = bg.simulate(seed=1, populations=lakes, truth={"weight_a": -5}, **options).fish
    sexes = {"sex": "sex"} if "sex" in table else {}
    fish = bg.read(table, population="lake", maturity="mature", **WEIGHED, **sexes)
    start = time.process_time()
    bg.Model(covariates={"h": ["gradient"]}).fit(fish, seed=1, progress=False).save(
        path := folder / f"{lakes}.nc"
    )
    print(f"Fitting {lakes} lakes took {time.process_time() - start:.0f} CPU s.")
    return path


def speed(folder: Path) -> None:
    paths = [simulated(folder, 10), simulated(folder, 400, fish=60, male={"T": 6, "g": 0.2})]
    bg.load(paths[0]).contrast("size(5)")
    for path in paths:
        for of in ("size(5)", "age_at(254)"):
            start = time.perf_counter()
            fit = bg.load(path)
            loaded = time.perf_counter()
            fit.check()
            checked = time.perf_counter()
            fit.contrast(of, "Lake 1", "Lake 2")
            end = time.perf_counter()
            print(
                f"{path.stem} lakes, {of}: {end - checked:.2f} s, after {loaded - start:.2f} s to "
                f"load the fit and {checked - loaded:.2f} s for its verdict"
            )
    rules = ["--limit", 254, "--limit", 305, "--slot", "300..400", "--release-mortality", 0.1]
    rates = ["--natural-mortality", "0.1..0.25", "--fishing-mortality", 0.3]
    cost = bayesgrowth("harvest", paths[1], *rules, *rates, "--out", folder / "harvest")
    print(f"Three rules, 400 lakes of two sexes: {cost.wall:.0f} s and {cost.mebibytes:,.0f} MiB")


def plans(folder: Path) -> None:
    surveys = {
        "bluegill, 417 lakes": bg.read(
            fetch("snt_blg_ages_2002_2020"), age="AGE", length="LENGTH_IN", population="New_Key"
        ),
        "Erie walleye, 3 sites by 12 years, by sex": bg.read(
            fetch("WalleyeErie2"), population="loc", year="year", sex="sex", maturity="mat"
        ),
        "rock bass, one population": bg.read(fetch("RockBassLO1")),
    }
    paths = {"10 simulated lakes": simulated(folder, 10)}
    for number, (name, fish) in enumerate(surveys.items()):
        paths[name] = folder / f"real{number}.nc"
        bg.Model().fit(fish, seed=1, progress=False).save(paths[name])
    for number, (name, path) in enumerate(paths.items()):
        cost = bayesgrowth("plan", path, "--seed", 1, "--out", out := folder / f"plan{number}")
        print(f"{name}: {cost.cpu:.0f} CPU s\n{(out / 'plan.txt').read_text('utf-8')}", flush=True)


def power(folder: Path, surveys: int = 100) -> None:
    table = bg.simulate("von_bertalanffy", seed=1, populations=12, fish=40, ages="1:12").fish
    fit = bg.Model("von_bertalanffy").fit(bg.read(table, population="lake"), seed=1, progress=False)
    result = result_of(fit)
    for lakes, effect in ((12, "Linf=6%"), (12, "Linf=15%"), (5, "Linf=25%")):
        design = Design(lakes, 1, 40, 40)
        planned = bg.plan(fit, populations=lakes, aged=40, effect=effect, seed=1, progress=False)
        row = planned.table.query("measure == 'power'").iloc[0]
        quantity = one_quantity(result.plan, "size(5)")
        trial = running.trial_for(result, like_fit(result, {}), quantity, effect, None)
        found = [
            np.quantile(trial.fitted(design, seed).draws["Linf_effect"], 0.025) > 0
            for seed in range(surveys)
        ]
        print(
            f"{lakes} lakes, {effect}: planned {row['estimate']:.2f} ({row['lower']:.2f} to "
            f"{row['upper']:.2f}); found in {sum(found)} of {surveys} surveys",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"speed": speed, "plans": plans, "power": power}[sys.argv[1]](Path(name))
