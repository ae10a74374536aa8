"""The year model against an independent one in JAGS, on three simulated lakes.

    python benchmarks/years_jags.py [ITERATIONS]

It needs `jags`. Differences are in posterior sds, and `error` is their Monte Carlo standard error.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import arviz as az
import numpy as np
import pandas as pd
from rivals.run_jags import dump

import bayesgrowth as bg

CHAINS, KEPT = 2, 2000
# Those of rivals/years.bug.
PRIORS = {
    "Linf": "LogNormal(6.4, 0.5)",
    "Linf_sd": "HalfNormal(0.3)",
    "k": "LogNormal(-1.2, 0.7)",
    "t0": "Normal(0, 1)",
    "cv": "LogNormal(-2, 1)",
    "year_sigma": "LogNormal(-2.5, 0.8)",
    "departure_sigma": "LogNormal(-3, 0.8)",
    "year_rho": "Beta(2, 2)",
}
COMPARED = (*PRIORS, "year_rate", "effect", "included")


def jags_data(fish: pd.DataFrame, environment: pd.DataFrame) -> dict[str, Any]:
    groups = fish.groupby(["lake", "year", "age"], as_index=False)["length"]
    cells = groups.agg(["mean", "var", "size"])
    years = np.arange((cells["year"] - cells["age"]).min(), cells["year"].max())
    caught, age = (cells[[name]].to_numpy() for name in ("year", "age"))
    lived, lake = 1 * ((caught - age <= years) & (years < caught)), pd.factorize(cells["lake"])[0]
    time = pd.DataFrame(lived * cells[["size"]].to_numpy()).groupby(lake).sum().to_numpy()
    x = environment.set_index("year").loc[years, ["temperature", "rain"]]
    return {
        **{"cells": len(cells), "years": len(years), "lakes": len(time), "lake": lake + 1},
        **{"lived": lived, "x": (x - x.mean()) / x.std(), "count": cells["size"]},
        **{"mean_length": cells["mean"], "squares": cells["var"] * (cells["size"] - 1)},
        **{
            "weight": time.sum(axis=0) / time.sum(),
            "own_weight": time / time.sum(1, keepdims=True),
        },
    }


def jags_draws(data: dict[str, Any], iterations: int) -> dict[str, np.ndarray]:
    """As chains by draws by elements."""
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name), Path(__file__).with_name("rivals") / "years.bug"
        dump(folder / "data.R", data)
        script = [f'model in "{model}"', 'data in "data.R"', f"compile, nchains({CHAINS})"]
        for chain in range(1, CHAINS + 1):
            seed = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": chain}
            dump(folder / f"{chain}.R", {"t0": -0.2 * chain, "k": 0.2 * chain} | seed)
            script.append(f'parameters in "{chain}.R", chain({chain})')
        script += ["initialize", "adapt 1000", f"update {iterations // 10}"]
        script += [f"monitor {each}, thin({iterations // KEPT})" for each in COMPARED]
        (folder / "script").write_text(
            "\n".join([*script, f"update {iterations}", "coda *", "exit\n"])
        )
        subprocess.run(["jags", "script"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        index = (folder / "CODAindex.txt").read_text(encoding="utf-8").splitlines()
        rows = [line.split()[0].partition("[")[0] for line in index]
        chains = [np.loadtxt(folder / f"CODAchain{c + 1}.txt")[:, 1] for c in range(CHAINS)]
    coda = np.reshape(chains, (CHAINS, len(rows), -1)).swapaxes(1, 2)
    return {each: coda[..., np.equal(rows, each)] for each in COMPARED}


def compared(iterations: int) -> pd.DataFrame:
    truth = {"Linf": 600, "k": 0.3, "cv": 0.1, "year_rho": 0.5, "departure_sigma": 0.05}
    simulated = bg.simulate(
        "von_bertalanffy",
        seed=1,
        truth=truth,
        slope={"growth": 0.06},
        populations=3,
        fish=600,
        ages="1:5",
        years="2001:2010",
        maturity=False,
    )
    # A cell of one fish has no sum of squares.
    fish = simulated.fish.groupby(["lake", "year", "age"]).filter(lambda cell: len(cell) > 1)
    covariates = {"growth": ["temperature", "rain"]}
    model = bg.Model(
        "von_bertalanffy", error="cv", vary="Linf", covariates=covariates, priors=PRIORS
    )
    survey = bg.read(fish, population="lake", year="year", environment=simulated.environment)
    posterior = model.fit(survey, seed=1, cores=1, progress=False).idata["posterior"]
    rows = []
    for name, theirs in jags_draws(jags_data(fish, simulated.environment), iterations).items():
        ours = posterior[name if name in posterior else f"growth_{name}"].to_numpy().astype(float)
        for element, pair in enumerate(zip(np.atleast_3d(ours).T, theirs.T, strict=True)):
            (a, b), error = pair, np.hypot(*(float(az.mcse(x.T)) for x in pair))
            sd = np.hypot(a.std(), b.std()) / np.sqrt(2)
            rows.append(
                (
                    name,
                    element,
                    a.mean(),
                    b.mean(),
                    (a.mean() - b.mean()) / sd,
                    error / sd,
                    a.std() / b.std(),
                )
            )
    columns = ["name", "element", "bayesgrowth", "jags", "difference", "error", "sd_ratio"]
    return pd.DataFrame(rows, columns=columns)


if __name__ == "__main__":
    print(compared(int(sys.argv[1]) if sys.argv[1:] else 6000).round(3).to_string(index=False))
