"""The bias that the default priors give long-lived fish, of which a catch has few young ones.

    python benchmarks/long_lived.py [REPLICATES]

The design is that of Wilson et al. (2018) at M = 0.1, with its three CVs in turn.
"""

import sys

import pandas as pd
from replicates import replicates

import bayesgrowth as bg

TRUTH = {"h": 50, "t1": -0.2, "T": 18.3412, "g": 0.11229}
CVS = (0.1, 0.15, 0.25)
DESIGN = {"populations": 1, "fish": 50, "maturity": False, "mortality": 0.1}


def replicate(number: int) -> dict[str, float]:
    """Errors of the posterior medians: t1's in years, and the others' in per cent."""
    cv = CVS[number % len(CVS)]
    table = bg.simulate(seed=number, truth=TRUTH | {"cv": cv}, selectivity_slope=0.4, **DESIGN).fish
    fit = bg.Model().fit(bg.read(table), seed=number, chains=2, draws=400, cores=1, progress=False)
    errors = {name: float(fit.idata.posterior[name].median()) - TRUTH[name] for name in TRUTH}
    return {"cv": cv} | {n: e if n == "t1" else 100 * e / TRUTH[n] for n, e in errors.items()}


def main(count: str = "300") -> None:
    rows = pd.DataFrame(replicates("long_lived", int(count), replicate))
    rows = pd.concat([rows, rows.assign(cv="all")])
    print(rows.groupby("cv").agg(["mean", "sem"]).round(1).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
