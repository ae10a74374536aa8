"""Run lester.bug in Debian's `jags`: run_jags.py INPUTS.json DRAWS.npz ITERATIONS."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

CHAINS, KEPT = 4, 1000
MONITORED = ("h", "t1", "onset", "g", "centre", "spread", "cv", "included", "effect")


def dump(path: Path, values: dict[str, object]) -> None:
    """In R's format, which is what JAGS reads."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value)
        text = f"c({', '.join(map(str, array.ravel(order='F')))})"
        text = f"structure({text}, .Dim = c{array.shape})" if array.ndim == 2 else text
        lines.append(f'"{name}" <- ' + (f'"{value}"' if isinstance(value, str) else text))
    path.write_text("\n".join(lines) + "\n")


def run(folder: Path, burn_in: int, iterations: int) -> float:
    """CPU seconds."""
    script = [f'model in "{Path(__file__).with_name("lester.bug")}"', 'data in "data.R"']
    script += [f"compile, nchains({CHAINS})"]
    script += [f'parameters in "start{c}.R", chain({c})' for c in range(1, CHAINS + 1)]
    script += ["initialize", "adapt 1000", f"update {burn_in}"]
    script += [f"monitor {name}, thin({iterations // KEPT})" for name in MONITORED]
    (folder / "script").write_text("\n".join([*script, f"update {iterations}", "coda *", "exit\n"]))
    subprocess.run(["jags", "script"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return os.times().children_user + os.times().children_system


def main(inputs: str, outputs: str, iterations: str) -> None:
    data = {
        name: np.array(value)
        for name, value in json.loads(Path(inputs).read_text(encoding="utf-8")).items()
    }
    pairs, cell = np.unique(
        np.column_stack([data["lake"], data["age"]]), axis=0, return_inverse=True
    )
    lakes, covariates = data["x"].shape
    data |= {"lake": pairs[:, 0].astype(int) + 1, "age": pairs[:, 1], "cell": cell + 1}
    data |= {"lakes": lakes, "covariates": covariates, "cells": len(pairs), "fish": len(cell)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dump(folder / "data.R", data)
        for chain in range(1, CHAINS + 1):
            # Near the truth, which spares JAGS the search that bayesgrowth makes for itself.
            centre = np.array([np.log(50), -0.2, np.log(8), np.log(0.164)]) + 0.03 * (chain - 2.5)
            names = ("log_h", "free_t1", "log_T", "log_g")
            start = {name: [value] * lakes for name, value in zip(names, centre, strict=True)}
            start |= {"centre": centre, "spread": [0.1] * 4, "log_cv": np.log(0.15)}
            seed = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": chain}
            dump(folder / f"start{chain}.R", start | seed)
        seconds = run(folder, int(iterations) // 20, int(iterations))
        rows = [line.split()[0].split("[")[0] for line in (folder / "CODAindex.txt").open()]
        chains = [np.loadtxt(folder / f"CODAchain{c + 1}.txt")[:, 1] for c in range(CHAINS)]
    coda = np.reshape(chains, (CHAINS, len(rows), -1)).swapaxes(1, 2)
    draws = {name.replace("onset", "T"): coda[..., np.equal(rows, name)] for name in MONITORED}
    np.savez(outputs, sampling_seconds=seconds, **draws)


if __name__ == "__main__":
    main(*sys.argv[1:])
