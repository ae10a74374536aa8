"""The whole catch: against an age-length key, against Chapman and Robson, and what it costs.

    python benchmarks/whole_catch.py stocks [REPLICATES]
    python benchmarks/whole_catch.py lakes [SURVEY ...]
    python benchmarks/whole_catch.py mortality [REPLICATES] [DESIGN ...]
    python benchmarks/whole_catch.py cost
    python benchmarks/whole_catch.py erie

`stocks` and `lakes` hide ages in fully aged real surveys, by quota and at random. The error in the
shares is half their summed absolute error in a sample. That in the sizes is the root mean square
relative error of the means of the age groups that have ten fish or more, and that the key has.
The key is given the better of its two ways to a mean.
Coverage is of the fully aged catch: the shares of the ages that have fish in it or 0.5% in the fit,
and the means of the groups of five or more.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from age_length_key import forward_key
from measure import bayesgrowth

import bayesgrowth as bg
from bayesgrowth.fit import result_of
from bayesgrowth.present.trusted import age_groups

SHORT: dict[str, Any] = {"chains": 2, "draws": 400, "cores": 1, "progress": False}
# Each has its data set, its columns of length, age, population and year, its rows and its bins.
STOCKS = {
    "rock bass": ("RockBassLO1", ["tl", "age"], "", 10),
    "siscowet": ("SiscowetMI2004", ["len", "age"], "", 25),
    "Erie walleye, 2014": ("WalleyeErie2", ["tl", "age"], "year == 2014 and loc == 1", 25),
    "Erie males, 2009": ("WalleyeErie2", ["tl", "age"], "year == 2009 and sex == 'male'", 25),
    "Michigan perch, 2006": ("female_yep", ["LENGTH", "AGE"], "YEAR == 2006", 10),
}
ERIE_FEMALES = "sex == 'female' and year >= 2007 and loc < 3"
LAKES = {
    "Erie_site_years": ("WalleyeErie2", ["tl", "age", "site_year"], ERIE_FEMALES, 25),
    "Erie_years": ("WalleyeErie2", ["tl", "age", "loc", "year"], ERIE_FEMALES, 25),
    "Michigan_perch": ("female_yep", ["LENGTH", "AGE", "", "YEAR"], "YEAR >= 2005", 20),
    "Bluegill": ("snt_blg_ages_2002_2020", ["LENGTH_IN", "AGE", "New_Key"], "", 1),
}
MOST_LAKES = 25


def fully_aged(name: str, columns: list[str], rows: str) -> pd.DataFrame:
    table = pd.read_csv(bg.datasets.fetch(name))
    if "site_year" in columns:
        table["site_year"] = table["loc"].astype(str) + " " + table["year"].astype(str)
    table = table.query(rows) if rows else table
    named = zip(["length", "true", "lake", "year"], columns, strict=False)
    fish = pd.DataFrame({new: table[old] for new, old in named if old}).dropna()
    if "lake" in fish:
        fish["lake"] = fish["lake"].astype(str)
        fish = fish[fish["lake"].isin(sorted(fish["lake"].unique())[:MOST_LAKES])]
    return fish.reset_index(drop=True)


def hidden(
    fish: pd.DataFrame, width: float, quota: int, at_random: bool, seed: int
) -> pd.DataFrame:
    """At random, each sample has as many fish aged as its quota would give it."""
    fish = fish.sample(frac=1, random_state=seed).reset_index(drop=True)
    sample = [fish[name] for name in fish.columns.intersection(["lake", "year"])] or [
        fish.index * 0
    ]
    kept = fish.groupby([*sample, fish["length"] // width]).cumcount() < quota
    if at_random:
        kept = fish.groupby(sample).cumcount() < kept.groupby(sample).transform("sum")
    return fish.assign(age=fish["true"].where(kept))


def scored(fish: pd.DataFrame, width: float, seed: int) -> dict[str, float]:
    """The errors of the model and of the key, and the model's coverage."""
    roles = {
        "population": "lake" if "lake" in fish else None,
        "year": "year" if "year" in fish else None,
    }
    survey = bg.read(fish.drop(columns="true"), **roles)
    fit = bg.Model("von_bertalanffy", unaged=True).fit(survey, seed=seed, **SHORT)
    sample = list(fish.columns.intersection(["lake", "year"])) or ["all"]
    fish, index = fish.assign(all=0), [*sample, "age"]

    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        table = table.assign(lake=table["population"], all=0, age=np.floor(table["age"] + 1e-6))
        table = table.astype({"year": float}) if "year" in sample else table
        return table.set_index(index)[["estimate", "lower", "upper"]]

    fish = fish.astype({"year": float}) if "year" in sample else fish
    true = (
        fish.assign(age=fish["true"].astype(float)).groupby(index)["length"].agg(["size", "mean"])
    )
    true["share"] = true["size"] / true["size"].groupby(sample).transform("sum")
    key = fish.groupby(sample).apply(lambda own: forward_key(own["length"], own["age"], width))
    sizes = true.join(labelled(age_groups(result_of(fit)))).join(
        key[["size", "size_of_bins"]].set_axis(["key", "other"], axis=1)
    )
    shares = (
        labelled(fit.age_composition())
        .join([true["share"], key["share"].rename("key")], how="outer")
        .fillna(0)
    )
    samples = fish.groupby(sample).ngroups
    large, judged = (
        sizes.query("size >= 10").dropna(),
        shares.query("share > 0 or estimate > 0.005"),
    )
    found = {}
    for name, column in (("model", "estimate"), ("key", "key")):
        found[f"shares, {name}"] = (shares[column] - shares["share"]).abs().sum() / 2 / samples
        found[f"sizes, {name}"] = np.sqrt(((large[column] / large["mean"] - 1) ** 2).mean())
    other = np.sqrt(((large["other"] / large["mean"] - 1) ** 2).mean())
    found["sizes, key"] = min(found["sizes, key"], other)
    some = sizes.query("size >= 5")
    found["shares covered"] = (
        judged["share"].round(6).between(judged["lower"], judged["upper"]).mean()
    )
    found["sizes covered"] = some["mean"].between(some["lower"], some["upper"]).mean()
    return found | {"aged": fish["age"].count() / len(fish), "R-hat": fit.check().max_r_hat}


