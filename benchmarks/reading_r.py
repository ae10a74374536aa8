"""Time to read a wide R file, against rdata alone and R: python benchmarks/reading_r.py (Linux).

The file is simulated: 36,000 fish and 60 columns, of numbers, factors and text. Each figure is the
CPU time of a fresh process, start to exit, and the least of three runs taken in turn. R is timed
if Rscript is on the PATH.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
from measure import bayesgrowth, measure

ROWS, RUNS = 36_000, 3
TABLE = """
import sys
from bayesgrowth.reading.tables.load import load
from bayesgrowth.reading.tables.table import Origin

load(sys.argv[1], len, Origin("fish"))
"""
RDATA = "import sys, rdata; rdata.read_rda(sys.argv[1])"
R = "import os, sys; os.execlp('Rscript', 'Rscript', '-e', 'load(commandArgs(TRUE))', sys.argv[1])"


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(1)

    def words(count: int) -> pd.Series:
        return pd.Series([f"name {i}" for i in rng.integers(count, size=ROWS)], dtype=object)

    age = rng.integers(1, 15, ROWS)
    length = 600 * (1 - np.exp(-0.3 * age)) * rng.normal(1, 0.08, ROWS)
    columns = {"age": age, "length": length.round(1), "lake": words(40)}
    columns |= {f"number{i}": rng.normal(size=ROWS) for i in range(20)}
    levels = pd.Index([f"name {i}" for i in range(26)], dtype=object)
    columns |= {f"factor{i}": pd.Categorical(words(26), levels) for i in range(10)}
    columns |= {f"text{i}": words(10**6 if i < 3 else 200) for i in range(27)}
    return pd.DataFrame(columns).set_axis(pd.RangeIndex(1, ROWS + 1))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fish.RData")
        rdata.write_rda(path, {"fish": simulate()})
        jobs = {
            "the table alone": lambda: measure("-c", TABLE, path),
            "bayesgrowth inspect": lambda: bayesgrowth("inspect", path, "--population", "lake"),
            "rdata.read_rda": lambda: measure("-c", RDATA, path),
        }
        if shutil.which("Rscript"):
            jobs["R's load"] = lambda: measure("-c", R, path)
        else:
            print("Rscript was not found, so R is not timed.", file=sys.stderr)
        runs = [[job() for job in jobs.values()] for _ in range(RUNS)]
    least = np.min(runs, axis=0)
    for name, (wall, cpu, mebibytes, _) in zip(jobs, least, strict=True):
        ratio = cpu / least[0, 1]
        print(f"{name}: {cpu:.2f} CPU s (ratio {ratio:.2f}), {wall:.1f} s, {mebibytes:.0f} MiB")


if __name__ == "__main__":
    main()
