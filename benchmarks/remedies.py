"""Whether each remedy brings the answer nearer to the truth, on the surveys of known_flaws.py.

    python benchmarks/remedies.py [SURVEYS] [CASE ...]

Every remedy of a caution that can be run as it stands is run. So are the options with which a user
who knew of the flaw would state it. The error is the root mean square of the relative errors in
mean length at age, and the highest probability of a covariate that has no effect.
"""

import sys
from functools import partial
from typing import Any

import known_flaws
import numpy as np
import pandas as pd
from known_flaws import Trial
from replicates import replicates
from verdicts import Case, estimates, fitted, simulated

import bayesgrowth as bg

# These choose some of the fish or part the sexes, and so ask another question than the truth's.
OTHER_QUESTION = {"where", "sex"}


def errors(trial: Trial, fit: bg.Fit) -> dict[str, Any]:
    sizes = estimates(trial, fit).query("kind == 'size'")
    inert = fit.inclusion().query("covariate in @trial.inert")["probability"]
    relative = (
        (sizes["estimate"] / sizes["truth"] - 1)
        .groupby([sizes["population"], sizes["age"]])
        .first()
    )
    return {"sizes": relative, "inert": float(inert.max()) if len(inert) else np.nan}


def replicate(case: Case, number: int) -> dict[str, Any]:
    trial = simulated(case, number)
    first = fitted(trial, number)
    refits = {"as known": fitted(trial, number, **trial.known)} if trial.known else {}
    for finding in first.check().findings:
        for remedy in finding.remedies if finding.level == "caution" else ():
            if remedy.python and not OTHER_QUESTION & set(remedy.sets):
                names = {"table": trial.fish}
                exec(
                    remedy.python.replace(".fit(fish", ".fit(fish, cores=1, progress=False"), names
                )
                refits[f"{finding.code}: {', '.join(remedy.sets)}"] = names["fit"]
    before, found = errors(trial, first), {}
    for name, fit in refits.items():
        after = errors(trial, fit)
        both = pd.concat([before["sizes"], after["sizes"]], axis=1).dropna()
        found[name] = [*np.sqrt((both**2).mean()), before["inert"], after["inert"]]
    return found


def main(count: str = "3", *names: str) -> None:
    print("| flaw | remedy | surveys | error in size, before and after | probability |")
    for case in (*known_flaws.TRACEABLE, *known_flaws.TRACELESS):
        if names and case.__name__ not in names:
            continue
        rows = replicates(f"remedy_{case.__name__}", int(count), partial(replicate, case))
        for remedy in dict.fromkeys(name for row in rows for name in row):
            own = np.array([row[remedy] for row in rows if remedy in row])
            size, later, chance, then = own.mean(axis=0)
            inert = "" if np.isnan(chance) else f"{chance:.2f}, {then:.2f}"
            print(
                f"| {case.__name__} | {remedy} | {len(own)} | {size:.1%}, {later:.1%} | {inert} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