def against_keys(surveys: dict[str, tuple], quota: int, replicates: int) -> None:
    rows = {}
    for name, (data, columns, chosen, width) in surveys.items():
        fish = fully_aged(data, columns, chosen)
        for design in ("quota", "random"):
            for seed in range(replicates):
                some = hidden(fish, width, quota, design == "random", seed)
                rows[name, design, seed] = scored(some, width, seed)
                print(
                    name,
                    design,
                    seed,
                    pd.Series(rows[name, design, seed]).round(3).to_dict(),
                    flush=True,
                )
    table = pd.DataFrame(rows).T
    print(table.groupby(level=[0, 1]).mean().round(3).to_string())
    print(table.groupby(level=1).mean().round(4).to_string())


LAKE_TRUTH: dict[str, Any] = {
    "truth": {"Linf": 500, "k": 0.25, "t0": -0.3, "cv": 0.08, "Z": 0.5},
    "sd": {"Linf": 50, "Z": 0.1},
    "ages": "1:25",
    "selectivity_age": 1.8,
    "selectivity_slope": 3,
    "maturity": False,
}
DESIGNS: dict[str, dict[str, Any]] = {
    "aged": {"fish": (60, 400), "recruitment_sd": 0.7},
    "unaged": {"fish": (300, 1000), "recruitment_sd": 0.7, "stratified": 25, "quota": 5},
    "years": {"fish": (300, 1000), "recruitment_sd": 0.7, "years": "2016:2020"},
}


