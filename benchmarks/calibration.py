"""Simulation-based calibration, and the calibration of inclusion probabilities.

    python benchmarks/calibration.py single|hierarchical|inclusion10|inclusion50 [REPLICATES]

Truth and fish are drawn by this file and reference.py, not by the package.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import reference
from replicates import replicates
from scipy import stats

import bayesgrowth as bg

# 95% ranges. They are stated, because default priors depend on the data.
RANGES = {"h": (30, 90), "t1": (-2, 0), "T": (2.5, 8), "g": (0.1, 0.5), "cv": (0.06, 0.18)}
OGIVE_RANGES = {"lag": (-0.48, 1.48), "ogive_width": (0.7, 3)}
RANGES |= {"cv_power": (0.5, 1.5)}
# The scales of half-normal priors.
AGE_CV, OWN_SD_SCALES = 0.05, {"cv": 0.2, "lag": 0.15}
UNLOGGED = ("t1", "lag", "cv_power")
SD_SCALES = {"h": 0.15, "t1": 0.2, "T": 0.15, "g": 0.15}
SLAB, COVARIATES = 0.25, ("a", "b", "c")
AGES = np.arange(1.0, 13)
RANKED = 99
STUDIES: dict[str, dict[str, Any]] = {
    "single": {"lakes": 1, "fish": 100, "vary": (), "ogive": False},
    "hierarchical": {"lakes": 8, "fish": 60, "vary": tuple(SD_SCALES), "ogive": True},
    "inclusion10": {"lakes": 10, "fish": 60, "vary": ("h",), "ogive": False},
    "inclusion50": {"lakes": 50, "fish": 60, "vary": ("h",), "ogive": False},
}


def draw_survey(
    rng: np.random.Generator, lakes: int, fish: int, vary: tuple[str, ...], ogive: bool
) -> tuple[bg.Model, pd.DataFrame, dict[str, Any]]:
    """A model, and a survey and its truth drawn from that model's prior."""
    ranges = RANGES | (OGIVE_RANGES if ogive else {})
    x = stats.zscore(rng.normal(size=(max(lakes, 2), len(COVARIATES))), ddof=1)[:lakes]
    truth: dict[str, Any] = {"included": rng.random(len(COVARIATES)) < 0.5}
    truth["h_effect"] = truth["included"] * rng.normal(0, SLAB, len(COVARIATES))
    for name, ends in ranges.items():
        back = np.asarray if name in UNLOGGED else np.exp
        low, high = ends if name in UNLOGGED else np.log(ends)
        link = np.full(lakes, rng.normal((low + high) / 2, (high - low) / 2 / 1.959964))
        if name in vary:
            truth[f"{name}_overall"] = back(link[0])
            truth[f"{name}_sd"] = abs(rng.normal(0, SD_SCALES[name]))
            link += (
                rng.normal(0, truth[f"{name}_sd"], lakes) + (name == "h") * x @ truth["h_effect"]
            )
        truth[name] = truth[f"population_{name}"] = back(link)
        if vary and name in OWN_SD_SCALES:
            sd = truth[f"population_{name}_sd"] = abs(rng.normal(0, OWN_SD_SCALES[name]))
            truth[f"population_{name}"] = back(link + rng.normal(0, sd, lakes))
    for end in ("", "_overall") if "g" in vary else ("",):
        free = (truth[name + end] for name in ("t1", "T", "g"))
        truth[f"t1{end}"], truth[f"g{end}"] = reference.bounded(*free)

    lake = np.repeat(np.arange(lakes), fish)
    age = rng.choice(AGES, len(lake), p=np.exp(-0.2 * AGES) / np.exp(-0.2 * AGES).sum())
    mean = reference.length(age, *(truth[name][lake] for name in ("h", "t1", "T", "g")))
    truth["age_cv"] = abs(rng.normal(0, AGE_CV))
    mean *= rng.normal(1, truth["age_cv"], (lakes, len(AGES)))[lake, age.astype(int) - 1]
    # The model's typical size is the mean of the fish, which is within about 1% of this.
    typical = abs(mean.mean())
    sd = truth["population_cv"][lake] * typical * np.abs(mean / typical) ** truth["cv_power"][0]
    table = pd.DataFrame(x[lake], columns=list(COVARIATES)).assign(
        lake=[f"{number:02d}" for number in lake],
        age=age,
        length=rng.normal(mean, sd),
    )
    if ogive:
        a50 = truth["T"] + truth["population_lag"]
        table["mature"] = rng.binomial(
            1, reference.mature(age, a50[lake], truth["ogive_width"][lake])
        )
    priors = ranges | {f"{name}_sd": f"HalfNormal({SD_SCALES[name]})" for name in vary}
    priors["age_cv"] = f"HalfNormal({AGE_CV})"
    own = (name for name in OWN_SD_SCALES if vary and name in ranges)
    priors |= {f"population_{name}_sd": f"HalfNormal({OWN_SD_SCALES[name]})" for name in own}
    options = {"covariates": {"h": COVARIATES}, "slab": {"h": SLAB}, "vary": vary} if vary else {}
    return bg.Model(priors=priors, **options), table, truth


