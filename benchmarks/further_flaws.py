"""Further simulated surveys, each with a flaw that leaves a trace in the file.

These flaws were written without sight of the checks, and are run only once the checks are final.
"""

import numpy as np
import pandas as pd
import reference
from field_flaws import weighed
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

# Surveys of one lake.


def crowded_year_class(rng: Generator) -> Trial:
    """The year class of 2018 is four times as strong as others, and its crowded fish are 14%
    short for their age. The lake's usual growth is wanted."""
    boom = rng.normal(0.86, 0.86 * CV, 240) * reference.length(4.0, **GROWTH)
    parts = [caught(rng, 520).query("age != 4"), pd.DataFrame({"age": 4.0, "length": boom.round()})]
    fish = pd.concat(parts).sample(frac=1, random_state=rng, ignore_index=True)
    return one_lake(weighed(rng, fish.assign(year=2022, year_class=2022 - fish["age"].astype(int))))


def reader_drifts(rng: Generator) -> Trial:
    """One reader aged all the fish over a winter, with no reference set. The first weeks are
    right, but ever more false rings were counted, until by spring ages are 30% too high."""
    fish = caught(rng, 700).assign(fish_id=np.arange(700) + 1)
    week = rng.permutation(700) // 50
    fish["age"] += rng.binomial(fish["age"].astype(int), 0.3 * (week - 3).clip(0) / 10)
    dates = pd.Timestamp("2021-12-06") + pd.to_timedelta(7 * week + rng.integers(0, 5, 700), "D")
    return one_lake(fish.assign(reader="R1", date_aged=dates.strftime("%Y-%m-%d")))


def board_too_short(rng: Generator) -> Trial:
    """The measuring board ends at 500 mm. Longer fish were written down as "500+" and entered
    as 500, though they were weighed rightly."""
    fish = weighed(rng, caught(rng, 700, mortality=0.16))
    return one_lake(fish.assign(length=fish["length"].clip(upper=500)))


def maturity_judged_by_length(rng: Generator) -> Trial:
    """The gonads of only four fish in ten were seen. The rest were called mature from 250 mm,
    a handbook's figure, though fish in this lake mature at about 330 mm."""
    fish = weighed(rng, staged(rng, caught(rng, 750)))
    opened = rng.random(len(fish)) < 0.4
    fish["mature"] = fish["mature"].where(opened, (fish["length"] >= 250).astype(int))
    share = np.where(fish["mature"] == 1, 0.06, 0.004) * rng.lognormal(0, 0.3, len(fish))
    fish["gonad_weight"] = (share * fish["weight"]).round(2).where(opened)
    return one_lake(fish)


def juveniles_added_in_autumn(rng: Generator) -> Trial:
    """The nets of May took few young fish, so more were seined in September, when they had made
    most of another year's growth but had no new ring. Length in spring is wanted."""
    spring = caught(rng, 700)
    spring = spring[(spring["age"] >= 4) | (rng.random(len(spring)) < 0.12)]
    age = rng.choice([1.0, 2.0, 3.0], 240, p=[0.55, 0.3, 0.15])
    mean = reference.length(age + 0.8, **GROWTH)
    autumn = pd.DataFrame({"age": age, "length": rng.normal(mean, CV * mean).round()})
    parts = [
        part.assign(gear=gear, date=[f"2023-{month}-{day}" for day in days])
        for part, gear, month in [(spring, "trap net", "05"), (autumn, "seine", "09")]
        for days in [np.sort(rng.integers(11, 16, len(part)))]
    ]
    return one_lake(pd.concat(parts, ignore_index=True))


# Surveys of many lakes.


