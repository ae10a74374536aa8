"""How often the 95% intervals cover age groups and fish that the fit has not seen.

    python benchmarks/held_out.py [SURVEY ...]
    python benchmarks/held_out.py widening [REPLICATES]

Each fit hides a fifth of every population's inner ages. A hidden group of ten or more fish is
covered if its mean lies within `lower` and `upper`, widened by that mean's own standard error.
Other fifths are hidden in turn, until a hundred groups have been, or all.

`widening` sets the default's intervals against those of the cv error model, on simulated fish whose
age groups do not deviate.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import bayesgrowth as bg
from bayesgrowth.simulation.scenario import TEN_LAKES

FOLDS, ENOUGH_GROUPS, LEAST_FISH = 5, 100, 10
# Enough for the ends of an interval, and too short for any run to be repeated.
SHORT: dict[str, Any] = {"chains": 2, "draws": 400, "cores": 1, "progress": False}
ERIE = {"length": "tl", "population": ["loc", "year"], "maturity": "mat"}
YELLOW_PERCH = {"population": "YEAR", "maturity": "MAT", "missing": {"MAT": ["F", "S"]}}
SURVEYS: dict[str, tuple[str, dict[str, Any]]] = {
    "Erie_females": ("WalleyeErie2", ERIE | {"where": {"sex": "female"}}),
    "Erie_males": ("WalleyeErie2", ERIE | {"where": {"sex": "male"}}),
    "Michigan_perch": ("female_yep", YELLOW_PERCH),
    "Bluegill": ("snt_blg_ages_2002_2020", {"length": "LENGTH_IN", "population": "New_Key"}),
    "Mosquitofish": ("Mosquitofish", {"age": "age2", "length": "sl", "population": "site"}),
    "Siscowet": ("SiscowetMI2004", {"population": "locID"}),
    "Mille_Lacs": ("WalleyeML", {"age": "BC.Age", "length": "BC.Len", "population": "Year"}),
    "Baltic_perch": ("size_at_age_BT_FM_1970-2004", {"age": "age", "population": "area"}),
}
# The default's sharp transition in every lake mixes too slowly here, so this is the case study's.
MODELS = {"Bluegill": bg.Model("lester_smooth", vary="h,t1,g")}


def folds_of(fish: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    """For each fish. The youngest and oldest of each population are in none."""
    groups = fish[["population", "age"]].drop_duplicates()
    ages = groups.groupby("population")["age"]
    inner = groups["age"].between(ages.transform("min"), ages.transform("max"), "neither")
    groups = groups[inner].sample(frac=1, random_state=rng).sort_values("population", kind="stable")
    groups["fold"] = np.arange(len(groups)) % FOLDS
    return fish.merge(groups, how="left")["fold"].set_axis(fish.index)


def covered(
    seen: pd.DataFrame, hidden: pd.DataFrame, model: bg.Model
) -> tuple[pd.Series, pd.Series]:
    """Whether each hidden group's mean is, and each hidden fish."""
    maturity = "mature" if "mature" in seen else None
    population = "population" if seen["population"].nunique() > 1 else None
    survey = bg.read(seen, length="size", population=population, maturity=maturity)
    fit = model.fit(survey, seed=1, **SHORT)
    predicted = fit.predict(np.unique(hidden["age"])).set_index(["population", "age"])
    groups = hidden.groupby(["population", "age"])["size"].agg(["mean", "sem", "size"])
    groups = groups[groups["size"] >= LEAST_FISH].join(predicted)
    miss = groups["mean"] - groups["estimate"]
    reach = groups["upper"].where(miss > 0, groups["lower"]) - groups["estimate"]
    fish = hidden.join(predicted[["fish_lower", "fish_upper"]], on=["population", "age"])
    return (
        miss.abs() <= np.hypot(reach, 1.96 * groups["sem"]),
        fish["size"].between(fish["fish_lower"], fish["fish_upper"]),
    )


def coverage(name: str, error: str) -> str:
    file, options = SURVEYS[name]
    fish = bg.read(bg.datasets.fetch(file), **options).fish.astype({"population": str})
    fish = fish.filter(["population", "age", "size", "mature"]).dropna(axis=1, how="all")
    fold = folds_of(fish, np.random.default_rng(1))
    model = MODELS.get(name, bg.Model()).replace(error=error, age_unit="years")
    groups: list[bool] = []
    individuals: list[bool] = []
    for number in range(FOLDS):
        if len(groups) < ENOUGH_GROUPS:
            found = covered(fish[fold != number], fish[fold == number], model)
            groups += found[0].tolist()
            individuals += found[1].tolist()
    return " | ".join(
        f"{len(each):,} | {np.mean(each):.1%}" if each else "0 |" for each in (groups, individuals)
    )


def widening(replicates: str = "10") -> None:
    """The mean ratio of the intervals' widths, for each population's h, T and g."""
    designs = {
        "ten lakes, with maturity": TEN_LAKES,
        "ten lakes": TEN_LAKES | {"maturity": False},
        "one lake of 400 fish": {"populations": 1, "fish": 400, "maturity": False},
    }
    for name, design in designs.items():
        ratios = []
        for seed in range(int(replicates)):
            table = bg.simulate(seed=seed, **design).fish
            maturity = "mature" if "mature" in table else None
            survey = bg.read(table, population="lake", maturity=maturity)
            flexible, cv = (
                bg.Model(error=error)
                .fit(survey, seed=seed, **SHORT)
                .summary()
                .query("parameter in ['h', 'T', 'g']")
                .set_index(["parameter", "population"])
                .eval("upper - lower")
                for error in ("flexible", "cv")
            )
            ratios.append(flexible / cv)
        print(name, pd.concat(ratios).groupby("parameter").mean().round(2).to_dict(), flush=True)


def main(*names: str) -> None:
    print("| survey | error | groups | covered | fish | covered |")
    for name in names or SURVEYS:
        for error in ("flexible", "cv"):
            print(f"| {name} | {error} | {coverage(name, error)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["widening"]:
        widening(*sys.argv[2:])
    else:
        main(*sys.argv[1:])
