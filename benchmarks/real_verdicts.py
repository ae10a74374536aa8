"""How many real surveys' sizes at age are ready, and whether those rows cover hidden age groups.

    python benchmarks/real_verdicts.py [SURVEY ...]

Each survey is fitted with default settings, as a user would first read it. Then age groups are
hidden as in held_out.py, and those that the first fit marked ready are scored.
"""

import sys
from typing import Any

import held_out
import numpy as np
from replicates import replicates
from sweep import PERCH

import bayesgrowth as bg

FOLDS, ENOUGH_GROUPS = 3, 40
AT_CAPTURE = {"age": "agecap", "length": "lencap"}
SURVEYS: dict[str, tuple[str, dict[str, Any]]] = {
    **{
        name: (name, {})
        for name in ("BlueCatfish", "Bonito", "LJCisco", "RedDrum", "RockBassLO1", "RuffeSLRH92")
    },
    "Snapper": ("SnapperHG2", {}),
    "Rockfish": ("YERockfish", {"maturity": "maturity"}),
    "Smallmouth": ("SMBassWB", AT_CAPTURE),
    "Red_Lakes": ("WalleyeRL", AT_CAPTURE),
    "Mosquitofish": ("Mosquitofish", {"age": "age", "length": "sl", "population": "site"}),
    "Mille_Lacs": ("WalleyeML", {"age": "BC.Age", "length": "BC.Len"}),
    "Baltic_perch": (PERCH.removesuffix(".csv"), {"age": "age", "population": "area"}),
    **{
        name: held_out.SURVEYS[name]
        for name in ("Siscowet", "Erie_females", "Michigan_perch", "Bluegill")
    },
}


def one(name: str) -> dict[str, Any]:
    file, options = SURVEYS[name]
    survey, model = (
        bg.read(bg.datasets.fetch(file), **options),
        held_out.MODELS.get(name, bg.Model()),
    )
    fit = model.fit(survey, seed=1, cores=1, progress=False)
    ready = fit.predict().query("not extrapolated")["trust"] == "ready"
    fish = survey.fish.astype({"population": str}).filter(["population", "age", "size", "mature"])
    trust = fit.predict(np.unique(fish["age"])).set_index(["population", "age"])["trust"]
    fold, covered = held_out.folds_of(fish, np.random.default_rng(1)), []
    for number in range(FOLDS):
        hidden = fish[fold == number]
        large = hidden.groupby(["population", "age"]).size() >= held_out.LEAST_FISH
        if ready.any() and large.any() and len(covered) < ENOUGH_GROUPS:
            groups, _ = held_out.covered(
                fish[fold != number], hidden, model.replace(age_unit="years")
            )
            covered += [
                bool(inside)
                for (place, age), inside in groups.items()
                if trust[place, age] == "ready"
            ]
    codes = dict.fromkeys(each.code for each in fit.check().findings if each.level != "note")
    return {
        "ready": ready.mean(),
        "groups": len(covered),
        "covered": sum(covered),
        "codes": [*codes],
    }


def main(*names: str) -> None:
    print("| survey | sizes ready | hidden groups covered | findings above a note |")
    rows = []
    for name in names or SURVEYS:
        rows += replicates(f"real_verdict_{name}", 1, lambda _, name=name: one(name))
        ready, groups, covered, codes = rows[-1].values()
        print(f"| {name} | {ready:.0%} | {covered} of {groups} | {', '.join(codes)} |", flush=True)
    most = sum(row["ready"] > 0.5 for row in rows)
    covered, groups = (sum(row[key] for row in rows) for key in ("covered", "groups"))
    print(f"{most} of {len(rows)} have most sizes ready. {covered} of {groups} groups are covered.")


if __name__ == "__main__":
    main(*sys.argv[1:])
