"""Simulation-based calibration, and the calibration of inclusion probabilities.

    python benchmarks/calibration.py STUDY [REPLICATES]

The studies are single, hierarchical, inclusion10, inclusion50, dated and resting. Truth and fish
are drawn by this file and reference.py, not by the package.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import reference
from replicates import replicates
from scipy import special, stats

import bayesgrowth as bg

# 95% ranges. They are stated, because default priors depend on the data.
RANGES = {"h": (30, 90), "t1": (-2, 0), "T": (2.5, 8), "g": (0.1, 0.5), "cv": (0.06, 0.18)}
OGIVE_RANGES = {"lag": (-0.48, 1.48), "ogive_width": (0.7, 3)}
RANGES |= {"cv_power": (0.5, 1.5), "small_group": (1, 30)}
SEASON_RANGES = {"season_cos": (-2.94, 2.94), "season_sin": (-2.94, 2.94)}
RESTING_RANGES = {
    "ogive_sigma": (0.2, 1.5),
    "resting_share": (0.003, 0.06),
    "resting_sigma": (0.3, 3),
}
# The scales of half-normal priors.
DEVIATION_SCALES, DATED_SCALES = {"age_cv": 0.05}, {"slope_cv": 0.5, "date_cv": 0.05}
OWN_SD_SCALES = {"cv": 0.2, "lag": 0.15}
# A link and its inverse, where that is not the log.
LINKS = dict.fromkeys(("t1", "lag", "cv_power", *SEASON_RANGES), (np.asarray, np.asarray))
LINKS["resting_share"] = special.logit, special.expit
DAYS = np.array([20, 50, 90, 130, 180])
SD_SCALES = {"h": 0.15, "t1": 0.2, "T": 0.15, "g": 0.15}
SLAB, COVARIATES = 0.25, ("a", "b", "c")
AGES = np.arange(1.0, 13)
RANKED = 99
STUDIES: dict[str, dict[str, Any]] = {
    "single": {"lakes": 1, "fish": 100, "vary": (), "ogive": False},
    "hierarchical": {"lakes": 8, "fish": 60, "vary": tuple(SD_SCALES), "ogive": True},
    "inclusion10": {"lakes": 10, "fish": 60, "vary": ("h",), "ogive": False},
    "inclusion50": {"lakes": 50, "fish": 60, "vary": ("h",), "ogive": False},
    "dated": {"lakes": 1, "fish": 300, "vary": (), "ogive": False, "dated": True},
    "resting": {"lakes": 1, "fish": 600, "vary": (), "ogive": True, "years": 4},
}


def draw_truth(
    rng: np.random.Generator, ranges: dict[str, Any], x: np.ndarray, vary: tuple[str, ...]
) -> dict[str, Any]:
    """Each parameter in each lake, whose covariates are the rows of `x`."""
    lakes = len(x)
    truth: dict[str, Any] = {"included": rng.random(len(COVARIATES)) < 0.5}
    truth["h_effect"] = truth["included"] * rng.normal(0, SLAB, len(COVARIATES))
    for name, ends in ranges.items():
        forward, back = LINKS.get(name, (np.log, np.exp))
        low, high = forward(ends)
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
    return truth


def shared(rng: np.random.Generator, *keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each fish, a standard normal deviation that it shares with those of the same keys, and
    the number of those."""
    _, group, count = np.unique(keys, axis=1, return_inverse=True, return_counts=True)
    return rng.normal(size=len(count))[group], count[group]


def seasonal_lead(part: np.ndarray, cosine: float, sine: float) -> np.ndarray:
    """How far growth is ahead of age, at each fish's share of the year."""
    angle = 2 * np.pi * (np.arange(12) + 0.5) / 12
    done = np.append(0, special.softmax(cosine * np.cos(angle) + sine * np.sin(angle)).cumsum())
    lead = np.interp(part, np.linspace(0, 1, 13), done) - part
    return lead - lead.mean()


def draw_survey(
    rng: np.random.Generator,
    lakes: int,
    fish: int,
    vary: tuple[str, ...],
    ogive: bool,
    dated: bool = False,
    years: int = 0,
) -> tuple[bg.Model, pd.DataFrame, dict[str, Any]]:
    """A model, and a survey and its truth drawn from that model's prior."""
    ranges, scales = dict(RANGES), dict(DEVIATION_SCALES)
    for wanted, more in ((ogive, OGIVE_RANGES), (dated, SEASON_RANGES), (years, RESTING_RANGES)):
        ranges |= more if wanted else {}
    scales |= DATED_SCALES if dated else {}
    x = stats.zscore(rng.normal(size=(max(lakes, 2), len(COVARIATES))), ddof=1)[:lakes]
    truth = draw_truth(rng, ranges, x, vary)
    truth |= {name: abs(rng.normal(0, scale)) for name, scale in scales.items()}

    lake = np.repeat(np.arange(lakes), fish)
    whole = rng.choice(AGES, len(lake), p=np.exp(-0.2 * AGES) / np.exp(-0.2 * AGES).sum())
    year, age, lead = rng.integers(max(years, 1), size=len(lake)), whole, 0
    deviation, count = shared(rng, lake, whole, year)
    deviation *= truth["age_cv"] * np.sqrt(1 + truth["small_group"][0] / count)
    if dated:
        age = whole + rng.choice(DAYS, len(lake)) / 365
        lead = seasonal_lead(age - whole, truth["season_cos"][0], truth["season_sin"][0])
        usual = pd.Series(age).groupby(whole).transform("mean").to_numpy()
        through_year = np.log((age + 0.25) / (usual + 0.25))
        within = truth["slope_cv"] * through_year * shared(rng, lake, whole)[0]
        within += truth["date_cv"] * shared(rng, lake, age)[0]
        deviation += (1 + deviation) * within
    mean = reference.length(age + lead, *(truth[name][lake] for name in ("h", "t1", "T", "g")))
    mean *= 1 + deviation
    # The model's typical size is the mean of the fish, which is within about 1% of this.
    typical = abs(mean.mean())
    sd = truth["population_cv"][lake] * typical * np.abs(mean / typical) ** truth["cv_power"][0]
    table = pd.DataFrame(x[lake], columns=list(COVARIATES)).assign(
        lake=[f"{number:02d}" for number in lake],
        year=2000 + year,
        age=age,
        length=rng.normal(mean, sd),
    )
    if ogive:
        a50 = truth["T"] + truth["population_lag"]
        chance = reference.mature(age, a50[lake], truth["ogive_width"][lake])
        if years:
            own, sigma = shared(rng, lake, whole, year)[0], truth["resting_sigma"]
            resting = special.logit(truth["resting_share"]) * np.sqrt(1 + 0.346 * sigma**2)
            chance = special.expit(special.logit(chance) + truth["ogive_sigma"] * own)
            chance *= special.expit(sigma * own - resting)
        table["mature"] = rng.binomial(1, chance)

    scales |= {f"{name}_sd": SD_SCALES[name] for name in vary}
    scales |= {f"population_{n}_sd": s for n, s in OWN_SD_SCALES.items() if vary and n in ranges}
    priors = ranges | {name: f"HalfNormal({scale})" for name, scale in scales.items()}
    options = {"covariates": {"h": COVARIATES}, "slab": {"h": SLAB}, "vary": vary} if vary else {}
    if years:
        # The years all have one rate of growth, and serve only to set the age groups apart.
        options |= {"year": "year", "fix": {"year_sigma": 1e-4}}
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
