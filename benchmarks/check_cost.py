"""The CPU time of all the checks, over that of the fit, on simulated lakes with a true effect.

    python benchmarks/check_cost.py [LAKES ...]

The files have ten unused columns. A small fit comes first, so that nothing is imported or compiled
while the time is taken. The checks of the file count among the checks, with all of its reading.
"""

import sys
import time

import numpy as np
from known_flaws import clean_lakes

import bayesgrowth as bg


def seconds(lakes: int) -> tuple[float, float]:
    trial = clean_lakes(np.random.default_rng(1), lakes, effect=0.2)
    start = time.process_time()
    fish = bg.read(trial.fish, **trial.read)
    read = time.process_time()
    fit = bg.Model(**trial.model).fit(fish, seed=1, cores=1, progress=False)
    sampled = time.process_time()
    fit.check()
    return sampled - read, time.process_time() - sampled + read - start


if __name__ == "__main__":
    seconds(10)
    for lakes in map(int, sys.argv[1:] or (10, 300)):
        fit, checks = seconds(lakes)
        print(
            f"{lakes} lakes: fit {fit:.1f} s, checks {checks:.1f} s, or {checks / fit:.0%}",
            flush=True,
        )