def replicate(study: str, number: int) -> dict[str, Any]:
    """Fit one simulated survey, and rank the truth among the draws."""
    design, rng = STUDIES[study], np.random.default_rng([list(STUDIES).index(study), number])
    model, table, truth = draw_survey(rng, **design)
    while (table["length"] <= 0).any():
        # Choosing by the data alone leaves calibration intact.
        model, table, truth = draw_survey(rng, **design)
    fish = bg.read(table, population="lake", maturity="mature" if design["ogive"] else None)
    # Ranks among 99 draws need less than a default run gives.
    fit = model.fit(fish, seed=number, chains=2, draws=400, cores=1, progress=False)
    ranks = {}
    for name, value in truth.items():
        if name in fit.idata.posterior:
            draws = fit.idata.posterior[name].to_numpy()
            draws = draws.reshape(draws.shape[0] * draws.shape[1], -1)[:, 0]
            draws = draws[np.linspace(0, len(draws) - 1, RANKED).astype(int)]
            below, ties = (
                compare(draws, np.ravel(value)[0]).sum() for compare in (np.less, np.equal)
            )
            ranks[name] = int(below + rng.integers(ties + 1))
    return {
        "diverged": bool(fit.idata.sample_stats["diverging"].any()),
        "ranks": ranks,
        "probability": fit.inclusion()["probability"].tolist(),
        "included": truth["included"].tolist() if design["vary"] else [],
    }


def report(rows: list[dict[str, Any]]) -> None:
    print(
        f"{len(rows)} replicates, all counted; {sum(r['diverged'] for r in rows)} with a divergence"
    )
    ranks = pd.DataFrame([row["ranks"] for row in rows])
    table = {
        "uniformity p": ranks.apply(
            lambda r: stats.chisquare(np.bincount(r // 10, minlength=10))[1]
        ),
        "50% coverage": ((ranks >= 25) & (ranks < 75)).mean(),
        "90% coverage": ((ranks >= 5) & (ranks < 95)).mean(),
    }
    print(pd.DataFrame(table).round(3))
    pairs = pd.DataFrame(
        {k: np.concatenate([r[k] for r in rows]) for k in ("probability", "included")}
    )
    if len(pairs):
        bins = pd.cut(pairs["probability"], [0, 0.1, 0.25, 0.5, 0.9, 1], include_lowest=True)
        print(pairs.groupby(bins).mean().assign(count=bins.value_counts()).round(3))
        p, included = pairs["probability"], pairs["included"].astype(bool)
        print(f"calibration z: {(included - p).sum() / np.sqrt((p * (1 - p)).sum()):.2f}")
        for cut in (0.5, 0.9):
            false, power = (p[~included] > cut).mean(), (p[included] > cut).mean()
            print(f"above {cut}: false-positive rate {false:.3f}, power {power:.3f}")


def main(study: str, count: str = "200") -> None:
    report(replicates(study, int(count), partial(replicate, study)))


if __name__ == "__main__":
    main(*sys.argv[1:])
