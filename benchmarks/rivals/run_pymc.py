"""The model as one would first write it in PyMC: run_pymc.py INPUTS.json DRAWS.npz LENGTH SEED.

A term per fish, everything non-centred, and the default sampler. Every covariate is always in,
because discrete indicators would force PyMC's slower Python samplers on it.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor.tensor as pt


def main(inputs: str, outputs: str, length: str, seed: str) -> None:
    data = {
        name: np.array(value)
        for name, value in json.loads(Path(inputs).read_text(encoding="utf-8")).items()
    }
    lake, age, (lakes, covariates) = data["lake"], data["age"], data["x"].shape
    with pm.Model():
        centre = pm.Normal("centre", data["prior_mean"][:4], data["prior_sd"][:4])
        spread = pm.HalfNormal("spread", data["spread_scale"])
        cv = pm.LogNormal("cv", data["prior_mean"][4], data["prior_sd"][4])
        effect = pm.Normal("effect", 0, data["slab"], shape=covariates)
        link = centre + spread * pm.Normal("z", shape=(lakes, 4))
        h = pm.Deterministic("h", pt.exp(link[:, 0] + pt.dot(data["x"], effect)))
        t1 = pm.Deterministic("t1", link[:, 1])
        T = pm.Deterministic("T", pt.exp(link[:, 2]))
        g = pm.Deterministic("g", pt.exp(link[:, 3]))
        adult = pt.maximum(age - T[lake], 0)
        decay = (1 + g[lake] / 3) ** -adult
        mean = h[lake] * ((age - adult - t1[lake]) * decay + 3 / g[lake] * (1 - decay))
        pm.Normal("y", mean, cv * mean, observed=data["y"])
        posterior = pm.sample(
            int(length), tune=int(length), chains=4, random_seed=int(seed), progressbar=False
        ).posterior
    names = ("h", "t1", "T", "g", "centre", "spread", "cv")
    draws = {name: posterior[name].to_numpy().reshape(4, int(length), -1) for name in names}
    np.savez(outputs, **draws)


if __name__ == "__main__":
    main(*sys.argv[1:])
