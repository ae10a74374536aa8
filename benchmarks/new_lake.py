"""Does a saved fit, as the prior of twenty new fish, agree with refitting all the lakes together?

    python benchmarks/new_lake.py

Some lakes of each survey are held back, and cut to twenty fish. Each is fitted alone with the rest
for its prior; they are all fitted so at once; and each is fitted alone with the default priors.
Sizes at three ages are set against those of one fit of all the lakes. The real surveys are read
from the folder that BAYESGROWTH_DATA names.
"""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import bayesgrowth as bg
from bayesgrowth.datasets import fetch

FISH, HELD_BACK = 20, 8


def surveys() -> Iterator[tuple[str, pd.DataFrame, dict, dict, list[int]]]:
    """Each one's name and fish, the options of `read` and of `Model`, and three ages."""
    table = bg.simulate(seed=1, populations=38).fish
    yield (
        "simulated, Lester",
        table,
        {"maturity": "mature"},
        {"covariates": {"h": ["gradient"]}},
        [3, 8, 15],
    )
    table = pd.read_csv(fetch("snt_blg_ages_2002_2020")).dropna(subset=["AGE", "New_Key"])
    table = table.rename(columns={"New_Key": "lake", "AGE": "age", "LENGTH_IN": "length"})
    lakes = table["lake"].value_counts().loc[lambda count: count >= 40].sort_index().index[::5]
    yield "bluegill", table[table["lake"].isin(lakes)], {}, {"curve": "von_bertalanffy"}, [2, 4, 7]
    table = pd.read_csv(fetch("WalleyeErie2")).rename(columns={"tl": "length"})
    table = table.assign(lake=table["loc"].astype(str) + " " + table["year"].astype(str))
    table = table.sample(frac=0.15, random_state=1)
    options = {"sex": "sex", "maturity": "mat"}
    yield "Erie site-years, by sex", table, options, {"curve": "von_bertalanffy"}, [1, 3, 6]


def main() -> None:
    rows, rng = [], np.random.default_rng(1)
    for name, table, reading, options, ages in surveys():

        def fitted(
            fish: pd.DataFrame, reading: dict = reading, **model: object
        ) -> tuple[bg.Fit, float]:
            start = time.perf_counter()
            survey = bg.read(fish, age="age", length="length", population="lake", **reading)
            return bg.Model(**model).fit(
                survey, seed=1, progress=False
            ), time.perf_counter() - start

        large = table["lake"].value_counts().loc[lambda count: count >= FISH].sort_index().index
        held = rng.choice(large, HELD_BACK, replace=False)
        old = table[~table["lake"].isin(held)]
        new = table[table["lake"].isin(held)].groupby("lake").sample(FISH, random_state=1)
        earlier, (together, seconds) = (
            fitted(old, **options)[0],
            fitted(pd.concat([old, new]), **options),
        )
        print(f"{name}: {old['lake'].nunique()} earlier lakes. Refitting all took {seconds:.0f} s.")
        at_once, quantity = fitted(new, prior_from=earlier), f"size({','.join(map(str, ages))})"
        for lake, fish in new.groupby("lake"):
            alone = {"curve": options.get("curve", "lester")}
            ways = {"alone": fitted(fish, prior_from=earlier), "at once": at_once}
            ways["default priors"] = fitted(fish, **alone)
            for way, (fit, seconds) in ways.items():
                sexes = set(fish["sex"]) if "sex" in reading else set()
                where = {"population": lake} | ({"sex": sorted(sexes)} if sexes else {})
                ours = fit.draws(quantity, where if len(sexes) != 1 or way == "at once" else None)
                theirs = together.draws(quantity, where)
                (middle, sd), (their_middle, their_sd) = (
                    (x.median(("chain", "draw")), x.std(("chain", "draw"))) for x in (ours, theirs)
                )
                gaps = np.ravel(abs(middle - their_middle) / their_sd)
                about = {"survey": name, "way": way, "seconds": seconds}
                about["converged"] = fit.check().converged
                rows += [
                    about | {"gap": g, "sd": r}
                    for g, r in zip(gaps, np.ravel(sd / their_sd), strict=True)
                ]
    groups = pd.DataFrame(rows).groupby(["survey", "way"], sort=False)
    summary = groups.agg(
        median_gap=("gap", "median"),
        worst_gap=("gap", "max"),
        median_sd=("sd", "median"),
        least_sd=("sd", "min"),
        most_sd=("sd", "max"),
        converged=("converged", "mean"),
        seconds=("seconds", "median"),
    )
    print("A gap is in sds of the fit of all the lakes, and an sd is over that one.")
    print(summary.round(2).to_string())


if __name__ == "__main__":
    main()