def gill_nets_in_large_lakes(rng: Generator) -> Trial:
    """Large lakes were fished with coarse gill nets, which hold only the largest of the young
    fish, and small ones by electrofishing, which favours small fish. Lengths at one age vary by
    12%. Area does not change growth."""
    size = standard(rng, 18)
    gear = np.where(size + rng.normal(0, 0.2, 18) > 0, "gill net", "electrofishing")
    area = (400 * np.exp(0.5 * size)).round()
    fish, truth = lakes(rng, np.zeros(18), 2500, area_ha=area, gear=gear)
    rates = fish["lake"].map({name: own["h"] for name, own in truth.items()})
    mean = reference.length(fish["age"], **GROWTH | {"h": rates})
    fish["length"] = rng.normal(mean, 0.12 * mean).round()
    netted = fish["gear"] == "gill net"
    best, spread = np.where(netted, 480, 70), np.where(netted, 0.2, 0.75)
    held = np.exp(-0.5 * (np.log(fish["length"] / best) / spread) ** 2)
    fish = fish[rng.random(len(fish)) < held].groupby("lake").head(80)
    return many_lakes(fish.reset_index(drop=True), truth, ["area_ha"])


def depths_partly_in_feet(rng: Generator) -> Trial:
    """Fish grow faster in deep lakes, but six depths of eighteen were copied from old maps in
    feet, among others in metres. Area only goes with depth, and takes the credit."""
    depth = standard(rng, 18)
    mapped = rng.permutation(18) < 6
    columns = {
        "max_depth": ((18 + 4 * depth) * np.where(mapped, 3.281, 1)).round(1),
        "depth_source": np.where(mapped, "lake map", "sonar"),
        "area_ha": (300 * np.exp(0.4 * (0.88 * depth + 0.47 * standard(rng, 18)))).round(),
    }
    return many_lakes(*lakes(rng, 0.13 * depth, 60, **columns), ["area_ha"], ["max_depth"])


def ages_counted_to_the_wrong_year(rng: Generator) -> Trial:
    """The laboratory reported year classes, and a formula took each from 2023, though the lakes
    were netted over three years. The busiest lakes came first, so their fish are up to two years
    too old. Angling does not change growth."""
    effort = standard(rng, 18)
    year = 2021 + np.argsort(np.argsort(-effort + rng.normal(0, 0.35, 18))) // 6
    hours = (30 * np.exp(0.35 * effort)).round(1)
    fish, truth = lakes(rng, np.zeros(18), 70, survey_year=year, angler_hours_per_ha=hours)
    fish["year_class"] = fish["survey_year"] - fish["age"].astype(int)
    fish["age"] = 2023.0 - fish["year_class"]
    return many_lakes(fish, truth, ["angler_hours_per_ha"])


def rows_left_from_the_last_lake(rng: Generator) -> Trial:
    """Each lake's sheet was typed over a copy of the one before, with the name changed at the
    top. In four lakes with small catches, the rows below the last fish were never cleared."""
    fish, truth = lakes(rng, rng.normal(0, 0.13, 12), 75)
    fish = weighed(rng, fish).assign(fish_no=fish.groupby("lake").cumcount() + 1)
    typed = ["age", "length", "weight"]
    for number in rng.choice(np.arange(1, 12, 2), 4, replace=False):
        rows = fish.index[fish["lake"] == f"L{number}"][rng.integers(25, 46) :]
        fish.loc[rows, typed] = fish.loc[rows - 75, typed].to_numpy()
    return many_lakes(fish, truth)


def lost_lengths_filled_with_means(rng: Generator) -> Trial:
    """In five lakes of fourteen, about half of the otolith envelopes bore no length. The gaps
    were filled with the mean length of that age over all lakes, which hides how the five differ."""
    fish, truth = lakes(rng, rng.normal(0, 0.13, 14), 70)
    shares = dict(
        zip(rng.choice(list(truth), 5, replace=False), rng.uniform(0.4, 0.65, 5), strict=True)
    )
    lost = rng.random(len(fish)) < fish["lake"].map(shares).fillna(0)
    fish = weighed(rng, fish)
    fish.loc[lost, ["length", "weight"]] = np.nan
    means = fish.groupby("age")["length"].transform("mean").round()
    fish["length"] = fish["length"].fillna(means)
    return many_lakes(fish.dropna(subset="length"), truth)


FURTHER = [
    crowded_year_class,
    reader_drifts,
    board_too_short,
    maturity_judged_by_length,
    juveniles_added_in_autumn,
    gill_nets_in_large_lakes,
    depths_partly_in_feet,
    ages_counted_to_the_wrong_year,
    rows_left_from_the_last_lake,
    lost_lengths_filled_with_means,
]
