"""Simulated surveys with their true answers: clean ones, and flaws that the checks were built for.

The fish are made here and in reference.py, not by the package. verdicts.py fits and scores them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import reference
from scipy import stats
from scipy.special import expit, softmax

type Generator = np.random.Generator

GROWTH = {"h": 60.0, "t1": -0.2, "T": 5.0, "g": 0.25}
AGES, MORTALITY, CV = np.arange(1.0, 19), 0.25, 0.08
A50, OGIVE_WIDTH = 5.5, 1.5
# The sd of log h among lakes.
AMONG_LAKES = 0.06


@dataclass(frozen=True)
class Trial:
    """One survey, how it is to be read and fitted, and what is true of it."""

    fish: pd.DataFrame
    truth: dict[str, dict[str, float]]
    """By lake, or "" if there is one: h, t1, T and g, and any A50."""
    read: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)
    inert: tuple[str, ...] = ()
    """The covariates of the model that have no effect."""
    acting: tuple[str, ...] = ()
    sizes: Callable[[np.ndarray], np.ndarray] | None = None
    """The true mean length at some ages, where it is not on the curve of `truth`."""
    known: dict[str, Any] = field(default_factory=dict)
    """Options of the model with which a user who knew of the flaw would state it."""
    of_sex: Callable[[str, dict[str, float]], dict[str, float]] | None = None
    """Where the sexes differ, the true values of "female" or "male", given their lake's."""


def caught(
    rng: Generator, count: int = 600, mortality: float = MORTALITY, **growth: float
) -> pd.DataFrame:
    age = rng.choice(AGES, count, p=softmax(-mortality * AGES))
    mean = reference.length(age, **GROWTH | growth)
    return pd.DataFrame({"age": age, "length": rng.normal(mean, CV * mean).round()})


def staged(rng: Generator, fish: pd.DataFrame) -> pd.DataFrame:
    return fish.assign(mature=rng.binomial(1, reference.mature(fish["age"], A50, OGIVE_WIDTH)))


def one_lake(fish: pd.DataFrame, **more: Any) -> Trial:
    if "mature" in fish:
        return Trial(fish, {"": GROWTH | {"A50": A50}}, {"maturity": "mature"}, **more)
    return Trial(fish, {"": GROWTH}, **more)


def lakes(
    rng: Generator, log_h: np.ndarray, count: int = 80, **columns: Any
) -> tuple[pd.DataFrame, dict]:
    """The fish of lakes whose h differs by `log_h` and by chance, and each lake's true values."""
    rates = GROWTH["h"] * np.exp(log_h + rng.normal(0, AMONG_LAKES, len(log_h)))
    truth = {f"L{i}": GROWTH | {"h": h} for i, h in enumerate(rates)}
    table = pd.DataFrame({"lake": list(truth), **columns})
    fish = pd.concat(caught(rng, count, **own).assign(lake=name) for name, own in truth.items())
    return fish.merge(table), truth


def many_lakes(
    fish: pd.DataFrame,
    truth: dict,
    inert: Sequence[str] = (),
    acting: Sequence[str] = (),
    **more: Any,
) -> Trial:
    read = {"population": "lake"}
    if "mature" in fish:
        read["maturity"] = "mature"
        truth = {name: own | {"A50": A50} for name, own in truth.items()}
    model = {"covariates": [*acting, *inert]} if inert or acting else {}
    return Trial(fish, truth, read, model, tuple(inert), tuple(acting), **more)


def standard(rng: Generator, count: int) -> np.ndarray:
    return stats.zscore(rng.normal(size=count))


