"""bayesgrowth, JAGS and plain PyMC on the simulated ten lakes: how fast, and whether they agree.

    python benchmarks/speed.py [JAGS_ITERATIONS]

Needs `jags` on the path. Each is run in a fresh process, with four chains. The warm runs
of bayesgrowth and PyMC are medians over seeds.
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import reference
from arviz_stats.base import array_stats
from measure import Cost, bayesgrowth, measure

import bayesgrowth as bg
from bayesgrowth.infer.tuned.nuts import run_nuts
from bayesgrowth.simulation.scenario import TEN_LAKES

RIVALS = Path(__file__).with_name("rivals")
GROWTH, COVARIATES = ("h", "t1", "T", "g"), ("gradient", "noise")
COMPARED = (*GROWTH, "centre", "spread", "cv")
MODEL = bg.Model(error="cv", covariates={"h": COVARIATES})
OPTIONS = ("--error=cv", "--population", "lake", *(f"--covariate=h:{c}" for c in COVARIATES))
SEEDS = (1, 2, 3)

type Draws = dict[str, np.ndarray]


def write_inputs(fish: bg.Survey, path: Path) -> None:
    """The fish and bayesgrowth's default priors, for the rivals."""
    table = MODEL.prior_table(fish)
    priors = reference.normal_priors(table)
    upper = table.set_index("parameter")["upper"]
    x = fish.with_covariates(COVARIATES).covariates
    np.savez(
        path,
        y=fish.fish["size"],
        age=fish.fish["age"],
        lake=fish.fish["population"].cat.codes.astype(int),
        x=(x - x.mean()) / x.std(),
        prior_mean=[priors[name].mean() for name in (*GROWTH, "cv")],
        prior_sd=[priors[name].std() for name in (*GROWTH, "cv")],
        # A half-normal's 97.5% point is 2.2414 times its scale.
        spread_scale=[upper[f"{name}_sd"] / 2.241403 for name in GROWTH],
        slab=priors["h:gradient"].std(),
    )


def own_draws(fit: bg.Fit) -> Draws:
    """Under the rivals' names."""
    posterior = {name: value.to_numpy() for name, value in fit.idata.posterior.items()}
    centres = [np.log(posterior["h_overall"]), posterior["t1_overall_unbounded"]]
    centres += [np.log(posterior["T_overall"]), np.log(posterior["g_overall_unbounded"])]
    return {name: posterior[name] for name in GROWTH} | {
        "centre": np.stack(centres, axis=-1),
        "spread": np.stack([posterior[f"{name}_sd"] for name in GROWTH], axis=-1),
        "cv": posterior["cv"][..., None],
        "effect": posterior["h_effect"],
        "included": posterior["h_included"],
    }


def stacked(draws: Draws, names: tuple[str, ...]) -> np.ndarray:
    return np.moveaxis(np.concatenate([draws[name] for name in names], axis=-1), -1, 0).astype(
        float
    )


def row(cost: Cost, draws: Draws) -> dict[str, float]:
    values = stacked(draws, COMPARED)
    ess, r_hat = array_stats.ess(values).min(), array_stats.rhat(values).max()
    return cost._asdict() | {"lowest ESS": ess, "R-hat": r_hat, "ESS per CPU s": ess / cost.cpu}


def rates_within_the_process(fish: bg.Survey, seed: int) -> dict[str, float]:
    """ESS per CPU second in NUTS, pilot and warm-up included, and in all of `Model.fit`."""
    in_nuts = 0.0

    def timed(*arguments: Any) -> Any:
        nonlocal in_nuts
        start, run = time.process_time(), run_nuts(*arguments)
        in_nuts += time.process_time() - start
        return run

    with patch("bayesgrowth.infer.tuned.attempts.run_nuts", timed):
        start, fit = time.process_time(), MODEL.fit(fish, seed=seed, progress=False)
    in_fit = time.process_time() - start
    ess = array_stats.ess(stacked(own_draws(fit), COMPARED)).min()
    return {"sampling alone": ess / in_nuts, "Model.fit": ess / in_fit}


def agreement(ours: Draws, jags: Draws) -> None:
    a, b = (stacked(draws, (*COMPARED, "effect", "included")) for draws in (ours, jags))
    for name, statistic in (("mean", np.mean), ("sd", np.std)):
        error = np.hypot(*(array_stats.mcse(x, method=name) for x in (a, b)))
        z = (statistic(a, axis=(1, 2)) - statistic(b, axis=(1, 2))) / error
        print(
            f"{len(z)} posterior {name}s against JAGS, in Monte Carlo standard errors: "
            f"root mean square {np.sqrt(np.mean(z**2)):.2f}, largest {np.abs(z).max():.2f}"
        )
    included = stacked(jags, ("included",))
    print(
        "JAGS inclusion:",
        included.mean(axis=(1, 2)).round(3),
        "+-",
        array_stats.mcse(included).round(3),
    )


def main(iterations: str = "20000") -> None:
    runs: dict[str, list[dict[str, float]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        survey, inputs, outputs = folder / "lakes.csv", folder / "inputs.npz", folder / "draws.npz"
        bg.simulate(seed=1, **TEN_LAKES).fish.to_csv(survey, index=False)
        fish = bg.read(survey, population="lake")
        write_inputs(fish, inputs)

        def rival(label: str, script: str, *arguments: object) -> Draws:
            cost = measure(RIVALS / script, inputs, outputs, *arguments)
            runs[label].append(row(cost, draws := dict(np.load(outputs))))
            return draws

        def own(label: str, seed: int) -> bg.Fit:
            cache = {"PYTENSOR_FLAGS": f"base_compiledir={folder / 'cache'}"}
            cost = bayesgrowth("fit", survey, *OPTIONS, "--seed", seed, "--out", folder, **cache)
            runs[label].append(row(cost, own_draws(fit := bg.load(folder))))
            return fit

        fit = own("cold", SEEDS[0])
        measure(RIVALS / "run_pymc.py", inputs, outputs, 10, 1)  # to fill its cache
        for seed in SEEDS:
            own("warm", seed)
            rival("plain PyMC", "run_pymc.py", 1000, seed)
        jags = rival("JAGS", "run_jags.py", iterations)

    table = pd.DataFrame({label: pd.DataFrame(rows).median() for label, rows in runs.items()}).T
    print(table.drop(columns="status").round(3).to_string())
    rate = table["ESS per CPU s"]
    MODEL.fit(fish, seed=1, draws=10, progress=False)  # to load the libraries
    inner = pd.DataFrame([rates_within_the_process(fish, seed) for seed in SEEDS]).median()
    for label in ("plain PyMC", "JAGS"):
        print(f"times {label}:", (rate[["cold", "warm"]] / rate[label]).round(1).to_dict())
    theirs = table.loc["JAGS", "lowest ESS"] / jags["sampling_seconds"]
    print("times JAGS, within the process:", (inner / theirs).round(1).to_dict())
    print("bayesgrowth inclusion:", fit.inclusion()["probability"].to_numpy().round(3))
    agreement(own_draws(fit), jags)


if __name__ == "__main__":
    main(*sys.argv[1:])
