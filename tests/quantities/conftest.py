"""Fits of simulated fish whose parameters are all known, so that results can be checked exactly."""

import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg


@pytest.fixture(scope="session")
def known():
    """Gives a fit in which only the spread is estimated, from fish that show it exactly."""

    def known(curve, fix, mean_length, ages, cv, reading=None, **options):
        age = np.repeat(np.asarray(ages, float), 2)
        table = pd.DataFrame({"age": age, "length": mean_length(age)})
        table["length"] *= 1 + cv * np.resize([-1, 1], len(age))
        table["mature"] = (age > np.median(age)).astype(int)
        model = bg.Model(curve, error="cv", method="mle", fix=fix, **options)
        return model.fit(bg.read(table, **reading or {}), seed=1)

    return known


@pytest.fixture(scope="session")
def eras():
    """Two lakes in two eras, by sex. Only Green Lake's fish became smaller, by a fifth."""
    rng, rows = np.random.default_rng(1), []
    for lake, era, scale in (
        ("Green", "early", 1.0),
        ("Green", "late", 0.8),
        ("Long, Upper", "early", 0.9),
        ("Long, Upper", "late", 0.9),
    ):
        age, sex = rng.integers(1, 11, 120), rng.choice(["F", "M"], 120)
        mean = scale * np.where(sex == "F", 500, 440) * (1 - np.exp(-0.3 * age))
        length = rng.normal(mean, 0.06 * mean)
        fish = {"lake": lake, "era": era, "sex": sex, "age": age, "length_mm": length}
        fish["weight_g"] = 1e-5 * length**3 * rng.lognormal(0, 0.08, 120)
        fish["mature"] = rng.binomial(1, 1 / (1 + np.exp(np.where(sex == "F", 5, 3) - age)))
        rows.append(pd.DataFrame(fish))
    columns = {"length": "length_mm", "weight": "weight_g", "sex": "sex", "maturity": "mature"}
    fish = bg.read(pd.concat(rows), population=["lake", "era"], **columns)
    return bg.Model("von_bertalanffy", error="cv").fit(fish, seed=1)


@pytest.fixture(scope="session")
def yearly():
    """Two simulated lakes through eight years, with weights and maturity: the fish, and their
    fit."""
    truth = {"weight_a": -5, "age_cv": 0.03, "A50": 3, "Z": 0.5}
    simulated = bg.simulate(
        "von_bertalanffy",
        seed=1,
        populations=2,
        fish=800,
        ages="1:7",
        years="2011:2018",
        truth=truth,
    )
    columns = {"length": "length", "weight": "weight", "maturity": "mature", "unit": "mm,g"}
    fish = bg.read(simulated.fish, population="lake", year="year", **columns)
    return simulated, bg.Model("von_bertalanffy").fit(fish, seed=1, chains=2, draws=400)
