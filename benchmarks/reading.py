"""Time and memory of reading simulated surveys: python benchmarks/reading.py (Linux).

Each figure is the least of three runs, each in a fresh process.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

RUNS = 3
# VmHWM, unlike getrusage, does not inherit the peak of the process that started this one.
READ = r"""
import json, re, sys, time
from bayesgrowth.survey import read

def peak():
    return int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) / 1024

before, start = peak(), time.process_time()
read(sys.argv[1], population="lake", maturity="mat", sex="sex")
print(json.dumps([time.process_time() - start, peak() - before]))
"""
COMMAND = "import sys; from bayesgrowth.cli import main; sys.exit(main())"


def simulate(rows: int, folder: Path) -> Path:
    """400 lakes and eight columns, one of which differs in every row."""
    rng = np.random.default_rng(1)
    age = rng.integers(1, 15, rows)
    length = 600 * (1 - np.exp(-0.3 * age)) * rng.normal(1, 0.08, rows)
    fish = {
        "id": np.arange(rows),
        "lake": np.char.add("Lake ", rng.integers(400, size=rows).astype(str)),
        "year": rng.integers(2000, 2020, rows),
        "age": age,
        "tl": length.round(1),
        "w": (1e-5 * length**3).round(),
        "sex": rng.choice(["F", "M"], rows),
        "mat": np.where(age + rng.logistic(size=rows) > 4, "mature", "immature"),
    }
    path = folder / f"{rows}.csv"
    pd.DataFrame(fish).to_csv(path, index=False)
    return path


def python(*arguments: object) -> bytes:
    return subprocess.check_output([sys.executable, "-c", *map(str, arguments)])


def inspect_seconds(path: Path) -> float:
    start = time.perf_counter()
    python(COMMAND, "inspect", path, "--population", "lake", "--maturity", "mat", "--sex", "sex")
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        costs = []
        for rows in (100_000, 1_000_000):
            path = simulate(rows, Path(name))
            costs.append(np.min([json.loads(python(READ, path)) for _ in range(RUNS)], axis=0))
            seconds, memory = costs[-1]
            megabytes = path.stat().st_size / 1e6
            print(f"read {rows:,} rows ({megabytes:.0f} MB): {seconds:.2f} CPU s, {memory:.0f} MiB")
        seconds, memory = costs[1] / costs[0]
        print(f"ten times the rows: {seconds:.1f} times the time, {memory:.1f} times the memory")
        path = simulate(30_000, Path(name))
        print(f"inspect 30,000 fish: {min(inspect_seconds(path) for _ in range(RUNS)):.2f} s")


if __name__ == "__main__":
    main()
