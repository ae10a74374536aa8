"""How often 95% intervals cover the truth in flawed surveys, with and without the correction.

    python benchmarks/flaws.py [COUNT] [FLAW ...]

Each simulated survey is one lake of Lester fish, with its own seed. The fits use the default
priors and error model, and shorter chains than usual.
"""

import sys
import time
from typing import Any, NamedTuple

import numpy as np
from replicates import replicates

import bayesgrowth as bg

TRUTH = {"h": 60, "t1": -0.2, "T": 5, "g": 0.25}
NET = "logistic(L50=250, L95=324)"
TAGS = {"release_length": "release_length", "time_at_large": "years_at_large"}
LAKE = {"populations": 1, "fish": 600, "ages": "1:20", "mortality": 0.2, "selectivity_slope": 0}
LAKE["recruitment_sd"] = 0.5
SHOWN = ("h", "T", "Linf", "A50")


class Flaw(NamedTuple):
    survey: dict[str, Any]
    model: dict[str, Any] = {}  # noqa: RUF012
    read: dict[str, Any] = {}  # noqa: RUF012
    truth: dict[str, float] = {}  # noqa: RUF012


QUOTA = {"fish": 3000, "stratified": 25, "quota": 10}
FIRST = {"ogive_size_slope": 1.5}
FLAWS = {
    "net": Flaw({"selectivity": NET}, {"selectivity": NET}, truth=FIRST),
    "net_priors": Flaw(
        {"selectivity": NET}, {"selectivity": "logistic(L50=210..290, L95=290..390)"}
    ),
    "net_and_quota": Flaw({"selectivity": NET} | QUOTA, {"selectivity": NET, "stratified": 25}),
    "meshes": Flaw(
        {"selectivity": "lognormal(mode=260, sd=0.2)", "meshes": "50,64,76,89"},
        read={"mesh": "mesh"},
    ),
    "given_length_net": Flaw({"selectivity": NET}, {"given_length": True}),
    "given_length_quota": Flaw(QUOTA, {"given_length": True}),
    "ageing_known": Flaw({"ageing_cv": 0.15}, {"ageing_cv": 0.15}),
    "ageing_reads": Flaw(
        {"ageing_cv": 0.15, "second_reads": 0.25}, read={"second_age": "second_age"}
    ),
    "plus_group": Flaw({"plus_group": 10, "ages": "1:40"}, {"plus_group": 10}),
    "ceiling": Flaw({}, {"ogive_ceiling": True}, truth={"mature_max": 0.8}),
    "tags_alone": Flaw(
        {"tagged": 1, "fish": 300, "ages": "1:40"}, read=TAGS, truth={"tag_sigma": 4}
    ),
    "tags_beside": Flaw(
        {"tagged": 0.5, "fish": 400, "ages": "1:40"}, read=TAGS, truth={"tag_sigma": 4}
    ),
    "annuli": Flaw(
        {"annuli": True, "fish": 150},
        read={"annuli": "radius", "radius": "radius_at_capture"},
        truth={"cv": 0.02},
    ),
}
FLAWS["annuli_by_scale"] = FLAWS["annuli"]._replace(
    read=FLAWS["annuli"].read | {"back_calculate": "scale-proportional"}
)


def surveys(name: str, seed: int, **changes: Any) -> tuple[bg.Simulated, bg.Survey]:
    flaw = FLAWS[name]
    found = bg.simulate(**LAKE | flaw.survey | changes, truth=TRUTH | flaw.truth, seed=seed)
    return found, bg.read(found.fish, **_usual(found), **flaw.read)


def _usual(found: bg.Simulated) -> dict[str, str]:
    usual = {"length": "length", "population": "lake"}
    return usual | {
        role: name for role, name in (("age", "age"), ("maturity", "mature")) if name in found.fish
    }


def uncorrected(name: str, found: bg.Simulated) -> tuple[bg.Model, bg.Survey]:
    """The plain fit. Annuli are taken as independent fish, and tags alone go to Fabens's method."""
    if name.startswith("annuli"):
        rows = bg.read(found.fish, **FLAWS[name].read, **_usual(found)).fish
        rows = rows[["population", "age", "size", "mature"]]
        rows = rows.rename(columns={"population": "lake", "size": "length"}).astype({"lake": str})
        lakes = found.fish.drop_duplicates("lake").filter(["lake", "gradient", "noise"])
        rows = rows.merge(lakes.astype({"lake": str}))
        return bg.Model(), bg.read(rows, population="lake", maturity="mature")
    if name == "tags_alone":
        fabens = bg.Model("von_bertalanffy", error="constant", method="mle")
        return fabens, bg.read(found.fish, **TAGS)
    return bg.Model(), bg.read(found.fish, **_usual(found))


def fitted(model: bg.Model, fish: bg.Survey, truth: Any, seed: int) -> dict[str, Any]:
    start = time.process_time()
    short = {"chains": 2, "draws": 400} if model.method == "bayes" else {}
    fit = model.fit(fish, seed=seed, cores=1, progress=False, **short)
    rows = fit.summary().set_index("parameter")
    found = {
        name: [truth[name], *rows.loc[name, ["estimate", "lower", "upper", "r_hat"]]]
        for name in SHOWN
        if name in rows.index
    }
    return found | {"seconds": time.process_time() - start}


def one(name: str, seed: int) -> dict[str, Any]:
    found, fish = surveys(name, seed)
    truth = found.truth.iloc[0]
    return {
        "corrected": fitted(bg.Model(**FLAWS[name].model), fish, truth, seed),
        "uncorrected": fitted(*uncorrected(name, found), truth, seed),
    }


def report(name: str, rows: list[dict[str, Any]]) -> None:
    for kind in ("corrected", "uncorrected"):
        cells = []
        for parameter in (each for each in SHOWN if each in rows[0][kind]):
            true, estimate, lower, upper, _ = np.array([r[kind][parameter] for r in rows], float).T
            covered = np.mean((lower <= true) & (true <= upper))
            bias, width = np.mean(estimate / true - 1), np.median((upper - lower) / true)
            cells.append(f"{parameter} {covered:.0%} (bias {bias:+.1%}, width {width:.1%})")
        seconds = np.median([row[kind]["seconds"] for row in rows])
        print(
            f"{name}, {kind}, {len(rows)} surveys, {seconds:.1f} s: {'; '.join(cells)}", flush=True
        )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    for name in sys.argv[2:] or FLAWS:
        report(name, replicates(f"flaws_{name}", count, lambda seed, name=name: one(name, seed)))
