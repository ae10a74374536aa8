"""bayesgrowth, JAGS and plain PyMC on the simulated ten lakes: how fast, and whether they agree.

    python benchmarks/speed.py [JAGS_ITERATIONS]

Needs `jags` on the path. Each is run in a fresh process, with four chains.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import reference
from arviz_stats.base import array_stats
from measure import bayesgrowth, measure

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES

RIVALS = Path(__file__).with_name("rivals")
GROWTH, COVARIATES = ("h", "t1", "T", "g"), ("gradient", "noise")
COMPARED = (*GROWTH, "centre", "spread", "cv")
MODEL = bg.Model(covariates={"h": COVARIATES})
OPTIONS = ("--population", "lake", "--seed", 1, *(f"--covariate=h:{c}" for c in COVARIATES))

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


def sampling_seconds(fish: bg.Survey) -> float:
    """All of `Model.fit`, modes and diagnostics included, once the libraries are loaded."""
    MODEL.fit(fish, seed=2, draws=10, progress=False)
    start = time.process_time()
    MODEL.fit(fish, seed=1, progress=False)
    return time.process_time() - start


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
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        survey, inputs, outputs = folder / "lakes.csv", folder / "inputs.npz", folder / "draws.npz"
        bg.simulate(seed=1, **TEN_LAKES).fish.to_csv(survey, index=False)
        fish = bg.read(survey, population="lake")
        write_inputs(fish, inputs)
        cache = {"PYTENSOR_FLAGS": f"base_compiledir={folder / 'cache'}"}
        runs = {}
        for state in ("cold", "warm"):
            cost = bayesgrowth("fit", survey, *OPTIONS, "--out", folder, **cache)
            runs[f"bayesgrowth, {state}"] = cost, own_draws(bg.load(folder))
        print(
            "bayesgrowth inclusion:", bg.load(folder).inclusion()["probability"].to_numpy().round(3)
        )
        measure(RIVALS / "run_pymc.py", inputs, outputs, 10)  # to fill its cache
        cost = measure(RIVALS / "run_pymc.py", inputs, outputs, 1000)
        runs["plain PyMC, warm"] = cost, dict(np.load(outputs))
        cost = measure(RIVALS / "run_jags.py", inputs, outputs, iterations)
        runs["JAGS"] = cost, dict(np.load(outputs))

    table = pd.DataFrame([cost for cost, _ in runs.values()], list(runs)).drop(columns="status")
    table["lowest ESS"] = [array_stats.ess(stacked(d, COMPARED)).min() for _, d in runs.values()]
    table["highest R-hat"] = [
        array_stats.rhat(stacked(d, COMPARED)).max() for _, d in runs.values()
    ]
    rate = table["ESS per CPU s"] = table["lowest ESS"] / table["cpu"]
    print(table.round(3).to_string())
    for ours, rival in (
        ("warm", "JAGS"),
        ("cold", "JAGS"),
        *((s, "plain PyMC, warm") for s in ("warm", "cold")),
    ):
        print(
            f"whole process, {ours}: {rate[f'bayesgrowth, {ours}'] / rate[rival]:.1f} times {rival}"
        )
    ess, seconds = table["lowest ESS"], sampling_seconds(fish)
    ratio = ess["bayesgrowth, warm"] / seconds * runs["JAGS"][1]["sampling_seconds"] / ess["JAGS"]
    print(f"sampling alone ({seconds:.1f} CPU s): {ratio:.0f} times JAGS")
    agreement(runs["bayesgrowth, warm"][1], runs["JAGS"][1])


if __name__ == "__main__":
    main(*sys.argv[1:])