def bystanders(rng: Generator, fish: pd.DataFrame) -> pd.DataFrame:
    """With the columns that an agency's file has besides, none of which matters."""
    lake = pd.factorize(fish["lake"])[0] if "lake" in fish else np.zeros(len(fish), int)
    count = lake.max() + 1
    days = rng.integers(0, 120, count)[lake] + rng.integers(0, 3, len(fish))
    return fish.assign(
        fish_id=np.arange(len(fish)) + 1,
        sex=rng.choice(["F", "M"], len(fish)),
        reader=rng.choice(["R1", "R2", "R3"], len(fish)),
        weight=(1e-5 * fish["length"] ** 3 * rng.lognormal(0, 0.1, len(fish))).round(1),
        date=(pd.Timestamp("2020-05-15") + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d"),
        county=rng.choice(list("ABCD"), count)[lake],
        secchi=rng.lognormal(1, 0.5, count).round(1)[lake],
        ph=rng.normal(7, 0.5, count).round(1)[lake],
        lat=rng.uniform(44, 48, count).round(3)[lake],
        lon=rng.uniform(-92, -86, count).round(3)[lake],
    )


# Clean surveys.


def clean(rng: Generator) -> Trial:
    return one_lake(bystanders(rng, caught(rng)))


def clean_maturity(rng: Generator) -> Trial:
    """Its cohorts differ in strength."""
    fish = staged(rng, caught(rng, 1800))
    kept = (rng.lognormal(0, 0.4, len(AGES)) / 3)[fish["age"].astype(int) - 1]
    return one_lake(bystanders(rng, fish[rng.random(len(fish)) < kept]))


def clean_lakes(rng: Generator, count: int = 16, effect: float = 0.1) -> Trial:
    depth = standard(rng, count)
    area = 0.3 * depth + standard(rng, count)
    fish, truth = lakes(rng, effect * depth, depth=depth.round(2), area=area.round(2))
    return many_lakes(bystanders(rng, fish), truth, ["area"], ["depth"])


def clean_ten_lakes(rng: Generator) -> Trial:
    depth = standard(rng, 10)
    fish, truth = lakes(rng, 0.14 * depth, depth=depth.round(2))
    return many_lakes(bystanders(rng, staged(rng, fish)), truth, acting=["depth"])


CLEAN = [clean, clean_maturity, clean_lakes, clean_ten_lakes]

# Flaws that leave a trace in the file.


def later_in_high_lakes(rng: Generator) -> Trial:
    """Growth runs from 1 May to 31 October, and ages are whole."""
    elevation = standard(rng, 16)
    share = (0.5 + 0.25 * elevation + rng.normal(0, 0.08, 16)).clip(0, 1)
    dates = pd.Timestamp("2020-05-01") + pd.to_timedelta((183 * share).round(), "D")
    columns = {"elevation": (900 + 300 * elevation).round(), "visited": dates.strftime("%Y-%m-%d")}
    fish, truth = lakes(rng, np.zeros(16), **columns)
    for (name, own), grown in zip(truth.items(), share, strict=True):
        rows = fish["lake"] == name
        age = fish.loc[rows, "age"]
        fish.loc[rows, "length"] *= reference.length(age + grown, **own) / reference.length(
            age, **own
        )
    # What a fit by whole ages can give is the size on the day of capture.
    later = {
        name: own | {"t1": own["t1"] - grown, "T": own["T"] - grown}
        for (name, own), grown in zip(truth.items(), share, strict=True)
    }
    return many_lakes(fish.round({"length": 0}), later, ["elevation"])


def one_huge_lake(rng: Generator) -> Trial:
    area = np.append(rng.lognormal(4, 0.6, 15), 3000).round()
    return many_lakes(*lakes(rng, np.log(1.4) * (area == 3000), area=area), ["area"])


def scales_in_the_south(rng: Generator) -> Trial:
    """Scales miss 40% of the annuli after the fourth."""
    north = np.sort(standard(rng, 20))
    part = np.where(north + rng.normal(0, 0.3, 20) < 0, "scale", "otolith")
    fish, truth = lakes(rng, np.zeros(20), latitude=(46 + 1.5 * north).round(2), structure=part)
    missed = rng.binomial((fish["age"] - 4).clip(0).astype(int), 0.4)
    fish["age"] -= missed * (fish["structure"] == "scale")
    known = {"ageing_bias": {"structure:scale": "-40% after 4"}}
    return many_lakes(fish, truth, ["latitude"], known=known)


def five_clusters(rng: Generator) -> Trial:
    """Lakes of one watershed are alike in growth and, for another reason, in conductivity."""
    shed, growth = np.arange(30) % 5, standard(rng, 5)
    # Only a chance likeness between the two misleads, so it is made a strong one.
    conductivity = (0.85 * growth + 0.53 * standard(rng, 5))[shed] + rng.normal(0, 0.3, 30)
    columns = {
        "conductivity": (200 + 50 * conductivity).round(),
        "shed": np.array(list("ABCDE"))[shed],
    }
    return many_lakes(*lakes(rng, 0.1 * growth[shed], 50, **columns), ["conductivity"])


def clusters_on_a_map(rng: Generator) -> Trial:
    """The same, where only the coordinates show the watersheds."""
    trial = five_clusters(rng)
    fish = trial.fish
    shed, lake = pd.factorize(fish.pop("shed"))[0], pd.factorize(fish["lake"])[0]
    for name, low in (("lat", 44), ("lon", -92)):
        fish[name] = (rng.uniform(low, low + 5, 5)[shed] + rng.normal(0, 0.1, 30)[lake]).round(3)
    return trial


def two_sorts(rng: Generator, column: str | None, other: dict, mortality: float) -> Trial:
    """Half of the young fish grow by `other`, and die at this rate. No one curve is true."""
    both = [GROWTH, GROWTH | other]
    numbers = np.array([np.exp(-rate * AGES) for rate in (MORTALITY, mortality)])
    first = round(600 * numbers[0].sum() / numbers.sum())
    fish = pd.concat([caught(rng, first), caught(rng, 600 - first, mortality, **other)])
    if column:
        fish[column] = np.where(np.arange(600) < first, "F", "M")

    def sizes(age: np.ndarray) -> np.ndarray:
        weights = [np.exp(-rate * age) for rate in (MORTALITY, mortality)]
        return np.average([reference.length(age, **own) for own in both], 0, weights)

    middle = {name: (both[0][name] + both[1][name]) / 2 for name in GROWTH}
    fish = fish.sample(frac=1, random_state=rng)
    return Trial(fish, {"": middle}, sizes=sizes, of_sex=lambda sex, _: both[sex == "male"])


def males_die_sooner(rng: Generator) -> Trial:
    return two_sorts(rng, "sex", {"T": 3.5, "g": 0.33}, 0.4)


def two_morphs(rng: Generator) -> Trial:
    return two_sorts(rng, None, {"h": 45.0, "T": 4.0, "g": 0.35}, 0.35)


def one_lake_a_year_high(rng: Generator) -> Trial:
    fish, truth = lakes(rng, np.zeros(10), 120)
    fish = staged(rng, fish)
    fish["age"] += fish["lake"] == "L3"
    return many_lakes(fish, truth, known={"ageing_bias": {"lake:L3": "+1"}})


def covariate_with_error(rng: Generator) -> Trial:
    """Temperature acts, but its sd of error is 0.7 of its own. Elevation only goes with it."""
    true = standard(rng, 40)
    columns = {
        "temperature": (15 + true + rng.normal(0, 0.7, 40)).round(2),
        "elevation": (900 - 300 * (0.85 * true + 0.53 * standard(rng, 40))).round(),
    }
    known = {"covariate_error": {"temperature": 0.7}}
    return many_lakes(
        *lakes(rng, 0.12 * true, 40, **columns), ["elevation"], ["temperature"], known=known
    )


def gear_misses_young(rng: Generator) -> Trial:
    fish = caught(rng, 1500)
    return one_lake(fish[rng.random(len(fish)) < expit(np.log(19) * (fish["length"] - 250) / 74)])


def young_live_elsewhere(rng: Generator) -> Trial:
    """The catch rises with age, whatever the size, so its sizes at age are right."""
    fish = caught(rng, 1500)
    return one_lake(fish[rng.random(len(fish)) < expit(1.5 * (fish["age"] - 5))])


def unstated_plus_group(rng: Generator) -> Trial:
    fish = caught(rng, mortality=0.12)
    return one_lake(fish.assign(age=fish["age"].clip(upper=10)))


def quota_aged(rng: Generator) -> Trial:
    fish = caught(rng, 3000)
    aged = fish.groupby(fish["length"] // 25).cumcount() < 10
    return one_lake(fish.assign(age=fish["age"].where(aged)))


def spawning_run(rng: Generator) -> Trial:
    fish = staged(rng, caught(rng, 2000))
    return one_lake(fish[(fish["mature"] == 1) | (rng.random(len(fish)) < 0.1)])


TRACEABLE = [
    *(later_in_high_lakes, one_huge_lake, scales_in_the_south, five_clusters, clusters_on_a_map),
    *(males_die_sooner, two_morphs, one_lake_a_year_high, covariate_with_error),
    *(gear_misses_young, young_live_elsewhere, unstated_plus_group, quota_aged, spawning_run),
]

# Flaws that leave none, for which the verdict can only state its assumptions.


def annuli_missed(rng: Generator) -> Trial:
    fish = caught(rng)
    fish["age"] -= rng.binomial((fish["age"] - 6).clip(0).astype(int), 0.4)
    return one_lake(fish, known={"ageing_bias": "-40% after 6"})


def larger_fish_taken(rng: Generator) -> Trial:
    """Each year from age 4, fishing takes more of the fish that are large for their age."""
    fish = caught(rng, 1500, mortality=0.15)
    score = (fish["length"] / reference.length(fish["age"], **GROWTH) - 1) / CV
    survival = np.exp(-0.5 * expit(2 * score) * (fish["age"] - 3).clip(0))
    return one_lake(fish[rng.random(len(fish)) < survival])


TRACELESS = [annuli_missed, larger_fish_taken]
