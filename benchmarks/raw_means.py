"""How far the fitted curve lies from the raw means, on every real survey, with and without dates.

    python benchmarks/raw_means.py [CASE ...]

A mean is that of one population, sex and whole age, as in age_groups.csv. The table has the largest
miss among the means of 50 or more fish, in per cent of the mean, under the default error model and
under cv. The growth plot of each default fit goes to results/raw_means.
"""

import sys
from pathlib import Path
from typing import Any

from held_out import SHORT
from sweep import PERCH

import bayesgrowth as bg
from bayesgrowth.check.age_groups import age_group_table
from bayesgrowth.fit import result_of

CURVES = ("lester", "von_bertalanffy")
LEAST_FISH = 50
FOLDER = Path("results") / "raw_means"

ERIE, MILLE_LACS, MICHIGAN = "WalleyeErie2.csv", "WalleyeML.csv", "female_yep.csv"
BLUEGILL, MOSQUITOFISH = "snt_blg_ages_2002_2020.csv", "Mosquitofish.csv"
AT_CAPTURE = {"age": "agecap", "length": "lencap"}
ANNULI = {"age": "BC.Age", "length": "BC.Len"}
FEMALES = {"length": "tl", "where": {"sex": "female"}}
BLUEGILL_DATES = {"length": "LENGTH_IN", "capture_date": "Collection_Date"}
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "Blue catfish": ("BlueCatfish.csv", {}),
    "Ruffe": ("RuffeSLRH92.csv", {}),
    "Siscowet": ("SiscowetMI2004.csv", {}),
    "Rockfish": ("YERockfish.csv", {}),
    "Rockfish, with dates": ("YERockfish.csv", {"capture_date": "date", "birth_date": "01-01"}),
    "Bonito, with decimal ages": ("Bonito.csv", {}),
    "Cisco": ("LJCisco.csv", {}),
    "Red drum": ("RedDrum.csv", {}),
    "Rock bass": ("RockBassLO1.csv", {}),
    "Snapper": ("SnapperHG2.csv", {}),
    "Smallmouth bass": ("SMBassWB.csv", AT_CAPTURE),
    "Red Lakes walleye": ("WalleyeRL.csv", AT_CAPTURE),
    "Baltic perch, by area": (PERCH, {"age": "age", "population": "area"}),
    "Mille Lacs walleye": (MILLE_LACS, ANNULI),
    "Mille Lacs walleye, by sex": (MILLE_LACS, ANNULI | {"sex": "Sex"}),
    "Erie females": (ERIE, FEMALES),
    "Erie males": (ERIE, {"length": "tl", "where": {"sex": "male"}}),
    "Erie walleye, by site and sex": (ERIE, {"length": "tl", "population": "loc", "sex": "sex"}),
    "Erie females, by year": (ERIE, FEMALES | {"population": "year"}),
    "Michigan perch": (MICHIGAN, {}),
    "Michigan perch, with dates": (MICHIGAN, {"capture_date": "DATE", "birth_date": "06-01"}),
    "Bluegill": (BLUEGILL, {"length": "LENGTH_IN"}),
    "Bluegill, with dates": (BLUEGILL, BLUEGILL_DATES | {"birth_date": "01-01"}),
    "Bluegill, with a season": (BLUEGILL, BLUEGILL_DATES | {"growing_season": "05-01..10-31"}),
    "Mosquitofish": (MOSQUITOFISH, {"age": "age", "length": "sl"}),
    "Mosquitofish, with decimal ages": (MOSQUITOFISH, {"age": "age2", "length": "sl"}),
    "Mosquitofish, by site": (MOSQUITOFISH, {"age": "age", "length": "sl", "population": "site"}),
    "Mosquitofish, by site, with decimal ages": (
        MOSQUITOFISH,
        {"age": "age2", "length": "sl", "population": "site"},
    ),
}


def largest_miss(fit: bg.Fit) -> float:
    """NaN if no mean has enough fish."""
    table = age_group_table(result_of(fit)).query(f"fish >= {LEAST_FISH}")
    return 100 * (table["curve"] / table["observed"] - 1).abs().max()


def main(*names: str) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    print("| survey |", *(f"{curve}: default | cv | difference |" for curve in CURVES))
    for name in names or CASES:
        file, options = CASES[name]
        fish, cells = bg.read(bg.datasets.fetch(file), **options), []
        for curve in CURVES:
            fits = [bg.Model(curve, error=e).fit(fish, seed=1, **SHORT) for e in (None, "cv")]
            fits[0].plot("growth").savefig(FOLDER / f"{name}, {curve}.png")
            default, cv = map(largest_miss, fits)
            cells.append(f"{default:.1f} | {cv:.1f} | {default - cv:+.1f} |")
        print(f"| {name} |", *cells, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
