"""How often a flawed survey gives a wrong answer that is marked ready, and a sound one does not.

    python benchmarks/traps.py [REPLICATES] [CASE ...]

The fish are simulated by this file and reference.py, not by the package, and fitted with the
default settings. An estimate is wrong if its 95% interval misses the truth, and a covariate if it
has no effect and a probability above 0.9.
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import reference
from replicates import replicates
from scipy import stats
from scipy.special import expit, softmax

import bayesgrowth as bg

type Generator = np.random.Generator

GROWTH = {"h": 60.0, "t1": -0.2, "T": 5.0, "g": 0.25}
TRUTH = {"h": 60.0, "T": 5.0, "Linf": 720.0}
AGES, MORTALITY, CV = np.arange(1.0, 19), 0.25, 0.08
FISH = 600


@dataclass(frozen=True)
class Case:
    fish: Callable[[Generator], pd.DataFrame]
    flawed: bool = True
    model: dict[str, Any] = field(default_factory=dict)
    population: tuple[str, ...] = ()


def caught(rng: Generator, count: int = FISH, age_cv: float = 0, **growth: float) -> pd.DataFrame:
    age = rng.choice(AGES, count, p=softmax(-MORTALITY * AGES))
    mean = reference.length(age, **GROWTH | growth)
    mean *= rng.normal(1, age_cv, len(AGES))[age.astype(int) - 1]
    return pd.DataFrame({"age": age, "length": rng.normal(mean, CV * mean).round()})


def large_unaged(rng: Generator) -> pd.DataFrame:
    fish = caught(rng)
    return fish.assign(age=fish["age"].where(fish["length"] <= 450))


def netted(rng: Generator) -> pd.DataFrame:
    fish = caught(rng, 2 * FISH)
    return fish[rng.random(len(fish)) < expit(np.log(19) * (fish["length"] - 250) / (324 - 250))]


def quota(rng: Generator) -> pd.DataFrame:
    fish = caught(rng, 5 * FISH)
    return fish.groupby(fish["length"] // 25).head(10)


def misread(rng: Generator) -> pd.DataFrame:
    fish = caught(rng)
    return fish.assign(age=rng.normal(fish["age"], 0.15 * fish["age"]).round().clip(1))


def von_bertalanffy(rng: Generator) -> pd.DataFrame:
    fish = caught(rng)
    mean = -720 * np.expm1(-0.15 * (fish["age"] + 0.2))
    return fish.assign(length=rng.normal(mean, CV * mean).round())


def with_maturity(rng: Generator) -> pd.DataFrame:
    fish = caught(rng)
    return fish.assign(mature=rng.binomial(1, reference.mature(fish["age"], 5.5, 1.5)))


def shared_years(rng: Generator) -> pd.DataFrame:
    """Ten lakes in eight years, which differ but have no trend."""
    lakes, years = rng.normal(0, 0.08, 10), rng.normal(0, 0.06, 8)
    return pd.concat(
        caught(rng, 30, h=60 * np.exp(a + b + rng.normal(0, 0.02))).assign(lake=i, year=2001 + j)
        for i, a in enumerate(lakes)
        for j, b in enumerate(years)
    )


def lakes(rng: Generator, effect_on_g: float = 0) -> pd.DataFrame:
    return pd.concat(
        caught(rng, 100, h=60 * rng.lognormal(0, 0.04), g=0.25 * np.exp(effect_on_g * x)).assign(
            lake=i, depth=x
        )
        for i, x in enumerate(stats.zscore(rng.normal(size=15)))
    )


DEPTH = {"covariates": {"h": ["depth"]}}
CASES = {
    "large_unaged": Case(large_unaged),
    "netted": Case(netted),
    "quota": Case(quota),
    "misread": Case(misread),
    "von_bertalanffy": Case(von_bertalanffy),
    "shared_years": Case(
        shared_years, True, {"vary": "h", "covariates": {"h": ["year"]}}, ("lake", "year")
    ),
    "effect_on_g": Case(partial(lakes, effect_on_g=0.25), True, DEPTH | {"vary": "h"}, ("lake",)),
    "clean": Case(caught, False),
    "clean_cohorts": Case(partial(caught, age_cv=0.025), False),
    "clean_maturity": Case(with_maturity, False),
    "clean_lakes": Case(lakes, False, DEPTH, ("lake",)),
}


def replicate(name: str, number: int) -> dict[str, Any]:
    case = CASES[name]
    table = case.fish(np.random.default_rng([list(CASES).index(name), number]))
    maturity = "mature" if "mature" in table else None
    survey = bg.read(table, population=case.population or None, maturity=maturity)
    fit = bg.Model(**case.model).fit(survey, seed=number, cores=1, progress=False)
    if case.population:
        wrong = fit.inclusion()["probability"].max() > 0.9
    else:
        rows = fit.summary().set_index("parameter").loc[list(TRUTH)]
        inside = pd.Series(TRUTH).between(rows["lower"], rows["upper"])
        # Fish that grow in one phase have no T, so any estimate of it is wrong.
        wrong = name == "von_bertalanffy" or not inside.all()
    check = fit.check()
    codes = sorted({finding.code for finding in check.findings if finding.level != "note"})
    return {"wrong": bool(wrong), "ready": check.trust == "ready", "codes": codes}


def main(count: str = "40", *names: str) -> None:
    print("| case | fits | wrong | ready | wrong and ready | findings above a note |")
    totals: dict[bool, list[bool]] = {True: [], False: []}
    for name in names or CASES:
        rows = pd.DataFrame(replicates(f"trap_{name}", int(count), partial(replicate, name)))
        both, flawed = rows["wrong"] & rows["ready"], CASES[name].flawed
        totals[flawed] += (both if flawed else rows["ready"]).tolist()
        codes = ", ".join(f"{c} {n}" for c, n in Counter(rows["codes"].sum()).most_common())
        counts = (len(rows), rows["wrong"].sum(), rows["ready"].sum(), both.sum())
        print(f"| {name} | {' | '.join(map(str, counts))} | {codes} |", flush=True)
    for flawed, text in ((True, "flawed fits are wrong and ready"), (False, "clean ones ready")):
        print(f"{sum(totals[flawed])} of {len(totals[flawed])} {text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
