"""One worker against two, on a simulation study: local processes, and a Dask cluster on loopback.

    python benchmarks/workers.py [REPLICATES]

The machine needs two idle cores. The Dask workers are started, and have loaded the model, before
the clock is; local processes are timed with their start.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

import bayesgrowth as bg

STUDY = "survey = { populations = 1, fish = 200, maturity = false }\nmethods.bayes = {}\n"


def seconds(file: Path, replicates: int, **where: Any) -> float:
    start = time.perf_counter()
    bg.study(file, replicates=replicates, progress=False, **where)
    return time.perf_counter() - start


def main(replicates: str = "40") -> None:
    with tempfile.TemporaryDirectory() as name:
        file = Path(name) / "study.toml"
        file.write_text(STUDY)
        options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
            Client(cluster) as client,
        ):
            seconds(file, 4, scheduler=client)
            two = seconds(file, int(replicates), scheduler=client)
            client.retire_workers(list(client.nthreads())[:1])
            one = seconds(file, int(replicates), scheduler=client)
        print(
            f"Dask: {one:.1f} s with one worker, {two:.1f} s with two: {one / two:.2f} times",
            flush=True,
        )
        one, two = (seconds(file, int(replicates), workers=count) for count in (1, 2))
        print(f"local: {one:.1f} s with one worker, {two:.1f} s with two: {one / two:.2f} times")


if __name__ == "__main__":
    main(*sys.argv[1:])
