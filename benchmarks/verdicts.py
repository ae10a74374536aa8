"""How often a wrong answer is marked ready, and how often a sound one is.

    python benchmarks/verdicts.py clean|traceable|traceless|further [SURVEYS] [CASE ...]

Each simulated survey is fitted with default settings. Its answers are each lake's h, T, Linf and
any A50, its mean lengths at the ages that were caught, and each covariate. An estimate is wrong if
the truth is half as far again as the end of its 95% interval, and at least 3% away: chance alone
seldom does that. A covariate is wrong if it has no effect and a probability above 0.9.
"""

import sys
import zlib
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import known_flaws
import numpy as np
import pandas as pd
import reference
from field_flaws import POOLED
from known_flaws import GROWTH, Generator, Trial
from record_flaws import RECORDED
from replicates import replicates

import bayesgrowth as bg

type Case = Callable[[Generator], Trial]

KINDS = ["parameter", "size", "covariate"]


def cases(group: str) -> list[Case]:
    if group == "further":
        from further_flaws import FURTHER

        return FURTHER
    if group == "traceable":
        return [*known_flaws.TRACEABLE, *RECORDED, *POOLED]
    return getattr(known_flaws, group.upper())


def simulated(case: Case, number: int) -> Trial:
    return case(np.random.default_rng([zlib.crc32(case.__name__.encode()), number]))


def fitted(trial: Trial, seed: int, **options: Any) -> bg.Fit:
    fish = bg.read(trial.fish, age="age", length="length", **trial.read)
    return bg.Model(**trial.model | options).fit(fish, seed=seed, cores=1, progress=False)


def estimates(trial: Trial, fit: bg.Fit) -> pd.DataFrame:
    """The rows of parameters and sizes, each with its `kind` and its `truth`."""
    truth = pd.DataFrame(trial.truth).T.eval("Linf = 3 * h / g")
    wanted = truth.drop(columns=["t1", "g"]).rename_axis("population").reset_index()
    rows = fit.summary().merge(wanted.melt("population", None, "parameter", "truth"))
    sizes = fit.predict().query("not extrapolated and population in @truth.index")
    own = truth.loc[sizes["population"], list(GROWTH)].to_numpy().T
    age = sizes["age"].to_numpy()
    sizes = sizes.assign(truth=trial.sizes(age) if trial.sizes else reference.length(age, *own))
    return pd.concat([rows.assign(kind="parameter"), sizes.assign(kind="size")])


def answers(trial: Trial, fit: bg.Fit) -> pd.DataFrame:
    """Each answer's `kind`, and whether it is `wrong`, `ready` and a true `effect`."""
    rows = estimates(trial, fit)
    error = rows["truth"] - rows["estimate"]
    reach = rows["upper"].where(error > 0, rows["lower"]) - rows["estimate"]
    wrong = (error.abs() > 1.5 * reach.abs()) & (error.abs() > 0.03 * rows["truth"].abs())
    found = [rows.assign(wrong=wrong, effect=False)]
    for name, own in fit.inclusion().query("probability > 0.9").groupby("covariate"):
        # A wrong effect is ready if any of its rows is, and a true one only if all are.
        is_ready = (any if name in trial.inert else all)(own["trust"] == "ready")
        row = {"kind": "covariate", "trust": "ready" if is_ready else "caution"}
        found.append(
            pd.DataFrame([row | {"wrong": name in trial.inert, "effect": name in trial.acting}])
        )
    table = pd.concat(found, ignore_index=True)
    return table.assign(ready=table["trust"] == "ready")[["kind", "wrong", "ready", "effect"]]


def score(trial: Trial, fit: bg.Fit) -> dict[str, Any]:
    table, check = answers(trial, fit), fit.check()
    counts = {
        "answers": len(table),
        "answers_ready": table["ready"].sum(),
        "effects": table["effect"].sum(),
        "effects_ready": (table["effect"] & table["ready"]).sum(),
    }
    for kind in KINDS:
        wrong = table[table["wrong"] & (table["kind"] == kind)]
        counts |= {kind: len(wrong), f"{kind}_ready": wrong["ready"].sum()}
    codes = sorted({finding.code for finding in check.findings if finding.level != "note"})
    return {k: int(x) for k, x in counts.items()} | {
        "ready": check.trust == "ready",
        "codes": codes,
    }


def replicate(case: Case, number: int) -> dict[str, Any]:
    trial = simulated(case, number)
    return score(trial, fitted(trial, number))


def report(results: dict[str, list[dict[str, Any]]]) -> None:
    print("| case | fits ready | wrong parameters ready | sizes | covariates | findings |")
    tables = {name: pd.DataFrame(rows) for name, rows in results.items()}
    for name, rows in tables.items():
        wrong = [f"{rows[f'{kind}_ready'].sum()} of {rows[kind].sum()}" for kind in KINDS]
        codes = ", ".join(f"{c} {n}" for c, n in Counter(rows["codes"].sum()).most_common())
        print(f"| {name} | {rows['ready'].sum()} of {len(rows)} | {' | '.join(wrong)} | {codes} |")
    rows = pd.concat(tables.values())
    wrong, missed = rows[KINDS].sum(axis=1), rows[[f"{k}_ready" for k in KINDS]].sum(axis=1)
    print(f"Ready: {rows['ready'].sum()} of {len(rows)} fits", end="; ")
    print(f"{rows['answers_ready'].sum()} of {rows['answers'].sum()} answers", end="; ")
    print(
        f"{rows['effects_ready'].sum()} of {rows['effects'].sum()} true effects above 0.9", end="; "
    )
    print(f"{missed.sum()} of {wrong.sum()} wrong answers", end=", ")
    print(f"or {(missed / wrong).mean():.0%} in the average survey that has any.")


def main(group: str, count: str = "10", *names: str) -> None:
    report(
        {
            each.__name__: replicates(
                f"verdict_{each.__name__}", int(count), partial(replicate, each)
            )
            for each in cases(group)
            if not names or each.__name__ in names
        }
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
