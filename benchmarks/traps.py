"""Small surveys with one flaw each, simulated by this file and reference.py, not by the package."""

import numpy as np
import pandas as pd
import reference
from scipy import stats
from scipy.special import expit, softmax

type Generator = np.random.Generator

GROWTH = {"h": 60.0, "t1": -0.2, "T": 5.0, "g": 0.25}
AGES, MORTALITY, CV = np.arange(1.0, 19), 0.25, 0.08
FISH = 600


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