def mortality(replicates: int, designs: list[str]) -> None:
    """Ten simulated lakes, whose Z differ and whose year classes have a log sd of 0.7."""
    for design in designs:
        tables, options = [], DESIGNS[design]
        for seed in range(replicates):
            lakes = bg.simulate("von_bertalanffy", seed=seed, **LAKE_TRUTH, **options)
            survey = bg.read(
                lakes.fish, population="lake", year="year" if "years" in options else None
            )
            model = bg.Model("von_bertalanffy", catch_curve=True, unaged="quota" in options)
            fit = model.fit(survey, seed=seed, **SHORT)
            bends = any(each.code == "catch_curve_bends" for each in fit.check().findings)
            tables.append(
                fit.mortality().join(lakes.truth["Z"], "population", "inner").assign(bends=bends)
            )
        table = pd.concat(tables)
        errors = table[["estimate", "chapman_robson"]].sub(table["Z"], axis=0)
        print(
            f"{design}: {len(table)} lakes; "
            f"{table['Z'].between(table['lower'], table['upper']).mean():.1%} covered; root mean "
            f"square error {np.sqrt((errors**2).mean()).round(3).to_dict()}; bias "
            f"{errors.mean().round(3).to_dict()}; {table['bends'].mean():.0%} of fits said to bend",
            flush=True,
        )


def cost() -> None:
    """Whole commands, each after a first run that compiles it. The aged fish are the same."""
    lakes = bg.simulate(seed=1, fish=12_000).fish
    place, seconds = (
        lakes.groupby("lake").sample(frac=1, random_state=1).groupby("lake").cumcount(),
        {},
    )
    lakes = lakes.assign(**{name: lakes[name].where(place < 120) for name in ("age", "mature")})
    with tempfile.TemporaryDirectory() as folder:
        for name, fish, flags in (
            ("aged alone", 120, []),
            ("nine unaged for each", 1200, ["--unaged"]),
            ("ninety unaged for each", 120 + 10_800, ["--unaged"]),
        ):
            file = Path(folder, f"{fish}.csv")
            lakes[place.sort_index() < fish].to_csv(file, index=False)
            command = ["fit", file, "--population", "lake", "--maturity", "mature", *flags]
            command += ["--seed", 1, "--cores", 1, "--out", Path(folder, "results")]
            bayesgrowth(*command, "--draws", 10)
            seconds[name] = (found := bayesgrowth(*command)).cpu
            print(
                f"{name}: {found.cpu:.0f} s, {found.mebibytes:.0f} MiB, status {found.status:.0f}",
                flush=True,
            )
    first, second, third = seconds.values()
    print(
        f"Unaged fish cost {second / first:.2f} times as much, and ten times as many add "
        f"{third / second - 1:.0%}."
    )


def erie() -> None:
    """The whole command, with the default curve. Its status is 0 if the fit converged."""
    with tempfile.TemporaryDirectory() as folder:
        found = bayesgrowth(
            *("fit", bg.datasets.fetch("WalleyeErie2"), "--length", "tl", "--weight", "w"),
            *("--population", "loc", "--year", "year", "--sex", "sex", "--maturity", "mat"),
            *("--unaged", "--catch-curve", "--seed", 1, "--cores", 1, "--out", folder),
        )
    print(f"{found.cpu:.0f} s, {found.mebibytes:.0f} MiB, status {found.status:.0f}")


if __name__ == "__main__":
    kind, *rest = sys.argv[1:]
    if kind == "stocks":
        against_keys(STOCKS, 5, int(rest[0]) if rest else 3)
    elif kind == "lakes":
        against_keys({name: LAKES[name] for name in rest or LAKES}, 2, 1)
    elif kind == "mortality":
        mortality(int(rest[0]) if rest else 15, rest[1:] or list(DESIGNS))
    else:
        {"cost": cost, "erie": erie}[kind]()
