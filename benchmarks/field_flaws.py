"""More flaws that the checks were built for, most of them in how fish were chosen or pooled."""

import numpy as np
import pandas as pd
import reference
from known_flaws import (
    CV,
    GROWTH,
    Generator,
    Trial,
    caught,
    lakes,
    many_lakes,
    one_lake,
    staged,
    standard,
)
from scipy.special import expit


def weighed(rng: Generator, fish: pd.DataFrame) -> pd.DataFrame:
    weight = 1e-5 * fish["length"] ** 3 * rng.lognormal(0, 0.1, len(fish))
    return fish.assign(weight=weight.round(1))


# Surveys of one lake.


def inch_groups_as_lengths(rng: Generator) -> Trial:
    """Three crews of four tallied fish by inch group. The lower end of each group was turned
    into millimetres, so their fish are half an inch too short on average."""
    fish = caught(rng, 720).assign(crew=np.repeat(list("ABCD"), 180))
    grouped = (fish["length"] // 25.4 * 25.4).round()
    return one_lake(fish.assign(length=grouped.where(fish["crew"] != "C", fish["length"])))


def recaptures_keep_their_first_age(rng: Generator) -> Trial:
    """Fish were aged once, when tagged. The rows of those caught again in later years have a
    new length, but the age was copied from the tagging record."""
    first = caught(rng, 600).assign(tag=np.arange(600) + 4001, year=rng.integers(2016, 2019, 600))
    again = first[first["age"] >= 2].sample(170, random_state=rng)
    years = rng.choice([1, 2, 3, 4], len(again), p=[0.4, 0.3, 0.2, 0.1])
    before, after = (reference.length(again["age"] + more, **GROWTH) for more in (0, years))
    length = again["length"] * after / before * rng.normal(1, 0.02, len(again))
    again = again.assign(length=length.round(), year=again["year"] + years)
    return one_lake(pd.concat([first, again]).sort_values(["year", "tag"], ignore_index=True))


def growth_slowed_over_the_years(rng: Generator) -> Trial:
    """Five surveys over twenty years are pooled. Fish grew a quarter faster at the first, and
    slowed as the lake lost its nutrients. The growth of the last two, which is alike, is wanted."""
    faster = {2003: 1.25, 2008: 1.19, 2013: 1.09, 2018: 1.0, 2023: 1.0}
    parts = [
        caught(rng, rng.integers(110, 161), h=GROWTH["h"] * times).assign(year=year)
        for year, times in faster.items()
    ]
    return one_lake(weighed(rng, pd.concat(parts, ignore_index=True)))


def released_fish_entered_as_immature(rng: Generator) -> Trial:
    """A third of the fish were let go alive once a spine was clipped, and their gonads were not
    seen. The database stores maturity as a tick box, so each of them has a 0."""
    fish = staged(rng, caught(rng, 750))
    released = rng.random(len(fish)) < 0.33
    fish["sex"] = np.where(released, "U", rng.choice(["F", "M"], len(fish)))
    fish["fate"] = np.where(released, "released", "kept")
    fish.loc[released, "mature"] = 0
    return one_lake(fish)


def ages_read_loosely(rng: Generator) -> Trial:
    """The spines are hard to read, and ages err either way by about 15%, and by a year even in
    some young fish. A third were read again, and the two readings often disagree."""
    fish = caught(rng, 780)
    spread = 0.3 + 0.1 * fish["age"]
    first, second = (rng.normal(fish["age"], spread).round().clip(1) for _ in range(2))
    second = np.where(rng.random(len(fish)) < 1 / 3, second, np.nan)
    return one_lake(fish.assign(age=first, second_read=second))


# Surveys of many lakes.


def namesakes_merged(rng: Generator) -> Trial:
    """Fish were drawn from the state's database by lake name. Three names of twelve also brought
    the fish of a lake in another county. The lakes of the home county are wanted."""
    numbers = rng.choice(np.arange(10000, 99999), 15, replace=False)
    fish, truth = lakes(rng, np.zeros(12), county="Vilas", waterbody_id=numbers[:12])
    names = rng.choice(list(truth), 3, replace=False)
    others = zip(numbers[12:], ["Polk", "Barron", "Sawyer"], [0.75, 0.82, 1.22], strict=True)
    for name, (number, county, times) in zip(names, others, strict=True):
        rows = fish.index[fish["lake"] == name][: rng.integers(30, 46)]
        other = caught(rng, len(rows), h=truth[name]["h"] * times)
        fish.loc[rows, ["age", "length"]] = other.to_numpy()
        fish.loc[rows, ["county", "waterbody_id"]] = [county, number]
    return many_lakes(fish, truth)


def fish_repeated_by_a_join(rng: Generator) -> Trial:
    """Sixteen fish from each lake were joined to a table with a row for each month's water
    sample, so each fish appears four or five times and the intervals are too narrow."""
    fish, truth = lakes(rng, rng.normal(0, 0.08, 16), 16)
    fish = weighed(rng, fish).assign(fish_id=np.arange(len(fish)) + 1)
    visits = [(name, month) for name in truth for month in range(rng.integers(5, 7), 10)]
    water = pd.DataFrame(visits, columns=["lake", "water_month"])
    water["chlorophyll"] = rng.lognormal(1.8, 0.5, len(water)).round(1)
    return many_lakes(fish.merge(water), truth)


def density_from_the_same_fish(rng: Generator) -> Trial:
    """The index of density is the weight of these very fish for each net. The lakes are about
    equally crowded, and the index is high only because fish that grow fast weigh more."""
    fish, truth = lakes(rng, rng.normal(0, 0.11, 18), nets=8)
    kept = dict(zip(truth, rng.integers(62, 81, 18), strict=True))
    fish = weighed(rng, fish[fish.groupby("lake").cumcount() < fish["lake"].map(kept)])
    total = fish.groupby("lake")["weight"].transform("sum")
    fish["kg_per_net"] = (total / 1000 / fish["nets"]).round(2)
    return many_lakes(fish, truth, ["kg_per_net"])


def edge_not_counted_in_cold_lakes(rng: Generator) -> Trial:
    """All lakes were netted in late May, and age is the count of rings. In cold lakes most fish
    past their first year had yet to form that spring's ring: they show a wide edge, and are a
    year older than the file says. Warmth does not change growth."""
    warmth = standard(rng, 18)
    fish, truth = lakes(rng, np.zeros(18), degree_days=(1600 + 250 * warmth).round())
    late = dict(zip(truth, expit(-2.5 * warmth + rng.normal(0, 0.4, 18)), strict=True))
    wide = (fish["age"] >= 2) & (rng.random(len(fish)) < fish["lake"].map(late))
    days = dict(zip(truth, rng.integers(18, 32, 18), strict=True))
    fish["age"] -= wide
    fish["edge"] = np.where(wide, "wide", "narrow")
    fish["date"] = [f"2022-05-{days[name]}" for name in fish["lake"]]
    return many_lakes(fish, truth, ["degree_days"])


def saugers_taken_for_walleye(rng: Generator) -> Trial:
    """In turbid lakes up to half of the fish entered as walleye are saugers, which are 30%
    shorter at each age and more slender. Turbidity does not change the growth of walleye."""
    murk = standard(rng, 18)
    fish, truth = lakes(rng, np.zeros(18), turbidity=(8 * np.exp(0.45 * murk)).round(1))
    shares = dict(zip(truth, 0.55 * expit(3 * murk + rng.normal(0, 0.4, 18)), strict=True))
    sauger = rng.random(len(fish)) < fish["lake"].map(shares)
    rates = fish["lake"].map({name: own["h"] for name, own in truth.items()})
    mean = reference.length(fish["age"], **GROWTH | {"h": 0.7 * rates})
    fish["length"] = np.where(sauger, rng.normal(mean, CV * mean).round(), fish["length"])
    fish = weighed(rng, fish).assign(species="WAE")
    fish["weight"] = (fish["weight"] * np.where(sauger, 0.88, 1)).round(1)
    return many_lakes(fish, truth, ["turbidity"])


POOLED = [
    inch_groups_as_lengths,
    recaptures_keep_their_first_age,
    growth_slowed_over_the_years,
    released_fish_entered_as_immature,
    ages_read_loosely,
    namesakes_merged,
    fish_repeated_by_a_join,
    density_from_the_same_fish,
    edge_not_counted_in_cold_lakes,
    saugers_taken_for_walleye,
]
