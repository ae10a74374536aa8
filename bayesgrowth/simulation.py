"""Simulated surveys with known truth, after the ten-lake design of Wilson et al. (2018)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from bayesgrowth.build.evaluate import evaluate
from bayesgrowth.curves.lester import lester
from bayesgrowth.curves.ogive import log_odds_mature
from bayesgrowth.curves.tensors import Values

AGES = np.arange(1.0, 31)
OVERALL = {"h": 50.0, "t1": -0.2, "T": 8.0, "g": 0.164, "cv": 0.15, "lag": 0.5, "ogive_width": 2.0}
SD = {"h": 7.5, "t1": 0.02, "T": 0.8, "g": 0.00164}
SLOPE = 0.15
MORTALITY = 0.15
SELECTIVITY_SLOPE = 0.3


@dataclass(frozen=True, eq=False)
class Simulated:
    """A simulated survey and the values that made it."""

    fish: pd.DataFrame
    """Columns `lake`, `age`, `length`, `mature`, `gradient` (acts on h) and `noise` (does not)."""
    truth: pd.DataFrame
    """A row per lake."""


def simulate_lakes(
    seed: int, lakes: int = 10, fish: tuple[int, int] = (40, 200), variation: float = 1
) -> Simulated:
    """Lester growth in lakes along a gradient, with between `fish[0]` and `fish[1]` caught in each.

    `variation` multiplies every difference among lakes.
    """
    rng = np.random.default_rng(seed)
    truth = pd.DataFrame(
        OVERALL, index=pd.Index([f"Lake {i + 1}" for i in range(lakes)], name="lake")
    )
    truth["gradient"] = np.linspace(-50, 50, lakes)
    truth["noise"] = rng.normal(size=lakes)
    truth["h"] += variation * SLOPE * truth["gradient"]
    for name, sd in SD.items():
        # Clipped so that no lake, among however many, has an impossible growth rate.
        truth[name] += variation * sd * rng.normal(size=lakes).clip(-4, 4)
    truth["A50"] = truth["T"] + truth["lag"]

    # The catch at age follows survivorship times a logistic selectivity centred on T.
    catch = np.exp(-MORTALITY * AGES) * expit(SELECTIVITY_SLOPE * (AGES - truth[["T"]].to_numpy()))
    totals = rng.integers(fish[0], fish[1], lakes, endpoint=True)
    counts = rng.multinomial(totals, catch / catch.sum(axis=1, keepdims=True))
    lake, age = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(AGES))

    def expected(v: Values) -> Values:
        return {
            "length": lester(AGES, v["h"], v["t1"], v["T"], v["g"]),
            "log_odds": log_odds_mature(AGES, v["A50"], v["ogive_width"]),
        }

    means = evaluate(expected, {name: truth[[name]] for name in truth})
    noise = 1 + OVERALL["cv"] * rng.normal(size=len(age)).clip(-6, 6)
    table = {
        "lake": truth.index[lake],
        "age": AGES[age],
        "length": (means["length"][lake, age] * noise).round(1),
        "mature": rng.binomial(1, expit(means["log_odds"][lake, age])),
        "gradient": truth["gradient"].to_numpy()[lake],
        "noise": truth["noise"].to_numpy()[lake],
    }
    return Simulated(pd.DataFrame(table), truth)
